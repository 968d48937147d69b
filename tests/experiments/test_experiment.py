"""Whole experiments: their promises, against Cirq's measurements and an ODE solver."""

import json
import math

import cirq
import numpy as np
import pytest
import qutip
from attrs import frozen
from scipy.stats import binom

import magnus_ft
from bloqs.framework import Routine, gates
from magnus_ft import InputError, PauliSum, Problem
from magnus_ft.costs.rollup import tally
from magnus_ft.output.export import export_circuit
from tests.checker import check_counts

PAIR = Problem([("cos(2*t)", "X0 + 0.5 X1"), (1, "Z0 Z1")], time=0.6)
QUICK = {"method": "trotter", "order": 2, "evidence": "proved"}


def true_means(problem, state, observables, time):
    final = magnus_ft.propagator(problem, stop=time) @ state
    matrices = (PauliSum.parse(each).matrix(problem.qubits) for each in observables)
    return np.array([np.vdot(final, matrix @ final).real for matrix in matrices])


def repeated_estimates(plan, count):
    """`count` whole experiments, from each batch's exported circuit and real measurements."""
    records = {}
    for batch in plan.batches:
        text = export_circuit(batch.bloq, measured=batch.measured).text
        circuit, simulator = cirq.read_json(json_text=text), cirq.Simulator(seed=len(records))
        records[id(batch)] = simulator.run(circuit, repetitions=count * batch.repetitions)
    return np.array(
        [
            plan.estimates(
                lambda batch, number=number: {
                    name: bits[number::count]
                    for name, bits in records[id(batch)].measurements.items()
                }
            )
            for number in range(count)
        ]
    )


@pytest.mark.parametrize(
    ("readout", "observables", "accuracy"),
    [
        ("sampling", ["X0 X1 + Y0 Y1 - 0.5 Z0 + 3 I", "Z1"], 0.3),
        ("amplitude", ["0.4 Z0 - 0.1 Y1 + 3 I"], 0.2),
    ],
)
def test_measurements_land_within_the_accuracy_as_often_as_promised(readout, observables, accuracy):
    asked = {"accuracy": accuracy, "confidence": 0.8, "bias": accuracy / 5, "readout": readout}
    plan = magnus_ft.experiment(PAIR, state="0+", observables=observables, **asked, **QUICK).best
    truth = true_means(PAIR, np.array([1, 1, 0, 0]) / 2**0.5, observables, 0.6)
    misses = np.abs(repeated_estimates(plan, 300)[:, 0] - truth)
    assert ((misses > accuracy).sum(axis=0) <= binom.ppf(0.999, 300, 0.2)).all()
    # The runs are not so many that any estimator would pass.
    assert (misses[:, 0] > accuracy / 5).mean() > 0.2


@pytest.fixture(scope="module")
def both():
    asked = {"state": "01", "observables": ["Z0", "X0 + Z1"], "times": [0, 0.3, "T"]}
    return magnus_ft.experiment(PAIR, **asked, **QUICK)


def test_the_totals_are_those_of_the_circuits(both):
    for plan in both.experiments:
        costs = [(magnus_ft.cost_of(each.bloq), each.repetitions) for each in plan.batches]
        assert plan.t_count == sum(cost.t_count * runs for cost, runs in costs)
        assert plan.deepest_t_count == max(cost.t_count for cost, _ in costs)
        assert 0 < plan.bias < plan.bias + plan.statistical_error <= 0.01
        assert [each and each.problem.time for each in plan.plans] == [None, 0.3, 0.6]
    sampling, amplitude = both.experiments
    assert both.best is amplitude and amplitude.runs == 6
    assert amplitude.deepest_t_count > 500 * sampling.deepest_t_count
    check_counts(sampling.last_batch.bloq)


def test_the_runs_are_hoeffdings(both):
    sampling = both.choose("proved", "sampling")
    each = 2 * math.log(40) / sampling.statistical_error**2
    runs = sorted(batch.repetitions for batch in sampling.batches if batch.time == 0.6)
    assert runs == [math.ceil(each), math.ceil(4 * each)]


def test_synthesis_over_all_calls_stays_within_its_share_of_the_confidence(both):
    amplitude = both.choose("proved", "amplitude")
    assert 0.02 * 0.05 < tally(amplitude.last_batch.bloq).synthesis_error <= 0.15 * 0.05
    last = amplitude.plans[-1]
    assert last.error.synthesis == tally(last.bloq).synthesis_error


def test_the_chosen_bias_is_about_the_cheapest():
    asked = {"state": "01", "observables": "Z0", **QUICK}
    chosen = magnus_ft.experiment(PAIR, **asked).experiments
    fixed = [magnus_ft.experiment(PAIR, bias=bias, **asked) for bias in (1e-4, 2.5e-3, 8e-3)]
    for number, plan in enumerate(chosen):
        totals = [each.experiments[number].t_count for each in fixed]
        assert plan.t_count < min(1.15 * min(totals), totals[0], totals[-1])


def test_the_machine_takes_the_time_of_all_runs(both):
    plan = both.choose("proved", "sampling")
    found = plan.machine_time(failure_budget=1e-4)
    runs = [
        (magnus_ft.physical_cost(b.cost, failure_budget=1e-4), b.repetitions) for b in plan.batches
    ]
    assert found.total_time == pytest.approx(sum(run.run_time * count for run, count in runs))
    assert plan.machine_time().failure_budget == pytest.approx(0.1 * 0.01 / 4)


@pytest.mark.parametrize("method", ["paper", "sort-free", "dyson", "commutator-free", "floquet"])
def test_every_method_keeps_within_its_proved_bias(method):
    fast = method == "floquet"
    problem = Problem([("5*cos(200*t)" if fast else "cos(t)", "X0"), (1, "Z0")], time=0.2)
    options = {} if method in ("dyson", "floquet") else {"order": 2}
    asked = {"state": "+", "observables": "n[0] + 0.5 Y0", "accuracy": 0.3, "bias": 0.1}
    found = magnus_ft.experiment(problem, **asked, method=method, evidence="proved", **options)
    plan = found.choose("proved", "sampling")
    means = magnus_ft.curves(plan)
    truth = true_means(problem, np.ones(2) / 2**0.5, ["n[0] + 0.5 Y0"], 0.2)
    assert means.solver[0] == pytest.approx(truth, abs=1e-6)
    assert 0 < means.largest_difference <= plan.bias <= 0.1
    assert found.choose("proved", "amplitude").bias < plan.bias


def chain(sites, time=0.5):
    bonds, fields = f"Z[i] Z[j] for i, j in chain({sites:.0f})", f"X[i] for i in range({sites:.0f})"
    return Problem([(1, bonds), ("1 + 0.5*sin(2*t)", fields)], time=time)


def test_a_local_observable_costs_the_same_on_a_longer_chain_and_exports_its_own_qubits():
    asked = {"state": "01...", "bias": 0.003, "readout": "sampling", **QUICK}
    short, long = (
        magnus_ft.experiment(chain(n), observables=f"Z{n // 2}", **asked).best for n in (40, 400)
    )
    assert (short.t_count, short.qubits) == (long.t_count, long.qubits)
    schedule = json.loads(magnus_ft.export_run(long, format="schedule").text)
    operators = PauliSum.parse(
        " + ".join(text for each in schedule["operators"] for _, text in each)
    )
    acted_on = {qubit for string, _ in operators.terms for qubit, _ in string}
    assert schedule["qubits"] == 400 and acted_on == set(long.last_batch.qubits)
    assert 195 < min(acted_on) < 200 < max(acted_on) < 205


@frozen
class Cat(Routine):
    size: int
    eps: float = 1e-9

    @property
    def registers(self):
        return {"system": self.size}

    def build(self, circuit, system):
        circuit.add(gates.RotationY.by(1.0, self.eps), system[0])
        for wire in system[1:]:
            circuit.add(gates.CNOT, system[0], wire)


def test_a_users_bloq_prepares_every_qubit_and_the_cone_still_shrinks_the_evolution():
    asked = {"observables": "Z0 + 0.5 Y0 Z1", "bias": 0.003, "readout": "sampling", **QUICK}
    plan = magnus_ft.experiment(chain(5, 0.15), state=Cat(5), **asked).best
    assert plan.plans[0].problem.qubits < len(plan.last_batch.qubits) == 5
    assert plan.deepest_t_count == plan.plans[0].cost.t_count + 90
    state = np.zeros(32)
    state[[0, -1]] = np.cos(0.5), np.sin(0.5)
    truth = true_means(chain(5, 0.15), state, ["Z0 + 0.5 Y0 Z1"], 0.15)
    assert 0 < abs(magnus_ft.curves(plan).circuit[0, 0] - truth[0]) <= plan.bias


def test_a_bloq_with_coarse_rotations_is_refused_where_they_would_show():
    asked = {"observables": "Z0", "bias": 0.003, **QUICK}
    found = magnus_ft.experiment(PAIR, state=Cat(2, eps=1e-4), **asked)
    assert [each.readout for each in found.experiments] == ["sampling"]
    assert found.left_out[0].readout == "amplitude" and "smaller eps" in found.left_out[0].reason
    with pytest.raises(InputError, match=r"state's Bloq may move a mean by 0.02"):
        magnus_ft.experiment(PAIR, state=Cat(2, eps=0.01), **asked)


def test_the_cap_on_qubits_covers_the_readout_too():
    found = magnus_ft.experiment(
        PAIR, state="01", observables="Z0", bias=0.003, max_qubits=9, **QUICK
    )
    assert [(each.readout, each.qubits) for each in found.experiments] == [("sampling", 2)]
    assert "max_qubits is 9" in found.left_out[0].reason


def test_qutips_states_and_observables_give_qutips_means():
    lower, spin = qutip.destroy(3) & qutip.qeye(2), qutip.qeye(3) & qutip.sigmax()
    hamiltonian = [lower.dag() * lower, [(lower + lower.dag()) * spin, "cos(t)"]]
    state = (qutip.basis(3, 0) + 2j * qutip.basis(3, 2)).unit() & qutip.basis(2, 1)
    observable, problem = lower.dag() * lower, magnus_ft.problem.from_qutip(hamiltonian, time=0.5)
    asked = {"times": 2, "bias": 0.003, "readout": "sampling", **QUICK}
    plan = magnus_ft.experiment(problem, state=state, observables=observable, **asked).best
    truth = qutip.sesolve(hamiltonian, state, [0, 0.25, 0.5], e_ops=[observable]).expect[0][1:]
    assert np.abs(magnus_ft.curves(plan).circuit[:, 0] - truth).max() <= plan.bias


@pytest.fixture(scope="module")
def extrapolated():
    return magnus_ft.experiment(
        lambda sites=60: chain(sites, time=1),
        state="0...",
        observables=lambda problem: f"Z[i] / {problem.qubits} for i in range({problem.qubits})",
        calibrate={"sites": [4, 6, 8]},
        **{**QUICK, "evidence": "extrapolated", "readout": "sampling", "bias": 0.003},
    )


def test_a_figure_that_is_not_proved_says_so_and_stands_beside_the_proved_one(extrapolated):
    (plan,), (proved,) = extrapolated.experiments, extrapolated.proved
    assert plan is extrapolated.best and not plan.is_proved and plan.bias <= 0.003
    assert plan.deepest_t_count < proved.deepest_t_count and plan.runs < proved.runs
    (entry,) = json.loads(json.dumps(extrapolated.to_dict()))["experiments"]
    assert entry["evidence"] == entry["plans"][0]["evidence"] == "extrapolated"
    assert entry["proved"]["t_count"] == proved.t_count
    assert [each["qubits"] for each in entry["plans"][0]["error_by_size"]] == [4, 6, 8]
    # The plan's own error stays the one that is proved, which is far above the bias.
    assert entry["plans"][0]["error"]["total"] > 10 * plan.bias
    for text in (str(extrapolated), extrapolated._repr_html_()):
        assert "extrapolated evidence, which is no proof" in text and "proved" in text


def test_a_sampled_function_is_never_called_proved():
    problem = Problem([(lambda t: math.cos(t), "X0"), (1, "Z0"), (1, "X1")], time=0.3, start=2)
    with pytest.warns(UserWarning):
        found = magnus_ft.experiment(problem, state="00", observables="Z0", bias=0.003, **QUICK)
    assert {each.evidence for each in found.experiments} == {"uncertified"}
    (entry,) = found.best.to_dict()["plans"]
    assert (entry["certified"], entry["evolved_qubits"]) == (False, [0]) and entry["cone_bias"] > 0
    assert (entry["segments"][0]["start"], entry["segments"][-1]["stop"]) == pytest.approx((2, 2.3))


def test_the_cutoff_of_levels_is_mentioned_even_with_a_light_cone():
    problem = Problem([("t", "b[0] + bdag[0]"), (1, "n[0] + n[1]")], time=0.2, levels=3)
    found = magnus_ft.experiment(problem, state="12", observables="n[0]", bias=0.003, **QUICK)
    assert found.best.evolutions[0].qubits == (0, 1) and problem.encoding in found.tables()[0].notes


def test_sizes_that_the_state_does_not_fit_leave_out_only_the_extrapolation():
    asked = {"state": "010", "observables": "Z0", "bias": 0.003, "readout": "sampling"}
    options = {**asked, **QUICK, "calibrate": {"sites": [4, 6]}, "overrides": {"sites": 3}}
    found = magnus_ft.experiment(chain, **{**options, "evidence": None})
    assert "calibrate, at sites = 4" in found.left_out[0].reason
    with pytest.raises(InputError, match="calibrate, at sites = 4"):
        magnus_ft.experiment(chain, **{**options, "evidence": "extrapolated"})


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"state": None}, "state: there is none"),
        ({"state": Cat(3)}, "prepares 3 qubits, but the problem has 2"),
        ({"observables": []}, "observables: there are 0"),
        ({"observables": ["Z0", "2 I"]}, "observable 2: '2 I' is a constant"),
        ({"times": 0.5}, r"0.5 is no list; give times such as \[0.6\]"),
        ({"times": 5000}, "there are 5,000; give 1 to 1,000"),
        ({"confidence": 95}, "confidence: 95 is not between 0 and 1"),
        ({"accuracy": 1e-13}, "past the limit"),
        ({"steps": 4}, "chooses steps itself"),
        ({"bound": "measured"}, "use evidence 'simulated'"),
        ({"readout": "shadows"}, "Use one of sampling, amplitude"),
        ({"calibrate": {"n": [2, 3]}}, "a Problem has its parameters built in"),
        ({"evidence": "extrapolated"}, "no sizes to extrapolate from"),
        ({"evidence": "simulated", "method": "dyson"}, "schedule"),
    ],
)
def test_bad_input_is_refused_before_any_planning(fault, message, monkeypatch):
    monkeypatch.setattr("magnus_ft.experiments.evidence.plan", None)
    with pytest.raises(InputError, match=message):
        magnus_ft.experiment(PAIR, **{"state": "00", "observables": "Z0", **fault})

from pathlib import Path

import attrs
import numpy as np
import pytest

import magnus_ft
from magnus_ft import InputError, OracleCost, Problem, discretized_magnus_term, verify
from magnus_ft.errors import InputWarning
from magnus_ft.simulation.stand_ins import block_from_gates
from magnus_ft.verification import selection
from magnus_ft.verification.whole_plan import PlanChecks, check_seconds

QUBIT = Problem([("cos(2*t)", "X0"), ("t - 0.4", "Z0 + I"), ("0.3*t**2", "Y0")], time=0.6)
DATA = Path(__file__).resolve().parents[3] / "shared" / "data"
METHODS = [{}, {"construction": "paper"}, {"method": "dyson"}]


def assert_meaningful(result):
    assert result.passed
    assert result.layer("evolution").bound <= 0.1
    assert result.success_probability >= (1 - result.layer("evolution").distance) ** 2 - 1e-12


@pytest.mark.parametrize("name", ["anneal4", "driven3", "rotating_field", "strong_field4"])
def test_the_default_is_a_meaningful_check(name):
    problem = magnus_ft.load(f"example:{name}")
    result = verify(problem)
    assert_meaningful(result)
    assert (result.plan.problem, result.plan.order, result.plan.oracle) == (problem, 2, "compiled")
    assert f"steps = {result.plan.steps}," in result.notes[0]
    names = {layer.name for layer in result.layers}
    assert names >= {"HAM-T", "order 1", "order 2", "LCU", "generator squared", "signal processing"}


@pytest.mark.parametrize("oracle", ["compiled", "exact"])
@pytest.mark.parametrize("options", METHODS)
def test_samples_a_frame_and_an_identity_term(options, oracle):
    ramp = magnus_ft.samples([0, 0.1, 0.3], [0.5, -0.5, 0.2])
    problem = Problem([(ramp, "X0 + 2 I"), (0.3, "Z0 Y1")], time=0.3, frame="2 Z0 + I")
    assert_meaningful(verify(problem, oracle=oracle, **options))


def test_a_python_function_as_a_coefficient():
    assert_meaningful(verify(Problem([(lambda t: np.sin(3 * t), "X0"), (1, "Z0")], time=0.5)))


@pytest.mark.parametrize(
    "options",
    [{"method": "dyson", "order": 2, "points": 2, "oracle": "compiled"}]
    + [{"method": "trotter", "order": order} for order in (1, 2, 4)],
)
def test_the_baselines_pass_from_gates_alone(options):
    result = verify(attrs.evolve(QUBIT, time=0.3), steps=2, **options)
    assert result.passed and result.layer("evolution").bound < 0.1
    below = ["series", "amplification"] if options["method"] == "dyson" else ["step"]
    assert {result.layer(name).how for name in [*below, "evolution"]} == {"gates"}


def test_a_small_evolution_runs_in_the_cirq_simulator():
    result = verify(QUBIT, order=1, steps=2, points=2)
    evolution = result.layer("evolution")
    assert result.passed and (evolution.how, evolution.simulator) == ("gates", "cirq")


def test_the_papers_fourth_order_term():
    plan = magnus_ft.plan(QUBIT, construction="paper", order=4, steps=1, points=4)
    (checks,) = PlanChecks(plan).checks
    term = checks.encodings[0].terms[3]
    found = checks.measured([term])
    expected = 1j * discretized_magnus_term(QUBIT, 4, 0, 0.6, 4, "paper")
    assert np.linalg.norm(expected, 2) > 1e-6
    assert np.linalg.norm(term.alpha * found.value[0] - expected, 2) < 1e-12


@pytest.mark.parametrize("options", METHODS)
def test_stand_ins_give_the_same_block_as_the_gates(options):
    plan = magnus_ft.plan(QUBIT, order=2, steps=2, points=2, oracle="exact", error=0.5, **options)
    with_stand_ins = PlanChecks(plan).evolved(np.eye(2), seconds_for_gates=0)
    assert with_stand_ins.how != "gates"
    np.testing.assert_allclose(with_stand_ins.value, block_from_gates(plan.bloq), atol=1e-12)


@pytest.mark.parametrize("construction", ["paper", "sort-free"])
@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_the_reference_term_is_the_brute_force_sum(construction, order):
    plan = magnus_ft.plan(QUBIT, order=1, steps=2, points=4, construction=construction)
    (checks,) = PlanChecks(plan).checks
    np.testing.assert_allclose(
        checks.omega(checks.increments(checks.hamiltonian_on_grid(1)), [order]),
        discretized_magnus_term(QUBIT, order, 0.3, 0.6, 4, construction),
        atol=1e-15,
    )


def test_what_is_fixed_is_kept():
    plan = verify(QUBIT, order=3, steps=5, degree=6).plan
    assert (plan.order, plan.steps, plan.degree) == (3, 5, 6)
    assert verify(QUBIT, error=1e-3).plan.error.total <= 1e-3
    size = {"order": 2, "steps": 3, "points": 2}
    assert verify(QUBIT, **size).plan == magnus_ft.plan(QUBIT, **size)


def test_a_plan_is_checked_as_it_is_and_without_its_synthesis_error():
    plan = magnus_ft.plan(QUBIT, method="trotter", order=2, rotation_error=0.01, steps=3)
    result = verify(plan)
    assert result.plan is plan and not result.notes
    assert result.layer("evolution").bound == plan.error.truncation < plan.error.synthesis


def test_a_vacuous_bound_is_called_so():
    result = verify(magnus_ft.load("example:landau_zener"), method="trotter", order=1, steps=2)
    assert result.passed and result.layer("evolution").vacuous
    assert "bound on the evolution is vacuous" in result.notes[-1]
    assert not result.complete and "which any circuit meets" in result.gap


def test_an_evolution_out_of_reach_is_cut_short_and_says_so(monkeypatch):
    monkeypatch.setattr(selection, "TOY_SECONDS", 0.5)
    result = verify(attrs.evolve(magnus_ft.load("example:rotating_field"), time=100), points=4)
    assert_meaningful(result)
    assert f"only t = 0 to {result.plan.problem.time:g} was checked" in result.notes[1]
    assert check_seconds(result.plan) <= 0.5
    assert result.gap.endswith("was simulated, out of t = 0 to 100")


def test_a_cut_keeps_the_start_of_the_problem(monkeypatch):
    monkeypatch.setattr(selection, "TOY_SECONDS", 0.05)
    problem = Problem([(1, "X0"), (1, "Z0")], time=1e6, start=-5)
    result = verify(problem, method="trotter", order=2)
    assert_meaningful(result)
    assert result.plan.problem.start == -5 and "out of t = -5 to 999995" in result.gap


def test_what_sampling_could_miss_is_noted():
    problem = Problem([(lambda t: round(float(t) + 7) / 7, "X0"), (1, "Z0")], time=0.25)
    with pytest.warns(InputWarning):
        result = verify(problem, method="trotter", order=1, steps=2)
    assert result.plan.model.caveats and set(result.plan.model.caveats) <= set(result.notes)


@pytest.mark.parametrize(
    ("subject", "options", "message"),
    [
        (Problem([(1, "X99")], time=1), {}, "100 qubits, too large to simulate"),
        (QUBIT, {"steps": 10**9}, "1,000,000,000 steps .* too large to simulate"),
        (QUBIT, {"steps": 2, "points": 2**40}, "too large to simulate"),
        (QUBIT, {"steps": 2, "points": 4, "order": 6, "construction": "paper"}, "too large"),
        (Problem([("t", "X0")], 1, frame="1e9 Z0"), {"steps": 2, "points": 2}, "ODE solver"),
        (Problem([("t*cos(1e9*t)", "X0"), (1, "Z0")], 1), {"steps": 2, "points": 2}, "ODE solver"),
        (Problem([("t", "X0"), (1, "Z8")], 1), {"order": 1}, "9 qubits, too large to simulate"),
        (QUBIT, {"method": "trotter", "order": 1, "steps": 10**9}, "too large to simulate"),
        (QUBIT, {"oracle": OracleCost(alpha=2, ancillas=1)}, "has no gates"),
        (QUBIT, {"points": 3}, "no power of two"),
        (QUBIT, {"eror": 0.1}, "no option 'eror'; did you mean 'error'"),
        ("anneal.toml", {}, "no Problem or Plan"),
    ],
)
def test_refusals(subject, options, message):
    with pytest.raises(InputError, match=message):
        verify(subject, **options)


def test_a_plan_takes_no_options():
    with pytest.raises(InputError, match="already fixes steps"):
        verify(magnus_ft.plan(QUBIT, method="trotter", order=1), steps=2)


def sampled_term(operator, name, keys=""):
    return (
        f"[[terms]]\noperator = '{operator}'\n[terms.coefficient]\nfile = '{DATA / name}'\n{keys}\n"
    )


def annealing_schedule():
    name, keys = "dwave_advantage4.1_fast_schedule.csv", "time = 's'\ntime_scale = 'T'\n"
    driver = sampled_term("X0 + X1", name, keys + "value = 'A(s) (GHz)'\nscale = '-pi'")
    coupling = sampled_term("Z0 Z1", name, keys + "value = 'B(s) (GHz)'\nscale = 'pi'")
    return "cut.toml", f"time = 0.1\n{driver}{coupling}"


def optimised_pulse():
    drift = "[[terms]]\noperator = 'Z0'\ncoefficient = 0.5\n"
    return "cut.toml", "time = 2\n" + drift + sampled_term("X0", "krotov_transmon_pulse.dat")


def two_rydberg_atoms():
    program = (DATA / "quera_ahs_1D_Z2.json").read_text()
    return "cut.json", program.replace("[1,1,1,1,1,1,1,1,1]", "[1,1,0,0,0,0,0,0,0]")


def hydrogen_molecule():
    return "cut.data", (DATA / "openfermion_H2_JW.data").read_text()


@pytest.mark.skipif(not DATA.is_dir(), reason="the third-party files are absent")
@pytest.mark.parametrize(
    ("cut", "time"),
    [
        (annealing_schedule, 0.1),
        (optimised_pulse, 2),
        (two_rydberg_atoms, 0.3),
        (hydrogen_molecule, 1),
    ],
)
def test_toy_cuts_of_real_files(cut, time, tmp_path):
    name, text = cut()
    (tmp_path / name).write_text(text)
    problem = magnus_ft.load(tmp_path / name)
    problem = attrs.evolve(problem, time=time)
    result = verify(problem)
    assert_meaningful(result)
    assert result.plan.problem == problem

import numpy as np
import pytest

import magnus_ft
from magnus_ft import InputError, OracleCost, PauliSum, Problem, run

PAIR = Problem([("cos(2*t)", "X0 + 0.5 Y1 + I"), ("t - 0.4", "Z0 Z1")], time=0.8, frame="Z0")


@pytest.fixture(scope="module")
def formula():
    return magnus_ft.plan(PAIR, method="trotter", order=4, error=1e-4)


def test_a_state_may_be_bits_an_index_or_a_vector(formula):
    expected = magnus_ft.propagator(PAIR)[:, 0b10]
    for state in ("10", 2, np.int64(2), [0, 0, 1, 0]):
        outcome = run(formula, state)
        assert np.linalg.norm(outcome.state - expected) <= formula.error.truncation
        assert outcome.how == "gates" and outcome.success_probability == pytest.approx(1)


def test_expectation_values(formula):
    mixed = PauliSum.parse("0.5 X0 Y1 - Z1 + 2 I")
    outcome = run(formula, np.array([1, 1j, 0, -1]) / 3**0.5, observables=["Y0", mixed])
    for key, operator in [("Y0", PauliSum.parse("Y0")), (mixed, mixed)]:
        expected = np.vdot(outcome.state, operator.matrix(2) @ outcome.state)
        assert outcome.expectations[key] == pytest.approx(expected.real, abs=1e-12)
    assert list(run(formula, 0, "Z0 Z1").expectations) == ["Z0 Z1"]


def test_a_magnus_plan_runs_with_stand_ins():
    plan = magnus_ft.plan(PAIR, order=2, points=16, error=0.02)
    outcome = run(plan, "01")
    unnormalised = outcome.state * outcome.success_probability**0.5
    assert outcome.how == "gates, with a matrix for the steps"
    assert np.linalg.norm(unnormalised - magnus_ft.propagator(PAIR)[:, 1]) <= plan.error.total
    assert 0.98**2 <= outcome.success_probability < 1


def test_gates_reach_past_the_limit_of_dense_matrices():
    problem = Problem([("pi*t", "X0 + X13")], time=1)
    outcome = run(magnus_ft.plan(problem, method="trotter", order=1), "0" * 13 + "1", ["Z0", "Z13"])
    assert outcome.expectations == pytest.approx({"Z0": -1, "Z13": 1})


@pytest.mark.parametrize(
    ("state", "observables", "message"),
    [
        ("012", (), "3 symbols for 2 sites"),
        (4, (), "from 0 to 3"),
        ([1, 0, 0], (), "vector of 4 amplitudes"),
        (["a", "b"], (), "no level 'a'"),
        ([1, 1, 0, 0], (), "norm is 1.41421"),
        ([np.nan, 0, 0, 0], (), "norm is nan"),
        (0, ["Z2"], "qubits 0 to 1"),
        (0, ["Q0"], "observable 'Q0'"),
        (0, 3, "observable 3: .*give text"),
    ],
)
def test_bad_input(formula, state, observables, message):
    with pytest.raises(InputError, match=message):
        run(formula, state, observables)


def test_plans_that_cannot_run():
    with pytest.raises(InputError, match="no Plan"):
        run(PAIR, 0)
    with pytest.raises(InputError, match="too large to simulate"):
        run(magnus_ft.plan(Problem([(1, "X99")], time=1), method="trotter", order=1), 0)
    with pytest.raises(InputError, match="has no gates"):
        run(magnus_ft.plan(PAIR, order=1, steps=2, oracle=OracleCost(alpha=3, ancillas=1)), 0)


def test_qutrits_take_the_states_and_observables_of_qutip():
    qutip = pytest.importorskip("qutip")
    a, b = (qutip.expand_operator(qutip.destroy(3), [3, 3], site) for site in (0, 1))
    hamiltonian = [a.dag() * a * b.dag() * b, [a.dag() * b + b.dag() * a, "cos(t)"]]
    plan = magnus_ft.plan(magnus_ft.problem.from_qutip(hamiltonian, 0.5), method="trotter", order=2)
    ket, number = qutip.basis([3, 3], [1, 0]), b.dag() * b
    expected = pytest.approx(np.sin(np.sin(0.5)) ** 2, abs=2e-3)
    assert run(plan, ket, [number, "n[1]"]).expectations == {0: expected, "n[1]": expected}
    assert run(plan, "10", {"second": number}).expectations == {"second": expected}
    with pytest.raises(InputError, match=r'stands for no level.*give "1,0"'):
        run(plan, 3)

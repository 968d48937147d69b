"""Methods that give a schedule: their gates at toy size, and the schedule at the real one."""

from functools import cache

import attrs
import numpy as np
import pytest

import magnus_ft
from bloqs.evolution.product import BlockProduct, Evolution
from bloqs.evolution.two_way import SignalLayer
from bloqs.oracles.constant import ConstantGenerator, ConstantHamT
from magnus_ft import InputError, PauliSum, Problem, verify
from magnus_ft.analysis import qsp
from magnus_ft.analysis.reference.operator_sum import OperatorSum
from magnus_ft.analysis.schedules import formula
from magnus_ft.simulation import run_time
from magnus_ft.simulation.references import Solution
from magnus_ft.verification import schedule_check as schedule
from magnus_ft.verification import selection
from tests.simulation.faults import (
    edit_arguments,
    edit_calls,
    forget_circuits,
    missing_last_ancilla,
)

QUBIT = Problem([("cos(2*t)", "X0"), ("t", "Z0 + I")], time=0.6)
FAST = Problem([("3*cos(60*t + 1)", "X0"), (0.5, "Z0 + I")], time=1)


def chain(qubits):
    field = " + ".join(f"X{i}" for i in range(qubits))
    bonds = " + ".join(f"Z{i} Z{i + 1}" for i in range(qubits - 1))
    return Problem([("1 - t", field), ("t", f"{bonds} + I")], time=0.5)


@cache
def toy(method):
    """A third string gives the oracle a second ancilla, for a reflection to miss."""
    problem = attrs.evolve(QUBIT, terms=[*QUBIT.terms, (0.3, "Y0")])
    return magnus_ft.plan(problem, method=method, order=4, steps=2, error=1e-3)


def failed(plan):
    return {layer.name for layer in verify(plan).checks if not layer.passed}


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        (QUBIT, {"method": "commutator-free", "order": 4, "steps": 3}),
        (QUBIT, {"method": "commutator-free", "order": 4, "steps": 3, "oracle": "exact"}),
        (QUBIT, {"method": "trotter", "order": 6, "steps": 2}),
        (FAST, {"construction": "floquet"}),
    ],
)
def test_a_whole_evolution_from_gates_alone(problem, options, monkeypatch):
    monkeypatch.setattr(run_time, "SECONDS_FOR_GATES", 100.0)
    result = verify(problem, **options)
    evolution = result.layer("evolution")
    assert result.passed and result.complete
    assert evolution.how == "gates" and evolution.bound < 0.01


def test_a_commuting_hamiltonian_is_checked_as_rotations():
    result = verify(Problem([("t", "X0"), (1, "X0 X1")], time=1), method="commutator-free")
    assert result.passed and [layer.name for layer in result.layers] == ["step", "evolution"]


def test_exponents_on_enough_qubits_to_be_sparse():
    problem = Problem([("t", "X0 X5"), (1, "Z5")], time=0.1)
    result = verify(problem, method="commutator-free", order=2, steps=1)
    assert result.passed and result.layer("HAM-T").distance < 1e-12


def reversed_product(patch):
    edit_arguments(
        patch, BlockProduct, lambda self, **_: (attrs.evolve(self, factors=self.factors[::-1]), {})
    )


def wrong_moment(patch):
    """In the schedule itself, so that the circuit agrees with it."""
    moments = formula.legendre_moments

    def with_slope_reversed(*arguments):
        return [-each if n == 1 else each for n, each in enumerate(moments(*arguments))]

    patch.setattr(formula, "legendre_moments", with_slope_reversed)


def wrong_weights(patch):
    edit_arguments(
        patch, ConstantHamT, lambda self, **_: (attrs.evolve(self, weights=self.weights[::-1]), {})
    )


def wrong_alpha(patch):
    patch.setattr(
        ConstantGenerator, "alpha", property(lambda self: float(self.oracle.alpha) * 1.001)
    )


def phases_for_a_wrong_alpha(patch):
    phases = qsp.two_way_phases
    patch.setattr(qsp, "two_way_phases", lambda alpha, degree: phases(alpha * 101 / 100, degree))


def reflection_misses_an_ancilla(patch):
    missing_last_ancilla(patch, SignalLayer)


def no_counter_within_a_step(patch):
    edit_calls(patch, BlockProduct, lambda calls: calls[::2])


def dropped_last_exponential(patch):
    edit_arguments(patch, Evolution, lambda self, **_: (attrs.evolve(self, closing=None), {}))


@pytest.mark.parametrize(
    ("plant", "method", "layer"),
    [
        (reversed_product, "commutator-free", "step"),
        (wrong_moment, "commutator-free", "schedule"),
        (wrong_moment, "commutator-free", "evolution"),
        (wrong_weights, "commutator-free", "HAM-T"),
        (wrong_alpha, "commutator-free", "HAM-T"),
        (phases_for_a_wrong_alpha, "commutator-free", "signal processing"),
        (reflection_misses_an_ancilla, "commutator-free", "reflections"),
        (no_counter_within_a_step, "commutator-free", "failure counter"),
        (dropped_last_exponential, "trotter", "step"),
    ],
)
def test_a_planted_fault(plant, method, layer, only_stand_ins, fresh_caches, monkeypatch):
    plan = attrs.evolve(toy(method))
    plant(monkeypatch)
    forget_circuits()
    assert layer in failed(plan)


@pytest.mark.parametrize("method", ["commutator-free", "trotter"])
def test_with_no_fault_nothing_fails(method, only_stand_ins):
    assert not failed(toy(method))


def test_the_real_schedule_is_checked_beside_the_toy():
    result = verify(QUBIT, method="trotter")
    assert result.real_plan == magnus_ft.plan(QUBIT, method="trotter") != result.plan
    assert 0 < result.schedule.distance <= result.schedule.bound <= 1e-3
    assert result.to_dict()["schedule"]["passed"]


def test_gates_out_of_reach_give_way_to_a_toy(monkeypatch):
    monkeypatch.setattr(selection, "REAL_SECONDS", 0.0)
    result = verify(QUBIT, method="trotter", order=4, error=1e-7)
    assert result.passed and result.complete
    assert (result.plan.target, result.real_plan.target) == (0.1, 1e-7)
    assert "they were checked at error 0.1" in result.notes[-1]


def test_a_schedule_past_the_limit_is_left_out_and_says_so(monkeypatch):
    monkeypatch.setattr(selection, "REAL_SECONDS", 0.0)
    result = verify(QUBIT, method="trotter")
    assert result.schedule is None and "schedule was left out" in result.notes[-1]


@pytest.mark.parametrize("controlled", [False, True])
def test_too_many_qubits_for_matrices_are_checked_on_a_few_states(controlled, monkeypatch):
    monkeypatch.setattr(selection, "MOST_QUBITS", 2)
    monkeypatch.setattr(schedule, "columns_for", lambda plan: 4)
    plan = magnus_ft.plan(chain(3), method="trotter", order=2, steps=4, controlled=controlled)
    result = verify(plan)
    assert result.passed and result.complete and "4 random states" in result.schedule.against
    assert 1e-4 < result.layer("evolution").distance < result.schedule.distance < 0.01


def test_the_schedule_of_ten_qubits_alone_is_no_complete_check(monkeypatch):
    monkeypatch.setattr(selection, "REAL_SECONDS", 0.0)
    plan = magnus_ft.plan(chain(10), method="trotter", order=4, error=1e-6)
    result = verify(plan)
    assert result.passed and not result.layers and "no gate was simulated" in result.gap
    assert not verify(attrs.evolve(plan, design=attrs.evolve(plan.design, steps=1))).passed
    with pytest.raises(InputError, match="11 qubits, too large"):
        verify(chain(11), method="trotter")


def test_random_states_see_most_of_the_error():
    plan = magnus_ft.plan(chain(6), method="trotter", order=2, steps=3)
    whole, few = (schedule.schedule_check(plan, Solution.of(plan.problem, n)) for n in (64, 4))
    assert whole.distance / 4 < few.distance < whole.distance


def test_a_drive_too_fast_for_the_solver_is_cut_short_at_the_same_error(monkeypatch):
    monkeypatch.setattr(selection, "TOY_SECONDS", 0.2)
    problem = Problem([("(3 - t/9)*cos(1e6*t + 1)", "X0"), (0.5, "Z0")], time=10)
    result = verify(problem, construction="floquet", error=1e-7)
    assert result.passed and not result.complete and result.layer("kick").bound < 1e-7
    assert "too far for the ODE solver" in result.notes[1]


@pytest.mark.parametrize("qubits", [3, 6])
def test_a_sum_of_operators_is_the_sum_of_their_matrices(qubits):
    operators = [PauliSum(), *map(PauliSum.parse, ["X0 Y2 + 2 I", "Z1 - X0 Y2", "0.5 Y1"])]
    weights = [7, 0.3, -1.1, 2]
    expected = sum(w * each.matrix(qubits) for w, each in zip(weights, operators, strict=True))
    found = OperatorSum(operators, qubits).weighted(weights) @ np.eye(2**qubits)
    np.testing.assert_allclose(found, expected, atol=1e-15)


@pytest.mark.parametrize(
    ("drive", "method", "order", "error"),
    [
        (magnus_ft.samples([0, 0.11, 0.47, 0.6], [0.5, -2, 1, 0.3]), "trotter", 4, 1e-5),
        ("1 + 70*t**4", "commutator-free", 2, 5e-3),
    ],
)
def test_unequal_steps(drive, method, order, error, only_stand_ins):
    problem = Problem([(drive, "X0 + I"), (1, "Z0")], time=0.6)
    plan = magnus_ft.plan(problem, method=method, order=order, error=error)
    assert any(segment.design.mesh for segment in plan.segments)
    result = verify(plan)
    assert result.passed and result.complete and result.layer("evolution").bound <= error

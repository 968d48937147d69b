"""Plans of several segments, and plans under a control."""

from functools import cache

import attrs
import cirq
import numpy as np
import pytest

import magnus_ft
from bloqs.evolution.product import BlockProduct, CountFailure, PhasedStep
from bloqs.evolution.two_way import TwoWayExponential
from bloqs.framework import gates, unwrap
from magnus_ft import Problem, run, samples, verify
from magnus_ft.planning.design import ErrorBudget
from magnus_ft.planning.methods import METHODS, scheduled
from magnus_ft.simulation.stand_ins import block_from_gates, identity_for
from magnus_ft.verification.whole_plan import PlanChecks
from tests.checker import block_on, check, check_counts
from tests.simulation.faults import (
    edit_arguments,
    edit_calls,
    forget_circuits,
    ignoring_control,
    missing_last_ancilla,
)

# The first and the last segment are the same, and no equal steps end on the jumps.
PULSES = Problem(
    [
        (samples([0, 0.125, 0.421875, 0.546875], [1, -0.5, 1, 1], "hold"), "2 X0 + I"),
        (samples([0, 0.125, 0.421875, 0.546875], [0.5, 1, 0.5, 0.5], "hold"), "Z0"),
    ],
    time=0.546875,
)
FAST = Problem([("3*cos(60*t + 1)", "X0"), (0.5, "Z0 + I")], time=1)
REQUESTS = {
    "paper": (PULSES, {"order": 1, "points": 2}),
    "sort-free": (PULSES, {"order": 2, "points": 2}),
    "commutator-free": (PULSES, {"order": 2}),
    "floquet": (FAST, {"error": 1e-3}),
    "dyson": (PULSES, {"points": 2}),
    "trotter": (PULSES, {"order": 2}),
}


@cache
def segmented(method, controlled=False):
    problem, options = REQUESTS[method]
    options = {"error": 0.02, "segments": "auto", "controlled": controlled, **options}
    with pytest.MonkeyPatch.context() as patch:
        # Otherwise one segment of unequal steps would win.
        patch.setattr(scheduled, "_WORTH_A_MESH", np.inf)
        plan = magnus_ft.plan(problem, method=method, **options)
    assert len(plan.segments) >= 3
    return plan


def failed(plan):
    return {layer.name for layer in verify(plan).checks if not layer.passed}


def test_every_method_is_covered():
    assert set(REQUESTS) == {method.construction or method.name for method in METHODS}


@pytest.mark.parametrize("controlled", [False, True])
@pytest.mark.parametrize("method", REQUESTS)
def test_a_segmented_plan_passes(method, controlled, only_stand_ins):
    plan = segmented(method, controlled)
    result = verify(plan)
    assert result.passed and result.complete and result.layer("evolution").bound <= 0.02
    assert ("control off" in {layer.name for layer in result.layers}) == controlled


@pytest.mark.parametrize("method", REQUESTS)
def test_its_counts_equal_the_flattened_circuit(method):
    check_counts(segmented(method).bloq)


def test_equal_segments_are_checked_once(only_stand_ins):
    layers = verify(segmented("trotter")).layers
    assert [layer.segment for layer in layers if layer.name == "segment"] == [0, 1]


@pytest.mark.parametrize("controlled", [False, True])
@pytest.mark.parametrize("method", ["commutator-free", "dyson"])
def test_stand_ins_give_the_same_block_as_the_gates(method, controlled, only_stand_ins):
    plan = segmented(method, controlled)
    with_stand_ins = PlanChecks(plan).evolved(identity_for(plan.bloq), seconds_for_gates=0)
    assert with_stand_ins.how == "gates, with a matrix for the segments"
    np.testing.assert_allclose(with_stand_ins.value, block_from_gates(plan.bloq), atol=1e-11)


@pytest.mark.parametrize("controlled", [False, True])
@pytest.mark.parametrize("method", ["sort-free", "floquet"])
def test_run(method, controlled):
    plan = segmented(method, controlled)
    outcome = run(plan, "1")
    image = outcome.state * outcome.success_probability**0.5
    assert np.linalg.norm(image - magnus_ft.propagator(plan.problem)[:, 1]) <= plan.error.total


def test_segments_may_have_different_methods(only_stand_ins):
    methods = ("dyson", "trotter", "sort-free")
    parts = tuple(segmented(name).parts[number] for number, name in enumerate(methods))
    plan, error = segmented("trotter"), ErrorBudget.sum(part.error for part in parts)
    design = attrs.evolve(plan.design, steps=sum(part.design.steps for part in parts))
    result = verify(attrs.evolve(plan, parts=parts, error=error, design=design))
    assert result.passed and result.schedule is None
    assert {"series", "step", "LCU", "segment counter"} <= {layer.name for layer in result.layers}


def test_a_block_product_of_unlike_factors():
    """Its factors leak enough that the product is wrong without the counter."""
    size = {"order": 1, "steps": 1, "error": 1.0, "oracle": "compiled"}
    turn = Problem([(0.9, "X0"), (0.7, "Z0")], time=1)
    factors = (
        magnus_ft.plan(turn, points=1, degree=2, **size).evolution,
        magnus_ft.plan(Problem([(0.4, "Y0 + I")], time=1), method="trotter", **size).evolution,
        magnus_ft.plan(attrs.evolve(turn, time=0.4), method="dyson", points=2, **size).evolution,
    )
    first, second, third = map(block_on, factors)
    assert np.linalg.norm(first, -2) < 0.99 and not cirq.is_unitary(third)
    assert len({factor.ancilla_bitsize for factor in factors}) == 3
    check(BlockProduct(factors), block=third @ second @ first)


def swapped_segments(patch):
    def swap(self, **_):
        first, second, *others = self.factors
        return attrs.evolve(self, factors=(second, first, *others)), {}

    edit_arguments(patch, BlockProduct, swap)


def dropped_segment(patch):
    edit_calls(patch, BlockProduct, lambda calls: calls[:-1])


def missing_counter(patch):
    def without_checks(calls):
        return [call for call in calls if not isinstance(unwrap(call.bloq), CountFailure)]

    edit_calls(patch, BlockProduct, without_checks)


def counter_misses_an_ancilla(patch):
    missing_last_ancilla(patch, CountFailure)


def counter_too_short(patch):
    sizes = property(lambda self: (max(each.ancilla_bitsize for each in self.factors), 1))
    patch.setattr(BlockProduct, "_ancilla_bitsizes", sizes)


@pytest.mark.parametrize(
    ("plant", "method", "layer"),
    [
        (swapped_segments, "trotter", "product of segments"),
        (swapped_segments, "floquet", "product of segments"),
        (dropped_segment, "dyson", "product of segments"),
        (dropped_segment, "floquet", "product of segments"),
        (missing_counter, "commutator-free", "segment counter"),
        (counter_misses_an_ancilla, "commutator-free", "segment counter"),
        (counter_too_short, "commutator-free", "segment counter"),
    ],
)
def test_a_fault_between_segments(plant, method, layer, only_stand_ins, fresh_caches, monkeypatch):
    plan = attrs.evolve(segmented(method))
    plant(monkeypatch)
    forget_circuits()
    assert layer in failed(plan)


@pytest.mark.parametrize("order", [(1, 2), (2, 1, 0)], ids=["dropped", "swapped"])
def test_a_fault_in_the_kicks_of_the_plan(order):
    plan = segmented("floquet")
    assert [segment.role for segment in plan.segments] == ["kick", "evolution", "kick"]
    broken = attrs.evolve(plan, parts=tuple(plan.parts[index] for index in order))
    assert failed(broken) == {"evolution", "schedule"}


def test_a_phase_that_ignores_the_control(only_stand_ins, fresh_caches, monkeypatch):
    def uncontrolled_phase(self, circuit, system, ancilla):
        circuit.add(self.step, system, ancilla)
        circuit.place(gates.Phase.by(self.angle, self.eps))

    plan = segmented("trotter", controlled=True)
    monkeypatch.setattr(PhasedStep, "build", uncontrolled_phase)
    forget_circuits()
    assert failed(plan) == {"control off"}


def test_a_step_that_ignores_the_control(only_stand_ins, fresh_caches, monkeypatch):
    plan = segmented("sort-free", controlled=True)
    ignoring_control(monkeypatch, TwoWayExponential)
    forget_circuits()
    assert failed(plan) == {"control off"}

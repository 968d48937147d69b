"""A whole plan in the simulator: its segments, what lies between them, and its control."""

import math
from collections.abc import Iterator
from functools import cached_property

import attrs
import numpy as np

from bloqs.evolution.product import Evolution
from magnus_ft.planning.design import ErrorBudget
from magnus_ft.planning.methods.base import EVOLUTION
from magnus_ft.planning.plans.plan import Plan
from magnus_ft.simulation import ancillas, effort, references
from magnus_ft.simulation.check_result import CheckResult, Measured
from magnus_ft.simulation.checks.base import Checks
from magnus_ft.simulation.references import Solution
from magnus_ft.simulation.stand_ins import applied, identity_for
from magnus_ft.support.progress import progress


class Measurement:
    """Every block here comes from simulating the plan's Bloqs; none from the Hamiltonian.

    Attributes:
        checks: For each segment, its method's. Segments with one circuit share them.
    """

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        distinct = {(each.builder, each.design): each for each in reversed(plan.segments)}
        patience = effort.SECONDS_FOR_GATES / len(distinct)
        shared = {key: each.builder.checks(each, patience) for key, each in distinct.items()}
        self.checks: list[Checks] = [shared[each.builder, each.design] for each in plan.segments]

    def evolved(self, states: np.ndarray, seconds_for_gates: float) -> Measured:
        """The block of `plan.bloq` times the columns of `states`."""
        if not self.plan.parts:
            return self.checks[0].evolved(states, seconds_for_gates)
        is_quick = effort.gate_seconds(self.plan.bloq, states.shape[1]) <= seconds_for_gates
        blocks = {} if is_quick else {each.circuit: each.block.value for each in self.checks}
        return applied(self.plan.bloq, states, blocks, "segments")

    @cached_property
    def block(self) -> Measured:
        if not self.plan.parts:
            return self.checks[0].block
        return self.evolved(identity_for(self.plan.bloq), effort.SECONDS_FOR_GATES)

    @property
    def whole(self) -> Measured:
        """The block of the evolution, with the control on if there is one."""
        size = 2**self.plan.model.qubits
        return self.block._replace(value=self.block.value[-size:, -size:])

    def layers(self, solution: Solution) -> Iterator[CheckResult]:
        """From the bottom up. The `solution` must be the whole matrix."""
        plan, every = self.plan, range(self.plan.steps)
        yield from self._segment_layers() if plan.parts else self.checks[0].layers()
        if plan.controlled:
            size = len(self.whole.value)
            expected = np.eye(2 * size, dtype=complex)
            expected[size:, size:] = self.whole.value
            yield CheckResult.of("control off", "1, with no phase", self.block, expected, every)
        bound = _without_synthesis(plan.error)
        yield CheckResult.of(
            "evolution", solution.against, self.whole, solution.final, every, bound
        )

    def on_one_state(self, solution: Solution) -> CheckResult:
        """The only layer of a circuit too wide for matrices. A control is both off and on."""
        plan, start, end = self.plan, solution.initial[:, :1], solution.final[:, :1]
        if plan.controlled:
            start, end = np.vstack([start, start]) / 2**0.5, np.vstack([start, end]) / 2**0.5
        found, bound = self.evolved(start, math.inf), _without_synthesis(plan.error)
        against = "the ODE solver, on one state"
        return CheckResult.of("evolution", against, found, end, range(plan.steps), bound)

    def _segment_layers(self) -> Iterator[CheckResult]:
        plan, first, seen = self.plan, 0, set()
        for number, checks in enumerate(progress(self.checks, "Checking segments")):
            if checks not in seen:
                seen.add(checks)
                for layer in [*checks.layers(), _against_solver(checks)]:
                    steps = (first + step for step in layer.steps)
                    yield attrs.evolve(layer, steps=steps, segment=number)
            first += checks.design.steps
        if plan.evolution.ancilla_bitsize:
            yield CheckResult(
                name="segment counter",
                against="no leak returning",
                distance=ancillas.counter_distance(plan.evolution, Evolution),
                how="a leak into every ancilla for each segment",
                steps=range(plan.steps),
            )
        product = references.in_turn(each.whole.value for each in self.checks)
        against, every = "the measured segments in turn", range(plan.steps)
        yield CheckResult.of("product of segments", against, self.whole, product, every)


def layered_seconds(plan: Plan) -> float:
    """For the block of the whole evolution, with each layer standing in for itself in the next."""
    distinct = dict.fromkeys(Measurement(plan).checks)
    return effort.PER_STEP * len(plan.parts) + math.fsum(each.seconds() for each in distinct)


def _against_solver(checks: Checks) -> CheckResult:
    segment = checks.segment
    solution, bound = Solution.of_segment(segment.model), _without_synthesis(segment.error)
    name = "segment" if segment.role == EVOLUTION else segment.role
    return CheckResult.of(name, solution.against, checks.whole, solution.final, checks.every, bound)


def _without_synthesis(error: ErrorBudget) -> float:
    return attrs.evolve(error, synthesis=0.0).total

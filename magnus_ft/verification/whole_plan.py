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
from magnus_ft.planning.plans.segment import Segment
from magnus_ft.simulation import ancillas, references, run_time
from magnus_ft.simulation.check_result import CheckResult, Measured
from magnus_ft.simulation.checks.base import Checks
from magnus_ft.simulation.references import Solution
from magnus_ft.simulation.stand_ins import applied, identity_for
from magnus_ft.support.progress import progress


class PlanChecks:
    """The checks of a whole `plan`. Each block comes from its Bloqs, and none from H.

    Attributes:
        checks: For each segment, its method's. Segments with one circuit share them.
    """

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        distinct = {(each.builder, each.design): each for each in reversed(plan.segments)}
        patience = run_time.SECONDS_FOR_GATES / len(distinct)
        shared = {key: each.builder.checks(each, patience) for key, each in distinct.items()}
        self.checks: list[Checks] = [shared[each.builder, each.design] for each in plan.segments]

    def evolved(self, states: np.ndarray, seconds_for_gates: float) -> Measured:
        """The plan's block times `states`, from gates if that takes `seconds_for_gates` at most."""
        if not self.plan.parts:
            return self.checks[0].evolved(states, seconds_for_gates)
        is_quick = run_time.gate_seconds(self.plan.bloq, states.shape[1]) <= seconds_for_gates
        blocks = {} if is_quick else {each.circuit: each.block.value for each in self.checks}
        return applied(self.plan.bloq, states, blocks, "segments")

    @cached_property
    def block(self) -> Measured:
        """The block of the whole circuit, with the control as its first qubit if there is one."""
        if not self.plan.parts:
            return self.checks[0].block
        return self.evolved(identity_for(self.plan.bloq), run_time.SECONDS_FOR_GATES)

    @property
    def whole(self) -> Measured:
        """The block of the evolution, with the control on if there is one."""
        size = 2**self.plan.model.qubits
        return self.block._replace(value=self.block.value[-size:, -size:])

    def results(self, solution: Solution) -> Iterator[CheckResult]:
        """Every check, innermost first. The `solution` must be the whole matrix."""
        plan, every = self.plan, range(self.plan.steps)
        yield from self._segment_checks() if plan.parts else self.checks[0].layers()
        if plan.controlled:
            size = len(self.whole.value)
            expected = np.eye(2 * size, dtype=complex)
            expected[size:, size:] = self.whole.value
            yield CheckResult.of(
                "control off", "the identity, with no phase", self.block, expected, every
            )
        bound = _without_synthesis(plan.error)
        yield CheckResult.of(
            "evolution", solution.against, self.whole, solution.final, every, bound
        )

    def on_one_state(self, solution: Solution) -> CheckResult:
        """The only check of a circuit too wide for matrices, on the first state of `solution`."""
        plan, start, end = self.plan, solution.initial[:, :1], solution.final[:, :1]
        if plan.controlled:  # The control is both off and on.
            start, end = np.vstack([start, start]) / 2**0.5, np.vstack([start, end]) / 2**0.5
        found, bound = self.evolved(start, math.inf), _without_synthesis(plan.error)
        against = solution.against.partition(", on")[0] + ", on one state"
        return CheckResult.of("evolution", against, found, end, range(plan.steps), bound)

    def _segment_checks(self) -> Iterator[CheckResult]:
        plan, first, seen = self.plan, 0, set()
        for number, segment in enumerate(progress(plan.segments, "Checking segments")):
            checks = self.checks[number]
            if checks not in seen:
                seen.add(checks)
                for check in [*checks.layers(), _against_solver(segment, checks)]:
                    steps = (first + step for step in check.steps)
                    yield attrs.evolve(check, steps=steps, segment=number)
            first += checks.design.steps
        if plan.evolution.ancilla_bitsize:
            yield CheckResult(
                name="segment counter",
                against="no failed amplitude comes back",
                distance=ancillas.counter_distance(plan.evolution, Evolution),
                how="gates, with segments that fail on purpose",
                steps=range(plan.steps),
            )
        product = references.in_turn(each.whole.value for each in self.checks)
        against, every = "the measured segments in turn", range(plan.steps)
        yield CheckResult.of("product of segments", against, self.whole, product, every)


def check_seconds(plan: Plan) -> float:
    """About how long the checks of `plan` take, with stand-ins wherever there are any."""
    distinct = dict.fromkeys(PlanChecks(plan).checks)
    return run_time.PER_STEP * len(plan.parts) + math.fsum(each.seconds() for each in distinct)


def _against_solver(segment: Segment, checks: Checks) -> CheckResult:
    solution, bound = Solution.of(segment.model.problem), _without_synthesis(segment.error)
    name = "segment" if segment.role == EVOLUTION else segment.role
    return CheckResult.of(name, solution.against, checks.whole, solution.final, checks.every, bound)


def _without_synthesis(error: ErrorBudget) -> float:
    return attrs.evolve(error, synthesis=0.0).total

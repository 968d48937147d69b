"""A plan: frozen numbers, and the circuit and costs that follow from them."""

import math
import numbers
from bisect import bisect_right
from collections.abc import Iterable
from functools import cached_property
from itertools import accumulate
from typing import Any

import attrs
import cirq

from bloqs.evolution.product import BlockProduct
from bloqs.framework import BlockEncodingRoutine, Controlled, Routine, width
from bloqs.framework.to_cirq import to_circuit
from magnus_ft.analysis.model import Model, model_of
from magnus_ft.costs.clifford import has_unknown_gates
from magnus_ft.costs.rollup import Cost, cost_model_of, cost_of
from magnus_ft.costs.synthesis import CostModel
from magnus_ft.costs.tally import MOST_GATES, tally
from magnus_ft.display.notebook import plan_html
from magnus_ft.display.summary import PlanSummary
from magnus_ft.errors import InputError
from magnus_ft.planning.circuits.users_oracle import OracleCost, later_by, require_gates
from magnus_ft.planning.design import Design, ErrorBudget
from magnus_ft.planning.methods import method_class
from magnus_ft.planning.methods.base import EVOLUTION, Method, SteppedMethod
from magnus_ft.planning.plans.segment import Segment
from magnus_ft.problem import Problem
from magnus_ft.support.faults import shown

PARTS = ("oracle", "generator", "step", "evolution")


@attrs.frozen(kw_only=True)
class Plan:
    """How to simulate `problem`.

    Attributes:
        target: The error that was asked for.
        bound: Where `error.truncation` comes from: `certified`, `theorem` or `measured`.
        design: Every choice made, or an outline if the choices are in `parts`. Its main fields are
            also attributes of the plan.
        error: The error that the circuit has, item by item.
        oracle: `compiled`, `exact`, or the user's own.
        model: The problem as it was analysed.
        parts: The segments, or none if `design` is that of the only one. See `segments`.
        synthesis: The name of the cost model.
        controlled: Whether `bloq` has a control qubit.
    """

    problem: Problem = attrs.field(repr=False)
    target: float
    bound: str
    design: Design
    error: ErrorBudget
    oracle: Any = "compiled"
    model: Model = attrs.field(
        default=attrs.Factory(lambda self: model_of(self.problem, self.target), takes_self=True),
        repr=False,
    )
    parts: tuple[Segment, ...] = attrs.field(default=(), repr=False)
    synthesis: str = "unitary"
    controlled: bool = False

    @property
    def method(self) -> str:
        """`magnus`, `dyson` or `trotter`."""
        return self.design.method

    @property
    def construction(self) -> str | None:
        """The kind of Magnus circuit, or None for another method."""
        return self.design.construction

    @property
    def order(self) -> int:
        """The order of the series or of the scheme."""
        return self.design.order

    @property
    def steps(self) -> int:
        """The steps of all the segments together."""
        return self.design.steps

    @property
    def points(self) -> int | None:
        """The most grid points in a step, or None for a method with no grid."""
        return self.design.points

    @property
    def degree(self) -> int | None:
        """The highest degree of a polynomial that stands for an exponential, if there is one."""
        return self.design.degree

    @property
    def scheme(self) -> str | None:
        """The table of weights that a compiled method follows, such as `BlanesMoan4`."""
        return _listed(each.scheme for each in self.segments if each.role == EVOLUTION)

    @property
    def oracle_style(self) -> str | None:
        """How the oracle holds H, such as `polynomial`, or None if there is no oracle."""
        return _listed(each.oracle_style for each in self.segments)

    @property
    def equal_steps(self) -> bool:
        """Whether the plan is one segment, whose steps are all of one length."""
        return len(self.segments) == 1 and self.segments[0].design.mesh is None

    @cached_property
    def builder(self) -> Method:
        """The method that the plan goes by."""
        return method_class(self.method, self.construction)(
            self.model, later_by(self.oracle, self.problem.start)
        )

    @cached_property
    def segments(self) -> tuple[Segment, ...]:
        """In the order in which they act."""
        if self.parts:
            return self.parts
        assert isinstance(self.builder, SteppedMethod)
        whole = Segment(
            start=0.0,
            stop=self.model.time,
            builder=self.builder,
            design=self.design,
            error=self.error,
            synthesis=self.synthesis,
            controlled=self.controlled,
        )
        return (whole,)

    @property
    def cost_model(self) -> CostModel:
        """How rotations are priced in T gates."""
        return cost_model_of(self)

    @property
    def meets_error(self) -> bool:
        """Whether the total error is within the target."""
        return self.error.total <= self.target

    @property
    def certified(self) -> bool:
        """Whether `error` is proved. It is not if any part of it was measured or sampled."""
        return self.bound != "measured" and self.model.certified

    @cached_property
    def normalization(self) -> float | None:
        """The largest alpha of a generator."""
        shapes = {(segment.builder, segment.design) for segment in self.segments}
        return max(
            filter(None, (each.normalization(design) for each, design in shapes)), default=None
        )

    @cached_property
    def evolution(self) -> BlockEncodingRoutine:
        """The whole evolution, with no control."""
        if not self.parts:
            return self.segments[0].evolution
        between = self.error.total - math.fsum(segment.error.total for segment in self.parts)
        return BlockProduct(tuple(segment.evolution for segment in self.parts), max(between, 0.0))

    @cached_property
    def bloq(self) -> Routine:
        """The whole evolution, under its control if it has one."""
        return Controlled(self.evolution) if self.controlled else self.evolution

    @cached_property
    def cost(self) -> Cost:
        return cost_of(self.bloq, self.synthesis)

    def part(self, part: str = "evolution", step: int = 0) -> Routine:
        """One Bloq of the circuit, under the plan's control if it has one.

        Args:
            part: The whole `evolution`, or the `step`, `generator` or `oracle` of one step.
            step: Which step, from 0.

        Raises:
            InputError: If the plan has no such part or step.
        """
        if part not in PARTS:
            raise InputError(f"part is {shown(part)}. Use one of {', '.join(PARTS)}.")
        if not isinstance(step, numbers.Integral) or not 0 <= step < self.steps:
            raise InputError(
                f"step is {shown(step)}, but the plan has {self.steps:,} steps. "
                f"Give 0 to {self.steps - 1:,}."
            )
        if part == "evolution":
            return self.bloq
        segment, own_step = self.locate(int(step))
        bloq = getattr(segment.builder, part)(segment.design, own_step)
        return Controlled(bloq) if self.controlled else bloq

    def locate(self, step: int) -> tuple[Segment, int]:
        """The segment that holds step number `step`, and the step's number within it."""
        firsts = list(accumulate((segment.design.steps for segment in self.segments), initial=0))
        index = bisect_right(firsts, step) - 1
        return self.segments[index], step - firsts[index]

    def flat_part(self, part: str = "evolution", step: int = 0) -> Routine:
        """`self.part(part, step)`, or InputError if its gates are unknown or too many to list."""
        bloq = self.part(part, step)
        require_gates(self.oracle, "get a circuit", self.problem)
        if (gates := tally(bloq).gates) > MOST_GATES:
            smaller = PARTS[0 if self.degree else PARTS.index("step") : PARTS.index(part)]
            fix = "Fix fewer steps and points, or a lower order."
            if smaller:
                fix = f"Choose a smaller part ({', '.join(reversed(smaller))}), or {fix.lower()}"
            raise InputError(
                f"The {part} has about {gates:.2e} gates on {width(bloq):,} qubits, past the limit "
                f"of {MOST_GATES:,} gates. {fix}"
            )
        return bloq

    def to_cirq(self, part: str = "evolution", step: int = 0) -> cirq.Circuit:
        """`flat_part(part, step)` as a unitary Cirq circuit, with the system on `LineQubit`s.

        Every other qubit starts at zero and is projected on zero at the end.
        """
        return to_circuit(self.flat_part(part, step))

    def to_dict(self) -> dict[str, Any]:
        """The plan's entry in the command line's JSON."""
        names = ("method", "construction", "bound", "order", "steps", "points", "degree")
        return {
            **{name: getattr(self, name) for name in (*names, "normalization")},
            **{name: getattr(self, name) for name in ("scheme", "oracle_style", "equal_steps")},
            **attrs.asdict(self.cost),
            **{
                name: getattr(self.cost, name)
                for name in ("clifford", "clifford_is_exact", "depth")
            },
            "meets_error": self.meets_error,
            "certified": self.certified,
            **(
                {"taken_on_trust": list(trusted)}
                if (trusted := self.problem.taken_on_trust)
                else {}
            ),
            "error": {**attrs.asdict(self.error), "total": self.error.total},
            "error_norm": self.cost_model.distance,
            "synthesis": self.synthesis,
            "controlled": self.controlled,
            "segments": [segment.to_dict(self.problem.start) for segment in self.segments],
        }

    @cached_property
    def summary(self) -> PlanSummary:
        """The facts that tables and sentences about the plan are made from."""
        same = ("problem", "target", "order", "steps", "points", "degree", "cost", "cost_model")
        has_oracle = self.cost.queries is not None
        unproved = "measured" if self.bound == "measured" else "uncertified"
        return PlanSummary(
            **{name: getattr(self, name) for name in (*same, "controlled", "meets_error")},
            scheme=self.scheme,
            oracle_style=self.oracle_style,
            equal_steps=self.equal_steps,
            label=self.builder.label,
            errors={**attrs.asdict(self.error), "total": self.error.total},
            evidence="proved" if self.certified else unproved,
            has_unknown_gates=has_unknown_gates(self.bloq),
            has_free_oracle=has_oracle and self.oracle == "exact",
            has_stated_oracle=has_oracle and isinstance(self.oracle, OracleCost),
            segments=[segment.to_dict(self.problem.start) for segment in self.parts],
            notes=[*self.model.caveats, *filter(None, [self.problem.encoding])],
        )

    def __str__(self) -> str:
        return str(self.summary)

    def _repr_html_(self) -> str:
        return plan_html(self.summary)


def _listed(names: Iterable[str | None]) -> str | None:
    """Each name once, for segments that may differ."""
    return ", ".join(dict.fromkeys(filter(None, names))) or None


def require_plan(plan: object) -> None:
    """Raise InputError unless `plan` is a Plan."""
    if not isinstance(plan, Plan):
        raise InputError(f"{shown(plan)} is no Plan. Make one with magnus_ft.plan first.")

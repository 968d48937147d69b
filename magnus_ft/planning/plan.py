"""A plan: frozen numbers, and the circuit and costs that follow from them."""

import numbers
from functools import cached_property
from typing import Any

import attrs
import cirq

from bloqs.evolution.product import Evolution
from bloqs.framework import Routine, width
from bloqs.framework.to_cirq import to_circuit
from magnus_ft.analysis.model import Model, model_of
from magnus_ft.costs.rollup import Cost, cost_of, tally
from magnus_ft.errors import InputError
from magnus_ft.planning.design import Design, ErrorBudget
from magnus_ft.planning.methods import method_class
from magnus_ft.planning.methods.base import Method
from magnus_ft.planning.oracles.external import require_gates
from magnus_ft.problem import Problem
from magnus_ft.problem.faults import shown

PARTS = ("oracle", "generator", "step", "evolution")

MOST_GATES = 2_000_000


@attrs.frozen(kw_only=True)
class Plan:
    """How to simulate `problem`.

    Attributes:
        target: The error that was asked for.
        bound: Where `error.truncation` comes from: `certified`, `theorem` or `measured`.
        design: Every choice made. Its main fields are also attributes of the plan.
        error: The error that the circuit has, item by item.
        oracle: `compiled`, `exact`, or the user's own.
        model: The problem as it was analysed.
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

    @property
    def method(self) -> str:
        return self.design.method

    @property
    def construction(self) -> str | None:
        return self.design.construction

    @property
    def order(self) -> int:
        return self.design.order

    @property
    def steps(self) -> int:
        return self.design.steps

    @property
    def points(self) -> int | None:
        return self.design.points

    @property
    def degree(self) -> int | None:
        return self.design.degree

    @cached_property
    def builder(self) -> Method:
        """The method, which builds each part of the circuit."""
        return method_class(self.method, self.construction)(self.model, self.oracle)

    @property
    def meets_error(self) -> bool:
        return self.error.total <= self.target

    @property
    def certified(self) -> bool:
        """Whether `error` is proved. It is not if any part of it was measured or sampled."""
        return self.bound != "measured" and self.model.certified

    @cached_property
    def normalization(self) -> float | None:
        """The alpha of the Magnus generator."""
        return self.builder.generator(self.design, 0).alpha if self.degree else None

    @cached_property
    def bloq(self) -> Evolution:
        """The whole evolution."""
        return self.builder.evolution(self.design, self.error)

    @cached_property
    def cost(self) -> Cost:
        return cost_of(self.bloq)

    def part(self, part: str = "evolution", step: int = 0) -> Routine:
        """The whole `evolution`, or the `step`, `generator` or `oracle` of one step, from 0."""
        if part not in PARTS:
            raise InputError(f"part is {shown(part)}. Use one of {', '.join(PARTS)}.")
        if not isinstance(step, numbers.Integral) or not 0 <= step < self.steps:
            raise InputError(
                f"step is {shown(step)}, but the plan has {self.steps:,} steps. "
                f"Give 0 to {self.steps - 1:,}."
            )
        if part == "evolution":
            return self.bloq
        return getattr(self.builder, part)(self.design, int(step))

    def flat_part(self, part: str = "evolution", step: int = 0) -> Routine:
        """`part`, if it has gates and they are few enough to list."""
        bloq = self.part(part, step)
        require_gates(self.oracle, "get a circuit")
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
        """A unitary circuit of stock gates, with the system on `LineQubit`s.

        Every other qubit starts at zero and is projected on zero at the end.
        """
        return to_circuit(self.flat_part(part, step))

    def to_dict(self) -> dict[str, Any]:
        """The plan's entry in the command line's JSON."""
        names = ("method", "construction", "bound", "order", "steps", "points", "degree")
        return {
            **{name: getattr(self, name) for name in (*names, "normalization")},
            **attrs.asdict(self.cost),
            "meets_error": self.meets_error,
            "certified": self.certified,
            "error": {**attrs.asdict(self.error), "total": self.error.total},
        }

    def _repr_html_(self) -> str:
        from magnus_ft.output.notebook import plan_html

        return plan_html(self)


def require_plan(plan: object) -> None:
    if not isinstance(plan, Plan):
        raise InputError(f"{shown(plan)} is no Plan. Make one with magnus_ft.plan first.")

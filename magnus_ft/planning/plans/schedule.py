"""A plan as exponentials of constant Pauli sums, with no gates."""

from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from itertools import chain

import attrs

from magnus_ft.analysis.enclosures.integral import integral
from magnus_ft.analysis.schedules.formula import Exponent
from magnus_ft.errors import InputError
from magnus_ft.planning.design import Design
from magnus_ft.planning.methods.scheduled import ScheduledMethod
from magnus_ft.planning.plans.plan import Plan
from magnus_ft.problem.operators.operator import Operator


@attrs.frozen
class Schedule:
    """The product of the `exponents`, times exp(-i `phase`), is what a plan's circuit aims at.

    Attributes:
        segments: The method and the design of each segment.
        qubits: Those of the system.
    """

    segments: tuple[tuple[ScheduledMethod, Design], ...]
    qubits: int

    @classmethod
    def of(cls, plan: Plan) -> "Schedule":
        """The schedule of `plan`. A method that takes H from an oracle raises InputError."""
        segments = []
        for segment in plan.segments:
            if not isinstance(segment.builder, ScheduledMethod):
                raise InputError(
                    f"The {segment.builder.label} has no schedule, as it takes H from an oracle "
                    "as it runs. Plan with commutator-free, floquet or trotter."
                )
            segments.append((segment.builder, segment.design))
        return cls(tuple(segments), plan.model.qubits)

    @cached_property
    def operators(self) -> tuple[Operator, ...]:
        """Those of all the segments, each once."""
        formulas = (method.formula(design) for method, design in self.segments)
        by_layer = (each.operators[member] for each in formulas for member in chain(*each.layers))
        return tuple(dict.fromkeys(by_layer))

    @property
    def phase(self) -> Fraction:
        """The integral of the identity term of H."""
        models = (method.model for method, _ in self.segments)
        areas = (integral(m.identity, Fraction(0), Fraction(m.time), m.time) for m in models)
        return sum(areas, Fraction(0))

    @property
    def length(self) -> int:
        """The number of exponentials."""
        return sum(method.exponent_count(design) for method, design in self.segments)

    @property
    def angle_count(self) -> int:
        """The number of angles, as if steps shared no exponential."""
        return sum(
            design.steps * sum(map(len, method.formula(design).members))
            for method, design in self.segments
        )

    def exponents(self) -> Iterator[Exponent]:
        """In the order in which they act, with indices into `operators`."""
        numbers = {operator: number for number, operator in enumerate(self.operators)}
        for method, design in self.segments:
            own = [numbers[operator] for operator in method.formula(design).operators]
            for exponent in method.exponents(design):
                yield tuple((own[member], angle) for member, angle in exponent)

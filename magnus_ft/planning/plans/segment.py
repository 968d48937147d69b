"""A stretch of time with steps of one circuit shape."""

from functools import cached_property
from typing import Any

import attrs

from bloqs.evolution.product import Evolution
from bloqs.framework import Controlled
from magnus_ft.analysis.model import Model
from magnus_ft.costs.rollup import Cost, cost_of
from magnus_ft.planning.design import Design, ErrorBudget
from magnus_ft.planning.methods.base import EVOLUTION, SteppedMethod


@attrs.frozen(kw_only=True)
class Segment:
    """One stretch of a plan, with steps of one circuit shape.

    Attributes:
        start, stop: Its times, counted from the start of the problem. A kick or a frame takes none.
        role: `evolution`, `kick` or `frame`.
        builder: Its method. That holds its Hamiltonian, on a clock of its own that starts at 0.
        synthesis, controlled: As in the plan, for the cost.
        design: Every choice that fixes its circuit.
        error: Its own share of the plan's error.
    """

    start: float
    stop: float
    role: str = EVOLUTION
    builder: SteppedMethod = attrs.field(repr=False)
    design: Design
    error: ErrorBudget
    synthesis: str = "unitary"
    controlled: bool = False

    @property
    def model(self) -> Model:
        """Its Hamiltonian."""
        return self.builder.model

    @property
    def scheme(self) -> str | None:
        """The name of the table of weights that a compiled method follows."""
        return getattr(self.design, "scheme", None)

    @property
    def oracle_style(self) -> str | None:
        """How its oracle holds H: as in `OracleDesign`, or `constant` for one fixed sum."""
        if self.design.oracle:
            return self.design.oracle.style
        return "constant" if self.design.degree else None

    @cached_property
    def evolution(self) -> Evolution:
        """Its circuit, with no control."""
        return self.builder.evolution(self.design, self.error)

    @cached_property
    def cost(self) -> Cost:
        """Without the check of its ancillas that the next segment may need."""
        bloq = Controlled(self.evolution) if self.controlled else self.evolution
        return cost_of(bloq, self.synthesis)

    def to_dict(self, origin: float = 0.0) -> dict[str, Any]:
        """Its entry in a plan's JSON, for a problem that starts at `origin`."""
        names = ("method", "construction", "order", "steps", "points", "degree")
        return {
            "start": origin + self.start,
            "stop": origin + self.stop,
            "role": self.role,
            **{name: getattr(self.design, name) for name in names},
            "scheme": self.scheme,
            "oracle_style": self.oracle_style,
            "equal_steps": self.design.mesh is None,
            **attrs.asdict(self.cost),
            "error": self.error.total,
        }

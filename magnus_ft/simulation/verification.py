"""What `verify` found."""

from typing import Any

import attrs

from magnus_ft.planning.plan import Plan

# Allowed on top of every bound, for double precision in the simulation and in its references.
ROUNDING_ALLOWANCE = 1e-9


@attrs.frozen(kw_only=True)
class Layer:
    """One check of one level of the circuit.

    Attributes:
        against: What it was compared with.
        distance: In operator norm between blocks, and the largest over `steps`.
        bound: What the compiler claims. It leaves out synthesis, as simulated rotations are exact.
        how: `gates`, or what stood in for which sub-circuit.
        simulator: `cirq` for `cirq.Simulator`, `sparse`, or `none` if the gates were only read.
        steps: The steps that were checked.
    """

    name: str
    against: str
    distance: float = attrs.field(converter=float)
    bound: float = attrs.field(default=0.0, converter=float)
    how: str
    simulator: str = "sparse"
    steps: tuple[int, ...] = attrs.field(repr=False)

    @property
    def passed(self) -> bool:
        return self.distance <= self.bound + ROUNDING_ALLOWANCE

    @property
    def vacuous(self) -> bool:
        """No two blocks of unitaries are further apart than 2, so any circuit meets this bound."""
        return self.bound >= 2

    def to_dict(self) -> dict[str, Any]:
        verdict = {"passed": self.passed, "vacuous": self.vacuous}
        return {**attrs.asdict(self), "steps": list(self.steps), **verdict}


@attrs.frozen(kw_only=True)
class Verification:
    """The layers of one plan, from HAM-T up to the whole evolution.

    Attributes:
        success_probability: That all ancillas end at zero, for the worst initial state.
        notes: What was chosen for the user, and where the check is weak.
    """

    plan: Plan = attrs.field(repr=False)
    layers: tuple[Layer, ...]
    success_probability: float
    notes: tuple[str, ...] = ()

    @property
    def passed(self) -> bool:
        return all(layer.passed for layer in self.layers)

    def layer(self, name: str) -> Layer:
        return {layer.name: layer for layer in self.layers}[name]

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": 1,
            "passed": self.passed,
            "time": self.plan.problem.time,
            "plan": self.plan.to_dict(),
            "layers": [layer.to_dict() for layer in self.layers],
            "rounding_allowance": ROUNDING_ALLOWANCE,
            "success_probability": self.success_probability,
            "notes": list(self.notes),
        }

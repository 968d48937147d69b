"""What `verify` found."""

from typing import Any

import attrs

from magnus_ft.planning.plans.plan import Plan
from magnus_ft.simulation.check_result import ROUNDING_ALLOWANCE, CheckResult, worst


@attrs.frozen(kw_only=True)
class Verification:
    """The layers of one plan, from HAM-T up to the whole evolution.

    Attributes:
        layers: If the circuit is too large for matrices, the evolution of one state, or none.
        success_probability: That all ancillas end at zero, for the worst initial state.
        notes: What was chosen for the user, and where the check is weak.
        real_plan: The plan that the same options give outside `verify`, if its `schedule` was
            multiplied out.
        gap: Why the circuit of the whole evolution was not checked, if it was not.
    """

    plan: Plan = attrs.field(repr=False)
    layers: tuple[CheckResult, ...]
    success_probability: float | None
    notes: tuple[str, ...] = ()
    real_plan: Plan | None = attrs.field(default=None, repr=False)
    schedule: CheckResult | None = None
    gap: str | None = None

    @property
    def checks(self) -> tuple[CheckResult, ...]:
        """The layers, and then the schedule."""
        return (*self.layers, *filter(None, [self.schedule]))

    @property
    def passed(self) -> bool:
        """Whether nothing was above its bound. See also `complete`."""
        return all(layer.passed for layer in self.checks)

    @property
    def complete(self) -> bool:
        return self.gap is None

    def layer(self, name: str) -> CheckResult:
        """If several segments have it, the one that is nearest to failing."""
        if not (named := [layer for layer in self.checks if layer.name == name]):
            raise KeyError(name)
        return worst(named)

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": 1,
            "passed": self.passed,
            "complete": self.complete,
            "gap": self.gap,
            "time": self.plan.problem.time,
            "plan": self.plan.to_dict(),
            "layers": [layer.to_dict() for layer in self.layers],
            "real_plan": self.real_plan and self.real_plan.to_dict(),
            "schedule": self.schedule and self.schedule.to_dict(),
            "rounding_allowance": ROUNDING_ALLOWANCE,
            "success_probability": self.success_probability,
            "notes": list(self.notes),
        }

"""What `verify` found."""

import attrs

from magnus_ft.planning.plans.plan import Plan
from magnus_ft.simulation.check_result import ROUNDING_ALLOWANCE, CheckResult, worst


@attrs.frozen(kw_only=True)
class Verification:
    """The checks of one plan, from HAM-T up to the whole evolution.

    Attributes:
        plan: The plan whose circuit was simulated.
        layers: The checks of that circuit, innermost first. If it is too large for matrices, there
            is one check on a single state, or none.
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
        """The checks of the circuit, and then that of the schedule."""
        return (*self.layers, *filter(None, [self.schedule]))

    @property
    def passed(self) -> bool:
        """Whether nothing was above its bound. See also `complete`."""
        return all(check.passed for check in self.checks)

    @property
    def complete(self) -> bool:
        """Whether the circuit of the whole evolution was held to a bound that means something."""
        return self.gap is None

    def layer(self, name: str) -> CheckResult:
        """The check called `name`. If several segments have it, the one nearest to failing.

        Raises:
            KeyError: If no check has that name.
        """
        if not (named := [check for check in self.checks if check.name == name]):
            raise KeyError(name)
        return worst(named)

    def to_dict(self) -> dict[str, object]:
        """The JSON of `magnus-ft verify`."""
        return {
            "format": 1,
            "passed": self.passed,
            "complete": self.complete,
            "gap": self.gap,
            "time": self.plan.problem.time,
            "plan": self.plan.to_dict(),
            "layers": [check.to_dict() for check in self.layers],
            "real_plan": self.real_plan and self.real_plan.to_dict(),
            "schedule": self.schedule and self.schedule.to_dict(),
            "rounding_allowance": ROUNDING_ALLOWANCE,
            "success_probability": self.success_probability,
            "notes": list(self.notes),
        }

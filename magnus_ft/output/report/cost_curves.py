"""The comparisons behind the report's headline and its plot of cost against error."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import attrs

from magnus_ft.errors import InputError
from magnus_ft.planning.options import Options
from magnus_ft.planning.planner import compare
from magnus_ft.planning.plans.estimate import Estimate
from magnus_ft.planning.plans.plan import Plan
from magnus_ft.support.progress import progress

_USUAL_ERRORS = (1e-3, 1e-6, 1e-9)
_MOST_ERRORS = 20

# These fix a plan for one error and one method, so the comparisons leave them to the planner.
_FIXED = ("steps", "points", "degree", "rotation_error")
_CHOOSE_A_CIRCUIT = ("method", "construction", "order")


class CostCurves(NamedTuple):
    """The cost of each method at several errors.

    Attributes:
        comparisons: What `compare` gives at each error, from the loosest to the tightest.
        gaps: Each error at which it gives nothing, and why.
        freed: Whether options that the user fixed were left to the planner here.
    """

    comparisons: dict[float, Estimate]
    gaps: dict[float, str]
    freed: bool

    @property
    def lines(self) -> list[list[Plan]]:
        """For each method that has any, its plans that meet their targets."""
        every = (plan for each in self.comparisons.values() for plan in each.plans)
        return _by_method(plan for plan in every if plan.meets_error)

    def at(self, error: float) -> tuple[Plan, ...]:
        """The plans that were made for this `error`."""
        return self.comparisons[error].plans if error in self.comparisons else ()


def checked_errors(errors: Iterable[float] | None, target: float) -> list[float]:
    """The `errors` to plan for, or the usual ones, from loose to tight and with the `target`.

    >>> checked_errors(None, 1e-5), checked_errors([1e-4], 1e-2)
    ([0.001, 1e-05, 1e-09], [0.01, 0.0001])
    """
    if errors is None:
        errors = sorted(_USUAL_ERRORS, key=lambda error: abs(math.log(error / target)))[1:]
    distinct = {target, *(Options(error=error).error for error in errors)}
    if len(distinct) > _MOST_ERRORS:
        raise InputError(f"errors has {len(distinct)} values. Give at most {_MOST_ERRORS}.")
    return sorted(distinct, reverse=True)


def for_any_method(options: Mapping[str, Any]) -> dict[str, Any]:
    """The user's `options`, without those that are meant for one circuit."""
    free = {
        name: value for name, value in options.items() if name not in _FIXED + _CHOOSE_A_CIRCUIT
    }
    # Measuring takes time in proportion to the steps, which tight errors multiply.
    return free | ({"bound": "certified"} if free.get("bound") == "measured" else {})


def cost_curves(found: Estimate, errors: Sequence[float], options: Mapping[str, Any]) -> CostCurves:
    """Compare the methods at each of the `errors`, for the problem of `found` and `options`."""
    comparisons, gaps = {}, {}
    for error in progress(errors, "Comparing the methods at each error"):
        try:
            free = {**for_any_method(options), "error": error}
            comparisons[error] = compare(found.best.problem, **free)
        except InputError as refusal:
            gaps[error] = str(refusal)
    is_fixed = any(options.get(name) is not None for name in _FIXED)
    return CostCurves(comparisons, gaps, is_fixed or options.get("bound") == "measured")


def best_known(curves: CostCurves, others: Sequence[Plan], minimize: str) -> Estimate:
    """Each method's plan with the least `minimize`, among `curves` and `others`, for their target.

    A plan with a measured error, or one made for another target, may beat what `compare` gave.
    """
    target = others[0].target
    compared = curves.comparisons.get(target) or Estimate((), minimize, across_methods=True)
    serving = [
        attrs.evolve(plan, target=target)
        for line in curves.lines
        for plan in line
        if plan.target != target and plan.error.total <= target
    ]
    plans = tuple(
        attrs.evolve(compared, plans=tuple(rivals)).best
        for rivals in _by_method([*compared.plans, *others, *serving])
    )
    planned = {plan.construction or plan.method for plan in plans}
    left_out = tuple(each for each in compared.left_out if each.method not in planned)
    known = attrs.evolve(compared, plans=plans, left_out=left_out)
    # The narrow plan was chosen beside the best one.
    is_stale = compared.narrow is not None and known.best is not compared.best
    return attrs.evolve(known, narrow=None) if is_stale else known


def _by_method(plans: Iterable[Plan]) -> list[list[Plan]]:
    groups: dict[type, list[Plan]] = {}
    for plan in plans:
        groups.setdefault(type(plan.builder), []).append(plan)
    return list(groups.values())

"""The choice of a plan that is small enough to verify, and still says something."""

import contextlib
import warnings
from typing import Any

import attrs

from magnus_ft.analysis.model import model_of
from magnus_ft.errors import InputError, InputWarning
from magnus_ft.planning.methods import method_class
from magnus_ft.planning.methods.base import Unsuitable
from magnus_ft.planning.options import Options
from magnus_ft.planning.planner import plan
from magnus_ft.planning.plans.plan import Plan
from magnus_ft.problem import Problem
from magnus_ft.simulation import effort
from magnus_ft.verification.whole_plan import layered_seconds

USEFUL_BOUND = 0.1

_SECONDS = 8.0
_QUICK_SECONDS = 4.0

# The most alpha h. A longer step needs a polynomial of such degree that nothing is saved.
_LONGEST_STEP = 4.0


def toy_plan(problem: Problem, fixed: dict[str, Any]) -> Plan:
    """A plan with the `fixed` options. Its problem ends early only if no whole one is in reach."""
    options = Options.of(fixed)
    method = method_class(options.method, options.construction)
    choices = method.checks.toy_options(options)
    settings = [{"error": USEFUL_BOUND, **each, **fixed} for each in choices]
    if options.steps and (options.points or "points" not in method.reads):
        # The size is all given, so this is the very circuit that the other commands would build.
        return plan(problem, **{**settings[0], "error": options.error})

    if not options.steps and "error" not in fixed:
        problem = quickly_solved(problem)

    tried: list[tuple[dict[str, Any], Plan]] = []
    for each in settings:
        try:
            tried.append((each, plan(problem, **each)))
        except Unsuitable:
            if not tried and each is settings[-1]:
                raise
            continue
        seconds = [layered_seconds(found) for _, found in tried]
        is_quick = tried[-1][1].meets_error and seconds[-1] <= _QUICK_SECONDS
        if is_quick or seconds[-1] > 4 * max(min(seconds), _SECONDS):
            break
    plans = [found for _, found in tried]
    quickest = min(plans, key=layered_seconds)
    if "error" in fixed:
        feasible = [found for found in plans if layered_seconds(found) < effort.MOST_SECONDS]
        return _best(feasible) or quickest
    if options.steps or any(found.meets_error for found in _affordable(plans)):
        return _best(_affordable(plans)) or quickest
    coarse = [_with_fewer_steps(each, found) for each, found in tried]
    return _best(_affordable([*plans, *filter(None, coarse)])) or _shortened(*tried[0])


def quickly_solved(problem: Problem) -> Problem:
    """As much of the problem as the ODE solver follows quickly."""
    seconds = effort.solver_seconds(model_of(problem))
    return _start_of(problem, _SECONDS / seconds) if seconds > _SECONDS else problem


def _affordable(plans: list[Plan]) -> list[Plan]:
    return [each for each in plans if layered_seconds(each) <= _SECONDS]


def _best(plans: list[Plan]) -> Plan | None:
    """The quickest that meets its target, or else the one with the lowest bound."""

    def rank(each: Plan) -> tuple[float, float]:
        if each.error.total >= 2:
            # Bounds no longer tell plans apart, but the finest grid is the nearest in fact.
            return 2, -each.steps * (each.points or 1)
        return max(each.error.total, each.target), layered_seconds(each)

    return min(plans, key=rank, default=None)


def _with_fewer_steps(options: dict[str, Any], found: Plan) -> Plan | None:
    """The most steps that are affordable, if that leaves them short enough."""
    fewest = max(2, round(found.model.enclosed.peak() / _LONGEST_STEP))
    # The Dyson series refuses steps that are too long for it.
    with contextlib.suppress(InputError):
        for _ in range(4):
            steps = int(0.9 * found.steps * _SECONDS / layered_seconds(found))
            if not fewest <= steps < found.steps:
                return None
            found = plan(found.problem, **options, steps=steps)
            if _affordable([found]):
                return found
    return None


def _shortened(options: dict[str, Any], found: Plan) -> Plan:
    """The start of the evolution, as far as can be followed with a useful bound."""
    whole, high = found.problem, 1.0
    for _ in range(6):
        shrink = max(_SECONDS / layered_seconds(found), 2 / found.steps)
        low = high * min(0.8 * shrink, 0.5)
        found = plan(_start_of(whole, low), **options)
        if found.steps <= 2 or _affordable([found]):
            break
        high = low
    # The steps can grow as the square of the time, so that may have gone much too far.
    for _ in range(3):
        if layered_seconds(found) > _SECONDS / 3:
            break
        middle = (low * high) ** 0.5
        longer = plan(_start_of(whole, middle), **options)
        if _affordable([longer]):
            low, found = middle, longer
        else:
            high = middle
    return found


def _start_of(whole: Problem, share: float) -> Problem:
    with warnings.catch_warnings():
        # Samples now run past the end, but not by any doing of the user's.
        warnings.simplefilter("ignore", InputWarning)
        return attrs.evolve(whole, time=float(f"{whole.time * share:.2g}"))

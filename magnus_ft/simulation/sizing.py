"""The choice of a plan that is small enough to verify, and still says something."""

import contextlib
from collections.abc import Iterator
from typing import Any

from magnus_ft.errors import InputError
from magnus_ft.planning.options import Options
from magnus_ft.planning.plan import Plan
from magnus_ft.planning.planner import plan
from magnus_ft.problem import Problem
from magnus_ft.simulation import effort

MOST_QUBITS = 8
USEFUL_BOUND = 0.1

_SECONDS = 8.0
_QUICK_SECONDS = 4.0
_GRIDS = (4, 16, 64, 256)

# The most alpha h. A longer step needs a polynomial of such degree that nothing is saved.
_LONGEST_STEP = 4.0


def require_few_qubits(problem: Problem) -> None:
    if problem.qubits > MOST_QUBITS:
        raise InputError(
            f"The system has {problem.qubits:,} qubits, too large to simulate: verify compares "
            f"dense matrices, and its limit is {MOST_QUBITS}. Verify a cut of a few qubits, such "
            "as with --set n=4 if the file has that parameter."
        )


def require_feasible(chosen: Plan) -> None:
    if effort.solver_seconds(chosen.problem) > effort.MOST_SECONDS:
        raise InputError(
            f"H turns too far in T = {chosen.problem.time:g} for the ODE solver to follow. "
            "Shorten T, or use fewer qubits or a weaker frame."
        )
    if effort.layered_seconds(chosen) > effort.MOST_SECONDS:
        raise too_large(chosen)


def too_large(chosen: Plan) -> InputError:
    grid = f" of {chosen.points:,} points" if chosen.points else ""
    return InputError(
        f"A plan of order {chosen.order} with {chosen.steps:,} steps{grid} on "
        f"{chosen.cost.qubits:,} qubits is too large to simulate. Fix fewer steps and points or a "
        "lower order, or allow a larger error."
    )


def toy_plan(problem: Problem, fixed: dict[str, Any]) -> Plan:
    """A plan with the `fixed` options. Its problem ends early only if no whole one is in reach."""
    options = Options.of(fixed)
    settings = [{"error": USEFUL_BOUND, **each, **fixed} for each in _open_choices(options)]
    if options.steps and (options.points or options.method == "trotter"):
        # The size is all given, so this is the very circuit that the other commands would build.
        return plan(problem, **{**settings[0], "error": options.error})

    solver_seconds = effort.solver_seconds(problem)
    if solver_seconds > _SECONDS and not options.steps and "error" not in fixed:
        problem = _start_of(problem, _SECONDS / solver_seconds)

    tried: list[tuple[dict[str, Any], Plan]] = []
    for each in settings:
        tried.append((each, plan(problem, **each)))
        seconds = [effort.layered_seconds(found) for _, found in tried]
        is_quick = tried[-1][1].meets_error and seconds[-1] <= _QUICK_SECONDS
        if is_quick or seconds[-1] > 4 * max(min(seconds), _SECONDS):
            break
    plans = [found for _, found in tried]
    quickest = min(plans, key=effort.layered_seconds)
    if "error" in fixed:
        feasible = [found for found in plans if effort.layered_seconds(found) < effort.MOST_SECONDS]
        return _best(feasible) or quickest
    if options.steps or any(found.meets_error for found in _affordable(plans)):
        return _best(_affordable(plans)) or quickest
    coarse = [_with_fewer_steps(each, found) for each, found in tried]
    return _best(_affordable([*plans, *filter(None, coarse)])) or _shortened(*tried[0])


def _open_choices(options: Options) -> Iterator[dict[str, Any]]:
    if options.method == "trotter":
        yield from [{}] if options.order else [{"order": 2}, {"order": 4}]
        return
    order = {"order": 2} if options.method == "magnus" else {}
    for points in [options.points] if options.points else _GRIDS:
        yield {**order, "points": points}


def _affordable(plans: list[Plan]) -> list[Plan]:
    return [each for each in plans if effort.layered_seconds(each) <= _SECONDS]


def _best(plans: list[Plan]) -> Plan | None:
    """The quickest that meets its target, or else the one with the lowest bound."""

    def rank(each: Plan) -> tuple[float, float]:
        if each.error.total >= 2:
            # Bounds no longer tell plans apart, but the finest grid is the nearest in fact.
            return 2, -each.steps * (each.points or 1)
        return max(each.error.total, each.target), effort.layered_seconds(each)

    return min(plans, key=rank, default=None)


def _with_fewer_steps(options: dict[str, Any], found: Plan) -> Plan | None:
    """The most steps that are affordable, if that leaves them short enough."""
    fewest = max(2, round(found.model.drive.peak() / _LONGEST_STEP))
    # The Dyson series refuses steps that are too long for it.
    with contextlib.suppress(InputError):
        for _ in range(4):
            steps = int(0.9 * found.steps * _SECONDS / effort.layered_seconds(found))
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
        shrink = max(_SECONDS / effort.layered_seconds(found), 2 / found.steps)
        low = high * min(0.8 * shrink, 0.5)
        found = plan(_start_of(whole, low), **options)
        if found.steps <= 2 or _affordable([found]):
            break
        high = low
    # The steps can grow as the square of the time, so that may have gone much too far.
    for _ in range(3):
        if effort.layered_seconds(found) > _SECONDS / 3:
            break
        middle = (low * high) ** 0.5
        longer = plan(_start_of(whole, middle), **options)
        if _affordable([longer]):
            low, found = middle, longer
        else:
            high = middle
    return found


def _start_of(whole: Problem, share: float) -> Problem:
    time = float(f"{whole.time * share:.2g}")
    return Problem(whole.terms, time, qubits=whole.qubits, frame=whole.frame, title=whole.title)

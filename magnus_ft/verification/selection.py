"""Which plans `verify` checks: a toy whose gates are simulated, and the real plan's schedule.

A toy is the first of these that is quick to simulate: the whole evolution with a useful bound,
the whole with a weaker bound, and ever shorter starts of it with a useful bound.
"""

import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

import attrs

from magnus_ft.analysis.model import model_of
from magnus_ft.errors import InputError, InputWarning
from magnus_ft.planning.methods import METHODS, method_class
from magnus_ft.planning.methods.base import Unsuitable
from magnus_ft.planning.options import Options
from magnus_ft.planning.planner import plan
from magnus_ft.planning.plans.plan import Plan
from magnus_ft.problem import Problem
from magnus_ft.simulation.run_time import MOST_SECONDS, solver_seconds
from magnus_ft.verification.schedule_check import has_schedule, schedule_seconds
from magnus_ft.verification.whole_plan import check_seconds

MOST_QUBITS, MOST_QUBITS_FOR_A_SCHEDULE = 8, 10
USEFUL_BOUND, _WEAKER_BOUNDS = 0.1, (0.3, 1.5)

# How long a toy may take, and a check of the real plan that the user did not insist on.
TOY_SECONDS, REAL_SECONDS = 8.0, 30.0

Keywords = Mapping[str, Any]


class Selection(NamedTuple):
    """What `verify` is to check.

    Attributes:
        toy: The plan whose circuit gets every check, if any can.
        real: The plan whose schedule is multiplied out, if any is.
        notes: What was left out or changed, for the user.
    """

    toy: Plan | None
    real: Plan | None
    notes: list[str]


def select(subject: Problem | Plan, fixed: Keywords) -> Selection:
    """As much of `subject` as can be checked with the `fixed` keywords of `plan`.

    Raises:
        InputError: If neither a circuit nor a schedule is small enough to simulate.
    """
    problem = subject.problem if isinstance(subject, Plan) else subject
    if problem.qubits > MOST_QUBITS_FOR_A_SCHEDULE:
        raise _too_many_qubits(problem)
    notes: list[str] = []
    toy, real = (subject, subject) if isinstance(subject, Plan) else _plans(problem, fixed, notes)
    refusal = _refusal(toy)
    patience = MOST_SECONDS if refusal or real is subject or "error" in fixed else REAL_SECONDS
    if real and has_schedule(real):
        if schedule_seconds(real) <= patience:
            if refusal:
                notes.append(f"The checks inside the circuit were left out. {refusal}")
            return Selection(None if refusal else toy, real, notes)
        notes.append(
            f"The real plan's schedule was left out, as it would take over {patience:g} seconds."
        )
    if refusal:
        raise refusal
    return Selection(toy, None, notes)


def too_large(chosen: Plan) -> InputError:
    """The refusal of a `chosen` plan that has too many gates to simulate."""
    grid = f" of {chosen.points:,} points" if chosen.points else ""
    return InputError(
        f"A plan of order {chosen.order} with {chosen.steps:,} steps{grid} on "
        f"{chosen.cost.qubits:,} qubits is too large to simulate. Fix fewer steps and points or a "
        "lower order, or allow a larger error."
    )


def _plans(problem: Problem, fixed: Keywords, notes: list[str]) -> tuple[Plan, Plan | None]:
    """The toy and the real plan, which is its own toy if the user named it and it is quick."""
    real, is_best = None, Options.of(fixed).tries_everything
    if is_best or problem.qubits > MOST_QUBITS:
        real = plan(problem, **fixed)
        if is_best:
            notes.append(
                f"At error {real.target:g}, the cheapest method is the {real.builder.label}."
            )
        if problem.qubits > MOST_QUBITS or (has_schedule(real) and _is_quick(real, fixed)):
            return real, real
        fixed = _with_winner(real, fixed)
    toy = _toy(problem, fixed)
    if not has_schedule(toy):
        return toy, None
    try:
        real = real or plan(problem, **fixed)
    except Unsuitable as reason:
        notes.append(f"There is no real plan whose schedule could be checked. {reason}")
        return toy, None
    if "error" in fixed and _is_quick(real, fixed):
        return real, real
    if "error" in fixed and "steps" not in fixed and check_seconds(toy) > REAL_SECONDS:
        # The schedule checks the user's error, so the gates need not keep to it.
        toy = _toy(problem, {name: fixed[name] for name in fixed if name != "error"})
        notes.append(
            f"At error {real.target:g} the gates are too many to simulate quickly, so they were "
            f"checked at error {toy.target:g}."
        )
    return toy, real


def _toy(problem: Problem, fixed: Keywords) -> Plan:
    options = Options.of(fixed)
    method = method_class(options.method, options.construction)
    choices = [{**each, **fixed} for each in method.checks.toy_options(options)]
    if options.steps and (options.points or "points" not in method.reads):
        # The size is all given, so this is the very circuit that the other commands would build.
        return plan(problem, **{**choices[0], "error": options.error})
    if not options.steps and not _is_solvable(problem, fixed):
        problem = _start_of(problem, TOY_SECONDS / solver_seconds(model_of(problem)))
    if options.steps or "error" in fixed:
        return _first_quick(problem, choices, TOY_SECONDS if options.steps else MOST_SECONDS)

    for error in (USEFUL_BOUND, *_WEAKER_BOUNDS):
        found = _first_quick(problem, choices, TOY_SECONDS, error)
        if check_seconds(found) <= TOY_SECONDS:
            return found
        if check_seconds(found) * error > TOY_SECONDS * _WEAKER_BOUNDS[-1]:
            break  # The steps fall no faster than the bound rises.
    while check_seconds(found) > TOY_SECONDS and found.steps > 2:
        # The steps grow as a power of the time, between the first and the second.
        share = 0.8 * (TOY_SECONDS / check_seconds(found)) ** 0.7
        found = _first_quick(_start_of(found.problem, share), choices, TOY_SECONDS)
    return found


def _first_quick(
    problem: Problem, choices: list[dict[str, Any]], limit: float, error: float = USEFUL_BOUND
) -> Plan:
    """The first quick choice that meets its target, or else the best within `limit` seconds."""
    tried: list[Plan] = []
    for choice in choices:
        try:
            tried.append(plan(problem, **{"error": error, **choice}))
        except Unsuitable:
            if not tried and choice is choices[-1]:
                raise
        else:
            if tried[-1].meets_error and check_seconds(tried[-1]) <= TOY_SECONDS / 2:
                return tried[-1]

    def rank(each: Plan) -> tuple[float, float, float]:
        seconds = check_seconds(each)
        return max(seconds, limit), max(each.error.total, each.target), seconds

    return min(tried, key=rank)


def _is_quick(real: Plan, fixed: Keywords) -> bool:
    return check_seconds(real) <= REAL_SECONDS and _is_solvable(real.problem, fixed)


def _is_solvable(problem: Problem, fixed: Keywords) -> bool:
    limit = MOST_SECONDS if "error" in fixed else 4 * TOY_SECONDS
    return solver_seconds(model_of(problem)) <= limit


def _start_of(whole: Problem, share: float) -> Problem:
    with warnings.catch_warnings():
        # Samples now run past the end, but not by any doing of the user's.
        warnings.simplefilter("ignore", InputWarning)
        return attrs.evolve(whole, time=float(f"{whole.time * share:.2g}"))


def _with_winner(best: Plan, fixed: Keywords) -> Keywords:
    """`fixed`, with the method that won in place of `best`."""
    idle = {"construction"}.union(*(each.reads for each in METHODS)) - best.builder.reads
    like = {name: value for name, value in fixed.items() if name not in idle}
    if "order" in fixed or has_schedule(best):
        like["order"] = best.order
    if best.parts:
        like.setdefault("segments", "auto")
    return like | {"method": best.construction or best.method}


def _refusal(chosen: Plan) -> InputError | None:
    if chosen.model.qubits > MOST_QUBITS:
        return _too_many_qubits(chosen.problem)
    if solver_seconds(chosen.model) > MOST_SECONDS:
        return InputError(
            f"H turns too far in T = {chosen.problem.time:g} for the ODE solver to follow. "
            "Shorten T, or use fewer qubits, a slower drive or a weaker frame."
        )
    return too_large(chosen) if check_seconds(chosen) > MOST_SECONDS else None


def _too_many_qubits(problem: Problem) -> InputError:
    return InputError(
        f"The system has {problem.qubits:,} qubits, too large to simulate: verify takes "
        f"{MOST_QUBITS} for a circuit, and {MOST_QUBITS_FOR_A_SCHEDULE} for a schedule of under "
        "ten minutes. Verify a few qubits, such as with --set n=4 if the file has that parameter."
    )

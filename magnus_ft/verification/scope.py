"""What `verify` checks of a request: a toy's circuit, the real schedule, or both."""

import contextlib
from collections.abc import Iterator
from typing import Any, NamedTuple

from magnus_ft.analysis.model import model_of
from magnus_ft.errors import InputError
from magnus_ft.planning.methods import METHODS
from magnus_ft.planning.methods.base import Unsuitable
from magnus_ft.planning.options import Options
from magnus_ft.planning.planner import plan
from magnus_ft.planning.plans.plan import Plan
from magnus_ft.problem import Problem
from magnus_ft.simulation import effort
from magnus_ft.verification import schedule_check as schedule
from magnus_ft.verification.sizing import quickly_solved, toy_plan
from magnus_ft.verification.whole_plan import layered_seconds

MOST_QUBITS = 8

# The wait for a schedule at an error that nobody asked for, or for gates beside their schedule.
SECONDS_FOR_A_SECOND_CHECK = 30.0


class Scope(NamedTuple):
    """The `toy` plan's circuit is simulated, and the `real` plan's schedule is multiplied out."""

    toy: Plan | None
    real: Plan | None
    notes: tuple[str, ...] = ()


def scope_of(subject: Problem | Plan, fixed: dict[str, Any]) -> Scope:
    """As much as is within reach. If nothing is, the request is refused."""
    problem = subject.problem if isinstance(subject, Plan) else subject
    if problem.qubits > schedule.MOST_QUBITS:
        raise _too_many_qubits(problem)
    scope = Scope(subject, subject) if isinstance(subject, Plan) else _plans(problem, fixed)
    toy, real, notes = scope
    assert toy is not None
    refusal = _refusal(toy)
    if not (real and schedule.has_schedule(real)):
        real = None
    elif schedule.schedule_seconds(real) > (most := _patience(fixed, real is subject or refusal)):
        if toy.model.qubits > MOST_QUBITS:
            raise _solver_refusal(real, 1) or too_large(real)
        slow = f"The real plan's schedule was left out, as it would take over {most:g} seconds."
        real, notes = None, (*notes, slow)
    elif refusal:
        is_wide = toy.model.qubits > MOST_QUBITS
        reason = f"They take at most {MOST_QUBITS} qubits." if is_wide else refusal
        return Scope(None, real, (*notes, f"The inner layers were left out. {reason}"))
    if refusal:
        raise refusal
    return Scope(toy, real, (*_shortening(problem, toy.problem), *notes))


def _patience(fixed: dict[str, Any], is_asked: object = False) -> float:
    return effort.MOST_SECONDS if is_asked or "error" in fixed else SECONDS_FOR_A_SECOND_CHECK


def _plans(problem: Problem, fixed: dict[str, Any]) -> Scope:
    is_best, is_wide = Options.of(fixed).tries_everything, problem.qubits > MOST_QUBITS
    if is_best or is_wide:
        real = plan(problem, **fixed)
        if is_wide or _is_its_own_toy(real, fixed):
            found = Scope(real, real)
        else:
            like = _options_like(real, fixed)
            found = _within_reach(toy_plan(problem, like), real, like)
        winner = f"At error {real.target:g}, the cheapest method is the {real.builder.label}."
        return found._replace(notes=(winner,) * is_best + found.notes)
    toy = toy_plan(problem, fixed)
    if not schedule.has_schedule(toy):
        return Scope(toy, None)
    try:
        real = plan(problem, **fixed)
    except Unsuitable as reason:
        return Scope(
            toy, None, (f"There is no real plan whose schedule could be checked. {reason}",)
        )
    if ("error" in fixed or toy.problem is not problem) and _is_its_own_toy(real, fixed):
        return Scope(real, real)
    return _within_reach(toy, real, fixed)


def _is_its_own_toy(real: Plan, fixed: dict[str, Any]) -> bool:
    """Its schedule needs the ODE solver anyway, so only its gates have to be quick."""
    return (
        schedule.has_schedule(real)
        and layered_seconds(real) <= SECONDS_FOR_A_SECOND_CHECK
        and effort.solver_seconds(real.model) <= _patience(fixed)
    )


def _within_reach(toy: Plan, real: Plan, fixed: dict[str, Any]) -> Scope:
    """Where a schedule checks the user's error, the gates need not keep to it."""
    if "error" not in fixed or "steps" in fixed or not schedule.has_schedule(toy):
        return Scope(toy, real)
    with contextlib.suppress(Unsuitable):
        if _solver_refusal(toy):
            toy = toy_plan(quickly_solved(real.problem), fixed)
        if layered_seconds(toy) > SECONDS_FOR_A_SECOND_CHECK:
            toy = toy_plan(real.problem, {name: fixed[name] for name in fixed if name != "error"})
            note = (
                f"At error {real.target:g} the gates are too many to simulate quickly, so they "
                f"were checked at error {toy.target:g}."
            )
            return Scope(toy, real, (note,))
    return Scope(toy, real)


def _shortening(whole: Problem, checked: Problem) -> Iterator[str]:
    if checked.time < whole.time:
        is_solvable = effort.solver_seconds(model_of(whole)) <= effort.MOST_SECONDS
        remedy = "Fix the steps or the error to check all of it."
        yield (
            f"The whole of T = {whole.time:g} is too long to simulate quickly, so only "
            f"{span_of(checked)} was checked. "
            + (remedy if is_solvable else "H turns too far for the ODE solver to follow it all.")
        )


def span_of(problem: Problem) -> str:
    return f"t = {problem.start:g} to {problem.start + problem.time:g}"


def _options_like(best: Plan, fixed: dict[str, Any]) -> dict[str, Any]:
    """`fixed`, with the method that won in place of `best`."""
    idle = {"construction"}.union(*(each.reads for each in METHODS)) - best.builder.reads
    like = {name: value for name, value in fixed.items() if name not in idle}
    if "order" in fixed or schedule.has_schedule(best):
        like["order"] = best.order
    if best.parts:
        like.setdefault("segments", "auto")
    return like | {"method": best.construction or best.method}


def _refusal(chosen: Plan) -> InputError | None:
    if chosen.model.qubits > MOST_QUBITS:
        return _too_many_qubits(chosen.problem)
    is_large = layered_seconds(chosen) > effort.MOST_SECONDS
    return _solver_refusal(chosen) or (too_large(chosen) if is_large else None)


def _solver_refusal(chosen: Plan, columns: int | None = None) -> InputError | None:
    if effort.solver_seconds(chosen.model, columns) <= effort.MOST_SECONDS:
        return None
    return InputError(
        f"H turns too far in T = {chosen.problem.time:g} for the ODE solver to follow. "
        "Shorten T, or use fewer qubits, a slower drive or a weaker frame."
    )


def _too_many_qubits(problem: Problem) -> InputError:
    return InputError(
        f"The system has {problem.qubits:,} qubits, too large to simulate: verify takes "
        f"{MOST_QUBITS} for a circuit, and {schedule.MOST_QUBITS} for a schedule. Verify a cut of "
        "a few qubits, such as with --set n=4 if the file has that parameter."
    )


def too_large(chosen: Plan) -> InputError:
    grid = f" of {chosen.points:,} points" if chosen.points else ""
    return InputError(
        f"A plan of order {chosen.order} with {chosen.steps:,} steps{grid} on "
        f"{chosen.cost.qubits:,} qubits is too large to simulate. Fix fewer steps and points or a "
        "lower order, or allow a larger error."
    )

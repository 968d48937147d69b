"""Simulating a plan's circuit, and holding each of its pieces to the bound claimed for it."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from magnus_ft.analysis.model import model_of
from magnus_ft.errors import InputError
from magnus_ft.planning.circuits.users_oracle import require_gates
from magnus_ft.planning.plans.plan import Plan
from magnus_ft.problem import Problem
from magnus_ft.simulation import run_time
from magnus_ft.simulation.check_result import CheckResult
from magnus_ft.simulation.references import Solution
from magnus_ft.support.faults import shown
from magnus_ft.support.progress import progress
from magnus_ft.verification import schedule_check as schedule
from magnus_ft.verification import selection
from magnus_ft.verification.block_claims import claim_checks
from magnus_ft.verification.result import Verification
from magnus_ft.verification.whole_plan import PlanChecks


def verify(subject: Problem | Plan, **options: Any) -> Verification:
    """Simulate a circuit at toy size, and hold each piece of it to the bound claimed for it.

    Args:
        subject: A plan, which is checked as it is, or a problem to plan.
        **options: For a problem, any keywords of `plan`. What they leave open is chosen to be quick
            to simulate. If the method has a schedule, that of the plan which `plan` gives for the
            same keywords is multiplied out as well.

    Returns:
        Each check with its distance and its bound, and whether all `passed`.

    Raises:
        InputError: If the system or the plan is too large to simulate.

    >>> result = verify(Problem([("t", "X0"), (1, "Z0")], time=0.5), method="trotter", order=2)
    >>> result.passed, [check.name for check in result.layers]
    (True, ['step', 'evolution'])
    """
    if not isinstance(subject, Problem | Plan):
        raise InputError(
            f"{shown(subject)} is no Problem or Plan. Read a file with magnus_ft.load first."
        )
    if isinstance(subject, Plan) and options:
        raise InputError(
            f"A plan already fixes {', '.join(options)}. Pass plan.problem to plan it anew."
        )
    fixed = {name: value for name, value in options.items() if value is not None}
    problem = subject.problem if isinstance(subject, Plan) else subject
    oracle = subject.oracle if isinstance(subject, Plan) else fixed.get("oracle")
    require_gates(oracle, "simulate it", problem)
    toy, real, notes = selection.select(subject, fixed)
    plan = toy or real
    assert plan is not None

    results: tuple[CheckResult, ...] = ()
    probability, checks = None, PlanChecks(plan)
    solution = Solution.of(plan.problem, None if toy else schedule.columns_for(plan))
    if toy:
        results = tuple(progress(checks.results(solution), "Checking the circuit"))
        probability = min(float(np.linalg.norm(checks.whole.value, -2)) ** 2, 1.0)
    elif run_time.gate_seconds(plan.bloq, 1) <= selection.REAL_SECONDS:
        results = (checks.on_one_state(solution),)
    if real and real.problem is not plan.problem:
        solution = Solution.of(real.problem, schedule.columns_for(real))

    is_given = plan is subject or plan is real
    chosen = [name for name in ("order", "steps", "points") if not (is_given or name in fixed)]
    return Verification(
        plan=plan,
        layers=(*claim_checks(problem), *results),
        success_probability=probability,
        notes=(
            *_choices(plan, chosen),
            *_shortening(problem, plan),
            *notes,
            *_warnings(plan, results),
        ),
        real_plan=real,
        schedule=schedule.schedule_check(real, solution) if real else None,
        gap=_gap(problem, plan, results),
    )


def _choices(plan: Plan, chosen: list[str]) -> Iterator[str]:
    if sizes := [f"{name} = {getattr(plan, name):,}" for name in chosen if getattr(plan, name)]:
        yield f"Chosen to be quick to simulate: {', '.join(sizes)}."


def _shortening(whole: Problem, toy: Plan) -> Iterator[str]:
    if toy.problem.time < whole.time:
        model = model_of(whole)
        is_solvable = run_time.solver_seconds(model) <= run_time.MOST_SECONDS
        remedy = "Fix the steps or the error to check all of it."
        if model.frame or model.enclosed.has_carriers:
            remedy += " If a fast drive or a frame makes that too large, use the method floquet."
        yield (
            f"The whole of T = {whole.time:g} is too long to simulate quickly, so only "
            f"{_span(toy.problem)} was checked. "
            + (remedy if is_solvable else "H turns too far for the ODE solver to follow it all.")
        )


def _span(problem: Problem) -> str:
    return f"t = {problem.start:g} to {problem.start + problem.time:g}"


def _warnings(plan: Plan, results: tuple[CheckResult, ...]) -> Iterator[str]:
    yield from plan.model.caveats
    remedy = f"More steps{' or points' * bool(plan.points)}, or a smaller error, would lower it."
    for name in dict.fromkeys(check.name for check in results if check.vacuous):
        yield (
            f"The bound on the {name} is vacuous: it is 2 or more, and even a wrong circuit would "
            f"meet that. {remedy}"
        )
    if results and selection.USEFUL_BOUND < results[-1].bound < 2:
        yield f"The bound on the evolution is weak, so a small fault could pass it. {remedy}"


def _gap(problem: Problem, plan: Plan, results: tuple[CheckResult, ...]) -> str | None:
    if not results:
        return "only its schedule was multiplied out, and no gate was simulated"
    if plan.problem.time < problem.time:
        return f"only {_span(plan.problem)} was simulated, out of {_span(problem)}"
    if results[-1].vacuous:
        return f"its error bound is {results[-1].bound:.2g}, which any circuit meets"
    return None

"""Simulating a plan's circuit, and holding each of its layers to the bound claimed for it."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from magnus_ft.errors import InputError
from magnus_ft.planning.circuits.users_oracle import require_gates
from magnus_ft.planning.plans.plan import Plan
from magnus_ft.problem import Problem
from magnus_ft.simulation import effort
from magnus_ft.simulation.check_result import CheckResult
from magnus_ft.simulation.references import Solution
from magnus_ft.support.faults import shown
from magnus_ft.support.progress import progress
from magnus_ft.verification import schedule_check as schedule
from magnus_ft.verification import scope, sizing
from magnus_ft.verification.result import Verification
from magnus_ft.verification.whole_plan import Measurement


def verify(subject: Problem | Plan, **options: Any) -> Verification:
    """Check a plan, or a plan for a problem with the keywords of `plan`.

    Whatever the keywords leave open is chosen to be quick to simulate. If the method has a
    schedule, that of the plan which `plan` gives for the same keywords is multiplied out as well.

    Raises:
        InputError: If the system or the plan is too large to simulate.

    >>> result = verify(Problem([("t", "X0"), (1, "Z0")], time=0.5), method="trotter", order=2)
    >>> result.passed, [layer.name for layer in result.layers]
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
    require_gates(oracle, "simulate it")
    toy, real, notes = scope.scope_of(subject, fixed)
    plan = toy or real
    assert plan is not None

    layers: tuple[CheckResult, ...] = ()
    probability, measurement = None, Measurement(plan)
    solution = Solution.of(plan.problem, None if toy else schedule.columns_for(plan))
    if toy:
        layers = tuple(progress(measurement.layers(solution), "Checking layers"))
        probability = min(float(np.linalg.norm(measurement.whole.value, -2)) ** 2, 1.0)
    elif effort.gate_seconds(plan.bloq, 1) <= scope.SECONDS_FOR_A_SECOND_CHECK:
        layers = (measurement.on_one_state(solution),)
    if real and real.problem is not plan.problem:
        solution = Solution.of(real.problem, schedule.columns_for(real))

    is_given = plan is subject or plan is real
    chosen = [name for name in ("order", "steps", "points") if not (is_given or name in fixed)]
    return Verification(
        plan=plan,
        layers=layers,
        success_probability=probability,
        notes=(*_choices(plan, chosen), *notes, *_warnings(plan, layers)),
        real_plan=real,
        schedule=schedule.schedule_layer(real, solution) if real else None,
        gap=_gap(problem, plan, layers),
    )


def _choices(plan: Plan, chosen: list[str]) -> Iterator[str]:
    if sizes := [f"{name} = {getattr(plan, name):,}" for name in chosen if getattr(plan, name)]:
        yield f"Chosen to be quick to simulate: {', '.join(sizes)}."


def _warnings(plan: Plan, layers: tuple[CheckResult, ...]) -> Iterator[str]:
    yield from plan.model.caveats
    remedy = f"More steps{' or points' * bool(plan.points)}, or a smaller error, would lower it."
    for name in dict.fromkeys(layer.name for layer in layers if layer.vacuous):
        yield (
            f"The bound on the {name} is vacuous: it is 2 or more, and even a wrong circuit would "
            f"meet that. {remedy}"
        )
    if layers and sizing.USEFUL_BOUND < layers[-1].bound < 2:
        yield f"The bound on the evolution is weak, so a small fault could pass it. {remedy}"


def _gap(problem: Problem, plan: Plan, layers: tuple[CheckResult, ...]) -> str | None:
    if not layers:
        return "only its schedule was multiplied out, and no gate was simulated"
    if plan.problem.time < problem.time:
        return f"only {scope.span_of(plan.problem)} was simulated, out of {scope.span_of(problem)}"
    if layers[-1].vacuous:
        return f"its error bound is {layers[-1].bound:.2g}, which any circuit meets"
    return None

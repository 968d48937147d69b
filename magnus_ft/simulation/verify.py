"""Simulating a plan's circuit, and holding each of its layers to the bound claimed for it."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from magnus_ft.errors import InputError
from magnus_ft.planning.oracles.external import require_gates
from magnus_ft.planning.plan import Plan
from magnus_ft.problem import Problem
from magnus_ft.problem.faults import shown
from magnus_ft.progress import progress
from magnus_ft.simulation import effort, sizing
from magnus_ft.simulation.layers import layers_of
from magnus_ft.simulation.measurement import Measurement
from magnus_ft.simulation.verification import Layer, Verification


def verify(subject: Problem | Plan, **options: Any) -> Verification:
    """Check a plan, or a plan for a problem with the keywords of `plan`.

    Whatever the keywords leave open is chosen to be quick to simulate.

    Raises:
        InputError: If the system or the plan is too large to simulate.

    >>> result = verify(Problem([("t", "X0"), (1, "Z0")], time=0.5), method="trotter")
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
    sizing.require_few_qubits(problem)
    oracle = subject.oracle if isinstance(subject, Plan) else fixed.get("oracle")
    require_gates(oracle, "simulate it")
    plan = subject if isinstance(subject, Plan) else sizing.toy_plan(problem, fixed)
    sizing.require_feasible(plan)

    measurement = Measurement(plan)
    whole = measurement.evolved(np.eye(2**problem.qubits), effort.SECONDS_FOR_GATES)
    layers = tuple(progress(layers_of(measurement, whole), "Checking layers"))
    chosen = [] if subject is plan else [n for n in ("order", "steps", "points") if n not in fixed]
    return Verification(
        plan=plan,
        layers=layers,
        success_probability=min(float(np.linalg.norm(whole.value, -2)) ** 2, 1.0),
        notes=tuple(_notes(problem, plan, chosen, layers)),
    )


def _notes(
    problem: Problem, plan: Plan, chosen: list[str], layers: tuple[Layer, ...]
) -> Iterator[str]:
    if sizes := [f"{name} = {getattr(plan, name):,}" for name in chosen if getattr(plan, name)]:
        yield f"Chosen to be quick to simulate: {', '.join(sizes)}."
    if plan.problem.time < problem.time:
        yield (
            f"The whole of T = {problem.time:g} is too long to simulate quickly, so only t = 0 to "
            f"{plan.problem.time:g} was checked. Fix the steps or the error to check all of it."
        )
    for layer in layers:
        if layer.vacuous:
            yield (
                f"The bound on the {layer.name} is vacuous: it is 2 or more, which any circuit "
                "meets. More steps or points would lower it."
            )
    if sizing.USEFUL_BOUND < layers[-1].bound < 2:
        yield "The bound on the evolution is weak. More steps or points would lower it."

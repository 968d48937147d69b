"""The planner's entry points: one plan, a plan for each order, or one for each method."""

import math
import threading
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import attrs

from magnus_ft.analysis.model import model_of
from magnus_ft.errors import InputError
from magnus_ft.planning.measured import cheapest_measured
from magnus_ft.planning.methods import METHODS, method_class
from magnus_ft.planning.methods.base import Method
from magnus_ft.planning.options import HIGHEST_ORDER, Options
from magnus_ft.planning.oracles.external import OracleCost
from magnus_ft.planning.plan import Plan
from magnus_ft.planning.search import Search, StepTooLong
from magnus_ft.problem import Problem
from magnus_ft.problem.faults import shown
from magnus_ft.progress import progress

# H is given in doubles, so U is defined only to a few roundings for each unit of alpha T.
_ERROR_FLOOR = 2.0**-49
_LARGEST_ACTION = 1e15

# An odd order rarely pays by itself, so one that fails to is no reason to stop.
_FRUITLESS_ORDERS = 2

# flint keeps its precision in one global, so threads take turns. Processes run in parallel.
_ONE_AT_A_TIME = threading.RLock()


@attrs.frozen
class Estimate:
    """Plans for one problem and error, to choose from."""

    plans: tuple[Plan, ...]
    minimize: str = "t_count"

    @property
    def best_index(self) -> int | None:
        """Of the cheapest plan that meets the error, if any does."""
        meeting = [index for index, plan in enumerate(self.plans) if plan.meets_error]
        return min(meeting, key=lambda index: self._price(self.plans[index]), default=None)

    @property
    def best(self) -> Plan:
        """The cheapest plan that meets the error, or else the one that comes nearest."""
        if (index := self.best_index) is not None:
            return self.plans[index]
        return min(self.plans, key=lambda plan: (plan.error.total, self._price(plan)))

    def _price(self, plan: Plan) -> tuple[float, int]:
        objective = getattr(plan.cost, self.minimize)
        return math.inf if objective is None else objective, plan.cost.t_count

    def to_dict(self) -> dict[str, Any]:
        plans = [plan.to_dict() for plan in self.plans]
        return {"format": 1, "best": self.best_index, "plans": plans}

    def _repr_html_(self) -> str:
        from magnus_ft.output.notebook import estimate_html

        return estimate_html(self)


def plan(problem: Problem, **options: Any) -> Plan:
    """The cheapest plan among the orders asked for. The keywords are those of `Options`.

    >>> chosen = plan(Problem([("t", "X0"), (1, "Z0")], time=1), error=1e-3, order=2)
    >>> chosen.order, chosen.error.total <= 1e-3
    (2, True)
    """
    return estimate(problem, **options).best


def estimate(problem: Problem, **options: Any) -> Estimate:
    """The cheapest plan of each order. The keywords are those of `Options`."""
    checked = Options.of(options)
    with _ONE_AT_A_TIME:
        return _within_qubits(list(_plans(problem, checked)), checked)


def compare(problem: Problem, **options: Any) -> Estimate:
    """The cheapest plan of each method. `order` applies to Magnus alone.

    If the steps are fixed, a method that cannot take such long ones is left out.
    """
    checked, plans = Options.of(options), []
    with _ONE_AT_A_TIME:
        for method in METHODS:
            own = attrs.evolve(
                checked,
                method=method.name,
                construction=method.construction or checked.construction,
                order=checked.order if method.name == "magnus" else None,
            )
            try:
                found = list(_plans(problem, own))
            except StepTooLong:
                continue
            fitting = [each for each in found if _fits(each, checked)] or found
            plans.append(Estimate(tuple(fitting), checked.minimize).best)
    return _within_qubits(plans, checked)


def _fits(plan: Plan, options: Options) -> bool:
    return plan.cost.qubits <= (options.max_qubits or math.inf)


def _within_qubits(plans: Sequence[Plan], options: Options) -> Estimate:
    fitting = tuple(plan for plan in plans if _fits(plan, options))
    if not fitting:
        fewest = min(plan.cost.qubits for plan in plans)
        raise InputError(
            f"max_qubits is {options.max_qubits}, but the narrowest plan found has {fewest}. "
            "Raise the cap or the error."
        )
    return Estimate(fitting, options.minimize)


def _plans(problem: Problem, options: Options) -> Iterator[Plan]:
    if not isinstance(problem, Problem):
        raise InputError(f"{shown(problem)} is no Problem. Read a file with magnus_ft.load first.")
    model = model_of(problem, options.error)
    method = method_class(options.method, options.construction)(model, _fresh(options.oracle))
    _check_range(model.drive.peak(), options.error)
    open_ended = options.order == "auto" and method.name == "magnus"
    orders = range(1, HIGHEST_ORDER + 1) if open_ended else method.orders(options)
    plans: list[Plan] = []
    for order in progress(orders, f"Planning the {method.label}"):
        plans.append(_cheapest(problem, method, options, order))
        yield plans[-1]
        best = Estimate(tuple(plans), options.minimize).best_index if open_ended else None
        if best is not None and len(plans) > best + _FRUITLESS_ORDERS:
            return


def _cheapest(problem: Problem, method: Method, options: Options, order: Any) -> Plan:
    bound = options.bound if method.name == "magnus" else "certified"
    found = cheapest_measured(method, options, order) if bound == "measured" else None
    if found is None:
        found = Search(method, options, order).cheapest()
        bound = "certified" if bound == "measured" else bound
    if callable(method.oracle_choice) and found.design.oracle:
        # Step 0 stands for all, so an oracle that changes along the way should be caught now.
        for step in (found.design.steps // 2, found.design.steps - 1):
            method.oracle(found.design, step)
    return Plan(
        problem=problem,
        target=options.error,
        bound=bound,
        design=found.design,
        error=found.error,
        oracle=method.oracle_choice,
        model=method.model,
    )


def _fresh(oracle: Any) -> Any:
    """A user's function may have changed since the last call, so caches must not know it again."""
    return oracle if isinstance(oracle, str | OracleCost) else partial(oracle)


def _check_range(action: float, error: float) -> None:
    if not action < _LARGEST_ACTION:
        raise InputError(
            f"The size of H times the time is {action:.3g}, past the limit of {_LARGEST_ACTION:g}. "
            "Check the units, or move the large part into a [frame]."
        )
    floor = _ERROR_FLOOR * max(1, action)
    if error < floor:
        raise InputError(
            f"error is {error:g}, below what floating point can certify for this problem. "
            f"Give at least {floor * 1.1:.1e}."
        )

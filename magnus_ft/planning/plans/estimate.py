"""Plans for one problem and error, to choose from."""

import math
from functools import cached_property
from typing import Any, NamedTuple

import attrs

from magnus_ft.costs.objective import Objective
from magnus_ft.display.notebook import estimate_html
from magnus_ft.display.summary import EstimateSummary
from magnus_ft.planning.plans.plan import Plan


class LeftOut(NamedTuple):
    """A `method` with no plan in a comparison, as `--method` names it, and the `reason`."""

    method: str
    reason: str


@attrs.frozen
class Estimate:
    """A plan for each order of one method, or for each method.

    Attributes:
        plans: In the order in which they were planned.
        minimize, clifford_cost: What "cheapest" means, as in `Options`.
        across_methods: Whether every method was tried, so that `best` is the cheapest known.
        left_out: The methods that could not take the request.
        narrow: A plan on at most half the qubits of `best`, for under 1.5 times its T gates.
    """

    plans: tuple[Plan, ...]
    minimize: str = "t_count"
    across_methods: bool = False
    left_out: tuple[LeftOut, ...] = ()
    narrow: Plan | None = None
    clifford_cost: float = 0.0

    @property
    def objective(self) -> Objective:
        """What the best plan has least of."""
        return Objective(self.minimize, self.clifford_cost)

    @cached_property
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
        objective = self.objective.price(plan.cost)
        return math.inf if objective is None else objective, plan.cost.t_count

    def to_dict(self) -> dict[str, Any]:
        """The command line's JSON."""
        plans = [plan.to_dict() for plan in self.plans]
        document: dict[str, Any] = {"format": 1, "best": self.best_index, "plans": plans}
        if self.across_methods:
            document["left_out"] = [each._asdict() for each in self.left_out]
            document["narrow"] = self.narrow and self.narrow.to_dict()
        return document

    @property
    def summary(self) -> EstimateSummary:
        """The facts that tables and sentences about the estimate are made from."""
        kinds = {(plan.method, plan.construction) for plan in self.plans}
        return EstimateSummary(
            plans=[plan.summary for plan in self.plans],
            best=self.best.summary,
            best_index=self.best_index,
            objective=self.objective,
            left_out=self.left_out,
            narrow=self.narrow.summary if self.narrow else None,
            compares_methods=self.across_methods or len(kinds) > 1,
        )

    def _repr_html_(self) -> str:
        return estimate_html(self.summary)

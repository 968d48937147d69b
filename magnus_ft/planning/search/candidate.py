"""What every level of the search returns."""

from operator import attrgetter
from typing import NamedTuple

from magnus_ft.costs.rollup import Cost
from magnus_ft.planning.design import ErrorBudget
from magnus_ft.planning.methods.base import Method
from magnus_ft.planning.plans.segment import Segment
from magnus_ft.planning.search.rank import Rank

by_rank, by_steps = attrgetter("rank"), attrgetter("steps")


class Candidate(NamedTuple):
    """A circuit that has been costed. The best one becomes the plan.

    Attributes:
        segments: In the order in which they act.
        error: That of their product.
        cost: Of all the segments, without the checks between them.
        rank: Its place among the candidates for the same request.
        method, order: What it goes by, whatever builds its segments. None is their highest order.
        is_measured: Whether a truncation error was measured and not proved.
    """

    segments: tuple[Segment, ...]
    error: ErrorBudget
    cost: Cost
    rank: Rank
    method: Method
    order: int | None = None
    is_measured: bool = False

    @property
    def steps(self) -> int:
        """The steps of all its segments."""
        return sum(segment.design.steps for segment in self.segments)

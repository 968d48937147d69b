"""All the planning that a report shows."""

import contextlib
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from magnus_ft.errors import InputError
from magnus_ft.output.report.cost_curves import CostCurves, best_known, cost_curves, for_any_method
from magnus_ft.planning.methods.magnus import PaperMagnus
from magnus_ft.planning.planner import estimate
from magnus_ft.planning.plans.estimate import Estimate
from magnus_ft.planning.plans.plan import Plan
from magnus_ft.problem import Problem


class Findings(NamedTuple):
    """The plans behind a report.

    Attributes:
        asked: What `estimate` gives for the user's options.
        headline: Each method's cheapest plan, or `asked` if no other method was tried.
        paper: Each order of the paper's circuit, if that was planned.
        curves: The comparisons at other errors, if any were made.
    """

    asked: Estimate
    headline: Estimate
    paper: Estimate | None
    curves: CostCurves | None

    @property
    def plans(self) -> list[Plan]:
        """Every plan for the target."""
        estimates = (self.headline, self.asked, *filter(None, [self.paper]))
        every = (plan for each in estimates for plan in (*each.plans, each.narrow) if plan)
        return list({id(plan): plan for plan in every}.values())


def findings(
    problem: Problem, errors: Sequence[float] | None, options: Mapping[str, Any]
) -> Findings:
    """Plan a `problem` as `options` ask, and compare the methods at `errors` if any are given."""
    asked = estimate(problem, **options)
    is_the_papers = isinstance(asked.best.builder, PaperMagnus) and not asked.across_methods
    paper = asked if is_the_papers else None
    if errors is None:
        return Findings(asked, asked, paper, None)
    curves = cost_curves(asked, errors, options)
    if paper is None:
        # If it has no plan, the comparison gives the reason.
        with contextlib.suppress(InputError):
            free = {**for_any_method(options), "construction": PaperMagnus.construction}
            paper = estimate(problem, order="auto", **free)
    known = best_known(curves, [*asked.plans, *(paper.plans if paper else ())], asked.minimize)
    return Findings(asked, known, paper, curves)

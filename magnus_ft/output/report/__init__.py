"""One self-contained HTML page about one problem.

`findings` plans, `plots` draws, and `page` fills `templates/report.html`.
"""

import os
from collections.abc import Iterable
from typing import Any

import attrs

from magnus_ft.costs.physical import Machine
from magnus_ft.errors import InputError
from magnus_ft.experiments.estimate import ExperimentEstimate
from magnus_ft.output.report.cost_curves import checked_errors
from magnus_ft.output.report.experiment_section import experiment_section
from magnus_ft.output.report.findings import findings
from magnus_ft.output.report.inputs import inputs
from magnus_ft.output.report.page import page
from magnus_ft.planning.options import Options
from magnus_ft.planning.plans.estimate import Estimate
from magnus_ft.problem import Problem
from magnus_ft.support.faults import shown
from magnus_ft.support.writing import check_writable, write_whole


@attrs.frozen
class Report:
    """The page, and the plans that it is about.

    Attributes:
        html: The whole page.
        estimate: Each order of the circuit that was asked for.
        headline: Each method's cheapest plan, of which the page recommends the best. Without the
            baselines it is `estimate`.
    """

    html: str = attrs.field(repr=False)
    estimate: Estimate = attrs.field(repr=False)
    headline: Estimate = attrs.field(
        default=attrs.Factory(lambda self: self.estimate, takes_self=True), repr=False
    )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the page to `path`, whole or not at all."""
        write_whole(path, self.html)


def report(
    problem: Problem,
    path: str | os.PathLike[str] | None = None,
    *,
    errors: Iterable[float] | None = None,
    baselines: bool = True,
    source: Iterable[str] = (),
    experiment: ExperimentEstimate | None = None,
    **options: Any,
) -> Report:
    """Make the report, and write it to `path` if there is one.

    Args:
        problem: What to report on.
        path: The HTML file.
        errors: Where to plan for the plot of cost against error, besides the target. By default
            there are two more, spread from loose to tight.
        baselines: False leaves out that plot and the other methods, which take most of the time.
        source: The words that name the problem on a command line, for the page to quote.
        experiment: What `magnus_ft.experiment` gave for this problem, to be shown too.
        options: The keywords of `estimate` and of `physical_cost`.

    Returns:
        The page, and the plans that it is about.
    """
    machine = {name: value for name, value in options.items() if name in attrs.fields_dict(Machine)}
    planning = {name: value for name, value in options.items() if name not in machine}
    Machine(**machine)
    if not isinstance(experiment, ExperimentEstimate | None):
        raise InputError(
            f"experiment is {shown(experiment)}. Give what magnus_ft.experiment returns."
        )
    plotted = checked_errors(errors, Options.of(planning).error)
    if path is not None:
        check_writable(path)
    found = findings(problem, plotted if baselines else None, planning)
    given = dict(options)
    if not baselines:
        given["no_baselines"] = True
    elif errors is not None:
        given["errors"] = plotted
    section = experiment_section(experiment, machine) if experiment else None
    html = page(found, machine, inputs(problem, source, given), section)
    made = Report(html, found.asked, found.headline)
    if path is not None:
        made.save(path)
    return made

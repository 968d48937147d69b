"""Filling the report's template."""

import base64
import html
import re
from typing import Any

import attrs
import jinja2
from markupsafe import Markup

from magnus_ft.costs.breakdown import breakdown
from magnus_ft.display import notation, plan_tables, problem_text
from magnus_ft.display.summary import caveats
from magnus_ft.display.table import Column, Table
from magnus_ft.output import cost_tables
from magnus_ft.output.frontier import physical_costs
from magnus_ft.output.graphs import calls
from magnus_ft.output.report import plots
from magnus_ft.output.report.cost_curves import CostCurves
from magnus_ft.output.report.findings import Findings
from magnus_ft.output.report.inputs import SAVED_NAME, Inputs
from magnus_ft.output.report.slow_hamiltonian import slow_hamiltonian
from magnus_ft.output.report.traces import traces
from magnus_ft.planning.plans.estimate import Estimate
from magnus_ft.planning.plans.plan import Plan

# How far a closed box can be opened. That reaches the last of our Bloqs, and bounds a user's own.
_HIDDEN_LEVELS = 7


def page(
    found: Findings, machine: dict[str, float], inputs: Inputs, experiment: object = None
) -> str:
    """The HTML for the plans `found`, on a `machine`, with the `inputs` that reproduce it.

    An `experiment`, if there is one, goes to the template of that name.
    """
    headline, best = found.headline, found.headline.best
    physical = physical_costs(headline, machine, search=found.curves is not None)
    split, plotted = breakdown(best), traces(best.problem)
    return _template().render(
        found=found,
        plan=best,
        summary=best.summary,
        problem=best.problem,
        traces=plotted,
        coefficient_plot=plots.coefficient_plot(plotted, best) if plotted else None,
        slow=slow_hamiltonian(headline.plans),
        records=cost_tables.records_table(headline, physical),
        split=split,
        tree=calls.call_tree(best, hidden_levels=_HIDDEN_LEVELS),
        graph=calls.call_graph(best).svg,
        graph_key=[*calls.KEY, calls.prices(best.cost_model)],
        physical=physical[headline.plans.index(best)],
        physical_table=cost_tables.physical_table(headline, physical),
        frontier_plot=plots.frontier_plot(headline, physical),
        inputs=inputs,
        experiment=experiment,
        saved_name=SAVED_NAME,
    )


def _points_table(curves: CostCurves) -> Table:
    plans = [plan.summary for line in curves.lines for plan in line]
    return Table(
        "The computed points",
        [
            Column("method", [plan.heading for plan in plans]),
            Column("target", [plan.target for plan in plans], notation.setting),
            *plan_tables.plan_columns(plans),
        ],
        caveats(plans),
    )


def _with_every_subroutine(paper: Estimate) -> Plan:
    """The best plan, from order 3 up: below that, some subroutines have nothing to do."""
    higher = tuple(plan for plan in paper.plans if plan.order > 2)
    return attrs.evolve(paper, plans=higher).best if higher else paper.plans[-1]


def _downward(tree: calls.Box) -> Markup:
    """Without the node names that Graphviz puts in comments and tooltips."""
    svg = calls.draw(tree, downward=True).svg
    return Markup(re.sub(r"<!--.*?-->|<title>.*?</title>", "", svg))


def _unbroken(text: str) -> Markup:
    """Escaped, and with no line break inside 1e-6 or --error."""
    hyphenated = r"\S*(?:\de-\d|--)\S*"
    return Markup(re.sub(hyphenated, r'<span class="whole">\g<0></span>', html.escape(text)))


def _data_url(text: str, media_type: str) -> str:
    return f"data:{media_type};base64,{base64.b64encode(text.encode()).decode()}"


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    modules = {"notation": notation, "plots": plots, "tables": plan_tables, "costs": cost_tables}
    filters: dict[str, Any] = {
        "data_url": _data_url,
        "points_table": _points_table,
        "downward": _downward,
        "landmark_tree": calls.landmark_tree,
        "unbroken": _unbroken,
        "with_every_subroutine": _with_every_subroutine,
    }
    environment.globals |= {**modules, "text": problem_text, "caveats": caveats}
    environment.filters |= filters
    return environment.get_template("report.html")

"""Plans as HTML for Jupyter. It sets no colours, so it suits any theme."""

from html import escape

from magnus_ft.output import plan_tables, wording
from magnus_ft.output.table import Table
from magnus_ft.planning.plans.estimate import Estimate
from magnus_ft.planning.plans.plan import Plan


def plan_html(plan: Plan) -> str:
    """One plan, with its costs and its error budget."""
    missed = "" if plan.meets_error else " It misses the target."
    summary = f"The {wording.plan_name(plan)}: {wording.outcome(plan)}.{missed}"
    costs = Table("", plan_tables.plan_columns([plan]), wording.caveats([plan]))
    segments = [plan_tables.segments_table(plan)] if plan.parts else []
    return _block(plan, summary, costs, plan_tables.budget_table(plan), *segments)


def estimate_html(estimate: Estimate) -> str:
    """The recommendation, and a row for each plan."""
    summary = wording.recommendation(estimate)
    return _block(estimate.best, summary, plan_tables.plans_table(estimate))


def _block(plan: Plan, summary: str, *tables: Table) -> str:
    heading = f"<b>{escape(wording.title(plan.problem))}</b> ({escape(wording.request(plan))})"
    notes = [note for table in tables for note in table.notes]
    return (
        # These classes keep MathJax from reading a title's dollar signs as mathematics.
        f'<div class="tex2jax_ignore mathjax_ignore"><p>{heading}</p><p>{escape(summary)}</p>'
        + "".join(table.html() for table in tables)
        + "".join(f"<p><small>{escape(note)}</small></p>" for note in notes)
        + "</div>"
    )

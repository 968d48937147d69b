"""Plans as HTML for Jupyter. It sets no colours, so it suits any theme."""

from html import escape

from magnus_ft.display.plan_tables import (
    budget_table,
    circuits_table,
    method_column,
    plan_columns,
    plans_table,
    segments_table,
)
from magnus_ft.display.problem_text import title
from magnus_ft.display.summary import EstimateSummary, PlanSummary, caveats
from magnus_ft.display.table import Table


def plan_html(plan: PlanSummary) -> str:
    """One `plan`, with its costs and its error budget."""
    sentence = f"The {plan.name}: {plan.outcome}." + " It misses the target." * (
        not plan.meets_error
    )
    costs = Table("", plan_columns([plan]), caveats([plan]))
    segments = [segments_table(plan)] if plan.segments else []
    return html_block(
        title(plan.problem),
        plan.request,
        sentence,
        costs,
        circuits_table([plan]),
        budget_table(plan),
        *segments,
    )


def estimate_html(estimate: EstimateSummary) -> str:
    """The recommendation of `estimate`, and a row for each plan."""
    best, circuits = estimate.best, circuits_table(estimate.plans, method_column(estimate))
    return html_block(
        title(best.problem), best.request, estimate.recommendation, plans_table(estimate), circuits
    )


def html_block(title: str, request: str, sentence: str, *tables: Table) -> str:
    """A `title` and `request` over one `sentence`, then the `tables` and their notes."""
    heading = f"<b>{escape(title)}</b> ({escape(request)})"
    notes = [note for table in tables for note in table.notes]
    return (
        # These classes keep MathJax from reading a title's dollar signs as mathematics.
        f'<div class="tex2jax_ignore mathjax_ignore"><p>{heading}</p><p>{escape(sentence)}</p>'
        + "".join(table.html() for table in tables)
        + "".join(f"<p><small>{escape(note)}</small></p>" for note in notes)
        + "</div>"
    )

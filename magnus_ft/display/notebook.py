"""Plans as HTML for Jupyter. It sets no colours, so it suits any theme."""

from html import escape

from magnus_ft.display.plan_tables import budget_table, plan_columns, plans_table, segments_table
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
    return _block(plan, sentence, costs, budget_table(plan), *segments)


def estimate_html(estimate: EstimateSummary) -> str:
    """The recommendation of `estimate`, and a row for each plan."""
    return _block(estimate.best, estimate.recommendation, plans_table(estimate))


def _block(plan: PlanSummary, sentence: str, *tables: Table) -> str:
    heading = f"<b>{escape(title(plan.problem))}</b> ({escape(plan.request)})"
    notes = [note for table in tables for note in table.notes]
    return (
        # These classes keep MathJax from reading a title's dollar signs as mathematics.
        f'<div class="tex2jax_ignore mathjax_ignore"><p>{heading}</p><p>{escape(sentence)}</p>'
        + "".join(table.html() for table in tables)
        + "".join(f"<p><small>{escape(note)}</small></p>" for note in notes)
        + "</div>"
    )

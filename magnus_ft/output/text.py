"""Plans as text for a terminal."""

import textwrap
from collections.abc import Sequence

from magnus_ft.costs.physical import PhysicalCost
from magnus_ft.display import plan_tables
from magnus_ft.display.problem_text import title
from magnus_ft.display.summary import caveats
from magnus_ft.display.table import Column, Table
from magnus_ft.output.cost_tables import frontier_table, physical_table
from magnus_ft.planning.plans.estimate import Estimate

WIDTH = 100

_MARKS = {"cheapest": "*", "misses the target": "!", "measured": "~", "uncertified": "?"}


def estimate_text(estimate: Estimate, physical: Sequence[PhysicalCost] = ()) -> str:
    """The plans of `estimate`, the best one's error budget, and any `physical` cost of each."""
    summary, best = estimate.summary, estimate.best.summary
    subject = "" if summary.compares_methods else f"; the {best.label}"
    blocks = [
        wrapped(title(best.problem), best.request + subject),
        _plan_lines(estimate),
        wrapped(summary.recommendation, *summary.alternatives, *caveats(summary.plans)),
        titled(plan_tables.circuits_table(summary.plans, _short_names(estimate))),
        titled(plan_tables.budget_table(best)),
    ]
    if best.segments:
        blocks.append(titled(plan_tables.segments_table(best)))
    if physical:
        blocks.append(titled(physical_table(estimate, physical)))
        blocks.append(titled(frontier_table(physical[estimate.plans.index(estimate.best)])))
    return "\n\n".join("\n".join(block) for block in blocks)


def _plan_lines(estimate: Estimate) -> list[str]:
    plans, summary = estimate.plans, estimate.summary
    remarks = plan_tables.remarks(summary)
    leading = [Column("", ["".join(_MARKS[remark] for remark in each) for each in remarks])]
    used = {remark for each in remarks for remark in each}
    key = [f"{mark} {remark}" for remark, mark in _MARKS.items() if remark in used]
    if summary.compares_methods:
        leading += _short_names(estimate)
        magnus = [plan.construction for plan in plans if plan.construction]
        key += [f"(Magnus: {', '.join(magnus)})"] if magnus else []
    for exact_below in (1e9, 1e7, 1e5, 1e3):
        lines = Table("", [*leading, *plan_tables.plan_columns(summary.plans, exact_below)]).lines()
        if max(map(len, lines)) <= WIDTH:
            break
    else:
        lines = _closer(lines)
    return [*lines, *wrapped("   ".join(key))]


def _short_names(estimate: Estimate) -> list[Column]:
    """The column of methods, if they differ. Their full names leave no room for the numbers."""
    names = [plan.construction or plan.method for plan in estimate.plans]
    return [Column("method", names)] if estimate.summary.compares_methods else []


def _closer(lines: list[str]) -> list[str]:
    """With one space between columns."""
    blank = [set(characters) == {" "} for characters in zip(*lines, strict=True)]
    spare = {index for index in range(1, len(blank)) if blank[index] and blank[index - 1]}
    return ["".join(each for at, each in enumerate(line) if at not in spare) for line in lines]


def titled(table: Table) -> list[str]:
    """The lines of `table`, indented between its caption and its notes."""
    grid = [f"   {line}" for line in table.lines()]
    return [*wrapped(table.caption), *grid, *wrapped(*table.notes)]


def wrapped(*paragraphs: str) -> list[str]:
    """The lines of `paragraphs`, no wider than a terminal."""
    wrapper = textwrap.TextWrapper(WIDTH, break_on_hyphens=False)
    return [line for paragraph in paragraphs for line in wrapper.wrap(paragraph)]

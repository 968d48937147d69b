"""The tables that describe plans."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

from magnus_ft.display import notation
from magnus_ft.display.problem_text import title
from magnus_ft.display.summary import EstimateSummary, PlanSummary, caveats
from magnus_ft.display.table import Column, Table

_MOST_SEGMENTS = 10

_CAUSES = {
    "truncation": "ending the series, or splitting H",
    "quadrature": "knowing H only on the grid",
    "oracle": "HAM-T's own distance from H",
    "polynomial": "approximating the exponential",
    "synthesis": "rotations as Clifford and T gates",
}


def remarks(estimate: EstimateSummary) -> list[list[str]]:
    """For each plan of `estimate`, what sets it apart."""
    return [
        [
            *(["cheapest"] if index == estimate.best_index else []),
            *([] if plan.meets_error else ["misses the target"]),
            *([] if plan.evidence == "proved" else [plan.evidence]),
        ]
        for index, plan in enumerate(estimate.plans)
    ]


def plan_columns(plans: Sequence[PlanSummary], exact_below: float = 1e9) -> list[Column]:
    """The parameters, counts and error of each of `plans`.

    Counts keep every digit if all of their kind are below `exact_below`.
    """

    def style(values: Iterable[int | None]) -> Callable[[int], str]:
        exact = all((value or 0) < exact_below for value in values)
        return partial(notation.count, below=exact_below if exact else 1e3)

    costs = [plan.cost for plan in plans]
    steps, degrees = [plan.steps for plan in plans], [plan.degree for plan in plans]
    gates = style(max(cost.t_count, cost.queries or 0) for cost in costs)
    return [
        Column("order", [plan.order for plan in plans], str),
        Column("steps", steps, style(steps)),
        Column("points", [plan.points for plan in plans], notation.power_of_two),
        Column("degree", degrees, style(degrees)),
        Column("queries", [cost.queries for cost in costs], gates),
        Column("Toffolis", [cost.toffoli for cost in costs], gates),
        Column("rotations", [cost.rotations for cost in costs], gates),
        Column("T gates", [cost.t_count for cost in costs], gates),
        Column("qubits", [cost.qubits for cost in costs], notation.count),
        Column("error", [plan.errors["total"] for plan in plans], notation.upper_bound),
    ]


def plans_table(estimate: EstimateSummary) -> Table:
    """A row for each plan of `estimate`, with the best one marked."""
    plans = estimate.plans
    subject = "each method" if estimate.compares_methods else f"the {plans[0].label}"
    notes = Column("note", [", ".join(each) for each in remarks(estimate)])
    return Table(
        f"{title(plans[0].problem)}: {subject}; {plans[0].request}",
        [*method_column(estimate), *plan_columns(plans), *([notes] if any(notes.values) else [])],
        [*caveats(plans), *estimate.alternatives],
        estimate.best_index,
    )


def circuits_table(plans: Sequence[PlanSummary], leading: Sequence[Column] = ()) -> Table:
    """What else it takes to state each of `plans` in a paper, after any `leading` columns."""
    note = "Cliffords are two-qubit gates, and depth is an upper bound on the non-Clifford layers."
    if any(plan.has_unknown_gates for plan in plans):
        note += " A Bloq with no circuit has unknown Cliffords; the rest may come from a few steps."
    if not all(plan.cost.clifford_is_exact or plan.has_unknown_gates for plan in plans):
        note += ' A count after "about" is scaled up from a few steps.'
    return Table(
        "The circuits" if len(plans) > 1 else "The circuit",
        [
            *leading,
            Column("order", [plan.order for plan in plans], str),
            Column("scheme", [plan.scheme for plan in plans]),
            Column("oracle", [plan.oracle_style for plan in plans]),
            Column("segments", [len(plan.segments) or 1 for plan in plans], notation.count),
            Column("steps", ["equal" if plan.equal_steps else "unequal" for plan in plans]),
            Column("Cliffords", [plan.cliffords for plan in plans], str),
            Column("depth", [plan.cost.depth for plan in plans], _depth),
        ],
        [note],
    )


def _depth(layers: int) -> str:
    return notation.count(layers) if layers < 1e9 else notation.upper_bound(layers)


def method_column(estimate: EstimateSummary) -> list[Column]:
    """The method of each plan of `estimate`, or no column if they are all of one."""
    names = [plan.heading for plan in estimate.plans]
    return [Column("method", names)] if estimate.compares_methods else []


def budget_table(plan: PlanSummary) -> Table:
    """Each source of the error of `plan`, with its share of the total."""
    items = plan.errors
    shares = [value / items["total"] if value else 0.0 for value in items.values()]
    causes = {**_CAUSES, "total": plan.evidence}
    if plan.points is None:
        causes["oracle"] = "rounding weights, and dropping tiny terms"
    if plan.evidence == "measured":
        causes["truncation"] = "ending the series (measured)"
    return Table(
        f"Error budget of the {plan.name}",
        [
            Column("source", list(items)),
            Column("error", list(items.values()), notation.upper_bound),
            Column("share", shares, notation.percent),
            Column("what it is", [causes[name] for name in items]),
        ],
        marked=len(items) - 1,
    )


def segments_table(plan: PlanSummary) -> Table:
    """The segments of `plan`, or the first few if there are many."""
    listed, rest = plan.segments[:_MOST_SEGMENTS], plan.segments[_MOST_SEGMENTS:]

    def column(name: str, key: str, *style: Callable[[Any], str]) -> Column:
        return Column(name, [entry[key] for entry in listed], *style)

    more = f"{len(rest):,} more take {notation.count(sum(e['t_count'] for e in rest))} T gates."
    return Table(
        "Segments",
        [
            column("from", "start", "{:.6g}".format),
            column("to", "stop", "{:.6g}".format),
            column("role", "role"),
            Column("method", [entry["construction"] or entry["method"] for entry in listed]),
            column("order", "order", str),
            column("scheme", "scheme"),
            column("steps", "steps", notation.count),
            column("T gates", "t_count", notation.count),
            column("error", "error", notation.upper_bound),
        ],
        [more] if rest else [],
    )

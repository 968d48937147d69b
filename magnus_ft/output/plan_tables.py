"""The tables that describe plans."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

import attrs

from magnus_ft.costs.breakdown import Breakdown
from magnus_ft.costs.physical import PhysicalCost
from magnus_ft.output import notation, wording
from magnus_ft.output.table import Column, Table
from magnus_ft.planning.plans.estimate import Estimate
from magnus_ft.planning.plans.plan import Plan

_MOST_SEGMENTS = 10

_CAUSES = {
    "truncation": "ending the series, or splitting H",
    "quadrature": "knowing H only on the grid",
    "oracle": "HAM-T's own distance from H",
    "polynomial": "approximating the exponential",
    "synthesis": "rotations as Clifford and T gates",
}


def remarks(estimate: Estimate) -> list[list[str]]:
    """For each plan, what sets it apart."""
    return [
        [
            *(["cheapest"] if index == estimate.best_index else []),
            *([] if plan.meets_error else ["misses the target"]),
            *([] if plan.certified else [wording.standing(plan)]),
        ]
        for index, plan in enumerate(estimate.plans)
    ]


def plan_columns(plans: Sequence[Plan], exact_below: float = 1e9) -> list[Column]:
    """Counts keep every digit if all of their kind are below `exact_below`."""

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
        Column("error", [plan.error.total for plan in plans], notation.upper_bound),
    ]


def plans_table(estimate: Estimate) -> Table:
    plans = estimate.plans
    subject = (
        "each method" if wording.compares_methods(estimate) else f"the {plans[0].builder.label}"
    )
    notes = Column("note", [", ".join(each) for each in remarks(estimate)])
    return Table(
        f"{wording.title(plans[0].problem)}: {subject}; {wording.request(plans[0])}",
        [*_method_column(estimate), *plan_columns(plans), *([notes] if any(notes.values) else [])],
        [*wording.caveats(plans), *wording.alternatives(estimate)],
        estimate.best_index,
    )


def _method_column(estimate: Estimate) -> list[Column]:
    names = [wording.method_name(plan) for plan in estimate.plans]
    return [Column("method", names)] if wording.compares_methods(estimate) else []


def budget_table(plan: Plan) -> Table:
    items = {**attrs.asdict(plan.error), "total": plan.error.total}
    shares = [value / plan.error.total if value else 0.0 for value in items.values()]
    causes = {**_CAUSES, "total": wording.standing(plan)}
    if plan.points is None:
        causes["oracle"] = "rounding weights, and dropping tiny terms"
    if plan.bound == "measured":
        causes["truncation"] = "ending the series (measured)"
    return Table(
        f"Error budget of the {wording.plan_name(plan)}",
        [
            Column("source", list(items)),
            Column("error", list(items.values()), notation.upper_bound),
            Column("share", shares, notation.percent),
            Column("what it is", [causes[name] for name in items]),
        ],
        marked=len(items) - 1,
    )


def segments_table(plan: Plan) -> Table:
    """The first few segments, if there are many."""
    entries = plan.to_dict()["segments"]
    listed, rest = entries[:_MOST_SEGMENTS], entries[_MOST_SEGMENTS:]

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
            column("steps", "steps", notation.count),
            column("T gates", "t_count", notation.count),
            column("error", "error", notation.upper_bound),
        ],
        [more] if rest else [],
    )


def breakdown_table(split: Breakdown) -> Table:
    parts = split.parts
    return Table(
        "Where the T gates go",
        [
            Column("part", [part.name for part in parts]),
            Column("T gates", [part.t_count for part in parts], notation.count),
            Column("in rotations", [part.rotation_t for part in parts], notation.count),
            Column("share", [part.t_count / split.t_count for part in parts], notation.percent),
        ],
    )


def physical_table(estimate: Estimate, costs: Sequence[PhysicalCost]) -> Table:
    """`costs` has one entry for each plan."""
    overruns = Column("note", ["" if cost.meets_budget else "over budget" for cost in costs])
    return Table(
        "Physical cost",
        [
            *_method_column(estimate),
            Column("order", [plan.order for plan in estimate.plans], str),
            Column("code distance", [cost.code_distance for cost in costs], str),
            Column("physical qubits", [cost.physical_qubits for cost in costs], notation.count),
            Column("run time", [cost.run_time for cost in costs], notation.duration),
            Column("failure", [cost.failure_probability for cost in costs], notation.upper_bound),
            *([overruns] if any(overruns.values) else []),
        ],
        wording.machine_notes(costs),
        estimate.best_index,
    )


def records_table(estimate: Estimate, physical: Sequence[PhysicalCost] = ()) -> Table:
    """Everything in one grid, with a row for each plan and the names of the JSON output."""
    records = []
    for index, plan in enumerate(estimate.plans):
        record = {"title": plan.problem.title, "target": plan.target, **plan.to_dict()}
        record["segments"] = len(plan.segments)
        record |= {f"error_{name}": value for name, value in record.pop("error").items()}
        record["best"] = index == estimate.best_index
        if physical:
            record |= physical[index].to_dict()
            first, second = record.pop("factory_distances")
            record |= {"factory_distance_1": first, "factory_distance_2": second}
        records.append(record)
    return Table("Plans", [Column(name, [each[name] for each in records]) for name in records[0]])


def estimate_table(estimate: Estimate, form: str, physical: Sequence[PhysicalCost] = ()) -> str:
    """The plans, the best one's budget and any physical costs as `csv`, `markdown` or `latex`."""
    if form == "csv":
        return records_table(estimate, physical).csv()
    tables = [plans_table(estimate), budget_table(estimate.best)]
    tables += [segments_table(estimate.best)] if estimate.best.parts else []
    tables += [physical_table(estimate, physical)] if physical else []
    return "\n".join(map({"markdown": Table.markdown, "latex": Table.latex}[form], tables))

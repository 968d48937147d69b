"""The tables of a breakdown and of physical costs, and an estimate's tables as one file."""

from collections.abc import Sequence

from magnus_ft.costs.breakdown import Breakdown
from magnus_ft.costs.physical import PhysicalCost
from magnus_ft.display import notation
from magnus_ft.display.plan_tables import (
    budget_table,
    circuits_table,
    method_column,
    plans_table,
    segments_table,
)
from magnus_ft.display.table import Column, Table
from magnus_ft.planning.plans.estimate import Estimate


def breakdown_table(split: Breakdown) -> Table:
    """The T gates of each part of `split`."""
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
    """A row for each plan of `estimate`, whose physical costs are `costs`."""
    overruns = Column("note", ["" if cost.meets_budget else "over budget" for cost in costs])
    return Table(
        "Physical cost",
        [
            *method_column(estimate.summary),
            Column("order", [plan.order for plan in estimate.plans], str),
            Column("code distance", [cost.code_distance for cost in costs], str),
            Column("physical qubits", [cost.physical_qubits for cost in costs], notation.count),
            Column("run time", [cost.run_time for cost in costs], notation.duration),
            Column("failure", [cost.failure_probability for cost in costs], notation.upper_bound),
            *([overruns] if any(overruns.values) else []),
        ],
        _machine_notes(costs),
        estimate.best_index,
    )


def frontier_table(cost: PhysicalCost) -> Table:
    """The layouts on the frontier of `cost`, with the one of fewest qubit-seconds marked."""
    layouts = cost.frontier
    circuits = [each.cost for each in layouts if each.cost]
    least = min(layouts, key=lambda each: each.qubit_seconds)
    notes = ["The fastest row is about what the depth allows, whatever the number of factories."]
    if len({circuit.qubits for circuit in circuits}) > 1:
        notes.append("Rows with fewer logical qubits are plans of the same method, by max_qubits.")
    return Table(
        "Physical qubits against run time, for the best plan",
        [
            Column("factories", [each.factories for each in layouts], notation.count),
            Column("logical qubits", [each.qubits for each in circuits], notation.count),
            Column("T gates", [each.t_count for each in circuits], notation.count),
            Column("code distance", [each.code_distance for each in layouts], str),
            Column("physical qubits", [each.physical_qubits for each in layouts], notation.count),
            Column("run time", [each.run_time for each in layouts], notation.duration),
            Column("note", ["least spacetime" if each is least else "" for each in layouts]),
        ],
        notes,
        layouts.index(least),
    )


def _machine_notes(costs: Sequence[PhysicalCost]) -> list[str]:
    machine, setting = costs[0].machine, notation.setting
    notes = [
        f"Surface code with one CCZ factory, a physical error rate of {setting(machine.error_rate)}"
        f", a cycle time of {setting(machine.cycle_time)} s and a failure budget of "
        f"{setting(machine.failure_budget)} for each run."
    ]
    if not all(cost.meets_budget for cost in costs):
        notes.append(
            "Over budget: at this error rate no two-level factory that was tried is reliable "
            "enough for so many gates. Lower the error rate or raise the failure budget."
        )
    return notes


def records_table(estimate: Estimate, physical: Sequence[PhysicalCost] = ()) -> Table:
    """A row for each plan of `estimate` and any `physical` cost, with the names of the JSON."""
    records = []
    for index, plan in enumerate(estimate.plans):
        record = {"title": plan.problem.title, "target": plan.target, **plan.to_dict()}
        record["segments"] = len(plan.segments)
        record |= {f"error_{name}": value for name, value in record.pop("error").items()}
        record["best"] = index == estimate.best_index
        if physical:
            record |= physical[index].to_dict()
            del record["frontier"]
            first, second = record.pop("factory_distances")
            record |= {"factory_distance_1": first, "factory_distance_2": second}
        records.append(record)
    return Table("Plans", [Column(name, [each[name] for each in records]) for name in records[0]])


def estimate_table(estimate: Estimate, form: str, physical: Sequence[PhysicalCost] = ()) -> str:
    """The tables of an estimate as the text of one file.

    Args:
        estimate: Gives the plans, and the best one's error budget and segments.
        form: `csv`, `markdown` or `latex`.
        physical: The physical cost of each plan, if that is wanted.
    """
    if form == "csv":
        return records_table(estimate, physical).csv()
    summary = estimate.summary
    tables = [
        plans_table(summary),
        circuits_table(summary.plans, method_column(summary)),
        budget_table(summary.best),
    ]
    tables += [segments_table(summary.best)] if summary.best.segments else []
    if physical:
        best = physical[estimate.plans.index(estimate.best)]
        tables += [physical_table(estimate, physical), frontier_table(best)]
    return "\n".join(map({"markdown": Table.markdown, "latex": Table.latex}[form], tables))

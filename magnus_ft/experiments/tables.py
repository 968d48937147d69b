"""The tables and sentences that describe the plans of an experiment. Each names its evidence."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

from magnus_ft.display import notation
from magnus_ft.display.summary import caveats
from magnus_ft.display.table import Column, Table
from magnus_ft.experiments.evolved import Evolved
from magnus_ft.experiments.experiment import EXTRAPOLATED, SIMULATED
from magnus_ft.experiments.experiment_plan import ExperimentPlan

_READOUTS = {"sampling": "sampling", "amplitude": "amplitude estimation"}

_MEANINGS = {
    SIMULATED: "A simulated bias comes from running the schedule on a state vector; it is not a "
    "proof.",
    EXTRAPOLATED: "An extrapolated bias comes from simulating smaller sizes, with a margin; it is "
    "not a proof.",
    "uncertified": "An uncertified bias rests on samples of a Python function; it is not a proof.",
}

_count = partial(notation.count, below=1e7)


def outcome(plan: ExperimentPlan) -> str:
    """The evidence of `plan`, its readout and its totals, as the end of a sentence."""
    doubt = "" if plan.is_proved else ", which is no proof"
    return (
        f"{plan.evidence} evidence{doubt}, {_READOUTS[plan.readout]} takes {_count(plan.t_count)} "
        f"T gates in {notation.counted(plan.runs, 'run')}, on "
        f"{notation.counted(plan.qubits, 'logical qubit')}."
    )


def cost_table(plans: Sequence[ExperimentPlan], best: ExperimentPlan, notes: list[str]) -> Table:
    """A row for each of the `plans`, with `best` marked, and with more `notes` below."""
    doubts = [meaning for kind, meaning in _MEANINGS.items() if kind in _kinds(plans)]
    evolutions = [each.summary for each in plans[0].plans[-1:] if each]
    # A light cone is a problem on qubits, which knows nothing of the user's levels.
    own = [*(caveats(evolutions) if evolutions else ()), plans[0].experiment.problem.encoding]
    return Table(
        "The whole experiment",
        [
            *_ways(plans),
            Column("runs", [plan.runs for plan in plans], _count),
            Column("deepest run", [plan.deepest_t_count for plan in plans], _count),
            Column("T gates", [plan.t_count for plan in plans], notation.scientific),
            Column("qubits", [plan.qubits for plan in plans], notation.count),
            Column("bias", [plan.bias for plan in plans], notation.upper_bound),
            Column("statistical", [plan.statistical_error for plan in plans], notation.upper_bound),
        ],
        [
            "The deepest run is in T gates. The bias is how far the circuit's error may move an "
            "estimate, and the statistical error how far chance may.",
            *doubts,
            *dict.fromkeys(filter(None, own)),
            *notes,
        ],
        plans.index(best),
    )


def evolution_table(plans: Sequence[ExperimentPlan]) -> Table:
    """The evolution to the last time in each of the `plans`."""
    lasts = [plan.evolutions[-1] for plan in plans]
    whole = plans[0].experiment.problem.qubits
    has_cone = any(len(each.qubits) < whole for each in lasts)
    return Table(
        f"The evolution to t = {lasts[0].time:g}",
        [
            *_ways(plans),
            Column("qubits", [len(each.qubits) for each in lasts], notation.count),
            Column("circuit", [each.plan and each.plan.summary.name for each in lasts]),
        ],
        [f"Of the {whole:,} qubits, only those in the light cone are evolved."] * has_cone,
    )


def machine_table(plans: Sequence[ExperimentPlan], machine: Mapping[str, float]) -> Table:
    """The time that each of the `plans` takes on one `machine`, given by its keywords."""
    found = [plan.machine_time(**machine) for plan in plans]
    overruns = Column("note", ["" if each.meets_budget else "over budget" for each in found])
    return Table(
        "On the machine",
        [
            *_ways(plans),
            Column("physical qubits", [each.physical_qubits for each in found], notation.count),
            Column("longest run", [each.longest_run_time for each in found], notation.duration),
            Column("total time", [each.total_time for each in found], notation.duration),
            Column("failure budget", [each.failure_budget for each in found], notation.setting),
            *([overruns] if any(overruns.values) else []),
        ],
        [
            "One surface-code machine does the runs one after another. The failure budget is the "
            "accepted chance of a logical fault in one run, and is no part of the accuracy."
        ],
    )


def size_tables(plans: Sequence[ExperimentPlan]) -> Iterator[Table]:
    """For each kind of evidence among `plans` that simulates, the errors that it rests on."""
    for evidence, (readout, last) in simulated_evolutions(plans).items():
        yield Table(
            f"The errors behind the {evidence} figure for {_READOUTS[readout]}",
            [
                Column("simulated at", [each.label for each in last.by_size]),
                Column("qubits", [each.qubits for each in last.by_size], notation.count),
                Column("error", [each.error for each in last.by_size], notation.scientific),
            ],
            [
                f"Each is the schedule's largest error in any observable up to t = {last.time:g}. "
                "The bias adds a margin, and the proved errors of the gates."
            ],
        )


def simulated_evolutions(plans: Sequence[ExperimentPlan]) -> dict[str, tuple[str, Evolved]]:
    """For each kind of evidence among `plans` that simulates, a readout and its last evolution."""
    found: dict[str, tuple[str, Evolved]] = {}
    for plan in plans:
        if plan.evolutions[-1].by_size:
            found.setdefault(plan.evidence, (plan.readout, plan.evolutions[-1]))
    return found


def _kinds(plans: Sequence[ExperimentPlan]) -> set[str]:
    return {plan.evidence for plan in plans}


def _ways(plans: Sequence[ExperimentPlan]) -> list[Column]:
    return [
        Column("evidence", [plan.evidence for plan in plans]),
        Column("readout", [plan.readout for plan in plans]),
    ]

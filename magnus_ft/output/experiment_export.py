"""One run of an experiment as a file for another tool."""

import os

from magnus_ft.costs.tally import MOST_GATES, tally
from magnus_ft.errors import InputError
from magnus_ft.experiments.experiment_plan import ExperimentPlan
from magnus_ft.output.export import FORMATS, Export, chosen_format, export, export_circuit
from magnus_ft.output.export.schedule_json import schedule_json
from magnus_ft.support.writing import write_whole


def export_run(
    plan: ExperimentPlan, path: str | os.PathLike[str] | None = None, *, format: str | None = None
) -> Export:
    """Write the deepest run to the last time of an experiment, with its measurements.

    A schedule holds the evolution alone, on the problem's own qubit numbers. A saved plan holds
    the evolution alone too, on the qubits of its light cone.

    Args:
        plan: One of the `experiments` that `magnus_ft.experiment` returns.
        path: Where to write. Without one, the text is only returned.
        format: As for `export`. By default the one that `path` ends in, or `cirq`.

    Returns:
        The text and its sizes.

    Raises:
        InputError: If the run has too many gates to list, or the format cannot hold it.
    """
    format = chosen_format(path, format, part="evolution", clifford_t=False)
    batch, last = plan.last_batch, plan.evolutions[-1]
    if FORMATS[format].holds == "gates" and (gates := tally(batch.bloq).gates) > MOST_GATES:
        fix = "Write it as qref, counts or a schedule"
        fix += ", or read out by sampling, whose runs are short" * (plan.readout != "sampling")
        raise InputError(
            f"The run has about {gates:.2e} gates, past the limit of {MOST_GATES:,}. {fix}."
        )
    if FORMATS[format].holds != "plan":
        measured, synthesis = batch.measured, batch.synthesis
        return export_circuit(
            batch.bloq, path, format=format, measured=measured, synthesis=synthesis
        )
    if last.plan is None:
        raise InputError(f"No time passes, so there is no {format} to write. Give a later time.")
    if format != "schedule":
        return export(last.plan, path, format=format)
    qubits = plan.experiment.problem.qubits
    text = schedule_json(last.plan, last.qubits, qubits)
    if path is not None:
        write_whole(path, text)
    return Export(text=text, format=format, width=qubits)

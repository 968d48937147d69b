"""Experiments as text for a terminal."""

from collections.abc import Iterable, Mapping

from magnus_ft.display.problem_text import title
from magnus_ft.experiments.curves import Curves
from magnus_ft.experiments.estimate import ExperimentEstimate
from magnus_ft.experiments.tables import evolution_table, machine_table
from magnus_ft.output.text import titled, wrapped


def experiment_text(found: ExperimentEstimate, machine: Mapping[str, float] | None = None) -> str:
    """The tables of what was `found`, and the time on a `machine` if its keywords are given."""
    tables = found.tables() + ([] if machine is None else [machine_table(found.shown, machine)])
    heading = wrapped(title(found.experiment.problem), found.experiment.request)
    return _joined([heading, wrapped(found.recommendation), *map(titled, tables)])


def curves_text(found: Curves) -> str:
    """The circuit that was simulated, and the means that were `found`."""
    asked = found.plan.experiment
    heading = wrapped(title(asked.problem), asked.request)
    return _joined([heading, titled(evolution_table([found.plan])), titled(found.table())])


def _joined(blocks: Iterable[list[str]]) -> str:
    return "\n\n".join("\n".join(block) for block in blocks)

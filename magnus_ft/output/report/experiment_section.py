"""The report's section on an experiment: its cost by evidence and readout, and its curves."""

from collections.abc import Mapping
from typing import NamedTuple

from magnus_ft.display.table import Table
from magnus_ft.errors import InputError
from magnus_ft.experiments.curves import Curves, curves
from magnus_ft.experiments.estimate import ExperimentEstimate
from magnus_ft.experiments.evidence import ProvedEvidence
from magnus_ft.experiments.experiment import EXTRAPOLATED
from magnus_ft.experiments.sampling import by_sampling
from magnus_ft.experiments.split import with_bias
from magnus_ft.experiments.tables import machine_table, simulated_evolutions
from magnus_ft.output.experiment_plots import draw_curves, draw_errors_by_size
from magnus_ft.output.plotting import Plot, plot_of

# Curves on more qubits would take longer than the rest of the report.
_MOST_QUBITS = 16

# As a share of the accuracy, for curves at a size other than the real one.
_BIAS = 0.12


class ExperimentSection(NamedTuple):
    """What the template shows.

    Attributes:
        found: The plans of the experiment.
        tables: Their costs, their evolutions, the simulations behind them, and the machine's time.
        size_plot: The error against size, if a figure is extrapolated.
        curve_plot: The observables over time, if some size can be simulated.
        about_curves: What that plot shows, or why there is none.
    """

    found: ExperimentEstimate
    tables: list[Table]
    size_plot: Plot | None
    curve_plot: Plot | None
    about_curves: str


def experiment_section(
    found: ExperimentEstimate, machine: Mapping[str, float]
) -> ExperimentSection:
    """The section for the plans that were `found`, on a `machine` with these keywords."""
    size_plot = curve_plot = None
    if extrapolated := simulated_evolutions(found.shown).get(EXTRAPOLATED):
        whole, (_, last) = found.experiment.problem.qubits, extrapolated
        size_plot = plot_of(lambda axes, _: draw_errors_by_size(axes, last, whole), height=3.0)
    try:
        means, size = _curves(found)
    except InputError as reason:
        about = f"There are no curves. {reason}"
    else:
        curve_plot = plot_of(lambda axes, narrow: draw_curves(axes, means, narrow), height=3.9)
        about = (
            f"These are simulated {size}. Each line is from an ODE solver, and each marker from "
            f"the circuit for that time and size. {' '.join(means.table().notes)}"
        )
    tables = found.tables()
    tables.insert(2, machine_table(found.shown, machine))
    return ExperimentSection(found, tables, size_plot, curve_plot, about)


def _curves(found: ExperimentEstimate) -> tuple[Curves, str]:
    """At the real size if that is small, and else at the largest small one, with its name."""
    asked = found.experiment
    if asked.problem.qubits <= _MOST_QUBITS:
        return curves(found.best), "at the real size"
    small = {n: p.qubits for n, p in asked.small_problems.items() if p.qubits <= _MOST_QUBITS}
    if not small:
        raise InputError(
            f"They are drawn for up to {_MOST_QUBITS} qubits. Name such a size in calibrate."
        )
    label = max(small, key=small.__getitem__)
    plan = with_bias(
        ProvedEvidence(asked.at_size(label)), by_sampling, _BIAS * asked.accuracy, asked.times
    )
    return curves(plan), f"with {label}, and not at the real size"

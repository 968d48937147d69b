"""Plots of an experiment: its observables over time, and its simulated errors against size."""

import io
import os
from itertools import cycle
from pathlib import Path

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from magnus_ft.errors import InputError
from magnus_ft.experiments.curves import Curves
from magnus_ft.experiments.evolved import Evolved
from magnus_ft.output.graphs.graphviz import INK
from magnus_ft.output.plotting import COLOURS, STYLE
from magnus_ft.support.writing import write_whole

_FORMATS = ("svg", "png", "pdf")

# More observables than there are colours would need a legend that nobody could follow.
_MOST_NAMED = len(COLOURS)


def plot_format(path: str | os.PathLike[str]) -> str:
    """The format that `path` ends in.

    Raises:
        InputError: If it is none that can be drawn.
    """
    if (ending := Path(path).suffix.lower().removeprefix(".")) not in _FORMATS:
        raise InputError(f"{path} names no format for a plot. End it in .svg, .png or .pdf.")
    return ending


def save_curves(found: Curves, path: str | os.PathLike[str]) -> None:
    """Draw the curves that were `found`, and write them to `path`."""
    content = io.BytesIO()
    with matplotlib.style.context(["default", STYLE]):
        figure = Figure(figsize=(8, 4.2), layout="constrained")
        draw_curves(figure.subplots(), found)
        figure.savefig(content, format=plot_format(path), dpi=160)
    write_whole(path, content.getvalue())


def draw_curves(axes: Axes, found: Curves, is_narrow: bool = False) -> None:
    """On `axes`, a line from the solver for each observable, and a marker from each circuit.

    Args:
        found: The means.
        is_narrow: Whether the legend has room for only one column.
    """
    asked = found.plan.experiment
    times, means = found.solver_curve
    is_named = len(asked.observables) <= _MOST_NAMED
    lines = []
    for number, colour in zip(range(len(asked.observables)), cycle(COLOURS)):
        lines += axes.plot(times, means[:, number], color=colour, linewidth=1.5)
        axes.plot(asked.times, found.circuit[:, number], "o", color=colour, fillstyle="none")
    keys = [*axes.plot([], [], color=INK), *axes.plot([], [], "o", color=INK, fillstyle="none")]
    labels = ["ODE solver", f"circuit, with {found.plan.evidence} evidence"]
    if is_named:
        keys, labels = keys + lines, labels + [each.short_name for each in asked.observables]
    legend = axes.figure.legend(
        keys, labels, loc="outside upper center", ncols=1 if is_narrow else 3
    )
    for text in legend.get_texts():
        # An observable's name is the user's text, in which a dollar sign is no formula.
        text.set_parse_math(False)
    axes.set(xlabel="time t", ylabel="mean")


def draw_errors_by_size(axes: Axes, evolved: Evolved, whole: int) -> None:
    """On `axes`, the simulated errors behind `evolved`, and its bias at the `whole` size."""
    sizes, errors = zip(*((each.qubits, each.error) for each in evolved.by_size), strict=True)
    axes.plot(sizes, errors, "o-", color=COLOURS[0], label="simulated error")
    relied_on = max(evolved.biases)
    axes.plot(whole, relied_on, "s", color=COLOURS[1], label="extrapolated bias, with a margin")
    axes.set(xscale="log", xlabel="qubits", ylabel="error of the mean", ylim=(0, 1.25 * relied_on))
    axes.set_xticks([*sizes, whole], [f"{each:,}" for each in (*sizes, whole)])
    axes.set_xticks([], minor=True)
    axes.figure.legend(loc="outside upper center")

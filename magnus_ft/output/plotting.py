"""The house style of plots, and how one becomes SVG."""

import io
from collections.abc import Callable
from typing import NamedTuple

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from magnus_ft.output.graphs.graphviz import FAINT, INK, LINE

# Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")

STYLE = {
    "font.size": 9.5,
    "text.color": INK,
    "axes.labelcolor": FAINT,
    "axes.edgecolor": LINE,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.use_mathtext": True,
    "axes.formatter.limits": (-3, 4),
    "grid.color": "#e8ecf0",
    "xtick.color": LINE,
    "ytick.color": LINE,
    "xtick.labelcolor": FAINT,
    "ytick.labelcolor": FAINT,
    "legend.frameon": False,
    "svg.hashsalt": "magnus-ft",
}


class Plot(NamedTuple):
    """One plot as SVG twice, `wide` and `narrow`, so that its text is the same size on a phone."""

    wide: str
    narrow: str


def plot_of(draw: Callable[[Axes, bool], None], height: float) -> Plot:
    """What `draw(axes, is_narrow)` draws, in the house style and `height` inches tall."""

    def svg(width: float, is_narrow: bool) -> str:
        figure = Figure(figsize=(width, height), layout="constrained")
        axes = figure.subplots()
        axes.grid(axis="y")
        draw(axes, is_narrow)
        text = io.StringIO()
        figure.savefig(text, format="svg", metadata={"Date": None, "Creator": None})
        return text.getvalue()

    # From the defaults, so that the user's own style changes neither the look nor the needs.
    with matplotlib.style.context(["default", STYLE]):
        return Plot(svg(9.2, False), svg(3.8, True))

"""The house style of plots, and how one becomes SVG."""

import io
from collections.abc import Callable
from typing import NamedTuple

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatterSciNotation

from magnus_ft.display import notation
from magnus_ft.output.graphs.graphviz import FAINT, INK, LINE
from magnus_ft.support.second_core import on_two_cores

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


class _PlainPowers(LogFormatterSciNotation):
    """Writes 2e6, as the tables do. Typeset ticks take as long as all the rest of a plot."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        if not super().__call__(x, pos):
            return ""
        return f"{x:g}" if 0.01 <= x < 1e4 else notation.scientific(x).replace(".00e", "e")


def _write_powers_plainly(axis: Axis) -> None:
    if isinstance(axis.get_major_formatter(), LogFormatterSciNotation):
        axis.set_major_formatter(_PlainPowers())
    if isinstance(axis.get_minor_formatter(), LogFormatterSciNotation):
        axis.set_minor_formatter(_PlainPowers())


def plot_of(draw: Callable[[Axes, bool], None], height: float) -> Plot:
    """What `draw(axes, is_narrow)` draws, in the house style and `height` inches tall."""

    def svg(is_narrow: bool) -> str:
        figure = Figure(figsize=(3.8 if is_narrow else 9.2, height), layout="constrained")
        axes = figure.subplots()
        axes.grid(axis="y")
        draw(axes, is_narrow)
        for each in figure.axes:
            _write_powers_plainly(each.xaxis)
            _write_powers_plainly(each.yaxis)
        text = io.StringIO()
        figure.savefig(text, format="svg", metadata={"Date": None, "Creator": None})
        return text.getvalue()

    # From the defaults, so that the user's own style changes neither the look nor the needs.
    with matplotlib.style.context(["default", STYLE]):
        return Plot(*on_two_cores(svg, [False, True]))

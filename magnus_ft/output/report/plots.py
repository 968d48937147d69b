"""The report's plots. None holds a user's words, which stay in the page's escaped text."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from matplotlib import ticker
from matplotlib.axes import Axes

from magnus_ft.costs.physical import PhysicalCost
from magnus_ft.display import notation
from magnus_ft.output.graphs.graphviz import INK, LINE
from magnus_ft.output.plotting import COLOURS, Plot, plot_of
from magnus_ft.output.plotting import STYLE as STYLE
from magnus_ft.output.report.cost_curves import CostCurves
from magnus_ft.output.report.traces import Trace
from magnus_ft.planning.methods import METHODS
from magnus_ft.planning.plans.estimate import Estimate
from magnus_ft.planning.plans.plan import Plan
from magnus_ft.planning.plans.segment import Segment

METHOD_STYLES = (
    *(("#cc79a7", "s"), ("#0072b2", "o"), ("#009e73", "^")),
    *(("#d55e00", "D"), ("#e69f00", "v"), ("#56b4e9", "P")),
)

# More segments than this would shade the plot evenly, so only their steps are drawn.
_MOST_SHADED = 120

# The frontier of a method this much slower than the best would squeeze the others into a corner.
_FAR_SLOWER = 100


def coefficient_plot(traces: Sequence[Trace], plan: Plan) -> Plot:
    """The `traces` over time, with the segments of `plan` over them if it has several."""
    start, stop = traces[0].times[[0, -1]]
    segments = [each for each in plan.segments if each.stop > each.start]
    is_cut = len(segments) > 1

    def draw(axes: Axes, is_narrow: bool) -> None:
        for index, (trace, colour) in enumerate(zip(traces, COLOURS, strict=False)):
            if trace.high is None:
                # Later lines are thinner, so that equal coefficients do not hide each other.
                axes.plot(trace.times, trace.low, color=colour, linewidth=2.2 - 0.25 * index)
            else:
                axes.fill_between(trace.times, trace.low, trace.high, color=colour, alpha=0.3)
        axes.set(ylabel="coefficient", xlim=(start, stop))
        lowest = _draw_segments(axes, segments, start) if is_cut else axes
        lowest.set(xlabel="time t")

    return plot_of(draw, height=3.9 if is_cut else 2.8)


def _draw_segments(axes: Axes, segments: Sequence[Segment], start: float) -> Axes:
    """Shade every other one, and return new axes below with the length of their steps."""
    grid = axes.figure.add_gridspec(2, height_ratios=(5, 2))
    axes.set_subplotspec(grid[0])
    axes.tick_params(labelbottom=False)
    below = axes.figure.add_subplot(grid[1], sharex=axes)
    edges = [start, *(start + each.stop for each in segments)]
    lengths = [(each.stop - each.start) / each.design.steps for each in segments]
    below.stairs(lengths, edges, baseline=None, color=INK, linewidth=1.3)
    below.set(ylabel="step length", yscale="log", ylim=(min(lengths) / 3, max(lengths) * 3))
    below.yaxis.set_minor_formatter(ticker.NullFormatter())
    for left, right in list(pairwise(edges))[1::2] if len(segments) <= _MOST_SHADED else ():
        for each in (axes, below):
            each.axvspan(left, right, color=LINE, alpha=0.2, linewidth=0, zorder=0)
    return below


def order_plot(estimate: Estimate) -> Plot:
    """A bar for the T count of each order in `estimate`."""
    plans = estimate.plans

    def draw(axes: Axes, is_narrow: bool) -> None:
        heights = [plan.cost.t_count for plan in plans]
        bars = axes.bar([str(plan.order) for plan in plans], list(map(float, heights)), width=0.6)
        for index, (bar, plan) in enumerate(zip(bars, plans, strict=True)):
            bar.set_facecolor(COLOURS[0] if index == estimate.best_index else "#b8cfe3")
            if not plan.meets_error:
                bar.set(facecolor="white", edgecolor=LINE, hatch="///")
        if len(plans) <= (6 if is_narrow else 12):
            labels = [notation.count(height, below=1e4) for height in heights]
            axes.bar_label(bars, labels, padding=3, fontsize=7.5 if is_narrow else 9)
        tallest, shortest = float(max(heights)), float(min(heights))
        if tallest > 30 * shortest > 0:
            axes.set(yscale="log", ylim=(shortest / 4, tallest * (tallest / shortest) ** 0.15))
        else:
            axes.set(ylim=(0, 1.15 * tallest or 1))
        margin = max(0.6, (5 - len(plans)) / 2)
        axes.set(xlabel="order", ylabel="T gates", xlim=(-margin, len(plans) - 1 + margin))

    return plot_of(draw, height=2.8)


def qubit_plot(headline: Estimate, plans: Sequence[Plan]) -> Plot:
    """T gates against qubits: the plans of `headline` in full, and the other `plans` faintly."""
    meeting = [plan for plan in plans if plan.meets_error]

    def draw(axes: Axes, is_narrow: bool) -> None:
        for plan in meeting:
            is_best = any(plan is each for each in headline.plans)
            style = {"label": plan.summary.heading} if is_best else {"alpha": 0.35}
            point = float(plan.cost.qubits), float(plan.cost.t_count)
            axes.plot(*point, **_style(plan), markersize=7 if is_best else 4.5, ls="", **style)
        _ring(axes, headline.best.cost.qubits, headline.best, "Recommended")
        if narrow := headline.narrow:
            _ring(axes, narrow.cost.qubits, narrow, "Half the qubits", marker="s")
        axes.set(xscale="log", xlabel="logical qubits")
        axes.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 3) if is_narrow else (1, 2, 5)))
        axes.xaxis.set_major_formatter("{x:,.0f}")
        _finish_costs(axes, meeting, is_narrow)

    return plot_of(draw, height=3.9)


def error_plot(curves: CostCurves, best: Plan) -> Plot:
    """T gates against error for each method in `curves`, with a ring around `best`."""
    plans = [plan for line in curves.lines for plan in line]

    def draw(axes: Axes, is_narrow: bool) -> None:
        for line in curves.lines:
            axes.plot(
                [plan.target for plan in line],
                [float(plan.cost.t_count) for plan in line],
                **_style(line[0]),
                markersize=5.5,
                linestyle=":",
                linewidth=1.3,
                label=line[0].summary.heading,
            )
        if best.meets_error:
            _ring(axes, best.target, best, "Recommended")
        errors = sorted({plan.target for plan in plans})
        axes.set(xscale="log", xlabel="target error (tighter to the right)")
        if len(errors) <= 4:
            axes.set_xticks(errors, list(map(notation.setting, errors)))
        _finish_costs(axes, plans, is_narrow)
        axes.invert_xaxis()

    return plot_of(draw, height=3.9)


def frontier_plot(estimate: Estimate, costs: Sequence[PhysicalCost]) -> Plot | None:
    """The frontiers in `costs` of the best plans of `estimate`, unless the best takes no time."""
    best = costs[estimate.plans.index(estimate.best)]
    if not best.run_time:
        return None
    shown = [
        (plan, cost)
        for plan, cost in zip(estimate.plans, costs, strict=True)
        if cost is best
        or (
            estimate.across_methods
            and plan.meets_error
            and 0 < cost.run_time < _FAR_SLOWER * best.run_time
        )
    ]

    def draw(axes: Axes, is_narrow: bool) -> None:
        for plan, cost in shown:
            own = [each for each in cost.frontier if each.cost is plan.cost]
            narrower = [each for each in cost.frontier if each.cost is not plan.cost]
            colour = _style(plan)["color"]
            axes.plot(*_places(cost.frontier), color=colour, linestyle=":", linewidth=1.3)
            dots = {**_style(plan), "markersize": 5.5, "linestyle": ""}
            if own:
                axes.plot(*_places(own), **dots, label=plan.summary.heading)
            if narrower:
                axes.plot(*_places(narrower), **dots, mfc="white", label="Its narrower plans")
        axes.plot(*_places([best]), "o", ms=14, fillstyle="none", color=INK, label="One factory")
        axes.set(xscale="log", yscale="log", xlabel="run time in seconds", ylabel="physical qubits")
        axes.yaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        axes.yaxis.set_major_formatter(ticker.EngFormatter(sep=""))
        axes.yaxis.set_minor_formatter(ticker.NullFormatter())
        _add_legend(axes, is_narrow)

    return plot_of(draw, height=3.9)


def _places(layouts: Sequence[PhysicalCost]) -> tuple[list[float], list[float]]:
    return [each.run_time for each in layouts], [float(each.physical_qubits) for each in layouts]


def _style(plan: Plan) -> dict[str, Any]:
    colour, marker = METHOD_STYLES[METHODS.index(type(plan.builder)) % len(METHOD_STYLES)]
    return {"color": colour, "marker": marker}


def _ring(axes: Axes, x: float, plan: Plan, label: str, marker: str = "o") -> None:
    y = float(plan.cost.t_count)
    axes.plot(x, y, marker, markersize=14, fillstyle="none", color=INK, label=label)


def _finish_costs(axes: Axes, plans: Sequence[Plan], is_narrow: bool) -> None:
    axes.set_ylabel("T gates")
    axes.set_yscale("log" if all(plan.cost.t_count for plan in plans) else "symlog")
    axes.xaxis.set_minor_locator(ticker.NullLocator())
    _add_legend(axes, is_narrow)


def _add_legend(axes: Axes, is_narrow: bool) -> None:
    axes.margins(0.07, 0.09)
    axes.figure.legend(
        loc="outside upper center" if is_narrow else "outside right center",
        ncols=2 if is_narrow else 1,
        fontsize=8 if is_narrow else 9.5,
        columnspacing=0.8,
        labelspacing=0.8,
    )

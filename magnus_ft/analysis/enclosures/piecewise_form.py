"""Steps, comparisons, floors, kinks and tables, rewritten with `Piecewise` factors.

Every jump then lies at a knot. Knots are doubles, so the result differs from the formula on a few
tiny intervals; that difference is bounded here, as in the paragraph "Jumps" in section 2 of
docs/theory/bounds.md. A *window* is a factor that is 1 where a branch is chosen and 0 elsewhere.
"""

import math
from bisect import bisect_right
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np
from flint import arb, arb_series

from magnus_ft.analysis.enclosures.crossings import Crossings, Interval, Run, UnresolvedError
from magnus_ft.analysis.enclosures.enclosure import ROUND_UP
from magnus_ft.analysis.enclosures.shift import shifted
from magnus_ft.analysis.enclosures.taylor import (
    TaylorSeries,
    knots_of,
    series_arithmetic,
    through_roots,
)
from magnus_ft.errors import InputError
from magnus_ft.problem import Coefficient, Constant, Function, Piecewise, Power, apply
from magnus_ft.problem.coefficients.coefficient import add
from magnus_ft.problem.coefficients.span import Span
from magnus_ft.problem.coefficients.switches import Switch, as_wave, constant_outcomes, is_abrupt
from magnus_ft.problem.coefficients.tabulated import Tabulated
from magnus_ft.support.faults import shown

# The base of a root may be negative for this share of T, beside a knot that was rounded.
_SLIVER = 2.0**-46


class PiecewiseForm(NamedTuple):
    """A `coefficient` on [0, T] whose jumps and kinks are all at knots.

    Attributes:
        mean_error: Bounds the mean over [0, T] of its distance from the original.
        largest_error: Bounds that distance at any time.
    """

    coefficient: Coefficient
    mean_error: float = 0.0
    largest_error: float = 0.0


@lru_cache(maxsize=512)
def in_piecewise_form(function: Coefficient, span: Span) -> PiecewiseForm:
    """`function`, which holds no Python function, in the time since the start of `span`."""
    rewriter = _Rewriter(span)
    with series_arithmetic(terms=1, bits=128):
        result = rewriter.rewritten(shifted(function, span, rewriter.doubts), rewriter.whole)
        total, largest = arb(0), 0.0
        for doubt in rewriter.doubts:
            gap = _Range(function, doubt + span.start).value - _on_each_piece(result, doubt)
            if not gap.is_finite():
                raise InputError(
                    f"The coefficient {shown(str(function))} is not finite and real near "
                    f"t = {span.start + float(doubt):g}. Change the expression or the time."
                )
            total += 2 * doubt.rad() * gap.abs_upper()
            largest = max(largest, float(gap.abs_upper()))
        return PiecewiseForm(
            result, float(total.upper()) / span.time * ROUND_UP, largest * ROUND_UP
        )


class _Rewriter:
    """A part of a formula is rewritten only for the *live* intervals, on which it is chosen."""

    def __init__(self, span: Span) -> None:
        self.span, self.whole = span, [(0.0, span.time)]
        self.doubts: list[arb] = []

    def rewritten(self, node: Coefficient, live: list[Interval]) -> Coefficient:
        if live == self.whole and not any(map(is_abrupt, node.walk())):
            return node
        match node := as_wave(node) or node:
            case Switch():
                return self._switch(node, live)
            case Tabulated():
                return self._tabulated(node, live)
            case Function("floor", argument):
                runs = self._runs(self.rewritten(argument, live), live, None)
                return self._stairs(runs, [run.rank // 2 for run in runs])
            case Function("abs", argument):
                return self._absolute(self.rewritten(argument, live), live)
            case Function("asin" | "acos" | "acosh"):
                return self.rewritten(through_roots(node), live)
            case Power(base, exponent) if exponent.denominator != 1:
                return self._root_base(self.rewritten(base, live), live) ** exponent
        return node.map(lambda child: self.rewritten(child, live))

    def _runs(
        self, function: Coefficient, live: list[Interval], targets: Sequence[float] | None = (0,)
    ) -> list[Run]:
        found = Crossings(function, live, self.span.time, targets)
        self.doubts += found.doubts
        return found.runs

    def _switch(self, node: Switch, live: list[Interval]) -> Coefficient:
        """The result is zero outside the live intervals."""
        runs = self._runs(self.rewritten(node.argument, live), live)
        outcomes = [constant.value for constant in constant_outcomes(node) or ()]
        if outcomes and (scale := max(outcomes, key=abs)):
            heights = [outcome / scale for outcome in outcomes]
            if all(float(height) == height for height in heights):
                return scale * self._stairs(runs, [float(heights[run.rank + 1]) for run in runs])
        terms = []
        for index, branch in enumerate(node.branches):
            chosen = [run for run in runs if node.picks[run.rank + 1] == index]
            if chosen and branch != Constant(0):
                term = self.rewritten(branch, _joined(chosen))
                window = (
                    1 if isinstance(branch, Switch) else self._stairs(chosen, [1] * len(chosen))
                )
                terms.append(window * term)
        return add(terms)

    def _tabulated(self, node: Tabulated, live: list[Interval]) -> Coefficient:
        """The table's own polynomials, whose origins and factors are held between the crossings."""
        argument, table, (least, greatest) = (
            self.rewritten(node.argument, live),
            node.table,
            node.domain,
        )
        runs = self._runs(argument, live, [least, *table.knots[1:-1].tolist(), greatest])
        last = len(table.coefficients) - 1
        for run in runs:
            if not 0 <= run.rank <= 2 * last + 2:
                raise node.outside(f"near t = {self.span.start + run.start:g}")
        pieces = [min(run.rank // 2, last) for run in runs]
        offset = argument - self._stairs(runs, table.knots[pieces].tolist())
        columns = (self._stairs(runs, each.tolist()) for each in table.coefficients[pieces].T[::-1])
        return reduce(lambda high, low: high * offset + low, columns)

    def _absolute(self, argument: Coefficient, live: list[Interval]) -> Coefficient:
        try:
            runs = self._runs(argument, live)
        except UnresolvedError:
            # It is continuous, so it can also be enclosed as it is.
            return apply("abs", argument)
        return self._stairs(runs, [run.rank for run in runs]) * argument

    def _root_base(self, base: Coefficient, live: list[Interval]) -> Coefficient:
        """A window may open a rounding error early, when the base of a root is still negative."""
        try:
            runs = Crossings(base, live, self.span.time, (0,)).runs
        except UnresolvedError:
            return base
        for start, stop, rank in runs:
            if rank < 0 and stop - start > _SLIVER * self.span.time:
                raise InputError(
                    "A coefficient takes a root of a negative number near "
                    f"t = {self.span.start + start:g}, so it is not real. Change the expression."
                )
        return apply("abs", base)

    def _stairs(self, runs: Sequence[Run], heights: Sequence[float]) -> Coefficient:
        """Each height on its run, and zero elsewhere."""
        if any(float(height) != height for height in heights):
            raise InputError("A floor is past 9e15, where doubles skip whole numbers. Rescale it.")
        steps = {0.0: 0.0}
        for run, height in zip(runs, heights, strict=True):
            steps[run.start], steps[run.stop] = float(height), 0.0
        steps.pop(self.span.time, None)
        knots, values = np.array(list(steps)), np.array(list(steps.values()))
        changes = np.concatenate([[True], values[1:] != values[:-1]])
        if not changes[1:].any():
            return Constant(values[0])
        return Piecewise(np.append(knots[changes], self.span.time), values[changes, None])


def _joined(runs: Sequence[Run]) -> list[Interval]:
    intervals: list[Interval] = []
    for start, stop, _ in runs:
        if intervals and intervals[-1][1] == start:
            start = intervals.pop()[0]
        intervals.append((start, stop))
    return intervals


class _Range(TaylorSeries):
    """The values on a ball of time that may hold jumps. Use it with series of one term."""

    def __init__(self, function: Coefficient, time: arb) -> None:
        super().__init__(function, time, arb(0), float(time))
        self.value = self.terms[0]

    def _series(self, node: Coefficient) -> arb_series:
        match node := as_wave(node) or node:
            case Switch(argument, branches, picks):
                test = self._series(argument)[0]
                possible = (not test >= 0, not (test > 0 or test < 0), not test <= 0)
                chosen = {pick for pick, may in zip(picks, possible, strict=True) if may}
                return _hull([self._series(branches[pick]) for pick in chosen])
            case Function("floor", argument):
                value = self._series(argument)[0]
                return _hull([arb_series([end.floor()]) for end in (value.lower(), value.upper())])
            case Piecewise():
                return self._over_pieces(node, self._time)
            case Tabulated(table, argument):
                return self._over_pieces(table, self._series(argument))
        return super()._series(node)

    def _over_pieces(self, table: Piecewise, at: arb_series) -> arb_series:
        least, greatest = _doubles_around(at[0])
        pieces = range(int(table.pieces(least)), int(table.pieces(greatest)) + 1)
        return _hull([self._polynomial(table, piece, at) for piece in pieces])

    def _power(self, series: arb_series, exponent: Fraction) -> arb_series:
        is_root = exponent.denominator != 1
        return super()._power(self._absolute(series) if is_root else series, exponent)


def _on_each_piece(function: Coefficient, time: arb) -> arb:
    """The values on a ball of time, for a function whose jumps are at its knots."""
    knots, (earliest, latest) = knots_of(function), _doubles_around(time)
    insides = [earliest, *knots[bisect_right(knots, earliest) : bisect_right(knots, latest)]]
    return reduce(
        arb.union, (TaylorSeries(function, time, arb(0), each).terms[0] for each in insides)
    )


def _doubles_around(time: arb) -> tuple[float, float]:
    earliest, latest = float(time.lower()), float(time.upper())
    return math.nextafter(earliest, -math.inf), math.nextafter(latest, math.inf)


def _hull(parts: list[arb_series]) -> arb_series:
    return arb_series([reduce(arb.union, (part[0] for part in parts))])

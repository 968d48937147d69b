"""Where a coefficient crosses each of some targets, proved in ball arithmetic.

The targets are 0 for a step, the whole numbers for a floor, or the knots of a table. The *rank* of
a value is 2n on target n, and 2n + 1 between that and the next. With 0 as the only target, the
ranks are -1, 0 and 1: the sign.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import reduce
from itertools import pairwise
from typing import NamedTuple

from flint import arb

from bloqs.framework.angles import to_fraction
from magnus_ft.analysis.enclosures.taylor import TaylorSeries, knots_of, series_arithmetic, spanning
from magnus_ft.errors import InputError
from magnus_ft.problem import Coefficient, Constant, Piecewise, Product, Time
from magnus_ft.problem.coefficients.complex_valued import collected
from magnus_ft.problem.coefficients.polynomials import as_line
from magnus_ft.problem.limits import MAX_JUMPS
from magnus_ft.support.faults import shown

Interval = tuple[float, float]

_MOST_CELLS = 200_000
_CELLS_FOR_A_PIECE = 20
_PASSES_OVER_A_TABLE = 4

# A cell this short, as a share of T, is left in doubt.
_SHORTEST_CELL = 2.0**-60

# Newton's method contracts on a cell where the slopes differ by less than a factor of 2.
_EVEN_SLOPE = 1.9

_LEAST, _LARGEST = 2.0**-1074, 2.0**1023


class UnresolvedError(InputError):
    """The crossings are too many, or cannot be told apart."""


class Run(NamedTuple):
    """The times from `start` to `stop`, over which a function keeps one `rank`."""

    start: float
    stop: float
    rank: int


class Crossings:
    """The rank of `function` over some `intervals` of [0, `time`].

    The `targets` are sorted, or None for the whole numbers. This is the paragraph "Jumps" in
    section 2 of docs/theory/bounds.md.

    Attributes:
        runs: In order of time. Their ends are the doubles nearest to the crossings.
        doubts: Balls of time outside which the runs are proved right, but for single points.
    """

    def __init__(
        self,
        function: Coefficient,
        intervals: Iterable[Interval],
        time: float,
        targets: Sequence[float] | None,
    ) -> None:
        self.function, self.time, self.targets = function, time, targets
        self._most_changes = MAX_JUMPS + _PASSES_OVER_A_TABLE * (len(targets or [0]) - 1)
        self.runs: list[Run] = []
        self.doubts: list[arb] = []
        self._cells_left, self._changes = _MOST_CELLS, 0
        # Whether the last run is all in doubt so far.
        self._is_open = False
        knots = knots_of(function)
        with series_arithmetic(terms=2, bits=128):
            for first, last in intervals:
                inner = knots[bisect_right(knots, first) : bisect_left(knots, last)]
                for start, stop in pairwise([first, *inner, last]):
                    self._cells_left += _CELLS_FOR_A_PIECE
                    self._piece(collected(_on_piece(function, start)), start, stop)

    def _piece(self, formula: Coefficient, start: float, stop: float) -> None:
        if line := as_line(formula):
            self._line(*line, start, stop)
            return
        pending = [(start, stop)]
        while pending:
            start, stop = pending.pop()
            middle = (start + stop) / 2
            if self._settle(formula, start, stop):
                continue
            if start < middle < stop and stop - start > _SHORTEST_CELL * self.time:
                pending += [(middle, stop), (start, middle)]
            else:
                self.doubts.append(spanning(start, stop))
                self._add(start, stop, None)

    def _line(self, offset: Fraction, slope: Fraction, start: float, stop: float) -> None:
        """In exact arithmetic, which also decides a value that stays on a whole number."""
        first, last = (self._rank(offset + slope * Fraction(end)) for end in (start, stop))
        if not slope:
            self._add(start, stop, first)
            return
        step = 1 if slope > 0 else -1
        # The ranks just inside the ends.
        first, last = first + step * (first % 2 == 0), last - step * (last % 2 == 0)
        for rank in self._ranks_between(first, last, step):
            root = (Fraction(self._target(rank + step)) - offset) / slope
            knot = float(root)
            if knot != root:
                self.doubts.append(spanning(knot, root))
            self._add(start, knot, rank)
            start = knot
        self._add(start, stop, last)

    def _settle(self, formula: Coefficient, start: float, stop: float) -> bool:
        """Adds the runs of a cell on which the rank is constant, or the function is monotone."""
        self._cells_left -= 1
        if self._cells_left < 0:
            raise self._unresolved(f"terms that cancel near t = {start:g}")
        cell = spanning(start, stop)
        whole = TaylorSeries(formula, cell, arb(1), start)
        value, slope = (*whole.terms, arb(0))[:2]
        if whole.smooth and self._ranks(value) is None:
            # By the mean value theorem, which is tighter where terms cancel.
            centre = cell.mid()
            value = _value(formula, centre) + slope * (cell - centre)
        if (rank := self._ranks(value)) is not None:
            self._add(start, stop, rank)
            return True
        if not whole.smooth or slope.contains(0):
            return False
        step, ends = 1 if slope > 0 else -1, [_value(formula, arb(end)) for end in (start, stop)]
        low, high = ends[::step]
        first, last = (self._beside(low.lower(), -1), self._beside(high.upper(), 1))[::step]
        if first != last and not slope.abs_upper() < _EVEN_SLOPE * slope.abs_lower():
            return False
        for rank in self._ranks_between(first, last, step):
            knot = self._root(formula, self._target(rank + step), start, stop, slope)
            self._add(start, knot, rank)
            start = knot
        self._add(start, stop, last)
        return True

    def _root(
        self, formula: Coefficient, target: float, start: float, stop: float, slope: arb
    ) -> float:
        """The double nearest the crossing. The least slope bounds how far that can be."""
        knot = (start + stop) / 2
        for _ in range(60):
            value, rate = TaylorSeries(formula, arb(knot), arb(1), start).terms
            newer = min(max(float(knot - (value - target) / rate), start), stop)
            if newer == knot:
                break
            knot = newer
        miss = _value(formula, arb(knot)) - target
        if not miss.is_zero():
            self.doubts.append(arb(knot).union(knot - miss / slope))
        return knot

    def _rank(self, value: Fraction) -> int:
        if self.targets is None:
            return math.floor(value) + math.ceil(value)
        return bisect_left(self.targets, value) + bisect_right(self.targets, value) - 1

    def _target(self, rank: int) -> float:
        return rank // 2 if self.targets is None else self.targets[rank // 2]

    def _ranks(self, ball: arb) -> int | None:
        """The rank that the whole ball has, if it has one."""
        if not ball.is_finite():
            return None
        low, high = (self._rank(_exact(end)) for end in (ball.lower(), ball.upper()))
        return low if low == high else None

    def _beside(self, end: arb, outwards: int) -> int:
        """The rank just inside an end of a range."""
        rank = self._rank(_exact(end))
        return rank if rank % 2 else rank - outwards

    def _ranks_between(self, first: int, last: int, step: int) -> range:
        if abs(last - first) > 2 * self._most_changes + 2:
            raise self._unresolved(f"more jumps and kinks than the limit of {self._most_changes:,}")
        return range(first, last, 2 * step)

    def _add(self, start: float, stop: float, rank: int | None) -> None:
        """A cell in doubt has no rank, and joins a neighbour."""
        if start == stop:
            return
        previous = self.runs[-1] if self.runs and self.runs[-1].stop == start else None
        if previous and (rank in (None, previous.rank) or self._is_open):
            self.runs[-1] = Run(previous.start, stop, previous.rank if rank is None else rank)
        else:
            self.runs.append(Run(start, stop, 1 if rank is None else rank))
            self._changes += previous is not None
        self._is_open = rank is None and (previous is None or self._is_open)
        if self._changes > self._most_changes:
            raise self._unresolved(f"more jumps and kinks than the limit of {self._most_changes:,}")

    def _unresolved(self, cause: str) -> UnresolvedError:
        return UnresolvedError(
            f"A step, comparison, floor or table of {shown(str(self.function))} has {cause}. "
            "Simplify it or shorten the time."
        )


def _on_piece(node: Coefficient, inside: float) -> Coefficient:
    """The formula that holds on one piece. What a closed window multiplies is left out."""
    if isinstance(node, Piecewise):
        piece = int(node.pieces(inside))
        offset, formula = Time() - node.knots[piece], Constant(node.coefficients[piece, -1])
        lower_powers = node.coefficients[piece, -2::-1].tolist() if node.degree else []
        return reduce(lambda high, low: high * offset + low, lower_powers, formula)
    if isinstance(node, Product):
        windows = (factor for factor in node.factors if isinstance(factor, Piecewise))
        if any(not each.coefficients[each.pieces(inside)].any() for each in windows):
            return Constant(0)
    return node.map(lambda child: _on_piece(child, inside))


def _value(formula: Coefficient, time: arb) -> arb:
    return TaylorSeries(formula, time, arb(0), float(time)).terms[0]


def _exact(point: arb) -> Fraction:
    """Kept within the range of doubles, outside which its fraction could fill the memory."""
    if not point.is_zero() and not _LEAST < abs(point) < _LARGEST:
        return Fraction(_LEAST if abs(point) < 1 else _LARGEST) * (1 if point > 0 else -1)
    return to_fraction(point)

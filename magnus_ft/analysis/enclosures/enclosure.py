"""Proved bounds on coefficients and their derivatives, cell by cell over [0, T].

Time is measured in units of T here, and in everything built on this.
"""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache

import attrs
import numpy as np
from flint import arb

from magnus_ft.analysis.enclosures.taylor import TaylorSeries, knots_of, series_arithmetic
from magnus_ft.errors import InputError
from magnus_ft.problem import Coefficient, Constant
from magnus_ft.support.faults import shown

# Derivatives 0 to 12.
TAYLOR_TERMS = 13

# No cell on which a coefficient fails to be analytic is longer than this share of T.
ROUGH_CELL = 2.0**-49

# Covers the rounding of doubles in sums and products of positive numbers.
ROUND_UP = 1 + 2.0**-30

# Only near t = 0 do doubles resolve this much. Any shorter, and derivatives would overflow.
_SHORTEST_CELL = 2.0**-72

_WIDEST_RANGE = 0.02
# A slope this many times what the range suggests means that a root lies just outside the cell.
_STEEPEST = 4
_MOST_OPTIONAL_CELLS = 1000
_MOST_ROUGH_CELLS = 100_000


@attrs.frozen(eq=False)
class Enclosure:
    """Bounds for several functions on shared cells. Arrays are indexed [cell, function].

    Attributes:
        edges: The cell boundaries, as real times from 0 to T.
        taylor: Entry [cell, function, k] bounds |k-th derivative| / k!. On a rough cell only
            k = 0 is given.
        low, high: The range.
        jumps: The discontinuity at the left edge, plus the whole range if the cell is rough.
        rough: Whether the function may fail to be analytic on the cell.
        knots: Whether a sampled function changes piece at the left edge.
        kinks: The size of the jump of the slope at such a knot, in the units of `taylor`. It is
            infinite if the function is not analytic on both sides, and 0 away from knots.
    """

    edges: np.ndarray
    taylor: np.ndarray
    low: np.ndarray
    high: np.ndarray
    jumps: np.ndarray
    rough: np.ndarray
    knots: np.ndarray
    kinks: np.ndarray

    @property
    def time(self) -> float:
        """The duration T."""
        return float(self.edges[-1])

    @cached_property
    def lengths(self) -> np.ndarray:
        """The length of each cell, as a share of T."""
        return np.diff(self.edges) / self.time

    @cached_property
    def breaks(self) -> np.ndarray:
        """The cells that an analytic run cannot cross into."""
        return (self.rough | self.knots).any(axis=1)

    def on(self, edges: np.ndarray) -> "Enclosure":
        """The same facts on the finer cells between `edges`."""
        parent = np.searchsorted(self.edges, edges[:-1], side="right") - 1
        first = (self.edges[parent] == edges[:-1])[:, None]
        rough = self.rough[parent]
        jumps, knots = self.jumps[parent] * (first | rough), self.knots[parent] & first
        ranges = self.low[parent], self.high[parent]
        kinks = np.where(first, self.kinks[parent], 0)
        return Enclosure(edges, self.taylor[parent], *ranges, jumps, rough, knots, kinks)

    def scaled(self, factors: np.ndarray) -> "Enclosure":
        """Each function times its own entry of `factors`, which are positive."""
        low, high = self.low * factors, self.high * factors
        exact = self.low == self.high
        return attrs.evolve(
            self,
            taylor=self.taylor * (factors * ROUND_UP)[:, None],
            low=np.where(exact, low, np.nextafter(low, -np.inf)),
            high=np.where(exact, high, np.nextafter(high, np.inf)),
            jumps=self.jumps * factors * ROUND_UP,
            kinks=self.kinks * factors * ROUND_UP,
        )


def joined(enclosures: Sequence[Enclosure], edges: np.ndarray) -> Enclosure:
    """All the `enclosures` side by side, on `edges`, which must include all of theirs."""
    finer = [attrs.astuple(each.on(edges), recurse=False)[1:] for each in enclosures]
    return Enclosure(edges, *(np.concatenate(same, axis=1) for same in zip(*finer, strict=True)))


@lru_cache(maxsize=512)
def enclose(function: Coefficient, time: float, cells: int) -> Enclosure:
    """Bounds on `function` over [0, `time`], starting from `cells` equal cells and its knots.

    A cell is halved until the function is proved finite and analytic there, or it is tiny. Within a
    budget it is also halved while its range is wide, which resolves any narrow pulse, or while its
    slope is bounded far more loosely than its range. These are the D_k of the paragraph
    "Coefficients" in section 2 of docs/theory/bounds.md.

    Raises:
        InputError: If the function is not finite and real, or has too many kinks.
    """
    knots = [knot for knot in knots_of(function) if 0 < knot < time]
    edges = np.unique(np.concatenate([np.linspace(0, time, cells + 1), knots]))
    starts, stops = edges[:-1], edges[1:]
    done: list[tuple[np.ndarray, np.ndarray]] = []
    scale, optional, evaluated = 0.0, _MOST_OPTIONAL_CELLS, -len(starts)
    with series_arithmetic(terms=TAYLOR_TERMS, bits=128):
        while len(starts):
            rows = _bound_cells(function, starts, stops, time)
            middles = (starts + stops) / 2
            scale = max(scale, np.nanmax(np.abs(function(middles)), initial=0))
            spread = rows[:, 1] - rows[:, 0]
            divisible = stops - starts > np.maximum(ROUGH_CELL / 2 * stops, _SHORTEST_CELL * time)
            settled = (stops - starts <= ROUGH_CELL * time) & (spread <= ROUGH_CELL * scale)
            halve = (np.isnan(rows[:, -1]) | np.isinf(spread)) & divisible & ~settled
            with np.errstate(over="ignore"):
                steep = rows[:, 2] * (stops - starts) / time > _STEEPEST * spread
            wide = ((spread > _WIDEST_RANGE * scale) | steep) & divisible & ~halve
            if wide.sum() <= optional:
                halve, optional = halve | wide, optional - wide.sum()
            evaluated += len(starts)
            _refuse_if_unbounded(function, starts, ~np.isfinite(spread) & ~halve, halve, evaluated)
            done.append((starts[~halve], rows[~halve]))
            starts = np.concatenate([starts[halve], middles[halve]])
            stops = np.concatenate([middles[halve], stops[halve]])
    with series_arithmetic(terms=2, bits=128):
        at_knots = np.array([_jumps(function, knot, time) for knot in knots]).reshape(-1, 2)

    starts, rows = (np.concatenate(arrays) for arrays in zip(*done, strict=True))
    starts, rows = np.sort(starts), rows[np.argsort(starts)]
    low, high, rough = rows[:, 0], rows[:, 1], np.isnan(rows[:, -1])
    taylor = np.column_stack([np.maximum(-low, high), np.nan_to_num(rows[:, 2:], posinf=np.inf)])
    at_knot, jumps = np.isin(starts, knots), np.where(rough, high - low, 0)
    kinks = np.zeros(len(starts))
    jumps[at_knot] += at_knots[:, 0]
    kinks[at_knot] = at_knots[:, 1]
    columns = (array[:, None] for array in (taylor, low, high, jumps, rough, at_knot, kinks))
    return Enclosure(np.append(starts, time), *columns)


def _bound_cells(
    function: Coefficient, starts: np.ndarray, stops: np.ndarray, time: float
) -> np.ndarray:
    """For each cell the range, then the sizes of Taylor terms 1 on, or nan where it is rough."""
    rows = np.zeros((len(starts), TAYLOR_TERMS + 1))
    if isinstance(function, Constant):
        rows[:, :2] = float(function.value)
        return rows
    unit = arb(time)
    for row, start, stop in zip(rows, starts.tolist(), stops.tolist(), strict=True):
        series = TaylorSeries(function, arb(start).union(stop), unit, start)
        value, *terms = series.terms
        row[:2] = (float(value.lower()), float(value.upper())) if value.is_finite() else np.nan
        if series.smooth:
            row[2 : 2 + len(terms)] = [float(term.abs_upper()) for term in terms]
        else:
            row[2:] = np.nan
    rows[:, 0], rows[:, 1] = np.nextafter(rows[:, 0], -np.inf), np.nextafter(rows[:, 1], np.inf)
    return rows


def _jumps(function: Coefficient, knot: float, time: float) -> tuple[float, float]:
    """The sizes of the jumps of the value and of the slope."""
    sides, unit = (math.nextafter(knot, -math.inf), knot), arb(time)
    before, after = (TaylorSeries(function, arb(knot), unit, inside) for inside in sides)
    if before.smooth and after.smooth:
        slope = sum(after.terms[1:], arb(0)) - sum(before.terms[1:], arb(0))
        return float((after.terms[0] - before.terms[0]).abs_upper()), float(slope.abs_upper())
    first, last = (TaylorSeries(function, arb(knot), arb(0), inside).terms[0] for inside in sides)
    return float((last - first).abs_upper()), math.inf


def _refuse_if_unbounded(
    function: Coefficient,
    starts: np.ndarray,
    unbounded: np.ndarray,
    pending: np.ndarray,
    evaluated: int,
) -> None:
    if unbounded.any():
        raise InputError(
            f"The coefficient {shown(str(function))} is not finite and real near "
            f"t = {starts[unbounded][0]:g}. Change the expression or the time."
        )
    if evaluated > _MOST_ROUGH_CELLS and pending.any():
        raise InputError(
            f"The coefficient {shown(str(function))} cannot be bounded near "
            f"t = {starts[pending][0]:g} within {_MOST_ROUGH_CELLS:,} cells: it has too many "
            "kinks, or terms that cancel. Simplify it, or give it as samples."
        )

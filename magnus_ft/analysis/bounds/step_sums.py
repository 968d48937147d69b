"""Sums over L steps with no loop over L. This is "Steps" in section 2 of docs/bounds.md.

[0, T] is cut into about eighty blocks. A *window* is a block or one of a few hundred fixed runs of
blocks, and every step lies inside one. So a bound is worked out once for each window, and
multiplied by the number of steps that it covers.
"""

from fractions import Fraction
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from magnus_ft.analysis.enclosed_hamiltonian import ON_THE_GRID, EnclosedHamiltonian
from magnus_ft.analysis.enclosures.enclosure import ROUGH_CELL, Enclosure
from magnus_ft.analysis.enclosures.taylor_pieces import most_in_a_step

_BLOCKS_BY_TIME = 48
_BLOCKS_BY_VARIATION = 32

# With more steps than this, doubles cannot tell which step a break is in.
_MOST_RESOLVED_STEPS = 2**40


class Cover(NamedTuple):
    """The steps, in groups in order of time. `windows[i]` covers the `steps[i]` steps of group i.

    Attributes:
        step: Their length.
        broken: At most this many of each group hold a break: a knot, or part of a rough cell.
        rough: At most this many hold one that is further than `sliver` from their ends.
        breaks: The number of breaks in [0, T].
    """

    step: float
    windows: np.ndarray
    steps: np.ndarray
    broken: np.ndarray
    rough: np.ndarray
    breaks: int
    sliver: float

    def total(self, if_smooth: np.ndarray, at_a_break: np.ndarray, always: np.ndarray) -> float:
        """The sum over all steps, from a bound for each kind of step in each group.

        Args:
            if_smooth: For a step with no break.
            at_a_break: For a step whose breaks lie in its slivers.
            always: For any step.
        """
        at_a_break = np.maximum(at_a_break, if_smooth)
        counts = self.steps - self.broken, self.broken - self.rough, self.rough
        return float(np.vdot(counts, [if_smooth, at_a_break, np.maximum(always, at_a_break)]))


class WindowBounds:
    """The bounds of some `cells`, taken over `windows`. Arrays are indexed [window, function]."""

    def __init__(self, cells: Enclosure, windows: "Windows") -> None:
        self.taylor = windows.reduce(np.maximum, cells.taylor)
        self.amplitude = self.taylor[..., 0]
        self._range = windows.reduce(np.maximum, cells.high) - windows.reduce(np.minimum, cells.low)
        self._largest_jump = windows.reduce(np.maximum, cells.jumps)
        self._all_jumps = windows.reduce(np.add, cells.jumps)
        self._break_times = cells.edges[:-1][cells.breaks] / cells.time

    def jumps(self, step: float) -> np.ndarray:
        """The total size of the jumps that one `step` of this length can hold."""
        most = most_in_a_step(self._break_times, step + 2 * ROUGH_CELL)
        return np.minimum(self._all_jumps, most * self._largest_jump)

    def oscillation(self, step: float, *, smooth: bool) -> np.ndarray:
        """How much a function can change within one `step`, which holds no jump if `smooth`."""
        return np.minimum(
            self._range, self.taylor[..., 1] * step + (0 if smooth else self.jumps(step))
        )


class Windows:
    """The windows of an `enclosed` Hamiltonian: its blocks, and then overlapping runs of them."""

    def __init__(self, enclosed: EnclosedHamiltonian) -> None:
        self._enclosed = enclosed
        cells = enclosed.cells
        self._first_cells = _block_starts(cells, enclosed.norms, enclosed.coarseness)
        edges = [*cells.edges[self._first_cells].tolist(), cells.time]
        boundaries = [Fraction(edge) / Fraction(cells.time) for edge in edges]
        self._numerators = np.array([each.numerator for each in boundaries], dtype=object)
        self._denominators = np.array([each.denominator for each in boundaries], dtype=object)
        self.blocks = len(self._first_cells)
        self._runs, self._shortest_run = _runs(self.blocks)
        self._longest_rough_cell = ROUGH_CELL * cells.rough.any()
        self._block_of_break = (
            np.searchsorted(self._first_cells, np.flatnonzero(cells.breaks), side="right") - 1
        )

    def reduce(self, operation: np.ufunc, per_cell: np.ndarray) -> np.ndarray:
        """An array `per_cell`, reduced over the cells of each window by an `operation`."""
        blocks = operation.reduceat(per_cell, self._first_cells, axis=0)
        return np.array([operation.reduce(blocks[start:stop]) for start, stop in self._runs])

    @property
    def cell_ranges(self) -> list[tuple[int, int]]:
        """For each window, its first cell and the one after its last."""
        starts = [*self._first_cells.tolist(), len(self._enclosed.cells.lengths)]
        return [(starts[start], starts[min(stop, self.blocks)]) for start, stop in self._runs]

    @cached_property
    def terms(self) -> WindowBounds:
        """Bounds on the coefficient of each term."""
        return WindowBounds(self._enclosed.cells, self)

    @cached_property
    def envelopes(self) -> WindowBounds:
        """Bounds on the envelope of each component."""
        return WindowBounds(self._enclosed.envelopes, self)

    @cached_property
    def carrier_rates(self) -> np.ndarray:
        """The least |phase'| of each component on each window; zero where it has no carrier."""
        time, edges = self._enclosed.time, self._enclosed.cells.edges
        columns = []
        for _, part in self._enclosed.components:
            _, linear, quadratic = map(float, part.phase or (0, 0, 0))
            rates = linear + 2 * quadratic * edges
            rounding = 2.0**-48 * (abs(linear) + abs(quadratic) * time)
            least = np.minimum(np.abs(rates[:-1]), np.abs(rates[1:])) - rounding
            columns.append(time * least.clip(0) * (rates[:-1] * rates[1:] > 0))
        return self.reduce(np.minimum, np.column_stack(columns))

    def component_integrals(self, step: float) -> np.ndarray:
        """The Phi of equation (5.2): bounds each component's integral over any part of a `step`."""
        parts, jumps = self.envelopes, self.envelopes.jumps(step)
        variation = parts.amplitude + parts.taylor[..., 1] * step + jumps
        with np.errstate(divide="ignore", invalid="ignore"):
            by_parts = 2 * variation / self.carrier_rates + jumps * ROUGH_CELL
        return np.fmin(by_parts, parts.amplitude * step)

    @cached_property
    def owners(self) -> np.ndarray:
        """The matrix that adds up the components of each term."""
        return np.eye(len(self._enclosed.terms))[
            [number for number, _ in self._enclosed.components]
        ]

    @cached_property
    def has_carrier(self) -> np.ndarray:
        """Whether each component is an envelope times a sinusoid."""
        return np.array([part.phase is not None for _, part in self._enclosed.components])

    def cover(self, steps: int) -> Cover:
        """This many equal `steps`, grouped by the window that holds them."""
        scaled = self._numerators * steps
        below = (scaled // self._denominators).astype(np.int64)
        crossed = (scaled % self._denominators != 0).astype(bool)
        inside = np.maximum(below[1:] - below[:-1] - crossed[:-1], 0).astype(float)

        # A step that crosses boundaries lies in the blocks from `start` to `start + counts`.
        boundaries = np.flatnonzero(crossed)
        _, first, counts = np.unique(below[boundaries], return_index=True, return_counts=True)
        start = boundaries[first] - 1

        def touched(breaks: np.ndarray, steps_each: float) -> np.ndarray:
            in_block = np.bincount(self._block_of_break[breaks], minlength=self.blocks)
            before = np.concatenate([[0], np.cumsum(in_block)])
            in_run = before[start + counts + 1] > before[start]
            return np.concatenate([np.minimum(inside, in_block * steps_each), in_run])

        distances, resolved = self._enclosed.distances_to_grid(steps), steps <= _MOST_RESOLVED_STEPS
        on_grid = (distances <= ON_THE_GRID) & resolved
        broken = touched(np.ones_like(on_grid), 2 + steps * ROUGH_CELL)
        rough = touched(~on_grid, 1) if resolved else broken
        sliver = distances[on_grid].max(initial=0) + 2.0**-51 + self._longest_rough_cell

        windows = np.concatenate(
            [np.arange(self.blocks), self._shortest_run[start, start + counts]]
        )
        covered = np.concatenate([inside, np.ones(len(start))])
        order = np.argsort(np.concatenate([np.arange(self.blocks), start + 0.5]))
        groups = (each[order[covered[order] > 0]] for each in (windows, covered, broken, rough))
        return Cover._make((1 / steps, *groups, len(distances), sliver))

    def slivers(self, cover: Cover) -> np.ndarray:
        """Equation (2.1) times the operators' norms, for a step in each group of a `cover`."""
        change = self.terms.taylor[..., 1] * cover.step + self.terms.jumps(cover.step)
        return cover.sliver * change[cover.windows] @ self._enclosed.norms


@lru_cache(maxsize=16)
def windows_of(enclosed: EnclosedHamiltonian) -> Windows:
    """The one `Windows` of an `enclosed` Hamiltonian, which all bounds share."""
    return Windows(enclosed)


def _runs(blocks: int) -> tuple[list[tuple[int, int]], np.ndarray]:
    """Ranges of blocks, and for each first and last block the shortest range that holds both."""
    runs, length = [], 1
    while length < 2 * blocks:
        stride = max(1, length // 4)
        runs += [
            (start, start + length) for start in range(0, max(blocks - length, 0) + stride, stride)
        ]
        length = max(length + 1, length * 3 // 2)
    shortest = np.zeros((blocks, blocks), dtype=int)
    for number, (start, stop) in reversed(list(enumerate(runs))):
        shortest[start:stop, start:stop] = number
    return runs, shortest


def _block_starts(cells: Enclosure, norms: np.ndarray, coarseness: int) -> np.ndarray:
    """Blocks of equal length, cut again where H changes most."""
    # The odd offset keeps boundaries off round numbers, where rounding would decide the ties.
    offset = 0.3183
    starts = [np.zeros(1, dtype=int)]
    for measure, blocks in (
        (cells.lengths, _BLOCKS_BY_TIME // coarseness),
        ((cells.high - cells.low) @ norms, _BLOCKS_BY_VARIATION // coarseness),
    ):
        running = np.cumsum(measure)
        starts.append(np.searchsorted(running, running[-1] * (np.arange(blocks) + offset) / blocks))
    return np.unique(np.concatenate(starts).clip(max=len(cells.lengths) - 1))

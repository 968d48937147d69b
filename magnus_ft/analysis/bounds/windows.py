"""A few hundred stretches of time, on which every bound is worked out once.

[0, T] is cut into about eighty blocks. A *window* is a block or one of a fixed set of ranges of
blocks, and every step lies inside one. This is "Steps" in section 2 of docs/theory/bounds.md.
"""

from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from magnus_ft.analysis.enclosed_hamiltonian import EnclosedHamiltonian
from magnus_ft.analysis.enclosures.enclosure import ROUGH_CELL, Enclosure

_BLOCKS_BY_TIME = 48
_BLOCKS_BY_VARIATION = 32
_BLOCKS_BY_PACE = 32

# The pace of H gets blocks of its own if its range is wider than this many doublings.
_LEAST_DOUBLINGS = 4


class StepGroups(NamedTuple):
    """Groups of steps that share one bound.

    Attributes:
        length: That of each group's steps, as a column.
        windows: The number of a window that holds the group.
        most_breaks: The most breaks that one of its steps holds, as a column.
    """

    length: np.ndarray
    windows: np.ndarray
    most_breaks: np.ndarray


class WindowBounds:
    """The bounds of some `cells`, taken over `windows`. Arrays are indexed [window, function]."""

    def __init__(self, cells: Enclosure, windows: "Windows") -> None:
        self.taylor = windows.reduce(np.maximum, cells.taylor)
        self.amplitude = self.taylor[..., 0]
        self._range = windows.reduce(np.maximum, cells.high) - windows.reduce(np.minimum, cells.low)
        self._largest_jump = windows.reduce(np.maximum, cells.jumps)
        self._all_jumps = windows.reduce(np.add, cells.jumps)
        # An envelope may be rough on a cell where H is not, and no count of breaks holds that.
        self._uncounted = windows.reduce(
            np.add, cells.jumps * ~windows.enclosed.cells.breaks[:, None]
        )

    def jumps(self, groups: StepGroups) -> np.ndarray:
        """The total size of the jumps that a step of each of the `groups` can hold."""
        own = groups.windows
        counted = groups.most_breaks * self._largest_jump[own]
        return np.minimum(self._all_jumps[own], counted + self._uncounted[own])

    def oscillation(self, groups: StepGroups) -> np.ndarray:
        """How much a function can change within a step of each of the `groups`."""
        change = self.taylor[groups.windows, :, 1] * groups.length + self.jumps(groups)
        return np.minimum(self._range[groups.windows], change)

    @cached_property
    def steepness(self) -> np.ndarray:
        """The rho of equation (2.2) in each window: the largest (k + 1) D_(k+1) / D_k."""
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            ratios = self.taylor[..., 1:] / self.taylor[..., :-1]
            ratios *= np.arange(1, self.taylor.shape[-1])
        return np.fmax.reduce(ratios, axis=(1, 2), initial=0)


class Windows:
    """The windows of an `enclosed` Hamiltonian: its blocks, and then overlapping ranges of them.

    Attributes:
        blocks: The number of blocks. They are the first windows.
        edges: The times at which blocks begin, and then T.
        first_cells: The first cell of each block.
        shortest: Entry [a, b] is the shortest window that holds the blocks from a to b.
    """

    def __init__(self, enclosed: EnclosedHamiltonian) -> None:
        self.enclosed = enclosed
        self.first_cells = _block_starts(enclosed)
        self.edges = np.append(enclosed.cells.edges[self.first_cells], enclosed.time)
        self.blocks = len(self.first_cells)
        self._ranges, self.shortest = _ranges(self.blocks)

    def reduce(self, operation: np.ufunc, per_cell: np.ndarray) -> np.ndarray:
        """An array `per_cell`, reduced over the cells of each window by an `operation`."""
        blocks = operation.reduceat(per_cell, self.first_cells, axis=0)
        # Every other range that `reduceat` takes runs from one window's end to the next's start.
        padded = np.concatenate([blocks, blocks[-1:]])
        return operation.reduceat(padded, self._ranges.ravel(), axis=0)[::2]

    def holding(self, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
        """The shortest window that holds each stretch of time from `starts` to `stops`."""
        first = self.edges.searchsorted(starts, side="right") - 1
        return self.shortest[first, self.edges.searchsorted(stops) - 1]

    @property
    def cell_ranges(self) -> np.ndarray:
        """For each window, its first cell and the one after its last."""
        return np.append(self.first_cells, len(self.enclosed.cells.lengths))[self._ranges]

    @cached_property
    def terms(self) -> WindowBounds:
        """Bounds on the coefficient of each term."""
        return WindowBounds(self.enclosed.cells, self)

    @cached_property
    def envelopes(self) -> WindowBounds:
        """Bounds on the envelope of each component."""
        return WindowBounds(self.enclosed.envelopes, self)

    @cached_property
    def carrier_rates(self) -> np.ndarray:
        """The least |phase'| of each component on each window; zero where it has no carrier."""
        time, edges = self.enclosed.time, self.enclosed.cells.edges
        columns = []
        for _, part in self.enclosed.components:
            _, linear, quadratic = map(float, part.phase or (0, 0, 0))
            rates = linear + 2 * quadratic * edges
            rounding = 2.0**-48 * (abs(linear) + abs(quadratic) * time)
            least = np.minimum(np.abs(rates[:-1]), np.abs(rates[1:])) - rounding
            columns.append(time * least.clip(0) * (rates[:-1] * rates[1:] > 0))
        return self.reduce(np.minimum, np.column_stack(columns))

    def component_integrals(self, groups: StepGroups) -> np.ndarray:
        """The Phi of equation (5.2): each component's integral within a step of `groups`."""
        taylor, jumps = self.envelopes.taylor[groups.windows, :, :2], self.envelopes.jumps(groups)
        variation = taylor[..., 0] + taylor[..., 1] * groups.length + jumps
        with np.errstate(divide="ignore", invalid="ignore"):
            by_parts = 2 * variation / self.carrier_rates[groups.windows] + jumps * ROUGH_CELL
        return np.fmin(by_parts, taylor[..., 0] * groups.length)

    @cached_property
    def owners(self) -> np.ndarray:
        """The matrix that adds up the components of each term."""
        return np.eye(len(self.enclosed.terms))[[number for number, _ in self.enclosed.components]]

    @cached_property
    def has_carrier(self) -> np.ndarray:
        """Whether each component is an envelope times a sinusoid."""
        return np.array([part.phase is not None for _, part in self.enclosed.components])


@lru_cache(maxsize=16)
def windows_of(enclosed: EnclosedHamiltonian) -> Windows:
    """The one `Windows` of an `enclosed` Hamiltonian, which all bounds share."""
    return Windows(enclosed)


@lru_cache(maxsize=256)
def _ranges(blocks: int) -> tuple[np.ndarray, np.ndarray]:
    """Ranges of blocks, and for each first and last block the shortest range that holds both."""
    ranges, length = [], 1
    while length < 2 * blocks:
        stride = max(1, length // 4)
        starts = range(0, max(blocks - length, 0) + stride, stride)
        ranges += [(start, min(start + length, blocks)) for start in starts]
        length = max(length + 1, length * 3 // 2)
    shortest = np.zeros((blocks, blocks), dtype=int)
    for number, (start, stop) in reversed(list(enumerate(ranges))):
        shortest[start:stop, start:stop] = number
    return np.array(ranges), shortest


def _block_starts(enclosed: EnclosedHamiltonian) -> np.ndarray:
    """Blocks of equal length, cut again where H changes most and where its pace changes."""
    cells, coarseness = enclosed.cells, enclosed.coarseness
    # The odd offset keeps boundaries off round numbers, where rounding would decide the ties.
    offset = 0.3183
    starts = [np.zeros(1, dtype=int), _changes_of_pace(enclosed, _BLOCKS_BY_PACE // coarseness)]
    for measure, blocks in (
        (cells.lengths, _BLOCKS_BY_TIME // coarseness),
        ((cells.high - cells.low) @ enclosed.norms, _BLOCKS_BY_VARIATION // coarseness),
    ):
        running = np.cumsum(measure)
        starts.append(np.searchsorted(running, running[-1] * (np.arange(blocks) + offset) / blocks))
    return np.unique(np.concatenate(starts).clip(max=len(cells.lengths) - 1))


def _changes_of_pace(enclosed: EnclosedHamiltonian, most: int) -> np.ndarray:
    """The cells where the pace of H passes a power of 2; or of 4 or 16, if those are too many."""
    doublings = np.log2(np.clip(enclosed.sizes + enclosed.changes, 1, 1e200))
    if np.ptp(doublings) <= _LEAST_DOUBLINGS:
        return np.zeros(0, dtype=int)
    while len(cells := 1 + np.flatnonzero(np.diff(np.floor(doublings)))) > most:
        doublings /= 2
    return cells

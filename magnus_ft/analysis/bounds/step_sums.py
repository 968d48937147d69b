"""Sums over L steps with no loop over L. This is "Steps" in section 2 of docs/theory/bounds.md.

The steps are put into a few hundred groups, each inside one window. A bound is worked out once for
each group, and multiplied by the number of its steps.
"""

from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from magnus_ft.analysis.bounds.windows import StepGroups, Windows, windows_of
from magnus_ft.analysis.enclosed_hamiltonian import EnclosedHamiltonian
from magnus_ft.analysis.enclosures.enclosure import ROUGH_CELL, TAYLOR_TERMS
from magnus_ft.analysis.enclosures.taylor_pieces import most_in_a_step
from magnus_ft.analysis.schedules.mesh import Mesh, Steps

# A knot is near the end of a step if it is within this share of the step.
_NEAR = 1 / 16


class Cover(NamedTuple):
    """The steps, in groups in order of time.

    Attributes:
        groups: The length and the window of each group's steps.
        steps: How many steps each group has.
        broken: At most this many of them hold a break: a knot, or part of a rough cell.
        rough: At most this many hold one that is not a knot near an end of the step.
        breaks: The number of breaks in [0, T].
        stretched: The groups, with each length times the lambda of equation (2.2).
        slivers: The sum of equation (2.1) over a group, shared out among its steps that are
            broken and not rough.
    """

    groups: StepGroups
    steps: np.ndarray
    broken: np.ndarray
    rough: np.ndarray
    breaks: int
    stretched: StepGroups
    slivers: np.ndarray | float = 0.0

    def total(self, if_smooth: np.ndarray, near_knots: np.ndarray, always: np.ndarray) -> float:
        """The sum over all steps, from a bound for each kind of step in each group.

        Args:
            if_smooth: For a step with no break.
            near_knots: For a step whose breaks are all knots near its ends.
            always: For any step.
        """
        near_knots = np.maximum(near_knots, if_smooth)
        counts = self.steps - self.broken, self.broken - self.rough, self.rough
        return float(np.vdot(counts, [if_smooth, near_knots, np.maximum(always, near_knots)]))


@lru_cache(maxsize=256)
def cover_of(enclosed: EnclosedHamiltonian, steps: Steps) -> Cover:
    """These `steps` of an `enclosed` Hamiltonian, grouped by the window that holds them."""
    windows = windows_of(enclosed)
    return _of_mesh(windows, steps) if isinstance(steps, Mesh) else _of_equal_steps(windows, steps)


def _of_mesh(windows: Windows, mesh: Mesh) -> Cover:
    """Each run is a group. A knot at the end of a run lies inside no step."""
    cells, starts, stops = windows.enclosed.cells, mesh.edges[:-1], mesh.edges[1:]
    counts, is_rough = np.array(mesh.counts, dtype=float), cells.rough.any(axis=1)
    # A knot is a single time, and a rough cell lasts until the next edge.
    begins = cells.edges[:-1][cells.breaks]
    ends = np.where(is_rough, cells.edges[1:], cells.edges[:-1])[cells.breaks]
    inside = begins.searchsorted(stops) - ends.searchsorted(starts, side="right")
    touched = inside * (2 + ROUGH_CELL / mesh.lengths if is_rough.any() else 1)
    broken = np.minimum(counts, touched)
    most = np.minimum(inside, _most_breaks(windows, mesh.lengths[inside > 0].max(initial=0)))
    groups = StepGroups(mesh.lengths[:, None], windows.holding(starts, stops), most[:, None])
    return Cover(groups, counts, broken, broken, len(begins), groups)


def _of_equal_steps(windows: Windows, steps: int) -> Cover:
    enclosed, length = windows.enclosed, 1 / steps
    cells, (first, last, counts) = enclosed.cells, _grouped(windows, steps)
    held_by, blocks = windows.shortest[first, last], np.column_stack([first, last + 1]).ravel()

    def in_groups(operation: np.ufunc, per_break: np.ndarray) -> np.ndarray:
        per_cell = np.zeros(len(cells.lengths))
        per_cell[cells.breaks] = per_break
        per_block = np.append(operation.reduceat(per_cell, windows.first_cells), 0)
        return operation.reduceat(per_block, blocks)[::2]

    is_rough, slivers = cells.rough[cells.breaks].any(axis=1), enclosed.sliver_lengths(steps)
    is_near = ~is_rough & (slivers <= _NEAR * length)
    touched = np.where(is_rough, 2 + steps * ROUGH_CELL, 1)
    broken = np.minimum(counts, in_groups(np.add, touched))
    rough = np.minimum(counts, in_groups(np.add, touched * ~is_near))
    most = _most_breaks(windows, length) * (broken > 0)
    groups = StepGroups(np.full((len(counts), 1), length), held_by, most[:, None])
    if not is_near.any():
        return Cover(groups, counts, broken, rough, len(slivers), groups)

    with np.errstate(over="ignore", invalid="ignore"):
        charges = np.where(is_near, np.polyval(_discontinuities(enclosed), slivers) * slivers, 0)
        shared_out = in_groups(np.add, charges) / (broken - rough).clip(1)
        growth = windows.terms.steepness[held_by] * in_groups(np.maximum, slivers * is_near)
    # Where equation (2.2) does not hold, the step is left to the bounds that need no smoothness.
    holds = growth < 1
    stretched = groups._replace(length=length / (1 - np.where(holds, growth, 0))[:, None])
    shared_out = np.where(holds, shared_out, np.inf)
    return Cover(groups, counts, broken, rough, len(slivers), stretched, shared_out)


def _grouped(windows: Windows, steps: int) -> list[np.ndarray]:
    """The first and last block of each group of equal steps, and its steps, by exact arithmetic.

    A group is the steps inside one block, or one step that crosses boundaries between blocks.
    """
    numerators, denominators = _exact_boundaries(windows)
    scaled = numerators * steps
    below = (scaled // denominators).astype(np.int64)
    crossed = (scaled % denominators != 0).astype(bool)
    inside = np.maximum(below[1:] - below[:-1] - crossed[:-1], 0)

    # A step that crosses boundaries lies in the blocks from `start` to `start + counts`.
    boundaries = np.flatnonzero(crossed)
    _, first, counts = np.unique(below[boundaries], return_index=True, return_counts=True)
    start, blocks = boundaries[first] - 1, np.arange(windows.blocks)

    first, last = np.append(blocks, start), np.append(blocks, start + counts)
    covered = np.append(inside, np.ones(len(start)))
    in_time = np.argsort(np.append(blocks, start + 0.5))
    return [each[in_time[covered[in_time] > 0]] for each in (first, last, covered)]


@lru_cache(maxsize=64)
def _exact_boundaries(windows: Windows) -> np.ndarray:
    """The numerators and the denominators of the blocks' edges as shares of T."""
    shares = (Fraction(edge) / Fraction(windows.enclosed.time) for edge in windows.edges.tolist())
    return np.array([each.as_integer_ratio() for each in shares], dtype=object).T


def _most_breaks(windows: Windows, length: float) -> int:
    return most_in_a_step(windows.enclosed.break_times, length + 2 * ROUGH_CELL)


@lru_cache(maxsize=16)
def _discontinuities(enclosed: EnclosedHamiltonian) -> np.ndarray:
    """The Delta_k / (k + 1) of equation (2.1) at each break, indexed [k falling, break]."""
    cells, after = enclosed.cells, np.flatnonzero(enclosed.cells.breaks)
    sizes = (cells.taylor[after] + cells.taylor[after - 1])[..., : TAYLOR_TERMS - 1]
    sizes[..., 0], sizes[..., 1] = cells.jumps[after], cells.kinks[after]
    sizes[~cells.knots[after]] = 0
    return (enclosed.norms @ sizes / np.arange(1, TAYLOR_TERMS)).T[::-1]

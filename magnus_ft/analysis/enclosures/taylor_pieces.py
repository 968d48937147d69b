"""Where to cut [0, T] so that short Taylor series hold between the cuts."""

import numpy as np

from magnus_ft.analysis.enclosures.enclosure import ROUND_UP, Enclosure


def natural_cuts(cells: Enclosure) -> np.ndarray:
    """The knots of `cells`, and both ends of each rough cell."""
    rough = cells.rough.any(axis=1)
    cuts = np.union1d(cells.edges[:-1][cells.breaks], cells.edges[1:][rough])
    return cuts[(cuts > 0) & (cuts < cells.time)]


def extra_cuts(
    cells: Enclosure, allowed: np.ndarray, present: np.ndarray, most: int
) -> np.ndarray | None:
    """Cuts that keep the pieces over `cells` within the `allowed` lengths, or None past `most`.

    They are multiples of powers of two, so that neighbouring cells share them. A cell whose pieces
    are at `present` short enough gets none.
    """
    needy = allowed < present
    if not needy.any():
        return np.zeros(0)
    with np.errstate(divide="ignore", over="ignore"):
        if not (cells.lengths[needy] / allowed[needy]).sum() < most / 2:
            return None
    spacing = 2.0 ** np.floor(np.log2(allowed[needy]))
    first = np.floor(cells.edges[:-1][needy] / cells.time / spacing)
    counts = (np.ceil(cells.edges[1:][needy] / cells.time / spacing) - first).astype(int) + 1
    offsets = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    cuts = np.unique((np.repeat(first, counts) + offsets) * np.repeat(spacing, counts))
    return cuts[(cuts > 0) & (cuts < 1)] * cells.time


def longest_pieces(cells: Enclosure, cuts: np.ndarray) -> np.ndarray:
    """For each of the `cells`, the length of the longest piece between `cuts` over it."""
    lengths = np.diff(cuts, prepend=0, append=cells.time) / cells.time
    first = np.searchsorted(cuts, cells.edges[:-1], side="right")
    last = np.searchsorted(cuts, cells.edges[1:], side="left")
    return np.maximum(np.maximum.reduceat(lengths, first), lengths[last]) * ROUND_UP


def most_in_a_step(times: np.ndarray, duration: float) -> int:
    """The most of the sorted `times` that a closed interval of this `duration` can hold."""
    ends = np.searchsorted(times, np.nextafter(times + duration * ROUND_UP, np.inf), side="right")
    return int((ends - np.arange(len(times))).max(initial=0))

"""Times at which a segment might end. Any cut is sound, so these are only heuristics."""

from functools import lru_cache
from itertools import pairwise

import numpy as np

from magnus_ft.analysis.enclosed_hamiltonian import EnclosedHamiltonian
from magnus_ft.analysis.enclosures.enclosure import Enclosure
from magnus_ft.analysis.model import Model
from magnus_ft.analysis.segments.restriction import restricted

Cuts = tuple[float, ...]

# Linear samples jump by their rounding at each knot.
_LEAST_JUMP = 1e-9

# A term that is off for less of the time than this is only passing through zero.
_SHORTEST_REST = 0.02

# With more kinks than this, the steps cross them or line up with them.
_MOST_KINKS = 64

# With more jumps than this, unequal steps are tried that end on them within a segment.
_FEW_JUMPS = 8

# A cut must save this share of the work, and all the cuts together the second share.
_LEAST_SAVING, _LEAST_TOTAL_SAVING = 0.02, 0.08
_LEAST_SAVING_OVER_A_MESH = 0.25
_MOST_SIZE_CUTS = 5

# Two ways to cut are alike if no cut moves by more than this share of the shortest segment.
_ALIKE = 0.1

# The weight of a step's error against the size of H, as for a method of order 4.
_TYPICAL_GRADE = 5

# No segment is shorter than this share of T, so its ends stay apart in doubles.
_SHORTEST_SEGMENT = 2.0**-44


@lru_cache(maxsize=64)
def event_cuts(model: Model, negligible: float, equal_steps: bool) -> list[Cuts]:
    """Ways to cut time where H jumps or a term rests, each with more cuts than the one before.

    Args:
        model: The Hamiltonian.
        negligible: A term rests where it would add less than this to the error.
        equal_steps: Equal steps need a cut at a kink too. Unequal ones end on it, and gain only
            from a cut around a stretch where H is constant.
    """
    cells, jumps = model.enclosed.cells, jump_times(model.enclosed.cells)
    is_off = cells.taylor[..., 0] * model.enclosed.norms <= negligible / len(model.terms)
    rests = [end for column in is_off.T for end in _long_stretches(cells, column)]
    more = cells.edges[:-1][cells.knots.any(axis=1)].tolist()
    if not equal_steps:
        more = _long_stretches(cells, ~(cells.taylor[..., 1] + cells.rough).any(axis=1))
    events = _tidied([*rests, *jumps], model.time)
    finer = _tidied([*events, *more], model.time)
    ways = [events, finer] if len(finer) <= len(events) + _MOST_KINKS else [events]
    if not equal_steps and len(jumps) > _FEW_JUMPS:
        ways.insert(0, _tidied(rests, model.time))
    return [cuts for cuts in dict.fromkeys(ways) if cuts]


def jump_times(cells: Enclosure) -> np.ndarray:
    """The knots of these `cells` at which a coefficient jumps by more than its rounding."""
    jumps = cells.knots & (cells.jumps > _LEAST_JUMP * cells.taylor[..., 0].max(axis=0))
    return cells.edges[:-1][jumps.any(axis=1)]


def _long_stretches(cells: Enclosure, holds: np.ndarray) -> list[float]:
    """The ends of the long stretches of cells on which something holds."""
    changes = np.flatnonzero(np.diff(holds, prepend=False, append=False))
    stretches = cells.edges[changes].reshape(-1, 2)
    return stretches[np.diff(stretches)[:, 0] >= _SHORTEST_REST * cells.time].ravel().tolist()


@lru_cache(maxsize=64)
def size_cuts(model: Model, negligible: float, most_segments: int, *, eager: bool) -> list[Cuts]:
    """The `event_cuts` that fit, and more where the density of work changes.

    Args:
        model, negligible: As in `event_cuts`.
        most_segments: A cap on the segments.
        eager: Whether a small saving is enough. Many unequal steps gain part of it by themselves.
    """
    fitting = [cuts for cuts in event_cuts(model, negligible, True) if len(cuts) < most_segments]
    events = fitting[-1] if fitting else ()
    if len(events) > _MOST_KINKS:
        return []
    # Between two events H may be constant, which is cheap however large it is.
    edges = model.enclosed.cells.edges
    varies = np.ones(len(edges) - 1, dtype=bool)
    for start, stop in pairwise([0.0, *events, model.time]):
        if restricted(model, start, stop, negligible).is_constant:
            varies[(edges[:-1] >= start) & (edges[:-1] < stop)] = False
    room = min(_MOST_SIZE_CUTS, most_segments - 1 - len(events))
    saving = _LEAST_TOTAL_SAVING if eager else _LEAST_SAVING_OVER_A_MESH
    first, second = (
        _split(model.enclosed, rate * varies, events, room, saving)
        for rate in _rates(model.enclosed)
    )
    shortest = np.diff([0, *first, model.time]).min()
    are_alike = len(first) == len(second) and np.allclose(first, second, 0, _ALIKE * shortest)
    return [cuts for cuts in [first, second][: 2 - are_alike] if cuts != events]


def _rates(enclosed: EnclosedHamiltonian) -> tuple[np.ndarray, np.ndarray]:
    """For each cell, how densely qubitisation must call H, and how densely truncation needs steps.

    The second is lower where one term dominates, as little then fails to commute.
    """
    sizes, largest = enclosed.sizes, (enclosed.cells.taylor[..., 0] * enclosed.norms).max(axis=1)
    clashing = (1 - largest / sizes.clip(1e-300)).clip(0)
    return sizes + enclosed.changes, sizes * clashing ** (1 / _TYPICAL_GRADE) + enclosed.changes


def _split(
    enclosed: EnclosedHamiltonian, rate: np.ndarray, given: Cuts, room: int, least_saving: float
) -> Cuts:
    """A segment pays for its worst cell throughout. Add the cut that saves most, while one pays."""
    cells = enclosed.cells
    edges, rate = cells.edges, np.nan_to_num(rate, posinf=1e200)
    at_knots = np.asarray(cells.knots.any(axis=1))
    allowed = at_knots if at_knots.sum() > _MOST_KINKS else np.ones_like(at_knots)
    chosen = sorted({0, len(rate), *edges.searchsorted(given).tolist()})

    def work(first: int, stop: int) -> float:
        return float(rate[first:stop].max() * (edges[stop] - edges[first]))

    def best_cut(first: int, stop: int) -> tuple[float, int]:
        own, times = rate[first:stop], edges[first + 1 : stop]
        before = np.maximum.accumulate(own)[:-1] * (times - edges[first])
        after = np.maximum.accumulate(own[::-1])[::-1][1:] * (edges[stop] - times)
        savings = np.append((work(first, stop) - before - after) * allowed[first + 1 : stop], 0)
        return float(savings.max()), first + 1 + int(savings.argmax())

    uncut = left = sum(work(*span) for span in pairwise(chosen))
    for _ in range(room):
        saving, cut = max(best_cut(*span) for span in pairwise(chosen))
        if not saving > _LEAST_SAVING * left:
            break
        chosen, left = sorted([*chosen, cut]), left - saving
    is_worth_it = left < (1 - least_saving) * uncut
    return _tidied(edges[chosen].tolist(), cells.time) if is_worth_it else given


def _tidied(times: list[float], time: float) -> Cuts:
    cuts = [0.0]
    for cut in sorted(map(float, times)):
        if min(cut - cuts[-1], time - cut) > _SHORTEST_SEGMENT * time:
            cuts.append(cut)
    return tuple(cuts[1:])

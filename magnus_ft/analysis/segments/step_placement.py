"""Where unequal steps should end. Any mesh is sound, so these are only heuristics.

Steps end on the knots if there are enough of them, and otherwise on the jumps. Between those, the
error of all the steps is least when each has the same. So every window gets the length of step that
makes one common error there, and the steps are laid down one after another at those lengths.
"""

from collections.abc import Callable
from functools import cached_property, lru_cache

import numpy as np

from magnus_ft.analysis.bounds.schedule_error import step_errors
from magnus_ft.analysis.bounds.windows import StepGroups, windows_of
from magnus_ft.analysis.schedules.formula import Formula
from magnus_ft.analysis.schedules.mesh import Mesh
from magnus_ft.analysis.segments.cuts import jump_times

# With more steps than this, their ends could not be told apart in doubles.
_MOST_STEPS = 2**40

# The error of a step is tabulated at these lengths, and the table is read back at these errors.
_LOG_LENGTHS = np.log(2) * np.array([*range(-44, -20, 4), *range(-20, -10, 2), *range(-10, 1)])
LOG_ERRORS = np.linspace(-100, 1, 102)

# If the steps would differ in length by less than this, equal ones do as well.
_LEAST_CONTRAST = 1.05

_MOST_TRIES = 7


class StepPlacement:
    """The meshes worth trying for a `formula`."""

    def __init__(self, formula: Formula) -> None:
        self._formula, self._windows = formula, windows_of(formula.enclosed)
        cells, self._time = formula.enclosed.cells, formula.time
        self._knots, self._jumps = cells.edges[:-1][cells.knots.any(axis=1)], jump_times(cells)
        self._shares = np.diff(self._windows.edges) / self._time

    def for_least_error(self, steps: int) -> Mesh | None:
        """This many `steps` with about the same error each, or None if equal steps do as well."""
        log_error = np.interp(-np.log(steps), -self._log_steps, LOG_ERRORS)
        return self._mesh(self._lengths_at(log_error), steps)

    def for_least_norm(self, steps: int, error: float) -> Mesh | None:
        """This many `steps`, of which the one that holds most of H holds as little as it can.

        A step is shorter still where it would take more than its share of `error`. The result is
        None if that takes more steps, or if equal steps do as well.
        """
        accurate = self._lengths_at(np.log(error / steps))
        sizes = self._windows.reduce(np.maximum, self._formula.enclosed.sizes).clip(1e-100)
        blocks = self._windows.blocks
        # No step can hold less than the mean, and one that holds all of H is not held back.
        held = np.geomspace(self._shares @ sizes[:blocks] / steps, sizes.max(), 64)
        needed = np.maximum(1 / accurate[:blocks], sizes[:blocks] / held[:, None]) @ self._shares
        if needed[-1] > steps:
            return None
        return self._mesh(np.minimum(accurate, np.interp(-steps, -needed, held) / sizes), steps)

    @cached_property
    def _log_lengths(self) -> np.ndarray:
        """The longest step with each of the `LOG_ERRORS`, indexed [error, window]."""
        return longest_steps(step_errors, self._formula, len(self._windows.terms.amplitude))

    @cached_property
    def _log_steps(self) -> np.ndarray:
        """About how many steps it takes to have each of the `LOG_ERRORS` in all of them."""
        return np.log(np.exp(-self._log_lengths[:, : self._windows.blocks]) @ self._shares)

    def _lengths_at(self, log_error: float) -> np.ndarray:
        place = np.interp(log_error, LOG_ERRORS, np.arange(len(LOG_ERRORS)))
        row = min(int(place), len(LOG_ERRORS) - 2)
        below, above = self._log_lengths[row : row + 2]
        return np.exp(below + (place - row) * (above - below))

    def _mesh(self, lengths: np.ndarray, steps: int) -> Mesh | None:
        """Exactly this many steps, with the `lengths` of the windows all scaled alike."""
        if not 1 < steps <= _MOST_STEPS:
            return None
        pins = self._knots if len(self._knots) < steps else self._jumps
        pins = pins if len(pins) < steps else pins[:0]
        density = 1 / lengths[: self._windows.blocks]
        if not len(pins) and density.max() < _LEAST_CONTRAST * (density @ self._shares):
            return None
        ends = np.concatenate([[0], pins, [self._time]])
        laid = self._fitted(lengths * self._time, ends, steps, density @ self._shares / steps)
        if laid is None:
            return None
        edges, counts = laid
        # The steps left over go where steps are longest for their window.
        loads = np.diff(edges) / lengths[self._windows.holding(edges[:-1], edges[1:])]
        while (spare := int(steps - counts.sum())) > 0:
            if spare > 2 * len(counts):
                counts += np.floor(loads / loads.sum() * spare * 0.999)
            else:
                counts[np.argsort(-loads / counts)[: max(1, spare // 2)]] += 1
        return Mesh(tuple(edges[1:].tolist()), tuple(counts.astype(int).tolist()))

    def _fitted(
        self, lengths: np.ndarray, ends: np.ndarray, steps: int, scale: float
    ) -> tuple[np.ndarray, np.ndarray] | None:
        """The runs at about the least multiple of `lengths` that takes no more than these steps."""
        best, too_small, enough = None, 0.0, np.inf
        for attempt in range(64):
            edges, counts = self._runs(lengths * scale, ends)
            if (total := counts.sum()) <= steps:
                best, enough = (edges, counts), scale
            else:
                too_small = scale
            if best and (best[1].sum() >= 0.998 * steps or attempt >= _MOST_TRIES):
                break
            # The steps fall more slowly than their length rises, as each stretch rounds up.
            scale *= min((total / (0.9995 * steps)) ** (1 + attempt), 4 ** (1 + attempt))
            if not too_small < scale < enough:
                scale = np.sqrt(too_small * enough) if too_small else enough / 2
        return best

    def _runs(self, lengths: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The edges and counts of runs that stop at `ends`, with steps that suit their windows."""
        held_by = self._windows.holding(ends[:-1], ends[1:])
        blocks = self._windows.edges.searchsorted(ends)
        counts = np.ceil(np.diff(ends) / lengths[held_by]).clip(1)
        # A stretch over several blocks is laid step by step, and any other is one run.
        is_long = (np.diff(blocks) > 1) & (counts > 1)
        runs = [np.column_stack([ends[1:], counts])[~is_long]]
        for number in np.flatnonzero(is_long).tolist():
            runs.append(np.array(self._laid(lengths.tolist(), *ends[number : number + 2].tolist())))
        joined = np.concatenate(runs)
        stops, counts = joined[joined[:, 0].argsort()].T
        return np.append(0, stops), counts

    def _laid(self, lengths: list[float], time: float, stop: float) -> list[tuple[float, int]]:
        """The end and the count of each run from `time` to `stop`, each step as long as may be."""
        edges, shortest = self._block_tables
        block, runs = 0, []
        while time < stop:
            while edges[block + 1] <= time:
                block += 1
            length = lengths[block]
            count = int((min(edges[block + 1], stop) - time) / length)
            end = min(time + count * length, edges[block + 1])
            if end <= time:
                # One step leaves the block, and goes as far as the windows that it enters allow.
                count, last = 1, block
                while edges[last + 1] < stop and (
                    time + lengths[shortest[block][last + 1]] > edges[last + 1]
                ):
                    last += 1
                end = min(time + lengths[shortest[block][last]], edges[last + 1])
                end = max(end, edges[block + 1])
            time = min(end, stop)
            runs.append((time, count))
        return runs

    @cached_property
    def _block_tables(self) -> tuple[list[float], list[list[int]]]:
        """As lists, which are quicker to read one entry at a time."""
        return self._windows.edges.tolist(), self._windows.shortest.tolist()


def longest_steps(
    errors_of: Callable[[Formula, StepGroups], np.ndarray], formula: Formula, windows: int
) -> np.ndarray:
    """The logarithm of the longest step of a `formula` with each of the `LOG_ERRORS`.

    It is indexed [error, window], for the first so many `windows`, and goes by `errors_of`.
    """
    lengths = np.tile(np.exp(_LOG_LENGTHS), windows)[:, None]
    groups = StepGroups(lengths, np.arange(windows).repeat(len(_LOG_LENGTHS)), 0 * lengths)
    errors = np.nan_to_num(errors_of(formula, groups), nan=np.inf).clip(1e-300, 1e300)
    rising = np.maximum.accumulate(np.log(errors).reshape(windows, -1), axis=1)
    return np.column_stack([np.interp(LOG_ERRORS, each, _LOG_LENGTHS) for each in rising])


@lru_cache(maxsize=256)
def step_placement(formula: Formula) -> StepPlacement:
    """The one `StepPlacement` of a `formula`."""
    return StepPlacement(formula)

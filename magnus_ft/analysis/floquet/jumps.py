"""The knots at which a jump of K is applied, and what it costs to leave out the others."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from magnus_ft.analysis.floquet.budget import MOST_CUTS
from magnus_ft.analysis.floquet.envelopes import ROUNDING
from magnus_ft.analysis.floquet.series import ToneSeries, smallest_within

# Past this many shapes times knots, jumps are not searched for cancellation.
_MOST_SIGNED_JUMPS = 10_000_000


def cuts_of(kick: ToneSeries, slow_norm: float, allowance: float) -> tuple[list[int], float]:
    """The knots at which the jump of K is applied, by section 4 of docs/theory/floquet.md.

    Args:
        kick: The series K.
        slow_norm: A bound on the integral of the norm of the slow part.
        allowance: The error that leaving out the other knots should stay within.

    Returns:
        As few knots as will do, numbered from 0, and the error of leaving out the rest.
    """
    jumps = _Jumps(kick)
    largest = np.argsort(-jumps.norms)
    enough = min(int((~smallest_within(jumps.norms, allowance)).sum()), MOST_CUTS)
    for count in _doublings(enough):
        cuts, error = np.sort(largest[:count]), float(jumps.norms[largest[count:]].sum())
        if error > allowance and len(kick.shapes[0]) * len(largest) <= _MOST_SIGNED_JUMPS:
            drift = jumps.drift(cuts)
            second_order = error * (kick.peaks.sum() + drift)
            error = min(error, drift * (2 * slow_norm + count + 1) + second_order)
        if error <= allowance:
            break
    return cuts.tolist(), float(error)


def _doublings(last: int) -> Iterator[int]:
    count = 0
    while count < last:
        yield count
        count = max(2 * count, 1)
    yield last


class _Jumps:
    """K(t+) - K(t-) at each knot. The sinusoids are continuous, so only monomials jump.

    Attributes:
        norms: A bound on the norm of each jump.
    """

    def __init__(self, kick: ToneSeries) -> None:
        self._kick = kick
        self.norms = np.zeros(len(kick.envelopes.edges) - 2)
        self._doubt = 0.0
        weights = np.bincount(kick.entries.monomial, np.abs(kick.entries.weight))
        for monomial in np.flatnonzero(weights).tolist():
            jumps, errors = self._of_monomial(monomial)
            self.norms += weights[monomial] * (np.abs(jumps) + errors)
            self._doubt += weights[monomial] * errors.sum()

    def drift(self, cuts: np.ndarray) -> float:
        """A bound on the norm of every sum of consecutive jumps that starts after a cut or at 0."""
        norms = (
            self._weights @ np.abs(np.cumsum(self._signed[:, start + 1 : stop], axis=1))
            for start, stop in zip([-1, *cuts], [*cuts, None], strict=True)
        )
        rounding = ROUNDING * (len(self.norms) + 3) * self.norms.sum()
        return float(max(each.max(initial=0) for each in norms) + rounding + self._doubt)

    def _of_monomial(self, monomial: int) -> tuple[np.ndarray, np.ndarray]:
        (starts, stops), (start_errors, stop_errors) = self._kick.envelopes.at_ends(monomial)
        return starts[1:] - stops[:-1], start_errors[1:] + stop_errors[:-1]

    @cached_property
    def _weights(self) -> np.ndarray:
        """The 1-norm of the operator that goes with each shape."""
        return np.bincount(self._kick.shapes[1], np.abs(self._kick.entries.weight))

    @cached_property
    def _signed(self) -> np.ndarray:
        """The jump of each shape, indexed [shape, knot]."""
        kick, shapes = self._kick, self._kick.shapes[0]
        knots = kick.envelopes.edges[1:-1].tolist()
        waves = {each: kick.waves(each, knots) for each in {shape[1] for shape in shapes}}
        return np.array(
            [
                self._of_monomial(monomial)[0] * waves[frequency][sine]
                for monomial, frequency, sine in shapes
            ]
        )

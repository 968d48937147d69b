"""The error of a schedule's step where H has kinks, jumps or fast carriers.

Each coefficient is a smooth approximant plus a rest r. The approximant's step has a bound of its
own. The rest cancels in the terms with one factor of H, so it costs only a commutator times its
integral G. This is equation (10.1) of docs/bounds.md.
"""

from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise

import numpy as np

from magnus_ft.analysis.bounds.analytic import StepBound
from magnus_ft.analysis.bounds.approximants import (
    Approximant,
    constant_approximant,
    fitted_approximant,
)
from magnus_ft.analysis.bounds.step_sums import WindowBounds, windows_of
from magnus_ft.analysis.schedules.formula import Formula, factors
from magnus_ft.analysis.schedules.kernels import Kernel, absolute_moments, partial_sum_sizes
from magnus_ft.analysis.schedules.schemes import Scheme

# G is bounded by a multiple of 1, |u| or u^2, with u the time from the step's centre.
_SHAPES = np.arange(3)


class RoughBound:
    """Bounds on one step of a `formula` that need no smoothness.

    Args:
        analytic: Bounds the formula's step for an approximant.
    """

    def __init__(self, formula: Formula, analytic: Callable[[Approximant], StepBound]) -> None:
        enclosed, self._scheme = formula.enclosed, formula.scheme
        self._windows, self._has_carriers = windows_of(enclosed), enclosed.has_carriers
        layer_of, sweeps = (
            np.array(enclosed.alphabet(formula.layers).layer_of),
            self._scheme.sweep_times,
        )
        self._pairs = enclosed.commutators.table(2) * (
            layer_of[:, None] != layer_of if sweeps else 1
        )
        weights = _weights(self._scheme, len(formula.layers))[:, layer_of][:, :, layer_of]

        def prices(approximant: Approximant) -> np.ndarray:
            """What a G of each shape costs in a step of length 1, indexed [shape, window, term]."""
            amplitudes = np.maximum(approximant.taylor[..., 0], self._windows.terms.amplitude)
            return amplitudes @ (weights * self._pairs)

        constant, fit = constant_approximant(enclosed), fitted_approximant(enclosed)
        # A commutator-free step is exact for a constant H.
        self._if_constant, self._prices = analytic(constant) if sweeps else None, prices(constant)
        self._fitted = (fit, analytic(fit), prices(fit)) if fit else None

    def error(self, step: float, windows: np.ndarray) -> np.ndarray:
        """The least of the bounds, for a `step` of this length in each of the `windows`."""
        with np.errstate(over="ignore", invalid="ignore"):
            least = self._with_constant(step, windows)
            if self._scheme.sweep_times:
                least = np.fmin(least, self._sweep_by_sweep(step, windows))
            if self._fitted:
                fit, if_fitted, prices = self._fitted
                rest = np.fmin(prices[0] * fit.integral, prices[1] * fit.distance * step)[windows]
                least = np.fmin(least, if_fitted.error(step, windows) + rest.sum(axis=1) * step)
        return least

    def _with_constant(self, step: float, windows: np.ndarray) -> np.ndarray:
        """Equation (10.1) with an approximant that is constant over the step."""
        prices = self._prices[:, windows] * step
        rest = _slow_cost(self._windows.terms, step, windows, prices)
        if self._has_carriers:
            rest = np.fmin(rest, self._averaged_cost(step, windows, prices))
        return rest.sum(axis=1) + (
            self._if_constant.error(step, windows) if self._if_constant else 0
        )

    def _averaged_cost(self, step: float, windows: np.ndarray, prices: np.ndarray) -> np.ndarray:
        """A fast component's G can be centred, so it stays within half its largest integral."""
        owners = self._windows.owners
        prices = prices @ owners.T
        fast = prices[0] * self._windows.component_integrals(step)[windows] / 2
        slow = _slow_cost(self._windows.envelopes, step, windows, prices)
        return np.where(self._windows.has_carrier, fast, slow) @ owners

    def _sweep_by_sweep(self, step: float, windows: np.ndarray) -> np.ndarray:
        """Equation (10.2), the first-order bound on each sweep, which holds for any step."""
        amplitudes = self._windows.terms.amplitude[windows]
        later = amplitudes @ np.triu(self._pairs, 1).T
        integrals = self._windows.component_integrals(step)[windows] @ self._windows.owners
        lengths = _sweep_lengths(self._scheme)[:, None, None] * step
        return (lengths * later * np.minimum(amplitudes * lengths / 2, integrals)).sum(axis=(0, 2))


def _slow_cost(
    functions: WindowBounds, step: float, windows: np.ndarray, prices: np.ndarray
) -> np.ndarray:
    """With the value at the centre as the approximant, or with the middle of the range."""
    slope, jumps = functions.taylor[windows, :, 1], functions.jumps(step)[windows]
    from_centre = prices[2] * slope * step**2 / 2 + prices[1] * jumps * step
    from_middle = prices[1] * functions.oscillation(step, smooth=False)[windows] * step / 2
    return np.fmin(from_centre, from_middle)


@lru_cache(maxsize=16)
def _sweep_lengths(scheme: Scheme) -> np.ndarray:
    return np.array([abs(float(stop - start)) for start, stop in pairwise(scheme.sweep_times)])


@lru_cache(maxsize=64)
def _weights(scheme: Scheme, layers: int) -> np.ndarray:
    """What equation (10.1) takes from the scheme.

    Entry [k, l, m] multiplies the commutator of layer l with a G in layer m that is |u|^k. It is
    the mean of |u|^k, for U, plus each exponent's size times what G has reached by then.
    """
    weights = (
        np.zeros((len(_SHAPES), layers, layers)) + (0.5**_SHAPES / (_SHAPES + 1))[:, None, None]
    )
    reached = np.zeros((len(_SHAPES), layers)) + 0.5 ** _SHAPES[:, None]
    so_far = np.zeros(len(scheme.rows[0]) if scheme.rows else 0, dtype=object)
    for layer, kernel in factors(scheme, layers):
        before = reached.copy()
        if scheme.rows:
            so_far += kernel.weights
            reached[:, layer] = partial_sum_sizes(Kernel(weights=tuple(so_far)))[_SHAPES]
        else:
            reached[:, layer] = abs(float(kernel.stop) - 0.5) ** _SHAPES
        weights[:, layer] += absolute_moments(kernel)[0] * np.maximum(before, reached)
    return weights

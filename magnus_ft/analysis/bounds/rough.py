"""The error of a schedule's step where H has kinks, jumps or fast carriers.

Each coefficient is a smooth approximant plus a rest r. The approximant's step has a bound of its
own. The rest cancels in the terms with one factor of H, so it costs only a commutator times its
integral G. This is equation (10.1) of docs/theory/bounds.md.
"""

from collections import Counter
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
from magnus_ft.analysis.bounds.windows import StepGroups, WindowBounds, windows_of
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
        self._formula, sweeps = formula, self._scheme.sweep_times
        layer_of = formula.layer_of
        weights = _weights(self._scheme, len(formula.layers))[:, layer_of][:, :, layer_of]

        def prices(approximant: Approximant) -> np.ndarray:
            """What a G of each shape costs in a step of length 1, indexed [shape, window, term]."""
            amplitudes = np.maximum(approximant.taylor[..., 0], self._windows.terms.amplitude)
            return amplitudes @ (weights * clashes(formula))

        constant, fit = constant_approximant(enclosed), fitted_approximant(enclosed)
        # A commutator-free step is exact for a constant H.
        self._if_constant, self._prices = analytic(constant) if sweeps else None, prices(constant)
        self._fitted = (fit, analytic(fit), prices(fit)) if fit else None

    def error(self, groups: StepGroups) -> np.ndarray:
        """The least of the bounds, for a step of each of the `groups`."""
        with np.errstate(over="ignore", invalid="ignore"):
            least = self._with_constant(groups)
            if self._scheme.sweep_times:
                least = np.fmin(least, sweep_by_sweep(self._formula, groups))
            if self._fitted:
                fit, if_fitted, prices = self._fitted
                own, step = groups.windows, groups.length
                by_integral = prices[0, own] * fit.integral[own]
                rest = np.fmin(by_integral, prices[1, own] * fit.distance[own] * step) * step
                least = np.fmin(least, if_fitted.error(groups) + rest.sum(axis=1))
        return least

    def _with_constant(self, groups: StepGroups) -> np.ndarray:
        """Equation (10.1) with an approximant that is constant over the step."""
        prices = self._prices[:, groups.windows] * groups.length
        rest = _slow_cost(self._windows.terms, groups, prices)
        if self._has_carriers:
            rest = np.fmin(rest, self._averaged_cost(groups, prices))
        return rest.sum(axis=1) + (self._if_constant.error(groups) if self._if_constant else 0)

    def _averaged_cost(self, groups: StepGroups, prices: np.ndarray) -> np.ndarray:
        """A fast component's G can be centred, so it stays within half its largest integral."""
        owners = self._windows.owners
        prices = prices @ owners.T
        fast = prices[0] * self._windows.component_integrals(groups) / 2
        slow = _slow_cost(self._windows.envelopes, groups, prices)
        return np.where(self._windows.has_carrier, fast, slow) @ owners


def sweep_by_sweep(formula: Formula, groups: StepGroups) -> np.ndarray:
    """Equation (10.2), the first-order bound on a splitting `formula`, for each of the `groups`."""
    windows = windows_of(formula.enclosed)
    amplitudes, layer_of = windows.terms.amplitude[groups.windows], formula.layer_of
    with np.errstate(over="ignore", invalid="ignore"):
        later = amplitudes @ (clashes(formula) * (layer_of[:, None] < layer_of)).T
        integrals = windows.component_integrals(groups) @ windows.owners
        total = np.zeros(len(amplitudes))
        for share, sweeps in _sweep_lengths(formula.scheme).items():
            length = share * groups.length
            each = length * later * np.minimum(amplitudes * length / 2, integrals)
            total += sweeps * each.sum(axis=1)
        return total


@lru_cache(maxsize=256)
def clashes(formula: Formula) -> np.ndarray:
    """The norm of the commutator of each two terms of a `formula`.

    Those in one layer of a splitting commute.
    """
    apart = formula.layer_of[:, None] != formula.layer_of if formula.scheme.sweep_times else 1
    return formula.enclosed.commutators.table(2) * apart


def _slow_cost(functions: WindowBounds, groups: StepGroups, prices: np.ndarray) -> np.ndarray:
    """With the value at the centre as the approximant, or with the middle of the range."""
    slope, step = functions.taylor[groups.windows, :, 1], groups.length
    from_centre = prices[2] * slope * step**2 / 2 + prices[1] * functions.jumps(groups) * step
    from_middle = prices[1] * functions.oscillation(groups) * step / 2
    return np.fmin(from_centre, from_middle)


@lru_cache(maxsize=16)
def _sweep_lengths(scheme: Scheme) -> Counter[float]:
    return Counter(abs(float(stop - start)) for start, stop in pairwise(scheme.sweep_times))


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

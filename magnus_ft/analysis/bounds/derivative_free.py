"""Truncation bounds from commutators of H at different times, which need no smoothness.

This is section 5 of docs/theory/bounds.md.
"""

import math
from functools import cache, lru_cache

import numpy as np

from magnus_ft.analysis.bounds.windows import StepGroups, windows_of
from magnus_ft.analysis.commutators.nested import Commutators
from magnus_ft.analysis.enclosed_hamiltonian import EnclosedHamiltonian
from magnus_ft.analysis.reference.magnus_series import mean_coefficient

# How far above the order to look for a better bound through a longer series.
_EXTRA_ORDERS = 6


@cache
def grade_coefficients(order: int) -> np.ndarray:
    """The c_q of equation (4.1) for p = `order`, indexed by q."""
    terms = np.array([0.0, *(float(mean_coefficient(n)) for n in range(1, order + 1))])
    total, power = np.zeros(order**2 + 2 * order + 1), terms
    for k in range(1, order + 2):
        power = np.convolve(power, terms)
        total[: len(power)] += power / math.factorial(k + 1)
    total[: order + 1] = 0
    total[order + 1] = mean_coefficient(order + 1)
    return total / np.arange(len(total)).clip(1)


class NestedNorms:
    """Bounds on [H, [H, ..., [H, Y]]] in each window, as linear functions of Y's coefficients.

    Args:
        commutators: The norms of the operators' nested commutators.
        amplitudes: Bounds on the coefficients of H, indexed [window, term].
    """

    def __init__(self, commutators: Commutators, amplitudes: np.ndarray) -> None:
        self._commutators, self._amplitudes = commutators, amplitudes
        windows, groups = amplitudes.shape
        rows = []
        for table in commutators.norms:
            row = np.broadcast_to(table.ravel(), (windows, table.size))
            for _ in range(table.ndim - 1):
                row = np.einsum("wg,wgr->wr", amplitudes, row.reshape(windows, groups, -1))
            rows.append(row)
        self._rows = np.array(rows)

    def logs(self, windows: np.ndarray, innermost: np.ndarray, highest: int) -> np.ndarray:
        """The logarithms of the bounds, indexed [window, grade] from grade 0, which is empty.

        Args:
            windows: The numbers of the windows.
            innermost: Bounds on the coefficients of Y, with a row for each of those windows.
            highest: The last grade. Lemma 1 gives those past the table of commutators.
        """
        depth = self._commutators.depth
        exact = np.einsum("qwg,wg->wq", self._rows[:, windows], innermost)
        sizes = self._amplitudes[windows][:, None, :]
        growth = self._commutators.growth(sizes, np.arange(depth, max(depth, highest)))
        with np.errstate(divide="ignore"):
            logs = np.log(np.column_stack([np.zeros(len(windows)), exact]))
            beyond = logs[:, -1:] + np.cumsum(np.log(growth), axis=1)
        return np.column_stack([logs, beyond])[:, : highest + 1]


class DerivativeFreeBound:
    """The error of one Magnus step for an `enclosed` Hamiltonian, by equations (4.1) and (5.1)."""

    def __init__(self, enclosed: EnclosedHamiltonian) -> None:
        self._windows = windows_of(enclosed)
        self._whole = NestedNorms(enclosed.commutators, self._windows.terms.amplitude)
        self._split = None
        if enclosed.has_carriers:
            amplitudes = self._windows.envelopes.amplitude @ self._windows.owners
            self._split = NestedNorms(enclosed.commutators, amplitudes)

    def per_step(self, order: int, groups: StepGroups) -> np.ndarray:
        """For a step of each of the `groups`, the least bound from `order` and a few higher."""
        longest = order + _EXTRA_ORDERS
        highest = longest**2 + 2 * longest
        terms, windows = self._windows.terms, groups.windows
        logs = np.fmin(
            self._whole.logs(windows, terms.amplitude[windows], highest),
            self._whole.logs(windows, terms.oscillation(groups), highest),
        )
        # The cap keeps a zero coefficient from meeting an infinity; e^690 is useless anyway.
        scaled = np.exp(np.minimum(logs + np.arange(highest + 1) * np.log(groups.length), 690))
        best, dropped = np.full(len(windows), np.inf), np.zeros(len(windows))
        for longer in range(order, longest + 1):
            if longer > order:
                plain = scaled[:, longer] * float(mean_coefficient(longer)) / longer
                dropped += np.fmin(plain, self._averaged(longer, groups))
            coefficients = grade_coefficients(longer)
            best = np.fmin(best, dropped + scaled[:, : len(coefficients)] @ coefficients)
        return best

    def _averaged(self, n: int, groups: StepGroups) -> np.ndarray:
        """Equation (5.3): a bound on Omega_n that integrates each fast carrier first."""
        if self._split is None:
            return np.full(len(groups.windows), np.inf)
        envelopes, mean = self._windows.envelopes, float(mean_coefficient(n)) * groups.length
        averaged = 3 / n * self._windows.component_integrals(groups)
        fast = np.fmin(averaged, mean * envelopes.amplitude[groups.windows])
        slow = mean * envelopes.oscillation(groups) / 2
        deviation = np.where(self._windows.has_carrier, fast, slow) @ self._windows.owners
        logs = self._split.logs(groups.windows, deviation, n)[:, n]
        return 2 / n * np.exp(np.minimum(logs + (n - 1) * np.log(groups.length[:, 0]), 690))


@lru_cache(maxsize=16)
def derivative_free_bound(enclosed: EnclosedHamiltonian) -> DerivativeFreeBound:
    """The one `DerivativeFreeBound` of an `enclosed` Hamiltonian, which all orders share."""
    return DerivativeFreeBound(enclosed)

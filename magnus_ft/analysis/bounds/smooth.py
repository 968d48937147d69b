"""The truncation error of a step on which H is analytic, from the exact error representation.

The defect D = U_p' U_p^-1 - A is expanded exactly up to a fixed weight, as commutators of the
Taylor coefficients of A. What lies beyond is bounded term by term.
"""

import math
from functools import cache, lru_cache

import numpy as np
from flint import fmpq

from magnus_ft.analysis.algebra.commutators import Commutators
from magnus_ft.analysis.algebra.words import Words, WordSeries, words_up_to
from magnus_ft.analysis.bounds.windows import windows_of
from magnus_ft.analysis.drive import Drive
from magnus_ft.analysis.functions.enclosure import TAYLOR_TERMS
from magnus_ft.analysis.series import magnus_coefficient

EXACT_WEIGHT = TAYLOR_TERMS - 1

# Above this order, too little of the defect lies within the exact weight to be of use.
HIGHEST_ORDER = EXACT_WEIGHT - 2


def _words() -> Words:
    return words_up_to(EXACT_WEIGHT + 1, 1)


@cache
def _drive_series() -> WordSeries:
    """s A(s)."""
    return WordSeries.linear(np.full((1, EXACT_WEIGHT), fmpq(1)))


@cache
def _magnus_series() -> WordSeries:
    """Omega(s), as the logarithm of the solution of s U' = s A U."""
    term = total = _drive_series().integral()
    for _ in range(EXACT_WEIGHT - 1):
        term = (_drive_series() @ term).integral()
        total = total + term
    return total.log_one_plus()


@cache
def _defect_sizes(order: int) -> np.ndarray:
    levels = _magnus_series().levels
    omega = WordSeries(
        [level * (np.bitwise_count(np.arange(len(level))) <= order).astype(int) for level in levels]
    )
    propagator = omega.exp()
    return _words().sizes_in(propagator.rate() @ (omega / -1).exp() - _drive_series())


@cache
def _omega_sizes() -> np.ndarray:
    """Exact up to the weight, and then the Lagrange remainder as terms of the next weight."""
    words = _words()
    sizes = words.sizes_in(_magnus_series())
    last = words.of_weight(EXACT_WEIGHT + 1)
    sizes[last] = _absolute_integrals(words)[last] / words.grade[last]
    return sizes


def _absolute_integrals(words: Words) -> np.ndarray:
    """For each word, the integral of |C| t1^k1 ... tn^kn over the unit cube, rounded up."""
    size = len(words.starts) - 1
    # Indexed [word, descents, power]: the integral over all but t1, as a polynomial in t1.
    partial = np.zeros((words.starts[-1], size, size))
    for weight in range(1, size):
        own = np.arange(words.starts[weight], words.starts[weight + 1])
        below = np.roll(partial[words.rest[own]] / np.arange(1, size + 1), 1, axis=2)
        above = -below
        above[:, :, 0] = below.sum(axis=2)
        inner = below + np.roll(above, 1, axis=1)
        inner[words.grade[own] == 1, 0, 0] = 1
        for derivative in range(weight):
            same = words.derivative[own] == derivative
            partial[own[same]] = np.roll(inner[same], derivative, axis=2)
    coefficients = np.zeros((size, size))
    for n in range(1, size):
        coefficients[n, :n] = [abs(magnus_coefficient(descents, n)) for descents in range(n)]
    volumes = partial @ (1 / np.arange(1, size + 1))
    return (coefficients[words.grade] * volumes).sum(axis=1) + 1e-12


def word_norms(commutators: Commutators, taylor: np.ndarray, words: Words) -> np.ndarray:
    """Bounds on [A_k1, [A_k2, ...]], indexed [word, window], given taylor[window, term, k]."""
    windows, groups, _ = taylor.shape
    highest = len(words.starts) - 2
    longer = np.zeros((highest, words.starts[-1]), dtype=int)
    longer[words.derivative[1:], words.rest[1:]] = np.arange(1, words.starts[-1])
    norms = np.zeros((words.starts[-1], windows))
    for grade, table in enumerate(commutators.norms[:highest], start=1):
        # By weight so far: the words so far, and the table with their letters summed out of it.
        partial = {0: (np.zeros(1, dtype=int), table.reshape(1, 1, -1))}
        for left in reversed(range(grade)):
            grown: dict[int, list[tuple[np.ndarray, np.ndarray]]] = {}
            for weight, (suffixes, rest) in partial.items():
                stacked = rest.reshape(len(rest), -1, groups)
                for k in range(highest - weight - left):
                    summed = (stacked @ taylor[:, :, k, None]).reshape(windows, len(suffixes), -1)
                    grown.setdefault(weight + k + 1, []).append((longer[k, suffixes], summed))
            partial = {
                weight: (np.concatenate([a for a, _ in parts]), np.hstack([b for _, b in parts]))
                for weight, parts in grown.items()
            }
        for numbers, values in partial.values():
            norms[numbers] = values[:, :, 0].T
    for grade in range(commutators.depth + 1, highest + 1):
        numbers = np.flatnonzero(words.grade == grade)
        growth = commutators.growth(taylor.transpose(2, 0, 1), grade - 1)
        norms[numbers] = growth[words.derivative[numbers]] * norms[words.rest[numbers]]
    return norms


class SmoothBound:
    """For each window, a polynomial in h with positive coefficients that bounds a step's error."""

    def __init__(self, drive: Drive) -> None:
        words, commutators = _words(), drive.commutators
        taylor = windows_of(drive).terms.taylor
        with np.errstate(over="ignore", invalid="ignore"):
            self._norms = word_norms(commutators, taylor, words)
            trees = np.array([math.factorial(n) * 2.0 ** (n - 1) for n in words.grade])
            local = words.products(commutators.local(taylor.transpose(2, 0, 1))[None])
            self._local_norms = np.fmin(trees[:, None] * local, self._norms)
        self._polynomials: dict[int, np.ndarray] = {}

    def per_step(self, order: int, step: float, windows: np.ndarray) -> np.ndarray:
        if order > HIGHEST_ORDER:
            return np.full(len(windows), np.inf)
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            if order not in self._polynomials:
                self._polynomials[order] = self._log_polynomial(order)
            logs = self._polynomials[order][windows]
            return np.exp(logs + np.arange(logs.shape[1]) * math.log(step)).sum(axis=1)

    def _by_weight(self, sizes: np.ndarray, norms: np.ndarray) -> np.ndarray:
        """The logarithm of a series' norm at each weight, indexed [window, weight]."""
        columns = []
        for weight in range(EXACT_WEIGHT + 2):
            words = _words().of_weight(weight)
            used = words.start + np.flatnonzero(sizes[words])
            columns.append(sizes[used] @ norms[used])
        return np.log(np.column_stack(columns))

    def _log_polynomial(self, order: int) -> np.ndarray:
        grade = _words().grade

        def omega(lowest: int, highest: int) -> tuple[np.ndarray, np.ndarray]:
            sizes = _omega_sizes() * ((grade >= lowest) & (grade <= highest))
            return self._by_weight(sizes, self._norms), self._by_weight(sizes, self._local_norms)

        def rate(series: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
            return series[0] + np.log(np.arange(EXACT_WEIGHT + 2))

        whole, first, higher = omega(1, order), omega(1, 1), omega(2, order)
        # [Omega_1, A] = -2 Omega_2' is far smaller than the product of its factors.
        nested = _log_sum(
            math.log(2) + rate(omega(2, 2)),
            _commutator(higher, rate(whole)),
            _commutator(first, rate(higher)),
        )
        tail = rate(higher)
        for k in range(1, EXACT_WEIGHT + 1):
            tail = _log_sum(tail, nested - math.lgamma(k + 2))
            nested = _commutator(whole, nested) if k < EXACT_WEIGHT else nested
        exact = self._by_weight(_defect_sizes(order), self._norms)
        tail[:, : EXACT_WEIGHT + 1] = exact[:, : EXACT_WEIGHT + 1]
        return tail - np.log(np.arange(tail.shape[1]).clip(1))


def _commutator(left: tuple[np.ndarray, np.ndarray], right: np.ndarray) -> np.ndarray:
    """[X, Y] by weight, from X's norms and local norms. No term has a grade above its weight."""
    norms, local_norms = left
    log_grades = np.log(np.arange(right.shape[1]).clip(1))
    result = np.full((len(right), right.shape[1] + norms.shape[1] - 1), -np.inf)
    for weight in range(1, norms.shape[1]):
        factor = np.minimum(norms[:, weight, None], local_norms[:, weight, None] + log_grades)
        target = result[:, weight : weight + right.shape[1]]
        np.logaddexp(target, math.log(2) + factor + right, out=target)
    return result


def _log_sum(*series: np.ndarray) -> np.ndarray:
    total = np.full((len(series[0]), max(each.shape[1] for each in series)), -np.inf)
    for each in series:
        total[:, : each.shape[1]] = np.logaddexp(total[:, : each.shape[1]], each)
    return total


@lru_cache(maxsize=4)
def smooth_bound(drive: Drive) -> SmoothBound:
    return SmoothBound(drive)

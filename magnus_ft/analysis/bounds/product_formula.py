"""Commutator bounds for time-dependent product formulas."""

from fractions import Fraction
from functools import cache, lru_cache
from itertools import pairwise

import numpy as np

from magnus_ft.analysis.algebra.words import Words, WordSeries, words_up_to
from magnus_ft.analysis.bounds.smooth import word_norms
from magnus_ft.analysis.bounds.windows import windows_of
from magnus_ft.analysis.drive import Drive
from magnus_ft.analysis.functions.enclosure import ROUND_UP, TAYLOR_TERMS
from magnus_ft.analysis.splitting import factors, sweep_times

_MOST_WORDS = 270_000
_WINDOWS_AT_ONCE = 16

# The series is expanded in doubles, to this accuracy relative to its terms' absolute sum.
_ROUNDING = 2.0**-40


@lru_cache(maxsize=4096)
def product_formula_bound(layers: Drive, order: int, steps: int) -> float:
    """A bound on the distance between U and `steps` steps of the formula of this order."""
    if layers.commutators.vanish:
        return 0.0
    cover, step = windows_of(layers).cover(steps), 1 / steps
    exact, remainder = (sizes[cover.windows] for sizes in _defect_norms(layers, order))
    weights = np.arange(order + 1, order + 1 + exact.shape[1])
    integrals = step**weights / weights
    with np.errstate(invalid="ignore", over="ignore"):
        before = np.cumsum(np.pad(exact * integrals, ((0, 0), (1, 0))), axis=1)[:, :-1]
        if_smooth = np.fmin.reduce(before + remainder * integrals, axis=1)
    always = _sweep_by_sweep(layers, order, step)[cover.windows]
    return min(2.0, cover.total(if_smooth, always) * ROUND_UP)


def _sweep_by_sweep(layers: Drive, order: int, step: float) -> np.ndarray:
    """The first-order bound for each sweep, which needs no smoothness and averages carriers."""
    windows = windows_of(layers)
    amplitudes = windows.terms.amplitude
    later = amplitudes @ np.triu(layers.commutators.table(2), 1).T
    integrals = windows.part_integrals(step) @ windows.owners
    total = np.zeros(len(amplitudes))
    for start, stop in pairwise(sweep_times(order)):
        length = abs(float(stop - start)) * step
        total += length * (later * np.minimum(amplitudes * length / 2, integrals)).sum(axis=1)
    return total


def _exponent(layers: int, weight: int, layer: int, start: Fraction, stop: Fraction) -> WordSeries:
    coefficients = np.zeros((layers, weight))
    coefficients[layer] = [float(stop**k - start**k) / k for k in range(1, weight + 1)]
    return WordSeries.linear(coefficients)


@cache
def _defect_sizes(order: int, layers: int, weight: int) -> tuple[np.ndarray, np.ndarray]:
    """For each word, its size in the defect, and its size as part of a remainder."""
    drive = WordSeries.linear(np.ones((layers, weight)))
    majorant = drive - drive
    forward = backward = absolute = majorant.plus_one()
    for factor in factors(order, layers):
        exponent = _exponent(layers, weight, *factor)
        forward, backward = exponent.exp() @ forward, backward @ (exponent / -1).exp()
        growth = exponent.absolute().exp()
        majorant, absolute = growth @ majorant + exponent.absolute().rate(), growth @ absolute
    words = words_up_to(weight, layers)
    rounding = _ROUNDING * max(level.max() for level in (absolute.rate() @ absolute).levels)
    exact = words.sizes_in(forward.rate() @ backward - drive) + rounding * words.share
    return exact, words.coefficients_in(majorant + drive)


@cache
def _lumped_remainder(order: int) -> np.ndarray:
    """The remainder with all layers taken together, for when they are too many to tell apart."""
    drive = WordSeries.linear(np.ones((1, order + 1)))
    majorant = drive - drive
    for start, stop in pairwise(sweep_times(order)):
        exponent = _exponent(1, order + 1, 0, start, stop).absolute()
        term = majorant = majorant + exponent.rate()
        for _ in range(order):
            term = exponent @ term
            majorant = majorant + term
    return words_up_to(order + 1, 1).coefficients_in(majorant + drive)


def _commutator_norms(layers: Drive, words: Words) -> np.ndarray:
    """For each word, the norm of the nested commutator of its layers' operators."""
    count, grades = len(layers.terms), range(1, words.grade.max() + 1)
    norms, places = np.zeros(len(words.grade)), np.zeros(len(words.grade), dtype=int)
    for grade in grades:
        own = np.flatnonzero(words.grade == grade)
        places[own] = words.layer[own] * count ** (grade - 1) + places[words.rest[own]]
        norms[own] = layers.commutators.table(grade).ravel()[places[own]]
    return norms


@lru_cache(maxsize=16)
def _defect_norms(layers: Drive, order: int) -> tuple[np.ndarray, np.ndarray]:
    """The defect's exact part and its remainder, indexed [window, weight - order - 1]."""
    count, taylor = len(layers.terms), windows_of(layers).terms.taylor
    weight = min(TAYLOR_TERMS, int(np.log(_MOST_WORDS) / np.log(count + 1)))
    with np.errstate(invalid="ignore", over="ignore"):
        if weight <= order:
            words = words_up_to(order + 1, 1)
            last = words.of_weight(order + 1)
            norms = word_norms(layers.commutators, taylor, words)[last]
            lumped = (_lumped_remainder(order)[last] @ norms)[:, None]
            return lumped, lumped
        words = words_up_to(weight, count)
        sizes = np.array(_defect_sizes(order, count, weight)) * _commutator_norms(layers, words)
        levels = [words.of_weight(each) for each in range(order + 1, weight + 1)]
        parts = []
        for first in range(0, len(taylor), _WINDOWS_AT_ONCE):
            products = words.products(taylor[first : first + _WINDOWS_AT_ONCE].transpose(1, 2, 0))
            parts.append(np.stack([sizes[:, level] @ products[level] for level in levels], axis=-1))
    exact, remainder = np.concatenate(parts, axis=1)
    return exact, remainder

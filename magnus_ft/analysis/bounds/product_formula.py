"""Commutator bounds for time-dependent product formulas."""

from fractions import Fraction
from functools import cache, lru_cache
from itertools import pairwise
from typing import NamedTuple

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


class _Defect(NamedTuple):
    """Norms of parts of the defect, indexed [window, weight].

    Attributes:
        exact: The terms of its series.
        majorant: The same series in absolute values, which bounds remainders.
        static_exact, static_majorant: Their words that hold no derivative.
        one_slope: The majorant's commutators that hold one first derivative and no other.
    """

    exact: np.ndarray
    majorant: np.ndarray
    static_exact: np.ndarray
    static_majorant: np.ndarray
    one_slope: np.ndarray


@lru_cache(maxsize=4096)
def product_formula_bound(layers: Drive, order: int, steps: int) -> float:
    """A bound on the distance between U and `steps` steps of the formula of this order."""
    if layers.commutators.vanish:
        return 0.0
    windows, step = windows_of(layers), 1 / steps
    cover, norms = windows.cover(steps), _defect_norms(layers, order)
    weights = np.arange(norms.shape[-1])
    with np.errstate(invalid="ignore", over="ignore"):
        defect = _Defect(*(norms[:, cover.windows] * step**weights / weights.clip(1)))
        if_smooth = _cut_anywhere(defect.exact, defect.majorant, order)
        slopes = np.cumsum(defect.one_slope, axis=1)[:, 1:]
        static = defect.static_exact[:, :-1], defect.static_majorant[:, :-1] + slopes
        if_continuous = _cut_anywhere(*static, order)
    path = sum(abs(float(stop - start)) for start, stop in pairwise(sweep_times(order)))
    from_jumps = (1 + path) * step * windows.terms.jumps(step)[cover.windows] @ layers.norms
    always = np.fmin(
        if_continuous + from_jumps, _sweep_by_sweep(layers, order, step)[cover.windows]
    )
    return min(2.0, cover.total(if_smooth, always) * ROUND_UP)


def _cut_anywhere(exact: np.ndarray, remainders: np.ndarray, order: int) -> np.ndarray:
    """The least, over the weights above the order, of the exact terms below plus the remainder."""
    terms = exact[:, order + 1 :]
    below = np.cumsum(np.pad(terms, ((0, 0), (1, 0))), axis=1)[:, :-1]
    return np.fmin.reduce(below + remainders[:, order + 1 :], axis=1, initial=np.inf)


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
def _defect_sizes(order: int, layers: int, weight: int) -> np.ndarray:
    """For each word, its size in the defect, and its size in the majorant."""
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
    return np.array([exact, words.coefficients_in(majorant + drive)])


@cache
def _lumped_majorant(order: int) -> np.ndarray:
    """The majorant with all layers taken together, for when they are too many to tell apart."""
    weight = order + 2
    drive = WordSeries.linear(np.ones((1, weight)))
    majorant = drive - drive
    for start, stop in pairwise(sweep_times(order)):
        exponent = _exponent(1, weight, 0, start, stop).absolute()
        term = majorant = majorant + exponent.rate()
        for _ in range(weight):
            term = exponent @ term
            majorant = majorant + term
    return words_up_to(weight, 1).coefficients_in(majorant + drive)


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
def _defect_norms(layers: Drive, order: int) -> np.ndarray:
    """The fields of `_Defect`, stacked."""
    count, taylor = len(layers.terms), windows_of(layers).terms.taylor
    weight = min(TAYLOR_TERMS, int(np.log(_MOST_WORDS) / np.log(count + 1)))
    with np.errstate(invalid="ignore", over="ignore"):
        if weight <= order:
            words, majorant = words_up_to(order + 2, 1), _lumped_majorant(order)
            norms = word_norms(layers.commutators, taylor, words)
            return _by_weight(words, majorant, majorant, norms)
        words = words_up_to(weight, count)
        exact, majorant = _defect_sizes(order, count, weight) * _commutator_norms(layers, words)
        batches = np.array_split(taylor, -(-len(taylor) // _WINDOWS_AT_ONCE))
        products = (words.products(batch.transpose(1, 2, 0)) for batch in batches)
        return np.hstack([_by_weight(words, exact, majorant, each) for each in products])


def _by_weight(
    words: Words, exact: np.ndarray, majorant: np.ndarray, norms: np.ndarray
) -> np.ndarray:
    columns = []
    for weight in range(len(words.starts) - 1):
        own = words.of_weight(weight)
        static, sloped = words.grade[own] == weight, words.grade[own] == max(weight - 1, 2)
        terms, bounds = exact[own], majorant[own]
        sizes = _Defect(terms, bounds, terms * static, bounds * static, bounds * (sloped & ~static))
        columns.append(np.array(sizes) @ norms[own])
    return np.stack(columns, axis=-1)

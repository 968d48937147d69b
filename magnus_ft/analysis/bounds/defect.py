"""The defect of a step, expanded about its centre as a series in words, with its remainders.

This depends on the scheme alone, and on no problem. The step has length s h, for s from 0 to 1.
Each half is W = (its exponentials) exp(K) (the evolution from the centre to its end), and the
series hold Y = s W' W^-1. By equation (6.2) of docs/theory/bounds.md, the step's error is at most
the integral of the difference between the two halves' Y.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse.linalg import lsqr

from magnus_ft.analysis.commutators.words import (
    ROUNDING,
    Series,
    Words,
    expansions,
    scaled,
    series_of,
    words_up_to,
)


class ExpandedFactor(NamedTuple):
    """One exponential exp(X).

    Attributes:
        exponent: The series of X.
        moment_bounds: For each letter (l, k), the rho_k of section 6: a bound on the integral of
            |kernel| |u|^k. It scales what is lost if the Taylor series of X stops at that letter.
    """

    exponent: Series
    moment_bounds: np.ndarray


class Defect(NamedTuple):
    """Arrays with a row for each word. Sizes are those of its right-nested commutator.

    Attributes:
        terms: The series.
        remainders: Those of one weight bound all that the terms of lower weights leave out.
        inner: The sizes of all that an exponent is commuted with.
    """

    terms: Series
    remainders: np.ndarray
    inner: np.ndarray


# From the words and a side, -1 or 1, to the exponentials of that half from its end to the centre.
Halves = Callable[[Words, int], Sequence[ExpandedFactor]]


def defect(words: Words, halves: Halves, kick: Series, *, symmetric: bool) -> Defect:
    """The integrand of equation (6.2): the second half's Y less the first's.

    Args:
        words: The words up to the weight at which the series is cut.
        halves: The exponentials of the step.
        kick: The series of K.
        symmetric: Whether one half mirrors the other, so that even weights cancel.
    """
    second = _half(words, halves(words, 1), _at_end(words, 1, kick), 1)
    if symmetric:
        odd = words.weight[: words.rows] % 2
        return Defect(scaled(second.terms, 2.0 * odd), 2 * second.remainders, 2 * second.inner)
    first = _half(words, halves(words, -1), _at_end(words, -1, kick), -1)
    terms = second.terms + scaled(first.terms, -1.0)
    return Defect(terms, second.remainders + first.remainders, second.inner + first.inner)


def kick_rate(words: Words, side: int, kick: Series) -> Series:
    """The P of equation (6.4) for a `kick`, in the `words` of the step's end on this `side`."""
    static = words.linear(words.derivative == 0)[: words.rows]
    drift = (words.time_derivative @ _padded(words, kick))[: words.rows]
    drift += words.commutator(series_of(-static)) @ kick
    return scaled(kick, words.weight[: words.rows]) + scaled(drift, side / 2)


def _at_end(words: Words, side: int, kick: Series) -> Series:
    """Source 1 of section 6: Y before any exponential, to first order in K."""
    drive = series_of(words.linear((words.derivative == 0) * side / 2)[: words.rows])
    return drive + kick_rate(words, side, kick)


def _half(
    words: Words, exponentials: Sequence[ExpandedFactor], at_end: Series, side: int
) -> Defect:
    """The Y of one half, built up one factor at a time."""
    terms, remainders = _about_centre(words, at_end, side)
    all_inner = np.zeros(words.rows)
    for exponent, moment_bounds in exponentials:
        terms, inner = _through_exponential(words, terms, exponent)
        remainders += _cut_off_letters(words, inner, moment_bounds)
        all_inner += inner
    return Defect(terms, remainders, all_inner)


def _through_exponential(
    words: Words, terms: Series, exponent: Series
) -> tuple[Series, np.ndarray]:
    """Equation (6.3): Y becomes Y + the sum of ad_X^n P / (n + 1)!, with P = [X, Y] + s X'.

    Returns:
        The new Y, and the sizes of every Z that X was commuted with on the way.
    """
    commutator, inner = words.commutator(exponent), np.abs(terms)
    term = commutator @ terms + scaled(exponent, words.weight[: words.rows])
    terms = terms + term
    for n in range(2, words.highest + 1):
        term /= n
        inner += np.abs(term)
        if n < words.highest:
            term = commutator @ term
            terms += term
    return terms, words.nested_sizes(inner)


def _cut_off_letters(words: Words, inner: np.ndarray, moment_bounds: np.ndarray) -> np.ndarray:
    """Source 3 of section 6: the commutators [X_k, Z] that are dropped, and the rest of s X'."""
    dropped = words.linear(moment_bounds * (words.derivative + 1))
    for letter in np.flatnonzero(moment_bounds).tolist():
        for short, long in words.after(letter):
            dropped[long] += moment_bounds[letter] * inner[short]
    return dropped


def _about_centre(words: Words, at_end: Series, side: int) -> tuple[Series, np.ndarray]:
    """Source 2 of section 6: Taylor's theorem moves the letters from the end to the centre.

    Each term, taken at some time in the step, is also a remainder.
    """
    total = term = _padded(words, at_end)
    remainders = words.nested_sizes(term)
    for n in range(1, words.highest):
        term = scaled(words.time_derivative @ term, side / (2 * n))
        total, remainders = total + term, remainders + words.nested_sizes(term)
    return total[: words.rows], remainders


def _padded(words: Words, series: Series) -> Series:
    padded = np.zeros((len(words), 2), order="F")
    padded[: len(series)] = series
    return padded


def kick_against(words: Words, terms: Series, weight: int) -> Series:
    """The kick K of this `weight` that cancels most of the next weight of `terms`, over `words`.

    K adds (weight + 1) (K' + [K, A]) there. Words with few derivatives are the large ones, so they
    are served first. The bound holds for any K, so the least squares need not be accurate.
    """
    spelt = expansions(words_up_to(weight + 1, words.moving))
    static = series_of(-words.linear(words.derivative == 0)[: words.rows])
    bracket, kick = words.commutator(static).signed[:, : spelt.shape[0]], np.zeros((words.rows, 2))
    for grade in range(weight, 0, -1):
        own = np.flatnonzero((words.weight == weight) & (words.grade == grade) & (words.share > 0))
        rows = np.flatnonzero((words.weight == weight + 1) & (words.grade == grade + 1))
        slope = (words.time_derivative @ _padded(words, kick))[rows, 0]
        target = -terms[rows, 0] / (weight + 1) - slope
        if len(own) and np.abs(target).max() > ROUNDING * terms[rows, 1].max():
            nested = spelt[:, own]
            found = lsqr(bracket[rows] @ nested, target, atol=1e-10, btol=1e-10, iter_lim=200)[0]
            kick[: spelt.shape[0]] += np.column_stack([nested @ found, abs(nested) @ np.abs(found)])
    return kick

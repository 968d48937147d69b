"""The error of a step on which H is analytic: a defect's series, with the norms of a problem.

This is section 6 of docs/theory/bounds.md.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from magnus_ft.analysis.bounds.approximants import Approximant
from magnus_ft.analysis.bounds.defect import Halves, defect, kick_against, kick_rate
from magnus_ft.analysis.bounds.step_sums import Cover
from magnus_ft.analysis.bounds.windows import StepGroups, WindowBounds
from magnus_ft.analysis.commutators.bracket_norms import Alphabet, Brackets, Norms
from magnus_ft.analysis.commutators.words import Series, Words, words_up_to

# The least squares for a kick are solved only up to a weight with this many words.
_MOST_KICK_WORDS = 20_000

# Covers the rounding of the difference between two kicks, relative to one of them.
_ROUNDING = 2.0**-36


class Expanded(NamedTuple):
    """A step's defect as commutators, with a kick K at both ends of the step. K may be zero.

    Attributes:
        terms, remainders, inner: As in `Defect`.
        kick: K itself.
        kick_rate: The sizes of the P of equation (6.4).
        lowest_cut: The least weight whose remainders may stand for the rest of the series.
    """

    terms: Brackets
    remainders: Brackets
    inner: Brackets
    kick: Brackets
    kick_rate: Brackets
    lowest_cut: int


def expanded(words: Words, halves: Halves, order: int) -> list[Expanded]:
    """The defect of the plain step, and then of the step with a kick, if one is found.

    Args:
        words: The words up to the weight at which the series is cut.
        halves: The exponentials of the step.
        order: That of the step. Terms up to this weight vanish.
    """

    def with_kick(kick: Series) -> Expanded:
        found = defect(words, halves, kick, symmetric=order > 1)
        highest = words.weight[np.flatnonzero(kick[:, 1])].max(initial=order)
        return Expanded(
            Brackets.of(words, found.terms, lowest=order + 1),
            Brackets.apart(words, found.remainders),
            Brackets.apart(words, found.inner),
            Brackets.of(words, kick),
            Brackets.apart(words, words.nested_sizes(kick_rate(words, 1, kick))),
            lowest_cut=highest + 1,
        )

    none, kick = np.zeros((2, words.rows, 2))
    # A splitting's leading error cannot all be cancelled, so a second term would be wasted.
    weights = (order, order + 2) if len(words.moving) == 1 else (order,)
    for weight in weights if order > 1 else ():
        if weight + 2 <= words.highest and words.starts[weight + 1] <= _MOST_KICK_WORDS:
            few = words_up_to(weight + 2, words.moving)
            terms = defect(few, halves, kick[: few.rows], symmetric=True).terms
            kick[: few.rows] += kick_against(few, terms, weight)
    return [with_kick(each) for each in (none, kick)[: 1 + int(kick.any())]]


@lru_cache(maxsize=8)
def norms_on(functions: WindowBounds | Approximant, alphabet: Alphabet, words: Words) -> Norms:
    """The norms of `words` in an `alphabet`, for these `functions`. Schemes share them."""
    return Norms(alphabet, words, functions.taylor)


def product(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The product of the polynomials `first` and `second`, each indexed [window, power]."""
    total = np.zeros((len(first), first.shape[1] + second.shape[1] - 1))
    with np.errstate(over="ignore", invalid="ignore"):
        for power in np.flatnonzero(first.any(axis=0)):
            total[:, power : power + second.shape[1]] += first[:, power, None] * second
    return total


class Polynomials:
    """A polynomial in h for each window, held as logarithms to be safe against underflow.

    Args:
        coefficients: Never negative, and indexed [window, power].
        integrated: Whether the term of power r gains the factor 1 / r of equation (6.2).
    """

    def __init__(self, coefficients: np.ndarray, *, integrated: bool = True) -> None:
        self._length, self._powers = coefficients.shape[1], np.flatnonzero(coefficients.any(axis=0))
        divisors = self._powers.clip(1) if integrated else 1
        with np.errstate(divide="ignore"):
            self._logs = np.log(coefficients[:, self._powers] / divisors)

    def terms(self, groups: StepGroups) -> np.ndarray:
        """The value of each term for a step of each of the `groups`, indexed [group, power]."""
        terms = np.zeros((len(groups.windows), self._length), order="F")
        with np.errstate(over="ignore"):
            logs = self._logs[groups.windows] + self._powers * np.log(groups.length)
            terms[:, self._powers] = np.exp(logs)
        return terms


class StepBound:
    """The error of one step, and the norm of its kick, in any window and at any length.

    Args:
        step: Its defect.
        norms: Bounds on the commutators in that defect.
        tail: Bounds more of the defect, by weight. With it the series is cut at its end.
    """

    def __init__(self, step: Expanded, norms: Norms, tail: np.ndarray | None = None) -> None:
        self._terms = Polynomials(norms.of(step.terms))
        self._remainders = Polynomials(norms.of(step.remainders))
        self._lowest_cut = step.lowest_cut if tail is None else step.terms.words.highest
        kick = norms.of(step.kick)
        self._kick = Polynomials(kick, integrated=False)
        # At second order in K, each half leaves out at most ||K|| ||the kick's rate||.
        with np.errstate(over="ignore"):
            others = [2 * product(kick, norms.of(step.kick_rate)), tail]
        self._others = [Polynomials(each) for each in others if each is not None and each.any()]

    def error(self, groups: StepGroups) -> np.ndarray:
        """Equation (6.2), for a step of each of the `groups`.

        It is the least, over the weights, of the terms below that weight and the remainders at it.
        """
        with np.errstate(over="ignore"):
            below = np.cumsum(self._terms.terms(groups), axis=1)[:, :-1]
            cuts = below + self._remainders.terms(groups)[:, 1:]
            least = np.fmin.reduce(cuts[:, self._lowest_cut - 1 :], axis=1, initial=np.inf)
            return least + sum(each.terms(groups).sum(axis=1) for each in self._others)

    def unpaired_kicks(self, cover: Cover) -> float:
        """Equation (6.1): the kicks that do not cancel between the steps of a `cover`."""
        groups = cover.groups
        with np.errstate(over="ignore", invalid="ignore"):
            by_weight = self._kick.terms(groups)
            kicks = by_weight.sum(axis=1)
            total = kicks[0] + kicks[-1] + (2 * cover.breaks * kicks.max() if cover.breaks else 0)
            if np.ptp(groups.length):
                following = np.append(groups.length[1:], groups.length[-1:], axis=0)
                if_following = self._kick.terms(groups._replace(length=following))
                total += np.abs(by_weight - if_following).sum() + _ROUNDING * kicks.sum()
        return total


def all_steps(
    bounds: list[StepBound],
    cover: Cover,
    *,
    always: np.ndarray,
    if_smooth: np.ndarray | float = np.inf,
    gain: np.ndarray | float,
) -> float:
    """The sum over the steps, with the kicks of equation (6.1) or without, whichever is less.

    Args:
        bounds: For the plain step, and perhaps for the step with a kick.
        cover: The steps, in groups.
        always: Another bound on a plain step in each group, which needs no smoothness.
        if_smooth: A third, for analytic steps.
        gain: The most that a step's error moves, for each unit of the integral of a change in H.
    """
    plain, *kicked = (bound.error(cover.groups) for bound in bounds)
    near_knots = always = np.fmin(always, 2)
    if (cover.broken > cover.rough).any():
        with np.errstate(over="ignore", invalid="ignore"):
            near_knots = np.fmin(bounds[0].error(cover.stretched) + gain * cover.slivers, always)
    totals = [cover.total(np.fmin(np.fmin(plain, if_smooth), always), near_knots, always)]
    for bound, error in zip(bounds[1:], kicked, strict=True):
        steps = cover.total(np.fmin(error, 2), near_knots, always)
        totals.append(steps + bound.unpaired_kicks(cover))
    return float(np.fmin.reduce(totals))

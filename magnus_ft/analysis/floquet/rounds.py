"""The rounds of averaging: each adds the integral of the fast part to the kick K."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from magnus_ft.analysis.floquet.budget import MOST_ROUNDS, Budget, CannotAverage, require_at_once
from magnus_ft.analysis.floquet.series import ToneSeries
from magnus_ft.analysis.floquet.series_commutator import bracket

# A frequency is fast if it is this many times the rate at which the slow part moves.
_MARGIN = 5
_LEAST_CUTOFF = 10.0

# An early round may lose this share of the fast part that it is expected to leave.
_ROUGHNESS = 0.02

# A round has helped if it leaves less than this share of the bound.
_PROGRESS = 0.7

# A round is expected to take at least this many times the work of the one before.
_GROWTH = 1.6

# Enough terms of an exponential for a kick of several radians.
_MOST_TERMS = 60


class Round(NamedTuple):
    """Seen from exp(-i `kick`), H is `slow` and a rest whose norm is at most `residual`."""

    kick: ToneSeries
    slow: ToneSeries
    residual: float


def fast_cutoff(hamiltonian: ToneSeries, least: float = _LEAST_CUTOFF) -> float:
    """The frequency, at least `least`, from which entries of `hamiltonian` are averaged.

    It is a guess, since any cutoff would give a true bound.
    """
    strings, rows = hamiltonian.strings, hamiltonian.entries.row
    require_at_once(strings.overlaps(strings))
    left, right, _ = strings.anticommuting(strings)
    cutoff = least
    while True:
        slow = hamiltonian.rates < cutoff
        weights = np.bincount(rows, hamiltonian.peaks * slow, len(strings))
        rate = 2 * np.bincount(left, weights[right]).max(initial=0) + hamiltonian.envelopes.rate
        if not _MARGIN * rate > cutoff:
            return cutoff
        cutoff = float(_MARGIN * rate)


def rounds(hamiltonian: ToneSeries, cutoff: float, goal: float, careful: int) -> Iterator[Round]:
    """Round 0, which has no kick, and those after it until the residual is small enough.

    Args:
        hamiltonian: H, in its frame.
        cutoff: The frequency from which entries are averaged.
        goal: The residual to reach.
        careful: This many rounds are worked out to that accuracy, and the rest more roughly.

    Raises:
        CannotAverage: When more rounds will not get there.
    """
    budget, envelopes = Budget(hamiltonian.strings.x.shape[1]), hamiltonian.envelopes
    kick, seen, lost = hamiltonian.where(np.zeros(0, dtype=int)), hamiltonian, 0.0
    residuals: list[float] = []
    work = 0
    while True:
        fast = seen.where(seen.rates >= cutoff)
        residuals.append(fast.norm + lost)
        yield Round(kick, seen.where(seen.rates < cutoff), residuals[-1])
        if residuals[-1] <= goal:
            return
        if len(residuals) > 2:
            budget.require(work * _GROWTH ** (_rounds_to_go(residuals, goal) - 1))
        if len(residuals) == 1:
            shrink = cutoff / _MARGIN / fast.rates.min()
        else:
            shrink = min(residuals[-1] / residuals[-2], 1)
        allowance = max(goal / 2, _ROUGHNESS * shrink * residuals[-1] * (len(residuals) > careful))
        fast, _ = fast.where(envelopes.differentiable[fast.entries.monomial]).pruned(allowance / 2)
        kick, _ = kick.plus(fast.integral())
        before = budget.spent
        seen, lost = seen_from(kick, hamiltonian, allowance, budget)
        work = budget.spent - before


def _rounds_to_go(residuals: list[float], goal: float) -> float:
    """Going by the last two rounds, as symmetry can make every other one gain little."""
    shrink = math.sqrt(residuals[-1] / residuals[-3])
    if shrink < _PROGRESS and len(residuals) <= MOST_ROUNDS:
        return math.log(goal / residuals[-1]) / math.log(shrink)
    raise CannotAverage("the series does not converge")


def seen_from(
    kick: ToneSeries, hamiltonian: ToneSeries, allowance: float, budget: Budget
) -> tuple[ToneSeries, float]:
    """H as seen from exp(-iK), which is H~ in section 3 of docs/theory/floquet.md.

    That is H + the sum over n of L^n (L H - K') / (n + 1)!, with L = i ad K. What is lost from one
    term changes the sum of it and all later ones by at most its own norm, because that sum is a
    mean of unitary conjugations. So losses add up, and never grow.

    Args:
        kick: The series K.
        hamiltonian: The series H.
        allowance: What may be lost by dropping small entries.
        budget: Counts the work.

    Returns:
        The series, and a bound on what it lost.
    """
    slope, lost = kick.derivative()
    moved, skipped = bracket(kick, hamiltonian, 1, allowance / 4, budget)
    term, rounding = moved.plus(-slope)
    lost += skipped + rounding
    terms: list[ToneSeries] = []
    for n in range(1, _MOST_TERMS):
        share = 3 / 8 * allowance / (n * (n + 1))
        term, dropped = term.pruned(share)
        lost += dropped
        if not len(term):
            total, rounding = hamiltonian.plus(*terms)
            return total, lost + rounding
        terms.append(term)
        term, skipped = bracket(kick, term, n + 1, share, budget)
        lost += skipped
    raise CannotAverage("the series does not converge")

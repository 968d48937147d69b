"""The distance between U and a schedule's whole product of exponentials, for any scheme.

This is section 10 of docs/theory/bounds.md.
"""

from fractions import Fraction
from functools import lru_cache, partial
from itertools import pairwise

import numpy as np

from magnus_ft.analysis.bounds.analytic import (
    Expanded,
    StepBound,
    all_steps,
    expanded,
    norms_on,
)
from magnus_ft.analysis.bounds.approximants import Approximant
from magnus_ft.analysis.bounds.defect import ExpandedFactor
from magnus_ft.analysis.bounds.rough import RoughBound
from magnus_ft.analysis.bounds.step_sums import cover_of
from magnus_ft.analysis.bounds.windows import StepGroups, windows_of
from magnus_ft.analysis.commutators.bracket_norms import Brackets
from magnus_ft.analysis.commutators.words import Words, highest_weight, series_of, words_up_to
from magnus_ft.analysis.enclosures.enclosure import ROUND_UP, TAYLOR_TERMS
from magnus_ft.analysis.schedules.formula import Factor, Formula, factors
from magnus_ft.analysis.schedules.kernels import Kernel, absolute_moments, moments
from magnus_ft.analysis.schedules.mesh import Mesh, Steps
from magnus_ft.analysis.schedules.schemes import Scheme

# A splitting's series stops this far above its order, or at a weight with this many words.
_EXTRA_WEIGHTS = 5
_MOST_WORDS = 270_000

# Enclosures are rounded outwards, so a coefficient that is zero has a size just above it.
_UNDERFLOW = 1e-300


@lru_cache(maxsize=4096)
def schedule_bound(formula: Formula, steps: Steps) -> float:
    """A bound on the distance between U and these `steps` of a `formula`.

    >>> from magnus_ft import load
    >>> from magnus_ft.analysis.model import model_of
    >>> from magnus_ft.analysis.schedules.formula import commutator_free
    >>> from magnus_ft.analysis.schedules.schemes import scheme_named
    >>> formula = commutator_free(model_of(load("example:anneal4")), scheme_named("CF4:2"))
    >>> round(schedule_bound(formula, 1000) / schedule_bound(formula, 2000))
    16
    """
    if formula.exact or formula.enclosed.commutators.vanish:
        return 0.0
    cover = cover_of(formula.enclosed, steps)
    # A change in H moves U by its integral, and each exponential by that times its kernel's height.
    gain, total = 1 + _height(formula.scheme), np.inf
    if not cover.rough.any() and _takes_turns(formula):
        if isinstance(steps, Mesh) or _ends_on_every_break(formula, steps):
            return 0.0
        total = gain * formula.enclosed.peak() * formula.enclosed.sliver_lengths(steps).sum()
    analytic, rough = _prepared(formula)
    total = min(total, all_steps(analytic, cover, always=rough.error(cover.groups), gain=gain))
    return min(2.0, float(total) * ROUND_UP)


def step_errors(formula: Formula, groups: StepGroups) -> np.ndarray:
    """The least bound on one step of a `formula` in each of the `groups`, if it holds no break."""
    if is_exact_between_breaks(formula):
        return np.zeros(len(groups.windows))
    analytic, rough = _prepared(formula)
    return np.fmin.reduce([*(bound.error(groups) for bound in analytic), rough.error(groups)])


def is_exact_between_breaks(formula: Formula) -> bool:
    """Whether a step of a `formula` that holds no break has no truncation error."""
    return formula.exact or formula.enclosed.commutators.vanish or _takes_turns(formula)


@lru_cache(maxsize=256)
def _prepared(formula: Formula) -> tuple[list[StepBound], RoughBound]:
    enclosed, scheme = formula.enclosed, formula.scheme
    alphabet = enclosed.alphabet(formula.layers)
    steps = defect_series(scheme, alphabet.moving, last_weight(scheme, alphabet.moving))
    if not steps:
        assert scheme.sweep_times, "With one layer, the series must get past the scheme's order."
        alphabet, steps = enclosed.alphabet(), [_with_layers_as_one(scheme)]
    words = steps[0].terms.words
    norms = norms_on(windows_of(enclosed).terms, alphabet, words)

    def plain_step(approximant: Approximant) -> StepBound:
        return StepBound(steps[0], norms_on(approximant, alphabet, words))

    return [StepBound(step, norms) for step in steps], RoughBound(formula, plain_step)


@lru_cache(maxsize=256)
def _takes_turns(formula: Formula) -> bool:
    """Whether a step between two breaks is exact, as it sees only one layer, or only one term."""
    cells, sweeps = formula.enclosed.cells, formula.scheme.sweep_times
    runs = np.union1d(0, np.flatnonzero(cells.breaks))
    is_on = np.maximum.reduceat(cells.taylor[..., 0], runs) > _UNDERFLOW
    if sweeps:
        is_on = np.column_stack([is_on[:, layer].any(axis=1) for layer in formula.layers])
    return bool(is_on.sum(axis=1).max() <= 1)


def _ends_on_every_break(formula: Formula, steps: int) -> bool:
    cells, length = formula.enclosed.cells, Fraction(formula.time) / steps
    breaks = cells.edges[:-1][cells.breaks].tolist()
    return not cells.rough.any() and all(Fraction(each) % length == 0 for each in breaks)


def _height(scheme: Scheme) -> float:
    return len(scheme.sweep_times[1:]) + sum(Kernel(weights=row).height for row in scheme.rows)


def last_weight(scheme: Scheme, moving: tuple[bool, ...]) -> int:
    """Where the series of a `scheme` is cut, for layers that are `moving` or not."""
    weight = min(TAYLOR_TERMS, highest_weight(moving, _MOST_WORDS))
    return min(weight, scheme.order + _EXTRA_WEIGHTS) if scheme.sweep_times else weight


@lru_cache(maxsize=128)
def defect_series(scheme: Scheme, moving: tuple[bool, ...], weight: int) -> list[Expanded]:
    """For a `scheme` on `moving` layers, up to `weight`. Empty unless that is past its order."""
    if weight <= scheme.order:
        return []
    halves = partial(_half_step, factors(scheme, len(moving)))
    return expanded(words_up_to(weight, moving), halves, scheme.order)


def _half_step(sequence: tuple[Factor, ...], words: Words, side: int) -> list[ExpandedFactor]:
    """The second half is inverted. The halves share a middle exponential equally."""
    exponentials = []
    for number, (layer, kernel) in enumerate(sequence[::-side][: (len(sequence) + 1) // 2]):
        share = (words.layer == layer) * (0.5 if 2 * number + 1 == len(sequence) else 1)
        exponent = words.linear(-side * share * moments(kernel)[words.derivative])[: words.rows]
        exponentials.append(
            ExpandedFactor(series_of(exponent), share * absolute_moments(kernel)[words.derivative])
        )
    return exponentials


@lru_cache(maxsize=16)
def _with_layers_as_one(scheme: Scheme) -> Expanded:
    """The remainders at the first weight past the order, with nothing allowed to cancel.

    In a sweep, the product over layers of exp(|X_l|) is at most the sum of (sum of |X_l|)^n.
    """
    words = words_up_to(scheme.order + 2)
    sweeps = [Kernel(*ends) for ends in pairwise(scheme.sweep_times)]
    total, middle = np.zeros(words.rows), len(sweeps) // 2
    for half in (sweeps[:middle], sweeps[middle:][::-1]):
        sizes = series_of(words.linear(0.5 ** (words.derivative + 1))[: words.rows])
        for kernel in half:
            moment_bounds = words.linear(absolute_moments(kernel)[words.derivative])[: words.rows]
            term = sizes = sizes + series_of(moment_bounds * words.weight[: words.rows])
            times = words.times(series_of(moment_bounds))
            for _ in range(scheme.order):
                term = times @ term
                sizes = sizes + term
        total += sizes[:, 1]
    words = words_up_to(scheme.order + 1)
    nothing, remainders = (Brackets.apart(words, sizes) for sizes in (np.zeros(0), total))
    return Expanded(nothing, remainders, nothing, nothing, nothing, scheme.order + 1)

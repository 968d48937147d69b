"""The truncation error of the Magnus series, on a step where H is analytic.

The step is one exponential, of Omega_1 + B. Omega_1 is linear in H, like a schedule's exponents.
B = Omega_2 + ... + Omega_p is not, and what the defect's series drops of it is bounded here. This
is "The Magnus series" in section 6 of docs/theory/bounds.md.
"""

from functools import cache, lru_cache, partial

import numpy as np

from magnus_ft.analysis.bounds.analytic import (
    Expanded,
    StepBound,
    expanded,
    norms_on,
    product,
)
from magnus_ft.analysis.bounds.defect import ExpandedFactor
from magnus_ft.analysis.bounds.windows import windows_of
from magnus_ft.analysis.commutators.bracket_norms import Brackets
from magnus_ft.analysis.commutators.words import Series, Words, scaled, series_of, words_up_to
from magnus_ft.analysis.enclosed_hamiltonian import EnclosedHamiltonian
from magnus_ft.analysis.enclosures.enclosure import TAYLOR_TERMS
from magnus_ft.analysis.reference.magnus_series import mean_coefficient
from magnus_ft.analysis.schedules.kernels import Kernel, absolute_moments

# Above this order, too little of the defect lies within the series to be of use.
HIGHEST_ORDER = TAYLOR_TERMS - 3


@lru_cache(maxsize=64)
def smooth_bounds(enclosed: EnclosedHamiltonian, order: int) -> list[StepBound]:
    """Bounds on a step of this `order` for an `enclosed` Hamiltonian: plain, and with a kick."""
    norms = norms_on(windows_of(enclosed).terms, enclosed.alphabet(), words_up_to(TAYLOR_TERMS))
    higher = norms.of(_higher_terms(order))
    bounds = []
    for step in _expanded(order):
        # [B / 2, Y] where their weights add up to more than the series holds, and the end of s B'.
        tail = product(higher, norms.of(step.inner))
        tail[:, TAYLOR_TERMS] += TAYLOR_TERMS * higher[:, TAYLOR_TERMS]
        tail[:, :TAYLOR_TERMS] = 0
        bounds.append(StepBound(step, norms, tail))
    return bounds


@cache
def _expanded(order: int) -> list[Expanded]:
    # Omega_n starts at weight n + 1, and a symmetric step has terms of odd weight only.
    accuracy = order + 2 - order % 2
    return expanded(words_up_to(TAYLOR_TERMS), partial(_half_step, order), accuracy)


def _half_step(order: int, words: Words, side: int) -> list[ExpandedFactor]:
    exponent = _magnus_series(words) * (words.grade[: words.rows, None] <= order)
    return [
        ExpandedFactor(
            scaled(exponent, -side / 2), absolute_moments(Kernel())[words.derivative] / 2
        )
    ]


@cache
def _magnus_series(words: Words) -> Series:
    """Omega = log U, where s U' = (s A(s / 2) U + U s A(-s / 2)) / 2 as the step grows."""
    weight, letters = words.weight[: words.rows], words.derivative
    later, earlier = (series_of(words.linear(x**letters / 2)[: words.rows]) for x in (0.5, -0.5))
    on_left, on_right = words.times(later), words.times(earlier, on_right=True)
    change = term = scaled(later + earlier, 1 / weight.clip(1))
    for _ in range(words.highest - 2):
        term = scaled(on_left @ term + on_right @ term, 1 / weight.clip(1))
        change = change + term
    logarithm, power, times = change, change, words.times(change)
    for n in range(2, words.highest):
        power = times @ power
        logarithm = logarithm + scaled(power, (-1) ** (n + 1) / n)
    return logarithm


@cache
def _higher_terms(order: int) -> Brackets:
    """B term by term, with its Lagrange remainder at the last weight."""
    words = words_up_to(TAYLOR_TERMS)
    sizes = np.zeros(len(words))
    sizes[: words.rows] = words.nested_sizes(_magnus_series(words))
    last = np.arange(words.rows, len(words))
    grade, derivatives = words.grade[last], words.spelling(last, words.highest).clip(0)
    # The integral of |C| |u1|^k1 ... |un|^kn over the cube: by the mean of |C|, or by its peak.
    mean = np.array([float(mean_coefficient(n)) for n in range(1, words.highest + 1)])[grade - 1]
    peak = 1 / (grade * (derivatives + 1).prod(axis=1))
    sizes[last] = np.minimum(mean, peak) * 0.5 ** derivatives.sum(axis=1) / grade
    return Brackets.apart(words, sizes * ((words.grade > 1) & (words.grade <= order)))

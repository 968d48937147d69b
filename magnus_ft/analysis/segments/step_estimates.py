"""Quick estimates from below of the steps that a product formula needs.

They are no bounds. They only let the search skip a formula that cannot win, before its bound is
worked out.
"""

from collections.abc import Iterator
from functools import lru_cache

import attrs
import numpy as np

from magnus_ft.analysis.bounds.analytic import Polynomials
from magnus_ft.analysis.bounds.rough import clashes, sweep_by_sweep
from magnus_ft.analysis.bounds.schedule_error import (
    defect_series,
    is_exact_between_breaks,
    last_weight,
    step_errors,
)
from magnus_ft.analysis.bounds.windows import StepGroups, windows_of
from magnus_ft.analysis.commutators.bracket_norms import Norms
from magnus_ft.analysis.commutators.words import highest_weight
from magnus_ft.analysis.schedules.formula import Formula
from magnus_ft.analysis.schedules.schemes import Scheme
from magnus_ft.analysis.segments.step_placement import LOG_ERRORS, longest_steps

_FEW_WORDS = 12_000

# Commutators of single terms overstate those of whole layers, where some of them cancel.
_LEFT_BY_CANCELLING = 0.25


def step_estimates(formula: Formula, error: float) -> Iterator[int]:
    """For a splitting `formula` and an `error`. Each is nearer than the last, and takes longer."""
    if is_exact_between_breaks(formula):
        return
    yield _by_pairs(formula, error)
    log_steps = _log_steps_by_leading_term(formula)
    yield int(np.exp(np.interp(np.log(error), log_steps + LOG_ERRORS, log_steps))) or 1


def _by_pairs(formula: Formula, error: float) -> int:
    """As if each further commutator multiplied the norm by no more than the first one does."""
    enclosed, order = formula.enclosed, formula.scheme.order
    sizes = enclosed.cells.taylor[..., 0]
    if enclosed.has_carriers:
        windows = windows_of(enclosed)
        sizes = (enclosed.envelopes.taylor[..., 0] * ~windows.has_carrier) @ windows.owners
    first = (sizes @ clashes(formula) * sizes).sum(axis=1) / 2
    growth = first / (sizes @ enclosed.norms).clip(1e-300)
    # With unequal steps, their density goes as this root of the error of a step of length 1.
    density = first ** (1 / (order + 1)) * growth ** ((order - 1) / (order + 1))
    scale = (_LEFT_BY_CANCELLING * _error_constant(formula.scheme) / error) ** (1 / order)
    return int(scale * (enclosed.cells.lengths @ density) ** (1 + 1 / order)) or 1


@lru_cache(maxsize=16)
def _error_constant(scheme: Scheme) -> float:
    """The sum of the sizes of the leading error's coefficients, for two constant layers."""
    series = defect_series(scheme, (False, False), scheme.order + 2)
    return min(abs(each.terms.signed).sum() for each in series)


@lru_cache(maxsize=256)
def _log_steps_by_leading_term(formula: Formula) -> np.ndarray:
    """The steps that have each of the `LOG_ERRORS` in all of them."""
    windows = windows_of(formula.enclosed)
    log_lengths = longest_steps(_leading_step_errors, formula, windows.blocks)
    return np.log(np.exp(-log_lengths) @ np.diff(windows.edges) / formula.time)


def _leading_step_errors(formula: Formula, groups: StepGroups) -> np.ndarray:
    """The leading term of `step_errors` takes far fewer words, and fewer still if H stood still."""
    enclosed, scheme = formula.enclosed, formula.scheme
    alphabet, weight = enclosed.alphabet(formula.layers), scheme.order + 2
    if last_weight(scheme, alphabet.moving) < weight:
        return step_errors(formula, groups)
    # The bounds that average a carrier or fit noisy data do not pay for its derivatives.
    is_smooth = not enclosed.has_carriers and not enclosed.cells.breaks.any()
    if not is_smooth or highest_weight(alphabet.moving, _FEW_WORDS) < weight:
        alphabet = attrs.evolve(alphabet, moves=(False,) * len(alphabet.moves))
    steps, windows = defect_series(scheme, alphabet.moving, weight), windows_of(enclosed)
    norms = Norms(alphabet, steps[0].terms.words, windows.terms.taylor[: windows.blocks])
    errors = [Polynomials(norms.of(step.terms)).terms(groups).sum(axis=1) for step in steps]
    return np.fmin.reduce([*errors, sweep_by_sweep(formula, groups)])

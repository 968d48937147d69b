"""The certified truncation bound: for each step, the least of the bounds that hold there."""

from functools import lru_cache

import numpy as np

from magnus_ft.analysis.bounds.analytic import all_steps
from magnus_ft.analysis.bounds.derivative_free import derivative_free_bound
from magnus_ft.analysis.bounds.smooth import HIGHEST_ORDER, smooth_bounds
from magnus_ft.analysis.bounds.step_sums import windows_of
from magnus_ft.analysis.bounds.theorem import theorem_bound
from magnus_ft.analysis.enclosed_hamiltonian import EnclosedHamiltonian
from magnus_ft.analysis.enclosures.enclosure import ROUND_UP
from magnus_ft.analysis.model import Model


@lru_cache(maxsize=4096)
def certified_bound(model: Model, order: int, steps: int) -> float:
    """A bound on the distance between U and the product of exp(Omega_1 + ... + Omega_p).

    Each step takes the least of the bounds of sections 4 to 6 of docs/bounds.md.

    Args:
        model: The Hamiltonian.
        order: p.
        steps: The number of equal steps.
    """
    theorem = theorem_bound(model, order, steps)
    if theorem == 0:
        return 0.0
    return min(theorem, *(_summed(view, order, steps) * ROUND_UP for view in model.views))


def _summed(enclosed: EnclosedHamiltonian, order: int, steps: int) -> float:
    windows, general = windows_of(enclosed), derivative_free_bound(enclosed)
    cover = windows.cover(steps)
    always = if_smooth = np.fmin(
        general.per_step(order, cover.step, cover.windows, smooth=False), 2
    )
    if cover.breaks and (cover.broken < cover.steps).any():
        if_smooth = np.fmin(general.per_step(order, cover.step, cover.windows, smooth=True), 2)
    if order > HIGHEST_ORDER or (cover.rough == cover.steps).all():
        return cover.total(if_smooth, always, always)
    # A change in H moves U by its integral, and the exponent by that times the sum of (alpha h)^k.
    with np.errstate(over="ignore", invalid="ignore"):
        gain = 1 + (np.float64(enclosed.peak() * cover.step) ** np.arange(order)).sum()
        slivers = gain * windows.slivers(cover)
    bounds = smooth_bounds(enclosed, order)
    return all_steps(bounds, cover, always=always, if_smooth=if_smooth, slivers=slivers)

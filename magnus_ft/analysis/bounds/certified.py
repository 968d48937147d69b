"""The certified truncation bound: for each step, the least of the bounds that hold there."""

from functools import lru_cache

import numpy as np

from magnus_ft.analysis.bounds.analytic import all_steps
from magnus_ft.analysis.bounds.derivative_free import derivative_free_bound
from magnus_ft.analysis.bounds.smooth import HIGHEST_ORDER, smooth_bounds
from magnus_ft.analysis.bounds.step_sums import cover_of
from magnus_ft.analysis.bounds.theorem import theorem_bound
from magnus_ft.analysis.enclosed_hamiltonian import EnclosedHamiltonian
from magnus_ft.analysis.enclosures.enclosure import ROUND_UP
from magnus_ft.analysis.model import Model


@lru_cache(maxsize=4096)
def certified_bound(model: Model, order: int, steps: int) -> float:
    """A bound on the distance between U and the product of exp(Omega_1 + ... + Omega_p).

    Each step takes the least of the bounds of sections 4 to 6 of docs/theory/bounds.md.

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
    cover, general = cover_of(enclosed, steps), derivative_free_bound(enclosed)
    always = if_smooth = np.fmin(general.per_step(order, cover.groups), 2)
    if cover.breaks and (cover.broken < cover.steps).any():
        unbroken = cover.groups._replace(most_breaks=0 * cover.groups.most_breaks)
        if_smooth = np.fmin(general.per_step(order, unbroken), 2)
    if order > HIGHEST_ORDER or (cover.rough == cover.steps).all():
        return cover.total(if_smooth, always, always)
    # A change in H moves U by its integral, and the exponent by that times the sum of (alpha h)^k.
    with np.errstate(over="ignore", invalid="ignore"):
        gain = 1 + ((enclosed.peak() * cover.stretched.length) ** np.arange(order)).sum(axis=1)
    bounds = smooth_bounds(enclosed, order)
    return all_steps(bounds, cover, always=always, if_smooth=if_smooth, gain=gain)

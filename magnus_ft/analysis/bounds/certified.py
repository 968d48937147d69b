"""The certified truncation bound: for each step, the least of the bounds that hold there."""

from functools import lru_cache

import numpy as np

from magnus_ft.analysis.bounds.derivative_free import derivative_free_bound
from magnus_ft.analysis.bounds.smooth import smooth_bound
from magnus_ft.analysis.bounds.theorem import theorem_bound
from magnus_ft.analysis.bounds.windows import windows_of
from magnus_ft.analysis.drive import Drive
from magnus_ft.analysis.functions.enclosure import ROUND_UP
from magnus_ft.analysis.model import Model


@lru_cache(maxsize=4096)
def certified_bound(model: Model, order: int, steps: int) -> float:
    """A bound on the distance between U and the product of exp(Omega_1 + ... + Omega_p)."""
    theorem = theorem_bound(model, order, steps)
    if theorem == 0:
        return 0.0
    return min(theorem, *(_summed(view, order, steps) * ROUND_UP for view in model.views))


def _summed(drive: Drive, order: int, steps: int) -> float:
    cover, step = windows_of(drive).cover(steps), 1 / steps
    general = derivative_free_bound(drive)
    always = if_smooth = general.per_step(order, step, cover.windows, smooth=False)
    if (cover.rough < cover.steps).any():
        if cover.rough.any():
            if_smooth = general.per_step(order, step, cover.windows, smooth=True)
        if_smooth = np.fmin(if_smooth, smooth_bound(drive).per_step(order, step, cover.windows))
    return cover.total(if_smooth, always)

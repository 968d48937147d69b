"""Roots of a real palindromic polynomial with none on the unit circle, by Aberth's iteration.

Nothing here is certified: the caller measures what it builds from the roots.
"""

from itertools import pairwise

import numpy as np
from flint import acb, acb_poly, arb
from numpy.typing import NDArray

Points = NDArray[np.complex128]

_MOST_SWEEPS = 200


def inner_roots(polynomial: acb_poly, bits: int) -> list[acb]:
    """The half of the roots that lies inside the unit disc, to about `bits` bits.

    The roots come in pairs (w, 1/w), so only one of each pair is iterated. The working
    precision must exceed `bits` by the logarithm of the roots' condition number.
    """
    midpoints = [coefficient.real.mid() for coefficient in polynomial.coeffs()]
    coefficients = np.array([float(value) for value in midpoints])
    rough = _iterate_in_doubles(coefficients, _starting_points(coefficients))
    return _iterate_in_balls(acb_poly(midpoints), rough, bits)


def _starting_points(coefficients: NDArray[np.float64]) -> Points:
    """Points on the circles that the Newton polygon of the lower half of the terms predicts."""
    count = len(coefficients) // 2
    heights = np.log(np.maximum(np.abs(coefficients[: count + 1]), np.finfo(float).tiny))

    def slope(left: int, right: int) -> float:
        return (heights[right] - heights[left]) / (right - left)

    hull: list[int] = []
    for index in range(count + 1):
        while len(hull) > 1 and slope(hull[-2], hull[-1]) <= slope(hull[-1], index):
            hull.pop()
        hull.append(index)
    circles = []
    for left, right in pairwise(hull):
        radius = np.exp(-max(slope(left, right), 1 / count))
        # The golden angle spreads the circles' points, and keeps them off the real axis.
        turns = np.arange(right - left) / (right - left) + 0.381966 * (left + 0.3)
        circles.append(radius * np.exp(2j * np.pi * turns))
    return np.concatenate(circles)


def _repulsion(high: Points, low: Points, active: NDArray[np.intp]) -> Points:
    """For each active root w, the sum of 1 / (w - v) over all other roots v.

    A root is high + low, so that neighbours closer than a double's spacing stay distinct.
    """
    gaps = (high[active, None] - high) + (low[active, None] - low)
    gaps[np.arange(len(active)), active] = np.inf
    return (1 / gaps).sum(axis=1)


def _iterate_in_doubles(coefficients: NDArray[np.float64], roots: Points) -> Points:
    """Move each root until the polynomial there is lost in rounding."""
    derivative = np.polyder(coefficients)
    active = np.arange(len(roots))
    for _ in range(_MOST_SWEEPS):
        values = np.polyval(coefficients, roots[active])
        moving = np.abs(values) > 1e-14 * np.polyval(np.abs(coefficients), np.abs(roots[active]))
        active, values = active[moving], values[moving]
        if not len(active):
            break
        paired = np.concatenate([roots, 1 / roots])
        repulsion = _repulsion(paired, np.zeros_like(paired), active)
        slopes = np.polyval(derivative, roots[active])
        moved = roots[active] - values / (slopes - values * repulsion)
        roots[active] = np.where(np.abs(moved) > 1, 1 / moved, moved)
    return roots


def _iterate_in_balls(polynomial: acb_poly, rough: Points, bits: int) -> list[acb]:
    """Continue at the working precision, on midpoints, until each step is negligible."""
    derivative = polynomial.derivative()
    count = len(rough)
    roots = [acb(0)] * count
    high, low = np.zeros(2 * count, dtype=complex), np.zeros(2 * count, dtype=complex)

    def place(index: int, root: acb) -> None:
        inner, outer = (1 / root, root) if abs(root) > 1 else (root, 1 / root)
        roots[index] = inner.mid()
        for slot, value in ((index, inner), (count + index, outer)):
            high[slot] = rounded = complex(value)
            low[slot] = complex(value - acb(rounded))

    for index, start in enumerate(rough):
        place(index, acb(complex(start)))
    # Convergence is at least quadratic, so the error after a step is about the step's square.
    negligible = arb(2) ** -(bits // 2)
    active = np.arange(count)
    for _ in range(_MOST_SWEEPS):
        moving = []
        for index, repulsion in zip(active, _repulsion(high, low, active), strict=True):
            root = roots[index]
            value, slope = polynomial(root).mid(), derivative(root).mid()
            step = (value / (slope - value * acb(complex(repulsion)))).mid()
            place(index, root - step)
            if abs(step) > abs(root) * negligible:
                moving.append(index)
        if not moving:
            break
        active = np.array(moving)
    return roots

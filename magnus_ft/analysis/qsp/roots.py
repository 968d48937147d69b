"""Roots of a real palindromic polynomial with none on the unit circle, by Aberth's iteration.

Nothing here is certified: the caller measures what it builds from the roots.
"""

from itertools import pairwise
from math import isqrt

import numpy as np
from flint import acb, acb_mat, acb_poly, arb, ctx
from numpy.typing import NDArray

Points = NDArray[np.complex128]

_MOST_SWEEPS = 300
# Roots can be as close as 2^-56. From this accuracy on, Newton's method cannot confuse them.
_ISOLATED_BITS = 128


def inner_roots(polynomial: acb_poly, guard_bits: int) -> list[acb]:
    """The roots of `polynomial` inside the unit disc, to about the working precision.

    The roots come in pairs (w, 1/w), so only one of each pair is iterated. `guard_bits` must
    exceed the base-two logarithm of the roots' condition number.
    """
    polynomial = acb_poly([coefficient.real.mid() for coefficient in polynomial.coeffs()])
    coefficients = np.array([float(value.real) for value in polynomial.coeffs()])
    rough = _iterate_in_doubles(coefficients, _starting_points(coefficients))
    with ctx.workprec(_ISOLATED_BITS + guard_bits):
        roots = _iterate_in_balls(polynomial, rough)
    for bits in _doubling_accuracies(ctx.prec - guard_bits):
        with ctx.workprec(bits + guard_bits):
            values = _values_and_slopes(polynomial, roots)
            roots = [(w - f / df).mid() for w, (f, df) in zip(roots, values, strict=True)]
    return roots


def _doubling_accuracies(bits: int) -> list[int]:
    """The accuracies that successive Newton steps reach on the way to `bits`."""
    return [*_doubling_accuracies(bits // 2 + 32), bits] if bits > _ISOLATED_BITS else []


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


def _iterate_in_balls(polynomial: acb_poly, rough: Points) -> list[acb]:
    """Continue at the working precision, on midpoints, until the roots are isolated."""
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
    # Convergence is cubic, so the error after a step is far below the step.
    negligible = arb(2) ** -(_ISOLATED_BITS * 2 // 3)
    active = list(range(count))
    for _ in range(_MOST_SWEEPS):
        values = _values_and_slopes(polynomial, [roots[index] for index in active])
        repulsions = _repulsion(high, low, np.array(active))
        moving = []
        for index, (value, slope), repulsion in zip(active, values, repulsions, strict=True):
            step = (value / (slope - value * acb(complex(repulsion)))).mid()
            if abs(step) > abs(roots[index]) * negligible:
                moving.append(index)
            place(index, roots[index] - step)
        if not moving:
            break
        active = moving
    return roots


def _values_and_slopes(polynomial: acb_poly, points: list[acb]) -> list[tuple[acb, acb]]:
    """Midpoints of the polynomial and its derivative, by baby steps and giant steps.

    That moves nearly all the work into one matrix product, which is many times faster than
    Horner's rule at high precision.
    """
    width = isqrt(polynomial.degree()) + 1
    starts = range(0, width * width, width)
    parts = (polynomial, polynomial.derivative())
    blocks = acb_mat([[part[k + j] for part in parts for k in starts] for j in range(width)])
    powers, giant_steps = [], []
    for point in points:
        row = [acb(1)]
        for _ in range(width):
            row.append((row[-1] * point).mid())
        giant_steps.append(row.pop())
        powers.append(row)
    return [
        (acb_poly(sums[:width])(giant).mid(), acb_poly(sums[width:])(giant).mid())
        for sums, giant in zip((acb_mat(powers) * blocks).tolist(), giant_steps, strict=True)
    ]

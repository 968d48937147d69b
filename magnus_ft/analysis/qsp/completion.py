"""Complements: the polynomials that make a target one part of a unit vector on the circle.

This is step 1 of "Finding the angles" in docs/theory/signal-processing.md.
"""

import numpy as np
from flint import acb, acb_poly, ctx

from magnus_ft.analysis.qsp.laurent import mean_square, midpoints, power, real_coefficients
from magnus_ft.analysis.qsp.roots import inner_roots


def two_way_column(cosine: acb_poly, sine: acb_poly, guard_bits: int) -> tuple[acb_poly, acb_poly]:
    """P and Q with |P|^2 + |Q|^2 = 1, Re P = `cosine` and Im(z Q) = -`sine`.

    The root finder carries `guard_bits` beyond its accuracy.
    """
    degree = cosine.degree()
    deficit = power(degree) - cosine * cosine - (sine * sine).left_shift(1)
    # Dividing by the mean brings the tiny deficit into the range of doubles.
    roots = inner_roots(deficit * (1 / deficit[degree]), guard_bits)
    # Each (z - r)(conj(r) z + 1) / z has modulus |w - r^2| on the circle, an even real part and
    # an odd imaginary part, and so has their product.
    halves = _balanced_square_roots(roots)
    leading = acb(0, -sum(half.arg().mid() for half in halves)).exp()
    mirrored = [(-1 / half.conjugate()).mid() for half in halves]
    factor = _with_mean_square(_from_roots(halves + mirrored) * leading, deficit[degree]).coeffs()
    i = acb(0, 1)
    return cosine + acb_poly(factor[::2]) * i, (acb_poly(factor[1::2]) + sine) * -i


def real_complement(target: acb_poly, guard_bits: int) -> acb_poly:
    """Q with real coefficients and `target`^2 + |Q|^2 = 1, for a real target below 1 in modulus.

    1 - target and 1 + target are factored apart: far from the circle their roots all but coincide.
    The root finder carries `guard_bits` beyond its accuracy.
    """
    degree = target.degree()
    if degree % 2:
        # Here 1 - target has both parities, and 1 + target is its image under z -> -z.
        in_z = acb_poly([term for value in target.coeffs() for term in (value, 0)])
        roots = [(root * root).mid() for root in inner_roots(power(degree) - in_z, guard_bits)]
    else:
        one = power(degree // 2)
        roots = inner_roots(one - target, guard_bits) + inner_roots(one + target, guard_bits)
    # Reversing moves the roots outside the circle, which makes stripping the layers stable.
    factor = acb_poly(real_coefficients(_from_roots(roots)).coeffs()[::-1])
    return _with_mean_square(factor, acb(1 - mean_square(target)))


def _balanced_square_roots(roots: list[acb]) -> list[acb]:
    """A square root of each, with signs that alternate between neighbours.

    Any signs give a complement, but with like signs stripping loses three times the bits.
    """
    halves = sorted((root.sqrt().mid() for root in roots), key=lambda r: float(r.arg()))
    points = np.array([complex(half) for half in halves])
    for k in range(1, len(halves)):
        if np.log(np.abs((points[:k] + points[k]) / (points[:k] - points[k]))).sum() > 0:
            halves[k], points[k] = -halves[k], -points[k]
    return halves


def _from_roots(roots: list[acb]) -> acb_poly:
    # Partial products can exceed the whole by a bit for each root.
    with ctx.workprec(ctx.prec + len(roots)):
        return midpoints(acb_poly.from_roots(roots))


def _with_mean_square(polynomial: acb_poly, wanted: acb) -> acb_poly:
    return polynomial * (wanted.real / mean_square(polynomial)).sqrt()

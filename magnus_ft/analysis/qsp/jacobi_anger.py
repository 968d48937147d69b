"""The series exp(-i tau cos theta) = sum over k of (-i)^|k| J_|k|(tau) z^k, and its tail."""

import math
from fractions import Fraction
from functools import lru_cache

from flint import acb_poly, arb, ctx

from magnus_ft.analysis.qsp.balls import ball, round_up

# Above this, arb's Bessel function cancels so many bits that the closed-form bound is used.
_LARGEST_TAU_FOR_ARB = 100
_TAIL_TERMS = 24


@lru_cache(maxsize=1 << 16)
def tail_bound(tau: Fraction, degree: int) -> float:
    """A bound on the distance of exp(-i `tau` x) from its series up to `degree`, on [-1, 1].

    It is t in "The tail" of docs/theory/signal-processing.md, and is infinite if degree + 1 < tau,
    where the terms have not begun to fall.
    """
    first = degree + 1
    if first < tau:
        return math.inf
    if tau == 0:
        return 0.0
    with ctx.workprec(64 + 2 * first.bit_length()):
        argument = ball(tau)
        last = first + _TAIL_TERMS
        # J_k / J_(k-1) is at most this for every k >= last.
        ratio = argument / (last + ball(last**2 - tau**2).sqrt())
        # Sums over every other order from k, and from k + 1, in units of J_k.
        same_parity = 1 / (1 - ratio * ratio)
        other_parity = ratio * same_parity
        for order in range(last - 1, first, -1):
            ratio = argument / (2 * order - argument * ratio)
            same_parity, other_parity = 1 + ratio * other_parity, ratio * same_parity
        # One parity is real and the other imaginary, so they add in quadrature.
        return round_up(2 * _bessel_bound(tau, first) * (same_parity**2 + other_parity**2).sqrt())


def _bessel_bound(tau: Fraction, order: int) -> arb:
    """A ball whose upper end is at least J_order(tau), for order >= tau > 0."""
    if tau <= _LARGEST_TAU_FOR_ARB:
        return _bessel(tau, order, bits=40)
    # Kapteyn's inequality, with I_0(q) where it has the larger exp(q).
    q = ball(order**2 - tau**2).sqrt()
    return q.bessel_i(0, scaled=True) * (q - order * ((order + q) / ball(tau)).log()).exp()


def _bessel(tau: Fraction, order: int, bits: int) -> arb:
    """J_order(tau) to `bits` significant bits; it must not be zero."""
    precision = bits + 24 + math.ceil(tau)
    while True:
        with ctx.workprec(precision):
            value = ball(tau).bessel_j(order)
        if value.rel_accuracy_bits() >= bits:
            return value
        precision *= 2


def truncated_series(tau: Fraction, degree: int) -> tuple[acb_poly, acb_poly]:
    """Enclose cos(`tau` x) up to the even `degree` n and sin(tau x) up to n - 1, for n + 1 >= tau.

    With x = (z + 1/z) / 2, they are returned times z^n and z^(n-1), as polynomials in w = z^2.
    """
    # The recurrence widens a ball by less than two bits an order.
    bits = ctx.prec + 2 * degree
    with ctx.workprec(bits):
        argument = ball(tau)
        falling = [_bessel(tau, degree + 1, bits), _bessel(tau, degree, bits)]
        for order in range(degree, 0, -1):
            falling.append(2 * order * falling[-1] / argument - falling[-2])
    signed = [value * (-1) ** (order // 2) for order, value in enumerate(reversed(falling))]
    cosine = acb_poly([signed[abs(k)] for k in range(-degree, degree + 1, 2)])
    sine = acb_poly([signed[abs(k)] for k in range(1 - degree, degree, 2)])
    return cosine, sine

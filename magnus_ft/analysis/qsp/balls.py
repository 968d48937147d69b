"""Conversions between exact numbers and flint's balls."""

import math
from fractions import Fraction

from flint import arb, fmpq


def ball(value: Fraction) -> arb:
    """A ball that holds `value`, at the working precision."""
    return arb(fmpq(value.numerator, value.denominator))


def round_up(value: arb) -> float:
    """A float that no point of the ball `value` exceeds."""
    return math.nextafter(float(value.upper()), math.inf)


def dyadic(value: arb, bits: int) -> Fraction:
    """The multiple of 2^-`bits` nearest to the midpoint of `value`."""
    mantissa, exponent = value.mid().man_exp()
    return Fraction(round(int(mantissa) * Fraction(2) ** (int(exponent) + bits)), 1 << bits)

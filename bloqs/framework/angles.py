"""Angles in extended precision.

A long evolution has so many rotations that each must be right to far better than a double holds.
Angles are therefore Fractions, rounded at `ANGLE_BITS` binary places.
"""

from fractions import Fraction
from typing import TypeAlias

import sympy
from flint import arb, ctx, fmpq

ANGLE_BITS = 192

# Enough to reduce an angle of 2^100 turns and keep ANGLE_BITS of the rest.
WORKING_BITS = 320

Real: TypeAlias = Fraction | float
Angle: TypeAlias = Fraction | float | sympy.Expr

# Stands for an angle in a call graph, where its value does not affect the cost.
ANY_ANGLE = sympy.Symbol("theta")


def to_ball(value: Real) -> arb:
    """`value` as a ball, which is flint's number with an error radius."""
    exact = Fraction(value)
    return arb(fmpq(exact.numerator, exact.denominator))


def to_fraction(ball: arb) -> Fraction:
    """The centre of `ball`, exactly."""
    mantissa, exponent = ball.mid().man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent)


def _rounded(value: Fraction) -> Fraction:
    return Fraction(round(value * 2**ANGLE_BITS), 2**ANGLE_BITS)


with ctx.workprec(WORKING_BITS):
    PI = to_fraction(arb.pi())


def reduced(angle: Real) -> Real:
    """`angle` modulo 4 pi, the period of a rotation, so that its nearest double is accurate."""
    if -7 < angle < 7:
        return angle
    return _rounded((Fraction(angle) + 2 * PI) % (4 * PI) - 2 * PI)


def arccos(value: Real) -> Fraction:
    """The arc cosine of `value`, to `ANGLE_BITS` binary places.

    >>> float(arccos(Fraction(1, 2)) * 3)
    3.141592653589793
    """
    if abs(value) == 1:
        return Fraction(0) if value > 0 else PI
    with ctx.workprec(2 * WORKING_BITS):
        return _rounded(to_fraction(to_ball(value).acos()))

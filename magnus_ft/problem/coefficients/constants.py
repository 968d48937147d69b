"""Arithmetic on constants: exact while that stays small, and to 256 bits otherwise."""

import math
import sys
from collections.abc import Callable
from fractions import Fraction

from flint import arb, ctx, fmpq

from magnus_ft.errors import InputError

PRECISION = 256
_MOST_EXACT_BITS = 4096
# The sine of the largest double still needs PRECISION bits after argument reduction.
_WORKING_PRECISION = PRECISION + 1100
_LARGEST = Fraction(sys.float_info.max)
_TOO_LARGE = "a constant is larger than 1e308; rescale the units"
_DOMAINS: dict[str, tuple[Callable[[Fraction], bool], str]] = {
    "log": (lambda x: x > 0, "a positive argument"),
    "asin": (lambda x: abs(x) <= 1, "an argument from -1 to 1"),
    "acos": (lambda x: abs(x) <= 1, "an argument from -1 to 1"),
    "acosh": (lambda x: x >= 1, "an argument of 1 or more"),
    "atanh": (lambda x: abs(x) < 1, "an argument between -1 and 1"),
}


def bounded(value: Fraction) -> Fraction:
    """`value` itself, or its rounding if it has grown to thousands of digits."""
    if abs(value) > _LARGEST:
        raise InputError(_TOO_LARGE)
    if _bits(value) <= _MOST_EXACT_BITS:
        return value
    with ctx.workprec(_WORKING_PRECISION):
        return centre_of(as_ball(value))


def pi() -> Fraction:
    """Pi to `PRECISION` bits."""
    with ctx.workprec(_WORKING_PRECISION):
        return centre_of(arb.pi())


def fold_power(base: Fraction, exponent: Fraction) -> Fraction:
    """`base` to the `exponent`. Raises `InputError` unless that is real and finite."""
    if base == 0:
        if exponent < 0:
            raise InputError("division by zero; change the divisor")
        return Fraction(exponent == 0)
    if base < 0 and exponent.denominator != 1:
        raise InputError(
            f"({float(base):g})**{float(exponent):g} is not real; a root needs a base of 0 or more"
        )
    if exponent.denominator == 1 and _bits(base) * abs(exponent) <= _MOST_EXACT_BITS:
        return bounded(base**exponent.numerator)
    sign = -1 if base < 0 and exponent.numerator % 2 else 1
    with ctx.workprec(_WORKING_PRECISION):
        return sign * centre_of(_exp(as_ball(exponent) * as_ball(abs(base)).log()))


def fold_function(name: str, argument: Fraction) -> Fraction:
    """The function `name` of `argument`. Raises `InputError` outside its domain."""
    if name == "abs":
        return abs(argument)
    if name == "floor":
        return Fraction(math.floor(argument))
    if name in _DOMAINS and not _DOMAINS[name][0](argument):
        raise InputError(
            f"{name}({float(argument):g}) is not real; {name} needs {_DOMAINS[name][1]}"
        )
    with ctx.workprec(_WORKING_PRECISION):
        ball = as_ball(argument)
        return centre_of(_exp(ball) if name == "exp" else getattr(ball, name)())


def _bits(value: Fraction) -> int:
    return max(value.numerator.bit_length(), value.denominator.bit_length())


def as_ball(value: Fraction) -> arb:
    """`value` as a ball, at flint's present precision."""
    return arb(fmpq(value.numerator, value.denominator))


def _exp(ball: arb) -> arb:
    return arb(0) if ball < -_MOST_EXACT_BITS else ball.exp()


def centre_of(ball: arb) -> Fraction:
    """The centre of `ball` to `PRECISION` bits. Raises `InputError` past the range of doubles."""
    if not ball.is_finite():
        raise InputError(_TOO_LARGE)
    mantissa, exponent = (int(part) for part in ball.mid().man_exp())
    magnitude = mantissa.bit_length() + exponent
    if magnitude > sys.float_info.max_exp:
        raise InputError(_TOO_LARGE)
    if magnitude < PRECISION - _MOST_EXACT_BITS + 1:
        return Fraction(0)
    excess = max(mantissa.bit_length() - PRECISION, 0)
    value = round(Fraction(mantissa, 1 << excess)) * Fraction(2) ** (exponent + excess)
    if abs(value) > _LARGEST:
        raise InputError(_TOO_LARGE)
    return value

"""Recognise a coefficient that is written as a line or a parabola in t."""

from fractions import Fraction
from functools import reduce
from itertools import product, zip_longest

from magnus_ft.problem.coefficients.coefficient import (
    Coefficient,
    Constant,
    Power,
    Product,
    Sum,
    Time,
)


def as_line(node: Coefficient) -> tuple[Fraction, Fraction] | None:
    """The value at t = 0 and the slope, if `node` is written as a straight line."""
    powers = as_quadratic(node)
    return (powers[0], sum(powers[1:], Fraction(0))) if powers and len(powers) < 3 else None


def as_quadratic(node: Coefficient) -> list[Fraction] | None:
    """The coefficients of 1, t and t^2, as far as it has them, if `node` is such a polynomial."""
    zero = Fraction(0)
    match node:
        case Constant(value):
            return [value]
        case Time():
            return [zero, Fraction(1)]
        case Sum(terms):
            parts = [part for part in map(as_quadratic, terms) if part]
            if len(parts) == len(terms):
                return [sum(same, zero) for same in zip_longest(*parts, fillvalue=zero)]
        case Product(factors):
            return reduce(_multiplied, map(as_quadratic, factors))
        case Power(base, exponent) if exponent == 2:
            return _multiplied(as_quadratic(base), as_quadratic(base))
    return None


def _multiplied(
    first: list[Fraction] | None, second: list[Fraction] | None
) -> list[Fraction] | None:
    if not first or not second or len(first) + len(second) > 4:
        return None
    result = [Fraction(0)] * (len(first) + len(second) - 1)
    for (i, left), (j, right) in product(enumerate(first), enumerate(second)):
        result[i + j] += left * right
    return result

"""The coefficients of the Magnus series."""

import math
from fractions import Fraction
from functools import cache

from magnus_ft.errors import InputError


def magnus_coefficient(descents: int, order: int) -> Fraction:
    """The weight C of a product of k Hamiltonians in the Magnus series.

    Args:
        descents: d, the number of descents of the permutation of their times.
        order: k.

    Returns:
        (-1)^d / (k binom(k - 1, d)).

    Raises:
        InputError: Unless 0 <= d < k.

    >>> [str(magnus_coefficient(descents, 3)) for descents in range(3)]
    ['1/3', '-1/6', '1/3']
    """
    if not 0 <= descents < order:
        raise InputError(
            f"A permutation of {order} things cannot have {descents} descents. Give 0 to order - 1."
        )
    return Fraction((-1) ** descents, order * math.comb(order - 1, descents))


@cache
def mean_coefficient(order: int) -> Fraction:
    """The mean of |C| over all permutations of `order` things, which is at most 1 / order.

    >>> [str(mean_coefficient(order)) for order in range(1, 6)]
    ['1', '1/2', '2/9', '7/72', '13/300']
    """
    total = sum(
        _eulerian(order, descents) * abs(magnus_coefficient(descents, order))
        for descents in range(order)
    )
    return Fraction(total) / math.factorial(order)


def _eulerian(order: int, descents: int) -> int:
    return sum(
        (-1) ** j * math.comb(order + 1, j) * (descents + 1 - j) ** order
        for j in range(descents + 1)
    )

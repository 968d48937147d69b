"""Kernels: an operator's angle is the integral of its coefficient times a piecewise polynomial.

Here u is the time from the step's centre, in units of the step.
"""

import math
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_poly

from magnus_ft.analysis.enclosures.enclosure import ROUND_UP, TAYLOR_TERMS

_U = fmpq_poly([0, 1])


class Kernel(NamedTuple):
    """The sum of `weights[n]` (2n + 1) P_n, between the fractions `start` and `stop` of the step.

    P_n is the Legendre polynomial of that interval. If `stop` comes first, the sign is reversed.
    """

    start: Fraction = Fraction(0)
    stop: Fraction = Fraction(1)
    weights: tuple[Fraction, ...] = (Fraction(1),)

    @property
    def height(self) -> float:
        """A bound on its absolute value."""
        return float(sum((2 * n + 1) * abs(weight) for n, weight in enumerate(self.weights)))


@cache
def moments(kernel: Kernel) -> np.ndarray:
    """The integrals of a `kernel` times u^k, indexed by k.

    >>> [float(each) for each in moments(Kernel())[:3] * 12]
    [12.0, 0.0, 1.0]
    """
    shape = _polynomial(kernel)
    return np.array([_integral(shape * _U**k, kernel) for k in range(TAYLOR_TERMS)])


@cache
def absolute_moments(kernel: Kernel) -> np.ndarray:
    """Bounds on the integrals of |`kernel`| |u|^k.

    They are the rho_k of section 6 of docs/theory/bounds.md.
    """
    return _by_cauchy_schwarz(_polynomial(kernel), kernel)


def partial_sum_sizes(kernel: Kernel) -> np.ndarray:
    """Entry k bounds G(-1/2) + the integral of `kernel` G', if |G| <= |u|^k.

    The kernel must span the step. This is the S of equation (10.1) of docs/theory/bounds.md.
    """
    shape, half = _polynomial(kernel), fmpq(1, 2)
    at_ends = float(abs(1 - shape(-half)) + abs(shape(half))) * 0.5 ** np.arange(TAYLOR_TERMS)
    return at_ends + _by_cauchy_schwarz(shape.derivative(), kernel)


def _polynomial(kernel: Kernel) -> fmpq_poly:
    start, stop = _ends(kernel)
    x = (2 * _U - start - stop) / (stop - start) if start != stop else _U
    terms = (
        (2 * n + 1) * fmpq(*weight.as_integer_ratio()) * fmpq_poly.legendre_p(n)(x)
        for n, weight in enumerate(kernel.weights)
    )
    return sum(terms, fmpq_poly())


def _ends(kernel: Kernel) -> list[fmpq]:
    return [fmpq(*end.as_integer_ratio()) - fmpq(1, 2) for end in (kernel.start, kernel.stop)]


def _integral(polynomial: fmpq_poly, kernel: Kernel) -> float:
    start, stop = map(polynomial.integral(), _ends(kernel))
    return float(stop - start)


def _by_cauchy_schwarz(shape: fmpq_poly, kernel: Kernel) -> np.ndarray:
    square = _integral(shape**2, kernel)
    powers = (_integral(_U ** (2 * k), kernel) for k in range(TAYLOR_TERMS))
    return np.array([math.sqrt(square * power) for power in powers]) * ROUND_UP

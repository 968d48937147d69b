"""Proved errors of the two circuits for exp(-i tau x), and the degrees that meet an error.

Nothing here finds phases. The proofs are in docs/theory/signal-processing.md.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from numbers import Integral

from flint import arb, ctx

from magnus_ft.analysis.qsp.balls import ball, round_up
from magnus_ft.analysis.qsp.jacobi_anger import tail_bound
from magnus_ft.errors import InputError

# Any two numbers in the unit disc are this close.
TRIVIAL_BOUND = 2.0
# Smaller tails count as this, which caps the solvers' precision at needlessly high degrees.
SMALLEST_TAIL = 1e-50
# With a larger tail the series approximates nothing, and only the trivial bound is claimed.
LARGEST_TAIL = 0.75
SMALLEST_ERROR = 1e-49


def two_way_error(tau: Fraction | float, degree: int) -> float:
    """A bound on the distance of the two-way response at this `degree` from exp(-i `tau` x).

    >>> f"{two_way_error(3, 18):.1e}"
    '6.8e-14'
    """
    return _error(two_way_distance, exact_tau(tau), checked_degree(degree))


def qsvt_error(tau: Fraction | float, degree: int) -> float:
    """A bound on the distance of the amplified QSVT response at `degree` from exp(-i `tau` x).

    >>> f"{qsvt_error(3, 18):.1e}"
    '3.3e-14'
    """
    return _error(qsvt_distance, exact_tau(tau), checked_degree(degree))


@lru_cache(maxsize=1 << 16)
def _error(distance: Callable[[float, float], float], tau: Fraction, degree: int) -> float:
    tail = counted_tail(tau, degree)
    return distance(tail, allowance(tail))


def two_way_degree(tau: Fraction | float, error: float) -> int:
    """The least even degree, at least 2, whose `two_way_error` at `tau` is at most `error`.

    >>> two_way_degree(3, 1e-13)
    18
    """
    return least_degree(two_way_error, exact_tau(tau), _checked_error(error))


def qsvt_degree(tau: Fraction | float, error: float) -> int:
    """The least even degree, at least 2, whose `qsvt_error` at `tau` is at most `error`.

    >>> qsvt_degree(3, 1e-13)
    18
    """
    return least_degree(qsvt_error, exact_tau(tau), _checked_error(error))


def counted_tail(tau: Fraction, degree: int) -> float:
    """The tail t of the series of `tau` past `degree`, from which scale and error both follow."""
    return max(tail_bound(tau, degree), SMALLEST_TAIL)


def allowance(tail: float) -> float:
    """How far the rounded angles' polynomial may be from the scaled series with this `tail`."""
    return tail / 64


def two_way_scale(tail: float) -> Fraction:
    """The factor c that brings a series with this `tail` strictly inside the unit disc."""
    return 1 / (1 + Fraction(tail) * Fraction(17, 16))


def qsvt_scale(tail: float) -> Fraction:
    """As `two_way_scale`, with a wider margin for the same `tail`.

    Amplification squares the margin, so it is nearly free, and it parts close roots.
    """
    return 1 / (1 + Fraction(tail) + Fraction(math.sqrt(tail) / 16))


def two_way_distance(tail: float, deviation: float) -> float:
    """The error of a response within `deviation` of the scaled series with this `tail`.

    It is D in "The two bounds" of docs/theory/signal-processing.md.
    """
    if tail > LARGEST_TAIL:
        return TRIVIAL_BOUND
    with ctx.workprec(64):
        return round_up(_scaled_distance(two_way_scale(tail), tail, deviation))


def qsvt_distance(tail: float, deviation: float) -> float:
    """The amplified error if 2A is within `deviation` <= `allowance(tail)` of the scaled series.

    These are steps 1 to 3 in "The two bounds" of docs/theory/signal-processing.md.
    """
    if tail > LARGEST_TAIL:
        return TRIVIAL_BOUND
    scale = qsvt_scale(tail)
    with ctx.workprec(64):
        shortfall = _scaled_distance(scale, tail, deviation)
        radial = shortfall**2 * (3 - shortfall) / 2
        sine = arb(tail) + arb(deviation) / ball(scale)
        chord_squared = 2 * sine**2 / (1 + (1 - sine**2).sqrt())
        return round_up((radial**2 + chord_squared).sqrt())


def _scaled_distance(scale: Fraction, tail: float, deviation: float) -> arb:
    return ball(1 - scale) + ball(scale) * arb(tail) + arb(deviation)


@lru_cache(maxsize=1 << 14)
def least_degree(bound: Callable[[Fraction, int], float], tau: Fraction, error: float) -> int:
    """The least even degree >= 2 with `bound(tau, degree) <= error`, for a bound that falls."""
    if error >= TRIVIAL_BOUND:
        return 2

    def enough(pairs: int) -> bool:
        return pairs > 0 and bound(tau, 2 * pairs) <= error

    high = max(1, _estimated_degree(tau, error) // 2)
    low, stride = high - 1, 1
    while not enough(high):
        low, high, stride = high, high + stride, 2 * stride
    while enough(low):
        low, high, stride = max(0, low - stride), low, 2 * stride
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if enough(middle) else (middle, high)
    return 2 * high


def _estimated_degree(tau: Fraction, error: float) -> int:
    """Where Kapteyn's exponent reaches the error, by Newton's method; only a first guess."""
    argument = max(float(min(tau, Fraction(10**12))), 1e-100)
    exponent = max(-math.log(error), 1.0)
    order = argument + exponent + (argument * exponent**2) ** (1 / 3)
    for _ in range(4):
        order = (exponent + math.sqrt(order**2 - argument**2)) / math.acosh(order / argument)
    return math.ceil(tau) + int(order - argument)


def exact_tau(tau: Fraction | float) -> Fraction:
    """`tau` as a fraction, or an InputError."""
    if not 0 <= tau < math.inf:
        raise InputError(f"tau must be finite and not negative, got {tau}")
    if isinstance(tau, Fraction):
        return tau
    return Fraction(int(tau) if isinstance(tau, Integral) else float(tau))


def checked_degree(degree: int) -> int:
    """`degree` as a plain int, or an InputError."""
    if not isinstance(degree, Integral) or degree < 2 or degree % 2:
        raise InputError(f"the polynomial degree must be an even integer >= 2, got {degree!r}")
    return int(degree)


def _checked_error(error: float) -> float:
    if not error >= SMALLEST_ERROR:
        raise InputError(
            f"the polynomial's error must be at least {SMALLEST_ERROR:g} a step, got {error}; "
            "allow a larger error"
        )
    return error

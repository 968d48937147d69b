"""Integrals of coefficients, in extended precision."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from operator import mul

from flint import acb, arb, arb_poly, fmpq_poly

from bloqs.framework.angles import WORKING_BITS, to_ball, to_fraction
from magnus_ft.analysis.enclosures.carriers import Component, components
from magnus_ft.analysis.enclosures.taylor import TaylorSeries, knots_of, series_arithmetic, spanning
from magnus_ft.problem import Coefficient, Constant

_TERMS = 32

# The integral over all of [0, T] is right to this many radians; a part of it, in proportion.
_TOLERANCE = 2.0**-90


def integral(function: Coefficient, start: Fraction, stop: Fraction, time: float) -> Fraction:
    """The integral of `function` from `start` to `stop`, in a problem of duration `time`.

    It is as quick for a fast carrier as for a slow one.
    """
    return legendre_moments(function, start, stop, time, 1)[0]


@lru_cache(maxsize=1024)
def legendre_moments(
    function: Coefficient, start: Fraction, stop: Fraction, time: float, count: int
) -> tuple[Fraction, ...]:
    """The integrals of (2n + 1) P_n(x) `function`(t) dt for n < `count`.

    x runs from -1 to 1 as t runs from `start` to `stop`. The problem's duration `time` sets the
    tolerance.

    >>> from magnus_ft.problem import Time
    >>> [float(each) for each in legendre_moments(Time(), Fraction(0), Fraction(2), 2.0, 2)]
    [2.0, 2.0]
    """
    if isinstance(function, Constant) or start == stop:
        value = function.value if isinstance(function, Constant) else Fraction(0)
        return value * (stop - start), *[Fraction(0)] * (count - 1)
    first, last = sorted((start, stop))
    knots = knots_of(function)
    inner = knots[bisect_right(knots, first) : bisect_left(knots, last)]
    with series_arithmetic(terms=_TERMS + 1, bits=WORKING_BITS):
        totals = [arb(0)] * count
        for part in components(function, time):
            for left, right in pairwise([first, *map(Fraction, inner), last]):
                for centre, radius, powers in _powers(part, left, right, time, count):
                    # On this piece, t = centre + radius y.
                    shift, scale = 2 * centre - start - stop, 2 * radius
                    x = arb_poly([to_ball(each / (stop - start)) for each in (shift, scale)])
                    for n in range(count):
                        in_y = arb_poly(fmpq_poly.legendre_p(n).coeffs())(x).coeffs()
                        totals[n] += (2 * n + 1) * sum(map(mul, in_y, powers))
        return tuple(to_fraction(total if start < stop else -total) for total in totals)


def _powers(
    part: Component, start: Fraction, stop: Fraction, time: float, count: int
) -> Iterator[tuple[Fraction, Fraction, list[arb]]]:
    """Pieces t = centre + radius y, each with its integrals of y^k `part`(t) dt for k < `count`."""
    centre, radius = (start + stop) / 2, (stop - start) / 2
    slow, angle, turn = _without_fast_part(part, centre, radius)
    whole = TaylorSeries(slow, spanning(start, stop), to_ball(radius), start)
    tolerance = _TOLERANCE / time
    if whole.smooth and (len(whole.terms) <= _TERMS or whole.terms[_TERMS].abs_upper() < tolerance):
        terms = TaylorSeries(slow, to_ball(centre), to_ball(radius), start).terms[:_TERMS]
        moments, phase = _moments(turn, len(terms) + count - 1), acb(0, to_ball(angle)).exp()
        totals = (sum(map(mul, terms, moments[k:]), acb(0)) for k in range(count))
        yield centre, radius, [(total * phase).real * to_ball(radius) for total in totals]
    elif radius >= _TOLERANCE * time * 2**-40:
        yield from _powers(part, start, centre, time, count)
        yield from _powers(part, centre, stop, time, count)


def _without_fast_part(
    part: Component, centre: Fraction, radius: Fraction
) -> tuple[Coefficient, Fraction, Fraction]:
    """The component as slow(t) cos(angle + turn x), for t = centre + radius x."""
    if part.phase is None or part.phase[2] or abs(part.phase[1] * radius) < 1:
        return part.whole, Fraction(0), Fraction(0)
    constant, linear, _ = part.phase
    return part.envelope, constant + linear * centre, linear * radius


def _moments(turn: Fraction, count: int) -> list[acb]:
    """The integrals of x^k exp(i turn x) over [-1, 1]."""
    if not turn:
        return [acb(2 * (k % 2 == 0)) / (k + 1) for k in range(count)]
    rate = acb(0, to_ball(turn))
    moments, previous = [], acb(0)
    for k in range(count):
        previous = (rate.exp() - (-1) ** k * (-rate).exp() - k * previous) / rate
        moments.append(previous)
    return moments

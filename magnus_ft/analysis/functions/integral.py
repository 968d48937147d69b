"""Integrals of coefficients, in extended precision."""

from bisect import bisect_left, bisect_right
from fractions import Fraction
from itertools import pairwise

from flint import acb, arb

from bloqs.framework.angles import WORKING_BITS, to_ball, to_fraction
from magnus_ft.analysis.functions.carriers import Component, components
from magnus_ft.analysis.functions.taylor import Expansion, knots_of, series_arithmetic, spanning
from magnus_ft.problem import Coefficient, Constant

_TERMS = 32

# The integral over all of [0, T] is right to this many radians; a part of it, in proportion.
_TOLERANCE = 2.0**-90


def integral(function: Coefficient, start: Fraction, stop: Fraction, time: float) -> Fraction:
    """The integral from `start` to `stop`, as quickly for a fast carrier as for a slow one."""
    if stop < start:
        return -integral(function, stop, start, time)
    if isinstance(function, Constant):
        return function.value * (stop - start)
    knots = knots_of(function)
    inner = knots[bisect_right(knots, start) : bisect_left(knots, stop)]
    with series_arithmetic(terms=_TERMS + 1, bits=WORKING_BITS):
        total = arb(0)
        for part in components(function, time):
            for left, right in pairwise([start, *map(Fraction, inner), stop]):
                total += _integrate(part, left, right, _TOLERANCE / time, time)
        return to_fraction(total)


def _integrate(
    part: Component, start: Fraction, stop: Fraction, tolerance: float, time: float
) -> arb:
    centre, radius = (start + stop) / 2, (stop - start) / 2
    slow, angle, turn = _without_fast_part(part, centre, radius)
    whole = Expansion(slow, spanning(start, stop), to_ball(radius), start)
    if whole.smooth and (len(whole.terms) <= _TERMS or whole.terms[_TERMS].abs_upper() < tolerance):
        terms = Expansion(slow, to_ball(centre), to_ball(radius), start).terms[:_TERMS]
        moments = _moments(turn, len(terms))
        total = sum((term * moment for term, moment in zip(terms, moments, strict=True)), acb(0))
        return (total * acb(0, to_ball(angle)).exp()).real * to_ball(radius)
    if radius < _TOLERANCE * time * 2**-40:
        return arb(0)
    halves = ((start, centre), (centre, stop))
    return sum((_integrate(part, *half, tolerance, time) for half in halves), arb(0))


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

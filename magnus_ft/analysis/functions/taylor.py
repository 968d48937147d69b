"""Taylor series of a coefficient in ball arithmetic."""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import lru_cache, reduce
from operator import add, mul

from flint import arb, arb_series, ctx

from bloqs.framework.angles import Real, to_ball
from magnus_ft.errors import InputError
from magnus_ft.problem import (
    Coefficient,
    Constant,
    Function,
    Piecewise,
    Power,
    Product,
    Sum,
    Time,
)


@contextmanager
def series_arithmetic(*, terms: int, bits: int) -> Iterator[None]:
    """Sets flint's global series length and precision for the duration."""
    previous = ctx.cap
    ctx.cap = terms
    try:
        with ctx.workprec(bits):
            yield
    finally:
        ctx.cap = previous


def spanning(start: Real, stop: Real) -> arb:
    return to_ball(start).union(to_ball(stop))


class Expansion:
    """f(t + unit x) as a series in x, for every t in the ball `time` at once.

    Use it inside `series_arithmetic`. `time` must lie in one piece of any sampled coefficient, the
    one that holds `inside`.

    Attributes:
        terms: The coefficients. Only the first means anything unless `smooth`.
        smooth: Whether f is proved to be analytic on the ball.
    """

    def __init__(self, function: Coefficient, time: arb, unit: arb, inside: Real) -> None:
        self._time, self._inside = arb_series([time, unit]), inside
        self.smooth = True
        try:
            terms = self._series(function).coeffs()
        except (ValueError, ZeroDivisionError) as error:
            if isinstance(error, InputError):
                raise
            terms = [arb("nan")]
        self.terms: list[arb] = terms or [arb(0)]
        self.smooth = self.smooth and all(term.is_finite() for term in self.terms)

    def _series(self, node: Coefficient) -> arb_series:
        match node:
            case Constant(value):
                return arb_series([to_ball(value)])
            case Time():
                return self._time
            case Sum(terms):
                return reduce(add, map(self._series, terms))
            case Product(factors):
                return reduce(mul, map(self._series, factors))
            case Power(base, exponent):
                return self._power(self._series(base), exponent)
            case Function("abs", argument):
                return self._absolute(self._series(argument))
            case Function(name, argument):
                return _ANALYTIC[name](self._series(argument))
            case Piecewise():
                knots = _knot_list(node)
                piece = min(max(bisect_right(knots, self._inside), 1), len(knots) - 1) - 1
                offset, series = self._time - knots[piece], arb_series([])
                for coefficient in node.coefficients[piece, ::-1].tolist():
                    series = series * offset + coefficient
                return series
        raise InputError(f"{node} cannot be enclosed. Give it as an expression or as samples.")

    def _absolute(self, series: arb_series) -> arb_series:
        if series[0] >= 0 or series[0] <= 0:
            # At a lone zero the series of either side would be wrong on the other.
            self.smooth = self.smooth and (not series[0].contains(0) or not series.coeffs())
            return series if series[0] >= 0 else -series
        self.smooth = False
        return arb_series([arb(0).union(series[0].abs_upper())])

    def _power(self, series: arb_series, exponent: Fraction) -> arb_series:
        if exponent.denominator == 1:
            power = _integer_power(series, abs(exponent.numerator))
            return power if exponent > 0 else 1 / power
        if series[0] > 0 or exponent < 0:
            return (series.log() * to_ball(exponent)).exp()
        if series[0] < 0:
            raise InputError(
                f"A coefficient takes a root of a negative number near "
                f"t = {float(self._inside):g}, so it is not real. Change the expression."
            )
        self.smooth = self.smooth and not series.coeffs()
        top = series[0].upper()
        return arb_series([] if top <= 0 else [arb(0).union(top ** to_ball(exponent))])


def _integer_power(series: arb_series, exponent: int) -> arb_series:
    if exponent == 1:
        return series
    half = _integer_power(series, exponent // 2)
    return half * half * series if exponent % 2 else half * half


def _tanh(series: arb_series) -> arb_series:
    """By the addition formula, for a quotient of exponentials is too loose on a wide ball."""
    centre = series[0].tanh()
    growth = (2 * arb_series([0, *series.coeffs()[1:]])).exp()
    small = arb_series([0, *((growth - 1) / (growth + 1)).coeffs()[1:]])
    return (small + centre) / (small * centre + 1)


_ANALYTIC: dict[str, Callable[[arb_series], arb_series]] = {
    "sin": arb_series.sin,
    "cos": arb_series.cos,
    "tan": arb_series.tan,
    "exp": arb_series.exp,
    "log": arb_series.log,
    "atan": arb_series.atan,
    "erf": arb_series.erf,
    "tanh": _tanh,
    "sinh": lambda series: (series.exp() - (-series).exp()) / 2,
    "cosh": lambda series: (series.exp() + (-series).exp()) / 2,
}


@lru_cache(maxsize=256)
def _knot_list(samples: Piecewise) -> list[float]:
    return samples.knots.tolist()


@lru_cache(maxsize=1024)
def knots_of(function: Coefficient) -> list[float]:
    """The sorted times at which a sampled part of `function` changes piece."""
    sampled = [node for node in function.walk() if isinstance(node, Piecewise)]
    return sorted({knot for node in sampled for knot in _knot_list(node)[1:-1]})

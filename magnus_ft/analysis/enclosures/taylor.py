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
from magnus_ft.problem import Coefficient, Constant, Function, Piecewise, Power, Product, Sum, Time
from magnus_ft.problem.coefficients.coefficient import apply
from magnus_ft.problem.coefficients.constants import pi


@contextmanager
def series_arithmetic(*, terms: int, bits: int) -> Iterator[None]:
    """Within the block, flint's series have so many `terms` and its balls so many `bits`."""
    previous = ctx.cap
    ctx.cap = terms
    try:
        with ctx.workprec(bits):
            yield
    finally:
        ctx.cap = previous


def spanning(start: Real, stop: Real) -> arb:
    """A ball that holds every number from `start` to `stop`."""
    return to_ball(start).union(to_ball(stop))


class TaylorSeries:
    """`function`(t + `unit` x) as a series in x, for every t in the ball `time` at once.

    Use it inside `series_arithmetic`. `time` must lie in one piece of any sampled coefficient, the
    one that holds `inside`.

    Attributes:
        terms: The coefficients. Only the first means anything unless `smooth`.
        smooth: Whether the function is proved to be analytic on the ball.
    """

    def __init__(self, function: Coefficient, time: arb, unit: arb, inside: Real) -> None:
        self._time, self._inside = arb_series([time, unit]), inside
        self.smooth = True
        self._known: dict[Coefficient, arb_series] = {}
        try:
            terms = self._series(function).coeffs()
        except (ValueError, ZeroDivisionError) as error:
            if isinstance(error, InputError):
                raise
            terms = [arb("nan")]
        self.terms: list[arb] = terms or [arb(0)]
        self.smooth = self.smooth and all(term.is_finite() for term in self.terms)

    def _series(self, node: Coefficient) -> arb_series:
        if isinstance(node, Constant):
            return arb_series([to_ball(node.value)])
        # A polynomial in an envelope and its derivatives repeats the same few subtrees.
        if (series := self._known.get(node)) is None:
            series = self._known[node] = self._new_series(node)
        return series

    def _new_series(self, node: Coefficient) -> arb_series:
        match node:
            case Time():
                return self._time
            case Sum(terms):
                return reduce(add, map(self._series, terms))
            case Product(factors):
                windows = [self._series(each) for each in factors if isinstance(each, Piecewise)]
                # Behind a closed window the other factors need not be defined.
                if any(not window.coeffs() for window in windows):
                    return arb_series([])
                others = (self._series(each) for each in factors if not isinstance(each, Piecewise))
                return reduce(mul, [*windows, *others])
            case Power(base, exponent):
                return self._power(self._series(base), exponent)
            case Function("abs", argument):
                return self._absolute(self._series(argument))
            case Function("asin" | "acos" | "acosh"):
                return self._series(through_roots(node))
            case Function(name, argument) if name in _ANALYTIC:
                return _ANALYTIC[name](self._series(argument))
            case Piecewise():
                knots = _knot_list(node)
                piece = min(max(bisect_right(knots, self._inside), 1), len(knots) - 1) - 1
                return self._polynomial(node, piece, self._time)
        raise InputError(f"{node} cannot be enclosed. Give it as an expression or as samples.")

    def _polynomial(self, samples: Piecewise, piece: int, at: arb_series) -> arb_series:
        offset, series = at - float(samples.knots[piece]), arb_series([])
        for coefficient in samples.coefficients[piece, ::-1].tolist():
            series = series * offset + coefficient
        return series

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


@lru_cache(maxsize=256)
def through_roots(function: Function) -> Coefficient:
    """`function`, which is asin, acos or acosh, written with a square root.

    The root is what fails to be analytic at the ends of their domains.
    """
    x = function.argument
    if function.name == "acosh":
        return apply("log", x + apply("sqrt", x - 1) * apply("sqrt", x + 1))
    angle = 2 * apply("atan", x / (1 + apply("sqrt", (1 - x) * (1 + x))))
    return angle if function.name == "asin" else pi() / 2 - angle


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


def _asinh(series: arb_series) -> arb_series:
    """On the side where the sum under the logarithm does not cancel."""
    sign = -1 if series[0].mid() < 0 else 1
    return sign * (sign * series + (series * series + 1).sqrt()).log()


_ANALYTIC: dict[str, Callable[[arb_series], arb_series]] = {
    "sin": arb_series.sin,
    "cos": arb_series.cos,
    "tan": arb_series.tan,
    "exp": arb_series.exp,
    "log": arb_series.log,
    "atan": arb_series.atan,
    "asinh": _asinh,
    "atanh": lambda series: ((1 + series).log() - (1 - series).log()) / 2,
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

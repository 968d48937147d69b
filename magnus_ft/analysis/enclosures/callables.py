"""Python functions as coefficients, replaced by their formulas or by piecewise polynomials."""

import math
from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from magnus_ft.analysis.enclosures.enclosure import enclose
from magnus_ft.analysis.enclosures.piecewise_form import in_piecewise_form
from magnus_ft.errors import InputError
from magnus_ft.problem import Coefficient, Constant, Opaque, Piecewise, Product, Sum
from magnus_ft.problem.coefficients.complex_valued import parts_of
from magnus_ft.problem.coefficients.opaque import SAMPLES
from magnus_ft.problem.coefficients.span import Span
from magnus_ft.problem.coefficients.tracing import formula_of

_HIGHEST_DEGREE = 6
_MOST_PIECES = 20_000

# Interpolating doubles and changing to powers of t loses about this much, relative to the values.
_ROUNDING = 2.0**-38

# Values this close are one constant, which is cheaper to compile than a polynomial.
_FLAT = 2.0**-48

# As shares of the largest |t|. The second covers the rounding of a break point that was computed.
_SHORTEST_PIECE = 2.0**-40
_BESIDE_A_JUMP = 2.0**-50


class Replacement(NamedTuple):
    """`mean_error` is the mean of |f - `coefficient`| over the span: a bound if `certified`.

    Attributes:
        sampled: The Python functions whose error could only be sampled.
    """

    coefficient: Coefficient
    mean_error: float = 0.0
    sampled: tuple[Opaque, ...] = ()

    @property
    def certified(self) -> bool:
        """Whether `mean_error` is a bound, and not an estimate from samples."""
        return not self.sampled


def has_callable(function: Coefficient) -> bool:
    """Whether `function` holds a Python function."""
    return bool(_callables(function))


def traced(function: Coefficient, span: Span) -> Coefficient:
    """`function` with each Python function in it replaced by its formula on `span`, if it has one.

    A Python function that comes with bounds on its derivatives is kept.
    """
    if not isinstance(function, Opaque):
        return (
            function.map(lambda child: traced(child, span)) if has_callable(function) else function
        )
    formula = None if _has_bounds(function) else formula_of(function, span)
    if formula is None:
        return function
    real, _ = parts_of(formula)
    try:
        _peak(real, span)
    except InputError:
        # Such as sin(t)/t with a special case at 0, which can be sampled but not enclosed.
        return function
    return real


def without_callables(
    function: Coefficient, time: float, tolerance: float, start: float = 0.0
) -> Replacement:
    """Replaces Python functions by piecewise polynomials.

    This is the paragraph "Python functions" in section 2 of docs/theory/bounds.md.

    Args:
        function: The coefficient. The result is still a function of the user's t.
        time: The duration.
        tolerance: The error to aim for at each time.
        start: The first time.

    Raises:
        InputError: If it needs too many pieces, or the user's bounds are seen to be false.
    """
    if not has_callable(function):
        return Replacement(function)
    span = Span(start, time)
    match function:
        case Opaque(_, tuple(bounds)) if _has_bounds(function):
            return _from_bounds(function, bounds, span, tolerance)
        case Sum(terms):
            parts = [without_callables(each, time, tolerance / len(terms), start) for each in terms]
            coefficients, errors, sampled = zip(*parts, strict=True)
            return Replacement(sum(coefficients, Constant(0)), sum(errors), sum(sampled, ()))
        case Product(factors) if sum(map(has_callable, factors)) == 1:
            (inner,) = filter(has_callable, factors)
            others = (factor for factor in factors if factor is not inner)
            known: Coefficient = math.prod(others, start=Constant(1))
            size = _peak(known, span)
            part = without_callables(inner, time, tolerance / size if size else math.inf, start)
            return Replacement(known * part.coefficient, size * part.mean_error, part.sampled)
    return _from_samples(function, span, tolerance)


def sampling_caveat(functions: Iterable[Opaque], time: float) -> str:
    """What a user should know of a result from samples of `functions` over this `time`."""
    names = list(dict.fromkeys(map(str, functions)))
    listed = ", ".join(names[:3]) + (f" and {len(names) - 3} more" if names[3:] else "")
    return (
        f"The Python function {listed} could not be traced into a formula, so it was sampled and "
        f"the result is not certified. A feature narrower than {time / SAMPLES:.3g} in t may have "
        "been missed. List the times at which such a feature starts and ends in breaks, or write "
        "the function as an expression or with numpy's functions."
    )


def _callables(function: Coefficient) -> tuple[Opaque, ...]:
    return tuple(node for node in function.walk() if isinstance(node, Opaque))


def _has_bounds(function: Opaque) -> bool:
    return len(function.bounds or ()) > 1


def _peak(function: Coefficient, span: Span) -> float:
    rewritten = in_piecewise_form(function, span)
    return (
        enclose(rewritten.coefficient, span.time, 64).taylor[..., 0].max() + rewritten.largest_error
    )


def _stretches(function: Coefficient, span: Span) -> list[tuple[float, float]]:
    """The span, cut at the user's break points."""
    breaks = {t for each in _callables(function) for t in each.breaks if span.start < t < span.stop}
    return list(pairwise([span.start, *sorted(breaks), span.stop]))


def _samples(start: float, stop: float, span: Span) -> np.ndarray:
    """Just inside the ends, since the value on a jump may be that of either side."""
    times = np.linspace(start, stop, 32 + int(SAMPLES * (stop - start) / span.time))
    margin = min(_BESIDE_A_JUMP * span.largest_time, (stop - start) / 4)
    return times.clip(start + margin, stop - margin)


def _interpolant(function: Callable, start: float, stop: float, degree: int) -> np.ndarray:
    """Ascending powers of t - start, through the Chebyshev points."""
    series = Chebyshev.interpolate(lambda x: function(start + (stop - start) * x), degree, [0, 1])
    powers = series.convert(kind=Polynomial).coef.astype(float)
    return np.pad(powers, (0, degree + 1 - len(powers))) / (stop - start) ** np.arange(degree + 1)


def _from_bounds(
    function: Coefficient, bounds: tuple[float, ...], span: Span, tolerance: float
) -> Replacement:
    """Interpolation at k Chebyshev points is within 2 (length / 4)^k max|f^(k)| / k!."""

    def error(k: int, pieces: int) -> float:
        return 2 * bounds[k] * (span.time / pieces / 4) ** k / math.factorial(k)

    pieces, k = min(
        (max(1, math.ceil((error(k, 1) / tolerance) ** (1 / k))), k)
        for k in range(1, min(len(bounds), _HIGHEST_DEGREE + 2))
    )
    if pieces > _MOST_PIECES:
        raise InputError(
            f"The bounds {bounds} of a Python coefficient need {pieces:,} pieces at this error, "
            f"past the limit of {_MOST_PIECES:,}. Give bounds on higher derivatives too."
        )
    stretches = _stretches(function, span)
    knots = np.union1d(np.linspace(span.start, span.stop, pieces + 1), stretches)
    rows = [_interpolant(function, start, stop, k - 1) for start, stop in pairwise(knots)]
    # Far from t = 0, the rounding of the Chebyshev points themselves counts too.
    rounding = _ROUNDING * bounds[0] + 4 * math.ulp(span.start) * bounds[1]
    fitted, claimed = Piecewise(knots, np.array(rows)), error(k, pieces) + rounding
    times = np.concatenate([_samples(*stretch, span) for stretch in stretches])
    if (found := np.abs(fitted(times) - function(times)).max()) > claimed:
        raise InputError(
            f"The bounds {bounds} of a Python coefficient are too small: they promise a fit within "
            f"{claimed:.1e}, and it is off by {found:.1e}. Check the bound on derivative {k}."
        )
    return Replacement(fitted, claimed)


def _from_samples(function: Coefficient, span: Span, tolerance: float) -> Replacement:
    """With no bounds the error can only be sampled, so a narrow feature may be missed."""
    # A piece keeps the worst time of its parent, so that what was once seen is not lost again.
    pending = [(*stretch, math.nan) for stretch in reversed(_stretches(function, span))]
    starts, rows, total = [], [], 0.0
    while pending:
        start, stop, worst = pending.pop()
        row = _interpolant(function, start, stop, _HIGHEST_DEGREE)
        times = np.append(_samples(start, stop, span), [worst] if start < worst < stop else [])
        values = function(times)
        if np.ptp(values) <= _FLAT * np.abs(values).max():
            row = np.pad(values[:1], (0, _HIGHEST_DEGREE))
        errors = np.abs(values - Polynomial(row)(times - start))
        error, worst = float(errors.max()), float(times[errors.argmax()])
        if not math.isfinite(error):
            raise InputError(
                f"The coefficient {function} is not finite and real near t = {worst:g}. If it is "
                "complex there, list the times at which that starts and ends in breaks."
            )
        is_divisible = stop - start > _SHORTEST_PIECE * span.largest_time
        if error > max(tolerance, _ROUNDING * np.abs(values).max()) and is_divisible:
            middle = (start + stop) / 2
            pending += [(middle, stop, worst), (start, middle, worst)]
            continue
        starts.append(start)
        rows.append(row)
        total += error * (stop - start) / span.time
        if len(rows) > _MOST_PIECES:
            raise InputError(
                f"A Python coefficient needs over {_MOST_PIECES:,} polynomial pieces by t = "
                f"{stop:g}. Write it as an expression, so that its carrier and its jumps can be "
                "seen. If it computes in single precision, as JAX does by default, use doubles."
            )
    table = np.array(rows)
    is_constant = not table[:, 1:].any() and not np.ptp(table[:, 0])
    fitted = (
        Constant(table[0, 0]) if is_constant else Piecewise(np.array([*starts, span.stop]), table)
    )
    return Replacement(fitted, total, _callables(function))

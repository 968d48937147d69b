"""Python functions as coefficients, replaced by piecewise polynomials that can be compiled."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from magnus_ft.analysis.functions.enclosure import enclose
from magnus_ft.errors import InputError
from magnus_ft.problem import Coefficient, Constant, Opaque, Piecewise, Product, Sum

_HIGHEST_DEGREE = 6
_MOST_PIECES = 20_000
_SAMPLES = 8192

# Interpolating doubles and changing to powers of t loses about this much, relative to the values.
_ROUNDING = 2.0**-38


class Replacement(NamedTuple):
    """`mean_error` is the mean of |f - `coefficient`| over [0, T]: a bound if `certified`."""

    coefficient: Coefficient
    mean_error: float = 0.0
    certified: bool = True


def has_callable(function: Coefficient) -> bool:
    return any(isinstance(node, Opaque) for node in function.walk())


def without_callables(function: Coefficient, time: float, tolerance: float) -> Replacement:
    if not has_callable(function):
        return Replacement(function)
    match function:
        case Opaque(_, bounds) if bounds and len(bounds) > 1:
            return _from_bounds(function, bounds, time, tolerance)
        case Sum(terms):
            parts = [without_callables(term, time, tolerance / len(terms)) for term in terms]
            coefficients, errors, certified = zip(*parts, strict=True)
            return Replacement(sum(coefficients, Constant(0)), sum(errors), all(certified))
        case Product(factors) if sum(map(has_callable, factors)) == 1:
            (inner,) = filter(has_callable, factors)
            others = (factor for factor in factors if factor is not inner)
            known: Coefficient = math.prod(others, start=Constant(1))
            size = enclose(known, time, 64).taylor[..., 0].max()
            part = without_callables(inner, time, tolerance / size)
            return Replacement(known * part.coefficient, size * part.mean_error, part.certified)
    return _from_samples(function, time, tolerance)


def _interpolant(function: Callable, start: float, stop: float, degree: int) -> np.ndarray:
    """Ascending powers of t - start, through the Chebyshev points."""
    series = Chebyshev.interpolate(lambda x: function(start + (stop - start) * x), degree, [0, 1])
    powers = series.convert(kind=Polynomial).coef.astype(float)
    return np.pad(powers, (0, degree + 1 - len(powers))) / (stop - start) ** np.arange(degree + 1)


def _from_bounds(
    function: Coefficient, bounds: tuple[float, ...], time: float, tolerance: float
) -> Replacement:
    """Interpolation at k Chebyshev points is within 2 (length / 4)^k max|f^(k)| / k!."""

    def error(k: int, pieces: int) -> float:
        return 2 * bounds[k] * (time / pieces / 4) ** k / math.factorial(k)

    pieces, k = min(
        (max(1, math.ceil((error(k, 1) / tolerance) ** (1 / k))), k)
        for k in range(1, min(len(bounds), _HIGHEST_DEGREE + 2))
    )
    if pieces > _MOST_PIECES:
        raise InputError(
            f"The bounds {bounds} of a Python coefficient need {pieces:,} pieces at this error, "
            f"past the limit of {_MOST_PIECES:,}. Give bounds on higher derivatives too."
        )
    knots = np.linspace(0, time, pieces + 1)
    rows = [_interpolant(function, start, stop, k - 1) for start, stop in pairwise(knots)]
    fitted, claimed = Piecewise(knots, np.array(rows)), error(k, pieces) + _ROUNDING * bounds[0]
    times = np.linspace(0, time, _SAMPLES)
    if (found := np.abs(fitted(times) - function(times)).max()) > claimed:
        raise InputError(
            f"The bounds {bounds} of a Python coefficient are too small: they promise a fit within "
            f"{claimed:.1e}, and it is off by {found:.1e}. Check the bound on derivative {k}."
        )
    return Replacement(fitted, claimed)


def _from_samples(function: Coefficient, time: float, tolerance: float) -> Replacement:
    """With no bounds the error can only be sampled, so a narrow feature may be missed."""
    pending, starts, rows, total = [(0.0, time)], [], [], 0.0
    while pending:
        start, stop = pending.pop()
        share = (stop - start) / time
        row = _interpolant(function, start, stop, _HIGHEST_DEGREE)
        times = np.linspace(start, stop, 32 + int(_SAMPLES * share))
        values = function(times)
        error = float(np.abs(values - Polynomial(row)(times - start)).max())
        if error > max(tolerance, _ROUNDING * np.abs(values).max()) and share > 2.0**-40:
            pending += [((start + stop) / 2, stop), (start, (start + stop) / 2)]
            continue
        starts.append(start)
        rows.append(row)
        total += error * share
        if len(rows) > _MOST_PIECES:
            raise InputError(
                f"A Python coefficient needs over {_MOST_PIECES:,} polynomial pieces by t = "
                f"{stop:g}. Write it as an expression, so that its carrier can be seen."
            )
    return Replacement(Piecewise(np.array([*starts, time]), np.array(rows)), total, False)

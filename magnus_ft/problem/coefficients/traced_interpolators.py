"""The formulas of numpy's and SciPy's interpolators, for a Python function that is being traced."""

import math
import sys
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from magnus_ft.problem.coefficients import vocabulary
from magnus_ft.problem.coefficients.coefficient import Coefficient, Constant, Piecewise
from magnus_ft.problem.coefficients.complex_valued import ZERO, Value, from_parts, parts_of
from magnus_ft.problem.coefficients.interpolation import real_samples
from magnus_ft.problem.coefficients.tabulated import composed, with_ends

_CLASSES = ("PPoly", "BPoly", "BSpline", "UnivariateSpline", "interp1d")

_Ends = tuple[complex, complex]


def interpolator_classes() -> list[type]:
    """The classes that `interpolator_at` reads. A program without SciPy's has none of those."""
    module = sys.modules.get("scipy.interpolate")
    return [Coefficient, *(getattr(module, name) for name in _CLASSES if hasattr(module, name))]


def interp_at(
    x: Coefficient,
    xp: ArrayLike,
    fp: ArrayLike,
    left: complex | None = None,
    right: complex | None = None,
) -> Value:
    """The formula of `numpy.interp(x, xp, fp, left, right)`."""
    values = np.asarray(fp)
    ends = (values[0] if left is None else left, values[-1] if right is None else right)
    return _each_part(x, np.asarray(xp), _lines(xp, values), ends, is_jump=right is not None)


def interpolator_at(interpolator: Any, x: Coefficient, nu: int = 0) -> Value:
    """The formula of `interpolator(x, nu)`."""
    if isinstance(interpolator, Coefficient):
        return composed(interpolator, x)
    if hasattr(interpolator, "bounds_error"):
        return _interp1d_at(interpolator, x)
    interpolator = interpolator.derivative(nu) if nu else interpolator
    knots, rows = _polynomials(interpolator)
    if hasattr(interpolator, "ext"):
        held = (interpolator(knots[0]), interpolator(knots[-1]))
        ends = {1: (0, 0), 3: held}.get(interpolator.ext)
        return _each_part(x, knots, rows, ends, "spline" * (interpolator.ext == 2))
    if interpolator.extrapolate == "periodic":
        period = Constant(knots[-1]) - knots[0]
        x = knots[0] + parts_of(vocabulary.call("%", [x - knots[0], period]))[0]
    return _each_part(x, knots, rows, None, "" if interpolator.extrapolate else "spline")


def _interp1d_at(table: Any, x: Coefficient) -> Value:
    knots, kind = table.x, table._kind
    if kind == "linear":
        rows = _lines(knots, table.y)
    elif kind == "spline":
        knots, rows = _polynomials(table._spline)
    else:
        knots = np.union1d(knots, (knots[1:] + knots[:-1]) / 2 if "nearest" in kind else [])
        rows = table((knots[1:] + knots[:-1]) / 2)[:, None]
    if isinstance(table.fill_value, str) and kind in ("linear", "spline"):
        return _each_part(x, knots, rows)
    outside = [2 * knots[0] - knots[-1], 2 * knots[-1] - knots[0]]
    ends = np.full(2, np.nan) if table.bounds_error else table(outside)
    if np.isnan(ends).any():
        return _each_part(x, knots, rows, None, "interp1d")
    return _each_part(x, knots, rows, (ends[0], ends[1]))


def _lines(knots: ArrayLike, values: np.ndarray) -> np.ndarray:
    real, imag = (real_samples(knots, part).coefficients for part in (values.real, values.imag))
    return real + 1j * imag


def _polynomials(spline: Any) -> tuple[np.ndarray, np.ndarray]:
    """The distinct knots, and for each piece the ascending powers of the offset from its start."""
    if hasattr(spline, "from_bernstein_basis"):
        kept = np.flatnonzero(np.diff(spline.x))
        return np.append(spline.x[kept], spline.x[-1]), spline.c[::-1, kept].T
    if hasattr(spline, "get_knots"):
        knots = spline.get_knots()
        degree = len(spline.get_coeffs()) - len(knots) + 1
    elif hasattr(spline, "t"):
        knots, degree = spline.t[spline.k : len(spline.t) - spline.k], spline.k
    else:
        knots, degree = spline.x, len(spline.c) - 1
    knots = np.unique(knots)
    columns = [spline(knots[:-1], k).ravel() / math.factorial(k) for k in range(degree + 1)]
    return knots, np.column_stack(columns)


def _each_part(
    x: Coefficient,
    knots: np.ndarray,
    rows: np.ndarray,
    ends: _Ends | None = None,
    name: str = "",
    is_jump: bool = True,
) -> Value:
    """Outside the knots it has the values `ends`, none if it has a `name`, or else extends."""
    parts = []
    for part in (np.real, np.imag):
        table = Piecewise(knots, part(rows))
        if ends:
            table = with_ends(table, *part(np.array(ends)), is_jump=is_jump)
        parts.append(composed(table, x, name) if table.coefficients.any() else ZERO)
    return from_parts(*parts)

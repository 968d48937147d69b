"""Turn samples into a piecewise polynomial."""

import contextlib
from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import ArrayLike

from magnus_ft.errors import InputError
from magnus_ft.problem.coefficients.coefficient import Array, Coefficient, Piecewise
from magnus_ft.problem.coefficients.complex_valued import ComplexCoefficient, Value
from magnus_ft.problem.coefficients.span import Span
from magnus_ft.problem.coefficients.tabulated import PRINTED
from magnus_ft.problem.limits import MAX_SAMPLES
from magnus_ft.support.faults import Faults, real_array, shown, suggestion

INTERPOLATIONS = ("hold", "linear", "cubic")

# The relative rounding of a time that was computed in doubles, as by adding up many steps.
_COMPUTED = 1e-9


def samples(times: ArrayLike, values: ArrayLike, interpolation: str = "linear") -> Value:
    """The coefficient through some samples, on an even or uneven grid.

    Args:
        times: Strictly increasing times.
        values: One real or complex value for each time.
        interpolation: `linear`; `cubic`, the not-a-knot spline, which may overshoot the samples; or
            `hold`, which keeps each value until the next time and so also takes n + 1 times with n
            values.

    Returns:
        A `Piecewise` for real values, and for complex ones a `ComplexCoefficient` made of two.

    Raises:
        InputError: If the times do not increase, the lengths differ or a number is not finite.

    >>> samples([0, 1, 3], [0, 2, 0])(2.0), samples([0, 1, 3], [5, 2j], "hold")(2.0)
    (1.0, 2j)
    """
    with contextlib.suppress(ValueError):
        values = np.asarray(values)
    if not isinstance(values, np.ndarray) or values.dtype.kind != "c":
        return real_samples(times, values, interpolation)
    real, imag = (real_samples(times, part, interpolation) for part in (values.real, values.imag))
    return ComplexCoefficient(real, imag) if values.imag.any() else real


def real_samples(times: ArrayLike, values: ArrayLike, interpolation: str = "linear") -> Piecewise:
    """As `samples`, with the same `times` and `interpolation`, for real `values` only."""
    faults = Faults()
    with faults.at("interpolation"):
        check_interpolation(interpolation)
    with faults.at("times"):
        knots = real_array(times)
    with faults.at("values"):
        heights = real_array(values)
    faults.raise_any()
    if interpolation == "hold" and heights.ndim == 1 and knots.shape == (len(heights) + 1,):
        heights = np.append(heights, 0)
    if knots.ndim != 1 or knots.shape != heights.shape:
        raise InputError(
            f"the times have shape {knots.shape} and the values {heights.shape}; "
            "give two flat lists of the same length, or for hold one more time than values"
        )
    check_times(knots, lambda index: f"entry {index}")
    with np.errstate(all="ignore"):
        slopes = np.diff(heights) / np.diff(knots)
        if interpolation == "hold":
            return Piecewise(knots, heights[:-1, None])
        if not np.isfinite(slopes).all():
            raise InputError("a slope between two samples is past 1e308; rescale the units")
        if interpolation == "linear":
            return Piecewise(knots, np.column_stack([heights[:-1], slopes]))
        return _spline(knots, heights)


def check_interpolation(name: object) -> None:
    """Refuses a `name` that is not one of `INTERPOLATIONS`."""
    if name not in INTERPOLATIONS:
        raise InputError(f"{shown(name)} is unknown; {suggestion(str(name), INTERPOLATIONS)}")


def check_times(times: Array, place: Callable[[int], str]) -> None:
    """Refuses `times` that do not strictly increase. `place` names the sample at an index."""
    if not 2 <= len(times) <= MAX_SAMPLES:
        raise InputError(f"there are {len(times):,} samples; give from 2 to {MAX_SAMPLES:,}")
    faults = Faults()
    for index in np.flatnonzero(times[1:] <= times[:-1])[:5].tolist():
        before, time = times[index : index + 2].tolist()
        if time == before:
            cause = f"repeats {place(index)}; remove one, and use hold interpolation for a jump"
        else:
            cause = f"is out of order, after {before!r} in {place(index)}; sort by time"
        faults.add(place(index + 1), f"the time {time!r} {cause}")
    faults.raise_any()


def check_coverage(knots: Array, span: Span, ends: tuple[str, str] = ("", "")) -> None:
    """Refuses `knots` that fall short of `span` by more than six printed digits explain.

    `ends` names the places of the first and the last sample, for the message.
    """
    first, second, next_to_last, last = knots[[0, 1, -2, -1]].tolist()
    faults = Faults()
    margin = max(_COMPUTED * span.time, PRINTED * abs(span.start))
    if first - span.start > min(margin, 0.01 * (second - first)):
        faults.add(
            ends[0],
            f"the samples start at t = {first!r}, after the problem does at {span.start:g}; "
            f"to run over them, set {_setting(first, last)}",
        )
    if span.stop - last > min(PRINTED * span.largest_time, 0.01 * (last - next_to_last)):
        end = f"start + T = {span.stop!r}" if span.start else f"T = {span.time!r}"
        faults.add(
            ends[1],
            f"the samples end at t = {last!r}, short of {end}; to run over them, set "
            f"{_setting(first, last)}, or rescale their times (time_scale)",
        )
    faults.raise_any()


def left_out(coefficients: Iterable[Coefficient], span: Span) -> str | None:
    """A warning if the samples in `coefficients` run past `span`, or have to be extended to it."""
    grids = [n.knots for each in coefficients for n in each.walk() if isinstance(n, Piecewise)]
    first = min((float(knots[0]) for knots in grids), default=span.start)
    last = max((float(knots[-1]) for knots in grids), default=span.stop)
    if max(span.start - first, last - span.stop) > PRINTED * span.time:
        return (
            f"The samples run from t = {first:g} to {last:g}, but the problem runs only over "
            f"{span}, so the rest is left out. To use them all, set {_setting(first, last)}."
        )
    gap = max((max(each[0] - span.start, span.stop - each[-1]) for each in grids), default=0)
    if gap > _COMPUTED * span.largest_time:
        return (
            f"Some samples fall {gap:.2g} short of the interval {span}, so their end piece is "
            "extended, and the error bound is for H with that extension. Give the times with more "
            "digits to avoid this."
        )
    return None


def _setting(first: float, last: float) -> str:
    return f"start = {first:.15g} and time = {last - first:.15g}"


def _spline(knots: Array, heights: Array) -> Piecewise:
    from scipy.interpolate import CubicSpline  # slow to import, and rarely needed

    # On a unit interval, so that the linear system is as well conditioned in seconds as in ns.
    span = knots[-1] - knots[0]
    try:
        spline = CubicSpline((knots - knots[0]) / span, heights)
        return Piecewise(knots, spline.c[::-1].T / span ** np.arange(4))
    except ValueError:
        raise InputError(
            "the cubic spline through the samples is not finite; use linear interpolation"
        ) from None

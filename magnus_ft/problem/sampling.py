"""Turn samples into a piecewise polynomial."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from magnus_ft.errors import InputError
from magnus_ft.problem.coefficient import Array, Piecewise
from magnus_ft.problem.faults import Faults, real_array, shown, suggestion
from magnus_ft.problem.limits import MAX_SAMPLES

INTERPOLATIONS = ("hold", "linear", "cubic")


def samples(times: ArrayLike, values: ArrayLike, interpolation: str = "linear") -> Piecewise:
    """The coefficient through the samples, on an even or uneven grid.

    `hold` keeps each value until the next time. `cubic` is the not-a-knot spline, which may
    overshoot the samples.

    >>> samples([0, 1, 3], [0, 2, 0])(2.0)
    1.0
    """
    faults = Faults()
    with faults.at("interpolation"):
        check_interpolation(interpolation)
    with faults.at("times"):
        knots = real_array(times)
    with faults.at("values"):
        heights = real_array(values)
    faults.raise_any()
    if knots.ndim != 1 or knots.shape != heights.shape:
        raise InputError(
            f"the times have shape {knots.shape} and the values {heights.shape}; "
            "give two flat lists of the same length"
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
    if name not in INTERPOLATIONS:
        raise InputError(f"{shown(name)} is unknown; {suggestion(str(name), INTERPOLATIONS)}")


def check_times(times: Array, place: Callable[[int], str]) -> None:
    """Refuse times that do not strictly increase; `place` names the sample at an index."""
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


def check_coverage(knots: Array, time: float, ends: tuple[str, str] = ("", "")) -> None:
    """Refuse knots that fall short of [0, time] by more than six printed digits explain."""
    first, second, next_to_last, last = knots[[0, 1, -2, -1]].tolist()
    faults = Faults()
    if first > min(1e-9 * time, 0.01 * (second - first)):
        faults.add(ends[0], f"the samples start at t = {first!r}, after 0; add one at t = 0")
    if time - last > min(5e-6 * time, 0.01 * (last - next_to_last)):
        faults.add(
            ends[1],
            f"the samples end at t = {last!r}, short of T = {time!r}; add one at T, shorten the "
            "time, or rescale their times (time_scale)",
        )
    faults.raise_any()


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

"""The interval of time that a problem runs over."""

import math
from fractions import Fraction

import attrs
from numpy.typing import ArrayLike

from magnus_ft.errors import InputError
from magnus_ft.support.faults import real_array, shown

# Further from 0 than this many durations, doubles tell too few times apart.
_FARTHEST = 1e9


@attrs.frozen
class Span:
    """From `start`, for the duration `time`."""

    start: float
    time: float

    def __attrs_post_init__(self) -> None:
        if abs(self.start) > _FARTHEST * self.time or not math.isfinite(self.stop):
            raise InputError(
                f"{self.start:g} is too far from 0 for a time of {self.time:g}, as the limit is "
                f"{_FARTHEST:g} times T; measure t from a nearer origin"
            )

    @classmethod
    def over(cls, times: ArrayLike) -> "Span":
        """From the first of the `times` to the last, and never past it by rounding."""
        array = real_array(times)
        if array.ndim != 1 or len(array) < 2 or not array[0] < array[-1]:
            raise InputError(
                f"{shown(times)} is no interval; give a duration, or two or more increasing times"
            )
        first, last = array[[0, -1]].tolist()
        time = last - first
        if math.isfinite(time) and Fraction(first) + Fraction(time) > last:
            time = math.nextafter(time, 0)
        return cls(first, time)

    @property
    def stop(self) -> float:
        """The last time."""
        return self.start + self.time

    @property
    def largest_time(self) -> float:
        """The largest |t|, which sets the rounding of times."""
        return max(abs(self.start), abs(self.stop))

    def __str__(self) -> str:
        return f"[{self.start:g}, {self.stop:g}]"

"""A Python function as a coefficient."""

from collections.abc import Callable, Iterable
from typing import Generic, TypeVar

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from magnus_ft.errors import InputError
from magnus_ft.problem.coefficients.coefficient import Array, Coefficient
from magnus_ft.problem.limits import MAX_JUMPS
from magnus_ft.support.faults import real_array, real_number, shown

# A function without bounds is sampled at least this many times, evenly over the span.
SAMPLES = 8192

_Result = TypeVar("_Result")


def _derivative_bounds(bounds: Iterable[float] | None) -> tuple[float, ...] | None:
    values = None if bounds is None else tuple(map(real_number, bounds))
    if values and min(values) < 0:
        raise InputError(f"the bounds {shown(values)} are on absolute values; make them 0 or more")
    return values or None


def break_points(times: ArrayLike) -> tuple[float, ...]:
    """The `times` at which a function jumps, sorted and each given once."""
    points = np.unique(real_array(times))
    if len(points) > MAX_JUMPS:
        raise InputError(f"{len(points):,} breaks are past the limit of {MAX_JUMPS:,}; use samples")
    return tuple(points.tolist())


@attrs.frozen
class Opaque(Coefficient):
    """A Python function of one float.

    Attributes:
        function: From a time to a number.
        bounds: `bounds[k]` bounds the size of its k-th derivative between the breaks.
        breaks: The times at which it jumps, or at which a narrow feature starts and ends.
    """

    # A callable object need not be hashable.
    function: Callable[[float], complex] = attrs.field(hash=False)
    bounds: tuple[float, ...] | None = attrs.field(default=None, converter=_derivative_bounds)
    breaks: tuple[float, ...] = attrs.field(default=(), converter=break_points)

    def complex_values(self, times: Array) -> NDArray[np.complex128]:
        """The values at `times`. Raises `InputError` if the function fails at one."""
        values = []
        # One time a call: a user's function need not accept arrays.
        for t in times.tolist():
            try:
                values.append(complex(self.function(t)))
            except InputError:
                raise
            except (ArithmeticError, LookupError, TypeError, ValueError) as error:
                raise InputError(
                    f"{self} failed at t = {t:g} ({error}); give a function from one float to one "
                    "number"
                ) from error
        return np.array(values, dtype=complex)

    def _evaluate(self, times: Array) -> Array:
        values = self.complex_values(times)
        return np.where(values.imag == 0, values.real, np.nan)

    def __str__(self) -> str:
        return f"{name_of(self.function)}(t)"


def name_of(function: object) -> str:
    """What messages call `function`."""
    return getattr(function, "__name__", "function").strip("<>")


@attrs.frozen
class Named(Generic[_Result]):
    """A `function` under the `label` by which messages refer to it."""

    function: Callable[[float], _Result] = attrs.field(hash=False)
    label: str

    @property
    def __name__(self) -> str:
        return self.label

    def __call__(self, t: float) -> _Result:
        return self.function(t)


@attrs.frozen
class RealOrImaginary(Named[complex]):
    """The `attribute` "real" or "imag" of the value of a function."""

    attribute: str

    def __call__(self, t: float) -> float:
        return getattr(self.function(t), self.attribute)

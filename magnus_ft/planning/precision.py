"""The smallest errors that can be planned for.

See "Rounding" in section 1 of docs/theory/bounds.md.
"""

from magnus_ft.analysis.model import Model
from magnus_ft.errors import InputError
from magnus_ft.support.faults import warn

_LARGEST_ACTION = 1e15

# For each unit of alpha T: a few roundings of a double, and a wide margin over our own integrals.
_ROUNDING_OF_INPUTS = 2.0**-49
_ROUNDING_OF_ARITHMETIC = 2.0**-70


def input_rounding(model: Model) -> float:
    """About how far the evolution under a `model` can move when its numbers are rounded."""
    return _ROUNDING_OF_INPUTS * max(1, model.enclosed.peak())


def check_input_error(model: Model, error: float) -> None:
    """Raise `InputError` if no number of steps can bring a `model` within this `error`."""
    if model.input_error >= error:
        raise InputError(
            f"The input itself is uncertain by {model.input_error:.2g} in the propagator, through "
            f"rounding, loss or an inexact encoding, and the error is {error:.2g}. Ask for a "
            "larger error, or give the largest parts of H as terms of their own."
        )


def check_range(model: Model, error: float) -> None:
    """Warn if an `error` is finer than the numbers of a `model`.

    Raises:
        InputError: If H is too large, or the error too small, for our arithmetic.
    """
    action, rounding = model.enclosed.peak(), input_rounding(model)
    if not action < _LARGEST_ACTION:
        raise InputError(
            f"The size of H times the time is {action:.3g}, past the limit of {_LARGEST_ACTION:g}. "
            "Check the units, or move the large part into a [frame]."
        )
    floor = min(rounding, _ROUNDING_OF_ARITHMETIC * max(1, action, model.enclosed.norms.sum()))
    if error < floor:
        raise InputError(
            f"error is {error:g}, below what floating point can certify for this problem. "
            f"Give at least {floor * 1.1:.1e}."
        )
    # A frame is evolved exactly, but its weights and the time are doubles too.
    rounding += _ROUNDING_OF_INPUTS * model.time * (model.frame.norm if model.frame else 0.0)
    if error >= rounding:
        return
    warn(
        f"error is {error:g}, but rounding the problem's numbers to doubles may have moved its "
        f"evolution by up to about {rounding:.1e}. The bound holds for the numbers as rounded."
    )

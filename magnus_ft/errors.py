"""The one exception that means "change the input", and the one warning that means "check it"."""

import numbers


class InputError(ValueError):
    """Bad input or an impossible request. The message names the place, the value and the fix."""


class InputWarning(UserWarning):
    """Input that is accepted, but may not mean what its author thinks."""


def require_counts(**counts: object) -> None:
    """Refuses each of the named `counts` that is not a whole number of at least 1."""
    for name, value in counts.items():
        if not isinstance(value, numbers.Integral) or int(value) < 1:
            raise InputError(f"{name} is {value!r}. Give a whole number of at least 1.")

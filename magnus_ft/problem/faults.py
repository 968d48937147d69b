"""Collect all the faults of an input, so that one message reports them together."""

import difflib
import math
import numbers
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from magnus_ft.errors import InputError

_MOST_SHOWN = 20


class FollowOnError(InputError):
    """A failure that only follows from a fault that is already on record."""


class PlacedInputError(InputError):
    """Keeps the single faults, so that an enclosing `Faults` can put its place before each."""

    messages: tuple[str, ...] = ()


class Faults:
    """The faults found so far, each with its place."""

    def __init__(self) -> None:
        self.messages: list[str] = []

    def add(self, place: str, message: str) -> None:
        self.messages.append(f"{place}: {message}" if place else message)

    @contextmanager
    def at(self, place: str) -> Iterator[None]:
        """Record an `InputError` of the block and carry on after it."""
        try:
            yield
        except FollowOnError:
            pass
        except PlacedInputError as error:
            for message in error.messages:
                self.add(place, message)
        except InputError as error:
            self.add(place, str(error))

    def check_keys(self, place: str, table: Mapping[str, Any], known: Collection[str]) -> None:
        for key in table:
            if key not in known:
                self.add(place, f"unknown key {shown(key)}; {suggestion(str(key), known)}")

    def raise_any(self, source: str = "") -> None:
        if not self.messages:
            return
        prefix = f"{source}: " if source else ""
        count = len(self.messages)
        lines = [f"{count} faults", *(f"  - {line}" for line in self.messages[:_MOST_SHOWN])]
        if count > _MOST_SHOWN:
            lines.append(f"  and {count - _MOST_SHOWN} more")
        error = PlacedInputError(prefix + (self.messages[0] if count == 1 else "\n".join(lines)))
        error.messages = tuple(prefix + message for message in self.messages)
        raise error


def shown(value: object, width: int = 60) -> str:
    """A value for a message, cut to a readable length."""
    try:
        text = repr(value)
    except (RecursionError, ValueError):
        return f"a huge {type(value).__name__}"
    return text if len(text) <= width else text[: width - 3] + "..."


def suggestion(word: str, known: Collection[str]) -> str:
    """The nearest known word, or else the list of them.

    >>> suggestion("qbits", ["time", "qubits"])
    "did you mean 'qubits'?"
    """
    by_lower_case = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word[:100].lower(), by_lower_case, n=1)
    if close:
        return f"did you mean {by_lower_case[close[0]]!r}?"
    if not known:
        return "none is defined"
    names = [shown(name) for name in list(known)[:_MOST_SHOWN]]
    return "choose from " + ", ".join(names) + (", ..." if len(known) > len(names) else "")


def real_number(value: object) -> float:
    """A finite float from any numeric type; `0.5+0j` counts as real."""
    if isinstance(value, bool) or not isinstance(value, numbers.Complex):
        raise InputError(f"{shown(value)} is not a number; write one such as 1.5")
    try:
        number = complex(value)
    except OverflowError:
        number = complex(math.inf)
    if not (math.isfinite(number.real) and math.isfinite(number.imag)):
        raise InputError(f"{shown(value)} is not finite; use a number below 1e308 in size")
    if number.imag:
        raise InputError(f"{shown(value)} is not real, so H is not Hermitian; use a real number")
    return number.real


def real_array(values: Any) -> NDArray[np.float64]:
    """A read-only copy as finite floats."""
    try:
        array = np.array(values)
    except ValueError:
        array = np.array(None)
    if array.dtype.kind not in "biufc":
        raise InputError(f"{shown(values)} is not an array of numbers; give real numbers only")
    bad = ~np.isfinite(array) | (array.imag != 0)
    if bad.any():
        index = int(np.flatnonzero(bad)[0])
        raise InputError(
            f"entry {index} is {array.flat[index]}; every entry must be finite and real"
        )
    # Adding zero turns -0.0 into 0.0, so that equal arrays have equal bytes.
    result = np.asarray(array.real.astype(float) + 0.0)
    result.setflags(write=False)
    return result

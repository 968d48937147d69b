"""Collect all the faults of an input, so that one message reports them together."""

import cmath
import difflib
import inspect
import math
import numbers
import warnings
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from magnus_ft.errors import InputError, InputWarning

_MOST_SHOWN = 20

Table = Mapping[str, Any]
"""A table of TOML or JSON, or some keywords, whose values have not been checked yet."""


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
        """Records `message` at `place`, which may be empty."""
        self.messages.append(f"{place}: {message}" if place else message)

    @contextmanager
    def at(self, place: str) -> Iterator[None]:
        """Records an `InputError` of the block at `place`, and carries on after the block."""
        try:
            yield
        except FollowOnError:
            pass
        except PlacedInputError as error:
            for message in error.messages:
                self.add(place, message)
        except InputError as error:
            self.add(place, str(error))

    def check_keys(self, place: str, table: Table, known: Collection[str]) -> None:
        """Records at `place` each key of `table` that is not `known`, with a suggestion."""
        for key in table:
            if key not in known:
                self.add(place, f"unknown key {shown(key)}; {suggestion(str(key), known)}")

    def raise_any(self, source: str = "") -> None:
        """Raises one `InputError` with all the faults, if there are any, after `source`."""
        if self.messages:
            raise self.error(source)

    def error(self, source: str = "") -> InputError:
        """The one error that holds all the faults, after `source`."""
        prefix = f"{source}: " if source else ""
        count = len(self.messages)
        lines = [f"{count} faults", *(f"  - {line}" for line in self.messages[:_MOST_SHOWN])]
        if count > _MOST_SHOWN:
            lines.append(f"  and {count - _MOST_SHOWN} more")
        error = PlacedInputError(prefix + (self.messages[0] if count == 1 else "\n".join(lines)))
        error.messages = tuple(prefix + message for message in self.messages)
        return error


def warn(message: str) -> None:
    """Gives `message` as an `InputWarning` that points at the user's own line."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "magnus_ft":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, InputWarning, stacklevel=level)


def shown(value: object, width: int = 60) -> str:
    """`value` for a message, cut to `width` characters."""
    try:
        text = repr(value)
    except (RecursionError, ValueError):
        return f"a huge {type(value).__name__}"
    return text if len(text) <= width else text[: width - 3] + "..."


def suggestion(word: str, known: Collection[str]) -> str:
    """Offers the one of the `known` words that is nearest to `word`, or else lists them.

    >>> suggestion("qbits", ["time", "qubits"])
    "did you mean 'qubits'?"
    """
    by_lower_case = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word[:100].lower(), by_lower_case, n=1)
    if close:
        return f"did you mean {by_lower_case[close[0]]!r}?"
    return _choices(known)


def symbol_suggestion(word: str, known: Collection[str]) -> str:
    """As `suggestion` for `word` among `known`, but only for a slip in typing.

    That is a doubled, swapped or capital letter. In a formula a near miss is usually another
    quantity: sinc is not sin, and phi is not pi.

    >>> symbol_suggestion("coss", ["cos", "sin"]), symbol_suggestion("sinc", ["cos", "sin"])
    ("did you mean 'cos'?", "choose from 'cos', 'sin'")
    """
    slips = [name for name in known if _letters(name) == _letters(word)]
    return f"did you mean {slips[0]!r}?" if len(slips) == 1 else _choices(known, most=60)


def _letters(word: str) -> tuple[set[str], list[str]]:
    """Digits keep their order, since J12 is not J21, and so do short names."""
    kept = [each for each in word if len(word) < 3 or not each.isalpha()]
    return set(word.lower()), [each.lower() for each in kept]


def _choices(known: Collection[str], most: int = _MOST_SHOWN) -> str:
    if not known:
        return "none is defined"
    names = [shown(name) for name in list(known)[:most]]
    return "choose from " + ", ".join(names) + (", ..." if len(known) > len(names) else "")


def plain(value: object) -> Any:
    """`value` as Python's own number if it is a numpy scalar, and else as it is."""
    return value.item() if getattr(value, "shape", None) == () and hasattr(value, "item") else value


def complex_number(value: object) -> complex:
    """`value` of any numeric type as a complex. Raises `InputError` unless it is finite."""
    given = plain(value)
    if isinstance(given, bool) or not isinstance(given, numbers.Complex | Decimal):
        raise InputError(f"{shown(value)} is not a number; write one such as 1.5")
    try:
        number = complex(given)
    except OverflowError:
        number = complex(math.inf)
    if not cmath.isfinite(number):
        raise InputError(f"{shown(value)} is not finite; use a number below 1e308 in size")
    return number


def real_number(value: object) -> float:
    """`value` of any numeric type as a finite float. 0.5+0j counts as real."""
    number = complex_number(value)
    if number.imag:
        raise InputError(f"{shown(value)} is not real; only a real number fits here")
    return number.real


def real_array(values: object) -> NDArray[np.float64]:
    """A read-only copy of `values` as floats. Raises `InputError` unless finite and real."""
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

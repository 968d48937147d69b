"""Give values to the parameters and to T, which may be written in terms of each other."""

import contextlib
import graphlib
import math
import re
from collections.abc import Iterable, Mapping

from magnus_ft.errors import InputError
from magnus_ft.problem.coefficients.vocabulary import RESERVED_FUNCTIONS
from magnus_ft.problem.limits import MAX_LEVELS, MAX_QUBITS
from magnus_ft.problem.parsing.coefficient_text import PI_NAMES, constant_value, names_in
from magnus_ft.problem.sites.levels import Sites, checked_levels
from magnus_ft.support.faults import Faults, plain, shown

_RESERVED = ("t", "T", "time", "for", "in", *PI_NAMES, *RESERVED_FUNCTIONS)


def is_parameter_name(name: object) -> bool:
    """Whether `name` is an identifier that is not reserved."""
    return (
        isinstance(name, str) and name not in _RESERVED and bool(re.fullmatch(r"[^\W\d]\w*", name))
    )


def resolve_names(
    time: object, parameters: Mapping[str, object], faults: Faults
) -> dict[str, float]:
    """The values of the `parameters`, and of the duration `time` under the name T.

    One that is faulty is recorded in `faults`, and becomes nan.
    """
    definitions = {}
    for name, value in parameters.items():
        if name == "T" and isinstance(time, str) and time == "T":
            time = value
        elif name in _RESERVED:
            faults.add(_place(name, "T" in parameters), f"the name {name!r} is reserved; rename it")
        elif not is_parameter_name(name):
            faults.add("parameters", f"{shown(name)} is no name; use letters, digits and _")
        else:
            definitions[name] = value
    definitions["T"] = time
    names = dict.fromkeys(definitions, math.nan)
    for name in _in_order_of_need(definitions, faults):
        with faults.at(_place(name)):
            names[name] = _value(name, definitions[name], names)
    return names


def _value(name: str, definition: object, names: Mapping[str, float]) -> float:
    if name == "T" and definition is None:
        raise InputError("it is missing; give the total time, as in time = 10.0")
    value = constant_value(definition, names)
    if name == "T" and value <= 0:
        raise InputError(f"{shown(definition)} is not positive; give a total time above 0")
    return value


def _place(name: str, as_parameter: bool = False) -> str:
    return "time" if name == "T" and not as_parameter else f"parameter {name}"


def _in_order_of_need(definitions: Mapping[str, object], faults: Faults) -> list[str]:
    needs: dict[str, list[str]] = {name: [] for name in definitions}
    for name, value in definitions.items():
        if isinstance(value, str):
            # A syntax error is reported when the value is read.
            with contextlib.suppress(InputError):
                needs[name] = sorted(names_in(value) & definitions.keys())
    try:
        return list(graphlib.TopologicalSorter(needs).static_order())
    except graphlib.CycleError as error:
        cycle = error.args[1]
        faults.add(
            _place(cycle[0]), f"it is defined by itself ({' -> '.join(cycle)}); give it a number"
        )
        return list(definitions)


def checked_qubits(qubits: object, names: Mapping[str, complex]) -> int:
    """The number of `qubits`, which may be an expression in `names`, if it is allowed."""
    count = constant_value(qubits, names)
    if not count.is_integer() or not 1 <= count <= MAX_QUBITS:
        raise InputError(
            f"{shown(qubits)} is not allowed; use a whole number from 1 to {MAX_QUBITS:,}"
        )
    return int(count)


def checked_sites(levels: object, names: Mapping[str, complex], qubits: int | None) -> Sites:
    """The sites that `levels` describes.

    Args:
        levels: One number for all sites, a list with one for each, or a table of those for some
            sites. Each number, and each site in a table, may be an expression.
        names: The parameters.
        qubits: The number of qubits, if the user set it. Those past a list are sites of their own.
    """

    def whole(value: object, least: int, most: int) -> int:
        number = constant_value(value, names)
        if not number.is_integer() or not least <= number <= most:
            raise InputError(
                f"{shown(value)} is not allowed; use a whole number from {least} to the limit, "
                f"{most:,}"
            )
        return int(number)

    if isinstance(levels, Mapping):
        sizes = {whole(k, 0, MAX_QUBITS - 1): whole(v, 2, MAX_LEVELS) for k, v in levels.items()}
        if len(sizes) < len(levels):
            raise InputError(f"{shown(levels)} names a site twice; give each one number")
        listed = [sizes.get(site, 2) for site in range(max(sizes, default=0) + 1)]
        return Sites(checked_levels(listed), is_given=True)
    if isinstance(levels, str) or not isinstance(plain(levels), Iterable):
        return Sites((), whole(levels, 2, MAX_LEVELS), is_given=True)
    listed = [whole(size, 1, MAX_LEVELS) for size in plain(levels)]
    return Sites(checked_levels(listed), None if qubits is None else 2, is_given=True)

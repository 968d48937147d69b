"""What the importers share: from another library's operators to a problem."""

import numbers
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypedDict

from magnus_ft.errors import InputError
from magnus_ft.problem.faults import Faults, shown
from magnus_ft.problem.parameters import resolve_names
from magnus_ft.problem.pauli import PauliSum
from magnus_ft.problem.problem import Problem, Term, as_coefficient

WeightedStrings = list[tuple[Iterable[tuple[int, str]], Any]]
"""Pauli strings, each with a number or a sympy expression."""

Converter = Callable[[Any], tuple[WeightedStrings, int]]
"""Gives the strings of a library's operator, and the number of qubits that it is defined on."""


class Options(TypedDict, total=False):
    """The keywords of `Problem`. The frame may also be an operator of the library."""

    qubits: int
    frame: Any
    title: str
    parameters: Mapping[str, float | str]


def as_pairs(hamiltonian: Any) -> list[tuple[Any, Any]]:
    """(coefficient, operator) pairs from one operator, or from a list of operators and pairs."""
    pairs = []
    for entry in hamiltonian if isinstance(hamiltonian, list) else [hamiltonian]:
        is_pair = isinstance(entry, tuple | list) and len(entry) == 2
        pairs.append((entry[0], entry[1]) if is_pair else (1, entry))
    return pairs


def wrong_type(value: object, wanted: str) -> InputError:
    return InputError(f"{shown(value)} is a {type(value).__name__}; give {wanted}")


def assemble(
    pairs: list[tuple[Any, Any]],
    time: float,
    convert: Converter,
    options: Options,
    time_symbol: str = "t",
) -> Problem:
    faults = Faults()
    faults.check_keys("", options, Options.__annotations__)
    names = resolve_names(time, options.get("parameters", {}), faults)
    terms, widths = [], [1]

    def split(operator: Any) -> dict[Any, PauliSum]:
        strings, width = convert(operator)
        groups = _by_time_dependence(strings)
        widths.extend([width, *(group.qubits for group in groups.values())])
        return groups

    def coefficient(value: Any) -> Any:
        return as_coefficient(value, names, time_symbol)

    for number, (outer, operator) in enumerate(pairs, start=1):
        with faults.at(f"term {number}"):
            for inner, group in split(operator).items():
                terms.append(Term(coefficient(outer) * coefficient(inner), group))
    frame = options.get("frame")
    with faults.at("frame"):
        if isinstance(frame, str):
            frame = PauliSum.parse(frame, names)
        elif not isinstance(frame, PauliSum | None):
            groups = split(frame)
            frame = groups.pop(1, None)
            if groups:
                raise InputError("it has symbolic weights; a frame needs plain numbers")
        widths.append(frame.qubits if frame else 0)
    faults.raise_any()
    return Problem(
        terms,
        names.pop("T"),
        qubits=options.get("qubits", max(widths)),
        frame=frame,
        title=options.get("title", ""),
        parameters=names,
    )


def _by_time_dependence(strings: WeightedStrings) -> dict[Any, PauliSum]:
    """Strings whose weights differ only by a number share a term, which makes HAM-T cheaper."""
    groups: dict[Any, WeightedStrings] = defaultdict(list)
    for string, weight in strings:
        shape = 1
        if not isinstance(weight, numbers.Complex) and hasattr(weight, "as_independent"):
            if weight.free_symbols:
                weight, shape = weight.as_independent(*weight.free_symbols, as_Add=False)
            weight = complex(weight)
        groups[shape].append((string, weight))
    return {shape: PauliSum.of(group) for shape, group in groups.items()}

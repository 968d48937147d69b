"""What the importers share: from another library's operators to a problem."""

import numbers
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple, TypedDict

import attrs
import numpy as np
from numpy.typing import ArrayLike

from magnus_ft.errors import InputError
from magnus_ft.problem.coefficients.complex_valued import product
from magnus_ft.problem.coefficients.span import Span
from magnus_ft.problem.operators.hermitian import Summand
from magnus_ft.problem.operators.pauli_sum import ComplexPauliSum, PauliSum
from magnus_ft.problem.parsing.parameters import resolve_names
from magnus_ft.problem.problem import Problem
from magnus_ft.problem.terms import Scope, as_coefficient, hermitian_terms, unpacked
from magnus_ft.support.faults import Faults, shown

WeightedStrings = list[tuple[Any, Any]]
"""Pauli strings, each with a number or a sympy expression."""

Duration = float | str | ArrayLike
"""T, or times of which the first and the last are the ends of the interval."""


class Converted(NamedTuple):
    """A library's operator, as a sum of coefficients times operators on `qubits` qubits."""

    parts: list[tuple[Any, ComplexPauliSum]]
    qubits: int = 0
    levels: tuple[int, ...] | None = None


class Entry(NamedTuple):
    """A term in the library's own objects."""

    coefficient: Any
    operator: Any
    add_conjugate: bool = False


class Options(TypedDict, total=False):
    """The keywords of `Problem`. The frame may also be an operator of the library."""

    start: float | str
    qubits: int
    frame: Any
    title: str
    parameters: Mapping[str, float | str]
    breaks: ArrayLike


def as_entries(hamiltonian: Any) -> list[Entry]:
    """From one operator, or a list of operators, (coefficient, operator) pairs and tables."""
    faults, entries = Faults(), []
    for number, term in enumerate(
        hamiltonian if isinstance(hamiltonian, list) else [hamiltonian], 1
    ):
        if type(term) is dict:
            entries.append(Entry(*unpacked(term, faults, f"term {number}")))
        elif isinstance(term, tuple | list) and len(term) == 2:
            entries.append(Entry(*term))
        else:
            entries.append(Entry(1, term))
    faults.raise_any()
    return entries


def wrong_type(value: object, wanted: str) -> InputError:
    return InputError(f"{shown(value)} is a {type(value).__name__}; give {wanted}")


def scope_of(time: Duration, options: Options, time_symbol: str = "t") -> Scope:
    faults, start = Faults(), options.get("start", 0.0)
    faults.check_keys("", options, Options.__annotations__)
    if isinstance(time, list | tuple) or np.ndim(time):
        if "start" in options:
            faults.add("start", "the list of times already gives the start; leave one of them out")
        with faults.at("time"):
            span = Span.over(time)
            start, time = span.start, span.time
        faults.raise_any()
    names = resolve_names(time, options.get("parameters", {}), faults)
    scope = Scope.of(names, start, faults, options.get("breaks", ()))
    faults.raise_any()
    return attrs.evolve(scope, time_symbol=time_symbol)


def assemble(
    entries: list[Entry], scope: Scope, convert: Callable[[Any], Converted], options: Options
) -> Problem:
    faults, summands, converted = Faults(), [], []
    for number, entry in enumerate(entries, start=1):
        with faults.at(f"term {number}"):
            converted.append(convert(entry.operator))
            outer = as_coefficient(entry.coefficient, scope)
            for inner, operator in converted[-1].parts:
                coefficient = product([outer, as_coefficient(inner, scope)])
                summands.append(Summand(number, coefficient, operator, entry.add_conjugate))
    frame = options.get("frame")
    with faults.at("frame"):
        if isinstance(frame, str):
            frame = PauliSum.parse(frame, scope.names)
        elif not isinstance(frame, PauliSum | None):
            converted.append(convert(frame))
            if any(inner != 1 for inner, _ in converted[-1].parts):
                raise InputError("it has symbolic weights; a frame needs plain numbers")
            frame = sum((part.hermitian() for _, part in converted[-1].parts), PauliSum())
    terms = hermitian_terms(summands, scope, faults)
    faults.raise_any()
    widths = [each.qubits for each in converted] + [each.operator.qubits for each in summands]
    parameters = {name: value.real for name, value in scope.names.items()}
    return Problem(
        terms,
        parameters.pop("T"),
        start=scope.start,
        qubits=options.get("qubits", max(1, frame.qubits if frame else 0, *widths)),
        frame=frame,
        title=options.get("title", ""),
        parameters=parameters,
        levels=converted[0].levels if converted else None,
    )


def by_time_dependence(
    strings: WeightedStrings,
    qubits: int,
    to_paulis: Callable[[WeightedStrings], Iterable[tuple[Any, complex]]] = list,
) -> Converted:
    """Strings whose weights differ only by a number share a term, which makes HAM-T cheaper."""
    groups: dict[Any, WeightedStrings] = defaultdict(list)
    for string, weight in strings:
        shape = 1
        if not isinstance(weight, numbers.Complex) and hasattr(weight, "as_independent"):
            if weight.free_symbols:
                weight, shape = weight.as_independent(*weight.free_symbols, as_Add=False)
            weight = complex(weight)
        groups[shape].append((string, weight))
    parts = [(shape, ComplexPauliSum.of(to_paulis(group))) for shape, group in groups.items()]
    return Converted(parts, qubits)

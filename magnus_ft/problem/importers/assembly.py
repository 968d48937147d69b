"""What the importers share: from another library's operators to a problem."""

import numbers
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypedDict

import attrs
import numpy as np
from numpy.typing import ArrayLike

from magnus_ft.errors import InputError
from magnus_ft.problem.coefficients.complex_valued import ball_of, product
from magnus_ft.problem.coefficients.span import Span
from magnus_ft.problem.operators.hermitian import Summand
from magnus_ft.problem.operators.pauli_sum import ComplexPauliSum, PauliSum, WeightedFactors
from magnus_ft.problem.parsing.parameters import resolve_names
from magnus_ft.problem.parsing.sympy_expression import sympy_value
from magnus_ft.problem.problem import Problem
from magnus_ft.problem.sites.levels import LevelsArgument, qubits_for
from magnus_ft.problem.sites.weights import ball_arithmetic
from magnus_ft.problem.term_context import TermContext
from magnus_ft.problem.terms import as_coefficient, as_operator, hermitian_terms, unpacked
from magnus_ft.support.faults import Faults, shown

WeightedStrings = list[tuple[Any, Any]]
"""Pauli strings, each with a number or a sympy expression."""

Duration = float | str | ArrayLike
"""T, or times of which the first and the last are the ends of the interval."""


class Converted(NamedTuple):
    """A library's operator in our own types.

    Attributes:
        terms: Pairs of a coefficient and an operator, which add up to it.
        qubits: How many qubits the library says that it acts on.
        levels: The sizes of its subsystems, if they are not all qubits.
    """

    terms: list[tuple[object, ComplexPauliSum]]
    qubits: int = 0
    levels: tuple[int, ...] | None = None


class Entry(NamedTuple):
    """A library's own `coefficient` and `operator`, perhaps with `add_conjugate`."""

    coefficient: object
    operator: object
    add_conjugate: bool = False


class ProblemKeywords(TypedDict, total=False):
    """The keywords of `Problem`. The frame may also be an operator of the library."""

    start: float | str
    qubits: int
    frame: object
    title: str
    parameters: Mapping[str, float | str]
    breaks: ArrayLike


def as_entries(hamiltonian: object) -> list[Entry]:
    """The terms of `hamiltonian`: one operator, or a list of operators, pairs and tables."""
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
    """The error for a `value` whose type is not the one described by `wanted`."""
    return InputError(f"{shown(value)} is a {type(value).__name__}; give {wanted}")


def context_of(time: Duration, options: ProblemKeywords, time_symbol: str = "t") -> TermContext:
    """The context in which an importer reads its terms.

    Args:
        time: The duration, or the times that bound the interval.
        options: The importer's other keywords.
        time_symbol: The name of the time in sympy expressions.
    """
    faults, start = Faults(), options.get("start", 0.0)
    faults.check_keys("", options, ProblemKeywords.__annotations__)
    if isinstance(time, list | tuple) or np.ndim(time):
        if "start" in options:
            faults.add("start", "the list of times already gives the start; leave one of them out")
        with faults.at("time"):
            span = Span.over(time)
            start, time = span.start, span.time
        faults.raise_any()
    names = resolve_names(time, options.get("parameters", {}), faults)
    context = TermContext.of(names, start, faults, options.get("breaks", ()))
    faults.raise_any()
    return attrs.evolve(context, time_symbol=time_symbol)


def assemble(
    entries: list[Entry],
    context: TermContext,
    convert: Callable[[object], Converted],
    options: ProblemKeywords,
    levels: LevelsArgument | None = None,
) -> Problem:
    """Builds an importer's problem.

    Args:
        entries: The terms, in the library's objects.
        context: From `context_of`.
        convert: Converts one operator of the library, or refuses it.
        options: The keywords that are passed on to `Problem`.
        levels: The user's own, for a library whose operators do not know theirs.

    Raises:
        InputError: With the faults of all the terms.
    """
    faults, summands, converted = Faults(), [], []
    for number, entry in enumerate(entries, start=1):
        with faults.at(f"term {number}"):
            converted.append(convert(entry.operator))
            outer = as_coefficient(entry.coefficient, context)
            for inner, operator in converted[-1].terms:
                coefficient = product([outer, as_coefficient(inner, context)])
                summands.append(Summand(number, coefficient, operator, entry.add_conjugate))
    frame = options.get("frame")
    with faults.at("frame"):
        if isinstance(frame, str):
            frame = as_operator(frame, context.names, None, context.sites).hermitian()
        elif not isinstance(frame, PauliSum | None):
            converted.append(convert(frame))
            if any(inner != 1 for inner, _ in converted[-1].terms):
                raise InputError("it has symbolic weights; a frame needs plain numbers")
            frame = sum((part.hermitian() for _, part in converted[-1].terms), PauliSum())
    terms = hermitian_terms(summands, context, faults)
    faults.raise_any()
    widths = [each.qubits for each in converted] + [each.operator.qubits for each in summands]
    width = max(1, frame.qubits if frame else 0, *widths)
    if levels is None and converted:
        levels = converted[0].levels
    elif levels is not None:
        width = qubits_for(context.sites.covering(width))
    parameters = {name: value.real for name, value in context.names.items()}
    return Problem(
        terms,
        parameters.pop("T"),
        start=context.start,
        qubits=options.get("qubits", width),
        frame=frame,
        title=options.get("title", ""),
        parameters=parameters,
        levels=levels,
    )


def by_time_dependence(
    strings: WeightedStrings,
    qubits: int,
    to_paulis: Callable[[WeightedStrings], WeightedFactors] = list,
) -> Converted:
    """Groups strings whose weights differ only by a number, which makes HAM-T cheaper.

    Args:
        strings: Products of operators, each with a number or a sympy expression.
        qubits: How many qubits the library says that they act on.
        to_paulis: Maps one group, with numbers for weights, to Pauli strings.
    """
    groups: dict[object, WeightedStrings] = defaultdict(list)
    for string, weight in strings:
        shape = 1
        if not isinstance(weight, numbers.Complex) and hasattr(weight, "as_independent"):
            if weight.free_symbols:
                weight, shape = weight.as_independent(*weight.free_symbols, as_Add=False)
            with ball_arithmetic():
                weight = ball_of(sympy_value(weight, {}, ""))
        groups[shape].append((string, weight))
    terms = [(shape, ComplexPauliSum.of(to_paulis(group))) for shape, group in groups.items()]
    return Converted(terms, qubits)

"""Read the terms of a problem, from whatever they were given as."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import attrs

from magnus_ft.errors import InputError
from magnus_ft.problem import checks
from magnus_ft.problem.coefficients.coefficient import Coefficient
from magnus_ft.problem.coefficients.complex_valued import (
    ComplexCoefficient,
    Value,
    as_value,
    parts_of,
)
from magnus_ft.problem.coefficients.opaque import Opaque, Part, break_points
from magnus_ft.problem.coefficients.probes import probe_times
from magnus_ft.problem.coefficients.sampling import left_out
from magnus_ft.problem.coefficients.span import Span
from magnus_ft.problem.coefficients.tracing import formula_of
from magnus_ft.problem.limits import MAX_TERMS
from magnus_ft.problem.operators.hermitian import Summand, check_hermitian, hermitian_part
from magnus_ft.problem.operators.pauli_sum import ComplexPauliSum, PauliSum
from magnus_ft.problem.parsing.coefficient_text import Names, constant_value, parse_value
from magnus_ft.problem.parsing.operator_text import expand_operator
from magnus_ft.problem.parsing.sympy_expression import sympy_value
from magnus_ft.support.faults import Faults, plain, shown, warn

TERM_KEYS = ("coefficient", "operator", "add_conjugate")


@attrs.frozen
class Term:
    coefficient: Coefficient
    operator: PauliSum


@attrs.frozen
class Scope:
    """What the terms are read in.

    Attributes:
        names: T and the parameters.
        span: None if the time or the start is faulty, and so already reported.
        breaks: For every Python function.
    """

    names: Names
    span: Span | None
    breaks: tuple[float, ...] = ()
    time_symbol: str = "t"

    @classmethod
    def of(
        cls, names: Mapping[str, float], start: object, faults: Faults, breaks: Any = ()
    ) -> "Scope":
        span, points = None, break_points(())
        with faults.at("start"):
            origin = constant_value(start, names) + 0.0
            span = None if math.isnan(names["T"]) else Span(origin, names["T"])
        with faults.at("breaks"):
            points = break_points(breaks)
        return cls(names, span, points)

    @property
    def start(self) -> float:
        return self.span.start if self.span else 0.0


def as_coefficient(value: Any, scope: Scope) -> Value:
    """A real or complex coefficient that is checked over the span."""
    if isinstance(value, str):
        value = parse_value(value, scope.names)
    elif type(value).__module__.startswith("sympy."):
        value = sympy_value(value, scope.names, scope.time_symbol)
    elif isinstance(value, Opaque):
        value = _from_function(attrs.evolve(value, breaks=value.breaks + scope.breaks), scope.span)
    elif callable(value) and not isinstance(value, Value):
        value = _from_function(Opaque(value, breaks=scope.breaks), scope.span)
    value = as_value(value)
    _check(value, scope.span)
    return value


def _check(coefficient: Value, span: Span | None) -> None:
    for part in parts_of(coefficient):
        checks.check_size(part)
        if span:
            checks.check_values(part, span)


def _from_function(function: Opaque, span: Span | None) -> Value:
    """Two parts if its formula or its values are complex. Its bounds hold for each."""
    if span is None:
        return function
    formula = formula_of(function, span)
    times = probe_times(parts_of(formula)[1] if formula else function, span)
    if not function.complex_values(times).imag.any():
        return function
    parts = (Part(function.function, attribute) for attribute in ("real", "imag"))
    return ComplexCoefficient(*(attrs.evolve(function, function=part) for part in parts))


def as_operator(value: object, names: Names, qubits: int | None) -> ComplexPauliSum:
    if isinstance(value, str):
        value = ComplexPauliSum.of(expand_operator(value, names).items())
    elif isinstance(value, PauliSum):
        value = ComplexPauliSum(value)
    if not isinstance(value, ComplexPauliSum):
        raise InputError(
            f"{shown(value)} is no operator; give text such as 'X0 + Z0 Z1' or a PauliSum"
        )
    for part in value:
        checks.check_fits(part, qubits)
    return value


def as_frame(value: object, names: Names, qubits: int | None) -> PauliSum | None:
    frame = as_operator(value, names, qubits).hermitian()
    checks.check_commutes(frame)
    return frame if frame.terms else None


def unpacked(term: Mapping[str, Any], faults: Faults, place: str) -> tuple[Any, Any, bool]:
    """The coefficient, the operator and `add_conjugate` of a term written as a table."""
    faults.check_keys(place, term, TERM_KEYS)
    add_conjugate = plain(term.get("add_conjugate", False))
    if not isinstance(add_conjugate, bool):
        faults.add(
            f"{place}, add_conjugate", f"{shown(add_conjugate)} is not allowed; write true or false"
        )
    return term.get("coefficient"), term.get("operator"), add_conjugate is True


def read_terms(
    terms: Iterable[Any], scope: Scope, qubits: int | None, faults: Faults
) -> tuple[Term, ...]:
    """From pairs, tables and `Term`s. The last have been read before, so they give no warning."""
    given = list(terms)
    if len(given) > MAX_TERMS:
        raise InputError(f"{len(given):,} terms are past the limit of {MAX_TERMS:,}; merge some")
    summands = []
    for number, term in enumerate(given, start=1):
        place, add_conjugate = f"term {number}", False
        pair = (term.coefficient, term.operator) if isinstance(term, Term) else term
        if isinstance(term, Mapping):
            *pair, add_conjugate = unpacked(term, faults, place)
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            faults.add(place, f"{shown(term)} is no term; give (coefficient, operator)")
            continue
        coefficient = operator = None
        with faults.at(f"{place}, coefficient"):
            coefficient = as_coefficient(pair[0], scope)
        with faults.at(f"{place}, operator"):
            operator = as_operator(pair[1], scope.names, qubits)
        if coefficient is not None and operator is not None:
            summands.append(Summand(number, coefficient, operator, add_conjugate))
    is_new = not all(isinstance(term, Term) for term in given)
    return hermitian_terms(summands, scope, faults, warns=is_new)


def hermitian_terms(
    summands: list[Summand], scope: Scope, faults: Faults, *, warns: bool = True
) -> tuple[Term, ...]:
    """Nothing if there are faults, since a faulty term may be the conjugate of a sound one."""
    terms: tuple[Term, ...] = ()
    if scope.span and not faults.messages:
        with faults.at(""):
            check_hermitian(summands, scope.span)
            terms = tuple(Term(*pair) for pair in hermitian_part(summands))
        if warns and (message := left_out((term.coefficient for term in terms), scope.span)):
            warn(message)
    return terms

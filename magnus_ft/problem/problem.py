"""The problem to compile: H(t) = frame + sum of coefficient(t) x operator, on [0, T]."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from magnus_ft.errors import InputError
from magnus_ft.problem import checks
from magnus_ft.problem.coefficient import Coefficient, Constant, Opaque
from magnus_ft.problem.expression import parse_coefficient
from magnus_ft.problem.faults import Faults, shown
from magnus_ft.problem.limits import MAX_TERMS
from magnus_ft.problem.parameters import resolve_names
from magnus_ft.problem.pauli import PauliSum
from magnus_ft.problem.symbolic import from_sympy


@attrs.frozen
class Term:
    coefficient: Coefficient
    operator: PauliSum


@attrs.frozen(init=False)
class Problem:
    """A validated Hamiltonian. Two problems are equal when their H and T are written alike.

    Args:
        terms: `Term`s, or pairs of a coefficient (a number, an expression, a Python function or a
            `Coefficient` such as `samples(...)`) and an operator (text or a `PauliSum`).
        time: T, as a number or an expression in the parameters.
        qubits: By default the highest index + 1.
        frame: A constant part of H whose Pauli strings commute, for the interaction picture.
        title: A label for reports. It takes no part in equality.
        parameters: Names for use in the text. They and T are substituted here, once, so the
            attribute is only a record and takes no part in equality.

    >>> problem = Problem([("a*t", "X0"), (1, "Z0 Z1")], time=2, parameters={"a": 3})
    >>> problem.qubits, problem.terms[0].coefficient(0.5)
    (2, 1.5)
    """

    terms: tuple[Term, ...]
    time: float
    qubits: int
    frame: PauliSum | None
    title: str = attrs.field(eq=False)
    parameters: Mapping[str, float] = attrs.field(eq=False)

    def __init__(
        self,
        terms: Iterable[Term | tuple[Any, PauliSum | str]],
        time: float | str,
        *,
        qubits: int | None = None,
        frame: PauliSum | str | None = None,
        title: str = "",
        parameters: Mapping[str, float | str] | None = None,
    ) -> None:
        faults = Faults()
        names = resolve_names(time, parameters or {}, faults)
        if not isinstance(title, str):
            faults.add("title", f"{shown(title)} is not text; put it in quotes")
        width, checked_frame = None, None
        if qubits is not None:
            with faults.at("qubits"):
                width = checks.checked_qubits(qubits, names)
        checked_terms = _terms(terms, names, width, faults)
        if frame is not None:
            with faults.at("frame"):
                checked_frame = as_frame(frame, names, width)
        faults.raise_any()
        operators = [checked_frame or PauliSum(), *(term.operator for term in checked_terms)]
        self.__attrs_init__(
            terms=checked_terms,
            time=names.pop("T"),
            qubits=width or max(1, *(operator.qubits for operator in operators)),
            frame=checked_frame,
            title=title,
            parameters=names,
        )

    def hamiltonian(self, t: float) -> NDArray[np.complex128]:
        """The dense H(t) in the lab frame, with the frame included."""
        matrix = (self.frame or PauliSum()).matrix(self.qubits)
        for term in self.terms:
            matrix += term.coefficient(t) * term.operator.matrix(self.qubits)
        return matrix


def as_coefficient(value: Any, names: Mapping[str, float], time_symbol: str = "t") -> Coefficient:
    """A coefficient that is checked on [0, T]; `names` holds T and the parameters."""
    if isinstance(value, Coefficient):
        coefficient = value
    elif isinstance(value, str):
        coefficient = parse_coefficient(value, names)
    elif type(value).__module__.startswith("sympy."):
        coefficient = from_sympy(value, names, time_symbol)
    else:
        coefficient = Opaque(value) if callable(value) else Constant(value)
    checks.check_size(coefficient)
    if not math.isnan(names["T"]):
        checks.check_values(coefficient, names["T"])
    return coefficient


def as_operator(value: object, names: Mapping[str, float], qubits: int | None) -> PauliSum:
    operator = PauliSum.parse(value, names) if isinstance(value, str) else value
    if not isinstance(operator, PauliSum):
        raise InputError(
            f"{shown(value)} is no operator; give text such as 'X0 + Z0 Z1' or a PauliSum"
        )
    checks.check_fits(operator, qubits)
    return operator


def as_frame(value: object, names: Mapping[str, float], qubits: int | None) -> PauliSum | None:
    frame = as_operator(value, names, qubits)
    checks.check_commutes(frame)
    return frame if frame.terms else None


def _terms(
    terms: Iterable[Any], names: Mapping[str, float], qubits: int | None, faults: Faults
) -> tuple[Term, ...]:
    given = list(terms)
    if len(given) > MAX_TERMS:
        raise InputError(f"{len(given):,} terms are past the limit of {MAX_TERMS:,}; merge some")
    result = []
    for number, term in enumerate(given, start=1):
        pair = (term.coefficient, term.operator) if isinstance(term, Term) else term
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            faults.add(f"term {number}", f"{shown(term)} is no term; give (coefficient, operator)")
            continue
        coefficient = operator = None
        with faults.at(f"term {number}, coefficient"):
            coefficient = as_coefficient(pair[0], names)
        with faults.at(f"term {number}, operator"):
            operator = as_operator(pair[1], names, qubits)
        if coefficient is not None and operator is not None:
            result.append(Term(coefficient, operator))
    return tuple(result)

"""Complex coefficients times any operators, as real coefficients times Hermitian ones.

With an operator A + iB, where A and B are Hermitian,

    f (A + iB) = (Re f A - Im f B) + i (Im f A + Re f B).

The first brackets are the terms of H. The second must cancel in the sum over all terms.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from bloqs.pauli_strings import PauliString, string_text
from magnus_ft.errors import InputError
from magnus_ft.problem.coefficients.coefficient import Coefficient, Constant
from magnus_ft.problem.coefficients.complex_valued import ZERO, Value, parts_of, signed
from magnus_ft.problem.coefficients.opaque import Opaque
from magnus_ft.problem.coefficients.probes import times_between_jumps
from magnus_ft.problem.coefficients.span import Span
from magnus_ft.problem.coefficients.tracing import formula_of
from magnus_ft.problem.operators.pauli_sum import ComplexPauliSum, PauliSum

# What may be left of the terms of one Pauli string, relative to their size.
_CANCELLATION = 1e-10
# The rounding of a matrix, relative to the largest of these terms.
_NOISE = 1e-14
_MOST_ENTRIES = 2**20


class Summand(NamedTuple):
    """A term as the user wrote it, which need not be Hermitian.

    Attributes:
        number: Its place among the terms, from 1.
        coefficient: A real or complex function of time.
        operator: Any sum of Pauli strings.
        add_conjugate: Whether H also holds its Hermitian conjugate.
    """

    number: int
    coefficient: Value
    operator: ComplexPauliSum
    add_conjugate: bool = False

    @property
    def is_hermitian(self) -> bool:
        """Whether it is written as a real coefficient times a Hermitian operator."""
        return isinstance(self.coefficient, Coefficient) and not self.operator.imag.terms


def hermitian_part(summands: Iterable[Summand]) -> list[tuple[Coefficient, PauliSum]]:
    """The Hermitian part of the sum of `summands`, as real coefficients and operators.

    Hermitian terms stay as they are. After them, the parts of the rest merge by coefficient.
    """
    terms: list[tuple[Coefficient, PauliSum]] = []
    parts: dict[Coefficient, list[tuple[PauliString, float]]] = defaultdict(list)
    for summand in summands:
        (real, imag), operator = parts_of(summand.coefficient), summand.operator
        scale = 2 if summand.add_conjugate else 1
        if summand.is_hermitian:
            terms.append((real, operator.real * 2 if summand.add_conjugate else operator.real))
            continue
        for part, strings in ((real, operator.real.terms), (-imag, operator.imag.terms)):
            sign, shape = signed(part)
            parts[shape] += [(string, sign * scale * weight) for string, weight in strings]
    merged = ((shape, PauliSum.of(strings)) for shape, strings in parts.items() if shape != ZERO)
    return terms + [(shape, operator) for shape, operator in merged if operator.terms]


def check_hermitian(summands: Iterable[Summand], span: Span) -> None:
    """Refuses `summands` if the total weight of a string is not real somewhere in `span`."""
    doubtful = [each for each in summands if not each.is_hermitian and not each.add_conjugate]
    rows: dict[PauliString, dict[int, complex]] = defaultdict(dict)
    for index, summand in enumerate(doubtful):
        for string, weight in summand.operator.weights().items():
            if weight.imag or not isinstance(summand.coefficient, Coefficient):
                rows[string][index] = weight
    by_summands: dict[tuple[int, ...], dict[tuple[complex, ...], PauliString]] = defaultdict(dict)
    for string, row in rows.items():
        by_summands[tuple(row)].setdefault(tuple(row.values()), string)
    largest = [max(map(abs, each.operator.weights().values()), default=0) for each in doubtful]
    for indices, strings in by_summands.items():
        floors = np.array([_NOISE * largest[index] for index in indices])
        _check_cancel([doubtful[index] for index in indices], strings, floors, span)


def _check_cancel(
    summands: Sequence[Summand],
    strings: dict[tuple[complex, ...], PauliString],
    floors: np.ndarray,
    span: Span,
) -> None:
    """`strings` holds a Pauli string for each distinct row of weights, one weight a summand."""
    parts = [part for summand in summands for part in parts_of(summand.coefficient)]
    is_constant = all(isinstance(part, Constant) for part in parts)
    times = (
        np.array([span.start])
        if is_constant
        else times_between_jumps(_with_traces(parts, span), span)
    )
    values = np.array([summand.coefficient(times) for summand in summands])
    peaks, rows = np.abs(values).max(axis=1), list(strings)
    if len(summands) == 1 and not peaks[0] and summands[0].coefficient != ZERO:
        # A pulse too narrow for the grid, and no other term that could cancel it.
        _check_real(summands[0], strings, floors[0])
    step = max(1, _MOST_ENTRIES // len(times))
    for first in range(0, len(rows), step):
        weights = np.array(rows[first : first + step])
        allowed = (_CANCELLATION * np.abs(weights) + floors) @ peaks
        sums = weights @ values
        excess = np.abs(sums.imag) - allowed[:, None]
        row, moment = np.unravel_index(excess.argmax(), excess.shape)
        if excess[row, moment] > 0:
            shares = (weights[row] * values[:, moment]).imag * np.sign(sums[row, moment].imag)
            raise _refusal(
                summands[int(shares.argmax())],
                f"at t = {times[moment]:.6g}",
                strings[rows[first + int(row)]],
                f" (its imaginary part is {sums[row, moment].imag:.3g})",
            )


def _check_real(
    summand: Summand, strings: dict[tuple[complex, ...], PauliString], floor: float
) -> None:
    for (weight,), string in strings.items():
        if abs(weight.imag) > floor or not isinstance(summand.coefficient, Coefficient):
            raise _refusal(summand, "while this term is on", string)


def _with_traces(parts: list[Coefficient], span: Span) -> list[Coefficient]:
    """A function's formula shows where its narrow windows are."""
    functions = [node for part in parts for node in part.walk() if isinstance(node, Opaque)]
    formulas = [formula_of(function, span) for function in functions]
    return parts + [part for formula in formulas if formula for part in parts_of(formula)]


def _refusal(summand: Summand, when: str, string: PauliString, size: str = "") -> InputError:
    return InputError(
        f"term {summand.number}: H is not Hermitian {when}, as the weight of {string_text(string)} "
        f"is not real{size}; if the term's conjugate is missing, add it or set add_conjugate. "
        "Loss and decay cannot be simulated"
    )

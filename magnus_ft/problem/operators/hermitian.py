"""Complex coefficients times any operators, as real coefficients times Hermitian ones.

With an operator A + iB, where A and B are Hermitian,

    f (A + iB) = (Re f A - Im f B) + i (Im f A + Re f B).

The first brackets are the terms of H. The second must cancel in the sum over all terms. That is
checked on a grid of times, and whatever is not proved to cancel is recorded as `Dropped`.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import acb

from bloqs.pauli_strings import PauliString, string_text
from magnus_ft.errors import InputError
from magnus_ft.problem.coefficients.coefficient import (
    Coefficient,
    Constant,
    Piecewise,
    Product,
    add,
    multiply,
)
from magnus_ft.problem.coefficients.complex_valued import ZERO, Value, parts_of, signed
from magnus_ft.problem.coefficients.constants import as_ball
from magnus_ft.problem.coefficients.dropped import Dropped
from magnus_ft.problem.coefficients.opaque import Opaque
from magnus_ft.problem.coefficients.probes import probe_times, times_between_jumps
from magnus_ft.problem.coefficients.span import Span
from magnus_ft.problem.coefficients.tracing import formula_of
from magnus_ft.problem.operators.block_operator import BlockOperator
from magnus_ft.problem.operators.operator import Operator
from magnus_ft.problem.operators.pauli_sum import ComplexPauliSum, PauliSum
from magnus_ft.problem.sites.weights import ball_arithmetic

# What may be left of the terms of one Pauli string, relative to their size.
_CANCELLATION = 1e-10
# The rounding of a matrix, relative to the largest of these terms.
_NOISE = 1e-14
# An imaginary part whose size times the duration passes this is loss, however large the rest is.
_LEAST_LOSS = 1e-6
_MOST_ENTRIES = 2**20


class Summand(NamedTuple):
    """A term as the user wrote it, which need not be Hermitian.

    Attributes:
        number: Its place among the terms, from 1.
        coefficient: A real or complex function of time.
        operator: Any sum of Pauli strings.
        add_conjugate: Whether H also holds its Hermitian conjugate.
        block: The operator, if it is a block encoding. Then `operator` is zero.
        dropped: What was left out when it was first read.
    """

    number: int
    coefficient: Value
    operator: ComplexPauliSum
    add_conjugate: bool = False
    block: BlockOperator | None = None
    dropped: tuple[Dropped, ...] = ()

    @property
    def is_hermitian(self) -> bool:
        """Whether it is written as a real coefficient times a Hermitian operator."""
        return isinstance(self.coefficient, Coefficient) and not self.operator.imag.terms

    @property
    def is_only_rounding(self) -> bool:
        """Whether its operator has no strings, and only stands for something that was dropped."""
        return bool(self.operator.rounding) and not any(part.terms for part in self.operator)


def hermitian_part(summands: Iterable[Summand]) -> list[tuple[Coefficient, Operator]]:
    """The Hermitian part of the sum of `summands`, as real coefficients and operators.

    Hermitian terms stay as they are. After them, the parts of the rest merge by coefficient.
    """
    terms: list[tuple[Coefficient, Operator]] = []
    parts: dict[Coefficient, list[tuple[PauliString, float]]] = defaultdict(list)
    for summand in summands:
        (real, imag), operator = parts_of(summand.coefficient), summand.operator
        scale = 2 if summand.add_conjugate else 1
        if summand.is_hermitian:
            whole = summand.block or operator.hermitian()
            if not summand.is_only_rounding:
                terms.append((real, whole * 2 if summand.add_conjugate else whole))
            continue
        for part, strings in ((real, operator.real.terms), (-imag, operator.imag.terms)):
            sign, shape = signed(part)
            parts[shape] += [(string, sign * scale * weight) for string, weight in strings]
    merged = ((shape, PauliSum.of(strings)) for shape, strings in parts.items() if shape != ZERO)
    return terms + [(shape, operator) for shape, operator in merged if operator.terms]


def check_hermitian(summands: Sequence[Summand], span: Span) -> None:
    """Refuses `summands` if the total weight of a string is not real somewhere in `span`."""
    for summand in summands:
        if summand.is_hermitian and summand.operator.imag.rounding and not summand.add_conjugate:
            _check_no_loss(summand, span)
    doubtful = _doubtful(summands)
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


def dropped_by_hermitian_part(summands: Sequence[Summand], span: Span) -> list[Dropped]:
    """Bounds all that `hermitian_part` leaves out of the `summands` over `span`.

    That is the anti-Hermitian part, and the rounding of each operator that it does not pass on.
    """
    dropped = [each for summand in summands for each in summand.dropped]
    for summand in summands:
        if summand.is_only_rounding or not summand.is_hermitian:
            size = summand.operator.rounding * (1 + summand.add_conjugate)
            dropped += [Dropped(part, size) for part in parts_of(summand.coefficient)]
    strings: dict[Coefficient, list[tuple[PauliString, acb]]] = defaultdict(list)
    with ball_arithmetic():
        for summand in _doubtful(summands):
            for part, operator in zip(
                parts_of(summand.coefficient)[::-1], summand.operator, strict=True
            ):
                scale, shape = _scale_and_shape(part)
                if scale:
                    ball = acb(as_ball(scale))
                    strings[shape] += [(string, ball * weight) for string, weight in operator.terms]
    sums = {shape: PauliSum.of(each) for shape, each in strings.items()}
    dropped += [Dropped(shape, each.rounding) for shape, each in sums.items() if not each.terms]
    dropped += _cancelled({shape: each for shape, each in sums.items() if each.terms}, span)
    return [each for each in dropped if each.size and each.coefficient != ZERO]


def _doubtful(summands: Iterable[Summand]) -> list[Summand]:
    return [each for each in summands if not each.is_hermitian and not each.add_conjugate]


def _scale_and_shape(node: Coefficient) -> tuple[Fraction, Coefficient]:
    """So that f and a multiple of it, or of its negated samples, have one shape."""
    scale, shapes = Fraction(1), []
    for factor in node.factors if isinstance(node, Product) else (node,):
        if isinstance(factor, Constant):
            scale *= factor.value
            continue
        sign, shape = signed(factor)
        if (
            isinstance(shape, Piecewise)
            and (rows := shape.coefficients).flat[abs(rows).argmax()] < 0
        ):
            sign, shape = -sign, Piecewise(shape.knots, -rows)
        scale *= sign
        shapes.append(shape)
    return scale, multiply(shapes)


def _cancelled(terms: dict[Coefficient, PauliSum], span: Span) -> list[Dropped]:
    """Bounds a sum of `terms` in which one function may be written in two ways.

    If samples suggest that f is c g, then f A + g B is bounded as (f - c g) A + g (B + c A). That
    is an identity, so the bound holds whatever happens between the samples.
    """
    dropped = []
    holders: dict[PauliString, list[Coefficient]] = defaultdict(list)
    times = times_between_jumps(_with_traces(list(terms), span), span) if len(terms) > 1 else None
    values = {} if times is None else {shape: shape(times) for shape in terms}
    for shape, own in values.items():
        strings = [string for string, _ in terms[shape].terms]
        others = list(dict.fromkeys(other for string in strings for other in holders[string]))
        factors = _combination(own, [values[other] for other in others])
        if factors is None:
            for string in strings:
                holders[string].append(shape)
            continue
        operator = terms.pop(shape)
        rest = add([shape, *(-c * other for c, other in zip(factors, others, strict=True))])
        dropped.append(Dropped(rest, operator.norm + operator.rounding))
        for factor, other in zip(factors, others, strict=True):
            terms[other] += operator * factor
    return dropped + [Dropped(shape, each.norm + each.rounding) for shape, each in terms.items()]


def _combination(values: np.ndarray, others: list[np.ndarray]) -> list[float] | None:
    """The factors by which the `others` add up to `values`, if they do."""
    peak = np.abs(values).max()
    if not others or not peak:
        return None if peak else [0.0] * len(others)
    peaks = np.abs(others).max(axis=1)
    columns = np.transpose(others) / peaks
    shares = np.linalg.lstsq(columns, values / peak)[0]
    if np.abs(columns @ shares - values / peak).max() > _CANCELLATION:
        return None
    # Rounded, since the true factor is mostly 1 or -1 and the rest then cancels exactly.
    factors = np.where(np.abs(shares) > 1e-13, shares * peak / peaks, 0)
    return [float(f"{factor:.13g}") for factor in factors]


def _check_no_loss(summand: Summand, span: Span) -> None:
    """An operator has already dropped an imaginary part that is tiny beside its real one."""
    coefficient, _ = parts_of(summand.coefficient)
    size = (
        summand.operator.imag.rounding * np.abs(coefficient(probe_times(coefficient, span))).max()
    )
    if size * span.time > _LEAST_LOSS:
        size_text = f" (its imaginary part is {size:.3g})"
        raise _refusal(summand, "while this term is on", "a weight", size_text)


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
        allowed = allowed.clip(max=_LEAST_LOSS / span.time)
        sums = weights @ values
        excess = np.abs(sums.imag) - allowed[:, None]
        row, moment = np.unravel_index(excess.argmax(), excess.shape)
        if excess[row, moment] > 0:
            shares = (weights[row] * values[:, moment]).imag * np.sign(sums[row, moment].imag)
            raise _refusal(
                summands[int(shares.argmax())],
                f"at t = {times[moment]:.6g}",
                f"the weight of {string_text(strings[rows[first + int(row)]])}",
                f" (its imaginary part is {sums[row, moment].imag:.3g})",
            )


def _check_real(
    summand: Summand, strings: dict[tuple[complex, ...], PauliString], floor: float
) -> None:
    for (weight,), string in strings.items():
        if abs(weight.imag) > floor or not isinstance(summand.coefficient, Coefficient):
            raise _refusal(summand, "while this term is on", f"the weight of {string_text(string)}")


def _with_traces(parts: list[Coefficient], span: Span) -> list[Coefficient]:
    """A function's formula shows where its narrow windows are."""
    functions = [node for part in parts for node in part.walk() if isinstance(node, Opaque)]
    formulas = [formula_of(function, span) for function in functions]
    return parts + [part for formula in formulas if formula for part in parts_of(formula)]


def _refusal(summand: Summand, when: str, what: str, size: str = "") -> InputError:
    return InputError(
        f"term {summand.number}: H is not Hermitian {when}, as {what} is not real{size}; "
        "if the term's conjugate is missing, add it or set add_conjugate. Loss and decay cannot "
        "be simulated"
    )

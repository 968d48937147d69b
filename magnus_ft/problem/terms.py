"""Read the terms of a problem, from whatever they were given as."""

from collections.abc import Callable, Mapping, Sequence

import attrs

from bloqs.pauli_strings import anticommuting_pair, string_text
from magnus_ft.errors import InputError
from magnus_ft.problem.coefficients.coefficient import Coefficient
from magnus_ft.problem.coefficients.complex_valued import (
    ZERO,
    ComplexCoefficient,
    Value,
    as_value,
    parts_of,
)
from magnus_ft.problem.coefficients.dropped import Dropped
from magnus_ft.problem.coefficients.interpolation import left_out
from magnus_ft.problem.coefficients.opaque import Opaque, RealOrImaginary, name_of
from magnus_ft.problem.coefficients.probes import probe_times
from magnus_ft.problem.coefficients.span import Span
from magnus_ft.problem.coefficients.tracing import formula_of
from magnus_ft.problem.coefficients.validity import check_size, check_values
from magnus_ft.problem.foreign_objects import refuse_foreign_objects
from magnus_ft.problem.limits import MAX_TERMS
from magnus_ft.problem.operators.block_tables import as_block
from magnus_ft.problem.operators.hermitian import (
    Summand,
    check_hermitian,
    dropped_by_hermitian_part,
    hermitian_part,
)
from magnus_ft.problem.operators.operator import Operator
from magnus_ft.problem.operators.pauli_only import PauliOnly
from magnus_ft.problem.operators.pauli_sum import ComplexPauliSum, PauliSum
from magnus_ft.problem.parsing.coefficient_text import Names, parse_value
from magnus_ft.problem.parsing.operator_text import expand_operator
from magnus_ft.problem.parsing.sympy_expression import sympy_value
from magnus_ft.problem.sites.levels import Sites
from magnus_ft.problem.term_context import TermContext
from magnus_ft.support.faults import Faults, plain, shown, warn

TERM_KEYS = ("coefficient", "operator", "add_conjugate")
_QUBITS = Sites()


@attrs.frozen
class Term:
    """One term of a Hamiltonian.

    Attributes:
        coefficient: A real function of time.
        operator: A constant Hermitian operator.
        dropped: What was left out of H as it was read. The first term carries it, so that it stays
            with the terms when they go into another problem. It takes no part in equality.
    """

    coefficient: Coefficient
    operator: Operator
    dropped: tuple[Dropped, ...] = attrs.field(default=(), eq=False, kw_only=True, repr=False)


def as_coefficient(value: object, context: TermContext) -> Value:
    """`value` as a real or complex coefficient, checked over the span of `context`."""
    if isinstance(value, str):
        value = parse_value(value, context.names, context.tables)
    elif type(value).__module__.startswith("sympy."):
        value = sympy_value(value, context.names, context.time_symbol)
    elif isinstance(value, Opaque):
        value = _from_function(
            attrs.evolve(value, breaks=value.breaks + context.breaks), context.span
        )
    elif callable(value) and not isinstance(value, Value):
        value = _from_function(Opaque(value, breaks=context.breaks), context.span)
    value = as_value(value)
    for part in parts_of(value):
        check_size(part)
        if context.span:
            check_values(part, context.span)
    return value


def _from_function(function: Opaque, span: Span | None) -> Value:
    """Two parts if its formula or its values are complex. Its bounds hold for each."""
    if span is None:
        return function
    formula = formula_of(function, span)
    imag = parts_of(formula)[1] if formula else ZERO
    is_complex = function.complex_values(
        probe_times(imag if formula else function, span)
    ).imag.any()
    if not is_complex and imag == ZERO:
        return function
    inner = function.function
    real, sampled = (
        attrs.evolve(function, function=RealOrImaginary(inner, name_of(inner), part))
        for part in ("real", "imag")
    )
    # An imaginary part that no sample shows may be a brief loss, which its formula will reveal.
    return ComplexCoefficient(real, sampled if is_complex else imag)


def as_operator(
    value: object, names: Names, qubits: int | None, sites: Sites = _QUBITS
) -> ComplexPauliSum:
    """`value`, which may be text in `names` and on `sites`, as an operator that fits `qubits`."""
    if isinstance(value, str):
        value = ComplexPauliSum.of(expand_operator(value, names, sites).items())
    elif isinstance(value, PauliSum):
        value = ComplexPauliSum(value)
    if not isinstance(value, ComplexPauliSum):
        refuse_foreign_objects([value])
        raise InputError(
            f"{shown(value)} is no operator; give text such as 'X0 + Z0 Z1' or a PauliSum"
        )
    check_fits(value.qubits, qubits)
    return value


def check_fits(needed: int, qubits: int | None) -> None:
    """Refuses an operator on `needed` qubits if the user has set `qubits` to fewer."""
    if qubits is not None and needed > qubits:
        raise InputError(
            f"it acts on qubit {needed - 1}, but qubits = {qubits} allows 0 to {qubits - 1}; "
            f"lower the index or set qubits = {needed}"
        )


def as_frame(
    value: object, names: Names, qubits: int | None, sites: Sites = _QUBITS
) -> PauliSum | None:
    """The frame `value`, read with `names`, `qubits` and `sites` as a term's operator, or None.

    Raises:
        InputError: If it is not Hermitian, or two of its strings do not commute.
    """
    if block := as_block(value, names, qubits):
        PauliOnly.FRAME.strings(block)
    frame = as_operator(value, names, qubits, sites).hermitian()
    if pair := anticommuting_pair([string for string, _ in frame.terms]):
        first, second = map(string_text, pair)
        raise InputError(
            f"{first} and {second} do not commute, so the frame cannot be fast-forwarded; "
            "move one of them into the terms"
        )
    return frame if frame.terms else None


def unpacked(term: Mapping[str, object], faults: Faults, place: str) -> tuple[object, object, bool]:
    """The coefficient, the operator and `add_conjugate` of a `term` written as a table.

    What is wrong with its keys goes to `faults`, at `place`.
    """
    faults.check_keys(place, term, TERM_KEYS)
    add_conjugate = plain(term.get("add_conjugate", False))
    if not isinstance(add_conjugate, bool):
        faults.add(
            f"{place}, add_conjugate", f"{shown(add_conjugate)} is not allowed; write true or false"
        )
    return term.get("coefficient"), term.get("operator"), add_conjugate is True


def read_summands(
    terms: Sequence[object],
    context: TermContext,
    faults: Faults,
    read_coefficient: Callable[[object], object] = lambda value: value,
    read_operator: Callable[[object], object] = lambda value: value,
) -> list[Summand]:
    """Reads each term that has no fault.

    Args:
        terms: Pairs, tables and `Term`s.
        context: The parameters, the span and the sites.
        faults: Collects what is wrong.
        read_coefficient: Turns a table that names a file, say, into a coefficient.
        read_operator: The same for an operator.
    """
    if len(terms) > MAX_TERMS:
        raise InputError(f"{len(terms):,} terms are past the limit of {MAX_TERMS:,}; merge some")
    summands = []
    for number, term in enumerate(terms, start=1):
        place, add_conjugate = f"term {number}", False
        pair = (term.coefficient, term.operator) if isinstance(term, Term) else term
        if isinstance(term, Mapping):
            *pair, add_conjugate = unpacked(term, faults, place)
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            faults.add(place, f"{shown(term)} is no term; give (coefficient, operator)")
            continue
        coefficient = operator = None
        with faults.at(f"{place}, coefficient"):
            coefficient = as_coefficient(read_coefficient(pair[0]), context)
        with faults.at(f"{place}, operator"):
            value = read_operator(pair[1])
            if block := as_block(value, context.names, context.qubits):
                check_fits(block.qubits, context.qubits)
                value = PauliSum()
            operator = as_operator(value, context.names, context.qubits, context.sites)
        if coefficient is not None and operator is not None:
            dropped = term.dropped if isinstance(term, Term) else ()
            summands.append(Summand(number, coefficient, operator, add_conjugate, block, dropped))
    return summands


def hermitian_terms(
    summands: list[Summand], context: TermContext, faults: Faults, *, warns: bool = True
) -> tuple[Term, ...]:
    """The terms of the sum of `summands`, if that is Hermitian over the span of `context`.

    There are none if `faults` holds any, since a faulty term may be the conjugate of a sound one.
    If it `warns`, the user is told of samples that the span leaves out.
    """
    terms: tuple[Term, ...] = ()
    if context.span and not faults.messages:
        with faults.at(""):
            check_hermitian(summands, context.span)
            terms = tuple(Term(*pair) for pair in hermitian_part(summands))
            if dropped := tuple(dropped_by_hermitian_part(summands, context.span)):
                first, *others = terms or [Term(ZERO, PauliSum())]
                terms = (attrs.evolve(first, dropped=dropped), *others)
        if warns and (message := left_out((term.coefficient for term in terms), context.span)):
            warn(message)
    return terms

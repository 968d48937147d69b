"""The same Hamiltonian in as few terms as its form shows."""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple, cast

from bloqs.pauli_strings import PauliString
from magnus_ft.analysis.enclosures.enclosure import ROUND_UP, enclose
from magnus_ft.problem import Coefficient, Constant, PauliSum, Product, Term
from magnus_ft.problem.operators.operator import Operator


class Grouped(NamedTuple):
    """The merged `terms`. Rounding their weights moved the propagator by at most `rounding`."""

    terms: tuple[Term, ...]
    rounding: float


def grouped(terms: Sequence[Term], time: float) -> Grouped:
    """Merges `terms` with one operator, and those whose coefficients differ by a constant factor.

    Those have no time ordering between them. Each operator's largest weight ends up in [1, 2), so
    that the units of the problem cannot make a product of norms overflow. Rounding is charged over
    the duration `time`.
    """
    # Only Pauli sums are added into one operator, and none that a stated commutator norm names.
    stated = (each for term in terms for each in term.operator.commutator_norms)
    named = {operator.direction for each in stated for operator in each.operators}
    by_shape = defaultdict(list)
    for place, term in enumerate(terms):
        (factor, shape), operator = _factor_and_shape(term.coefficient), term.operator
        if factor and operator.terms:
            adds = isinstance(operator, PauliSum) and not (named and operator.direction in named)
            by_shape[shape, None if adds else place].append((factor, operator))
    by_operator: dict[Operator, Coefficient] = {}
    rounding = 0.0
    for (shape, _), parts in by_shape.items():
        factor, operator = parts[0]
        if len(parts) > 1:
            factor, (operator, lost) = Fraction(1), _added(parts)
            if lost:
                rounding += lost * enclose(shape, time, 64).taylor[..., 0].max() * time * ROUND_UP
        if operator.terms:
            scale = operator.scale
            operator *= 1 / scale
            by_operator[operator] = by_operator.get(operator, Constant(0)) + shape * factor * scale
    return Grouped(tuple(Term(each, operator) for operator, each in by_operator.items()), rounding)


def _factor_and_shape(coefficient: Coefficient) -> tuple[Fraction, Coefficient]:
    match coefficient:
        case Constant(value):
            return value, Constant(1)
        case Product((Constant(value), *factors)):
            return value, factors[0] if len(factors) == 1 else Product(tuple(factors))
    return Fraction(1), coefficient


def _added(parts: list[tuple[Fraction, Operator]]) -> tuple[PauliSum, float]:
    """The sum, and the 1-norm of what rounding took from it."""
    exact: dict[PauliString, Fraction] = defaultdict(Fraction)
    for factor, operator in parts:
        for string, weight in cast(PauliSum, operator).terms:
            exact[string] += factor * Fraction(weight)
    lost = sum(abs(weight - Fraction(float(weight))) for weight in exact.values())
    return PauliSum.of((string, float(weight)) for string, weight in exact.items()), float(lost)

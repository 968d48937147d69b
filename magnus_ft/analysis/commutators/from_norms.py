"""Commutators of operators that are known by little more than their norms.

These are inequalities (1) to (4) of docs/theory/block-encodings.md.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence

import numpy as np

from magnus_ft.problem.operators.operator import CommutatorNorm, Operator

# Covers the few roundings of one grade, and the two dozen of a stated norm.
_ROUND_UP = 1 + 2.0**-47


def bounded_by_norms(
    operators: Sequence[Operator], depth: int, strings: list[int], exact: Sequence[np.ndarray]
) -> list[np.ndarray]:
    """Bounds on the operator norms of right-nested commutators.

    Args:
        operators: The H_g, with the commutator norms that they state.
        depth: The most operators in one commutator.
        strings: The numbers of those that are Pauli sums.
        exact: The same tables for the Pauli sums alone, or nothing if there are none.

    Returns:
        A table for each grade q, whose entry [g1, ..., gq] is for [H_g1, [..., H_gq]].
    """
    norms = np.array([each.norm for each in operators])
    alike: dict[Hashable, list[int]] = defaultdict(list)
    for g, operator in enumerate(operators):
        alike[operator.direction].append(g)
    stated = [each for operator in operators for each in operator.commutator_norms]
    tables = [norms]
    for grade in range(2, depth + 1):
        table = np.multiply.outer(2 * _ROUND_UP * norms, tables[-1])
        if grade == 2:
            for same in alike.values():
                table[np.ix_(same, same)] = 0
        if exact:
            _lower(table, [strings] * grade, exact[grade - 1])
        for each in stated:
            if len(each.operators) == grade:
                places = [alike[operator.direction] for operator in each.operators]
                _lower(table, places, _scaled(each, places, operators))
        table = np.minimum(table, table.swapaxes(-1, -2))
        if grade > 2:
            jacobi = table.swapaxes(0, 1) + 2 * np.multiply.outer(tables[1], tables[-2])
            table = np.minimum(table, _ROUND_UP * jacobi)
            table = np.minimum(table, table.swapaxes(-1, -2))
        tables.append(table)
    return tables


def _lower(table: np.ndarray, places: list[list[int]], bounds: np.ndarray) -> None:
    table[np.ix_(*places)] = np.minimum(table[np.ix_(*places)], bounds)


def _scaled(
    stated: CommutatorNorm, places: list[list[int]], operators: Sequence[Operator]
) -> np.ndarray:
    """The stated norm for the `operators` at these `places`, as their circuits encode them."""
    given = [each.without_identity() for each in stated.operators]
    bound = np.array(stated.norm)
    for operator, own in zip(given, places, strict=True):
        bound = np.multiply.outer(bound, [operators[g].scale / operator.scale for g in own])
    # The circuits are each within epsilon of the operators of which the norm was stated.
    slack = math.expm1(sum(math.log1p(each.epsilon / (each.norm or 1)) for each in given))
    sizes = np.array(2.0 ** (len(given) - 1) * slack)
    for own in places:
        sizes = np.multiply.outer(sizes, [operators[g].norm for g in own])
    return (bound + sizes) * _ROUND_UP

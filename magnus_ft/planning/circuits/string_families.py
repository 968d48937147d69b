"""The operators of one exponential, regrouped by what their strings have in common."""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import NamedTuple

import attrs

from bloqs.pauli_strings import PauliString, anticommuting_pair
from magnus_ft.analysis.schedules.formula import Formula
from magnus_ft.problem.operators.block_operator import BlockOperator
from magnus_ft.problem.operators.operator import Operator
from magnus_ft.problem.operators.pauli_sum import PauliSum


class Family(NamedTuple):
    """Strings whose weights stay in proportion, whatever the angles of the operators.

    Attributes:
        direction: Pairs of an operator's index and a factor, of which the first is 1.
        terms: Each string with its weight in the first of those operators.
    """

    direction: tuple[tuple[int, Fraction], ...]
    terms: tuple[tuple[PauliString, float], ...]

    def angle(self, angles: Sequence[Fraction]) -> Fraction:
        """What multiplies the `terms` in an exponent that gives the operators these `angles`."""
        return sum((factor * angles[index] for index, factor in self.direction), Fraction(0))


@attrs.frozen(cache_hash=True)
class Operators:
    """The `sums` on some `qubits` that an exponent gives an angle each. None holds the identity.

    >>> both = Operators((PauliSum.parse("X0 - X1 + Z0"), PauliSum.parse("2 X0 - 2 X1")), 2)
    >>> [len(family.terms) for family in both.families], both.commute
    ([2, 1], False)
    """

    sums: tuple[Operator, ...]
    qubits: int

    @cached_property
    def families(self) -> tuple[Family, ...]:
        """Every string once, however many operators hold it."""
        weights = defaultdict(list)
        for index, operator in enumerate(self.sums):
            for string, weight in operator.terms if isinstance(operator, PauliSum) else ():
                weights[string].append((index, weight))
        members = defaultdict(list)
        for string, ((index, first), *others) in weights.items():
            ratios = ((other, Fraction(weight) / Fraction(first)) for other, weight in others)
            members[(index, Fraction(1)), *ratios].append((string, first))
        return tuple(Family(direction, tuple(terms)) for direction, terms in members.items())

    @cached_property
    def encoded(self) -> dict[int, BlockOperator]:
        """The operators that are block encodings and so have no strings, by their indices."""
        return {i: each for i, each in enumerate(self.sums) if isinstance(each, BlockOperator)}

    @cached_property
    def commute(self) -> bool:
        """Whether they are made of strings that all commute."""
        strings = [string for family in self.families for string, _ in family.terms]
        return not self.encoded and anticommuting_pair(strings) is None


def operators_of(formula: Formula, members: Sequence[int]) -> Operators:
    """The operators of `formula` with the indices `members`. Equal ones share the work on them."""
    return _shared(tuple(formula.operators[member] for member in members), formula.qubits)


_shared = lru_cache(maxsize=4096)(Operators)

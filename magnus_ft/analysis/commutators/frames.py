"""The interaction picture of a Pauli sum, as Pauli sums with sinusoidal coefficients.

This is the paragraph Frames in section 2 of docs/theory/bounds.md.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import accumulate

from bloqs.pauli_strings import PauliString, anticommute, string_product
from magnus_ft.analysis.commutators.pauli_table import TermsByQubit
from magnus_ft.problem import Coefficient, PauliSum, Term, Time, apply
from magnus_ft.problem.operators.operator import Operator

_MOST_STRINGS = 200_000
_MOST_FREQUENCIES = 64


class Frame:
    """A constant `operator` A whose strings commute."""

    def __init__(self, operator: PauliSum) -> None:
        self._terms, self._norm = TermsByQubit(operator), operator.norm

    def felt_by(self, string: PauliString) -> list[tuple[PauliString, float]]:
        """The terms of A that anticommute with `string`."""
        return sorted(term for term in self._terms.near(string) if anticommute(string, term[0]))

    def highest_frequency(self, operator: Operator) -> float:
        """Each derivative of exp(iAt) P exp(-iAt) grows it by at most this, for P in `operator`."""
        if not isinstance(operator, PauliSum):
            return 2 * self._norm
        felt = (self.felt_by(string) for string, _ in operator.terms)
        return 2 * max((sum(abs(weight) for _, weight in terms) for terms in felt), default=0)

    def expand(self, terms: Sequence[Term]) -> list[Term] | None:
        """exp(iAt) H(t) exp(-iAt) for H with these `terms`, or None if it is too intricate."""
        sums = [(t.coefficient, t.operator) for t in terms if isinstance(t.operator, PauliSum)]
        strings = (string for _, operator in sums for string, _ in operator.terms)
        if len(sums) < len(terms) or not self.can_turn(strings):
            return None
        expanded = [part for term in sums for part in self._expand_term(*term)]
        return expanded if len(expanded) <= 2 * _MOST_FREQUENCIES else None

    def can_turn(self, strings: Iterable[PauliString]) -> bool:
        """Whether `turned` would give few enough triples for all these `strings`."""
        counts = accumulate(4 ** len(self.felt_by(string)) for string in strings)
        return all(count <= _MOST_STRINGS for count in counts)

    def turned(self, string: PauliString) -> list[tuple[Fraction, PauliString, complex]]:
        """exp(iAt) P exp(-iAt) for the `string` P, exactly.

        It is exp(2iA't) P, with A' the part of A that anticommutes with P.

        Returns:
            Triples (w, Q, z), whose z exp(iwt) Q add up to it. Each z is a power of two times a
            power of i.
        """
        parts = [(Fraction(0), string, 1 + 0j)]
        for frame_string, weight in self.felt_by(string):
            previous, parts, rate = parts, [], 2 * Fraction(weight)
            for frequency, part, value in previous:
                phase, product = string_product(frame_string, part)
                for sign, shifted in ((1, frequency + rate), (-1, frequency - rate)):
                    parts.append((shifted, part, value / 2))
                    parts.append((shifted, product, sign * phase * value / 2))
        return parts

    def _expand_term(self, coefficient: Coefficient, operator: PauliSum) -> Iterator[Term]:
        by_frequency: dict[Fraction, list[tuple[PauliString, complex]]] = defaultdict(list)
        for string, weight in operator.terms:
            for frequency, part, value in self.turned(string):
                by_frequency[frequency].append((part, weight * value))
        # Frequency -w is the adjoint of w, so the real and imaginary parts of w give both.
        for frequency, same in by_frequency.items():
            if frequency >= 0:
                both = 2 if frequency else 1
                cosine = PauliSum.of((part, both * value.real) for part, value in same)
                sine = PauliSum.of((part, -2 * value.imag) for part, value in same if frequency)
                for name, turned in (("cos", cosine), ("sin", sine)):
                    if turned.terms:
                        yield Term(coefficient * apply(name, Time() * frequency), turned)

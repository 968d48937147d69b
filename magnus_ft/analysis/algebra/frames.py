"""The interaction picture of a Pauli sum, as Pauli sums with sinusoidal coefficients."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction

from magnus_ft.analysis.algebra.paulis import TermsByQubit, multiply
from magnus_ft.problem import PauliString, PauliSum, Term, Time, anticommute, apply

_MOST_STRINGS = 200_000
_MOST_FREQUENCIES = 64


class Frame:
    """A constant A whose strings commute."""

    def __init__(self, operator: PauliSum) -> None:
        self._terms = TermsByQubit(operator)

    def _felt_by(self, string: PauliString) -> list[tuple[PauliString, float]]:
        return sorted(term for term in self._terms.near(string) if anticommute(string, term[0]))

    def highest_frequency(self, operator: PauliSum) -> float:
        """Each derivative of exp(iAt) P exp(-iAt) grows it by at most this, for P in `operator`."""
        felt = (self._felt_by(string) for string, _ in operator.terms)
        return 2 * max((sum(abs(weight) for _, weight in terms) for terms in felt), default=0)

    def expand(self, terms: Sequence[Term]) -> list[Term] | None:
        """exp(iAt) H(t) exp(-iAt), or None if it has too many strings or frequencies."""
        strings = (string for term in terms for string, _ in term.operator.terms)
        if sum(4 ** len(self._felt_by(string)) for string in strings) > _MOST_STRINGS:
            return None
        expanded = [part for term in terms for part in self._expand_term(term)]
        return expanded if len(expanded) <= 2 * _MOST_FREQUENCIES else None

    def _expand_term(self, term: Term) -> Iterator[Term]:
        """P goes to exp(2iA't) P, with A' the part of A that anticommutes with P."""
        by_frequency: dict[Fraction, list[tuple[PauliString, complex]]] = defaultdict(list)
        for string, weight in term.operator.terms:
            parts = [(Fraction(0), string, complex(weight))]
            for frame_string, rate in self._felt_by(string):
                previous, parts = parts, []
                for frequency, part, value in previous:
                    phase, turned = multiply(frame_string, part)
                    for sign in (1, -1):
                        shifted = frequency + 2 * sign * Fraction(rate)
                        parts.append((shifted, part, value / 2))
                        parts.append((shifted, turned, sign * phase * value / 2))
            for frequency, part, value in parts:
                by_frequency[frequency].append((part, value))
        # Frequency -w is the adjoint of w, so the real and imaginary parts of w give both.
        for frequency, same in by_frequency.items():
            if frequency >= 0:
                both = 2 if frequency else 1
                cosine = PauliSum.of((part, both * value.real) for part, value in same)
                sine = PauliSum.of((part, -2 * value.imag) for part, value in same if frequency)
                for name, operator in (("cos", cosine), ("sin", sine)):
                    if operator.terms:
                        yield Term(term.coefficient * apply(name, Time() * frequency), operator)

"""Operators that depend on time, as sums of weight x monomial x sinusoid x Pauli string."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np
from flint import ctx
from scipy import sparse

from bloqs.framework.angles import WORKING_BITS, to_ball
from magnus_ft.analysis.commutators.pauli_table import PauliTable
from magnus_ft.analysis.floquet.envelopes import ROUNDING, Envelopes


class Frequencies:
    """Numbers each frequency when it first appears. Number 0 is frequency 0.

    Each is a whole multiple of 1 / `denominator`, so sums are exact and so is a resonance.
    """

    def __init__(self, denominator: int) -> None:
        self.denominator = denominator
        self.numerators = [0]
        self._numbers = {0: 0}
        self._values = np.zeros(1)

    def __len__(self) -> int:
        return len(self.numerators)

    def number(self, numerator: int) -> int:
        """The number of the frequency |`numerator`| / `denominator`."""
        number = self._numbers.setdefault(abs(numerator), len(self.numerators))
        if number == len(self.numerators):
            self.numerators.append(abs(numerator))
        return number

    @property
    def values(self) -> np.ndarray:
        """Each frequency as a double."""
        new = [each / self.denominator for each in self.numerators[len(self._values) :]]
        self._values = np.append(self._values, new)
        return self._values


class Entries(NamedTuple):
    """The summands of a series, as parallel arrays.

    Attributes:
        row: The row of each one's Pauli string.
        monomial, frequency: The numbers of its monomial and its frequency.
        sine: Whether it has a sine, rather than a cosine.
        weight: Its real factor.
    """

    row: np.ndarray
    monomial: np.ndarray
    frequency: np.ndarray
    sine: np.ndarray
    weight: np.ndarray

    @classmethod
    def joined(cls, groups: Sequence["Entries"]) -> "Entries":
        """All of these `groups` of entries, one after another."""
        return cls(*map(np.concatenate, zip(*groups, strict=True)))

    def at(self, which: np.ndarray) -> "Entries":
        """The entries that the indices or the mask `which` select."""
        return Entries(*(column[which] for column in self))


@attrs.frozen(eq=False)
class ToneSeries:
    """A sum of entries. Weights are real, so it is Hermitian whatever they were rounded to.

    A method that returns a float beside its result has lost at most that much of the exact result,
    in the sense of `norm`.

    It is the *series* of section 1 of docs/theory/floquet.md.

    Attributes:
        envelopes, frequencies, strings: What the numbers in the entries refer to.
        entries: The summands.
    """

    envelopes: Envelopes
    frequencies: Frequencies
    strings: PauliTable
    entries: Entries

    def __len__(self) -> int:
        return len(self.entries.row)

    @cached_property
    def rates(self) -> np.ndarray:
        """The frequency of each entry."""
        return self.frequencies.values[self.entries.frequency]

    @cached_property
    def sizes(self) -> np.ndarray:
        """For each entry, a bound on the integral of its norm."""
        return self._amplitudes * self.envelopes.means[self.entries.monomial]

    @property
    def peaks(self) -> np.ndarray:
        """For each entry, a bound on its norm at any time."""
        return self._amplitudes * self.envelopes.peaks[self.entries.monomial]

    @property
    def _amplitudes(self) -> np.ndarray:
        return np.abs(self.entries.weight) * np.where(self.entries.sine, self.rates.clip(max=1), 1)

    @property
    def norm(self) -> float:
        """A bound on the integral of the operator norm."""
        return float(self.sizes.sum())

    @cached_property
    def shapes(self) -> tuple[list[tuple[int, int, int]], np.ndarray]:
        """The distinct triples (monomial, frequency, sine), and which of them each entry has."""
        limits = len(self.envelopes), len(self.frequencies), 2
        keys = np.ravel_multi_index(self.entries[1:4], limits)
        keys, kinds = distinct(keys)
        monomials, frequencies, sines = (each.tolist() for each in np.unravel_index(keys, limits))
        return list(zip(monomials, frequencies, sines, strict=True)), kinds

    def waves(self, frequency: int, times: list[float]) -> np.ndarray:
        """The cosine and sine of `frequency` at these real `times`, each rounded once."""
        with ctx.workprec(WORKING_BITS):
            rate = to_ball(self.real_rate(frequency))
            pairs = [(rate * time).sin_cos() for time in times]
        return np.array([(float(cosine), float(sine)) for sine, cosine in pairs]).T

    def real_rate(self, frequency: int) -> Fraction:
        """The frequency with the number `frequency`, in radians per unit of real time."""
        turns = Fraction(self.frequencies.numerators[frequency], self.frequencies.denominator)
        return turns / Fraction(self.envelopes.time)

    def with_entries(self, entries: Entries) -> "ToneSeries":
        """Other `entries` on the same strings, monomials and frequencies."""
        return attrs.evolve(self, entries=entries)

    def where(self, which: np.ndarray) -> "ToneSeries":
        """The entries that `which` selects, without the strings that only the others use."""
        entries = self.entries.at(which)
        used, rows = distinct(entries.row)
        return attrs.evolve(self, strings=self.strings[used], entries=entries._replace(row=rows))

    def __neg__(self) -> "ToneSeries":
        return self.with_entries(self.entries._replace(weight=-self.entries.weight))

    def merged(self) -> tuple["ToneSeries", float]:
        """Like entries added up. The loss covers the sums, and six roundings of each weight."""
        row, monomial, frequency, sine, weight = self.entries
        shape = (max(len(self.strings), 1), len(self.envelopes), len(self.frequencies), 2)
        keys = np.ravel_multi_index((row, monomial, frequency, sine), shape)
        keys, places = distinct(keys)
        lost = ROUNDING * float(self.sizes @ (np.bincount(places)[places] + 3))
        row, monomial, frequency, sine = np.unravel_index(keys, shape)
        weight = np.bincount(places, weight, len(keys))
        entries = Entries(row, monomial, frequency, sine.astype(bool), weight)
        return self.with_entries(entries.at(weight != 0)), lost

    def plus(self, *others: "ToneSeries") -> tuple["ToneSeries", float]:
        """The sum with `others`, and what rounding lost of it."""
        parts = (self, *others)
        x = sparse.vstack([part.strings.x for part in parts], format="csr")
        z = sparse.vstack([part.strings.z for part in parts], format="csr")
        strings, rows = PauliTable(x, z).distinct()
        offsets = np.cumsum([0, *(len(part.strings) for part in parts[:-1])])
        moved = [
            part.entries._replace(row=rows[part.entries.row + offset])
            for part, offset in zip(parts, offsets, strict=True)
        ]
        return attrs.evolve(self, strings=strings, entries=Entries.joined(moved)).merged()

    def pruned(self, allowance: float) -> tuple["ToneSeries", float]:
        """Without as many of the smallest entries as `allowance` pays for."""
        dropped = smallest_within(self.sizes, allowance)
        return self.where(~dropped), float(self.sizes[dropped].sum())

    def derivative(self) -> tuple["ToneSeries", float]:
        """The derivative in time, and what rounding lost of it."""
        entries = self.entries
        turned = entries.weight * np.where(entries.sine, self.rates, -self.rates)
        parts = [entries._replace(sine=~entries.sine, weight=turned)]
        for number in np.unique(entries.monomial).tolist():
            same = entries.at(entries.monomial == number)
            for term in self.envelopes.derivative(number):
                parts.append(same._replace(monomial=np.full_like(same.monomial, term)))
        return self.with_entries(Entries.joined(parts)).merged()

    def integral(self) -> "ToneSeries":
        """The antiderivative, were the envelopes constant. No frequency may be zero."""
        entries = self.entries
        weight = entries.weight / np.where(entries.sine, -self.rates, self.rates)
        return self.with_entries(entries._replace(sine=~entries.sine, weight=weight))


def distinct(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The sorted distinct `keys`, and the place of each key among them. Dense ones need no sort."""
    if not len(keys) or keys.max() > 8 * len(keys):
        return np.unique(keys, return_inverse=True)
    present = np.bincount(keys) > 0
    return np.flatnonzero(present), (np.cumsum(present) - 1)[keys]


def smallest_within(sizes: np.ndarray, allowance: float) -> np.ndarray:
    """Marks the smallest `sizes`, for as long as their sum is within `allowance`.

    >>> smallest_within(np.array([3.0, 1.0, 5.0, 2.0]), 4).tolist()
    [False, True, False, True]
    """
    order = np.argsort(sizes)
    marked = np.zeros(len(sizes), dtype=bool)
    marked[order] = np.cumsum(sizes[order]) <= max(allowance, 0)
    return marked

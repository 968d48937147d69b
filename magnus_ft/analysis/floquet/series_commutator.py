"""The commutator of two series, without the products that are too small to matter."""

from typing import NamedTuple

import attrs
import numpy as np
from scipy import sparse

from magnus_ft.analysis.commutators.pauli_table import PauliTable
from magnus_ft.analysis.floquet.budget import Budget
from magnus_ft.analysis.floquet.series import Entries, Frequencies, ToneSeries, distinct

# An entry of rank r is about 2^-r of the largest. The last rank takes all that are smaller.
_RANKS = 64

# The products that are formed at once.
_BATCH = 200_000


class _Ranked(NamedTuple):
    """A string, a size and a rank for each entry."""

    strings: PauliTable
    sizes: np.ndarray
    ranks: np.ndarray

    @classmethod
    def of(cls, series: ToneSeries, sizes: np.ndarray) -> "_Ranked":
        exponents = np.frexp(sizes.clip(np.finfo(float).tiny))[1].astype(int)
        ranks = exponents.max(initial=np.finfo(float).minexp) - exponents
        return cls(series.strings[series.entries.row], sizes, ranks.clip(max=_RANKS - 1))

    @property
    def counted(self) -> "_Ranked":
        return self._replace(sizes=np.ones_like(self.sizes))

    def totals(self, bits: sparse.csr_array) -> np.ndarray:
        """Entry [rank, qubit] adds up the sizes of that rank that have a bit on that qubit."""
        lengths, qubits = np.diff(bits.indptr), bits.shape[1]
        places = np.repeat(self.ranks * qubits, lengths) + bits.indices
        sums = np.bincount(places, np.repeat(self.sizes, lengths), _RANKS * qubits)
        return sums.reshape(_RANKS, qubits).astype(float)


def bracket(
    kick: ToneSeries, other: ToneSeries, divisor: int, allowance: float, budget: Budget
) -> tuple[ToneSeries, float]:
    """i [`kick`, `other`] / `divisor`, and a bound on the norm of what was skipped or rounded.

    Products are skipped up to `allowance`, as section 3 of docs/theory/floquet.md charges them, and
    the rest are counted against `budget`.
    """
    # Neighbours then share a batch, where most of their products merge.
    letters = kick.strings.x + kick.strings.z
    first_qubits = letters.indices[letters.indptr[:-1]]
    kick = kick.with_entries(kick.entries.at(np.argsort(first_qubits[kick.entries.row])))

    pairs, skipped = _pairs_that_matter(kick, other, allowance * divisor, budget)
    batches = zip(*(np.array_split(each, len(each) // _BATCH + 1) for each in pairs), strict=True)
    parts, losses = zip(*(_products(kick, other, divisor, *each) for each in batches), strict=True)
    total, rounding = parts[0].plus(*parts[1:]) if parts[1:] else (parts[0], 0.0)
    return total, skipped / divisor + sum(losses) + rounding


def _pairs_that_matter(
    kick: ToneSeries, other: ToneSeries, allowance: float, budget: Budget
) -> tuple[tuple[np.ndarray, ...], float]:
    """Anticommuting pairs of entries, and a bound on the commutators of the pairs left out."""
    ours, theirs = _Ranked.of(kick, 2 * kick.peaks), _Ranked.of(other, other.sizes)

    # Pairs whose ranks add up to `depth` or more are left out.
    skipped = np.append(np.cumsum(_overlaps(ours, theirs)[::-1])[::-1], 0)
    depth = int(np.argmax(skipped <= allowance))
    budget.spend(int(_overlaps(ours.counted, theirs.counted)[:depth].sum()))

    # Each rank of the kick has a copy of the qubits, and an entry of `other` acts on the copies of
    # the ranks that it is to meet. One sparse product then finds just the pairs that are wanted.
    copies = int(ours.ranks.max(initial=0)) + 1
    ranks_met = (depth - theirs.ranks).clip(0, copies)
    left = _on_copies(ours.strings, ours.ranks, np.ones_like(ours.ranks), copies)
    right = _on_copies(theirs.strings, np.zeros_like(ranks_met), ranks_met, copies)
    return left.anticommuting(right), float(skipped[depth])


def _products(
    kick: ToneSeries,
    other: ToneSeries,
    divisor: int,
    left: np.ndarray,
    right: np.ndarray,
    swaps: np.ndarray,
) -> tuple[ToneSeries, float]:
    """The sum over these pairs of entries of i [P, Q] / divisor = -2 sign R / divisor."""
    first, second = kick.entries.at(left), other.entries.at(right)
    chosen, kinds = _distinct_pairs(first.row, second.row)
    strings, rows, signs = kick.strings.brackets(
        other.strings, first.row[chosen], second.row[chosen], swaps[chosen]
    )
    monomials = _monomial_products(kick, first, second)
    weights = first.weight * second.weight * (-2 / divisor * signs[kinds])
    entries = _beats(kick.frequencies, first, second, rows[kinds], monomials, weights)
    return attrs.evolve(kick, strings=strings, entries=entries).merged()


def _overlaps(ours: _Ranked, theirs: _Ranked) -> np.ndarray:
    """For each sum of ranks, the sum over pairs of size size' (x.z' + z.x').

    The last factor is odd for strings that anticommute, and so at least 1.
    """
    by_ranks = ours.totals(ours.strings.x) @ theirs.totals(theirs.strings.z).T
    by_ranks += ours.totals(ours.strings.z) @ theirs.totals(theirs.strings.x).T
    depths = np.add.outer(np.arange(_RANKS), np.arange(_RANKS))
    return np.bincount(depths.ravel(), by_ranks.ravel())


def _on_copies(table: PauliTable, first: np.ndarray, count: np.ndarray, copies: int) -> PauliTable:
    """Row r repeated on `count[r]` copies of the qubits, from copy `first[r]` on."""

    def spread(bits: sparse.csr_array) -> sparse.csr_array:
        lengths, (rows, qubits) = np.diff(bits.indptr), bits.shape
        repeats = np.repeat(count, lengths)
        # The copies of one qubit are neighbouring columns, so each bit becomes a run.
        run_starts = bits.indices * copies + np.repeat(first, lengths)
        columns = np.repeat(run_starts - (np.cumsum(repeats) - repeats), repeats)
        columns += np.arange(len(columns))
        starts = np.append(0, np.cumsum(lengths * count))
        ones = np.ones(len(columns), dtype=np.int8)
        return sparse.csr_array((ones, columns, starts), shape=(rows, qubits * copies))

    return PauliTable(spread(table.x), spread(table.z))


def _distinct_pairs(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One place of each distinct pair, and for every pair the number of its kind."""
    keys, kinds = distinct(first * (second.max(initial=0) + 1) + second)
    places = np.zeros(len(keys), dtype=int)
    places[kinds] = np.arange(len(kinds))
    return places, kinds


def _monomial_products(series: ToneSeries, first: Entries, second: Entries) -> np.ndarray:
    chosen, kinds = _distinct_pairs(first.monomial, second.monomial)
    factors = first.monomial[chosen].tolist(), second.monomial[chosen].tolist()
    return np.array(list(map(series.envelopes.product, *factors)), dtype=int)[kinds]


def _beats(
    frequencies: Frequencies,
    first: Entries,
    second: Entries,
    rows: np.ndarray,
    monomials: np.ndarray,
    weights: np.ndarray,
) -> Entries:
    """Each product of two sinusoids, as two at the sum and the difference of the frequencies.

    2 cos a cos b = cos(a + b) + cos(a - b)      2 sin a cos b = sin(a + b) + sin(a - b)
    2 sin a sin b = cos(a - b) - cos(a + b)      2 cos a sin b = sin(a + b) - sin(a - b)
    """
    chosen, kinds = _distinct_pairs(first.frequency, second.frequency)
    exact, number = frequencies.numerators, frequencies.number
    pairs = zip(first.frequency[chosen].tolist(), second.frequency[chosen].tolist(), strict=True)
    table = [
        (number(exact[a] + exact[b]), number(exact[a] - exact[b]), exact[a] < exact[b])
        for a, b in pairs
    ]
    sums, differences, negative = np.array(table, dtype=int).reshape(-1, 3)[kinds].T

    # With a frequency of zero the two halves are the same entry.
    both_turn = (first.frequency > 0) & (second.frequency > 0)
    weights, sine = np.where(both_turn, weights / 2, weights), first.sine ^ second.sine
    upper = np.where(first.sine & second.sine, -weights, weights)
    lower = np.where(sine & (second.sine != negative), -weights, weights)
    has_lower = both_turn & ~(sine & (differences == 0))
    return Entries.joined(
        [
            Entries(rows, monomials, sums, sine, upper),
            Entries(rows, monomials, differences, sine, lower).at(has_lower),
        ]
    )

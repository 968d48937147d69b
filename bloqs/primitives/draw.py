"""Ways to draw one of a list of words with given probabilities, and to hold it for a scope.

Unlike a `Prepare`, a draw gives the word itself, and its gates depend on how many words there are
but never on the words or their weights.
"""

from bisect import bisect_left, insort
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, pairwise, product

from attrs import frozen

from bloqs.framework import Builder, Wires, bits_for, gates, split
from bloqs.framework.angles import Real
from bloqs.primitives.arithmetic import is_greater
from bloqs.primitives.bitwise import spread
from bloqs.primitives.grid import GridLookup, GridLookupByDifferences, OneHot, decoded
from bloqs.primitives.lookup import Lookup, looked_up
from bloqs.primitives.prepare import RotationPrepare


@frozen(cache_hash=True)
class RotationDraw:
    """Exact and narrow, with two rotations of precision `eps` for each of the `count` words."""

    count: int
    eps: float

    rounding = 0.0

    @property
    def ancilla_bitsize(self) -> int:
        """The qubits that the draw can leave dirty."""
        return bits_for(self.count)

    def word(
        self,
        circuit: Builder,
        ancilla: Wires,
        weights: Sequence[Real],
        words: Sequence[int],
        bitsize: int,
    ) -> Wires:
        """Draw a word, and hold it for the rest of the scope.

        Args:
            circuit: Takes the gates.
            ancilla: `ancilla_bitsize` wires that start at zero.
            weights: In proportion to the probability of each word.
            words: What may be drawn.
            bitsize: The bits of a word.

        Returns:
            The wires of the word.
        """
        index = RotationPrepare((tuple(weights),), self.eps).draw(circuit, ancilla)
        return looked_up(circuit, tuple(words), bitsize, index)


@frozen(cache_hash=True)
class AliasDraw:
    """Alias sampling with no rotation: a random slot gives one of its two words.

    Args:
        count: The number of words.
        keep_bitsize: The bits of the number that chooses between the two, at least 2.
        rows: The rows of the grid of slots. With 0 the table is read by unary
            iteration, which takes few qubits, but is paid for again to erase the word.
        by_differences: Read the table with fewer CNOTs, and the same other gates.
    """

    count: int
    keep_bitsize: int
    rows: int
    by_differences: bool = False

    @property
    def _grid(self) -> tuple[int, int]:
        """One side is a power of two, so that no slot is more than twice as likely as another."""
        rows = self.rows or 1
        columns = -(-self.count // rows)
        may_fold = self.rows.bit_count() == 1
        return rows, columns if may_fold else 2 ** bits_for(columns)

    @cached_property
    def _capacities(self) -> list[int]:
        """The chance of each slot, in the finest unit that every slot's threshold can resolve."""
        spans = [row * column for row, column in product(*(OneHot(n).spans for n in self._grid))]
        unit = 2**self.keep_bitsize // max(spans)
        return [span * unit for span in spans]

    @property
    def rounding(self) -> float:
        """A bound on the 1-norm of the error in the probabilities: a unit for each word."""
        return self.count / sum(self._capacities)

    @property
    def ancilla_bitsize(self) -> int:
        """The qubits that the draw can leave dirty: a slot's number, and a uniform number."""
        return sum(map(bits_for, self._grid)) + self.keep_bitsize

    def word(
        self,
        circuit: Builder,
        ancilla: Wires,
        weights: Sequence[Real],
        words: Sequence[int],
        bitsize: int,
    ) -> Wires:
        """As `RotationDraw.word(circuit, ancilla, weights, words, bitsize)`."""
        rows, columns = self._grid
        row, column, uniform = split(ancilla, bits_for(rows), bits_for(columns), self.keep_bitsize)
        table, size = self._table(weights, words, bitsize), self.keep_bitsize + 2 * bitsize
        spread(circuit, ancilla, len(ancilla))
        if self.rows:
            hot = decoded(circuit, row, rows) + decoded(circuit, column, columns)
            lookup = GridLookupByDifferences if self.by_differences else GridLookup
            entry = lookup.of(table, size, rows).read(circuit, hot)
        else:
            entry = circuit.computed(Lookup(table, size, self.by_differences), column)
        threshold, word, change = split(entry, self.keep_bitsize, bitsize, bitsize)
        takes_first = is_greater(circuit, threshold, uniform, self.keep_bitsize)
        for target, differs in zip(word, change, strict=True):
            circuit.compute(gates.CNOT, circuit.computed(gates.AND, takes_first, differs), target)
        return word

    def _table(
        self, weights: Sequence[Real], words: Sequence[int], bitsize: int
    ) -> tuple[int, ...]:
        """For each slot its threshold, its second word, and what turns that into its first."""
        if not any(weights):
            return (0,) * len(self._capacities)
        table = []
        words = [*words, *[0] * (len(self._capacities) - self.count)]
        for capacity, (first, units, second) in zip(
            self._capacities, _share_out(weights, self._capacities), strict=True
        ):
            threshold = (units << self.keep_bitsize) // capacity
            table.append(
                (threshold << bitsize | words[second]) << bitsize | words[first] ^ words[second]
            )
        return tuple(table)


def _share_out(weights: Sequence[Real], capacities: Sequence[int]) -> list[tuple[int, int, int]]:
    """For each slot an index, the units that it gets there, and the index that gets the rest.

    An index gets its share of all the units to within one. This is Walker's method for slots of
    two sizes. Each slot uses up one index, largest slots first; docs/theory/schedules.md shows that
    the index with the most units left can always fill the rest.

    >>> _share_out([1, 7], [4, 4])
    [(0, 1, 1), (1, 0, 1)]
    """
    running = list(accumulate((Fraction(weight) for weight in weights), initial=Fraction(0)))
    scale = sum(capacities) / running[-1]
    marks = [round(value * scale) for value in running]
    shares = [high - low for low, high in pairwise(marks)] + [0] * (len(capacities) - len(weights))
    left = sorted((share, index) for index, share in enumerate(shares))
    slots = {}
    *earlier, last = sorted(range(len(capacities)), key=lambda slot: -capacities[slot])
    for slot in earlier:
        most, second = left.pop()
        units, first = left.pop(bisect_left(left, (capacities[slot] + 1,)) - 1)
        insort(left, (most + units - capacities[slot], second))
        slots[slot] = (first, units, second) if units < capacities[slot] else (first, 0, first)
    slots[last] = left[0][1], 0, left[0][1]
    return [slots[slot] for slot in range(len(capacities))]


Draw = RotationDraw | AliasDraw

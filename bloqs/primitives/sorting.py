"""Reversible sorting networks, and the time-ordered state that they prepare."""

from functools import cache
from typing import ClassVar

from attrs import frozen
from qualtran.bloqs.basic_gates import CSwap

from bloqs.framework import Builder, Registers, Routine, Size, Wires, bits_for, gates
from bloqs.primitives.arithmetic import is_greater
from bloqs.primitives.bitwise import EqualNeighbours, Transversal

# The shortest known networks on 10, 12 and 16 values (Knuth, TAOCP 3, section 5.3.4), with each
# comparator as two hexadecimal digits.
_SHORTEST_KNOWN = {
    10: "08 19 27 35 46 02 14 58 79 03 24 57 69 01 36 89 15 23 48 67 12 35 46 78 23 45 67 34 56",
    12: "08 17 26 3b 4a 59 01 25 34 69 78 ab 02 16 5a 9b 03 12 46 57 8b 9a 14 35 68 7a 13 25 69 8a "
    "23 45 67 89 46 57 34 56 78",
    16: "0d 1c 2f 3e 48 56 7b 9a 05 17 29 34 6d 8e af bc 01 23 45 68 79 ab cd ef 02 13 4a 5b 67 89 "
    "ce df 12 3c 46 57 8a 9b de 14 26 58 7a 9d be 24 36 9c bd 35 68 79 ac 34 56 78 9a bc 67 89",
}


@cache
def comparators(count: int) -> tuple[tuple[int, int], ...]:
    """The pairs of a network that sorts `count` values. The best known up to 16, but for 13.

    >>> [len(comparators(count)) for count in range(1, 13)]
    [0, 1, 3, 5, 9, 12, 16, 19, 25, 29, 35, 39]
    """
    networks = [_merge_exchange(count)]
    for size, text in _SHORTEST_KNOWN.items():
        if size >= count:
            pairs = [(int(pair[0], 16), int(pair[1], 16)) for pair in text.split()]
            networks.append([(low, high) for low, high in pairs if high < count])
    shortest = min(networks, key=len)
    return tuple(shortest)


def _merge_exchange(count: int) -> list[tuple[int, int]]:
    """Batcher's network for any number of values. Qualtran's `BitonicSort` needs a power of two."""
    pairs = []
    strides = [2**power for power in reversed(range(bits_for(count)))]
    for stride in strides:
        passes = [(stride, 0)] + [(wider - stride, stride) for wider in strides if wider > stride]
        for distance, residue in passes:
            pairs += [(i, i + distance) for i in range(count - distance) if i & stride == residue]
    return pairs


@frozen
class Comparator(Routine):
    """Puts the larger of two values first, and records whether that took a swap: 2n Toffolis.

    Registers:
        first, second: Unsigned numbers.
        swapped: New.
    """

    bitsize: Size

    outputs: ClassVar = ("swapped",)

    @property
    def registers(self) -> Registers:
        return {"first": self.bitsize, "second": self.bitsize, "swapped": 1}

    def build(self, circuit: Builder, first: Wires, second: Wires, swapped: Wires) -> None:
        with circuit.scope():
            circuit.add(gates.CNOT, is_greater(circuit, second, first, self.bitsize), swapped)
        if self.bitsize != 0:
            circuit.place(CSwap(self.bitsize), swapped, first, second)


@frozen
class SortingNetwork(Routine):
    """Sorts `values` into descending order, with a bit of `record` for each comparator.

    Registers:
        values: `count` unsigned numbers.
        record: New: whether each comparator swapped.
    """

    count: int
    bitsize: Size

    outputs: ClassVar = ("record",)

    @property
    def record_bitsize(self) -> int:
        """The number of comparators."""
        return len(comparators(self.count))

    @property
    def registers(self) -> Registers:
        return {"values": (self.count, self.bitsize), "record": self.record_bitsize}

    def build(self, circuit: Builder, values: list[Wires], record: Wires) -> None:
        for (first, second), swapped in zip(comparators(self.count), record, strict=True):
            circuit.add(Comparator(self.bitsize), values[first], values[second], swapped)


@frozen
class TimeOrderedState(Routine):
    """From zero, draws `count` uniform values, sorts them, and flags equal neighbours.

    Where no tie is flagged, each strictly descending tuple has probability count! / M ** count.

    Registers:
        values: `count` numbers, zero to begin with.
        record: New: the swaps that sorted them.
        ties: New: which neighbours are equal.

    References:
        Fang, Liu and Zhu, the lemma on state preparation for the time-ordered integral.
    """

    count: int
    bitsize: Size

    outputs: ClassVar = ("record", "ties")

    @property
    def record_bitsize(self) -> int:
        """The number of comparators."""
        return len(comparators(self.count))

    @property
    def registers(self) -> Registers:
        return {
            "values": (self.count, self.bitsize),
            "record": self.record_bitsize,
            "ties": self.count - 1,
        }

    def build(self, circuit: Builder, values: list[Wires], record: Wires, ties: Wires) -> None:
        if self.bitsize != 0:
            circuit.add(Transversal(gates.H, self.count * self.bitsize), values)
        circuit.add(SortingNetwork(self.count, self.bitsize), values, record)
        circuit.add(EqualNeighbours(self.count, self.bitsize), values, ties)

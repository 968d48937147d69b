"""The paper's permutations: drawing one, sampling its coefficient, and applying it by SWAP-UP."""

import math
from fractions import Fraction
from typing import ClassVar

from attrs import frozen
from qualtran.bloqs.basic_gates import CSwap

from bloqs.framework import Builder, Registers, Routine, Size, Wires, bits_for, chunks, gates, split
from bloqs.primitives.arithmetic import Increment, Multiplication, is_greater
from bloqs.primitives.bitwise import spread
from bloqs.primitives.lookup import Lookup, looked_up
from bloqs.primitives.sorting import TimeOrderedState, comparators


def _packed(values: list[int], bitsize: int) -> int:
    return sum(value << bitsize * position for position, value in enumerate(reversed(values)))


@frozen
class PermutationState(Routine):
    """From zero `keys` of `key_bitsize` bits, draws a permutation of `count` things by sorting.

    Where no collision is flagged, each permutation has probability `success` / count!.

    Registers:
        keys: `count` numbers, which end up sorted.
        record: New: the swaps that sorted them.
        collisions: New: which neighbouring keys are equal.
        permutation: New: the numbers 0 to `count` - 1, under the same swaps.

    References:
        Berry et al., Improved techniques for preparing eigenstates of fermionic Hamiltonians,
        npj Quantum Information 4, 22 (2018).
    """

    count: int
    key_bitsize: int

    outputs: ClassVar = ("record", "collisions", "permutation")

    @property
    def success(self) -> Fraction:
        """The probability that the keys all differ."""
        keys = 2**self.key_bitsize
        return Fraction(math.perm(keys, self.count), keys**self.count)

    @property
    def registers(self) -> Registers:
        return {
            "keys": (self.count, self.key_bitsize),
            "record": len(comparators(self.count)),
            "collisions": self.count - 1,
            "permutation": (self.count, bits_for(self.count)),
        }

    def build(
        self,
        circuit: Builder,
        keys: list[Wires],
        record: Wires,
        collisions: Wires,
        permutation: list[Wires],
    ) -> None:
        bitsize = bits_for(self.count)
        circuit.add(TimeOrderedState(self.count, self.key_bitsize), keys, record, collisions)
        identity = _packed(list(range(self.count)), bitsize)
        circuit.add(Lookup((identity,), self.count * bitsize), permutation)
        for (first, second), swapped in zip(comparators(self.count), record, strict=True):
            circuit.place(CSwap(bitsize), swapped, permutation[first], permutation[second])


@frozen
class DescentCounter(Routine):
    """Counts the places where `permutation` goes down.

    Registers:
        permutation: `count` numbers, left as they were.
        descents: New.
    """

    count: int

    outputs: ClassVar = ("descents",)

    @property
    def registers(self) -> Registers:
        bitsize = bits_for(self.count)
        return {"permutation": (self.count, bitsize), "descents": bitsize}

    def build(self, circuit: Builder, permutation: list[Wires], descents: Wires) -> None:
        bitsize = len(descents)
        for i in circuit.repeat(self.count - 1):
            descends = is_greater(circuit, permutation[i], permutation[i + 1], bitsize)
            circuit.add(Increment(bitsize), descends, descents)


@frozen
class FactorialProduct(Routine):
    """d! (k - 1 - d)! for d = `descents` and k = `count`, by k - 2 multiplications.

    Factor i is i up to d, and i - d after that. The partial products stay in `partials` until the
    adjoint clears them.

    Registers:
        descents: d, left as it was.
        partials: New: the product after each factor but the last.
        product: New.
    """

    count: int

    outputs: ClassVar = ("partials", "product")

    @property
    def product_bitsize(self) -> int:
        """Enough bits for any value below k!."""
        return bits_for(math.factorial(self.count))

    @property
    def _partial_bitsizes(self) -> list[int]:
        return [math.factorial(factors).bit_length() for factors in range(1, self.count - 1)]

    @property
    def partials_bitsize(self) -> int:
        """The bits of all the partial products together."""
        return sum(self._partial_bitsizes)

    @property
    def registers(self) -> Registers:
        return {
            "descents": bits_for(self.count),
            "partials": self.partials_bitsize,
            "product": self.product_bitsize,
        }

    def build(self, circuit: Builder, descents: Wires, partials: Wires, product: Wires) -> None:
        products = [*split(partials, *self._partial_bitsizes), product]
        circuit.add(gates.X, products[0][-1])
        later, bitsize = range(2, self.count), len(descents)
        if not later:
            return
        table = tuple(
            _packed([i if i <= d else i - d for i in later], bitsize) for d in range(self.count)
        )
        word = looked_up(circuit, table, len(later) * bitsize, descents)
        for i, factor in enumerate(chunks(word, len(later), bitsize)):
            before, after = products[i], products[i + 1]
            circuit.add(Multiplication(len(before), bitsize, len(after)), before, factor, after)


@frozen
class DirectSampler(Routine):
    """Turns `value` into the amplitude value / 2^b for `uniform` and `flag` to stay zero.

    Registers:
        value: A number of b bits, left as it was.
        uniform: Holds a uniform number while the two are compared.
        flag: Flipped unless that number is below `value`.
    """

    bitsize: int

    @property
    def registers(self) -> Registers:
        return {"value": self.bitsize, "uniform": self.bitsize, "flag": 1}

    def build(self, circuit: Builder, value: Wires, uniform: Wires, flag: Wires) -> None:
        spread(circuit, uniform, self.bitsize)
        accepted = is_greater(circuit, value, uniform, self.bitsize)
        circuit.compute(gates.X, accepted)
        circuit.add(gates.CNOT, accepted, flag)


@frozen
class SwapUp(Routine):
    """Brings `values[index]` to the front with count - 1 swaps, and scrambles the rest.

    Qualtran's `SwapWithZero` adds signs that depend on the data.

    Registers:
        index: Below `count`.
        values: `count` numbers.
    """

    count: int
    bitsize: Size

    @property
    def registers(self) -> Registers:
        return {"index": bits_for(self.count), "values": (self.count, self.bitsize)}

    def build(self, circuit: Builder, index: Wires, values: list[Wires]) -> None:
        if self.bitsize == 0:
            return
        for level, bit in enumerate(index):
            stride = 2 ** (len(index) - 1 - level)
            for low in range(min(stride, self.count - stride)):
                circuit.add(CSwap(self.bitsize), bit, values[low], values[low + stride])

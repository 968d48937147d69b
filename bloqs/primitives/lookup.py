"""Unary iteration, and the two things built on it: table lookup and SELECT over Pauli strings."""

from collections.abc import Callable
from functools import cached_property
from typing import ClassVar

from attrs import frozen
from qualtran.bloqs.mcmt import And

from bloqs.framework import Builder, Controlled, Registers, Routine, Wires, bits_for, gates
from bloqs.pauli_strings import PauliString
from bloqs.primitives.differences import tree_differences

_AND_NOT = And(1, 0)


def iterate(
    circuit: Builder, index: Wires, count: int, visit: Callable[[int, Wires], None]
) -> None:
    """In `circuit`, call `visit(i, flag)` for i below `count`, with `flag` set if `index` is i.

    It takes count - 1 Ands under the circuit's control and one fewer without, when a lone entry's
    flag is (). An index of `count` or more acts as some valid index.

    References:
        Babbush et al., Encoding electronic spectra in quantum circuits with linear T complexity,
        Phys. Rev. X 8, 041015 (2018), section III A.
    """

    def at_leaves(first: int, count: int, flag: Wires) -> None:
        if count == 1:
            visit(first, flag)

    _walk_tree(circuit, index, count, at_leaves)


def _walk_tree(
    circuit: Builder, index: Wires, count: int, visit: Callable[[int, int, Wires], None]
) -> None:
    """Visit every node of unary iteration, with its first entry, its entries and its flag."""

    def descend(flag: Wires, first: int, count: int) -> None:
        visit(first, count, flag)
        if count == 1:
            return
        level = bits_for(count)
        bit, half = (index[-level],), 1 << (level - 1)
        if not flag:
            with circuit.scope():
                circuit.compute(gates.X, bit)
                descend(bit, first, half)
            descend(bit, first + half, count - half)
            return
        with circuit.scope():
            branch = circuit.work(1)
            circuit.place(_AND_NOT, flag, bit, branch)
            descend(branch, first, half)
            circuit.place(gates.CNOT, flag, branch)
            descend(branch, first + half, count - half)
            circuit.place(gates.AND.adjoint(), flag, bit, branch)

    descend(circuit.control, 0, count)


@frozen(cache_hash=True)
class Lookup(Routine):
    """Writes `table[address]` into `word`, which has `word_bitsize` bits.

    Qualtran's `QROM` shortens its circuit to suit the data, and all our steps must cost the same.

    With `by_differences`, what neighbouring entries share is written once, in fewer CNOTs.

    Registers:
        address: The number of an entry. It is absent if there is only one.
        word: New.
    """

    table: tuple[int, ...]
    word_bitsize: int
    by_differences: bool = False

    outputs: ClassVar = ("word",)

    @property
    def registers(self) -> Registers:
        return {"address": bits_for(len(self.table)), "word": self.word_bitsize}

    @cached_property
    def _words(self) -> dict[tuple[int, int], int]:
        """What is written at each node of the tree."""
        if self.by_differences:
            return tree_differences(self.table)
        return {(entry, 1): word for entry, word in enumerate(self.table)}

    def build(self, circuit: Builder, address: Wires, word: Wires) -> None:
        if circuit.counting and len(self.table) > 2:
            self._count(circuit)
            return

        def write(first: int, count: int, flag: Wires) -> None:
            value = self._words.get((first, count), 0)
            for position, wire in enumerate(reversed(word) if value else ()):
                if value >> position & 1:
                    circuit.add_if(flag, gates.X, wire)

        _walk_tree(circuit, address, len(self.table), write)

    def _count(self, circuit: Builder) -> None:
        """What `iterate` would do, without visiting each of what may be 1e5 entries."""
        uncontrolled = int(not circuit.control)
        branches = len(self.table) - 1 - uncontrolled
        circuit.work(bits_for(len(self.table)) - uncontrolled)
        words, unflagged = self.table, 0
        if self.by_differences:
            words = tuple(self._words.values())
            unflagged = uncontrolled * self._words.get((0, len(self.table)), 0).bit_count()
        for gate, times in (
            (gates.X, 2 * uncontrolled + unflagged),
            (_AND_NOT, branches),
            (gates.AND.adjoint(), branches),
            (gates.CNOT, branches + sum(map(int.bit_count, words)) - unflagged),
        ):
            circuit.count(gate, times)

    def __str__(self) -> str:
        return f"Lookup({len(self.table)})"


def looked_up(
    circuit: Builder, table: tuple[int, ...], bitsize: int, address: Wires, control: Wires = ()
) -> Wires:
    """`table[address]`, as `bitsize` wires, for the rest of the scope of `circuit`.

    It is zero if a `control` is given and is off.
    """
    lookup = Lookup(table, bitsize)
    return circuit.computed(Controlled(lookup) if control else lookup, control, address)


def word_of(bits: list[bool]) -> int:
    """The table entry with these `bits`, the most significant first.

    >>> word_of([True, True, False])
    6
    """
    return sum(bit << position for position, bit in enumerate(reversed(bits)))


@frozen(cache_hash=True)
class SelectPaulis(Routine):
    """Applies Pauli string number `index`, with its sign. It is its own inverse.

    Qualtran's `SelectPauliLCU` fails on one string and takes dense strings, a gate for each qubit.

    Attributes:
        strings: The Pauli strings.
        negative: For each, whether it has a minus sign.
        system_bitsize: The qubits of `system`.

    Registers:
        index: The number of a string. It is absent if there is only one.
        system: What the strings act on.
    """

    strings: tuple[PauliString, ...]
    negative: tuple[bool, ...]
    system_bitsize: int

    @property
    def registers(self) -> Registers:
        return {"index": bits_for(len(self.strings)), "system": self.system_bitsize}

    def build(self, circuit: Builder, index: Wires, system: Wires) -> None:
        def apply(entry: int, flag: Wires) -> None:
            for qubit, letter in self.strings[entry]:
                circuit.add_if(flag, gates.PAULI[letter], system[qubit])
            if self.negative[entry]:
                circuit.add_if(flag, gates.power_of_i(2))

        iterate(circuit, index, len(self.strings), apply)

    def __str__(self) -> str:
        return f"SelectPaulis({len(self.strings)})"

"""One run of an experiment that measures commuting Pauli strings directly."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import TypeAlias

from attrs import frozen
from qualtran import Bloq

from bloqs.experiments.states import EvolvedState
from bloqs.framework import Builder, Registers, Routine, Wires, gates
from bloqs.pauli_strings import PauliString, anticommuting_pair, string_text

Parity: TypeAlias = tuple[int, tuple[int, ...]]
"""A sign, and the qubits of a product of Z."""


class _Tableau:
    """Pauli strings that are conjugated by one Clifford gate after another.

    Bit k of `x[q]` and of `z[q]` gives the letter of string k on qubit q, and bit k of `negative`
    its sign. The rules are those of Aaronson and Gottesman, Phys. Rev. A 70, 052328 (2004).
    """

    def __init__(self, strings: tuple[PauliString, ...]) -> None:
        self.x: dict[int, int] = defaultdict(int)
        self.z: dict[int, int] = defaultdict(int)
        self.negative = 0
        self.applied: list[tuple[Bloq, tuple[int, ...]]] = []
        for number, string in enumerate(strings):
            for qubit, letter in string:
                self.x[qubit] |= (letter != "Z") << number
                self.z[qubit] |= (letter != "X") << number

    def hadamard(self, qubit: int) -> None:
        self.negative ^= self.x[qubit] & self.z[qubit]
        self.x[qubit], self.z[qubit] = self.z[qubit], self.x[qubit]
        self.applied.append((gates.H, (qubit,)))

    def phase(self, qubit: int) -> None:
        self.negative ^= self.x[qubit] & self.z[qubit]
        self.z[qubit] ^= self.x[qubit]
        self.applied.append((gates.S, (qubit,)))

    def cnot(self, control: int, target: int) -> None:
        x, z = self.x, self.z
        self.negative ^= x[control] & z[target] & ~(x[target] ^ z[control])
        x[target] ^= x[control]
        z[control] ^= z[target]
        self.applied.append((gates.CNOT, (control, target)))

    def turn_to_z(self, qubit: int, strings: int) -> None:
        """Turn the X or the Y that the `strings`, a bit set, have on `qubit` into Z."""
        if self.z[qubit] & strings:
            self.phase(qubit)
        self.hadamard(qubit)

    def diagonalize(self) -> None:
        for qubit, flipping in list(self.x.items()):
            if flipping and self.z[qubit] in (0, flipping):
                self.turn_to_z(qubit, flipping)
        # A string that is already diagonal commutes with the one in hand, so it has no Z on the
        # pivot when the Hadamard comes, and it stays diagonal.
        while string := next((bits & -bits for bits in self.x.values() if bits), 0):
            pivot, *others = (qubit for qubit, bits in self.x.items() if bits & string)
            for other in others:
                self.cnot(pivot, other)
            self.turn_to_z(pivot, string)


@frozen(cache_hash=True)
class BasisChange(Routine):
    """A Clifford circuit that turns each of some commuting Pauli strings into a product of Z.

    It has only one-qubit gates if no two strings have different letters on one qubit.

    Args:
        strings: They must all commute.
        system_bitsize: The number of qubits.

    Registers:
        system: What the strings act on.

    Raises:
        ValueError: If two of the strings anticommute.

    >>> BasisChange((((0, "X"), (1, "X")), ((0, "Y"), (1, "Y"))), 2).parities
    ((1, (0,)), (-1, (0, 1)))
    """

    strings: tuple[PauliString, ...]
    system_bitsize: int

    def __attrs_post_init__(self) -> None:
        if pair := anticommuting_pair(self.strings):
            first, second = map(string_text, pair)
            raise ValueError(f"{first} and {second} anticommute. Measure them in separate runs.")

    @cached_property
    def _tableau(self) -> _Tableau:
        tableau = _Tableau(self.strings)
        tableau.diagonalize()
        return tableau

    @cached_property
    def parities(self) -> tuple[Parity, ...]:
        """What each string becomes."""
        supports: list[list[int]] = [[] for _ in self.strings]
        for qubit, bits in sorted(self._tableau.z.items()):
            for number in _members(bits):
                supports[number].append(qubit)
        negative = set(_members(self._tableau.negative))
        return tuple(
            (-1 if number in negative else 1, tuple(support))
            for number, support in enumerate(supports)
        )

    @property
    def registers(self) -> Registers:
        return {"system": self.system_bitsize}

    def build(self, circuit: Builder, system: Wires) -> None:
        for gate, qubits in self._tableau.applied:
            circuit.add(gate, *(system[qubit] for qubit in qubits))

    def __str__(self) -> str:
        return f"BasisChange({len(self.strings)})"


def _members(bits: int) -> Iterator[int]:
    while bits:
        lowest = bits & -bits
        yield lowest.bit_length() - 1
        bits ^= lowest


@frozen(cache_hash=True)
class SamplingRun(Routine):
    """Prepares a state, evolves it, and changes to the basis in which it is to be measured.

    Args:
        state: The preparation and the evolution.
        basis: The last gates before the measurement.

    Registers:
        system: Starts at zero, and is then measured.
        ancilla: Likewise. The run has failed unless it is found at zero.
        junk: Starts at zero, and is discarded.
    """

    state: EvolvedState
    basis: BasisChange

    @property
    def registers(self) -> Registers:
        return self.state.registers

    def build(self, circuit: Builder, system: Wires, ancilla: Wires, junk: Wires) -> None:
        circuit.add(self.state, system, ancilla, junk)
        circuit.add(self.basis, system)

    def __str__(self) -> str:
        return "SamplingRun"

"""Rotations chosen by a register, and rotations about Pauli strings."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Literal

from attrs import frozen
from qualtran.bloqs.arithmetic import HammingWeightCompute

from bloqs.framework import Builder, Registers, Routine, Wires, bits_for, gates
from bloqs.framework.angles import Angle, Real
from bloqs.pauli_strings import PauliString


@frozen(cache_hash=True)
class MultiplexedRotation(Routine):
    """Rotates `target` about `axis` by `angles[address]`, with no Toffoli.

    It takes one rotation of precision `eps` for each angle. Their number is a power of two.

    Registers:
        address: The number of an angle. It is absent if there is only one.
        target: One qubit.

    References:
        Mottonen et al., Quantum circuits for general multiqubit gates, PRL 93, 130502 (2004).
    """

    axis: Literal["Y", "Z"]
    angles: tuple[Angle, ...]
    eps: float

    @property
    def registers(self) -> Registers:
        return {"address": bits_for(len(self.angles)), "target": 1}

    def build(self, circuit: Builder, address: Wires, target: Wires) -> None:
        rotation = gates.RotationY if self.axis == "Y" else gates.RotationZ
        spectrum = _walsh_spectrum(self.angles)
        gray_code = [index ^ (index >> 1) for index in range(len(self.angles))]
        for parity, following in pairwise([*gray_code, 0]):
            circuit.add(rotation.by(spectrum[parity], self.eps), target)
            if address:
                circuit.place(gates.CNOT, address[-(parity ^ following).bit_length()], target)

    def __str__(self) -> str:
        return f"MultiplexedR{self.axis.lower()}({len(self.angles)})"


def _walsh_spectrum(values: Sequence[Angle]) -> list[Angle]:
    if len(values) == 1:
        return list(values)
    half = len(values) // 2
    pairs = list(zip(_walsh_spectrum(values[:half]), _walsh_spectrum(values[half:]), strict=True))
    return [(low + high) / 2 for low, high in pairs] + [(low - high) / 2 for low, high in pairs]


def as_z(circuit: Builder, string: PauliString, system: Wires) -> int:
    """For the scope of `circuit`, turn `string` on `system` into Z on the wire returned."""
    last = system[string[-1][0]]
    for qubit, letter in string:
        if letter == "Y":
            circuit.compute(gates.S_INVERSE, system[qubit])
        if letter != "Z":
            circuit.compute(gates.H, system[qubit])
    for qubit, _ in string[:-1]:
        circuit.compute(gates.CNOT, system[qubit], last)
    return last


@frozen(cache_hash=True)
class PauliRotations(Routine):
    """exp(-i angle sum_j weight_j P_j) for commuting strings P_j, with one rotation for each.

    Attributes:
        terms: Each string with its weight.
        angle: Multiplies every weight.
        system_bitsize: The qubits of `system`.
        eps: The precision of each rotation.

    Registers:
        system: What the strings act on.
    """

    terms: tuple[tuple[PauliString, Real], ...]
    angle: Real
    system_bitsize: int
    eps: float

    @property
    def registers(self) -> Registers:
        return {"system": self.system_bitsize}

    def build(self, circuit: Builder, system: Wires) -> None:
        for string, weight in self.terms:
            with circuit.scope():
                rotation = gates.RotationZ.by(2 * self.angle * weight, self.eps)
                circuit.add(rotation, as_z(circuit, string, system))

    def __str__(self) -> str:
        return f"PauliRotations({len(self.terms)})"


@frozen(cache_hash=True)
class HammingWeightRotations(PauliRotations):
    """`PauliRotations` for n weights of one size, in under n Ands and about log n rotations.

    Registers:
        system: What the strings act on.

    References:
        Gidney, Halving the cost of quantum addition, Quantum 2, 74 (2018).
    """

    def build(self, circuit: Builder, system: Wires) -> None:
        count = len(self.terms)
        eigenvalues = circuit.work(count)
        for (string, weight), wire in zip(self.terms, eigenvalues, strict=True):
            circuit.compute(gates.H, wire)
            for qubit, letter in string:
                circuit.compute(gates.CONTROLLED_PAULI[letter], wire, system[qubit])
            circuit.compute(gates.H, wire)
            if weight < 0:
                circuit.compute(gates.X, wire)
        junk, total = circuit.work(count - count.bit_count()), circuit.work(count.bit_length())
        circuit.compute(HammingWeightCompute(count), eigenvalues, junk, total)
        angle = self.angle * max(self.terms[0][1], -self.terms[0][1])
        for position, wire in enumerate(reversed(total)):
            circuit.add(gates.RotationZ.by(angle * 2 ** (position + 1), self.eps), wire)
        circuit.add(gates.Phase.by(angle * (2 ** len(total) - 1 - count), self.eps))

    def __str__(self) -> str:
        return f"HammingWeightRotations({len(self.terms)})"

"""Two-way quantum signal processing: degree n in n + 2 calls, with no amplification."""

from attrs import frozen

from bloqs.evolution.exponential import Exponential
from bloqs.framework import Builder, Controlled, Registers, Routine, Size, Wires, gates
from bloqs.framework.angles import ANY_ANGLE, Angle
from bloqs.primitives.bitwise import is_nonzero


@frozen
class SignalLayer(Routine):
    """What lies between two calls of the generator U.

    The walk is R U and its inverse U R, where R reflects about zero on `ancilla`. So the signal
    chooses the direction by placing R after U or before it, and both neighbours of a rotation
    share one test for zero.

    Args:
        ancilla_bitsize: The size of `ancilla`.
        z_angle, y_angle: The rotations of `signal`, in that order.
        eps: The precision of each.
        follows_walk: Reflect first, if `signal` is 0.
        precedes_walk: Reflect last, if `signal` is 1.

    Registers:
        signal: The qubit that is rotated.
        ancilla: The generator's.
    """

    ancilla_bitsize: Size
    z_angle: Angle
    y_angle: Angle
    eps: float
    follows_walk: bool = True
    precedes_walk: bool = True

    @property
    def registers(self) -> Registers:
        return {"signal": 1, "ancilla": self.ancilla_bitsize}

    def build(self, circuit: Builder, signal: Wires, ancilla: Wires) -> None:
        outside = is_nonzero(circuit, ancilla, self.ancilla_bitsize)
        if self.follows_walk:
            circuit.add(gates.Z, outside)
            circuit.add(gates.CZ, outside, signal)
        circuit.add(gates.RotationZ.by(self.z_angle, self.eps), signal)
        circuit.add(gates.RotationY.by(self.y_angle, self.eps), signal)
        if self.precedes_walk:
            circuit.add(gates.CZ, outside, signal)


@frozen(cache_hash=True)
class TwoWayExponential(Exponential):
    """exp(-i G) from a block encoding of G that is its own inverse.

    Registers:
        system: What G acts on.
        ancilla: The signal qubit, then the generator's.

    References:
        Berry, Motlagh, Pantaleoni and Wiebe, Doubling the efficiency of Hamiltonian simulation via
        generalized quantum signal processing, Phys. Rev. A 110, 012612 (2024).
    """

    @property
    def ancilla_bitsize(self) -> Size:
        return self.generator.ancilla_bitsize + 1

    def build(self, circuit: Builder, system: Wires, ancilla: Wires) -> None:
        signal, inner = ancilla[0], ancilla[1:]
        phases = None if circuit.counting else self.phases()

        def add_layer(index: Size, **neighbours: bool) -> None:
            z_angle = phases.z_angles[index] if phases else ANY_ANGLE
            y_angle = phases.y_angles[index] if phases else ANY_ANGLE
            bitsize = self.generator.ancilla_bitsize
            circuit.add(SignalLayer(bitsize, z_angle, y_angle, self.eps, **neighbours), ancilla)

        # The two singly controlled walks need no reflection: theirs would act on a zero ancilla.
        circuit.compute(gates.H, signal)
        circuit.add(Controlled(self.generator), signal, system, inner)
        add_layer(0, follows_walk=False)
        for index in circuit.repeat(self.degree - 1):
            circuit.add(self.generator, system, inner)
            add_layer(index + 1)
        circuit.add(self.generator, system, inner)
        add_layer(self.degree, precedes_walk=False)
        circuit.add(gates.RotationZ.by(phases.last if phases else ANY_ANGLE, self.eps), signal)
        circuit.add(Controlled(self.generator), signal, system, inner)

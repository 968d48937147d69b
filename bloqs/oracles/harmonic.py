"""A cosine or a sine of the position of a particle on a ring, in the momentum basis."""

from attrs import frozen

from bloqs.framework import BlockEncodingRoutine, Builder, Wires, gates
from bloqs.primitives.arithmetic import adder
from bloqs.primitives.lookup import looked_up


@frozen(cache_hash=True)
class HarmonicEncoding(BlockEncodingRoutine):
    """cos(m x) or sin(m x), where exp(i x) adds 1 to the momentum. It is its own inverse.

    A coin chooses between adding m and subtracting it. Flipping every bit before and after turns
    one into the other, so a single adder serves for both.

    Args:
        system_bitsize: log2 of the number of points on the ring.
        wavenumber: m.
        sine: Whether it is the sine.

    Registers:
        system: The momentum plus any constant, modulo the number of points.
        ancilla: The coin.
    """

    system_bitsize: int
    wavenumber: int
    sine: bool = False

    alpha = property(lambda self: 1.0)
    epsilon = property(lambda self: 0.0)
    ancilla_bitsize = property(lambda self: 1)

    def build(self, circuit: Builder, system: Wires, ancilla: Wires) -> None:
        circuit.compute(gates.H, ancilla)
        with circuit.scope():
            for wire in system:
                circuit.compute(gates.CNOT, ancilla, wire)
            step = (-self.wavenumber % 2 ** len(system),)
            addend = looked_up(circuit, step, len(system), (), circuit.control)
            circuit.place(adder(len(system)), addend, system)
        circuit.add(gates.Y if self.sine else gates.X, ancilla)

    def __str__(self) -> str:
        return f"{'sin' if self.sine else 'cos'}({self.wavenumber} x)"

"""Oblivious amplitude amplification."""

from bloqs.framework import BlockEncodingRoutine, Builder, Wires, gates
from bloqs.primitives.bitwise import ZeroReflection


def amplify(circuit: Builder, half: BlockEncodingRoutine, system: Wires, ancilla: Wires) -> None:
    """Turn the block A of `half` into 3A - 4 A A^dagger A, which takes U / 2 to a unitary U.

    The gates are added to `circuit`, on the `system` and `ancilla` of `half`.
    """
    reflection = ZeroReflection(half.ancilla_bitsize)
    circuit.add(half, system, ancilla)
    circuit.add(reflection, ancilla)
    circuit.add(half.adjoint(), system, ancilla)
    circuit.add(reflection, ancilla)
    circuit.add(half, system, ancilla)
    circuit.add(gates.power_of_i(2))

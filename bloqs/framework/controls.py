"""The controlled form of each gate, in the same gate set."""

from qualtran import Bloq
from qualtran.bloqs.basic_gates import GlobalPhase
from qualtran.bloqs.mcmt import And

from bloqs.framework import gates
from bloqs.framework.builder import Builder
from bloqs.framework.wires import Wires

_ONE_GATE: dict[Bloq, Bloq] = {
    gates.X: gates.CNOT,
    gates.Y: gates.CY,
    gates.Z: gates.CZ,
    gates.CNOT: gates.TOFFOLI,
    gates.SWAP: gates.FREDKIN,
    gates.power_of_i(1): gates.S,
    gates.power_of_i(2): gates.Z,
    gates.power_of_i(3): gates.S_INVERSE,
    gates.power_of_i(1).adjoint(): gates.S_INVERSE,
    gates.power_of_i(2).adjoint(): gates.Z,
    gates.power_of_i(3).adjoint(): gates.S,
}

# These do nothing unless their first wire is set, so one And adds a control.
_NEED_FIRST_WIRE = {
    *(gates.S, gates.S_INVERSE, gates.T, gates.T_INVERSE),
    *(gates.CY, gates.CZ, gates.TOFFOLI, gates.FREDKIN),
}


def add_controlled_gate(circuit: Builder, gate: Bloq, control: int, wires: Wires) -> bool:
    """Apply `gate` if `control` is set. Return False, having done nothing, if it is not a gate."""
    with circuit.scope():
        if gate in _ONE_GATE:
            circuit.place(_ONE_GATE[gate], control, wires)
        elif gate in _NEED_FIRST_WIRE:
            circuit.place(gate, circuit.computed(gates.AND, control, wires[:1]), wires[1:])
        elif isinstance(gate, And):
            both = circuit.computed(And(1, gate.cv1), control, wires[:1])
            circuit.place(And(1, gate.cv2, gate.uncompute), both, wires[1:])
        elif gate == gates.H:
            for basis_change in (gates.S_INVERSE, gates.H, gates.T_INVERSE, gates.H, gates.S):
                circuit.compute(basis_change, wires)
            circuit.place(gates.CZ, control, wires)
        elif isinstance(gate, gates.RotationY | gates.RotationZ):
            half = gate.by(gate.exact / 2, gate.eps / 2)
            circuit.place(half, wires)
            circuit.compute(gates.CNOT, control, wires)
            circuit.place(half.adjoint(), wires)
        elif isinstance(gate, gates.Phase):
            circuit.place(gates.RotationZ.by(gate.exact, gate.eps), control)
            circuit.place(gates.Phase.by(gate.exact / 2, gate.eps))
        elif not (isinstance(gate, GlobalPhase) and gate.exponent == 0):
            return False
    return True

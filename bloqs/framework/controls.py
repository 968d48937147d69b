"""The controlled form of each gate, in the same gate set."""

import math

from qualtran import Bloq
from qualtran.bloqs.basic_gates import GlobalPhase, Rx, Ry, XPowGate, YPowGate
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
    """Add `gate` on `wires` to `circuit`, to act only if `control` is set.

    Returns:
        False, having done nothing, if `gate` is not in the gate set.
    """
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
        elif isinstance(gate, Rx | Ry | XPowGate | YPowGate):
            _add_controlled_turn(circuit, gate, control, wires)
        elif isinstance(gate, gates.Phase):
            circuit.place(gates.RotationZ.by(gate.exact, gate.eps), control)
            circuit.place(gates.Phase.by(gate.exact / 2, gate.eps))
        elif not (isinstance(gate, GlobalPhase) and gate.exponent == 0):
            return False
    return True


def _add_controlled_turn(circuit: Builder, gate: Bloq, control: int, wires: Wires) -> None:
    """Qualtran counts a controlled X or Y rotation as one rotation, and loses its precision."""
    is_power = isinstance(gate, XPowGate | YPowGate)
    angle, eps = (math.pi * gate.exponent, gate.eps / 2) if is_power else (gate.angle, gate.eps)
    if is_power:
        circuit.add_if(control, gates.Phase.by(angle * (gate.global_shift + 0.5), eps))
    if isinstance(gate, Ry | YPowGate):
        circuit.compute(gates.S_INVERSE, wires)
    circuit.compute(gates.H, wires)
    circuit.add_if(control, gates.RotationZ.by(angle, eps), wires)

"""Flattened Bloqs as stock, unitary Cirq gates."""

import cmath
import math
from collections.abc import Callable, Iterator
from functools import lru_cache

import cirq
from qualtran import Bloq
from qualtran.bloqs.basic_gates import GlobalPhase
from qualtran.bloqs.mcmt import And

from bloqs.framework import gates
from bloqs.framework.flatten import flatten, width

_STOCK: dict[Bloq, cirq.Gate] = {
    gates.X: cirq.X,
    gates.Y: cirq.Y,
    gates.Z: cirq.Z,
    gates.H: cirq.H,
    gates.S: cirq.S,
    gates.S_INVERSE: cirq.S**-1,
    gates.T: cirq.T,
    gates.T_INVERSE: cirq.T**-1,
    gates.CNOT: cirq.CNOT,
    gates.CY: cirq.Y.controlled(),
    gates.CZ: cirq.CZ,
    gates.SWAP: cirq.SWAP,
    gates.TOFFOLI: cirq.CCX,
    gates.FREDKIN: cirq.CSWAP,
}


def layout(bloq: Bloq) -> list[cirq.Qid]:
    """The qubit of each wire of `bloq`: `LineQubit`s for `system`, and named ones for the rest."""
    qubits: list[cirq.Qid] = []
    for register in bloq.signature:
        size = register.total_bits()
        if register.name == "system":
            qubits += cirq.LineQubit.range(size)
        else:
            qubits += cirq.NamedQubit.range(size, prefix=f"{register.name}_")
    return qubits + cirq.NamedQubit.range(width(bloq) - len(qubits), prefix="work_")


def register_qubits(bloq: Bloq) -> dict[str, list[cirq.Qid]]:
    """The qubits that `layout` gives to each register of `bloq`."""
    qubits = iter(layout(bloq))
    return {
        register.name: [next(qubits) for _ in range(register.total_bits())]
        for register in bloq.signature
    }


def operations(
    bloq: Bloq, *, stand_in: Callable[[Bloq], cirq.Gate | None] | None = None
) -> Iterator[cirq.Operation]:
    """The gates of `bloq` on its `layout`, with all global phases in one last operation.

    An And and its adjoint both become a Toffoli, so that nothing is measured. Where `stand_in`
    gives a gate for a callee, that gate replaces the callee's circuit.
    """
    qubits = layout(bloq)
    half_turns = []
    keep = (lambda callee: stand_in(callee) is not None) if stand_in else None
    for gate, wires in flatten(bloq, keep=keep):
        targets = [qubits[wire] for wire in wires]
        if isinstance(gate, GlobalPhase):
            half_turns.append(float(gate.exponent))
        elif isinstance(gate, And):
            flips = [
                cirq.X(targets[i]) for i, value in enumerate((gate.cv1, gate.cv2)) if not value
            ]
            yield from (*flips, cirq.CCX(*targets), *flips)
        else:
            yield ((stand_in and stand_in(gate)) or _cirq_gate(gate)).on(*targets)
    if angle := math.pi * (math.fsum(half_turns) % 2):
        yield cirq.global_phase_operation(cmath.exp(1j * angle))


def to_circuit(bloq: Bloq) -> cirq.Circuit:
    """The `operations` of `bloq`, as a circuit that holds every qubit of its `layout`."""
    listed = list(operations(bloq))
    used = {qubit for operation in listed for qubit in operation.qubits}
    return cirq.Circuit([cirq.I(qubit) for qubit in layout(bloq) if qubit not in used], listed)


@lru_cache(maxsize=4096)
def _cirq_gate(gate: Bloq) -> cirq.Gate:
    if gate in _STOCK:
        return _STOCK[gate]
    return getattr(gate, "cirq_gate", None) or cirq.MatrixGate(gate.tensor_contract())

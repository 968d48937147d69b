"""A circuit in OpenQASM 2, using only the gates of the original qelib1.inc."""

import cmath
import math
from collections.abc import Sequence
from functools import lru_cache

import cirq
import numpy as np

from bloqs.framework import Routine
from bloqs.framework.to_cirq import layout, operations, register_qubits
from magnus_ft.errors import InputError
from magnus_ft.output.export.clifford_t import CliffordT
from magnus_ft.support.progress import progress

_HEADER = """OPENQASM 2.0;
include "qelib1.inc";
// system[0] is the most significant bit. Ancilla and work qubits start at 0 and are projected on 0.
"""

_RZ_NOTE = """\
// rz(a) means exp(-i a Z/2), as Qiskit reads it. qelib1.inc defines it as u1(a), which is that
// times exp(i a/2), so with that definition this circuit is right only up to a global phase.
"""

# OpenQASM 2 has no statement for a global phase, but these gates multiply any state by exp(i a).
_GLOBAL_PHASE = "gate global_phase(a) q { u1(a) q; x q; u1(a) q; x q; }\n"

_STATEMENTS: dict[cirq.Gate, tuple[str, ...]] = {
    cirq.X: ("x {0}",),
    cirq.Y: ("y {0}",),
    cirq.Z: ("z {0}",),
    cirq.H: ("h {0}",),
    cirq.S: ("s {0}",),
    cirq.S**-1: ("sdg {0}",),
    cirq.T: ("t {0}",),
    cirq.T**-1: ("tdg {0}",),
    cirq.CNOT: ("cx {0},{1}",),
    cirq.Y.controlled(): ("cy {0},{1}",),
    cirq.CZ: ("cz {0},{1}",),
    cirq.CCX: ("ccx {0},{1},{2}",),
    cirq.SWAP: ("cx {0},{1}", "cx {1},{0}", "cx {0},{1}"),
    cirq.CSWAP: ("cx {2},{1}", "ccx {0},{1},{2}", "cx {2},{1}"),
}


def qasm(bloq: Routine, measured: Sequence[str] = ()) -> tuple[str, int]:
    """The program of `bloq`, with its global phase, and the number of gates.

    Each `measured` register is measured last, into a classical one whose name ends in `_bits`.
    """
    registers = _registers(bloq)
    names = {
        qubit: f"{name}[{index}]"
        for name, qubits in registers.items()
        for index, qubit in enumerate(qubits)
    }
    lines: list[str] = []
    phases = []
    for operation in progress(operations(bloq), "Writing gates"):
        statements, phase = _translated(operation.gate)
        operands = [names[qubit] for qubit in operation.qubits]
        lines += (statement.format(*operands) for statement in statements)
        phases.append(phase)
    header = _HEADER + _RZ_NOTE * any(line.startswith("rz(") for line in lines)
    phase = math.remainder(math.fsum(phases), math.tau)
    if isinstance(bloq, CliffordT):
        # As gates it would be two rotations, which other estimators would count.
        header += f"// The gates leave out a global phase exp(i a), with a = {_real(phase)}\n"
    elif phase:
        header += _GLOBAL_PHASE
        lines.append(f"global_phase({_real(phase)}) system[0]")
    declarations = [f"qreg {name}[{len(qubits)}]" for name, qubits in registers.items()]
    for name in measured:
        declarations.append(f"creg {name}_bits[{len(registers[name])}]")
        lines.append(f"measure {name} -> {name}_bits")
    return header + ";\n".join([*declarations, *lines, ""]), len(lines)


def _registers(bloq: Routine) -> dict[str, list[cirq.Qid]]:
    """Any control, then the system, then the other registers, then the work qubits."""
    own = register_qubits(bloq)
    work = layout(bloq)[sum(map(len, own.values())) :]
    leading: dict[str, list[cirq.Qid]] = {
        name: own[name] for name in ("ctrl", "system") if name in own
    }
    registers = {**leading, **own, "work": work}
    return {name: qubits for name, qubits in registers.items() if qubits}


@lru_cache(maxsize=4096)
def _translated(gate: cirq.Gate) -> tuple[tuple[str, ...], float]:
    """Statements with a field for each qubit, and the global phase that they leave out."""
    if isinstance(gate, cirq.Ry | cirq.Rz):
        name = "ry" if isinstance(gate, cirq.Ry) else "rz"
        return (f"{name}({_real(math.pi * float(gate.exponent))}) {{0}}",), 0.0
    if gate in _STATEMENTS:
        return _STATEMENTS[gate], 0.0
    if isinstance(gate, cirq.GlobalPhaseGate):
        return (), cmath.phase(cirq.unitary(gate).item())
    if cirq.num_qubits(gate) == 1:
        return _euler_angles(cirq.unitary(gate))
    raise InputError(
        f"OpenQASM has no gate for the oracle's matrix on {cirq.num_qubits(gate)} qubits. "
        "Use an oracle made of gates, such as the compiled one, or the format cirq."
    )


def _euler_angles(matrix: np.ndarray) -> tuple[tuple[str, ...], float]:
    """Any one-qubit gate of a user's oracle."""
    first, middle, last = cirq.deconstruct_single_qubit_matrix_into_angles(matrix)
    rotations = (cirq.rz(first), cirq.ry(middle), cirq.rz(last))
    product = cirq.dot(*map(cirq.unitary, reversed(rotations)))
    statements = tuple(_translated(rotation)[0][0] for rotation in rotations)
    return statements, cmath.phase(np.vdot(product, matrix))


def _real(value: float) -> str:
    """The grammar wants a decimal point in every real number.

    >>> _real(0.25), _real(1e-7)
    ('0.25', '1.0e-07')
    """
    text = repr(value)
    return text if "." in text else text.replace("e", ".0e")

"""Turns any unitary Cirq operation into the cheapest instructions that a sparse state offers."""

from collections.abc import Callable, Sequence
from typing import Any

import cirq
import numpy as np

from magnus_ft.errors import InputError
from magnus_ft.simulation.sparse.branching import apply_blocks
from magnus_ft.simulation.sparse.state import EIGHTH_TURNS, ROUNDING, SparseState, Wires

# Run as `action(state, wires, parameter)`. Extra wires in front are controls.
Instruction = tuple[Callable[[SparseState, Wires, Any], None], Wires, Any]

_WIDEST_MATRIX = 12

# Type, exponent and shift fix these gates' matrices. Cirq's own equality is no use as a key: it
# ignores the global phase of some gates, and hashing a matrix gate visits every entry.
_POWER_GATES = frozenset(
    {cirq.XPowGate, cirq.YPowGate, cirq.ZPowGate, cirq.HPowGate, cirq.Rx, cirq.Ry, cirq.Rz}
    | {cirq.CXPowGate, cirq.CZPowGate, cirq.SwapPowGate, cirq.CCXPowGate, cirq.CCZPowGate}
)


class BlockDiagonal(cirq.Gate):
    """Applies `blocks[value]` to its last qubits, where `value` is held by those before them.

    It is never expanded into one matrix, and the sparse simulator takes any blocks, unitary or not.
    """

    def __init__(self, blocks: np.ndarray) -> None:
        self.blocks = blocks

    def _num_qubits_(self) -> int:
        return (self.blocks.shape[0] * self.blocks.shape[1]).bit_length() - 1


class GateTranslator:
    """Numbers qubits as it meets them, after `first_qubits`, and analyses each gate once."""

    def __init__(self, first_qubits: Sequence[cirq.Qid]) -> None:
        self.wires: dict[cirq.Qid, int] = {}
        self._number(first_qubits)
        # Each entry holds its gate, so that the id cannot pass to another object.
        self._by_identity: dict[int, tuple[cirq.Gate, list[Instruction]]] = {}
        self._by_value: dict[object, list[Instruction]] = {}

    def instructions(self, operation: cirq.Operation) -> list[Instruction]:
        """What a sparse state must do to carry out `operation`."""
        if isinstance(operation, cirq.ControlledOperation):
            controls = self._number(operation.controls)
            instructions = self.instructions(operation.sub_operation)
            return _with_control_values(instructions, controls, operation.control_values)
        gate = operation.gate
        if gate is None:
            self._number(operation.qubits)
            return self._decomposed(operation)
        known = self._by_identity.get(id(gate))
        wires = self._number(operation.qubits)
        return _on(known[1] if known else self._gate_instructions(gate), wires)

    def _number(self, qubits: Sequence[cirq.Qid]) -> Wires:
        wires = self.wires
        try:
            return tuple([wires[qubit] for qubit in qubits])
        except KeyError:
            require_qubits(qubits)
            return tuple([wires.setdefault(qubit, len(wires)) for qubit in qubits])

    def _decomposed(self, operation: cirq.Operation) -> list[Instruction]:
        require_unitary(operation)
        parts = cirq.decompose_once(operation, None)
        if parts is None:
            return _on(
                _matrix_instructions(cirq.unitary(operation)), self._number(operation.qubits)
            )
        return [instruction for part in parts for instruction in self.instructions(part)]

    def _gate_instructions(self, gate: cirq.Gate) -> list[Instruction]:
        """The instructions of `gate` on wires 0, 1, 2 and so on."""
        if id(gate) in self._by_identity:
            return self._by_identity[id(gate)][1]
        if isinstance(gate, cirq.EigenGate) and type(gate) in _POWER_GATES:
            key = (type(gate), gate.exponent, gate.global_shift)
            if key not in self._by_value:
                self._by_value[key] = _analyse(gate)
            instructions = self._by_value[key]
        elif isinstance(gate, BlockDiagonal):
            instructions = [(apply_blocks, tuple(range(gate.num_qubits())), gate.blocks)]
        elif isinstance(gate, cirq.ControlledGate):
            wires, count = tuple(range(gate.num_qubits())), gate.num_controls()
            inner = _on(self._gate_instructions(gate.sub_gate), wires[count:])
            instructions = _with_control_values(inner, wires[:count], gate.control_values)
        else:
            instructions = _analyse(gate)
        self._by_identity[id(gate)] = gate, instructions
        return instructions


def require_qubits(qubits: Sequence[cirq.Qid]) -> None:
    """Raise `InputError` if any of the `qubits` has more than two levels."""
    for qubit in qubits:
        if qubit.dimension != 2:
            raise InputError(f"Only qubits can be simulated, and {qubit!r} is not one.")


def require_unitary(operation: cirq.Operation | cirq.Gate) -> None:
    """Raise `InputError` if `operation` is a measurement, noise or symbolic."""
    if not cirq.has_unitary(operation):
        raise InputError(
            f"Only unitary gates can be simulated, and {operation} has no unitary. "
            "Remove measurements and noise, and give every symbol a value."
        )


def _analyse(gate: cirq.Gate) -> list[Instruction]:
    matrix = cirq.unitary(gate, None) if gate.num_qubits() <= _WIDEST_MATRIX else None
    if matrix is not None:
        return _matrix_instructions(matrix)
    require_unitary(gate)
    qubits = cirq.LineQubit.range(gate.num_qubits())
    translator = GateTranslator(qubits)
    parts = cirq.decompose_once_with_qubits(gate, qubits, None)
    instructions = [
        instruction for part in parts or () for instruction in translator.instructions(part)
    ]
    if parts is None or len(translator.wires) > len(qubits):
        raise InputError(
            f"{gate} acts on {len(qubits)} qubits, too many for a matrix. "
            f"Decompose it into gates on at most {_WIDEST_MATRIX} qubits."
        )
    return instructions


def _on(instructions: list[Instruction], wires: Wires) -> list[Instruction]:
    return [
        (action, tuple([wires[i] for i in places]), value) for action, places, value in instructions
    ]


def _with_controls(
    instructions: list[Instruction], controls: Wires, values: Sequence[int]
) -> list[Instruction]:
    flips: list[Instruction] = [
        (SparseState.flip, (control,), None)
        for control, value in zip(controls, values, strict=True)
        if not value
    ]
    return (
        flips + [(action, controls + wires, value) for action, wires, value in instructions] + flips
    )


def _with_control_values(
    instructions: list[Instruction], controls: Wires, values: cirq.ops.AbstractControlValues
) -> list[Instruction]:
    return [
        instruction
        for case in values.expand()
        for instruction in _with_controls(instructions, controls, case)
    ]


def _matrix_instructions(matrix: np.ndarray) -> list[Instruction]:
    width = len(matrix).bit_length() - 1
    rows, columns = np.nonzero(np.abs(matrix) > ROUNDING)
    changed_bits = int(np.bitwise_or.reduce(rows ^ columns))
    selectors = [wire for wire in range(width) if not changed_bits >> (width - 1 - wire) & 1]
    targets = [wire for wire in range(width) if wire not in selectors]

    indices = np.arange(len(matrix)).reshape((2,) * width).transpose(selectors + targets)
    indices = indices.reshape(1 << len(selectors), -1)
    blocks = matrix[indices[:, :, None], indices[:, None, :]].astype(complex)

    # A selector is a control if one of its values selects only identities.
    controls: dict[int, int] = {}
    identity = np.eye(blocks.shape[1])
    for position, wire in enumerate(selectors):
        halves = blocks.reshape(1 << (position - len(controls)), 2, -1, *identity.shape)
        for value in (1, 0):
            if np.abs(halves[:, 1 - value] - identity).max() <= ROUNDING:
                controls[wire] = value
                blocks = halves[:, value].reshape(-1, *identity.shape)
                break
    wires = tuple(wire for wire in selectors + targets if wire not in controls)
    instructions: list[Instruction] = [(apply_blocks, wires, blocks)]
    if len(rows) == len(matrix):
        instructions = _classical_instructions(blocks, wires)
    return _with_controls(instructions, tuple(controls), list(controls.values()))


def _classical_instructions(blocks: np.ndarray, wires: Wires) -> list[Instruction]:
    """Phases and then a permutation, for blocks with one entry in each column."""
    rows = np.abs(blocks).argmax(axis=1)
    phases = np.take_along_axis(blocks, rows[:, None], axis=1).ravel()
    images = (rows + blocks.shape[1] * np.arange(len(blocks))[:, None]).ravel()

    instructions: list[Instruction]
    if np.abs(phases - phases[0]).max() <= ROUNDING:
        instructions = _phase_instructions((), phases[0])
    elif len(wires) == 1:
        instructions = _phase_instructions((), phases[0]) + _phase_instructions(
            wires, phases[1] / phases[0]
        )
    else:
        instructions = [(SparseState.multiply_by_table, wires, phases)]

    if images.tolist() == [1, 0]:
        instructions.append((SparseState.flip, wires, None))
    elif images.tolist() == [0, 2, 1, 3]:
        instructions.append((SparseState.swap, wires, None))
    elif blocks.shape[1] > 1:
        instructions.append((SparseState.permute, wires, images))
    return instructions


def _phase_instructions(controls: Wires, phase: complex) -> list[Instruction]:
    distances = np.abs(EIGHTH_TURNS - phase)
    eighths = int(distances.argmin())
    if distances[eighths] > ROUNDING:
        return [(SparseState.multiply, controls, complex(phase))]
    return [(SparseState.turn, controls, eighths)] if eighths else []

"""Circuits that are sums of products of HAM-T, simulated once for all steps.

If only HAM-T touches the system, and each call has ancillas of its own, then the block is exactly
the sum over k and m_1 ... m_k of w[m_1, ..., m_k] B(m_1) ... B(m_k), where B is the block of HAM-T.
The weights w are the amplitudes that remain when each call only writes down its time register.
"""

from collections.abc import Sequence

import cirq
import numpy as np
from qualtran import Bloq

from bloqs.framework import unwrap
from bloqs.framework.to_cirq import operations, register_qubits
from bloqs.magnus.paper import PaperTerm, PermutationCoefficient
from bloqs.oracles.interface import HamT
from magnus_ft.simulation.sparse.compiled_circuit import Deadline, SparseProgram
from magnus_ft.simulation.sparse.state import SparseState
from magnus_ft.simulation.stand_ins import (
    MOST_AMPLITUDES,
    KeptCall,
    dilation,
    replaced,
    selected_blocks,
    with_calls,
)

# From here on, the sampler of the coefficient multiplies the state by 32 or more.
_LOWEST_ORDER_WITH_MEASURED_COEFFICIENT = 4


def has_measured_coefficient(bloq: Bloq) -> bool:
    """Whether `bloq` is a term of the paper's whose coefficient needs a stand-in too."""
    term = unwrap(bloq)
    return isinstance(term, PaperTerm) and term.order >= _LOWEST_ORDER_WITH_MEASURED_COEFFICIENT


def recorded_weights(bloq: Bloq, *, control: int = 0) -> list[np.ndarray]:
    """The weights of the products of each length from 0, with the leftmost factor first.

    Args:
        control: The value of the control qubit, if `bloq` is a controlled form.
    """
    records: list[list[cirq.Qid]] = []

    def stand_in(call: KeptCall) -> list[cirq.Operation]:
        if isinstance(call.bloq, PermutationCoefficient):
            qubits = [*call.registers["permutation"], call.registers["ancilla"][0]]
            return [call.apply(dilation(_coefficients(call.bloq)), qubits)]
        time = call.registers.get("time", [])
        called, *copy = cirq.NamedQubit.range(len(time) + 1, prefix=f"call_{len(records)}_")
        records.append([called, *copy])
        flips = [cirq.X(called), *map(cirq.CNOT, time, copy)]
        return [flip.controlled_by(*call.controls) for flip in flips]

    kinds = [HamT, PermutationCoefficient] if has_measured_coefficient(bloq) else [HamT]
    gates = replaced(with_calls(bloq, kinds), stand_in)
    flips = [cirq.X(qubit) for qubit in register_qubits(bloq).get("ctrl", []) if control]
    kept = [qubit for record in records for qubit in record]
    program = SparseProgram([*flips, *gates, *flips], kept, Deadline(None))
    state = SparseState(program.width, np.ones(1), MOST_AMPLITUDES)
    program.run(state)
    return _by_length(state, len(records), len(records[0]) - 1)


def _by_length(state: SparseState, calls: int, time_bitsize: int) -> list[np.ndarray]:
    points, size = 2**time_bitsize, time_bitsize + 1
    lengths, words = np.zeros((2, len(state)), np.int64)
    for call in reversed(range(calls)):
        called, time = np.divmod(state.read(range(call * size, (call + 1) * size)), points)
        words = np.where(called, words * points + time, words)
        lengths = lengths + called
    weights = [np.zeros(points**length, complex) for length in range(calls + 1)]
    for length, flat in enumerate(weights):
        np.add.at(flat, words[lengths == length], state.amplitudes()[lengths == length])
    return [flat.reshape((points,) * length) for length, flat in enumerate(weights)]


def _coefficients(bloq: PermutationCoefficient) -> np.ndarray:
    qubits = register_qubits(bloq)
    permutation, spread = qubits["permutation"], 2 ** len(qubits["ancilla"])
    return selected_blocks(operations(bloq), permutation, [], 2 ** len(permutation), spread)[0]


def sum_of_products(weights: Sequence[np.ndarray], samples: np.ndarray) -> np.ndarray:
    """The sum over `weights` of w[m_1, ..., m_k] times the product of those `samples`."""
    points, size, _ = samples.shape
    in_a_row = samples.transpose(1, 0, 2).reshape(size, points * size)
    total = np.zeros((size, size), complex)
    for tensor in weights:
        if tensor.ndim == 0:
            total += tensor * np.eye(size)
        elif tensor.any():
            partial = tensor.reshape(-1, points) @ samples.reshape(points, -1)
            for _ in range(tensor.ndim - 1):
                partial = in_a_row @ partial.reshape(-1, points * size, size)
            total += partial.reshape(size, size)
    return total


def wiring_faults(bloq: Bloq) -> int:
    """How many gates and calls of `bloq` break the conditions that the weights rest on."""
    items, registers = with_calls(bloq, [HamT]), register_qubits(bloq)
    calls = {index: item for index, item in enumerate(items) if isinstance(item, KeptCall)}
    unused, system = set(registers["ancilla"]), registers["system"]
    private = {qubit for call in calls.values() for qubit in call.registers["ancilla"]}
    guarded, last_call, faults = private | set(system), max(calls, default=0), 0
    for index, item in enumerate(items):
        if isinstance(item, KeptCall):
            ancillas, others = item.registers["ancilla"], item.registers.get("time", [])
            faults += (
                item.registers["system"] != system
                or not unused.issuperset(ancillas)
                or not guarded.isdisjoint([*item.controls, *others])
            )
            unused.difference_update(ancillas)
        elif not guarded.isdisjoint(item.qubits):
            # Swapping them afterwards does not change whether they are all zero.
            is_swap = item.gate == cirq.SWAP and private.issuperset(item.qubits)
            faults += not (is_swap and index > last_call)
    return faults

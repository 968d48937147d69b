"""The block of a small encoding, read from its gates.

It shares no code with the simulator that `verify` runs, so that the two can check each other.
Qualtran's `tensor_contract` takes minutes on alias sampling, whose state is sparse.
"""

import cirq
import numpy as np
from numpy.typing import NDArray

from bloqs.framework import BlockEncodingRoutine
from bloqs.framework.to_cirq import layout, operations

MOST_AMPLITUDES = 2**21

# Amplitudes that should have cancelled are dropped below this.
_NOISE = 1e-15


def block_matrix(encoding: BlockEncodingRoutine, calls: int = 1) -> NDArray[np.complex128]:
    """What `encoding`, applied `calls` times, does to the system between ancillas at zero.

    Raises:
        MemoryError: If the states need more than `MOST_AMPLITUDES` amplitudes in all.
    """
    qubits, size = layout(encoding), 2**encoding.system_bitsize
    bit_of = {qubit: len(qubits) - 1 - wire for wire, qubit in enumerate(qubits)}
    others = len(qubits) - encoding.system_bitsize
    # A key is the number of a column, then the system, then all other qubits.
    columns = np.arange(size).astype(np.int64 if size << len(qubits) < 2**63 else object)
    keys, amplitudes = (columns * size + columns) << others, np.ones(size, dtype=complex)
    for operation in list(operations(encoding)) * calls:
        bits = [bit_of[qubit] for qubit in operation.qubits]
        keys, amplitudes = _applied(cirq.unitary(operation), bits, keys, amplitudes)
        if len(keys) > MOST_AMPLITUDES:
            raise MemoryError(f"{encoding} needs more than {MOST_AMPLITUDES:,} amplitudes")
    block, clean = np.zeros(size * size, dtype=complex), keys % (1 << others) == 0
    block[(keys[clean] >> others).astype(int)] = amplitudes[clean]
    return block.reshape(size, size).T


def _applied(
    gate: np.ndarray, bits: list[int], keys: np.ndarray, amplitudes: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The state after `gate` on these `bits` of the keys, of which the first is the highest."""
    before, placed = np.zeros(len(keys), dtype=int), [0]
    for bit in bits:
        before = 2 * before + (keys >> bit & 1).astype(int)
        placed = [each | value << bit for each in placed for value in (0, 1)]
    masks = np.array(placed, dtype=keys.dtype)
    source, after = np.nonzero(gate.T[before])
    moved = (keys ^ masks[before])[source] | masks[after]
    products = gate[after, before[source]] * amplitudes[source]
    if len(moved) == len(keys):
        return moved, products
    keys, places = np.unique(moved, return_inverse=True)
    sums = np.bincount(places, products.real) + 1j * np.bincount(places, products.imag)
    return keys[abs(sums) > _NOISE], sums[abs(sums) > _NOISE]

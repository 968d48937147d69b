"""A simulator for wide circuits whose gates are mostly classical and whose states are sparse.

Existing simulators were tried on 2,804 gates and 60 qubits: Hadamards on 18 qubits, classical gates
and phases, and the Hadamards again. On two shared cores the sparse simulator of qdk took 13 s,
compilation included, and over 30 s when asked for the amplitudes. Neither mqt.ddsim nor the matrix
product states of quimb finished in 30 s, and qsimcirq is dense and has single precision. This one
gives a column of the block in 0.1 s, because it applies a classical gate to 64 basis states at a
time and projects each ancilla after its last gate.
"""

from collections.abc import Iterator, Sequence

import cirq
import numpy as np

from magnus_ft.errors import InputError
from magnus_ft.simulation.sparse.compiled_circuit import Deadline, SparseProgram
from magnus_ft.simulation.sparse.state import DEFAULT_MAX_AMPLITUDES, SparseState


class SparseSimulator(cirq.SimulatesAmplitudes):
    """Runs a unitary circuit of any width from the zero state, keeping only non-zero amplitudes.

    As in Cirq, the first qubit of the order is the most significant bit of a basis state.

    Args:
        max_amplitudes: The most amplitudes to hold at once.
        seconds: A limit on the time of each run, checked between gates.

    Raises:
        TooLargeToSimulate: From a run that would pass either limit.

    >>> first, *others = cirq.LineQubit.range(100)
    >>> circuit = cirq.Circuit(cirq.H(first), [cirq.CNOT(first, other) for other in others])
    >>> amplitudes = SparseSimulator().compute_amplitudes(circuit, [0, 1, 2**100 - 1])
    >>> [round(abs(amplitude) ** 2, 12) for amplitude in amplitudes]
    [0.5, 0.0, 0.5]
    """

    def __init__(
        self, *, max_amplitudes: int = DEFAULT_MAX_AMPLITUDES, seconds: float | None = None
    ) -> None:
        self._max_amplitudes = max_amplitudes
        self._seconds = seconds

    def nonzero_amplitudes(
        self,
        program: cirq.AbstractCircuit,
        qubit_order: cirq.QubitOrderOrList = cirq.QubitOrder.DEFAULT,
    ) -> dict[int, complex]:
        """The state after `program`, as a map from basis state in `qubit_order` to amplitude."""
        qubits = cirq.QubitOrder.as_qubit_order(qubit_order).order_for(program.all_qubits())
        compiled = SparseProgram(program.all_operations(), qubits, Deadline(self._seconds))
        state = SparseState(compiled.width, np.ones(1), self._max_amplitudes)
        compiled.run(state)
        octets = state.octets(range(len(qubits))[::-1])
        basis_states = [int.from_bytes(column.tobytes(), "little") for column in octets.T]
        return dict(zip(basis_states, state.amplitudes().tolist(), strict=True))

    def compute_amplitudes_sweep_iter(
        self,
        program: cirq.AbstractCircuit,
        bitstrings: Sequence[int],
        params: cirq.Sweepable,
        qubit_order: cirq.QubitOrderOrList = cirq.QubitOrder.DEFAULT,
    ) -> Iterator[Sequence[complex]]:
        qubits = cirq.QubitOrder.as_qubit_order(qubit_order).order_for(program.all_qubits())
        for bitstring in bitstrings:
            if not 0 <= int(bitstring) < 1 << len(qubits):
                raise InputError(f"{bitstring} is not a basis state of {len(qubits)} qubits.")
        for resolver in cirq.to_resolvers(params):
            final = self.nonzero_amplitudes(cirq.resolve_parameters(program, resolver), qubits)
            yield [final.get(int(bitstring), 0j) for bitstring in bitstrings]

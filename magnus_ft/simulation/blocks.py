"""The block of a circuit: its action on the system when all other qubits start and end at zero."""

from collections.abc import Iterable, Sequence
from typing import Literal, get_args

import cirq
import numpy as np

from magnus_ft.errors import InputError
from magnus_ft.simulation.sparse.compiled_circuit import Deadline, SparseProgram
from magnus_ft.simulation.sparse.state import (
    DEFAULT_MAX_AMPLITUDES,
    SparseState,
    TooManyAmplitudes,
)
from magnus_ft.simulation.sparse.translation import require_qubits, require_unitary
from magnus_ft.support.progress import progress

SimulatorName = Literal["auto", "cirq", "sparse"]

# A rough model of `cirq.Simulator`, and how long "auto" is willing to wait for it.
_CIRQ_SECONDS_PER_GATE = 1e-4
_CIRQ_SECONDS_PER_AMPLITUDE = 3e-9
_CIRQ_SECONDS_ALLOWED = 2.0
_CIRQ_MOST_AMPLITUDES = 1 << 22

# Columns run together to share the cost per gate. Past this size there is none left to share.
_AMPLITUDES_IN_A_BATCH = 1 << 20


def choose_simulator(qubits: int, gates: int, columns: int) -> Literal["cirq", "sparse"]:
    """What "auto" uses for so many `qubits`, `gates` and `columns`: Cirq, if it takes two seconds.

    >>> choose_simulator(qubits=12, gates=2000, columns=4)
    'cirq'
    >>> choose_simulator(qubits=60, gates=2000, columns=4)
    'sparse'
    """
    amplitudes = max(columns, 1) << qubits
    if amplitudes > _CIRQ_MOST_AMPLITUDES:
        return "sparse"
    seconds = gates * (_CIRQ_SECONDS_PER_GATE + _CIRQ_SECONDS_PER_AMPLITUDE * amplitudes)
    return "cirq" if seconds <= _CIRQ_SECONDS_ALLOWED else "sparse"


def apply_block(
    operations: Iterable[cirq.Operation] | cirq.AbstractCircuit,
    system: Sequence[cirq.Qid],
    states: np.ndarray,
    *,
    simulator: SimulatorName = "auto",
    max_amplitudes: int = DEFAULT_MAX_AMPLITUDES,
    seconds: float | None = None,
) -> np.ndarray:
    """The block of a circuit times `states`, with its global phase and not normalised.

    Args:
        operations: Unitary operations, in the order in which they run.
        system: The qubits that carry the states, the most significant first. Every other qubit
            starts at zero and is projected on zero.
        states: A vector of length 2^n, or a matrix with such vectors as its columns.
        simulator: "cirq" for `cirq.Simulator`, "sparse", or "auto" for `choose_simulator`.
        max_amplitudes: The most amplitudes to hold at once. The default takes up to about 4 GB.
        seconds: A limit on the time, checked between gates.

    Raises:
        TooLargeToSimulate: If either limit would be passed.
    """
    deadline = Deadline(seconds)
    states = np.asarray(states, dtype=complex)
    _check_input(system, states, simulator)
    if isinstance(operations, cirq.AbstractCircuit):
        operations = operations.all_operations()
    operations = list(operations)

    columns = states.reshape(len(states), -1)
    # Unit columns make the accuracy of each independent of the sizes of the others.
    norms = np.linalg.norm(columns, axis=0)
    nonzero = np.flatnonzero(norms)
    result = np.zeros_like(columns)
    if len(nonzero):
        if simulator == "auto":
            simulator = _choose_for(operations, system, len(nonzero), max_amplitudes)
        apply = _apply_with_cirq if simulator == "cirq" else _apply_sparsely
        units = columns[:, nonzero] / norms[nonzero]
        result[:, nonzero] = apply(operations, system, units, max_amplitudes, deadline)
    return (result * norms).reshape(states.shape)


def block_of(
    operations: Iterable[cirq.Operation] | cirq.AbstractCircuit,
    system: Sequence[cirq.Qid],
    *,
    simulator: SimulatorName = "auto",
    max_amplitudes: int = DEFAULT_MAX_AMPLITUDES,
    seconds: float | None = None,
) -> np.ndarray:
    """The block of a circuit as a matrix, with its global phase.

    Args:
        operations, system, simulator, max_amplitudes, seconds: As for `apply_block`.

    Raises:
        TooLargeToSimulate: If either limit would be passed.

    >>> ancilla, qubit = cirq.LineQubit.range(2)
    >>> average_of_i_and_x = [cirq.H(ancilla), cirq.CNOT(ancilla, qubit), cirq.H(ancilla)]
    >>> block_of(average_of_i_and_x, [qubit]).real.round(12).tolist()
    [[0.5, 0.5], [0.5, 0.5]]
    """
    if 4 ** len(system) > max_amplitudes:
        raise TooManyAmplitudes.needing(4 ** len(system), max_amplitudes)
    return apply_block(
        operations,
        system,
        np.eye(2 ** len(system), dtype=complex),
        simulator=simulator,
        max_amplitudes=max_amplitudes,
        seconds=seconds,
    )


def _check_input(system: Sequence[cirq.Qid], states: np.ndarray, simulator: str) -> None:
    if simulator not in get_args(SimulatorName):
        raise InputError(f"simulator is {simulator!r}; use 'auto', 'cirq' or 'sparse'.")
    require_qubits(system)
    if len(set(system)) != len(system):
        raise InputError(f"The system names a qubit twice: {list(system)}.")
    dimension = 2 ** len(system)
    if states.ndim not in (1, 2) or len(states) != dimension:
        raise InputError(
            f"The states have shape {states.shape}, but {len(system)} system qubits need "
            f"({dimension},) or ({dimension}, columns)."
        )
    if not np.isfinite(states).all():
        raise InputError("The states hold an amplitude that is not a finite number.")


def _ancillas(operations: list[cirq.Operation], system: Sequence[cirq.Qid]) -> list[cirq.Qid]:
    return sorted({qubit for operation in operations for qubit in operation.qubits} - set(system))


def _choose_for(
    operations: list[cirq.Operation], system: Sequence[cirq.Qid], columns: int, max_amplitudes: int
) -> SimulatorName:
    qubits = len(system) + len(_ancillas(operations, system))
    if 2**qubits > max_amplitudes:
        return "sparse"
    return choose_simulator(qubits, len(operations), columns)


def _apply_with_cirq(
    operations: list[cirq.Operation],
    system: Sequence[cirq.Qid],
    columns: np.ndarray,
    max_amplitudes: int,
    deadline: Deadline,
) -> np.ndarray:
    qubits = [*_ancillas(operations, system), *system]
    require_qubits(qubits)
    dimension = 2 ** len(qubits)
    if dimension > max_amplitudes:
        raise TooManyAmplitudes.needing(dimension, max_amplitudes)
    for operation in operations:
        deadline.check()
        require_unitary(operation)
    circuit = cirq.Circuit(operations or cirq.Moment())
    simulator = cirq.Simulator(dtype=np.complex128, split_untangled_states=False)
    batch_size = max(min(max_amplitudes, _AMPLITUDES_IN_A_BATCH) // dimension, 1)

    results = []
    for start in range(0, columns.shape[1], batch_size):
        batch = columns[:, start : start + batch_size].T
        # An idle qudit that numbers the columns lets one run carry them all.
        label = cirq.NamedQid("column of the block", dimension=len(batch))
        initial = np.zeros((len(batch), dimension), complex)
        initial[:, : len(columns)] = batch / np.sqrt(len(batch))
        moments = simulator.simulate_moment_steps(
            circuit, qubit_order=[label, *qubits], initial_state=initial.ravel()
        )
        for moment in progress(moments, "Simulating moments", len(circuit)):
            deadline.check()
            last = moment
        final = last.state_vector().reshape(initial.shape)
        results.append(final[:, : len(columns)].T * np.sqrt(len(batch)))
    return np.hstack(results)


def _apply_sparsely(
    operations: list[cirq.Operation],
    system: Sequence[cirq.Qid],
    columns: np.ndarray,
    max_amplitudes: int,
    deadline: Deadline,
) -> np.ndarray:
    program = SparseProgram(operations, system, deadline)
    result = np.zeros_like(columns)
    start, batch_size = 0, columns.shape[1]
    while start < columns.shape[1]:
        batch = columns[:, start : start + batch_size]
        limit = max_amplitudes if batch_size == 1 else min(max_amplitudes, _AMPLITUDES_IN_A_BATCH)
        try:
            result[:, start : start + batch_size] = _run_batch(program, batch, limit)
            start += batch_size
        except TooManyAmplitudes:
            if batch_size == 1:
                raise
            batch_size = max(batch_size // 4, 1)
    return result


def _run_batch(program: SparseProgram, columns: np.ndarray, max_amplitudes: int) -> np.ndarray:
    system = range((len(columns) - 1).bit_length())
    # Idle wires after those of the circuit number the columns.
    label = range(program.width, program.width + (columns.shape[1] - 1).bit_length())
    rows, labels = np.nonzero(columns)
    state = SparseState(label.stop, columns[rows, labels], max_amplitudes)
    state.write(system, rows)
    state.write(label, labels)
    program.run(state)
    result = np.zeros_like(columns)
    result[state.read(system), state.read(label)] = state.amplitudes()
    return result

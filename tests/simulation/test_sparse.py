import cirq
import numpy as np
import pytest
import scipy.linalg
import sympy

from magnus_ft.errors import InputError
from magnus_ft.simulation.blocks import apply_block, block_of
from magnus_ft.simulation.sparse import SparseSimulator
from magnus_ft.simulation.sparse.bits import group_equal_columns, octets_of, planes_of
from magnus_ft.simulation.sparse.state import TooLargeToSimulate

QUBITS = cirq.LineQubit.range(6)
A, B, C, D, E, F = QUBITS


def unitary(dimension, seed=0):
    return cirq.testing.random_unitary(dimension, random_state=seed)


def multiplexer(choices, dimension):
    blocks = [unitary(dimension, seed) for seed in range(choices)]
    return cirq.MatrixGate(scipy.linalg.block_diag(*blocks))


def assert_close(actual, expected):
    np.testing.assert_allclose(actual, expected, rtol=0, atol=1e-12)


PHASED_PERMUTATION = cirq.MatrixGate(np.eye(8)[[3, 0, 1, 2, 7, 5, 4, 6]] * np.exp(1j * np.r_[:8]))
OPERATIONS = {
    "dense matrix": cirq.MatrixGate(unitary(8)).on(D, A, C),
    "multiplexer": multiplexer(8, 2).on(E, A, D, B),
    "wide multiplexer": multiplexer(4, 4).on(C, E, A, B),
    "selector last": cirq.MatrixGate(np.kron(unitary(2), np.diag([1, 1j]))).on(A, B),
    "control on zero": cirq.MatrixGate(scipy.linalg.block_diag(unitary(2), np.eye(2))).on(B, A),
    "permutation": PHASED_PERMUTATION.on(B, E, A),
    "diagonal": cirq.DiagonalGate([0.1, 0.2, 0.5, 1.7]).on(C, A),
    "iswap": cirq.ISWAP(A, C),
    "partial cnot": cirq.CNOT(A, B) ** 0.3,
    "shifted x": cirq.XPowGate(global_shift=0.2).on(A),
    "full turn": cirq.rz(2 * np.pi).on(A),
    "global phase": cirq.global_phase_operation(np.exp(0.4j)),
    "identity": cirq.IdentityGate(2).on(A, B),
    "pauli string": 1j * cirq.X(A) * cirq.Y(C) * cirq.Z(D),
    "tagged": cirq.H(A).with_tags("tag"),
    "subcircuit": cirq.CircuitOperation(cirq.FrozenCircuit(cirq.H(A), cirq.CNOT(A, B))).repeat(3),
    "either control": cirq.H(A).controlled_by(B, C, control_values=[(0, 1), 0]),
    "parity control": cirq.ControlledGate(
        cirq.Y, control_values=cirq.SumOfProducts([[0, 1], [1, 0]])
    )(C, A, B),
}


@pytest.mark.parametrize("name", OPERATIONS)
@pytest.mark.parametrize("control", [None, 0, 1])
def test_operation_has_cirqs_unitary(name, control):
    operation = OPERATIONS[name]
    expected = cirq.Circuit(operation).unitary(qubit_order=QUBITS[:5])
    if control is None:
        expected = np.kron(expected, np.eye(2))
    else:
        operation = cirq.ControlledOperation([F], operation, [control])
        active = np.diag([1 - control, control])
        expected = np.kron(expected, active) + np.kron(np.eye(32), np.eye(2) - active)
    assert_close(block_of([operation], QUBITS, simulator="sparse"), expected)


@pytest.mark.parametrize(("choices", "dimension"), [(256, 2), (8, 32)])
def test_controlled_multiplexer_on_a_large_state(choices, dimension):
    qubits = cirq.LineQubit.range(15)
    gate = multiplexer(choices, dimension)
    operations = [gate.on(*qubits[: 14 - gate.num_qubits() : -1]).controlled_by(qubits[0])]
    state = cirq.testing.random_superposition(2**15, random_state=0)
    assert_close(*(apply_block(operations, qubits, state, simulator=s) for s in ("sparse", "cirq")))


@pytest.mark.parametrize("seed", range(10))
def test_amplitudes_match_cirq(seed):
    circuit = cirq.testing.random_circuit(QUBITS, 20, 0.8, random_state=seed)
    order = [QUBITS[i] for i in np.random.default_rng(seed).permutation(6)]
    expected = cirq.Simulator(dtype=np.complex128).simulate(circuit, qubit_order=order)
    actual = SparseSimulator().compute_amplitudes(circuit, range(64), qubit_order=order)
    assert_close(actual, expected.final_state_vector)


@pytest.mark.parametrize("seed", range(3))
def test_repetition_code_on_180_qubits(seed):
    """Each qubit of a small random circuit is held in 30 copies between its gates."""
    circuit = cirq.testing.random_circuit(QUBITS, 15, 0.9, random_state=seed)
    circuit.insert(0, cirq.H.on_each(QUBITS))
    copies = {q: [cirq.LineQubit(30 * q.x + i) for i in range(30)] for q in QUBITS}
    wide = []
    for operation in circuit.all_operations():
        fan = [cirq.CNOT(copies[q][0], copy) for q in operation.qubits for copy in copies[q][1:]]
        wide += [*fan, operation.transform_qubits(lambda q: copies[q][0]), *fan]
    expected = {
        int("".join(30 * bit for bit in f"{index:06b}"), 2): amplitude
        for index, amplitude in enumerate(circuit.final_state_vector(dtype=np.complex128))
        if abs(amplitude) > 1e-12
    }
    assert SparseSimulator().nonzero_amplitudes(cirq.Circuit(wide)) == pytest.approx(
        expected, abs=1e-12
    )


def test_gates_too_wide_for_a_matrix():
    *controls, target = cirq.LineQubit.range(80)
    circuit = cirq.Circuit(
        cirq.DensePauliString("X" * 79).on(*controls),
        cirq.X.controlled(79).on(*controls, target),
    )
    assert SparseSimulator().nonzero_amplitudes(circuit) == {2**80 - 1: 1}


def test_cancelled_amplitudes_take_no_room():
    qubits = cirq.LineQubit.range(70)
    simulator = SparseSimulator(max_amplitudes=16)
    layers = cirq.Circuit(gate.on_each(qubits) for gate in (cirq.H, cirq.Z, cirq.H))
    assert simulator.nonzero_amplitudes(layers) == pytest.approx({2**70 - 1: 1})
    with pytest.raises(TooLargeToSimulate, match="the limit is 16"):
        simulator.nonzero_amplitudes(layers[:1])

    circuit = cirq.Circuit()
    for pair in zip(qubits[::2], qubits[1::2], strict=True):
        there = [cirq.ry(0.3)(pair[0]), cirq.CNOT(*pair), cirq.rx(1.1)(pair[1]), cirq.CZ(*pair)]
        circuit.append([*there, *cirq.inverse(there)], cirq.InsertStrategy.NEW)
    assert simulator.nonzero_amplitudes(circuit) == pytest.approx({0: 1})


def test_sweep_resolves_symbols():
    circuit = cirq.Circuit(cirq.ry(sympy.Symbol("angle")).on(A))
    results = SparseSimulator().compute_amplitudes_sweep(circuit, [1], cirq.Points("angle", [0, 1]))
    assert_close(results, [[0], [np.sin(0.5)]])
    with pytest.raises(InputError, match="give every symbol a value"):
        SparseSimulator().compute_amplitudes(circuit, [1])


def test_basis_state_out_of_range():
    with pytest.raises(InputError, match="4 is not a basis state of 2 qubits"):
        SparseSimulator().compute_amplitudes(cirq.Circuit(cirq.CNOT(A, B)), [4])


@pytest.mark.parametrize("states", [1, 63, 64, 65, 1000, 2**14, 2**14 + 1])
def test_planes_and_octets_are_inverse(states):
    octets = np.random.default_rng(0).integers(256, size=(3, states), dtype=np.uint8)
    np.testing.assert_array_equal(octets_of(planes_of(octets, 24), states), octets)


@pytest.mark.parametrize("rows", [0, 1, 8, 9, 25])
def test_grouping_tells_apart_states_that_differ_in_any_row(rows):
    octets = 128 * (np.random.default_rng(0).random((rows, 500)) < 0.1).astype(np.uint8)
    groups, members = group_equal_columns(octets)
    np.testing.assert_array_equal(octets[:, members[groups]], octets)
    assert len(members) == len({column.tobytes() for column in octets.T})

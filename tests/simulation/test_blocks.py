import cirq
import numpy as np
import pytest

from magnus_ft.errors import InputError
from magnus_ft.simulation.blocks import apply_block, block_of, choose_simulator
from magnus_ft.simulation.sparse.state import TooLargeToSimulate

SIMULATORS = ["cirq", "sparse"]
FIXED_GATES = [
    *(cirq.X, cirq.Y, cirq.Z, cirq.H, cirq.H, cirq.H, cirq.S, cirq.S**-1, cirq.T, cirq.T**-1),
    *(cirq.CNOT, cirq.CZ, cirq.Y.controlled(), cirq.SWAP, cirq.CCX, cirq.CCZ, cirq.CSWAP),
]


def random_operations(qubits, count, rng):
    operations = []
    for _ in range(count):
        angle = rng.uniform(-7, 7)
        gates = [*FIXED_GATES, cirq.rz(angle), cirq.ry(angle)]
        gates.append(cirq.GlobalPhaseGate(np.exp(1j * angle)))
        gate = gates[rng.integers(len(gates))]
        spare, *targets = (qubits[i] for i in rng.permutation(len(qubits)))
        operation = gate.on(*targets[: gate.num_qubits()])
        if rng.random() < 0.2:
            operation = operation.controlled_by(spare, control_values=[int(rng.integers(2))])
        operations.append(operation)
    return operations


def assert_close(actual, expected):
    assert actual.shape == np.shape(expected)
    np.testing.assert_allclose(actual, expected, rtol=0, atol=1e-12)


@pytest.mark.parametrize("simulator", SIMULATORS)
@pytest.mark.parametrize("seed", range(20))
def test_block_is_the_corner_of_the_unitary(simulator, seed):
    rng = np.random.default_rng(seed)
    qubits = [cirq.LineQubit(int(i)) for i in rng.permutation(6)]
    operations = random_operations(qubits, 5 + 4 * seed, rng)
    size = seed % 5
    unitary = cirq.Circuit(operations).unitary(qubit_order=qubits)
    block = block_of(operations, qubits[6 - size :], simulator=simulator)
    assert_close(block, unitary[: 2**size, : 2**size])


@pytest.mark.parametrize("seed", range(2))
def test_simulators_agree_on_large_states(seed):
    rng = np.random.default_rng(seed)
    qubits = cirq.LineQubit.range(15)
    layer = cirq.H.on_each(qubits[:13])
    operations = [*layer, *random_operations(qubits, 120, rng), *layer]
    operations += [*random_operations(qubits, 30, rng), *layer]
    states = rng.normal(size=(8, 3)) + 1j * rng.normal(size=(8, 3))
    dense, sparse = (apply_block(operations, qubits[-3:], states, simulator=s) for s in SIMULATORS)
    assert np.abs(dense).max() > 1e-3
    assert_close(sparse, dense)


@pytest.mark.parametrize("index_bits", [3, 19])
def test_wide_linear_combination_matches_its_formula(index_bits):
    """Averages exp(i j / 2^bits) X^(parity of j) over j, through a chain of 150 work qubits."""
    index, work = cirq.LineQubit.range(index_bits), cirq.NamedQubit.range(150, prefix="work")
    qubit = cirq.NamedQubit("system")
    compute = [cirq.CNOT(bit, work[0]) for bit in index] + list(map(cirq.CNOT, work, work[1:]))
    phases = [cirq.Z(bit) ** (0.5 ** (k + 1) / np.pi) for k, bit in enumerate(index)]
    layer = cirq.H.on_each(index)
    operations = [*layer, *compute, cirq.CNOT(work[-1], qubit), *phases, *compute[::-1], *layer]
    j = np.arange(2**index_bits)
    terms = np.exp(1j * j / len(j)) / len(j)
    even, odd = (terms[np.bitwise_count(j) % 2 == parity].sum() for parity in (0, 1))
    assert_close(block_of(operations, [qubit]), [[even, odd], [odd, even]])


def test_a_million_equal_terms_add_up_accurately():
    *index, qubit = cirq.LineQubit.range(21)
    layer = cirq.ry(np.pi / 2).on_each(index)
    operations = [*layer, cirq.rz(0.6).on(qubit).controlled_by(*index), *cirq.inverse(layer)]
    result = apply_block(operations, [qubit], np.array([0.6, 0.8]))
    assert_close(result, [0.6, 0.8] * (1 + np.expm1([-0.3j, 0.3j]) / 2**20))


@pytest.mark.parametrize("simulator", SIMULATORS)
def test_idle_qubits_global_phase_and_empty_circuits(simulator):
    a, b = cirq.LineQubit.range(2)
    circuit = cirq.FrozenCircuit(cirq.X(a), cirq.global_phase_operation(1j))
    expected = 1j * np.kron(np.eye(2), cirq.unitary(cirq.X))
    assert_close(block_of(circuit, [b, a], simulator=simulator), expected)
    assert_close(block_of(iter([]), [a], simulator=simulator), np.eye(2))
    assert_close(block_of([cirq.global_phase_operation(-1)], [], simulator=simulator), [[-1]])


@pytest.mark.parametrize("simulator", SIMULATORS)
def test_gates_after_everything_is_projected_away(simulator):
    flag, *qubits = cirq.LineQubit.range(6)
    operations = [cirq.X(flag), *random_operations(qubits, 100, np.random.default_rng(0))]
    assert_close(block_of(operations, qubits[:2], simulator=simulator), np.zeros((4, 4)))


@pytest.mark.parametrize("simulator", SIMULATORS)
def test_columns_may_have_any_norm(simulator):
    qubit = cirq.LineQubit(0)
    states = np.array([[3, 0, 1e-30], [4j, 0, 0]])
    result = apply_block([cirq.H(qubit)], [qubit], states, simulator=simulator)
    np.testing.assert_allclose(result, cirq.unitary(cirq.H) @ states, rtol=1e-14)


@pytest.mark.parametrize("simulator", SIMULATORS)
def test_columns_that_do_not_fit_together_run_in_batches(simulator):
    qubits = cirq.LineQubit.range(6)
    operations = cirq.H.on_each(qubits) + random_operations(qubits, 40, np.random.default_rng(1))
    tight = block_of(operations, qubits[:3], simulator=simulator, max_amplitudes=200)
    assert_close(tight, block_of(operations, qubits[:3], simulator="cirq"))


def test_ancillas_are_projected_after_their_last_gate():
    qubit, *ancillas = cirq.LineQubit.range(81)
    operations = [op for a in ancillas for op in (cirq.ry(0.2)(a), cirq.CNOT(a, qubit))]
    assert_close(block_of(operations, [qubit], max_amplitudes=8), np.cos(0.1) ** 80 * np.eye(2))


@pytest.mark.parametrize("simulator", ["auto", *SIMULATORS])
def test_too_many_amplitudes_are_refused_before_allocation(simulator):
    qubits = cirq.LineQubit.range(70)
    operations = [*cirq.H.on_each(qubits), *map(cirq.CZ, qubits, qubits[1:])]
    with pytest.raises(TooLargeToSimulate, match=r"needs [\d,]+ amplitudes.*max_amplitudes"):
        block_of(operations, qubits[:1], simulator=simulator)
    with pytest.raises(TooLargeToSimulate):
        block_of([], qubits, simulator=simulator)


@pytest.mark.parametrize("simulator", SIMULATORS)
def test_time_limit(simulator):
    a, b = cirq.LineQubit.range(2)
    with pytest.raises(TooLargeToSimulate, match=r"within 0\.01 seconds"):
        block_of([cirq.H(a), cirq.CNOT(a, b)] * 5000, [a], simulator=simulator, seconds=0.01)


@pytest.mark.parametrize("simulator", SIMULATORS)
def test_bad_input_is_named(simulator):
    qubit = cirq.LineQubit(0)
    with pytest.raises(InputError, match=r"shape \(3,\)"):
        apply_block([], [qubit], np.ones(3), simulator=simulator)
    with pytest.raises(InputError, match="finite"):
        apply_block([], [qubit], np.array([1, np.nan]), simulator=simulator)
    with pytest.raises(InputError, match="twice"):
        block_of([], [qubit, qubit], simulator=simulator)
    with pytest.raises(InputError, match="no unitary"):
        block_of([cirq.measure(qubit)], [qubit], simulator=simulator)
    with pytest.raises(InputError, match="Only qubits"):
        block_of([cirq.XPowGate(dimension=3)(cirq.LineQid(1, 3))], [qubit], simulator=simulator)
    with pytest.raises(InputError, match="'dense'"):
        block_of([], [qubit], simulator="dense")


def test_cirq_is_chosen_only_for_narrow_short_circuits():
    assert choose_simulator(10, 1000, 4) == "cirq"
    assert choose_simulator(10, 10**6, 4) == "sparse"
    assert choose_simulator(18, 1000, 64) == "sparse"
    assert choose_simulator(2000, 1, 1) == "sparse"

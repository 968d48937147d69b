"""States and observables, from text and from other libraries."""

import cirq
import numpy as np
import pytest

from magnus_ft.errors import InputError, InputWarning
from magnus_ft.problem import (
    PauliSum,
    Problem,
    experiment_table,
    load,
    observable_of,
    product_state_of,
    state_vector_of,
)

QUBITS = Problem([(1, "X0 X2")], time=2, parameters={"g": 3})
QUTRITS = Problem([(1, "n[1]")], time=1, levels=3)
ONE_PLUS_ZERO = np.kron(np.kron([0, 1], [1, 1]), [1, 0]) / 2**0.5


def test_one_state_in_every_spelling():
    qt, qml = pytest.importorskip("qutip"), pytest.importorskip("pennylane")
    info = pytest.importorskip("qiskit.quantum_info")
    a, b, c = cirq.LineQubit.range(3)
    for value in (
        "1+0",
        " 1, +, 0 ",
        "1+0-...",
        [1, "+", [1, 0]],
        ONE_PLUS_ZERO,
        qt.basis(2, 1) & (qt.basis(2, 0) + qt.basis(2, 1)).unit() & qt.basis(2, 0),
        cirq.KET_ZERO(c) * cirq.KET_ONE(a) * cirq.KET_PLUS(b),
        info.Statevector.from_label("0+1"),
        qml.StatePrep(ONE_PLUS_ZERO, wires=range(3)),
    ):
        assert np.allclose(product_state_of(value, QUBITS).vector(), ONE_PLUS_ZERO)
        assert np.allclose(state_vector_of(value, QUBITS), ONE_PLUS_ZERO)


@pytest.mark.parametrize("seed", range(5))
def test_a_random_product_is_split_with_its_phase(seed):
    rng = np.random.default_rng(seed)
    first, second = rng.normal(size=(2, 3)) + 1j * rng.normal(size=(2, 3))
    vector = np.kron(first, second) / np.linalg.norm(first) / np.linalg.norm(second)
    state = product_state_of(vector, QUTRITS)
    assert [site.qubits for site in state.sites] == [(0, 1), (2, 3)]
    assert np.allclose(state.vector()[QUTRITS.basis_states], vector, atol=1e-14)


def test_a_pattern_fills_any_number_of_sites():
    state = product_state_of("01...", Problem([(1, "Z99999")], time=1))
    assert state.sites[99_999] == ((99_999,), (0, 1))
    with pytest.raises(InputError, match="past the limit"):
        state.vector()
    cavity = Problem([(1, "X1")], time=1, levels={0: 16})
    assert product_state_of("12,1", cavity).vector().argmax() == 0b1100_1


@pytest.mark.parametrize(
    ("value", "problem", "message"),
    [
        ("01", QUBITS, r'2 symbols for 3 sites.*"\.\.\."'),
        ("012", QUBITS, r"site 2: there is no level '2'; use 0, 1, \+ or -"),
        ("03", QUTRITS, "a level from 0 to 2"),
        ("0+", QUTRITS, "a level from 0 to 2"),
        ("0100", QUTRITS, "4 symbols for 2 sites"),
        (np.eye(8)[[0, 7]].sum(axis=0) / 2**0.5, QUBITS, "entangled.*Bloq"),
        (np.ones(8), QUBITS, "unit vector"),
        (np.eye(16)[3], QUTRITS, "stand for no level"),
        (None, QUBITS, "does not fit"),
    ],
)
def test_bad_states(value, problem, message):
    with pytest.raises(InputError, match=message):
        product_state_of(value, problem)


def test_qutips_index_of_two_qutrits_is_refused_with_the_way_to_say_it():
    qt = pytest.importorskip("qutip")
    with pytest.raises(InputError, match='QuTiP numbers 3, give "1,0"'):
        state_vector_of(3, QUTRITS)
    for value in ("1,0", "0100", qt.basis([3, 3], [1, 0]), qt.basis(9, 3)):
        assert state_vector_of(value, QUTRITS)[0b01_00] == 1
    with pytest.warns(InputWarning, match='QuTiP numbers 4, give "1,1"'):
        assert state_vector_of(4, QUTRITS)[4] == 1
    with pytest.raises(InputError, match=r"give it on \[3, 2\]"):
        state_vector_of(qt.basis([2, 3], [1, 0]), Problem([], time=1, levels=[3, 2]))


def test_one_observable_in_every_spelling():
    qt, qml = pytest.importorskip("qutip"), pytest.importorskip("pennylane")
    info = pytest.importorskip("qiskit.quantum_info")
    openfermion = pytest.importorskip("openfermion")
    expected, (a, _, c) = PauliSum.parse("3 Y0 Z2"), cirq.LineQubit.range(3)
    for value in (
        "g Y0 Z[T]",
        expected,
        expected.matrix(),
        3 * (qt.sigmay() & qt.qeye(2) & qt.sigmaz()),
        openfermion.QubitOperator("Y0 Z2", 3),
        3 * cirq.Y(a) * cirq.Z(c),
        info.SparsePauliOp("ZIY", 3),
        info.Operator(info.SparsePauliOp("ZIY", 3)),
        3 * qml.Y(0) @ qml.Z(2),
    ):
        assert observable_of(value, QUBITS) == expected
    number = observable_of("n[1]", QUTRITS)
    assert observable_of(qt.qeye(3) & qt.num(3), QUTRITS) == number
    assert observable_of(openfermion.BosonOperator("1^ 1"), QUTRITS) == number


@pytest.mark.parametrize(
    ("value", "problem", "message"),
    [
        ("Sp[0]", QUBITS, "not Hermitian"),
        ("Z3", QUBITS, "use qubits 0 to 2"),
        ("n[2]", QUTRITS, "no site 2"),
        ("Z0", QUTRITS, "use b, bdag and n"),
        (np.eye(4), QUBITS, "2 qubits and the problem on 3"),
        (cirq.Z(cirq.GridQubit(0, 1)), QUBITS, "has no index"),
        (3, QUBITS, "give text"),
    ],
)
def test_bad_observables(value, problem, message):
    with pytest.raises(InputError, match=f"^observable .*{message}"):
        observable_of(value, problem)


def test_paulis_on_the_qubits_of_a_qutrit_are_read_only_on_request():
    with pytest.warns(InputWarning, match="PauliSum.parse"):
        assert observable_of("Z3", QUTRITS, or_qubits=True) == PauliSum.parse("Z3")


def test_an_experiment_is_kept_apart_from_its_problem(tmp_path):
    text = 'time = 1\n[[terms]]\ncoefficient = 1\noperator = "X0"\n[experiment]\ntimes = [0.5]\n'
    (tmp_path / "flip.toml").write_text(text)
    assert experiment_table(tmp_path / "flip.toml") == {"times": [0.5]}
    assert experiment_table("example:anneal4") == {}
    assert load(tmp_path / "flip.toml").title == "flip"


def test_a_problem_until_an_earlier_time():
    whole = Problem([("t/T", "n[0]")], time=4, start=1, levels=3, title="Ramp")
    part = whole.until(2)
    assert (part.time, part.terms, part.levels, part.title) == (1, whole.terms, (3,), "Ramp")
    assert whole.time == 4 and whole.until(5) == whole
    for t in (1, 5.1):
        with pytest.raises(InputError, match=r"\[1, 5\]"):
            whole.until(t)

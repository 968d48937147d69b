"""Each importer against the matrices that the library itself computes."""

import cirq
import numpy as np
import pytest
import sympy

from magnus_ft.errors import InputError
from magnus_ft.problem import (
    PauliSum,
    Problem,
    from_cirq,
    from_matrix,
    from_openfermion,
    from_pennylane,
    from_qiskit,
    from_qutip,
    load,
    parse_openfermion,
)

Z_ON_FIRST_OF_THREE = Problem([(1, "Z0")], 1, qubits=3)


def test_cirq():
    a, b, c = qubits = cirq.LineQubit.range(3)
    assert from_cirq(cirq.Z(a), 1, qubits=3) == Z_ON_FIRST_OF_THREE
    t, w = sympy.symbols("t w")

    def operator(drive):
        field = cirq.PauliString({a: "Y"}, coefficient=drive)
        other = cirq.PauliString({b: "X", c: "Y"}, coefficient=-2 * drive)
        return field + other + 0.5 * cirq.Z(a) * cirq.Z(c) + 2

    problem = from_cirq(operator(sympy.cos(w * t)), 1, parameters={"w": 3})
    assert np.allclose(problem.hamiltonian(0.4), operator(np.cos(1.2)).matrix(qubits))
    assert len(problem.terms) == 2


def test_cirq_numbers_other_qubits_across_all_terms():
    a, b = cirq.GridQubit.rect(1, 2)
    problem = from_cirq([("t", cirq.X(b)), cirq.Y(a)], 1, frame=5 * cirq.Z(b))
    assert problem == Problem([("t", "X1"), (1, "Y0")], 1, frame="5 Z1")
    assert from_cirq(cirq.X(b), 1, qubit_order=[b, a]) == Problem([(1, "X0")], 1, qubits=2)


def test_qiskit():
    info, circuit = map(pytest.importorskip, ["qiskit.quantum_info", "qiskit.circuit"])
    assert from_qiskit(info.SparsePauliOp("IIZ"), 1) == Z_ON_FIRST_OF_THREE
    s = circuit.Parameter("s")
    weights = np.array([(2 * s).sin() / 2, 1 - s, s**2, 0.25], dtype=object)
    operator = info.SparsePauliOp(["IXY", "ZZI", "YII", "III"], weights)
    expected = info.Operator(operator.assign_parameters({s: 0.4}).to_matrix()).reverse_qargs()
    assert np.allclose(from_qiskit(operator, 1, time_symbol="s").hamiltonian(0.4), expected.data)
    with pytest.raises(InputError, match="'s' has no value"):
        from_qiskit(operator, 1)
    with pytest.raises(InputError, match="not Hermitian"):
        from_qiskit(info.SparsePauliOp("X", 0.5j), 1)


def test_openfermion(tmp_path):
    of = pytest.importorskip("openfermion")
    assert from_openfermion(of.QubitOperator("Z0"), 1, qubits=3) == Z_ON_FIRST_OF_THREE
    hopping = of.FermionOperator("0^ 2", 0.3 + 1e-5j) + of.FermionOperator("1^ 1", 0.7)
    operator = of.jordan_wigner(hopping + of.hermitian_conjugated(hopping))
    expected = of.get_sparse_operator(operator).toarray()
    assert np.allclose(from_openfermion([("2*t", operator)], 1).hamiltonian(1), 2 * expected)
    symbolic = from_openfermion(of.QubitOperator("X1", 3 * sympy.Symbol("t")), 1)
    assert symbolic == Problem([("t", "3 X1")], 1)
    of.save_operator(operator, "h", str(tmp_path), plain_text=True)
    assert np.allclose(load(tmp_path / "h.data").hamiltonian(0), expected)
    assert np.allclose(parse_openfermion(str(operator)).matrix(3), expected)
    with pytest.raises(InputError, match="term 1: H is not Hermitian at t = 0"):
        from_openfermion(hopping, 1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("FermionOperator:\n1 [0^ 1]", "not Hermitian"),
        ("BosonOperator:\n1 [0^ 0]", "levels = 4"),
        ("QubitOperator:\n1 [X0] +\n1 [Q1]", "line 3: 'Q1'"),
        ("QubitOperator:\n1 [X0] +\n", "the end of the file"),
        ("QubitOperator:\n0.5j [X0]", "not Hermitian"),
    ],
)
def test_bad_openfermion_text(text, message):
    with pytest.raises(InputError, match=message):
        parse_openfermion(text)


def test_pennylane():
    qml = pytest.importorskip("pennylane")
    assert from_pennylane(qml.Z(0) @ qml.I(2), 1) == Z_ON_FIRST_OF_THREE
    operator = qml.Hamiltonian([0.5, -2, 1], [qml.Y("b") @ qml.X("a"), qml.Z("a"), qml.I("b")])
    problem = from_pennylane([("t", operator)], 1, wire_order=["a", "b"])
    assert np.allclose(problem.hamiltonian(0.5), 0.5 * qml.matrix(operator, wire_order=["a", "b"]))
    assert from_pennylane(qml.X(1).pauli_rep, 1) == Problem([(1, "X1")], 1)
    with pytest.raises(InputError, match="wire_order"):
        from_pennylane(operator, 1)


@pytest.mark.parametrize("order", [0, 1, 3])
def test_qutip(order):
    qt = pytest.importorskip("qutip")
    x, y, z, one = qt.sigmax(), qt.sigmay(), qt.sigmaz(), qt.qeye(2)
    assert from_qutip(z & one & one, 1) == Z_ON_FIRST_OF_THREE
    tlist = np.linspace(0, 1, 6)
    terms = [z & x, [y & one, lambda t, w: np.sin(w * t)], [one & z, np.exp(tlist)]]
    keys = {"args": {"w": 3.0}, "tlist": tlist, "order": order}
    reference = qt.QobjEvo(terms, **keys)
    expected = reference(0.33).full()
    assert np.allclose(from_qutip(reference, 1).hamiltonian(0.33), expected)
    problem = from_qutip([*terms, [x & x, "np.cos(w*t)"]], 1, **keys)
    assert np.allclose(problem.hamiltonian(0.33), expected + np.cos(0.99) * (x & x).full())
    assert from_qutip([x, "t"], 1) == Problem([("t", "X0")], 1)


def test_dense_matrices():
    assert from_matrix(np.diag([1] * 4 + [-1] * 4), 1) == Z_ON_FIRST_OF_THREE
    assert from_matrix([[0, -1j], [1j, 0]], 1).terms[0].operator == PauliSum.parse("Y0")
    real, imaginary = np.random.default_rng(0).normal(size=(2, 8, 8))
    matrix = real + real.T + 1j * (imaginary - imaginary.T)
    assert np.allclose(from_matrix([("t", matrix)], 2).hamiltonian(2), 2 * matrix)


@pytest.mark.parametrize(
    ("hamiltonian", "message"),
    [
        (np.array([[0, 1], [0, 0]]), "not Hermitian at t = 0, as the weight of Y0"),
        (np.ones((2, 3)), "give a square one"),
        ([np.eye(2), np.eye(4)], "term 2: it is on 2 qubits"),
    ],
)
def test_bad_matrices(hamiltonian, message):
    with pytest.raises(InputError, match=message):
        from_matrix(hamiltonian, 1)


def test_a_parameter_vector_of_qiskit():
    circuit = pytest.importorskip("qiskit.circuit")
    info = pytest.importorskip("qiskit.quantum_info")
    v, t = circuit.ParameterVector("v", 2), circuit.Parameter("t")
    operator = info.SparsePauliOp(["X", "Z"], [v[0] * t, v[1]])
    with pytest.raises(InputError, match="'v_0' has no value; put it in parameters"):
        from_qiskit(operator, 1)
    for parameters in ({"v": [2, 3]}, {v: [2, 3]}, {"v[0]": 2, v[1]: 3}, {"v_0": 2, "v_1": 3}):
        found = from_qiskit(operator, 1, parameters=parameters).hamiltonian(0.5)
        assert np.allclose(found, [[3, 1], [1, -3]])

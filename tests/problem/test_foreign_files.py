"""A file that is not read is named for what it is, and the advice leads to its Hamiltonian."""

import io
import json
import pickle
import re
import runpy

import cirq
import numpy as np
import pytest
import scipy.io

import magnus_ft
from magnus_ft import problem as problems
from magnus_ft.errors import InputError
from magnus_ft.problem import load

X, Z = np.array([[0, 1], [1, 0]]), np.diag([1, -1])
PAIRS = [["XZ", 0.5], ["ZI", -1.0]]
OF_THE_PAIRS = 0.5 * np.kron(X, Z) - np.kron(Z, np.eye(2))


def advice_for(path):
    with pytest.raises(InputError) as refusal:
        load(path)
    return str(refusal.value)


def importer_advised_for(path):
    return getattr(problems, re.search(r"\bfrom_(?!list)[a-z]+", advice_for(path))[0])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\x89HDF\r\n\x1a\n" + bytes(600), "HDF5.*from_openfermion"),
        ('[["XX", 0.5], ["ZI", -1]]', "JSON list of Pauli terms.*from_qiskit"),
        ('[\n {"pauli": "X0 X1", "coeff": 0.5}]', "JSON list of Pauli terms"),
        ('{"XX": 0.5, "ZI": -1}', "holds Pauli terms"),
        ("[[0, 1], [1, 0]]", "from_matrix"),
        ('// my program\n{"nshots": 1}', "JSON with a comment in line 1"),
        ('{\n"nshots": 1, // why\n"a": 2}', "JSON with a comment in line 2"),
        ('{"_build": true, "__module__": "pulser"}', "legacy JSON.*to_abstract_repr"),
        (pickle.dumps([1]), "pickle"),
        ("import qutip\nH = qutip.sigmax()", "Python script"),
        ("time: 1\nterms:\n  - X0", "YAML"),
        ('OPENQASM 2.0;\ninclude "qelib1.inc";', "OpenQASM"),
    ],
    ids=range(12),
)
@pytest.mark.parametrize("name", ["h.txt", "h.dat"])
def test_a_foreign_file_is_named_with_the_way_in(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    with pytest.raises(InputError, match=message):
        load(tmp_path / name)


def test_the_advice_for_foreign_files_leads_to_their_hamiltonians(tmp_path):
    qt = pytest.importorskip("qutip")
    scipy.io.savemat(tmp_path / "h.mat", {"H": X})
    cirq.to_json(cirq.PauliSum.wrap(cirq.X(cirq.LineQubit(0))), tmp_path / "cirq.json")
    (tmp_path / "matrix.json").write_text(json.dumps(X.tolist()))
    (tmp_path / "h.pickle").write_bytes(pickle.dumps(qt.sigmax()))
    readers = {
        "h.mat": lambda path: scipy.io.loadmat(path)["H"],
        "cirq.json": cirq.read_json,
        "matrix.json": lambda path: json.loads(path.read_text()),
        "h.pickle": lambda path: pickle.loads(path.read_bytes()),
    }
    for name, read in readers.items():
        importer = importer_advised_for(tmp_path / name)
        assert np.array_equal(importer(read(tmp_path / name), 1).hamiltonian(0), X)


def test_the_advice_for_quadratures_gives_their_matrix():
    openfermion = pytest.importorskip("openfermion")
    position = openfermion.QuadOperator("q0", 2**0.5)
    with pytest.raises(InputError, match=r"get_boson_operator\(operator\), with levels"):
        problems.from_openfermion(position, 1)
    bosons = openfermion.get_boson_operator(position)
    assert np.allclose(problems.from_openfermion(bosons, 1, levels=2).hamiltonian(0), X)


def test_the_advice_for_hdf5_gives_an_operator_or_a_pulse(tmp_path):
    h5py, openfermion = pytest.importorskip("h5py"), pytest.importorskip("openfermion")
    path = tmp_path / "h.hdf5"
    with h5py.File(path, "w") as file:
        # HamLib stores each operator as OpenFermion's text.
        file["chain"] = "0.5 [X0 Z1] +\n-1.0 [Z0]"
        file["pulse"] = [[0, 0], [1, 2], [2, 0]]
    importer = importer_advised_for(path)
    with h5py.File(path) as file:
        operator = openfermion.QubitOperator(file["chain"][()].decode())
        np.savetxt(tmp_path / "pulse.txt", file["pulse"])
    assert np.array_equal(importer(operator, 1).hamiltonian(0), OF_THE_PAIRS)
    assert problems.read_samples(tmp_path / "pulse.txt")(0.25) == 0.5


def test_the_advice_for_a_qiskit_circuit_gives_the_hamiltonian_that_it_evolves(tmp_path):
    qiskit = pytest.importorskip("qiskit")
    from qiskit import qpy
    from qiskit.circuit.library import PauliEvolutionGate

    circuit, saved = qiskit.QuantumCircuit(2), io.BytesIO()
    operator = qiskit.quantum_info.SparsePauliOp.from_list([(k[::-1], w) for k, w in PAIRS])
    circuit.append(PauliEvolutionGate(operator, 1), [0, 1])
    qpy.dump(circuit, saved)
    (tmp_path / "c.qpy").write_bytes(saved.getvalue())
    behind_it = qpy.load(io.BytesIO(saved.getvalue()))[0].data[0].operation.operator
    problem = importer_advised_for(tmp_path / "c.qpy")(behind_it, 1)
    assert np.array_equal(problem.hamiltonian(0), OF_THE_PAIRS)


@pytest.mark.parametrize("name", ["h.py", "h.ipynb"])
def test_the_advice_for_a_script_or_a_notebook_gives_a_plan(tmp_path, name):
    pytest.importorskip("qutip")
    script = "import qutip\nH = 0.3 * qutip.sigmax()\n"
    notebook = {"nbformat": 4, "cells": [{"cell_type": "code", "source": script}]}
    (tmp_path / name).write_text(script if name == "h.py" else json.dumps(notebook))
    importer = importer_advised_for(tmp_path / name).__name__
    more = f"from magnus_ft.problem import {importer}\nproblem = {importer}(H, 1)"
    (tmp_path / "mended.py").write_text(script + more)
    plan = magnus_ft.plan(runpy.run_path(tmp_path / "mended.py")["problem"], method="trotter")
    assert abs(magnus_ft.run(plan, "0").state[1]) == pytest.approx(np.sin(0.3), abs=1e-6)


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        ("time: 1\nterms:\n  - coefficient: 1\n    operator: 0.5 X0 Z1 - Z0", r"\[\[terms\]\]"),
        ("OPENQASM 2.0;\nqreg q[2];\nrz(-2) q[0];", "as a problem file"),
        ("%PDF-1.7\n", "as a problem file"),
        (json.dumps(PAIRS), "in a problem file, as operator = "),
    ],
    ids=["yaml", "qasm", "pdf", "pairs"],
)
def test_the_advice_to_write_a_problem_file_gives_its_hamiltonian(tmp_path, content, advice):
    (path := tmp_path / "h.txt").write_text(content)
    assert re.search(advice, advice_for(path))
    path.write_text('time = 1\n[[terms]]\ncoefficient = 1\noperator = "0.5 X0 Z1 - Z0"')
    assert np.array_equal(load(path).hamiltonian(0), OF_THE_PAIRS)


def test_the_advice_for_unrestricted_integrals_gives_their_hamiltonian(tmp_path):
    openfermion = pytest.importorskip("openfermion")
    (tmp_path / "FCIDUMP").write_text("&FCI NORB=1, UHF=.TRUE. /\n-1 1 1 0 0\n")
    up, down, repulsion, two_body = -1.0, -0.75, 0.5, np.zeros((2,) * 4)
    two_body[0, 1, 1, 0] = repulsion
    molecule = openfermion.InteractionOperator(0.0, np.diag([up, down]), two_body)
    problem = importer_advised_for(tmp_path / "FCIDUMP")(molecule, 1)
    assert np.allclose(problem.hamiltonian(0), np.diag([0, down, up, up + down + repulsion]))

"""Each export, read back by the tool that it is for."""

import json
import math
import re
import subprocess
import sys
from fractions import Fraction
from functools import cache

import cirq
import mpmath
import numpy as np
import pytest
from attrs import frozen
from bartiq import compile_routine
from qiskit import QuantumCircuit, qasm2
from qiskit.quantum_info import Operator, Statevector
from qref import SchemaV1
from qualtran.bloqs import basic_gates
from qualtran.bloqs.mcmt import And

import magnus_ft
from bloqs.framework import Routine, gates
from bloqs.framework.angles import PI
from bloqs.framework.to_cirq import layout, to_circuit
from magnus_ft import InputError, OracleCost, Problem, export
from magnus_ft.costs.rollup import tally
from magnus_ft.costs.synthesis import UNITARY
from magnus_ft.output.export import export_circuit, gridsynth
from magnus_ft.output.export.clifford_t import in_clifford_t
from magnus_ft.output.export.qasm import qasm
from magnus_ft.output.export.schedule_json import schedule_json
from magnus_ft.simulation.blocks import block_of

PROBLEM = Problem([("t", "X0"), (0.5, "Z0 Y1 + 0.7 I")], time=0.5)
SYSTEM = cirq.LineQubit.range(2)
OPTIONS = {
    "magnus": {"order": 1, "steps": 2, "points": 2, "degree": 2, "rotation_error": 1e-5},
    "trotter": {"method": "trotter", "order": 2, "steps": 4, "rotation_error": 1e-5},
    "second order": {"order": 2, "steps": 2, "points": 2, "degree": 2},
    "exact": {"order": 2, "steps": 2, "points": 2, "degree": 2, "oracle": "exact"},
}


@cache
def toy(name):
    return magnus_ft.plan(PROBLEM, **OPTIONS[name])


@frozen
class Listed(Routine):
    calls: tuple

    @property
    def registers(self):
        return {"system": 3}

    def build(self, circuit, system):
        for gate, *wires in self.calls:
            circuit.add(gate, *wires)


EVERY_GATE = Listed(
    (
        *((gate, 0) for gate in (gates.H, gates.S, gates.T, gates.X, gates.H, gates.T_INVERSE)),
        *((gate, 1) for gate in (gates.H, gates.Y, gates.S_INVERSE, gates.Z)),
        *((gate, 2, 0) for gate in (gates.CNOT, gates.CY, gates.CZ, gates.SWAP)),
        (gates.TOFFOLI, 1, 2, 0),
        (gates.FREDKIN, 2, 0, 1),
        (gates.RotationY.by(-5.0, 1e-7), 0),
        (gates.RotationZ.by(math.pi / 2, 1e-7), 1),
        (gates.RotationZ.by(1e-5, 1e-7), 1),
        (gates.Phase.by(0.3, 1e-7),),
        (basic_gates.Rx(0.4, eps=1e-7), 2),
        (basic_gates.XPowGate(0.3, 0.2, eps=1e-7), 0),
        (basic_gates.YPowGate(-0.7, eps=1e-7), 1),
        (basic_gates.ZPowGate(0.25, eps=1e-7), 2),
    )
)


def unitary(bloq):
    return to_circuit(bloq).unitary(layout(bloq))


def block_in_qiskit(circuit):
    """Qiskit's first qubit is its least significant."""
    columns = [Statevector.from_int(j, 2**circuit.num_qubits).evolve(circuit) for j in (0, 2, 1, 3)]
    return np.array([column.data[[0, 2, 1, 3]] for column in columns]).T


@pytest.mark.parametrize("name", OPTIONS)
def test_cirq_reads_back_the_same_circuit_at_the_reported_width(name):
    written = export(toy(name))
    circuit = cirq.read_json(json_text=written.text)
    assert circuit == toy(name).to_cirq()
    assert len(circuit.all_qubits()) == written.width == toy(name).cost.qubits
    assert written.gates == len(list(circuit.all_operations()))


def test_cirq_opens_the_file_without_this_package(tmp_path):
    written = export(toy("second order"), tmp_path / "a.json")
    script = (
        "import sys, cirq; print(len(list(cirq.read_json('a.json').all_operations())));"
        "assert not {'magnus_ft', 'bloqs', 'qualtran'} & set(sys.modules)"
    )
    output = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path)
    assert int(output) == written.gates
    assert len(written.text) < len(cirq.to_json(toy("second order").to_cirq(), indent=None)) / 2


@pytest.mark.parametrize("load", [qasm2.loads, QuantumCircuit.from_qasm_str])
def test_qasm_keeps_every_gate_and_the_phase(load):
    text, _ = qasm(EVERY_GATE)
    qasm2.loads(text, strict=True)
    loaded = Operator(load(text).reverse_bits()).data
    np.testing.assert_allclose(loaded, unitary(EVERY_GATE), atol=1e-13)


@pytest.mark.parametrize(
    ("name", "part"), [("magnus", "evolution"), ("magnus", "oracle"), ("trotter", "evolution")]
)
def test_qiskit_finds_the_same_block(name, part):
    written = export(toy(name), format="qasm", part=part, step=1)
    circuit = qasm2.loads(written.text)
    assert (circuit.num_qubits, len(circuit.data)) == (written.width, written.gates)
    expected = block_of(toy(name).to_cirq(part, 1), SYSTEM)
    np.testing.assert_allclose(block_in_qiskit(circuit), expected, atol=1e-12)


@pytest.mark.parametrize(
    "options",
    [
        {"order": 4},
        {"order": 2, "construction": "paper", "steps": 10**9},
        {"order": 1, "oracle": OracleCost(alpha=100, ancillas=9, toffoli=300, t_gates=5)},
        {"method": "dyson"},
        {"method": "trotter", "order": 2},
    ],
)
def test_bartiq_compiles_qref_to_the_cost_of_the_plan(options):
    plan = magnus_ft.plan(magnus_ft.load("example:anneal100", overrides={"n": 12}), **options)
    document = SchemaV1(**json.loads(export(plan, format="qref").text))
    resources = compile_routine(document).routine.resources
    for name in ("t_count", "toffoli", "rotations", "queries", "qubits"):
        assert resources[name].value == (getattr(plan.cost, name) or 0)


def test_a_file_with_rz_says_how_to_read_it():
    text = export(toy("trotter"), format="qasm").text
    assert "\nrz(" in text and "// rz(a) means exp(-i a Z/2)" in text


def test_clifford_t_keeps_every_gate_and_the_phase():
    distance = np.linalg.norm(unitary(in_clifford_t(EVERY_GATE)) - unitary(EVERY_GATE), 2)
    assert distance <= tally(EVERY_GATE).synthesis_error


@pytest.mark.parametrize("values", [(1, 1), (1, 0), (0, 1), (0, 0)])
def test_an_and_takes_four_t_gates_each_way(values):
    forward = unitary(in_clifford_t(Listed(((And(*values), 0, 1, 2),))))
    backward = in_clifford_t(Listed(((And(*values).adjoint(), 0, 1, 2),)))
    expected = unitary(Listed(((And(*values), 0, 1, 2),)))
    np.testing.assert_allclose(forward[:, ::2], expected[:, ::2], atol=1e-14)
    np.testing.assert_allclose(unitary(backward) @ forward, np.eye(8), atol=1e-14)
    assert tally(backward).t_count == 4


@pytest.mark.parametrize(("name", "part"), [("trotter", "evolution"), ("magnus", "step")])
def test_clifford_t_stays_within_the_synthesis_budget(name, part):
    plan = toy(name)
    written = export(plan, format="qasm", part=part, clifford_t=True)
    circuit = qasm2.loads(written.text)
    used = circuit.count_ops()
    assert set(used) <= {*"xyzhst", "sdg", "tdg", "cx", "cy", "cz"}
    assert "u1" not in written.text
    circuit.global_phase = float(re.search(r"global phase .* a = (.*)", written.text)[1])
    assert used["t"] + used.get("tdg", 0) == written.t_gates
    distance = np.linalg.norm(block_in_qiskit(circuit) - block_of(plan.to_cirq(part), SYSTEM), 2)
    assert 0 < distance <= tally(plan.part(part)).synthesis_error


def test_the_t_count_of_a_synthesised_plan_is_that_of_the_model():
    plan = magnus_ft.plan(PROBLEM, method="trotter", order=2, steps=20, rotation_error=1e-9)
    assert export(plan, clifford_t=True).t_gates == pytest.approx(plan.cost.t_count, rel=0.03)


@pytest.mark.parametrize("angle", [PI / 7, -Fraction(19, 3)])
def test_a_rotation_is_right_far_beyond_a_double(angle):
    word, phase = gridsynth.z_rotation_word(angle, 1e-25)
    assert abs(word.count("T") - UNITARY.rotation_t(1e-25)) < 10
    with mpmath.workdps(60):
        letters = {
            "H": mpmath.matrix([[1, 1], [1, -1]]) / mpmath.sqrt(2),
            "S": mpmath.diag([1, 1j]),
            "T": mpmath.diag([1, mpmath.expjpi(0.25)]),
            "X": mpmath.matrix([[0, 1], [1, 0]]),
        }
        matrix = mpmath.eye(2) * mpmath.expjpi(phase / 8)
        for letter in word:
            matrix = letters[letter] * matrix
        half = mpmath.mpf(angle.numerator) / angle.denominator / 2
        difference = matrix - mpmath.diag([mpmath.expj(-half), mpmath.expj(half)])
        assert max(mpmath.svd_c(difference, compute_uv=False)) <= 1e-25


@pytest.mark.parametrize(
    ("name", "format"),
    [("a.QASM", "qasm"), ("a.qref.json", "qref"), ("a.plan.json", "plan"), ("a.json", "cirq")],
)
def test_the_name_chooses_the_format_unless_one_is_given(tmp_path, name, format):
    written = export(toy("trotter"), tmp_path / name)
    assert (written.format, written.text) == (format, (tmp_path / name).read_text())
    assert export(toy("trotter"), tmp_path / name, format="cirq").format == "cirq"


@pytest.mark.parametrize(
    ("options", "request_", "message"),
    [
        ({"order": 2, "steps": 10**6}, {}, "Choose a smaller part"),
        ({"order": 2, "steps": 200, "error": 1e-9}, {"clifford_t": True}, "In Clifford.T this"),
        (OPTIONS["exact"], {"format": "qasm"}, "format cirq"),
        (OPTIONS["exact"], {"clifford_t": True}, "no Clifford.T form"),
        ({"order": 1, "oracle": OracleCost(alpha=2, ancillas=1)}, {}, "has no gates"),
        (OPTIONS["trotter"], {"format": "quil"}, "Use one of cirq, qasm"),
        (OPTIONS["trotter"], {"format": "qref", "clifford_t": True}, "lists no gates"),
        (OPTIONS["trotter"], {"format": "plan", "part": "step"}, "saved whole"),
        (OPTIONS["trotter"], {"part": "step", "step": 4}, "Give 0 to 3"),
    ],
)
def test_a_refusal_writes_nothing(tmp_path, options, request_, message):
    with pytest.raises(InputError, match=message):
        export(magnus_ft.plan(PROBLEM, **options), tmp_path / "a.json", **request_)
    assert not list(tmp_path.iterdir())


def test_without_pygridsynth_the_message_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "pygridsynth", None)
    with pytest.raises(InputError, match="pip install pygridsynth"):
        export(toy("trotter"), clifford_t=True)


def test_a_control_is_the_first_register_of_openqasm():
    plain, controlled = (
        magnus_ft.plan(PROBLEM, **OPTIONS["trotter"], controlled=flag) for flag in (False, True)
    )
    circuit = qasm2.loads(export(controlled, format="qasm").text)
    assert [register.name for register in circuit.qregs] == ["ctrl", "system"]
    expected = cirq.block_diag(np.eye(4), plain.to_cirq().unitary())
    np.testing.assert_allclose(Operator(circuit.reverse_bits()).data, expected, atol=1e-10)


def test_any_circuit_is_written_with_its_measurements(tmp_path):
    bloq = Listed(((gates.X, 0), (gates.CNOT, 0, 2)))
    circuit = cirq.read_json(json_text=export_circuit(bloq, measured=["system"]).text)
    assert cirq.sample(circuit).measurements["system"].tolist() == [[1, 0, 1]]
    export_circuit(bloq, tmp_path / "run.qasm", measured=["system"])
    assert qasm2.load(tmp_path / "run.qasm").count_ops() == {"x": 1, "cx": 1, "measure": 3}
    with pytest.raises(InputError, match="holds a plan, not a circuit"):
        export_circuit(bloq, format="schedule")


def test_a_schedule_can_be_placed_on_the_qubits_of_a_larger_system():
    placed = json.loads(schedule_json(toy("trotter"), [7, 4], 9))
    assert placed["qubits"] == 9
    assert {string for each in placed["operators"] for _, string in each} == {"X7", "Y4 Z7"}

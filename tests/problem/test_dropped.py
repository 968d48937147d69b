"""Whatever reading a Hamiltonian drops or rounds is charged to the error, or refused."""

import itertools
import json
import math
from fractions import Fraction

import cirq
import mpmath
import numpy as np
import pytest
import scipy.linalg

import magnus_ft
from magnus_ft import problem as problems
from magnus_ft.analysis.model import model_of
from magnus_ft.errors import InputError, InputWarning
from magnus_ft.problem import PauliSum, Problem, from_matrix, from_qutip

qt, qml = pytest.importorskip("qutip"), pytest.importorskip("pennylane")
openfermion = pytest.importorskip("openfermion")
info = pytest.importorskip("qiskit.quantum_info")

LABELS = ["".join(pair) for pair in itertools.product("IXYZ", repeat=2)]
X, Z = PauliSum.parse("X0").matrix(), PauliSum.parse("Z0").matrix()


def factors(label):
    return [(qubit, letter) for qubit, letter in enumerate(label) if letter != "I"]


def dense(label):
    return PauliSum.of([(factors(label), 1)]).matrix(2)


def exact_weights(terms):
    """Those of a list of labels and weights, or by traces those of a matrix, in fractions."""
    if not isinstance(terms, np.ndarray):
        return [sum(Fraction(w) for each, w in terms if each == label) for label in LABELS]
    products = [(dense(label).T * terms).real.ravel().tolist() for label in LABELS]
    return [sum(map(Fraction, entries)) / 4 for entries in products]


def through_every_importer(terms, time, folder):
    """Each problem, with the weights of exactly what its importer was given."""
    matrix, listed = sum(w * dense(label) for label, w in terms), exact_weights(terms)
    text = " + ".join(f"{w!r} {a}0 {b}1" for (a, b), w in terms)
    yield Problem([(1, text)], time), listed
    yield from_matrix(matrix, time), exact_weights(matrix)
    yield from_qutip(qt.Qobj(matrix, dims=[[2, 2]] * 2), time), exact_weights(matrix)
    yield problems.from_pennylane(qml.Hermitian(matrix, [0, 1]), time), exact_weights(matrix)
    words = [qml.pauli.string_to_pauli_word(label) for label, _ in terms]
    yield problems.from_pennylane(qml.dot([w for _, w in terms], words), time), listed
    sparse = info.SparsePauliOp.from_list([(label[::-1], w) for label, w in terms])
    yield problems.from_qiskit(sparse, time), listed
    strings = [cirq.DensePauliString(k, coefficient=w)(*cirq.LineQubit.range(2)) for k, w in terms]
    yield problems.from_cirq(strings, time), listed
    operators = [openfermion.QubitOperator(tuple(factors(label)), w) for label, w in terms]
    yield problems.from_openfermion(operators, time), listed
    (folder / "h.json").write_text(json.dumps([[dict(factors(k)), w] for k, w in terms]))
    yield problems.load(folder / "h.json", overrides={"T": time}), listed
    lines = (f"{w!r} [{' '.join(f'{p}{q}' for q, p in factors(k))}]" for k, w in terms)
    (folder / "h.data").write_text("QubitOperator:\n" + " +\n".join(lines))
    yield problems.load(folder / "h.data", overrides={"T": time}), listed


@pytest.mark.parametrize("power", range(-12, 13, 2))
def test_at_any_scale_the_charge_covers_what_an_importer_changed(power, tmp_path):
    rng, scale = np.random.default_rng(power + 12), 10.0**power
    sizes = scale * rng.normal(size=6) * 10.0 ** rng.choice([0, 0, -5, -9, -14], 6)
    terms = list(zip([*rng.choice(LABELS, 4).tolist(), "ZI", "II"], sizes.tolist(), strict=True))
    terms.append(("II", scale * 10 ** rng.uniform(6, 11)))
    for problem, exact in through_every_importer(terms, 1 / scale, tmp_path):
        problem = problems.problem_from_dict(problems.problem_to_dict(problem))
        model, missing = model_of(problem), dict(zip(LABELS, exact, strict=True))
        missing["II"] -= model.identity.value
        for term in model.terms:
            for string, weight in term.operator.terms:
                label = "".join(dict(string).get(qubit, "I") for qubit in range(2))
                missing[label] -= term.coefficient.value * Fraction(weight)
        difference = sum(float(weight) * dense(label) for label, weight in missing.items())
        assert np.linalg.norm(difference, 2) / scale <= model.input_error * (1 + 1e-9) < 1e-4


@pytest.mark.parametrize("power", [-12, -4, 5, 12])
def test_at_any_scale_a_driven_circuit_is_within_its_bound_with_its_phase(power):
    rng, scale = np.random.default_rng(power + 12), 10.0**power
    time, rate, drive = 1 / scale, *(scale * rng.uniform(0.5, 2, 2))
    high, low = scale * (10 ** rng.uniform(9, 11) + rng.normal(size=2))
    rotating = {"coefficient": f"exp(-1j*{rate}*t)", "operator": [[0, drive], [0, 0]]}
    problem = from_matrix([np.diag([high, low]), rotating | {"add_conjugate": True}], time)
    chosen = magnus_ft.plan(problem, error=1e-4, method="trotter", order=2)
    # In the frame that turns with the drive, H is constant.
    with mpmath.workdps(40):
        phase = complex(mpmath.expj(-(mpmath.mpf(high) + low) / 2 * time))
    turned = scipy.linalg.expm(-1j * time * ((high - low - rate) / 2 * Z + drive * X))
    exact = phase * scipy.linalg.expm(-0.5j * rate * time * Z) @ turned
    distance = np.linalg.norm(magnus_ft.run(chosen, "0").state - exact[:, 0])
    assert distance <= chosen.error.total <= 1e-4


@pytest.mark.parametrize("frequency", [2 * np.pi * 9.19e9, 2 * np.pi * 5e14])
def test_a_weak_loss_beside_a_large_frequency_is_refused(frequency):
    n = qt.num(2)
    for read in (
        lambda: from_qutip([frequency * n - 0.5j * n], time=1),
        lambda: Problem([(f"{frequency} - 0.5j", "n[0]")], time=1),
        lambda: Problem([(1, f"({frequency} - 0.5j) n[0]")], time=1),
    ):
        with pytest.raises(InputError, match="Loss and decay"):
            read()


def test_a_loss_too_small_or_too_brief_to_refuse_is_charged():
    slight = Problem([("1e10 - 1e-7j", "Z0")], time=2)
    assert model_of(slight).input_error == pytest.approx(2e-7)
    for brief in (
        "1 - 1e3j*exp(-(1e7*(t - 0.123456))^2)",
        lambda t: 1 - 1e3j * np.exp(-((1e7 * (t - 0.123456)) ** 2)),
    ):
        assert model_of(Problem([(brief, "Z0")], time=1)).input_error >= 1e-4 * math.pi**0.5


def test_conjugates_that_are_written_differently_are_proved_to_cancel():
    pair = [("exp(3j*t)", "Sp[0]"), ("sin(3*t + pi/2) - 1j*cos(3*t - pi/2)", "Sm[0]")]
    model = model_of(Problem(pair, time=5))
    assert model.certified and model.input_error < 1e-12


def test_a_small_coupling_beside_a_large_identity_is_kept():
    problem = from_matrix([[1e10, 5e-6], [5e-6, 1e10]], time=10)
    assert str(problem.terms[0].operator) == "10000000000 I + 5e-06 X0" and not problem.dropped
    chosen = magnus_ft.plan(problem, error=1e-8, method="trotter", order=2)
    assert abs(magnus_ft.run(chosen, "0").state[1]) == pytest.approx(5e-5, abs=1e-8)


def test_the_noise_of_a_matrix_costs_no_strings():
    basis = np.linalg.qr(np.random.default_rng(0).normal(size=(4, 4)))[0]
    noisy = basis @ (basis.T @ dense("XZ") @ basis) @ basis.T
    problem = from_matrix(noisy, time=10)
    assert len(problem.terms[0].operator.terms) == 1 and 0 < model_of(problem).input_error < 1e-12


def test_a_plan_carries_the_charge_or_is_refused():
    rounded = Problem([(1, "X0 + 1e10 I + 5e-7 I")], time=10)
    assert magnus_ft.plan(rounded, error=1e-3, method="trotter", order=2).error.total >= 5e-6
    with pytest.raises(InputError, match="terms of their own"):
        magnus_ft.plan(rounded, error=1e-6, method="trotter", order=2)
    apart = Problem([(1, "X0 + 5e-7 I"), (1e10, "I")], time=10)
    assert model_of(apart).input_error == 0
    assert model_of(Problem(rounded.terms, time=20)).input_error >= 1e-5


def test_a_function_that_returns_a_matrix_keeps_or_charges_a_small_part():
    def left_out(size):
        problem = from_matrix(lambda t: 1e10 * np.eye(2) + size * np.sin(t) * X, time=1)
        return abs(problem.hamiltonian(1)[0, 1] - size * np.sin(1)), problem.dropped

    assert left_out(1e-3)[0] < 1e-15
    gap, dropped = left_out(1e-5)
    assert gap <= sum(each.size for each in dropped) < 1e-4


def test_weights_below_the_tolerances_of_other_libraries_are_kept():
    weak = Z + 5e-9 * X
    for operator in (qml.Hermitian(weak, 0), 0.5 * qml.Hermitian(2 * weak, 0) @ qml.I(0)):
        assert str(problems.from_pennylane(operator, 1e9).terms[0].operator) == "5e-09 X0 + Z0"
    assert not problems.from_pennylane(qml.Hermitian(0 * X, 0), 1).terms[0].operator.terms
    one, two = np.array([[1, 2], [2, 3.0]]), np.array([[0, 1], [1, 0.0]])
    for make in (
        lambda scale: openfermion.MajoranaOperator((0, 3), 1j * scale),
        lambda scale: openfermion.DiagonalCoulombHamiltonian(scale * one, scale * two, scale),
        lambda scale: openfermion.DOCIHamiltonian(scale, scale * one[0], scale * two, scale * one),
    ):
        whole = getattr(make(1), "qubit_operator", None) or openfermion.jordan_wigner(make(1))
        expected = openfermion.get_sparse_operator(whole).toarray()
        assert np.allclose(problems.from_openfermion(make(1e-9), 1).hamiltonian(0) * 1e9, expected)
        assert not problems.from_openfermion([make(0)], 1).hamiltonian(0).any()


def test_samples_that_are_extended_are_warned_of():
    with pytest.warns(InputWarning, match="1e-06 short.*with that extension"):
        Problem([(problems.samples([0, 0.999999], [0, 1]), "X0")], time=1)

"""Whatever reading a Hamiltonian drops or rounds is charged to the error, or refused."""

import math

import numpy as np
import pytest

import magnus_ft
from magnus_ft import problem as problems
from magnus_ft.analysis.model import model_of
from magnus_ft.errors import InputError, InputWarning
from magnus_ft.problem import PauliSum, Problem, from_matrix, from_qutip

qt, qml = pytest.importorskip("qutip"), pytest.importorskip("pennylane")
openfermion = pytest.importorskip("openfermion")

X, Z = PauliSum.parse("X0").matrix(), PauliSum.parse("Z0").matrix()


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
    noisy = basis @ (basis.T @ np.kron(X, Z) @ basis) @ basis.T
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

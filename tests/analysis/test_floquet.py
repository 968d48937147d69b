from fractions import Fraction
from math import factorial

import attrs
import numpy as np
import pytest
from scipy.integrate import quad_vec
from scipy.linalg import expm, expm_frechet
from scipy.special import j0

from magnus_ft import InputError, PauliSum, Problem, effective_hamiltonian, propagator, samples
from magnus_ft.analysis.commutators.pauli_table import PauliTable
from magnus_ft.analysis.enclosures.derivative import derivative
from magnus_ft.analysis.floquet import series_commutator as brackets
from magnus_ft.analysis.floquet.budget import Budget
from magnus_ft.analysis.floquet.frame_finder import frames_to_try
from magnus_ft.analysis.floquet.rounds import seen_from
from magnus_ft.analysis.floquet.tones import in_frame, tone_terms
from magnus_ft.analysis.model import model_of
from magnus_ft.problem import Piecewise, parse_coefficient
from tests.floquet_soundness import averaged, comparisons, solved
from tests.soundness import distance


def weight(effective, string, t=0.0):
    """Of one string in the slow Hamiltonian."""
    ((wanted, _),) = PauliSum.parse(string).terms
    terms = effective.problem.terms
    return sum(term.coefficient(t) * dict(term.operator.terms).get(wanted, 0) for term in terms)


def true_error(problem, effective, steps=2500):
    return distance(averaged(effective, steps), solved(problem, 0, problem.time, steps))


def matrix_at(series, s):
    """A series at the share s of T, in radians over T."""
    envelopes, qubits = series.envelopes, series.strings.x.shape[1]
    matrices = [PauliSum.of([(each, 1)]).matrix(qubits) for each in series.strings.strings()]
    total = np.zeros((2**qubits,) * 2, dtype=complex)
    for (row, monomial, _, sine, c), rate in zip(
        zip(*series.entries, strict=True), series.rates, strict=True
    ):
        constant, function = envelopes.coefficient(monomial)
        wave = np.sin(rate * s) if sine else np.cos(rate * s)
        total += c * float(constant) * function(s * envelopes.time) * wave * matrices[row]
    return total


def series_of(problem, frame="0 Z0"):
    parts = tone_terms(model_of(problem))
    return in_frame(parts, PauliSum.parse(frame), problem.time, problem.qubits)[0]


def test_the_bloch_siegert_shift():
    """Under w Z / 2 + 2 b cos(w t) X the resonance moves by b^2 / w (Bloch and Siegert, 1940)."""
    w, b = 1000, 3
    problem = Problem([(w / 2, "Z0"), (f"2*{b}*cos({w}*t)", "X0")], time=1)
    rotating_wave, corrected = (effective_hamiltonian(problem, 1e-9, order=r) for r in (0, 1))
    assert rotating_wave.frame == PauliSum.parse("500 Z0") and not rotating_wave.kicks
    assert (weight(rotating_wave, "X0"), weight(rotating_wave, "Z0")) == (b, 0)
    assert 2 * weight(corrected, "Z0") == pytest.approx(b**2 / w, rel=(b / w) ** 2)
    for each in (rotating_wave, corrected):
        assert each.error / 5 < true_error(problem, each) < each.error


@pytest.mark.parametrize("x", [0.05, 0.3, 1.0, 2.404825557695773])
def test_a_shaken_chain_hops_by_the_bessel_factor_order_by_order(x):
    """A tilt of x w cos(w t) between sites scales hopping by J0(x) (Dunlap and Kenkre, 1986)."""
    w = 1e5
    hopping = (1, "X[i] X[j] + Y[i] Y[j] for i, j in chain(4)")
    problem = Problem([hopping, (f"{x * w / 2}*cos({w}*t)", "i Z[i] for i in range(4)")], time=1)
    effective = effective_hamiltonian(problem, 1e-8, order=1)
    found = weight(effective, "X1 X2")
    assert found == pytest.approx(j0(x), abs=1e-8) == weight(effective, "Y0 Y1")
    terms = [(-(x**2) / 4) ** k / factorial(k) ** 2 for k in range(6)]
    for order in range(1, 5):
        assert abs(found - sum(terms[:order]) - terms[order]) <= abs(terms[order + 1]) + 1e-8


def test_detuned_qubits_repel_by_the_coupling_squared_over_the_detuning():
    coupling, detuning = 2, 400
    fields = f"{(5000 + detuning) / 2} Z0 + 2500 Z1"
    problem = Problem([(1, fields), (coupling / 2, "X0 X1 + Y0 Y1")], time=1)
    effective = effective_hamiltonian(problem, 1e-10)
    shift = weight(effective, "Z0") - weight(effective, "Z1")
    assert effective.frame == PauliSum.parse(fields)
    assert shift == pytest.approx(coupling**2 / detuning, rel=2 * (coupling / detuning) ** 2)
    assert shift == pytest.approx(np.hypot(detuning / 2, coupling) - detuning / 2, abs=1e-10)


@pytest.mark.parametrize("seed", [0, 1, 4, 6, 8, 9, 12, 14, 19, 20, 23, 25])
def test_the_bound_holds_on_random_problems(seed):
    found = list(comparisons(seed))
    assert len(found) >= 2 and all(each.holds for each in found)


def test_the_solver_of_these_tests_agrees_with_the_public_one():
    problem = Problem([("t*cos(40*t)", "X0 + I"), (1, "Z0 Y1")], time=1, frame="9 Z1")
    assert distance(solved(problem, 0, problem.time, 200), propagator(problem)) < 1e-9


def test_a_series_is_the_hamiltonian_in_its_frame():
    chirp, frame = "(1 + t)*sin(90*t + 4*t**2 + 1)", "20 Z0 + 7 Z0 Z1 - 11 Z1"
    problem = Problem([(chirp, "X0 + 0.3 Y0 X1"), ("2*(3 + t**2)", "Z0 - X1")], 2, frame="9 Z1")
    field = PauliSum.parse(frame).matrix(2)
    turn = expm(-0.7j * field)
    expected = turn.conj().T @ (problem.hamiltonian(0.7) - field) @ turn
    assert distance(matrix_at(series_of(problem, frame), 0.35), 2 * expected) < 1e-12


@pytest.mark.parametrize("allowance", [1e-9, 1e-2, 1.0])
def test_the_change_of_picture_is_within_what_it_says_it_lost(allowance, monkeypatch):
    monkeypatch.setattr(brackets, "_BATCH", 500)
    drives = [("4*t*cos(30*t)", "X0 + 0.1 Y0 Z1"), ("2*sin(60*t)", "Z0 X1")]
    hamiltonian = series_of(Problem([*drives, (1, "Z0 + Y1")], time=1))
    kick = hamiltonian.where(hamiltonian.rates > 0).integral()
    seen, lost = seen_from(kick, hamiltonian, allowance, Budget(1))
    slope, _ = kick.derivative()
    difference = (matrix_at(kick, 0.5 + 1e-6) - matrix_at(kick, 0.5 - 1e-6)) / 2e-6
    assert distance(matrix_at(slope, 0.5), difference) < 1e-7

    def error(s):
        turn, change = expm_frechet(-1j * matrix_at(kick, s), -1j * matrix_at(slope, s))
        exact = turn.conj().T @ (matrix_at(hamiltonian, s) @ turn - 1j * change)
        return distance(exact, matrix_at(seen, s))

    mean_error = np.mean([error(s) for s in (np.arange(11) + 0.5) / 11])
    assert lost / 100 < mean_error < lost < allowance


def test_a_commutator_is_charged_for_the_products_that_it_skips():
    first = series_of(Problem([(1, "X0 + 1e-3 X1")], time=1))
    second = attrs.evolve(first, strings=PauliTable.of([((0, "Z"),), ((1, "Z"),)], 2))
    for allowance, kept in ((0, "Y0 + 1e-6 Y1"), (1e-5, "Y0")):
        found, lost = brackets.bracket(first, second, 2, allowance, Budget(2))
        assert distance(matrix_at(found, 0), PauliSum.parse(kept).matrix(2)) < 1e-15
        assert lost == pytest.approx(1e-6 if allowance else 0, abs=1e-14)


def test_resonant_and_nearly_resonant_beats_stay_slow():
    for detuning in (0, 1e-9, 0.5):
        drives = [("20*cos(400*t)", "X0"), (f"20*sin((400 + {detuning})*t)", "Y0")]
        problem = Problem([*drives, (1, "Z0")], time=1)
        effective = effective_hamiltonian(problem, 1e-7)
        assert abs(weight(effective, "Z0", 1.0) - 1) == pytest.approx(np.cos(detuning), rel=0.03)
        assert true_error(problem, effective) < effective.error <= 1e-7


@pytest.mark.parametrize(("interpolation", "loose"), [("hold", 0.1), ("linear", 1e-2)])
def test_a_jump_of_the_kick_is_applied_or_else_charged(interpolation, loose):
    envelope = samples([0, 0.4, 1], [1, 2, 0.5], interpolation)
    problem = Problem([(envelope * parse_coefficient("cos(300*t)"), "X0"), (1, "Z0")], time=1)
    for error, times in ((1e-7, [0.4, 0.4]), (loose, [])):
        effective = effective_hamiltonian(problem, error)
        assert [time for time, _ in effective.kicks if 0 < time < 1] == times
        assert true_error(problem, effective) < effective.error <= error


@pytest.mark.parametrize(("interpolation", "error"), [("linear", 3e-6), ("hold", 3e-4)])
def test_the_jumps_of_a_finely_sampled_pulse_cancel(interpolation, error):
    times = np.linspace(0, 1, 1001)
    envelope = samples(times, np.sin(3 * times) ** 2, interpolation)
    pulse = envelope * parse_coefficient("(1 + heaviside(t - 0.37))*cos(300*t)")
    problem = Problem([(pulse, "X0"), (150, "Z0")], time=1)
    effective = effective_hamiltonian(problem, error)
    assert [time for time, _ in effective.kicks if 0 < time < 1] == pytest.approx([0.37] * 2)
    assert true_error(problem, effective) < effective.error <= error


def test_jumps_in_step_with_the_carrier_do_not_cancel():
    times = np.linspace(0, 1, 41)
    envelope = samples(times, 1 + 1e-3 * (np.arange(41) % 2), "hold")
    problem = Problem([(envelope * parse_coefficient("sin(120*pi*t)"), "X0")], time=1)
    effective = effective_hamiltonian(problem, 1e-3)
    assert 1e-4 < true_error(problem, effective) <= effective.error + 1e-12 < 1.1e-4
    effective = effective_hamiltonian(problem, 1e-4)
    assert len(effective.kicks) > 2 and true_error(problem, effective) <= effective.error + 1e-12


def test_the_global_phase_is_kept():
    problem = Problem([("cos(500*t)", "X0 + 3 I"), ("t", "Z0 + 2 I")], time=1, frame="5 I")
    effective = effective_hamiltonian(problem, 1e-8)
    assert true_error(problem, effective) < effective.error <= 1e-8


def test_a_frequency_of_a_billion_loses_no_phase():
    """The propagator of a circular drive is known exactly."""
    w = 2**30 + 0.25
    problem = Problem([(w / 2, "Z0"), (f"cos({w}*t)", "X0"), (f"sin({w}*t)", "Y0")], time=3)
    effective = effective_hamiltonian(problem, 1e-12)
    assert effective.frame == PauliSum.parse("Z0") * (w / 2) and not effective.kicks
    assert distance(effective.problem.hamiltonian(1), PauliSum.parse("X0").matrix()) < 1e-15


def test_the_frames_to_try_include_the_one_that_turns_with_the_drive():
    terms = [(1, "52 Z0 + 50 Z1 + 80 Z2 + 0.1 X0 X1 + 0.1 X1 X2"), ("0.5*cos(101*t)", "X0")]
    model = model_of(Problem(terms, time=10))
    found = [str(frame) for frame in frames_to_try(model, tone_terms(model))]
    assert found == ["50.5 Z0 + 50.5 Z1 + 80 Z2", "52 Z0 + 50 Z1 + 80 Z2", "0"]


def test_a_declared_frame_that_does_not_pay_is_passed_over():
    problem = Problem([("cos(1e4*t)", "X0"), (1, "X0 X1")], time=1, frame="0.5 Z0 + 0.7 Z1")
    assert effective_hamiltonian(problem).frame == PauliSum()


def test_a_longer_chain_has_the_same_terms_in_its_bulk():
    def chain(n):
        bonds = f"X[i] X[j] + Y[i] Y[j] + Z[i] Z[j] for i, j in chain({n})"
        drive = ("2*cos(400*t)", f"(-1)^i Z[i] for i in range({n})")
        return effective_hamiltonian(Problem([(0.25, bonds), drive], time=1), 1e-7 * n)

    short, long = chain(8), chain(120)
    assert len(long.problem.terms) == 1
    assert weight(long, "X100 X101") == pytest.approx(weight(short, "X4 X5"), abs=1e-7)


NOISE = samples(np.linspace(0, 1, 300), np.random.default_rng(0).normal(size=300), "hold")


@pytest.mark.parametrize(
    ("terms", "options", "message"),
    [
        ([("t", "X0"), (1, "Z0")], {}, "nothing in H is fast"),
        ([("cos(20*t)", "X0"), (15, "Z0")], {"frame": None}, "nothing in H is fast"),
        ([("300*cos(50*t)", "X0"), ("300*sin(50*t)", "Z0")], {}, "converge|budget"),
        ([("sqrt(t)*cos(1e3*t)", "X0"), (1, "Z0")], {}, "no derivative near t = 0"),
        ([(NOISE * parse_coefficient("cos(1e4*t)"), "X0"), (1, "Z0")], {}, "beyond the 100"),
        ([("cos(1e3*t)", "X0")], {"order": -1}, "order is -1"),
        ([("cos(1e3*t)", "X0")], {"error": 0}, "error is 0"),
        ([("cos(1e3*t)", "X0")], {"frame": "X0 + Z0"}, "do not commute"),
    ],
)
def test_a_refusal_says_why(terms, options, message):
    with pytest.raises(InputError, match=message):
        effective_hamiltonian(Problem(terms, time=1), **options)


@pytest.mark.parametrize(
    "text",
    [
        "sin(3*t)**2*exp(-t**2)",
        "tan(t) + log(2 + t)/cosh(t)",
        "tanh(t)*sinh(2*t) - atan(t**2)",
        "erf(2*t) + sqrt(1 + t)*abs(t - 2)",
    ],
)
def test_a_derivative_integrates_to_its_function(text):
    function = parse_coefficient(text)
    for order in range(3):
        lower, higher = derivative(function, order), derivative(function, order + 1)
        assert quad_vec(higher, 0, 1)[0] == pytest.approx(lower(1.0) - lower(0.0), abs=1e-9)


def test_the_derivative_of_samples_is_not_rounded():
    slope = derivative(Piecewise(np.array([0.0, 1]), np.array([[0, 0, 0, 0.1]])))
    assert sum(Fraction(part.coefficients[0, 2]) for part in slope.terms) == 3 * Fraction(0.1)

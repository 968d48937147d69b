"""A Python function is traced into a formula where it can be, and else sampled with a warning."""

import math
import warnings

import numpy as np
import pytest
import scipy.special

import magnus_ft
from magnus_ft.analysis.enclosures.taylor import knots_of
from magnus_ft.analysis.model import model_of
from magnus_ft.errors import InputError, InputWarning
from magnus_ft.problem import Opaque, Problem, from_matrix

pytestmark = pytest.mark.filterwarnings("error::magnus_ft.errors.InputWarning")

TIMES = np.random.default_rng(0).uniform(0, 3, 100)
X, Z = np.array([[0, 1], [1, 0]]), np.diag([1, -1])
HEIGHT = math.pi / 2 / 0.02


def sawtooth(t):
    while t > 0.4:
        t -= 0.4
    return t


def pulse_train(t):
    for k in range(12):
        if 0.2 * k < t < 0.2 * k + 0.03:
            return np.cos(k * t)
    return 0


def cautious(t):
    try:
        return math.cos(t) if t > 1 else 0
    except Exception:
        return 0


def flip(t):
    return HEIGHT if 701.3 < t < 701.32 else 0.0


def untraceable_flip(t):
    return flip(float(t))


def values_of(model, times):
    (term,) = model.terms
    return term.coefficient(times) * term.operator.norm


@pytest.mark.parametrize(
    "function",
    [
        lambda t: 0.5 * np.cos(3 * t),
        np.sin,
        lambda t: np.exp(-((t - 1) ** 2) / np.float64(2)) * scipy.special.erf(t) + 2**-t,
        lambda t: np.cos(1e7 * (t + 0.1)) > 2 or t,
        lambda t: min(t, 1) + max(0, np.sin(4 * t)) + abs(t - 2) + t % 1 + math.floor(t),
        lambda t: np.where((t > 1) & ~np.less(t, 2), np.heaviside(t - 2.5, 1), np.clip(t, 0, 0.5)),
        lambda t: np.sum(np.array([1, 0.5, 0.2]) * np.cos(np.arange(3) * t)),
        lambda t: np.polyval([1, -2, 3], t) + np.interp(t, [0.5, 1, 2], [1, 0, 2]),
        lambda t: np.real(np.exp(2j * t) * (1 + 1j)) + (t + 1j * t).imag,
        sawtooth,
        pulse_train,
    ],
)
def test_a_function_is_traced_and_certified(function):
    model = model_of(Problem([(function, "X0")], 3))
    assert model.certified and not model.caveats and model.input_error < 1e-13
    assert values_of(model, TIMES) == pytest.approx([float(function(t)) for t in TIMES], abs=1e-13)


def test_a_traced_function_is_planned_as_its_formula():
    def planned(coefficient):
        return magnus_ft.plan(Problem([(coefficient, "X0"), (1, "Z0")], 1), error=1e-3, order=2)

    traced = planned(lambda t: 0.5 * np.cos(3 * t))
    assert traced.certified and traced.cost == planned("0.5*cos(3*t)").cost


@pytest.mark.parametrize(
    "function",
    [
        math.cos,
        cautious,
        lambda t: t if isinstance(t, float) else 2 * t,
        lambda t: [1, 3, 2, 2][int(t)],
        lambda t: np.sin(t) / t if t else 1,
        lambda t: scipy.special.j0(t),
    ],
)
def test_another_is_sampled_with_a_warning(function):
    with pytest.warns(InputWarning, match=r"narrower than 0\.000366") as caught:
        model = model_of(Problem([(function, "X0")], 3))
    assert not model.certified and model.caveats == (str(caught[0].message),)
    assert caught[0].filename == __file__
    assert values_of(model, TIMES) == pytest.approx([function(t) for t in TIMES], abs=1e-8)


@pytest.mark.parametrize(
    ("coefficient", "breaks", "certified"),
    [
        (flip, (), True),
        (untraceable_flip, [701.3, 701.32], False),
        (Opaque(untraceable_flip, breaks=[701.3, 701.32]), (), False),
        (Opaque(untraceable_flip, (HEIGHT, 0), breaks=np.array([701.3, 701.32])), (), True),
    ],
)
def test_a_narrow_pulse_is_found_by_tracing_or_from_its_breaks(coefficient, breaks, certified):
    problem = Problem([(coefficient, "X0")], 1000, breaks=breaks)
    with warnings.catch_warnings(action="ignore"):
        model, propagator = model_of(problem), magnus_ft.propagator(problem)
    assert model.certified == certified
    assert knots_of(model.terms[0].coefficient) == [701.3, 701.32]
    assert np.allclose(propagator, -1j * X, atol=1e-9)


def test_a_plan_warns_of_the_narrowest_feature_that_sampling_sees():
    with pytest.warns(InputWarning, match=r"untraceable_flip.*narrower than 0\.122 in t"):
        plan = magnus_ft.plan(Problem([(untraceable_flip, "X0")], 1000), method="trotter")
    assert not plan.certified


@pytest.mark.parametrize("seed", range(3))
def test_a_feature_as_wide_as_the_warning_says_is_seen(seed):
    rise, width = np.random.default_rng(seed).uniform(-300, 600), 0.1221
    problem = Problem(
        [(lambda t: float(0 < t - rise < width) * math.cos(0 * t), "X0")], 1000, start=-300
    )
    with pytest.warns(InputWarning):
        assert values_of(model_of(problem), rise + 300 + width / 2) == pytest.approx(1)


def test_a_narrow_complex_pulse_needs_its_conjugate():
    with pytest.raises(InputError, match=r"not Hermitian at t = 701\.3"):
        Problem([(lambda t: 1j * flip(t), "X0")], 1000)
    problem = Problem([(lambda t: 1j * flip(t), "Sm[0]"), (lambda t: -1j * flip(t), "Sp[0]")], 1000)
    assert np.allclose(magnus_ft.propagator(problem), [[0, -1], [1, 0]], atol=1e-9)


def test_a_function_that_returns_a_matrix_gives_its_own_terms():
    def hamiltonian(t):
        return np.kron(Z, X) + np.sin(t) * np.kron(X + 2 * Z, np.eye(2)) + t * np.kron(X, Z)

    problem = from_matrix(hamiltonian, 3)
    assert sorted(len(term.operator.terms) for term in problem.terms) == [1, 1, 2]
    assert np.allclose(problem.hamiltonian(1.234), hamiltonian(1.234), atol=1e-14)


def test_a_part_that_the_samples_of_a_matrix_missed_is_never_dropped():
    def hamiltonian(t):
        return Z + flip(t) * X

    with pytest.raises(InputError, match=r"at t = 701\.31 .* breaks"):
        from_matrix(hamiltonian, 1000).hamiltonian(701.31)
    found = from_matrix(hamiltonian, 1000, breaks=[701.3, 701.32]).hamiltonian(701.31)
    assert np.allclose(found, Z + HEIGHT * X)

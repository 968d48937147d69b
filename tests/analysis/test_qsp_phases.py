"""The solvers' angles, multiplied out with mpmath alone and compared with exp(-i tau x)."""

from fractions import Fraction

import flint
import mpmath
import numpy as np
import pytest

from magnus_ft.analysis import qsp
from magnus_ft.analysis.qsp import pipeline
from magnus_ft.errors import InputError


def real(value):
    value = Fraction(value)
    return mpmath.mpf(value.numerator) / value.denominator


def two_way_response(phases, thetas):
    rotations = [
        (mpmath.expj(real(a) / 2), mpmath.cos(real(b) / 2), mpmath.sin(real(b) / 2))
        for a, b in zip(phases.z_angles, phases.y_angles, strict=True)
    ]
    last = mpmath.expj(real(phases.last) / 2)
    for theta in thetas:
        z = mpmath.expj(theta)
        zero, one = 1, 1 / z
        for k, (turn, cos, sin) in enumerate(rotations):
            if k:
                zero, one = zero * z, one / z
            zero, one = zero / turn, one * turn
            zero, one = cos * zero - sin * one, sin * zero + cos * one
        yield (zero / last + one * last * z) / 2


def reflection_polynomial(turns, x):
    s = mpmath.sqrt(1 - x * x)
    zero, one = 1, 0
    for turn in turns:
        zero, one = (x * zero + s * one) * turn, (s * zero - x * one) / turn
    return zero.real


def qsvt_response(phases, thetas):
    halves = [[mpmath.expj(real(phi)) for phi in half] for half in (phases.cosine, phases.sine)]
    for theta in thetas:
        cosine, sine = (reflection_polynomial(turns, mpmath.cos(theta)) for turns in halves)
        block = mpmath.mpc(cosine, -sine) / 2
        yield 3 * block - 4 * block * block.conjugate() * block


def check(method, tau, degree):
    """Assert distance <= residual <= bound, and return the distance over the bound."""
    phases = getattr(qsp, f"{method}_phases")(tau, degree)
    if method == "two_way":
        response = two_way_response
        assert len(phases.z_angles) == len(phases.y_angles) == degree + 1
    else:
        response = qsvt_response
        assert (len(phases.cosine), len(phases.sine)) == (degree, degree - 1)
    with mpmath.workdps(70):
        thetas = [0, mpmath.pi / 2, mpmath.pi, *np.random.default_rng(0).uniform(-3.14, 3.14, 12)]
        distance = max(
            abs(value - mpmath.expj(-real(tau) * mpmath.cos(theta)))
            for theta, value in zip(thetas, response(phases, thetas), strict=True)
        )
    bound = getattr(qsp, f"{method}_error")(tau, degree)
    assert distance <= phases.residual <= bound
    return distance / bound


@pytest.fixture(params=["two_way", "qsvt"])
def method(request):
    return request.param


@pytest.mark.parametrize(
    ("tau", "degree"),
    [(1e-12, 2), (Fraction(1, 3), 4), (3, 4), (3, 10), (16, 34), (60, 100), (100, 172), (250, 280)],
)
def test_response_is_within_a_bound_that_is_nearly_reached(method, tau, degree):
    assert check(method, tau, degree) > 0.3


def test_degree_one_thousand_meets_its_stated_residual():
    assert check("two_way", 920, 1000) > 0.1


def test_random_times_and_errors(method):
    rng = np.random.default_rng(2)
    for trial in range(30):
        tau = 10 ** rng.uniform(-12, 0) if trial % 3 == 0 else rng.uniform(0, 30)
        check(method, tau, getattr(qsp, f"{method}_degree")(tau, 10 ** rng.uniform(-40, -0.5)))


@pytest.mark.parametrize(("tau", "degree"), [(0, 2), (1e-300, 6), (1e-12, 40), (np.pi, 120)])
def test_a_needlessly_high_degree_is_padded(method, tau, degree):
    check(method, tau, degree)
    assert getattr(qsp, f"{method}_error")(tau, degree) < 1e-49


@pytest.mark.parametrize(("tau", "degree"), [(2.9, 2), (3, 2), (11, 10), (50, 4), (1e9, 20)])
def test_too_low_a_degree_still_gives_angles(method, tau, degree):
    check(method, tau, degree)


def test_too_high_a_degree_is_refused(method):
    with pytest.raises(InputError, match="use more steps"):
        getattr(qsp, f"{method}_phases")(2000, qsp.LARGEST_DEGREE + 2)


def test_flint_precision_is_left_alone(method):
    with flint.ctx.workprec(20):
        check(method, 1.2345, 12)
        assert flint.ctx.prec == 20


def test_precision_rises_until_the_deviation_passes():
    def measure(target, precision):
        return flint.arb(0 if precision > 500 else 1)

    precision, _ = pipeline.solve(Fraction(1), 4, lambda *_: flint.ctx.prec, measure, lambda _: 0)
    assert 500 < precision <= 1000


def test_angles_that_never_pass_are_refused():
    with pytest.raises(InputError, match=r"off by 1\.0e\+00"):
        pipeline.solve(Fraction(1), 4, lambda *_: None, lambda *_: flint.arb(1), lambda _: 0)

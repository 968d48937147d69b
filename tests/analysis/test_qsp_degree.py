"""The error bounds and degree searches, against Bessel values from mpmath."""

import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest

from magnus_ft.analysis.qsp import qsvt_degree, qsvt_error, two_way_degree, two_way_error
from magnus_ft.analysis.qsp.jacobi_anger import tail_bound
from magnus_ft.errors import InputError

METHODS = [(two_way_error, two_way_degree), (qsvt_error, qsvt_degree)]


def summed_tail(tau, degree):
    terms = [abs(mpmath.besselj(k, tau, maxprec=20000)) for k in range(degree + 1, degree + 121)]
    return 2 * mpmath.hypot(sum(terms[::2]), sum(terms[1::2]))


@pytest.mark.parametrize("error", [0.3, 1e-6, 1e-40])
@pytest.mark.parametrize("tau", [1e-12, 0.5, 3, 47.25, 100, 100.5, 400])
def test_tail_bound_is_above_the_sum_and_close_to_it(tau, error):
    degree = two_way_degree(tau, error)
    with mpmath.workdps(30):
        ratio = tail_bound(Fraction(tau), degree) / summed_tail(tau, degree)
    assert 1 <= ratio < (1.001 if tau <= 100 else 1.15)


@pytest.mark.parametrize(("bound", "least"), METHODS)
def test_degree_is_the_least_that_meets_the_error(bound, least):
    rng = np.random.default_rng(1)
    for _ in range(200):
        tau, error = 10 ** rng.uniform(-12, 9), 10 ** rng.uniform(-45, 0.2)
        degree = least(tau, error)
        assert degree % 2 == 0
        assert bound(tau, degree) <= error
        assert degree == 2 or bound(tau, degree - 2) > error


@pytest.mark.parametrize("bound", [two_way_error, qsvt_error])
@pytest.mark.parametrize("tau", [0, 1e-300, 3, 90, 250])
def test_error_falls_with_degree_from_at_most_two(bound, tau):
    errors = [bound(tau, degree) for degree in range(2, 450, 2)]
    assert errors == sorted(errors, reverse=True)
    assert errors[0] <= 2
    assert 0 < errors[-1] < 1e-49


@pytest.mark.parametrize(("bound", "least"), METHODS)
def test_any_real_type_is_taken_as_exact(bound, least):
    assert bound(Fraction(3), 10) == bound(3.0, 10) == bound(np.int64(3), np.int64(10))
    assert bound(Fraction(10**400), 10) == 2
    assert least(1e6, 2) == 2


@pytest.mark.parametrize(("bound", "least"), METHODS)
def test_bad_requests_are_refused(bound, least):
    for tau in (-1, math.nan, math.inf):
        with pytest.raises(InputError, match="tau must be"):
            bound(tau, 4)
    for degree in (0, -2, 3, 4.0):
        with pytest.raises(InputError, match="even integer"):
            bound(1, degree)
    for error in (0, -1, 1e-60, math.nan):
        with pytest.raises(InputError, match="at least 1e-49"):
            least(1, error)

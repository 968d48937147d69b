from fractions import Fraction

import numpy as np
import pytest
import sympy

from magnus_ft import InputError, samples
from magnus_ft.analysis.enclosures.callables import without_callables
from magnus_ft.analysis.enclosures.carriers import components
from magnus_ft.analysis.enclosures.enclosure import enclose
from magnus_ft.analysis.enclosures.integral import integral
from magnus_ft.problem import Opaque, parse_coefficient

SMOOTH = [
    "tanh(5*(t - 1))",
    "exp(-((t - 1)/0.01)**2)",
    "sinh(t)/cosh(2*t) + atan(t)*erf(t)",
    "log(1 + t)*tan(t/2) + (1 + t)**(-1.5)",
    "sin(30*t + 4*t**2)**2*cos(t**3)",
]


def parsed(text):
    return parse_coefficient(text, {})


@pytest.mark.parametrize("text", SMOOTH)
def test_enclosure_holds_the_derivatives(text):
    cells, t = enclose(parsed(text), 2.0, 64), sympy.Symbol("t")
    times = np.random.default_rng(0).uniform(0, 2, 2000)
    own = np.searchsorted(cells.edges, times) - 1
    for k in range(4):
        derivative = sympy.lambdify(t, sympy.sympify(text).diff(t, k), "scipy")(times)
        sizes = np.abs(derivative) * 2**k / float(sympy.factorial(k))
        assert (sizes <= cells.taylor[own, 0, k] * (1 + 1e-9) + 1e-12).all()
    assert not cells.rough.any()


@pytest.mark.parametrize("text", ["abs(t - 0.7)", "sqrt(t)", "sqrt(1 - t/2)", "abs(t - 1)"])
def test_a_kink_is_confined_to_tiny_cells(text):
    cells = enclose(parsed(text), 2.0, 64)
    assert 0 < cells.lengths @ cells.rough[:, 0] < 1e-13
    assert cells.jumps.sum() < 1e-6


@pytest.mark.parametrize(
    "text", ["1/(t - 0.123456789)", "sqrt(abs(t - 0.1234567) - 1e-9)", "tan(t)"]
)
def test_a_fault_between_sample_points_is_found(text):
    with pytest.raises(InputError, match=r"near t = (0\.1234|1\.5708)"):
        enclose(parsed(text), 2.0, 64)


def test_held_samples_report_their_jumps_and_cubic_ones_their_overshoot():
    values = [0, 0, 1, 1, 0]
    held = enclose(samples(range(5), values, interpolation="hold"), 4.0, 64)
    assert held.jumps.sum() == pytest.approx(1)
    cubic = samples(range(5), values, interpolation="cubic")
    assert 1 < cubic(np.linspace(0, 4, 999)).max() <= enclose(cubic, 4.0, 64).high.max()


@pytest.mark.parametrize(
    "text",
    ["sin(50*t)*cos(49*t)", "t*cos(50*t + sin(t))**2", "sin(3*(20*t + t**2) + t**3) + 1", "cos(t)"],
)
def test_components_add_up(text):
    times, function = np.linspace(0, 2, 99), parsed(text)
    found = sum(part.whole(times) for part in components(function, 2.0))
    np.testing.assert_allclose(found, function(times), atol=1e-12)


@pytest.mark.parametrize(
    ("text", "antiderivative"),
    [
        ("t*cos(1e8*t)", "t*sin(10**8*t)/10**8 + cos(10**8*t)/10**16"),
        ("t*cos(40*t**2)", "sin(40*t**2)/80"),
        ("sqrt(t)", "2*t**(3/2)/3"),
        ("abs(t - 1)", "(t - 1)*Abs(t - 1)/2"),
        ("exp(-(1024*(t - 1))**2)", "sqrt(pi)*erf(1024*(t - 1))/2048"),
    ],
)
def test_integral_is_right_to_25_digits(text, antiderivative):
    primitive = sympy.sympify(antiderivative)
    exact = primitive.subs("t", sympy.Rational(7, 4)) - primitive.subs("t", 0)
    found = integral(parsed(text), Fraction(0), Fraction(7, 4), 2.0)
    assert abs(sympy.N(exact - sympy.Rational(found.numerator, found.denominator), 40)) < 1e-25


@pytest.mark.parametrize("bounds", [None, (1, 3, 9), (1, 3, 9, 27, 81, 243)])
def test_a_python_function_is_fitted_within_its_error(bounds):
    function = 2 * Opaque(lambda t: np.sin(3 * t), bounds) + parsed("t")
    fitted, times = without_callables(function, 2.0, 1e-5), np.linspace(0, 2, 5001)
    assert fitted.certified == (bounds is not None)
    assert np.abs(fitted.coefficient(times) - function(times)).mean() <= fitted.mean_error <= 1.1e-5


def test_a_kink_is_the_jump_of_the_slope_in_units_of_the_time():
    cells = enclose(samples([0, 1, 4], [0, 2, -1]), 4.0, 8)
    assert cells.kinks[cells.knots].tolist() == [pytest.approx(3 * 4)]
    assert not cells.kinks[~cells.knots].any()

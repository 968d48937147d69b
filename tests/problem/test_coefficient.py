import math
import pickle
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from scipy.interpolate import make_interp_spline

from magnus_ft.errors import InputError
from magnus_ft.problem import (
    Constant,
    Function,
    Opaque,
    Power,
    Product,
    Sum,
    Time,
    from_sympy,
    parse_coefficient,
    samples,
)

TIMES = np.linspace(0.1, 1.4, 7)
CASES = {
    "-t^2 + 2**-t": lambda t: -(t**2) + 2**-t,
    "2^t^2": lambda t: 2 ** (t**2),
    "1 - t - 2/t/4": lambda t: 1 - t - 2 / t / 4,
    "-(1 - t)*(2 - t)**-3": lambda t: -(1 - t) / (2 - t) ** 3,
    "sqrt(t)*tanh(t) + erf(t)": lambda t: math.sqrt(t) * math.tanh(t) + math.erf(t),
    "tan(t)/cosh(t) - sinh(t)": lambda t: math.tan(t) / math.cosh(t) - math.sinh(t),
    "abs(log(t)) + atan(t)": lambda t: abs(math.log(t)) + math.atan(t),
    "exp(-t)*cos(pi*t) + sin(1)": lambda t: math.exp(-t) * math.cos(math.pi * t) + math.sin(1),
    "(0.5+0j)*t": lambda t: t / 2,
}


@pytest.mark.parametrize("text", CASES)
def test_expressions_evaluate_and_print_as_python_does(text):
    expected = [CASES[text](t) for t in TIMES]
    coefficient = parse_coefficient(text)
    assert coefficient(TIMES) == pytest.approx(expected, rel=1e-13)
    assert coefficient(0.1) == pytest.approx(expected[0], rel=1e-13)
    assert parse_coefficient(str(coefficient))(TIMES) == pytest.approx(expected, rel=1e-13)


def test_normal_form():
    t = Time()
    assert (t * 2) * (3 * t) / 4 == Product((Constant(Fraction(3, 2)), t, t))
    assert (t + 1) + (t + 2) == Sum((Constant(3), t, t))
    assert 1 * t + 0 == t**1 == t
    assert 0 * t == Constant(0)
    assert np.float64(1) / t == Power(t, -1)
    assert t**t == Function("exp", Product((t, Function("log", t))))


def test_literals_are_doubles_and_arithmetic_is_exact():
    assert parse_coefficient("0.1/3").value == Fraction(0.1) / 3
    assert parse_coefficient("sqrt(4) + cos(0) + (-1)^1e300").value == 4


def test_folded_constants_have_256_bits():
    with mpmath.workprec(400):
        cases = {"pi": +mpmath.pi, "sin(1e300)": mpmath.sin(1e300), "2^(1/3)": mpmath.cbrt(2)}
        for text, expected in cases.items():
            value = parse_coefficient(text).value
            assert abs(mpmath.mpf(value.numerator) / value.denominator / expected - 1) < 2.0**-255


def test_fractions_stay_small():
    value = parse_coefficient("*".join(["1.001"] * 2000)).value
    assert value.denominator.bit_length() <= 4096
    assert float(value) == pytest.approx(1.001**2000)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("coss(t)", "did you mean 'cos'"),
        ("omega*t", "unknown name 'omega'"),
        ("2t", "an operation such as"),
        ("t(1)", "to multiply"),
        ("1/0", "division by zero"),
        ("sqrt(-1)", "not real"),
        ("0.5j*t", "not real"),
        ("__import__('os').getcwd()", "character 12"),
        ("9**9**9", "larger than 1e308"),
        ("exp(1e308)", "larger than 1e308"),
        ("1e999", "larger than 1e308"),
        ("t**1e9", "limit"),
        pytest.param("(" * 10_000 + "t" + ")" * 10_000, "limit", id="brackets"),
        pytest.param("t^" * 10_000 + "t", "limit", id="powers"),
        pytest.param("t+" * 100_000 + "t", "limit", id="length"),
    ],
)
def test_bad_expressions(text, message):
    with pytest.raises(InputError, match=message):
        parse_coefficient(text)


def test_sympy_trees():
    t, w = sympy.symbols("t w")
    expression = sympy.Abs(sympy.cos(w * t)) / 3 + sympy.E * sympy.sqrt(t) - 0.25 * sympy.pi**t
    expected = [float(expression.subs({t: time, w: 2})) for time in TIMES]
    assert from_sympy(expression, {"w": 2})(TIMES) == pytest.approx(expected)
    for bad, message in [(w * t, "'w' has no value"), (sympy.I * t, "not real")]:
        with pytest.raises(InputError, match=message):
            from_sympy(bad)


@pytest.mark.parametrize(("interpolation", "degree"), [("hold", 0), ("linear", 1), ("cubic", 3)])
def test_interpolation_on_an_uneven_grid(interpolation, degree):
    knots, values = np.array([0, 0.2, 0.3, 0.9, 1.2, 1.5]) * 1e-9, [1, -2, 0.5, 3, 0, 1]
    times = np.concatenate([TIMES * 1e-9, knots[:-1]])
    expected = make_interp_spline(knots, values, k=degree)(times)
    assert samples(knots, values, interpolation)(times) == pytest.approx(expected, abs=1e-12)


def test_hold_and_linear_keep_a_plateau_and_cubic_overshoots():
    plateau = np.linspace(2, 3, 11)
    for interpolation in ("hold", "linear"):
        assert (samples(range(5), [0, 0, 1, 1, 0], interpolation)(plateau) == 1).all()
    assert samples(range(5), [0, 0, 1, 1, 0], "cubic")(plateau).max() > 1.1


@pytest.mark.parametrize("count", [267, 268])
def test_a_sampled_square_pulse_keeps_its_area(count):
    times, fine = np.linspace(0, 700, count), np.linspace(0, 700, 70_001)
    pulse = samples(times, 0.004 * np.pi * ((times >= 100) & (times <= 600)))
    assert np.trapezoid(pulse(fine), fine) == pytest.approx(2 * np.pi, rel=2 / count)


def test_samples_are_frozen_values():
    pulse = samples([0, 1, 2], [0.0, 1, 0])
    copy = pickle.loads(pickle.dumps(pulse))
    assert len({pulse, copy, samples([0, 1, 2], [-0.0, 1, 0])}) == 1
    assert pulse != samples([0, 1, 2], [0, 1, 1])
    assert not copy.knots.flags.writeable
    assert (pulse(-1.0), pulse(3.0)) == (-1, -1)


def test_a_python_function_need_not_take_arrays():
    assert Opaque(math.sin)(TIMES.reshape(7, 1)) == pytest.approx(np.sin(TIMES).reshape(7, 1))

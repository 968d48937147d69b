"""Steps, windows and the other functions of formulas, against numpy and closed forms."""

import json
import math
import time
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import scipy.special
import sympy
from flint import arb
from scipy.linalg import expm

import magnus_ft
from magnus_ft.analysis.enclosures.carriers import components
from magnus_ft.analysis.enclosures.enclosure import enclose
from magnus_ft.analysis.enclosures.integral import integral
from magnus_ft.analysis.enclosures.piecewise_form import in_piecewise_form
from magnus_ft.analysis.enclosures.taylor import TaylorSeries, knots_of, series_arithmetic
from magnus_ft.analysis.model import model_of
from magnus_ft.errors import InputError
from magnus_ft.problem import (
    Problem,
    from_sympy,
    load,
    parse_coefficient,
    problem_from_dict,
    problem_to_dict,
)
from magnus_ft.problem.coefficients.span import Span

TIMES = np.random.default_rng(0).uniform(0, 3, 200)
PYTHON = {
    **{name: getattr(np, name) for name in ("sin", "cos", "exp", "sqrt", "log", "log10", "tanh")},
    **{name: getattr(np, name) for name in ("sign", "floor", "ceil", "real", "imag", "conj", "pi")},
    **{name: getattr(math, name) for name in ("asin", "acos", "asinh", "acosh", "atanh", "atan2")},
    "np": np,
    "spe": scipy.special,
    "arg": np.angle,
    "norm": lambda z: abs(z) ** 2,
    "heaviside": lambda x: np.heaviside(x, 0.5),
}
# Each formula on [0, 3], with its jumps and kinks.
KNOTS = {
    "np.heaviside(t-1, 1)": [1],
    "0.5*(t>1)": [1],
    "1 if t>1 else 0": [1],
    "np.sign(np.sin(5*t))": [k * math.pi / 5 for k in range(1, 5)],
    "min(t,1)": [1],
    "t % 1": [1, 2],
    "max(sin(t), 0.5, t - 2)": [math.pi / 6, 2.5541959528370430],
    "1 < t <= 2 or not t < 2.5": [1, 2, 2.5],
    "np.where((t > 1) & (t < 2), cos(t), -1)": [1, 2],
    "floor(t*t) % 3 == 0": [1, math.sqrt(3), 2, math.sqrt(6), math.sqrt(7)],
    "(-1)**floor(t) * (t // 2 + ceil(t/2.5))": [1, 2, 2.5],
    "sqrt(2 - t*t) if t*t < 2 else 0": [math.sqrt(2)],
    "log(t - 1) > 0 if t > 1.5 else heaviside(t - 0.25)": [0.25, 1.5, 2],
    "acos(np.clip(3*t - 2, -1, 1))": [1 / 3, 1],
    "abs(t - 0.7) + abs(sin(t)**2)": [0.7],
    "sqrt(abs(t - 1/3))": [1 / 3],
    "1/floor(t) if t >= 1 else 2 if t > 0.5 else 3": [0.5, 1, 2],
    "cos(t - 1) >= 1": [],
    "asin(sin(2*t)) + acos(cos(t + 1))": [math.pi / 4, math.pi - 1, 3 * math.pi / 4],
    "np.arctan(np.tan(t))": [math.pi / 2],
    "max(sin(t), min(sin(t), 0.5))": [],
    "asin(t/3) + acos(t/4) + asinh(2 - 9*t) + atanh(t/4) + acosh(1 + t) + log10(1 + t)": [],
    "real((1 + 2j)*exp(3j*t)) + imag(conj(sin(t + 1j))/(t - 2j)) + np.e**t": [],
    "norm(t + 1j)*abs(tanh(0.1j*t + 1)) + spe.erfc(t) + real((t + 2j)**-2)": [],
}


@pytest.mark.parametrize("text", KNOTS)
def test_a_formula_means_what_it_does_in_python_and_jumps_at_knots(text):
    expected = [float(eval(text, PYTHON, {"t": t})) for t in TIMES.tolist()]
    problem = Problem([(text, "X0")], 3)
    (term,), model = problem.terms, model_of(problem)
    lowered = model.terms[0].coefficient
    for each in (term.coefficient, lowered, parse_coefficient(str(term.coefficient))):
        assert each(TIMES) == pytest.approx(expected, abs=1e-13)
    assert knots_of(lowered) == pytest.approx(KNOTS[text], rel=1e-15)
    assert model.certified and model.input_error < 1e-13
    cells = enclose(lowered, 3.0, 16)
    assert cells.lengths @ cells.rough[:, 0] < 1e-13
    for each in (problem, Problem(model.terms, 3)):
        assert problem_from_dict(json.loads(json.dumps(problem_to_dict(each)))) == each


@pytest.mark.parametrize("text", ["arg(exp(3j*t))", "atan2(t - 1, 2 - t)", "imag(sqrt(exp(3j*t)))"])
def test_angles_take_the_principal_branch(text):
    expected = [eval(text, PYTHON, {"t": t}) for t in TIMES.tolist()]
    lowered = model_of(Problem([(text, "X0")], 3)).terms[0].coefficient
    assert lowered(TIMES) == pytest.approx(expected, abs=1e-13)


@pytest.mark.parametrize("name", ["asin", "acos", "asinh", "acosh", "atanh"])
def test_the_series_of_inverse_functions(name):
    at = 1.5 if name == "acosh" else -0.375
    with series_arithmetic(terms=5, bits=128):
        found = TaylorSeries(parse_coefficient(f"{name}(t)"), arb(at), arb(1), at).terms
    expected = mpmath.taylor(getattr(mpmath, name), at, 4)
    assert list(map(float, found)) == pytest.approx(list(map(float, expected)), rel=1e-12)


def test_the_remainder_of_a_whole_step_is_exact():
    problem = Problem([("floor(t + 48) % 49", "X0")], 3)
    for terms in (problem.terms, model_of(problem).terms):
        assert terms[0].coefficient(np.array([0.5, 1.5, 2.5])).tolist() == [48, 0, 1]


def test_the_rounding_of_irrational_jumps_is_charged():
    model = model_of(Problem([("1e6*(sin(t) > 0)", "X0")], 10))
    area = integral(model.terms[0].coefficient, Fraction(0), Fraction(10), 10.0)
    with mpmath.workdps(50):
        moved = abs(mpmath.mpf(area.numerator) / area.denominator - 2e6 * mpmath.pi)
    assert 1e-10 < moved <= model.input_error < 1e-9
    assert model_of(load("example:kicked_ising")).input_error == 0


def test_a_closed_window_is_exactly_zero():
    coefficient = in_piecewise_form(parse_coefficient("pi*log(t - 1) if t > 2 else 0"), Span(0, 3))[
        0
    ]
    with series_arithmetic(terms=4, bits=128):
        closed = TaylorSeries(coefficient, arb(1, 0.5), arb(1), 1.0)
    assert closed.smooth and all(term.is_zero() for term in closed.terms)


def test_a_windowed_carrier_is_still_seen_after_a_shift():
    problem = Problem([("cos(1000*t + t*t) if abs(t) < 0.5 else 0", "X0")], 2, start=-1)
    (part,) = components(model_of(problem).terms[0].coefficient, 2.0)
    assert part.phase[1:] == (998, 1) and knots_of(part.envelope) == [0.5, 1.5]


def random_formula(rng, depth):
    if not depth:
        a, b = rng.uniform(-3, 3, 2).round(2)
        return rng.choice([f"({a}*t + {b})", f"sin({a}*t + {b})", f"({a}*t*t + {b})"])
    forms = ["min({}, {})", "max({}, {})", "({} if {} > 0.2 else 1)", "({} % 0.7 + {})"]
    forms += ["sign({})*{}", "(floor({}) - {})", "(abs({}) + {})"]
    return rng.choice(forms).format(*(random_formula(rng, depth - 1) for _ in range(2)))


@pytest.mark.parametrize("seed", range(25))
def test_random_formulas_keep_their_values(seed):
    rng = np.random.default_rng(seed)
    text, start = random_formula(rng, 1 + seed % 3), rng.uniform(-2, 1)
    expected = [eval(text, PYTHON, {"t": start + t}) for t in TIMES.tolist()]
    result = in_piecewise_form(parse_coefficient(text), Span(start, 3))
    assert result.coefficient(TIMES) == pytest.approx(expected, abs=1e-11)
    assert result.mean_error < 1e-11


def test_a_square_wave_is_certified_and_propagates_as_its_closed_form():
    problem = load("example:kicked_ising", overrides={"n": 2, "T": 2})
    bonds, field = (term.operator.matrix(2) for term in problem.terms)
    period = expm(-0.4j * field) @ expm(-0.5j * bonds)
    assert np.allclose(magnus_ft.propagator(problem), period @ period, atol=1e-11)
    plan = magnus_ft.plan(problem, error=1e-2, method="trotter", order=2)
    assert plan.certified and plan.meets_error


def test_sympy_steps():
    t = sympy.Symbol("t", real=True)
    ramp = sympy.Piecewise((t, (t < 1) | (t > 2.5)), (sympy.Max(t, 2), t < 2.2), (0, True))
    expression = ramp + sympy.Heaviside(t - 1) * sympy.Mod(t, 0.75) + sympy.ceiling(t)
    expected = [float(expression.subs(t, time)) for time in TIMES[:30]]
    assert from_sympy(expression)(TIMES[:30]) == pytest.approx(expected)


def test_new_words_are_still_free_for_parameters():
    names = {"sign": -1, "min": 2, "norm": 3, "e": 4, "start": 5, "if": 6, "not": 7}
    problem = Problem([("sign*min(min, e)*start + if - not", "norm (X0)")], 1, parameters=names)
    assert problem == Problem([(-11, "3 X0")], 1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sign(sin(1e5*t))", "limit of 10,000"),
        ("floor(1e300*t)", "limit of 10,000"),
        ("asin(sin(1e5*t))", "limit of 10,000"),
        ("t % 1e-9", "limit of 10,000"),
        ("sin(1/(t + 1e-7)) > 0", "limit of 10,000"),
        ("1 if t > 1", "'else' belongs"),
        ("t > 1 & t < 2", r"write \(t > 1\) &"),
        ("1j*t > 0", "needs real values"),
        ("min(t)", "not 1"),
        ("log(t - 1) if t >= 1 else 0", "not finite and real at t = 1"),
        ("sinc(t)", "choose from"),
        ("phi*t", "define it as a parameter, or choose from"),
        ("t - t0", "define it as a parameter, or choose from"),
        ("e**t", r"exp\(1\)"),
        pytest.param("(1 < " * 45 + "t" + " < 2)" * 45, None, id="chains"),
        pytest.param("max(t, " * 45 + "t*t" + ")" * 45, "limit", id="maxima"),
        pytest.param("(" * 20 + "t + 1j" + ")**999" * 20, "limit", id="powers"),
    ],
)
def test_bad_formulas_are_refused_at_once(text, message):
    start = time.process_time()
    with pytest.raises(InputError, match=message):
        Problem([(text, "X0")], 3)
    assert time.process_time() - start < 1


def test_jumps_behind_a_closed_window_do_not_count():
    model = model_of(Problem([("sign(sin(1e6*t)) if t < 1e-5 else 0", "X0")], 3))
    assert len(knots_of(model.terms[0].coefficient)) == 4


def test_a_negative_root_inside_a_window_is_found():
    with pytest.raises(InputError, match=r"negative number near t = 1\.2345"):
        model_of(Problem([("sqrt((t - 1.234567)**2 - 1e-14) if t > 1 else 0", "X0")], 3))

"""Tables as functions of expressions in t, in files and in Python functions."""

from fractions import Fraction

import numpy as np
import pytest
from scipy import interpolate

from magnus_ft.analysis.enclosures.integral import integral
from magnus_ft.analysis.enclosures.piecewise_form import in_piecewise_form
from magnus_ft.analysis.model import model_of
from magnus_ft.errors import InputError
from magnus_ft.problem import Problem, load, problem_from_dict, problem_to_dict, samples

GRID = np.array([0, 0.1, 0.25, 0.4, 0.7, 0.85, 1])
VALUES = np.array([5, 4.5, 3, 2.5, 0.5, 0.7, 0.1])
PATH = ([0, 3, 7, 10], [1, 0.4, 0.4, 1])
TIMES = np.random.default_rng(0).uniform(0, 10, 200)
REVERSE_ANNEAL = """
time = 10
[tables.A]
file = "schedule.csv"
scale = 2
[tables.s]
times = [0, 0.3, 0.7, 1]
values = [1, 0.4, 0.4, 1]
time_scale = "T"
[[terms]]
coefficient = "A(s(t))/2"
operator = "X0"
"""


def reverse_anneal(t):
    return np.interp(np.interp(t, *PATH), GRID, VALUES)


def modelled(problem):
    """The weight of X0 as the planner sees it, which must be certified."""
    model = model_of(problem)
    assert model.certified and model.input_error < 1e-12
    return model.terms[0].coefficient * model.terms[0].operator.terms[0][1]


def test_a_reverse_anneal_in_a_file_and_by_nested_interp(tmp_path):
    np.savetxt(tmp_path / "schedule.csv", np.column_stack([GRID, VALUES]), delimiter=",")
    (tmp_path / "p.toml").write_text(REVERSE_ANNEAL)
    written = load(tmp_path / "p.toml")
    assert problem_from_dict(problem_to_dict(written)) == written
    # The path meets the knots 0.7 and 0.85 at these times, and between them all is linear.
    knots = np.array([0, 0.75, 1.5, 3, 7, 8.5, 9.25, 10])
    for problem in (written, Problem([(reverse_anneal, "X0")], time=10)):
        function = modelled(problem)
        assert np.allclose(function(TIMES), reverse_anneal(TIMES), atol=1e-13)
        area = integral(function, Fraction(0), Fraction(10), 10.0)
        assert float(area) == pytest.approx(np.trapezoid(reverse_anneal(knots), knots), abs=1e-13)


@pytest.mark.parametrize("interpolation", ["hold", "linear", "cubic"])
def test_a_curved_argument_and_a_start(interpolation):
    table = samples(GRID, VALUES, interpolation)
    problem = Problem([("A(sin(t/2)^2) + A(0.5)", "X0")], time=10, start=-1, tables={"A": table})
    expected = table(np.sin((TIMES - 1) / 2) ** 2) + table(0.5)
    assert np.allclose(modelled(problem)(TIMES), expected, atol=1e-12)


def test_the_rounding_of_a_knot_is_charged():
    step = samples([0, 1, 4], [0, 1e6], "hold")
    problem = Problem([("A(3*t)", "X0")], time=1, tables={"A": step})
    missed = 1e6 * abs(Fraction(1, 3) - Fraction(1 / 3))
    assert missed <= in_piecewise_form(problem.terms[0].coefficient, problem.span).mean_error < 1e-9


@pytest.mark.parametrize(
    "table",
    [
        interpolate.CubicSpline(GRID, VALUES),
        interpolate.CubicSpline(GRID, [*VALUES[:-1], 5], bc_type="periodic"),
        interpolate.PchipInterpolator(GRID, VALUES),
        interpolate.PPoly([[1, -2], [0, 3.0]], [0, 0.5, 1]),
        interpolate.BPoly([[1], [4], [2]], [0, 1]),
        interpolate.make_interp_spline(GRID, VALUES, k=5),
        interpolate.InterpolatedUnivariateSpline(GRID, VALUES, ext="const"),
        interpolate.interp1d(GRID, VALUES, fill_value="extrapolate"),
        *(
            interpolate.interp1d(GRID, VALUES, kind, bounds_error=False, fill_value=(1, 2))
            for kind in ("linear", "cubic", "previous", "next", "nearest", "zero")
        ),
        lambda x: np.interp(x, GRID, VALUES, left=1, right=2),
        samples(GRID, VALUES),
    ],
    ids=range(16),
)
def test_interpolators_are_traced_inside_and_outside_their_knots(table):
    def drive(t):
        return table(0.12 * t - 0.1)

    assert np.allclose(modelled(Problem([(drive, "X0")], time=10))(TIMES), drive(TIMES), atol=1e-11)
    assert "__call__" not in vars(interpolate.PPoly)


def test_a_spline_may_be_the_coefficient_itself():
    spline = interpolate.interp1d(10 * GRID, VALUES, "cubic")
    assert np.allclose(modelled(Problem([(spline, "X0")], time=10))(TIMES), spline(TIMES))


def test_an_argument_that_leaves_its_table_is_refused_and_the_advice_holds_the_ends():
    tables = {"A": samples(GRID, VALUES)}
    with pytest.raises(InputError, match=r"runs from 0 to 1.*A\(clip\(\.\.\., 0.0, 1.0\)\)"):
        Problem([("A(t/5)", "X0")], time=10, tables=tables)
    for text in ("A(clip(t/5, 0.0, 1.0))", "A(t/5) if t < 5 else 0.1"):
        held = modelled(Problem([(text, "X0")], time=10, tables=tables))
        assert np.allclose(held(TIMES), np.interp(TIMES / 5, GRID, VALUES))
    # This excursion is too brief for the grid of the first check, and is found by the proof.
    brief = Problem([("A(0.5 + exp(-(1e6*(t - 0.123456))^2))", "X0")], time=1, tables=tables)
    with pytest.raises(InputError, match=r"leaves that range near t = 0.12345"):
        model_of(brief)


@pytest.mark.parametrize(
    ("text", "tables", "message"),
    [
        ("A", {"A": samples(GRID, VALUES)}, "give it one argument"),
        ("a(t)", {"A": samples(GRID, VALUES)}, "did you mean 'A'"),
        ("A(1j*t)", {"A": samples(GRID, VALUES)}, "real argument"),
        ("t", {"sin": samples(GRID, VALUES)}, "rename the table"),
        ("A(t)", {"A": 3}, "^tables.A: 3 is no table"),
    ],
)
def test_bad_tables(text, tables, message):
    with pytest.raises(InputError, match=message):
        Problem([(text, "X0")], time=1, tables=tables)

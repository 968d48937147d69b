import json
from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import expm

import magnus_ft
from magnus_ft import InputError, Problem, discretized_magnus_term, magnus_term, propagator
from magnus_ft.analysis.bounds.certified import certified_bound
from magnus_ft.analysis.bounds.theorem import theorem_bound
from magnus_ft.analysis.model import model_of

REFERENCE = json.loads((Path(__file__).parents[1] / "data" / "reference.json").read_text())
X, Y, Z = (magnus_ft.PauliSum.parse(f"{letter}0").matrix(1) for letter in "XYZ")


def entries(section):
    return [
        (name, float(outer.split()[1]), float(inner.split()[1]), value)
        for name, table in REFERENCE[section].items()
        for outer, row in table.items()
        for inner, value in row.items()
    ]


@pytest.mark.parametrize(("name", "order", "steps", "error"), entries("truncation_error"))
def test_dense_errors_match_the_reference_and_lie_below_the_bounds(name, order, steps, error):
    problem, order, steps = magnus_ft.load(f"example:{name}"), int(order), int(steps)
    found = magnus_ft.truncation_error(problem, order, steps)
    assert found == pytest.approx(error, rel=1e-4, abs=1e-13)
    model = model_of(problem)
    assert error < certified_bound(model, order, steps) <= theorem_bound(model, order, steps)


@pytest.mark.parametrize(("name", "error", "order", "fewest"), entries("fewest_steps"))
def test_certified_bound_is_within_three_and_a_half_times_the_steps(name, error, order, fewest):
    model = model_of(magnus_ft.load(f"example:{name}"))
    assert certified_bound(model, int(order), int(3.5 * fewest)) <= error


def test_propagator_matches_the_rotating_wave_solution():
    exact = expm(-0.65j * 10 * Z) @ expm(-10j * ((0.5 - 0.65) * Z + 0.4 * X))
    np.testing.assert_allclose(
        propagator(magnus_ft.load("example:rotating_field")), exact, atol=1e-12
    )


def test_second_magnus_term_matches_its_closed_form():
    problem = Problem([("t", "X0"), (1, "Z0")], time=2)
    np.testing.assert_allclose(magnus_term(problem, 2, 0.5, 2), 1j * 1.5**3 / 6 * Y, atol=1e-14)


@pytest.mark.parametrize(("construction", "slope"), [("paper", 1), ("sort-free", 2)])
@pytest.mark.parametrize("order", [1, 2, 3])
def test_discretised_terms_converge_at_their_order(construction, slope, order):
    problem = Problem([("cos(t)", "X0"), ("t**2", "Z0")], time=1)
    exact = magnus_term(problem, order, 0.2, 1)
    errors = [
        np.linalg.norm(
            discretized_magnus_term(problem, order, 0.2, 1, points, construction) - exact
        )
        for points in (16, 32)
    ]
    # Dropping ties costs the paper's higher orders nothing at leading order.
    assert np.log2(errors[0] / errors[1]) >= slope - 0.07
    if construction == "sort-free":
        assert np.log2(errors[0] / errors[1]) == pytest.approx(2, abs=0.02)


def test_requests_that_cannot_be_met_are_refused():
    problem = Problem([("cos(1e9*t)", "X0")], time=1)
    with pytest.raises(InputError, match="oscillates too often"):
        propagator(problem)
    with pytest.raises(InputError, match="Use fewer"):
        discretized_magnus_term(problem, 6, 0, 1, 64)
    with pytest.raises(InputError, match="steps is 0"):
        magnus_ft.truncation_error(problem, 2, 0)
    with pytest.raises(InputError, match="start < stop"):
        magnus_term(problem, 2, 0.5, 3)
    with pytest.raises(InputError, match="3 descents"):
        magnus_ft.magnus_coefficient(3, 3)

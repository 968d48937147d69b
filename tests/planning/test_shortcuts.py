"""What the search skips to save time could not have won."""

from functools import partial

import numpy as np
import pytest

import magnus_ft
from magnus_ft import Problem
from magnus_ft.analysis.bounds.schedule_error import schedule_bound
from magnus_ft.analysis.commutators.numbering import numbered_rows
from magnus_ft.analysis.model import model_of
from magnus_ft.analysis.schedules.formula import splitting
from magnus_ft.analysis.schedules.schemes import scheme_named
from magnus_ft.analysis.segments.step_estimates import step_estimates
from magnus_ft.planning.search.step_count import least_steps
from tests.random_problems import random_problem


@pytest.mark.parametrize("seed", range(10))
def test_the_estimates_of_the_steps_are_from_below(seed):
    model = model_of(random_problem(seed))
    for scheme in ("Strang", "BlanesMoan4"):
        formula = splitting(model, scheme_named(scheme), "terms")
        needed = least_steps(partial(schedule_bound, formula), 1e-6)
        assert max(step_estimates(formula, 1e-6), default=1) <= needed


def test_the_estimates_of_the_steps_are_near_for_a_chain():
    model = model_of(magnus_ft.load("example:anneal4"))
    formula = splitting(model, scheme_named("BlanesMoan4"), "terms")
    first, second = step_estimates(formula, 1e-6)
    assert least_steps(partial(schedule_bound, formula), 1e-6) / 4 < first < second


def test_the_steps_that_are_found_cost_about_the_least_of_any():
    problem = Problem([("t", "X0 + 0.5 Y1"), ("2*cos(2*t)", "Z0 Z1")], time=1.5)

    def t_count(**steps):
        plan = magnus_ft.plan(problem, error=1e-2, order=1, **steps)
        return plan.cost.t_count if plan.meets_error else np.inf

    assert t_count() <= 1.03 * min(t_count(steps=steps) for steps in range(1, 33))


def test_a_few_steps_are_cut_into_segments_where_h_is_small():
    problem = Problem([("0.15*t", "Z0 Z1 + X1"), ("1.3*exp(-(t - 2.6)^2)", "X0 + Y1")], time=2.9)
    options = {"error": 1e-2, "method": "commutator-free", "order": 2}
    usual = magnus_ft.plan(problem, **options)
    asked = magnus_ft.plan(problem, **options, segments="auto")
    assert usual.cost.t_count <= 1.03 * asked.cost.t_count and len(usual.segments) > 1


def test_of_exact_formulas_the_one_of_lowest_order_is_named():
    assert magnus_ft.plan(Problem([("t", "Z0"), (1, "Z1")], 1), method="trotter").order == 1


def test_layerings_with_the_same_parts_share_their_commutators():
    model = model_of(Problem([("t", "X0 + X1"), (1, "Z0 Z1 + Z1 Z2 + Z0 Z2")], time=1))
    one, other = (splitting(model, scheme_named("Strang"), name) for name in ("terms", "letters"))
    assert one.enclosed is other.enclosed
    assert one.enclosed.commutators is model.enclosed.commutators


def test_rows_too_long_for_one_integer_are_numbered_exactly():
    rows = np.random.default_rng(0).choice([0, 4095], (3000, 12))
    first, numbers = numbered_rows(rows)
    assert np.array_equal(rows[first][numbers], rows) and len(first) == len(np.unique(rows, axis=0))

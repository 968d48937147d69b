from itertools import pairwise

import numpy as np
import pytest

import magnus_ft
from magnus_ft import Problem, alpha_comm, alpha_comm_bar, magnus_term
from magnus_ft.analysis.bounds import quadrature
from magnus_ft.analysis.bounds.certified import certified_bound
from magnus_ft.analysis.bounds.derivative_free import grade_coefficients
from magnus_ft.analysis.bounds.step_sums import cover_of
from magnus_ft.analysis.model import model_of
from magnus_ft.analysis.reference.dense import exponential
from magnus_ft.planning.options import HIGHEST_ORDER
from tests.soundness import comparisons, distance


@pytest.mark.parametrize("seed", [*range(9), 12, 15, 18])
def test_no_bound_is_below_the_true_error(seed):
    assert [each for each in comparisons(seed) if not each.holds] == []


def test_the_theorem_holds_with_its_constant_at_one():
    for order in range(1, HIGHEST_ORDER + 1):
        coefficients = grade_coefficients(order)
        assert coefficients[order + 1] <= 1 / (order + 1) and coefficients.max() <= 1


@pytest.mark.parametrize(
    "terms",
    [
        [(2, "X0 + Z0 Z1"), (-1, "Y0")],
        [("cos(t)", "X0 + Z0"), ("3*cos(t)", "Y0")],
        [("t", "Z0 Z1"), ("exp(t)", "X0 X1 + Y0 Y1")],
        [("t", "0.3 Z0 + 0.3 Z1"), ("cos(t)", "0.7 X0 X1 + 0.7 Y0 Y1")],
    ],
    ids=["constant", "one shape", "commuting strings", "conserved sum"],
)
def test_commuting_terms_cost_nothing(terms):
    assert certified_bound(model_of(Problem(terms, time=30)), 1, 1) == 0


@pytest.mark.parametrize("order", [1, 2, 4])
@pytest.mark.parametrize("coupling", ["Z[i] Z[j]", "X[i] X[j] + Y[i] Y[j] + Z[i] Z[j]"])
def test_the_bound_for_a_chain_grows_linearly(order, coupling):
    def bound(sites):
        bonds = " + ".join(
            coupling.replace("[i]", str(i)).replace("[j]", str(i + 1)) for i in range(sites)
        )
        terms = [("cos(t)", f"(-1)^i X[i] for i in range({sites + 1})"), (1, bonds)]
        return certified_bound(model_of(Problem(terms, time=1)), order, 200)

    assert bound(120) / bound(60) == pytest.approx(2, rel=0.05)


def test_the_bound_sees_a_fast_drive_average_out():
    bounds = [
        certified_bound(model_of(magnus_ft.load("example:driven3", overrides={"w": w})), 2, 200)
        for w in (1e4, 1e6)
    ]
    assert bounds[0] / bounds[1] == pytest.approx(100, rel=0.1)


def test_the_bound_does_not_miss_a_narrow_pulse():
    problem = Problem([("5000*exp(-((t - 0.3137)/1e-4)**2)", "X0"), (1, "Z0")], time=1)
    true = magnus_ft.truncation_error(problem, 2, 500)
    assert 1e-5 < true <= certified_bound(model_of(problem), 2, 500)


@pytest.mark.parametrize("steps", [1, 2, 7, 80, 1024, 3**30])
def test_every_step_is_covered_once(steps):
    enclosed = model_of(Problem([("tanh(50*(t - 1))", "X0"), (1, "Z0")], time=3)).enclosed
    assert cover_of(enclosed, steps).steps.sum() == steps


def test_alpha_comm_is_above_sampled_commutators():
    problem, rng = magnus_ft.load("example:anneal4"), np.random.default_rng(0)
    for grade in (2, 3, 5):
        largest = 0
        for times in rng.choice([0, 10, 5], (60, grade)):
            nested = problem.hamiltonian(times[0])
            for time in times[1:]:
                nested = problem.hamiltonian(time) @ nested - nested @ problem.hamiltonian(time)
            largest = max(largest, distance(nested, 0))
        assert largest <= alpha_comm(problem, grade) <= 2.5 * largest
    assert alpha_comm(problem, 3) ** (1 / 3) <= alpha_comm_bar(problem, 2) <= 2 * 4.1


def test_quadrature_bound_falls_as_the_square_of_the_grid():
    facts = quadrature.regularity(model_of(magnus_ft.load("example:driven3")).enclosed)
    coarse, fine = (quadrature.midpoint_quadrature(facts, 4, 20, points) for points in (64, 128))
    assert coarse / fine == pytest.approx(4)


def test_the_bound_sees_the_errors_of_neighbouring_steps_cancel():
    """The sum of the steps' own errors is the least that a bound could be without that."""
    problem = Problem([("1 - t/T", "X0"), ("t/T", "Z0")], time=40)
    edges = np.linspace(0, 40, 201)
    each = [
        distance(
            exponential(magnus_term(problem, 1, *span) + magnus_term(problem, 2, *span)), exact
        )
        for span in pairwise(edges)
        for exact in [magnus_ft.propagator(problem, *span)]
    ]
    true = magnus_ft.truncation_error(problem, 2, 200)
    assert true <= certified_bound(model_of(problem), 2, 200) <= sum(each) / 4


def test_a_step_that_ends_on_a_jump_does_not_pay_for_it():
    held = magnus_ft.samples(np.linspace(0, 1.3, 8), np.arange(8) % 2, interpolation="hold")
    model = model_of(Problem([(held, "X0"), (1, "Z0")], time=1.3))
    assert model.enclosed.aligned_steps == 7
    assert certified_bound(model, 2, 14) < 1e-11 < 1e-3 < certified_bound(model, 2, 15)


@pytest.mark.parametrize(("order", "slack"), [(1, 1.1), (2, 1.1), (3, 1.1), (4, 1.3), (6, 1.6)])
def test_on_one_short_step_the_bound_is_nearly_the_true_error(order, slack):
    """So a lost factor of two cannot hide behind the slack of the random problems."""
    problem = Problem([(1, "Z0"), ("0.01*t", "X0")], time=0.03 if order < 4 else 0.04 * order)
    true = magnus_ft.truncation_error(problem, order, 1)
    assert true <= certified_bound(model_of(problem), order, 1) <= slack * true


def test_the_quadrature_bound_is_nearly_reached_too():
    model = model_of(Problem([("t**2", "Z0")], time=1))
    true = distance(
        magnus_ft.discretized_magnus_term(Problem(model.terms, 1), 1, 0, 1, 8),
        -1j / 3 * np.diag([1, -1]),
    )
    assert (
        true
        <= quadrature.midpoint_quadrature(quadrature.regularity(model.enclosed), 1, 1, 8)
        <= 1.01 * true
    )

"""Formulas, and the one bound on their errors, against dense propagation and free fermions."""

from fractions import Fraction
from functools import cache, partial

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import eval_legendre

import magnus_ft
from bloqs.pauli_strings import anticommuting_pair
from magnus_ft import PauliSum, Problem
from magnus_ft.analysis.bounds.approximants import fitted_approximant
from magnus_ft.analysis.bounds.schedule_error import defect_series, last_weight, schedule_bound
from magnus_ft.analysis.commutators.bracket_norms import Norms
from magnus_ft.analysis.enclosures.integral import legendre_moments
from magnus_ft.analysis.model import model_of
from magnus_ft.analysis.schedules.formula import commutator_free, splitting
from magnus_ft.analysis.schedules.layers import layerings
from magnus_ft.analysis.schedules.schemes import COMMUTATOR_FREE, SPLITTINGS, scheme_named
from magnus_ft.planning.search.step_count import least_steps
from magnus_ft.problem import Time, parse_coefficient
from tests.free_fermions import exact_rotation, ising_chain, schedule_error
from tests.random_problems import random_operator, random_problem
from tests.soundness import NOISE, formula_error, formulas

NAMES = [scheme.name for scheme in SPLITTINGS + COMMUTATOR_FREE]
HEISENBERG = "X[i] X[j] + Y[i] Y[j] + Z[i] Z[j] for i, j in chain({})"


def formula_of(problem, name, layering="terms"):
    model, scheme = model_of(problem), scheme_named(name)
    return commutator_free(model, scheme) if scheme.rows else splitting(model, scheme, layering)


propagator = cache(magnus_ft.propagator)


@pytest.mark.parametrize("text", ["exp(t)", "t*cos(300*t)", "abs(t - 0.4)"])
def test_legendre_moments_match_quadrature(text):
    function = parse_coefficient(text, {})
    found = legendre_moments(function, Fraction(1, 4), Fraction(3, 4), 1.0, 4)
    for n, moment in enumerate(found):

        def integrand(t, n=n):
            return (2 * n + 1) * eval_legendre(n, 4 * t - 2) * function(t)

        expected = quad(integrand, 0.25, 0.75, points=[0.4], limit=400, epsabs=1e-13)[0]
        assert float(moment) == pytest.approx(expected, abs=1e-12)


def test_a_drive_on_each_site_adds_no_layer():
    drives = [(f"cos({i + 1}*t/100)", f"Z{i}") for i in range(128)]
    model = model_of(Problem([(1, HEISENBERG.format(128)), *drives], time=1))
    assert set(layerings(model)) == {"terms", "letters", "bonds"}
    for name in ("letters", "bonds"):
        formula = splitting(model, scheme_named("Strang"), name)
        assert len(formula.layers) == 3 and formula.shares_ends
        for layer in formula.layers:
            strings = [string for g in layer for string, _ in formula.operators[g].terms]
            assert anticommuting_pair(strings) is None
        assert sum(formula.operators, PauliSum()) == sum(
            (term.operator for term in model.terms), PauliSum()
        )


@pytest.mark.parametrize("seed", range(4))
def test_no_exponent_is_above_its_bound(seed):
    for formula in formulas(model_of(random_problem(seed)))[1::4]:
        norms = [operator.norm for operator in formula.operators]
        for step in range(3):
            limits = formula.largest_norms(3)
            for exponent, limit in zip(formula.exponents(3, step), limits, strict=True):
                assert sum(abs(angle) * norms[g] for g, angle in exponent) <= limit


@pytest.mark.parametrize(
    "terms",
    [[(2, "X0 + Z0 Z1"), (-1, "Y0")], [("t", "Z0 + Z1"), ("cos(t)", "X0 X1 + Y0 Y1")]],
    ids=["constant", "conserved sum"],
)
def test_a_hamiltonian_that_commutes_with_itself_takes_one_exponential(terms):
    problem = Problem(terms, time=3)
    formula = formula_of(problem, "CF6:5Opt")
    assert len(formula.members) == 1 and schedule_bound(formula, 1) == 0
    assert formula_error(formula, propagator(problem), 1) < NOISE


@pytest.mark.parametrize("name", NAMES)
def test_the_error_and_its_bound_both_fall_at_the_nominal_rate(name):
    problem = Problem([("cos(t)", "X0 + 0.3 X1"), ("1 + t/2", "Z0 Z1 + 0.4 Z1")], time=2)
    formula, order = formula_of(problem, name), scheme_named(name).order
    steps = {1: 40, 2: 20, 4: 12, 6: 7, 8: 4}[order]
    coarse, fine = (formula_error(formula, propagator(problem), n) for n in (steps, 2 * steps))
    assert np.log2(coarse / fine) == pytest.approx(order, abs=0.6)
    assert coarse <= schedule_bound(formula, steps) and fine <= schedule_bound(formula, 2 * steps)
    rate = np.log2(schedule_bound(formula, 10 * steps) / schedule_bound(formula, 20 * steps))
    assert rate == pytest.approx(order, abs=0.6)


@pytest.mark.parametrize("name", NAMES)
def test_on_one_short_step_the_bound_is_nearly_the_true_error(name):
    """So a lost factor of two cannot hide behind the slack of the random problems."""
    scheme = scheme_named(name)
    enclosed = "0.1*t" if scheme.rows else "0.01"
    time = {1: 0.01, 2: 0.02, 4: 0.15, 6: 0.5, 8: 0.4 if scheme.rows else 1}[scheme.order]
    problem = Problem([(1, "Z0"), (enclosed, "X0")], time=time)
    formula = formula_of(problem, name)
    true = formula_error(formula, propagator(problem), 1)
    assert true <= schedule_bound(formula, 1) <= 1.8 * true


@pytest.mark.parametrize("name", ["Lie", "Strang", "BlanesMoan4", "CF2:1", "CF4:2", "CF6:5Opt"])
def test_the_remainder_at_each_weight_covers_the_terms_of_that_weight(name):
    """On a short step they are all that it has to cover, and the least over cuts could hide it."""
    formula = formula_of(Problem([("exp(t)", "X0"), ("cos(t)", "Z0")], time=1), name)
    alphabet = formula.enclosed.alphabet(formula.layers)
    weight = last_weight(formula.scheme, alphabet.moving)
    for step in defect_series(formula.scheme, alphabet.moving, weight):
        norms = Norms(alphabet, step.terms.words, np.ones((1, 2, 13)))
        terms, remainders = (norms.of(each)[0, step.lowest_cut :] for each in step[:2])
        assert terms.any() and (terms <= remainders * (1 + 1e-9)).all()


@pytest.mark.parametrize(("name", "slack"), [("Strang", 1.01), ("CF2:1", 3.01)])
def test_a_jump_in_the_middle_of_a_step_comes_near_its_bound(name, slack):
    jump = magnus_ft.samples([0, 0.005, 0.01], [-0.01, 0.01, 0.01], interpolation="hold")
    problem = Problem([(1, "Z0"), (jump, "X0")], time=0.01)
    formula = formula_of(problem, name)
    true = formula_error(formula, propagator(problem), 1)
    assert true <= schedule_bound(formula, 1) <= slack * true


@pytest.mark.parametrize("name", ["Strang", "Suzuki4", "CF4:2", "CF6:5Opt"])
def test_kicks_that_cancel_between_steps_leave_a_true_bound(name):
    """Over a long, slow sweep the steps' own errors add up to many times the true error."""
    problem = Problem([("1 - t/T", "X0"), ("t/T", "Z0")], time=60)
    formula = formula_of(problem, name)
    steps = {2: 300, 4: 100, 6: 60}[formula.scheme.order]
    true = formula_error(formula, propagator(problem), steps)
    assert true <= schedule_bound(formula, steps) <= 3 * true


@pytest.mark.parametrize(("name", "fewest"), [("Strang", 263), ("Suzuki4", 23)])
def test_on_four_spins_the_bound_asks_for_at_most_three_times_the_steps(name, fewest):
    problem = magnus_ft.load("example:anneal4")
    formula = formula_of(problem, name)
    assert formula_error(formula, propagator(problem), fewest - 1) > 1e-3
    assert schedule_bound(formula, 3 * fewest) <= 1e-3


def test_free_fermions_give_the_error_of_dense_matrices():
    problem = ising_chain(4, 3, disorder=0.5)
    for name in ("Strang", "CF4:2"):
        formula = formula_of(problem, name)
        dense = formula_error(formula, propagator(problem), 5)
        assert schedule_error(formula, exact_rotation(problem), 5) == pytest.approx(dense, rel=1e-6)


@pytest.mark.parametrize("disorder", [0, 0.5])
def test_on_a_hundred_spins_the_bound_holds_and_asks_for_at_most_twice_the_steps(disorder):
    problem = ising_chain(100, 5, disorder)
    exact = exact_rotation(problem)
    for name in ("CF6:5Opt", "BlanesMoan6"):
        formula = formula_of(problem, name)
        steps = least_steps(partial(schedule_bound, formula), 1e-6)
        assert schedule_error(formula, exact, steps) <= schedule_bound(formula, steps)
        assert schedule_error(formula, exact, steps // 2) > 1e-6


def test_a_product_formula_of_many_layers_is_bounded_too():
    rng = np.random.default_rng(1)
    problem = Problem([(f"cos({k}*t/9)", random_operator(rng, 2)) for k in range(14)], time=0.5)
    formula = formula_of(problem, "Suzuki4")
    exact = propagator(Problem(model_of(problem).terms, 0.5))
    coarse, fine = (schedule_bound(formula, steps) for steps in (10, 20))
    assert len(formula.layers) > 12 and coarse / fine == pytest.approx(16, rel=0.1)
    assert formula_error(formula, exact, 10) <= coarse


def sampled_sine(count, noise=0.0):
    times = np.linspace(0, 1, count)
    values = np.sin(2 * times) + noise * np.random.default_rng(0).uniform(-1, 1, count)
    return Problem([(magnus_ft.samples(times, values), "X0"), (1, "Z0")], time=1)


@pytest.mark.parametrize("name", ["BlanesMoan4", "CF4:2"])
def test_dense_samples_with_noise_keep_the_order_of_their_formula(name):
    problem, smooth = sampled_sine(1200, 1e-6), Problem([("sin(2*t)", "X0"), (1, "Z0")], time=1)
    formula = formula_of(problem, name)
    steps = least_steps(partial(schedule_bound, formula), 1e-6)
    assert steps <= 2 * least_steps(partial(schedule_bound, formula_of(smooth, name)), 1e-6)
    assert formula_error(formula, propagator(problem), steps) <= schedule_bound(formula, steps)


def test_a_fit_is_as_near_to_its_samples_as_it_claims():
    """A square wave on a ramp: the best fit is the ramp, which leaves a triangle wave for G."""
    times = np.linspace(0, 1, 513)
    wave = magnus_ft.samples(times, (-1) ** np.arange(513), interpolation="hold")
    fit = fitted_approximant(model_of(Problem([(1e-3 * wave + 3 * Time(), "X0")], time=1)).enclosed)
    assert fit.taylor[-1, 0, :2] == pytest.approx([3, 3], rel=0.01)
    assert 1e-3 <= fit.distance[-1, 0] <= 1.1e-3
    assert 1e-3 / 1024 <= fit.integral[-1, 0] <= 1.3e-3 / 1024


@pytest.mark.parametrize("name", ["Strang", "Suzuki4", "CF4:2"])
def test_a_formula_keeps_its_second_order_across_kinks(name):
    problem = sampled_sine(102)
    formula = formula_of(problem, name)
    coarse, fine = (schedule_bound(formula, steps) for steps in (20, 40))
    assert coarse / fine == pytest.approx(4, rel=0.15)
    assert formula_error(formula, propagator(problem), 20) <= coarse


@pytest.mark.parametrize("name", ["Suzuki4", "CF4:2"])
def test_steps_that_end_on_the_knots_keep_the_full_order(name):
    problem = sampled_sine(12)
    formula = formula_of(problem, name)
    assert formula.enclosed.aligned_steps == 11
    coarse, fine = (schedule_bound(formula, steps) for steps in (11, 22))
    assert coarse / fine == pytest.approx(16, rel=0.2) and schedule_bound(formula, 23) > 100 * fine
    assert formula_error(formula, propagator(problem), 11) <= coarse


@pytest.mark.parametrize("name", ["Strang", "CF2:1"])
def test_the_bound_sees_a_fast_drive_average_out(name):
    slow, fast = (
        schedule_bound(formula_of(Problem([(f"cos({w}*t)", "X0"), (1, "Z0")], time=1), name), 10)
        for w in (1e4, 1e6)
    )
    assert slow / fast == pytest.approx(100, rel=0.1)

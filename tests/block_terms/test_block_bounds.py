"""Bounds for operators that are known by their norms, against dense matrices."""

from itertools import product

import numpy as np
import pytest

from magnus_ft import BlockOperator, InputError, OracleCost, Problem
from magnus_ft.analysis.bounds.certified import certified_bound
from magnus_ft.analysis.model import check_epsilons, model_of
from tests.block_terms import toys
from tests.block_terms.soundness import magnus_errors, nested_norm, random_problem


def table_of(problem, grade):
    """The bounds of one grade, over the norms of their operators."""
    enclosed = model_of(problem).enclosed
    scales = np.prod(np.meshgrid(*[enclosed.norms] * grade, indexing="ij"), axis=0)
    return enclosed.commutators.table(grade) / scales


@pytest.mark.parametrize("seed", range(12))
def test_commutators_and_their_sums_are_within_their_bounds(seed):
    enclosed = model_of(random_problem(seed)).enclosed
    matrices = [term.operator.matrix(2) for term in enclosed.terms]
    for grade in (2, 3, 4):
        words = np.array(list(product(range(len(matrices)), repeat=grade)))
        true = [nested_norm([matrices[g] for g in word]) for word in words]
        assert (true <= enclosed.commutators.table(grade).ravel() + 1e-11).all()
    pairs = np.array(list(product(range(len(matrices)), repeat=2)))
    weights = np.random.default_rng(seed).normal(size=len(pairs))
    brackets = [matrices[a] @ matrices[b] - matrices[b] @ matrices[a] for a, b in pairs]
    (bound,) = enclosed.commutators.norms_of_sums(pairs, weights, np.zeros(len(pairs), dtype=int))
    assert np.linalg.norm(np.tensordot(weights, brackets, 1), 2) <= bound + 1e-11


@pytest.mark.parametrize(("seed", "order"), [(1, 1), (2, 2)])
def test_the_truncation_bound_holds(seed, order):
    measured, bound = magnus_errors(random_problem(seed), order, steps=12)
    assert measured <= bound + 1e-12 < 1


def test_norms_alone_give_twice_the_product_and_pauli_terms_keep_their_brackets():
    cost = OracleCost(alpha=3, ancillas=1)
    table = table_of(Problem([(1, cost), ("t", "X0 + Z1"), ("t^2", "Z0 + Z1")], time=1), 2)
    np.testing.assert_allclose(table, [[0, 2, 2], [2, 0, 0.5], [2, 0.5, 0]], atol=1e-12)


def test_a_stated_norm_is_used_in_any_units_and_reaches_longer_commutators():
    terms = [(1, OracleCost(alpha=3e9, ancillas=1)), ("t", "5e-4 X0 + I"), ("t", "Z0")]
    stated = {"2,1": 0.1 * 3e9 * 5e-4, "1,1,2": 0.01 * 9e18 * 5e-4}
    problem = Problem(terms, time=1e-9, commutator_norms=stated)
    assert table_of(problem, 2)[0, 1] == pytest.approx(0.1)
    assert table_of(problem, 3)[:2, 1, 0] == pytest.approx([0.01, 0.2])
    assert table_of(problem, 4)[1, 0, 0, 1] == pytest.approx(0.02)


def test_terms_that_are_stated_to_commute_have_no_truncation_error():
    terms = [("t", OracleCost(alpha=3, ancillas=1)), ("cos(t)", OracleCost(alpha=2, ancillas=1))]
    problem = Problem(terms, time=4, qubits=3, commutator_norms={"1,2": 0})
    assert certified_bound(model_of(problem), 1, 1) < 1e-300


def test_epsilon_is_charged_over_time_and_loosens_a_stated_norm():
    rough = BlockOperator(toys.UNITARY, epsilon=1e-3)
    problem = Problem([("-t", rough), (1, "X0")], time=2, commutator_norms={"1,2": 0})
    assert 2e-3 <= model_of(problem).input_error <= 2.02e-3
    assert table_of(problem, 2)[0, 1] == pytest.approx(2e-3)
    check_epsilons(problem, 3e-3)
    with pytest.raises(InputError, match=r"alone add 0\.002, as epsilon is 0\.001 in term 1"):
        check_epsilons(problem, 1e-3)

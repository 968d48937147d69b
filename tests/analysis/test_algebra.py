from functools import reduce
from itertools import product

import numpy as np
import pytest
from flint import fmpq
from scipy.linalg import expm

from magnus_ft import PauliSum, Problem
from magnus_ft.analysis.algebra.commutators import Commutators
from magnus_ft.analysis.algebra.frames import Frame
from magnus_ft.analysis.algebra.words import WordSeries, words_up_to
from magnus_ft.problem import anticommute
from tests.random_problems import random_operator

BASIS = [PauliSum.of([(enumerate(letters), 1)]).matrix(3) for letters in product("IXYZ", repeat=3)]


def one_norm(matrix):
    return sum(abs(np.trace(pauli @ matrix)) for pauli in BASIS) / 8


def bracket(matrices):
    return reduce(lambda inner, outer: outer @ inner - inner @ outer, matrices[::-1])


@pytest.mark.parametrize("seed", range(5))
def test_nested_norms_match_dense_matrices_and_locality_stays_above(seed):
    rng = np.random.default_rng(seed)
    operators = [
        (random_operator(rng, 3) + random_operator(rng, 3)).without_identity() for _ in "ab"
    ]
    commutators = Commutators.of(operators, 3)
    by_locality = Commutators(commutators.norms[:1], commutators.neighbours)
    for grade in (2, 3, 5):
        for word in product(range(2), repeat=grade):
            true = one_norm(bracket([operators[index].matrix(3) for index in word]))
            assert commutators.table(grade)[word] == pytest.approx(true, abs=1e-9)
            assert by_locality.table(grade)[word] >= true - 1e-9


def test_neighbours_bound_what_anticommutes_with_each_string():
    operators = [random_operator(np.random.default_rng(seed), 4) for seed in range(4)]
    neighbours = Commutators.of(operators, 4).neighbours
    for string, _ in (term for operator in operators for term in operator.terms):
        row = [sum(abs(w) for s, w in each.terms if anticommute(string, s)) for each in operators]
        assert (neighbours >= np.array(row) - 1e-12).all(axis=1).any()


def test_words_give_the_baker_campbell_hausdorff_series():
    first, second = (
        WordSeries.linear(
            np.array([[fmpq(layer == own and k == 0) for k in range(5)] for layer in (0, 1)])
        )
        for own in (0, 1)
    )
    both = first.exp() @ second.exp()
    logarithm = WordSeries([both.levels[0] - 1, *both.levels[1:]]).log_one_plus()
    words, matrices = words_up_to(5, 2), np.random.default_rng(0).normal(size=(2, 3, 3)) / 100
    total = np.zeros((3, 3))
    for number, weight in enumerate(words.coefficients_in(logarithm) * words.share):
        letters = []
        while number and weight:
            letters.append(matrices[words.layer[number]])
            number = words.rest[number]
        total += weight * bracket(letters) if letters else 0
    np.testing.assert_allclose(expm(total), expm(matrices[0]) @ expm(matrices[1]), atol=1e-12)


def test_frame_expansion_is_the_interaction_picture():
    problem = Problem([("1 + t", "X0 + 0.3 Y0 X1 - Z1")], time=1, frame="2 Z0 + 3 Z0 Z1 - 2 Z1")
    terms = Frame(problem.frame).expand(problem.terms)
    turn = expm(-0.7j * problem.frame.matrix(2))
    expected = turn.conj().T @ (1.7 * problem.terms[0].operator.matrix(2)) @ turn
    found = sum(term.coefficient(0.7) * term.operator.matrix(2) for term in terms)
    np.testing.assert_allclose(found, expected, atol=1e-13)

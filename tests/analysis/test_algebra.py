from collections import defaultdict
from functools import reduce
from itertools import product

import numpy as np
import pytest
from scipy.linalg import expm, logm

from magnus_ft import PauliSum, Problem
from magnus_ft.analysis.commutators.bracket_norms import Alphabet, Brackets, Norms, word_norms
from magnus_ft.analysis.commutators.frames import Frame
from magnus_ft.analysis.commutators.nested import Commutators
from magnus_ft.analysis.commutators.words import Words, scaled, series_of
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


def spelt(words, number):
    return [
        letter for letter in words.spelling(np.array([number]), words.highest)[0] if letter >= 0
    ]


def baker_campbell_hausdorff(words):
    """log(exp(a) exp(b)) for the first two letters."""

    def power_series(series, coefficients):
        total, power = 0, series
        for coefficient in coefficients:
            total, power = total + scaled(power, coefficient), words.times(series) @ power
        return total

    a, b = (
        power_series(series_of(words.linear(one)[: words.rows]), 1 / np.cumprod(range(1, 7)))
        for one in np.eye(len(words.layer))[:2]
    )
    return power_series(a + b + words.times(a) @ b, [(-1) ** n / (n + 1) for n in range(6)])


def test_words_give_the_baker_campbell_hausdorff_series():
    words, matrices = Words((False, True), 6), np.random.default_rng(0).normal(size=(2, 3, 3)) / 100
    nested = baker_campbell_hausdorff(words)[:, 0] * words.share[: words.rows]
    total = sum(nested[n] * bracket(matrices[spelt(words, n)]) for n in np.flatnonzero(nested))
    np.testing.assert_allclose(total, logm(expm(matrices[0]) @ expm(matrices[1])), atol=1e-12)


@pytest.mark.parametrize("seed", range(3))
def test_brackets_are_added_up_before_their_norm_is_taken(seed):
    rng, words = np.random.default_rng(seed), Words((False, False), 6)
    operators = [sum((random_operator(rng, 3) for _ in "abc"), PauliSum()) for _ in "ab"]
    operators = [each.without_identity() for each in operators]
    matrices = np.array([each.matrix(3) for each in operators])
    series, taylor = baker_campbell_hausdorff(words), np.ones((1, 2, 13))
    nested = series[:, 0] * words.share[: words.rows]
    norms = Norms(Alphabet(Commutators.of(operators, 3), (0, 1), (False, False)), words, taylor)
    by_monomial = defaultdict(int)
    for number in np.flatnonzero(nested * (words.weight[: words.rows] == 5)):
        letters = spelt(words, number)
        by_monomial[sum(letters)] += nested[number] * bracket(matrices[letters])
    added = norms.of(Brackets.of(words, series))[0, 5]
    assert added == pytest.approx(sum(map(one_norm, by_monomial.values())), rel=1e-7)
    assert added < 0.99 * norms.of(Brackets.apart(words, np.abs(nested)))[0, 5]


def test_word_norms_sum_the_table_over_each_letters_operators():
    rng, words = np.random.default_rng(0), Words((True,), 7)
    operators = [random_operator(rng, 2).without_identity() for _ in "abc"]
    full = Commutators.of(operators, 2)
    commutators, letters = Commutators(full.norms[:5], full.neighbours), rng.random((2, 7, 3))
    norms = word_norms(commutators, words, letters)
    for number in range(1, len(words)):
        table = full.table(words.grade[number])
        for letter in spelt(words, number)[::-1]:
            table = table @ letters[1, letter]
        assert norms[number, 1] >= table * (1 - 1e-9)
        assert words.grade[number] > 5 or norms[number, 1] == pytest.approx(table)


def test_a_grade_that_is_bounded_without_being_expanded_stays_above(monkeypatch):
    operators = [
        PauliSum.parse("X[i] X[j] + Y[i] Y[j] + 0.5 Z[i] Z[j] for i, j in ring(6)"),
        PauliSum.parse("(-1)^i Z[i] + 0.3 X[i] for i in range(6)"),
    ]
    monkeypatch.setattr("magnus_ft.analysis.commutators.nested._WORK_PER_STRING", 0)
    found = []
    for budget in (4_000_000, 200_000):
        monkeypatch.setattr("magnus_ft.analysis.commutators.nested._LEAST_WORK", budget)
        found.append(Commutators.of(operators, 6))
    deep, shallow = found
    assert len(deep.expansions) >= shallow.depth == len(shallow.expansions) + 1
    assert (shallow.norms[-1] >= deep.table(shallow.depth) * (1 - 1e-9)).all()


def test_frame_expansion_is_the_interaction_picture():
    problem = Problem([("1 + t", "X0 + 0.3 Y0 X1 - Z1")], time=1, frame="2 Z0 + 3 Z0 Z1 - 2 Z1")
    terms = Frame(problem.frame).expand(problem.terms)
    turn = expm(-0.7j * problem.frame.matrix(2))
    expected = turn.conj().T @ (1.7 * problem.terms[0].operator.matrix(2)) @ turn
    found = sum(term.coefficient(0.7) * term.operator.matrix(2) for term in terms)
    np.testing.assert_allclose(found, expected, atol=1e-13)

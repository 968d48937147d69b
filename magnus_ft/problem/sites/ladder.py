"""Boson and spin operators on sites of any number of levels, expanded one site at a time.

A product of such operators on one site is kept as a *word*, which lists their names. Only when the
whole operator is known is each distinct word multiplied out, as a small matrix, and expanded in
Pauli strings. So the work grows with the number of sites, and no matrix of the system is formed.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from flint import acb, arb

from bloqs.pauli_strings import PauliString
from magnus_ft.errors import InputError
from magnus_ft.problem.limits import MAX_PAULI_STRINGS
from magnus_ft.problem.sites.levels import Sites, width_of
from magnus_ft.problem.sites.weights import (
    Weights,
    ball_arithmetic,
    masked_string,
    matrix_weights,
    phased_product,
)

# How far each operator moves level k of d, and by what it multiplies. As in QuTiP's jmat, level 0
# has the largest Sz.
_ACTIONS: dict[str, tuple[int, Callable[[int, int], arb]]] = {
    "b": (-1, lambda k, d: arb(k).sqrt()),
    "bdag": (1, lambda k, d: arb(k + 1).sqrt()),
    "n": (0, lambda k, d: arb(k)),
    "Sp": (-1, lambda k, d: arb(k * (d - k)).sqrt()),
    "Sm": (1, lambda k, d: arb((k + 1) * (d - 1 - k)).sqrt()),
    "Sz": (0, lambda k, d: arb(d - 1) / 2 - k),
}
_COMBINATIONS: dict[str, dict[str, complex]] = {
    "Sx": {"Sp": 0.5, "Sm": 0.5},
    "Sy": {"Sp": -0.5j, "Sm": 0.5j},
}
SITE_OPERATORS = (*_ACTIONS, *_COMBINATIONS)

TOO_MANY = f"it expands past the limit of {MAX_PAULI_STRINGS:,} Pauli strings; make it smaller"


class Monomial(NamedTuple):
    """A product of `paulis` on two-level sites, and of `words`, each after its site, on others."""

    paulis: PauliString = ()
    words: tuple[tuple[int, tuple[str, ...]], ...] = ()


Polynomial = dict[Monomial, acb]
"""The complex weight of each monomial."""


def site_operator(name: str, site: int, sites: Sites) -> Polynomial:
    """The one of `SITE_OPERATORS` with this `name`, on `site` of the `sites`."""
    if name in ("b", "bdag") and not sites.is_given:
        raise InputError("a boson needs a cutoff; set the number of levels, as in levels = 4")
    words = _COMBINATIONS.get(name, {name: 1})
    operator = {Monomial((), ((site, (word,)),)): acb(weight) for word, weight in words.items()}
    if sites.levels_of(site) != 2:
        return operator
    return {Monomial(string): weight for string, weight in expanded(operator, sites).items()}


def polynomial_product(left: Polynomial, right: Polynomial) -> Polynomial:
    """The product of `left` and `right`, in that order."""
    result: Polynomial = {}
    for first, first_weight in left.items():
        for second, second_weight in right.items():
            phase, string = phased_product(first.paulis, second.paulis)
            words = dict(first.words)
            for site, word in second.words:
                words[site] = words.get(site, ()) + word
            monomial = Monomial(string, tuple(sorted(words.items())))
            result[monomial] = result.get(monomial, 0) + phase * first_weight * second_weight
    return {monomial: weight for monomial, weight in result.items() if not weight.is_zero()}


def expanded(operator: Polynomial, sites: Sites) -> Weights:
    """`operator` in Pauli strings, on the qubits of the `sites`."""
    result: Weights = {}
    for (paulis, words), weight in operator.items():
        factors = [_word_on(word, site, sites) for site, word in words]
        if max(len(result), math.prod(map(len, factors))) > MAX_PAULI_STRINGS:
            raise InputError(TOO_MANY)
        for choice in itertools.product(*factors):
            string = tuple(sorted(sum((part for part, _ in choice), paulis))) if words else paulis
            share = math.prod((factor for _, factor in choice), start=weight)
            result[string] = result.get(string, 0) + share
    return {string: weight for string, weight in result.items() if not weight.is_zero()}


def mapped_bosons(
    terms: Iterable[tuple[Sequence[tuple[int, int]], complex | acb]], sites: Sites
) -> Weights:
    """The qubit form of `terms`, weighted products of (site, 1 to create or 0 to annihilate).

    Each factor is truncated to the levels of the `sites` before they are multiplied.
    """
    total: Polynomial = {}
    with ball_arithmetic():
        for factors, weight in terms:
            term = {Monomial(): acb(weight)}
            for site, creates in factors:
                factor = site_operator("bdag" if creates else "b", int(site), sites)
                term = polynomial_product(term, factor)
            for monomial, share in term.items():
                total[monomial] = total.get(monomial, 0) + share
        return expanded(total, sites)


def _word_on(word: tuple[str, ...], site: int, sites: Sites) -> list[tuple[PauliString, acb]]:
    first = sites.qubits_of(site).start
    return [
        (tuple((first + qubit, letter) for qubit, letter in string), weight)
        for string, weight in _word_weights(word, sites.levels_of(site)).items()
    ]


@lru_cache(maxsize=256)
def _word_weights(word: tuple[str, ...], levels: int) -> Weights:
    """Each operator takes a level to one level, so the matrix has one entry in a column at most."""
    with ball_arithmetic():
        images = {level: (level, arb(1)) for level in range(levels)}
        for shift, factor in (_ACTIONS[name] for name in reversed(word)):
            images = {
                column: (row + shift, entry * factor(row, levels))
                for column, (row, entry) in images.items()
                if 0 <= row + shift < levels
            }
        rows = np.array([row for row, _ in images.values()], dtype=int)
        entries, qubits = np.array([entry for _, entry in images.values()]), width_of(levels)
        found = matrix_weights(rows, np.array(list(images), dtype=int), entries, qubits)
        return {
            masked_string(flips, mask, qubits): weight
            for flips, signs, weights in found
            for mask, weight in zip(signs.tolist(), weights, strict=True)
        }

"""Fermions as Pauli strings."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache, reduce

from flint import acb

from bloqs.pauli_strings import PauliString
from magnus_ft.errors import InputError
from magnus_ft.problem.limits import MAX_PAULI_STRINGS
from magnus_ft.problem.sites.levels import Sites
from magnus_ft.problem.sites.weights import (
    Weights,
    ball_arithmetic,
    operator_product,
    without_noise,
)

Ladders = Sequence[tuple[int, int]]
"""A product of ladder operators, each a mode and 1 to create or 0 to annihilate."""


def jordan_wigner(mode: int, creates: bool, sites: Sites) -> Weights:
    """The operator that `creates` a fermion in `mode`, or else annihilates one.

    A mode is a two-level one of the `sites`, and is occupied in |1>. Each two-level site before it
    gets a Z.
    """
    qubit = sites.qubit_of(mode)
    earlier: Iterable[int] = range(mode)
    if sites.is_given:
        earlier = [sites.qubit_of(site) for site in earlier if sites.levels_of(site) == 2]
    parity = tuple((each, "Z") for each in earlier)
    return {
        (*parity, (qubit, "X")): acb(0.5),
        (*parity, (qubit, "Y")): acb(0, -0.5 if creates else 0.5),
    }


def mapped_fermions(
    terms: Iterable[tuple[Ladders, complex | acb]], mapping: Callable[[int, bool], Weights]
) -> Weights:
    """The qubit form of a fermion operator.

    Args:
        terms: Weighted products of ladder operators.
        mapping: The qubit form of one such operator, from its mode and whether it creates.
    """

    @cache
    def pair(*factors: tuple[int, int]) -> Weights:
        return reduce(operator_product, (mapping(int(m), bool(creates)) for m, creates in factors))

    sums: Weights = {}
    largest: dict[PauliString, float] = {}
    with ball_arithmetic():
        for factors, weight in terms:
            if max(2 ** len({mode for mode, _ in factors}), len(sums)) > MAX_PAULI_STRINGS:
                raise InputError(
                    f"it maps to more than the limit of {MAX_PAULI_STRINGS:,} Pauli strings"
                )
            pairs = [pair(*factors[first : first + 2]) for first in range(0, len(factors), 2)]
            ball = acb(weight)
            size = abs(complex(ball)) / 2 ** len({mode for mode, _ in factors})
            for string, part in (reduce(operator_product, pairs) if pairs else {(): 1}).items():
                sums[string] = sums.get(string, 0) + ball * part
                largest[string] = max(largest.get(string, 0), size)
        # Integrals that are equal by symmetry differ by rounding, and the rest would cost gates.
        return {string: without_noise(weight, largest[string]) for string, weight in sums.items()}

"""Raising, lowering, number and fermion operators as Pauli strings, and products of those."""

from collections.abc import Callable, Iterable, Sequence
from functools import reduce

from bloqs.pauli_strings import PauliString, string_product
from magnus_ft.errors import InputError
from magnus_ft.problem.limits import MAX_PAULI_STRINGS, MAX_QUBITS

Weights = dict[PauliString, complex]
"""The complex weight of each Pauli string."""

# What is left of a sum that cancels, relative to its largest term.
_ROUNDING = 2.0**-50


def operator_product(left: Weights, right: Weights) -> Weights:
    """The product of the operators `left` and `right`, in that order."""
    result: Weights = {}
    for first, first_weight in left.items():
        for second, second_weight in right.items():
            phase, string = string_product(first, second)
            result[string] = result.get(string, 0) + phase * first_weight * second_weight
    return {string: weight for string, weight in result.items() if weight}


def spin_ladder(qubit: int, raises: bool) -> Weights:
    """(X + iY)/2 = |0><1| on `qubit` if it `raises` Z, as QuTiP's sigmap, or else its adjoint."""
    return {((qubit, "X"),): 0.5, ((qubit, "Y"),): 0.5j if raises else -0.5j}


def occupation(qubit: int) -> Weights:
    """|1><1| on `qubit`."""
    return {(): 0.5, ((qubit, "Z"),): -0.5}


def jordan_wigner(mode: int, creates: bool) -> Weights:
    """The operator that `creates` a fermion in `mode`, or else annihilates one.

    An occupied mode is that qubit in |1>, and each qubit before it gets a Z.
    """
    if mode >= MAX_QUBITS:
        raise InputError(f"mode {mode:,} is past the limit of {MAX_QUBITS:,} qubits; lower it")
    parity = tuple((qubit, "Z") for qubit in range(mode))
    return {parity + string: weight for string, weight in spin_ladder(mode, not creates).items()}


def mapped_fermions(
    terms: Iterable[tuple[Sequence[tuple[int, int]], complex]],
    mapping: Callable[[int, bool], Weights] = jordan_wigner,
) -> Weights:
    """The qubit form of a fermion operator.

    Args:
        terms: Weighted products of (mode, 1 to create or 0 to annihilate).
        mapping: The qubit form of one such factor.
    """
    sums: Weights = {}
    largest: dict[PauliString, float] = {}
    for factors, weight in terms:
        if (
            2 ** len({mode for mode, _ in factors}) > MAX_PAULI_STRINGS
            or len(sums) > MAX_PAULI_STRINGS
        ):
            raise InputError(
                f"it maps to more than the limit of {MAX_PAULI_STRINGS:,} Pauli strings"
            )
        ladders = (mapping(int(mode), bool(creates)) for mode, creates in factors)
        scalar: Weights = {(): weight}
        for string, part in reduce(operator_product, ladders, scalar).items():
            sums[string] = sums.get(string, 0) + part
            largest[string] = max(largest.get(string, 0), abs(part))
    return {string: without_noise(weight, largest[string]) for string, weight in sums.items()}


def without_noise(weight: complex, size: float) -> complex:
    """`weight` without a real or imaginary part that is only the rounding of `size`."""
    parts = (weight.real, weight.imag)
    return complex(*(0 if abs(part) < _ROUNDING * size else part for part in parts))

"""Subsystems of any number of levels, such as qutrits and truncated oscillators, on qubits.

A subsystem of d levels takes ceil(log2 d) qubits, which hold its level in binary.
"""

import math
from collections.abc import Iterable
from itertools import accumulate

import numpy as np

from magnus_ft.errors import InputError
from magnus_ft.problem.limits import MAX_IMPORTED_MATRIX_QUBITS
from magnus_ft.support.faults import plain, shown

Levels = tuple[int, ...]


def checked_levels(levels: object) -> Levels:
    """`levels` as a tuple. Raises `InputError` unless it lists positive whole numbers."""
    sizes = tuple(map(plain, levels)) if isinstance(levels, Iterable) else ()
    if not sizes or not all(type(size) is int and size > 0 for size in sizes):
        raise InputError(f"{shown(levels)} is not allowed; list whole numbers, such as [3, 3]")
    if qubits_for(sizes) > MAX_IMPORTED_MATRIX_QUBITS:
        raise InputError(
            f"a matrix on {qubits_for(sizes):,} qubits, for the levels {shown(list(sizes))}, is "
            f"past the limit of {MAX_IMPORTED_MATRIX_QUBITS}; keep fewer levels, or give the "
            "operator as Pauli strings"
        )
    return sizes


def qubits_for(levels: Levels) -> int:
    """The number of qubits that hold subsystems with these `levels`."""
    return sum(map(_width, levels))


def is_padded(levels: Levels) -> bool:
    """Whether the qubits for these `levels` have states that stand for no level."""
    return math.prod(levels) < 2 ** qubits_for(levels)


def basis_states(levels: Levels) -> np.ndarray:
    """For each state of these `levels`, in Kronecker order, its index on the qubits.

    >>> basis_states((2, 3)).tolist()
    [0, 1, 2, 4, 5, 6]
    """
    states = np.zeros(1, dtype=int)
    for size in levels:
        states = np.add.outer(states << _width(size), np.arange(size)).ravel()
    return states


def padded(matrix: np.ndarray, levels: Levels) -> np.ndarray:
    """A `matrix` on these `levels` as one on the qubits, with zeros for the unused states."""
    if not is_padded(levels):
        return matrix
    result, states = np.zeros((2 ** qubits_for(levels),) * 2, dtype=complex), basis_states(levels)
    result[np.ix_(states, states)] = matrix
    return result


def encoding_text(levels: Levels) -> str:
    """Says in words how subsystems with these `levels` lie on the qubits."""
    places = []
    for size, stop in zip(levels, accumulate(map(_width, levels)), strict=True):
        if size > 1:
            qubits = (
                f"qubits {stop - _width(size)} to {stop - 1}" if size > 2 else f"qubit {stop - 1}"
            )
            places.append(f"{size} levels on {qubits}")
    return (
        f"Each subsystem holds its level in binary, high bit first: {', '.join(places)}. "
        "H is zero on the unused states, and nothing couples to them."
    )


def _width(size: int) -> int:
    return (size - 1).bit_length()

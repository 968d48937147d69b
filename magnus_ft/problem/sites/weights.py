"""Operators as weighted Pauli strings, in ball arithmetic so that no rounding goes unnoticed.

A ball is a number with a proved radius. Weights stay balls until `PauliSum` rounds each to a
double, once, and records what that took.
"""

from collections.abc import Iterator
from contextlib import AbstractContextManager

import numpy as np
from flint import acb, arb, ctx

from bloqs.pauli_strings import PauliString, string_product

Weights = dict[PauliString, acb]
"""The complex weight of each Pauli string."""

_BITS = 256
_PHASES = {phase: acb(phase) for phase in (1, 1j, -1, -1j)}

# What is left of a sum of doubles that should cancel, relative to its largest term.
NOISE = 2.0**-50


def ball_arithmetic() -> AbstractContextManager[None]:
    """Within this block, balls have so many bits that their radii hardly count."""
    return ctx.workprec(_BITS)


def phased_product(first: PauliString, second: PauliString) -> tuple[acb, PauliString]:
    """`first` times `second`, with the phase as a ball."""
    phase, string = string_product(first, second)
    return _PHASES[phase], string


def operator_product(left: Weights, right: Weights) -> Weights:
    """The product of the operators `left` and `right`, in that order."""
    result: Weights = {}
    for first, first_weight in left.items():
        for second, second_weight in right.items():
            phase, string = phased_product(first, second)
            result[string] = result.get(string, 0) + phase * first_weight * second_weight
    return {string: weight for string, weight in result.items() if not weight.is_zero()}


def without_noise(weight: acb, size: float) -> acb:
    """`weight`, with any part that is only the rounding of `size` moved into a radius about 0."""
    parts = (weight.real, weight.imag)
    return acb(*(arb(0, p.abs_upper()) if abs(float(p)) < NOISE * size else p for p in parts))


def matrix_weights(
    rows: np.ndarray, columns: np.ndarray, entries: np.ndarray, qubits: int
) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
    """Expands a sparse matrix in Pauli strings, by a Walsh-Hadamard transform for each bit flip.

    Args:
        rows: The row of each entry that is not zero. Qubit 0 is the most significant bit.
        columns: Its column.
        entries: Its value, as a number or a ball.
        qubits: The number of qubits.

    Yields:
        A mask of the qubits with X or Y, an array of masks of those with Z or Y, and for each of
        these the weight of that string, as a ball. `masked_string` gives the string.
    """
    order = np.argsort(rows ^ columns, kind="stable")
    masks, starts = np.unique((rows ^ columns)[order], return_index=True)
    turns = np.array([_PHASES[phase] / 2**qubits for phase in (1, -1j, -1, 1j)])
    for flips, chosen in zip(masks.tolist(), np.split(order, starts[1:]), strict=False):
        blocks, signs = np.full((1, 2**qubits), acb(0)), np.zeros(1, dtype=int)
        blocks[0, columns[chosen]] = [acb(entry) for entry in entries[chosen].tolist()]
        for _ in range(qubits):
            low, high = np.hsplit(blocks, 2)
            blocks = np.vstack([low + high, low - high])
            signs = np.concatenate([2 * signs, 2 * signs + 1])
            # A qubit on which nothing acts leaves half of the blocks empty.
            kept = ~(blocks == acb(0)).all(axis=1)
            blocks, signs = blocks[kept], signs[kept]
        yield flips, signs, blocks[:, 0] * turns[np.bitwise_count(signs & flips) % 4]


def masked_string(flips: int, signs: int, qubits: int) -> PauliString:
    """The string on so many `qubits` with X on the bits `flips`, Z on `signs` and Y on both."""
    digits = ((flips >> bit & 1) + 2 * (signs >> bit & 1) for bit in reversed(range(qubits)))
    return tuple((qubit, "IXZY"[digit]) for qubit, digit in enumerate(digits) if digit)

"""Weighted sums of a few fixed Pauli sums, acting on a state vector."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import scipy.special

from bloqs.pauli_strings import PauliString, anticommuting_pair
from magnus_ft.problem import PauliSum
from magnus_ft.simulation.state_vector import loops

# A series for an exponential ends where its terms are this small.
_LAST_TERM = 1e-14


def real_form(state: np.ndarray) -> np.ndarray:
    """A complex `state` as the loops hold it: its real parts, and then its imaginary parts."""
    return np.concatenate([np.real(state), np.imag(state)]).astype(float)


class PauliAction:
    """The sum of weights times `operators` on `qubits` qubits, for any weights.

    Every vector is in `real_form`, with qubit 0 the most significant bit. The strings of Z alone
    are fused into one diagonal, whose equal entries form a class and share one sine and cosine.

    >>> action, vector = PauliAction((PauliSum.parse("X0"),), 1), real_form(np.array([1, 0]))
    >>> action.exponentiate(vector, np.array([np.pi / 2]))
    >>> vector.round(12).tolist()
    [0.0, 0.0, 0.0, -1.0]
    """

    def __init__(self, operators: Sequence[PauliSum], qubits: int) -> None:
        strings = sorted({string for operator in operators for string, _ in operator.terms})
        self._commute = anticommuting_pair(strings) is None
        self._norms = np.array([operator.norm for operator in operators])

        flipping = [string for string in strings if not is_diagonal(string)]
        masks = np.array([_masks(string, qubits) for string in flipping], np.int64).reshape(-1, 3)
        self._flips, self._signs, leading = masks.T.copy()
        weights = [dict(operator.terms) for operator in operators]
        rows = [[each.get(string, 0.0) for each in weights] for string in flipping]
        self._weights = leading[:, None] * np.reshape(rows, (len(flipping), len(operators)))

        self._diagonal = [
            number for number, each in enumerate(weights) if any(map(is_diagonal, each))
        ]
        diagonals = [_diagonal(operators[number], qubits) for number in self._diagonal]
        self._classes, self._entries = _classes(diagonals)

    def derivative(self, vector: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """-i H `vector`, where H is the sum with these `weights`."""
        if self._diagonal:
            total = np.empty_like(vector)
            loops.set_diagonal(total, vector, self._classes, self._energies(weights))
        else:
            total = np.zeros_like(vector)
        loops.add_strings(total, vector, self._flips, self._signs, self._weights @ weights)
        return total

    def exponentiate(self, vector: np.ndarray, angles: np.ndarray) -> None:
        """Multiply `vector`, in place, by exp(-i H), where H is the sum weighted by `angles`."""
        if not self._commute:
            vector[:] = self._chebyshev_sum(vector, angles)
            return
        if self._diagonal:
            loops.turn_phases(vector, self._classes, self._energies(angles))
        loops.rotate(vector, self._flips, self._signs, self._weights @ angles)

    def _energies(self, weights: np.ndarray) -> np.ndarray:
        return weights[self._diagonal] @ self._entries

    def _chebyshev_sum(self, vector: np.ndarray, angles: np.ndarray) -> np.ndarray:
        """Jacobi-Anger: exp(-i a x) is J_0(a) plus twice the sum of J_k(a) (-i)^k T_k(x)."""
        size = float(np.abs(angles) @ self._norms)
        if not size:
            return vector
        bessel = scipy.special.jv(np.arange(int(size + 12 * size ** (1 / 3)) + 12), size)
        older, newer = vector, self.derivative(vector, angles / size)
        total = bessel[0] * older + 2 * bessel[1] * newer
        for weight in bessel[2 : np.flatnonzero(np.abs(bessel) > _LAST_TERM)[-1] + 1]:
            older, newer = newer, self.derivative(newer, 2 * angles / size) + older
            total += 2 * weight * newer
        return total


@lru_cache(maxsize=64)
def action_of(operators: tuple[PauliSum, ...], qubits: int) -> PauliAction:
    """The `PauliAction` of `operators` on `qubits`, remembered, as many schedules share a layer."""
    return PauliAction(operators, qubits)


def mean_of(vector: np.ndarray, derivative: np.ndarray) -> float:
    """The expectation value of H in the unit `vector`, given the `derivative` -i H `vector`."""
    half = len(vector) // 2
    return float(vector[half:] @ derivative[:half] - vector[:half] @ derivative[half:])


def expectation(operator: PauliSum, state: np.ndarray) -> float:
    """The expectation value of `operator` in the complex unit vector `state`."""
    action, vector = PauliAction([operator], len(state).bit_length() - 1), real_form(state)
    return mean_of(vector, action.derivative(vector, np.ones(1)))


def is_diagonal(string: PauliString) -> bool:
    """Whether `string` has no letter but Z."""
    return all(letter == "Z" for _, letter in string)


def _masks(string: PauliString, qubits: int) -> tuple[int, int, int]:
    """The flips, the signs and the leading sign of -iP, as `loops` defines them."""
    flips = sum(1 << (qubits - 1 - qubit) for qubit, letter in string if letter != "Z")
    signs = sum(1 << (qubits - 1 - qubit) for qubit, letter in string if letter != "X")
    # Y = -i Z X, so -iP is a power of -i times a real matrix. An odd power swaps the two halves.
    power, half = (1 + (flips & signs).bit_count()) % 4, 1 << qubits
    if power % 2:
        return flips | half, signs | half, 2 - power
    return flips, signs, 1 - power


def _diagonal(operator: PauliSum, qubits: int) -> np.ndarray:
    """The diagonal of the matrix, which is the Walsh-Hadamard transform of the weights."""
    entries = np.zeros(2**qubits)
    for string, weight in operator.terms:
        if is_diagonal(string):
            entries[sum(1 << (qubits - 1 - qubit) for qubit, _ in string)] = weight
    for qubit in range(qubits):
        pairs = entries.reshape(2**qubit, 2, -1)
        pairs[:, 0], pairs[:, 1] = pairs[:, 0] + pairs[:, 1], pairs[:, 0] - pairs[:, 1]
    return entries


def _classes(diagonals: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The class of each basis state, and the entry of each diagonal on each class."""
    classes, members = np.zeros(1, np.int64), np.zeros(0, np.int64)
    for diagonal in diagonals:
        own = np.unique(diagonal, return_inverse=True)[1]
        keys = classes * len(diagonal) + own
        _, members, classes = np.unique(keys, return_index=True, return_inverse=True)
    return classes.astype(np.uint32), np.array([diagonal[members] for diagonal in diagonals])

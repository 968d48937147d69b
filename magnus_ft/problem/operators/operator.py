"""What the layers above may ask of the operator of a term."""

import abc
import math
from collections.abc import Hashable
from typing import Self

import numpy as np
from numpy.typing import NDArray


class Operator(abc.ABC):
    """A constant Hermitian operator. It is immutable and hashable.

    Error bounds read its `norm`, oracles are compiled from its `terms`, and references at toy size
    use its `matrix`. The norms of commutators come from `analysis.commutators.nested.Commutators`.

    Attributes:
        terms: Its encoding, as pairs of a summand and a real weight. A summand has a norm of at
            most 1, and a circuit can apply it; a Pauli string is one. The operator is the weighted
            sum of the summands, so it is zero if there are none.
    """

    __slots__ = ()

    terms: tuple[tuple[Hashable, float], ...]

    @property
    def norm(self) -> float:
        """The sum of the absolute weights, which bounds the operator norm."""
        return math.fsum(abs(weight) for _, weight in self.terms)

    @property
    @abc.abstractmethod
    def qubits(self) -> int:
        """The number of qubits, counted from qubit 0, that it needs."""

    @property
    @abc.abstractmethod
    def identity_weight(self) -> float:
        """The weight of the identity among its summands, which only gives a global phase."""

    @abc.abstractmethod
    def without_identity(self) -> Self:
        """The operator less `identity_weight` times the identity."""

    @abc.abstractmethod
    def matrix(self, qubits: int | None = None) -> NDArray[np.complex128]:
        """The dense matrix, with qubit 0 the most significant bit.

        Args:
            qubits: The size of the system, by default the operator's own.

        Raises:
            InputError: If the matrix cannot be had, as when it would be too large.
        """

    @abc.abstractmethod
    def __mul__(self, factor: float) -> Self: ...

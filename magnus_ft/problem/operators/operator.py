"""What the layers above may ask of the operator of a term."""

import abc
import math
from collections.abc import Hashable
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray


class CommutatorNorm(NamedTuple):
    """The user's word that [A_1, [A_2, ... A_q]] has an operator norm of at most `norm`.

    Attributes:
        terms: The numbers of the terms as they were given, such as "1,1,2".
        operators: A_1 to A_q.
    """

    terms: str
    operators: tuple["Operator", ...]
    norm: float


class Operator(abc.ABC):
    """A constant Hermitian operator. It is immutable and hashable.

    Error bounds read its `norm` and its `commutator_norms`, oracles are compiled from its `terms`,
    and references at toy size use its `matrix`.

    Attributes:
        terms: Its encoding, as pairs of a summand and a real weight. A summand has a norm of at
            most 1, and a circuit can apply it; a Pauli string is one. The operator is the weighted
            sum of the summands, so it is zero if there are none.
        commutator_norms: Stated bounds on commutators that hold it. Pauli sums need none, since
            theirs are worked out from their strings.
    """

    __slots__ = ()

    terms: tuple[tuple[Hashable, float], ...]
    commutator_norms: tuple[CommutatorNorm, ...] = ()

    @property
    def norm(self) -> float:
        """The sum of the absolute weights, which bounds the operator norm."""
        return math.fsum(abs(weight) for _, weight in self.terms)

    @property
    def epsilon(self) -> float:
        """A bound on the distance of the sum of its `terms` from the operator that was meant."""
        return 0.0

    @property
    def scale(self) -> float:
        """The power of two that brings its largest weight into [1, 2)."""
        largest = max((abs(weight) for _, weight in self.terms), default=1)
        return 2.0 ** (math.frexp(largest)[1] - 1)

    @property
    def direction(self) -> Hashable:
        """What it shares with itself times any power of two, plus any multiple of the identity."""
        rest = self.without_identity()
        return (rest * (1 / rest.scale)).terms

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

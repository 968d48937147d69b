"""What the block encodings of both constructions share."""

import abc
from collections.abc import Iterable
from fractions import Fraction

from attrs import frozen

from bloqs.framework import BlockEncodingRoutine, Size
from bloqs.framework.angles import Real
from bloqs.oracles.interface import HamT


@frozen(cache_hash=True)
class MagnusEncoding(BlockEncodingRoutine):
    """A block encoding of i times a sum of discretised Magnus terms, which is Hermitian.

    Args:
        oracle: HAM-T on this step.
        order: The highest order.
        duration: The step's length, h.
    """

    oracle: HamT
    order: int
    duration: Real

    def __attrs_post_init__(self) -> None:
        if self.order < 1:
            raise ValueError(f"The order is {self.order}. It must be at least 1.")

    @property
    @abc.abstractmethod
    def weights(self) -> dict[int, Fraction]:
        """The normalisation of each order in the sum."""

    @property
    def strength(self) -> Fraction:
        """The oracle's alpha times h."""
        return Fraction(self.oracle.alpha) * Fraction(self.duration)

    @property
    def normalization(self) -> Fraction:
        """`alpha`, exactly."""
        return sum(self.weights.values(), Fraction(0))

    @property
    def alpha(self) -> float:
        return float(self.normalization)

    @property
    def epsilon(self) -> float:
        error = self.oracle.epsilon * float(self.duration)
        return error * sensitivity(float(self.strength) + error, self.weights)

    @property
    def system_bitsize(self) -> Size:
        return self.oracle.system_bitsize


def sensitivity(strength: float, orders: Iterable[int]) -> float:
    """How far a sum of Magnus terms can move for each unit that H h moves.

    It is S in section 7 of docs/theory/bounds.md.

    Args:
        strength: A bound on the norm of H h.
        orders: The orders in the sum.
    """
    return sum(strength ** (order - 1) for order in orders)

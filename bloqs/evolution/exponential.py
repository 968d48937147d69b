"""What the two ways of exponentiating a generator share."""

from typing import Any

from attrs import frozen

from bloqs.framework import BlockEncodingRoutine, Deferred, Size
from bloqs.framework.wires import is_symbolic


@frozen(cache_hash=True)
class Exponential(BlockEncodingRoutine):
    """exp(-i G), given a block encoding of a Hermitian G.

    Args:
        generator: The block encoding of G.
        degree: The even degree of the polynomial.
        phases: Finds the phase factors. Only the gates need them; the cost does not.
        polynomial_error: A bound on the error of the polynomial that they give.
        eps: The precision of each rotation.
    """

    generator: BlockEncodingRoutine
    degree: Size
    phases: Deferred[Any]
    polynomial_error: float
    eps: float

    def __attrs_post_init__(self) -> None:
        if not is_symbolic(self.degree) and (self.degree < 2 or self.degree % 2):
            raise ValueError(f"The degree is {self.degree}. It must be even and at least 2.")

    @property
    def alpha(self) -> float:
        return 1.0

    @property
    def epsilon(self) -> float:
        return self.polynomial_error + self.generator.epsilon

    @property
    def system_bitsize(self) -> Size:
        return self.generator.system_bitsize

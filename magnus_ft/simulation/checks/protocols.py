"""What the checks need to know of the planner's records, which they may not import."""

from typing import Protocol

from bloqs.evolution.product import Evolution
from magnus_ft.analysis.model import Model


class ToyRequest(Protocol):
    """The user's options, as far as they bear on the choice of a toy."""

    @property
    def order(self) -> object:
        """The order or orders that the user fixed, or None."""

    @property
    def points(self) -> int | None:
        """The grid points in a step, if the user fixed them."""


class ClaimedErrors(Protocol):
    """The bounds that a segment claims, in operator norm."""

    @property
    def truncation(self) -> float:
        """From ending a series or splitting H."""

    @property
    def quadrature(self) -> float:
        """From knowing H only on a grid."""

    @property
    def oracle(self) -> float:
        """From what the circuit was given in place of H."""

    @property
    def polynomial(self) -> float:
        """From approximating exponentials."""


class SteppedDesign(Protocol):
    """The choices that a method made for a segment."""

    @property
    def steps(self) -> int:
        """The number of steps."""


class CheckedSegment(Protocol):
    """A segment of a plan."""

    @property
    def builder(self) -> object:
        """Its method."""

    @property
    def design(self) -> SteppedDesign:
        """The method's choices."""

    @property
    def error(self) -> ClaimedErrors:
        """What is claimed for it."""

    @property
    def model(self) -> Model:
        """Its Hamiltonian."""

    @property
    def evolution(self) -> Evolution:
        """Its circuit, with no control."""

    @property
    def controlled(self) -> bool:
        """Whether the plan has a control qubit."""

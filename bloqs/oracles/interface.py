"""What every HAM-T oracle offers."""

from collections.abc import Iterable

from attrs import frozen

from bloqs.framework import (
    BlockEncodingRoutine,
    Builder,
    Controlled,
    Registers,
    Routine,
    Size,
    Wires,
    gates,
)
from bloqs.framework.angles import Real


class HamT(Routine):
    """With `ancilla` at zero before and after, applies H(t_m) / alpha, where m is in `time`.

    The block must be Hermitian, and `time` must be left as it was.

    Attributes:
        alpha: The normalisation.
        epsilon: A bound, at every grid point, on the distance of alpha times the block from H.
        self_inverse: Whether the whole unitary squares to one.

    Registers:
        time: The grid point m.
        ancilla: Every qubit that can be left dirty.
        system: What H acts on.
    """

    alpha: Real
    epsilon: float
    time_bitsize: Size
    ancilla_bitsize: Size
    system_bitsize: Size
    self_inverse: bool

    @property
    def registers(self) -> Registers:
        return {
            "time": self.time_bitsize,
            "ancilla": self.ancilla_bitsize,
            "system": self.system_bitsize,
        }

    def __str__(self) -> str:
        return "HAM-T"


@frozen(cache_hash=True)
class WrappedHamT(HamT):
    """An oracle made from another `oracle`, with the same sizes unless it says otherwise."""

    oracle: HamT

    alpha = property(lambda self: self.oracle.alpha)
    epsilon = property(lambda self: self.oracle.epsilon)
    time_bitsize = property(lambda self: self.oracle.time_bitsize)
    ancilla_bitsize = property(lambda self: self.oracle.ancilla_bitsize)
    system_bitsize = property(lambda self: self.oracle.system_bitsize)
    self_inverse = property(lambda self: self.oracle.self_inverse)


@frozen(cache_hash=True)
class SelfInverseHamT(WrappedHamT):
    """Makes any oracle its own inverse, for two queries and one more ancilla.

    Registers:
        time, system: Those of `oracle`.
        ancilla: A qubit that chooses `oracle` or its adjoint, then the ancillas of `oracle`.
    """

    self_inverse = True
    ancilla_bitsize = property(lambda self: self.oracle.ancilla_bitsize + 1)

    def build(self, circuit: Builder, time: Wires, ancilla: Wires, system: Wires) -> None:
        direction, inner = ancilla[0], ancilla[1:]
        circuit.compute(gates.H, direction)
        circuit.add(Controlled(self.oracle), direction, time, inner, system)
        circuit.add(gates.X, direction)
        circuit.add(Controlled(self.oracle).adjoint(), direction, time, inner, system)

    def __str__(self) -> str:
        return "SelfInverseHAM-T"


def shared_ancilla_bitsize(encodings: Iterable[BlockEncodingRoutine]) -> int:
    """The ancillas that serve for all these `encodings`, if only one of them acts at a time."""
    return max((each.ancilla_bitsize for each in encodings), default=0)

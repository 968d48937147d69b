"""A decomposition as a plain list of calls, which is far quicker to handle than a graph."""

from functools import lru_cache
from typing import NamedTuple

from qualtran import Bloq

from bloqs.framework.wires import Size, Wires


class Call(NamedTuple):
    """One use of a Bloq.

    Attributes:
        bloq: The callee.
        wires: All of its registers, joined in the order of its signature.
        in_use: How many wires the caller holds. The callee's work qubits lie above them.
        times: How many calls this one stands for; always 1 unless only counting.
    """

    bloq: Bloq
    wires: Wires
    in_use: Size
    times: Size = 1

    @property
    def unwired(self) -> tuple[Bloq, Size, Size]:
        """All that the call's cost depends on."""
        return self.bloq, self.in_use, self.times


Program = tuple[Call, ...]


def inverted(program: Program) -> Program:
    """The adjoint of `program`: its calls in reverse order, each one inverted."""
    return tuple(Call(call.bloq.adjoint(), *call[1:]) for call in reversed(program))


@lru_cache(maxsize=65536)
def register_bits(bloq: Bloq) -> Size:
    """The wires that a call of `bloq` names, outputs included."""
    # A Routine knows this without its signature, which is slow to build.
    if (known := getattr(bloq, "wire_count", None)) is not None:
        return known
    return sum(register.total_bits() for register in bloq.signature)

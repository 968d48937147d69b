"""How a call looks in a circuit diagram: a heading, and a mark on each of its wires."""

import math
from enum import Enum
from typing import NamedTuple

from qualtran import Bloq
from qualtran.bloqs.basic_gates import CSwap, GlobalPhase
from qualtran.bloqs.mcmt import And

from bloqs.framework import Controlled, Inverse, gates
from bloqs.framework.angles import Angle
from bloqs.primitives.bitwise import Transversal
from magnus_ft.display.notation import one_line

_MINUS = "\N{MINUS SIGN}"


class Symbol(Enum):
    """A mark that is drawn and not written."""

    CONTROL = "a filled dot"
    CONTROL_ON_ZERO = "an open dot"
    FLIP = "a plus in a circle"
    SWAP = "a cross"


class Letter(str):
    """A box with the name of a gate."""


# Plain text is a box with the name of one of the callee's registers.
Mark = Symbol | str

_DOT, _FLIP, _CROSS = Symbol.CONTROL, Symbol.FLIP, Symbol.SWAP

_GATES: dict[Bloq, tuple[Mark, ...]] = {
    **{getattr(gates, letter): (Letter(letter),) for letter in "XYZHST"},
    gates.S_INVERSE: (Letter("S†"),),
    gates.T_INVERSE: (Letter("T†"),),
    gates.CNOT: (_DOT, _FLIP),
    gates.CY: (_DOT, Letter("Y")),
    gates.CZ: (_DOT, _DOT),
    gates.SWAP: (_CROSS, _CROSS),
    gates.TOFFOLI: (_DOT, _DOT, _FLIP),
    gates.FREDKIN: (_DOT, _CROSS, _CROSS),
}


class Look(NamedTuple):
    """The `heading` over a call, and the `marks` on its wires."""

    heading: str
    marks: tuple[Mark, ...]


def look_of(bloq: Bloq) -> Look:
    """How a call of `bloq` is drawn.

    >>> look_of(gates.power_of_i(2)).heading, look_of(gates.RotationZ.by(0.25, 1e-3))
    ('phase \N{MINUS SIGN}1', Look(heading='0.25', marks=('Rz',)))
    """
    if bloq in _GATES:
        return Look("", _GATES[bloq])
    if isinstance(bloq, GlobalPhase):
        return Look(f"phase {_phase(bloq.exponent)}", ())
    if isinstance(bloq, gates.RotationY | gates.RotationZ):
        return Look(_angle(bloq.angle), (Letter(str(bloq)),))
    if isinstance(bloq, And):
        dots = (_DOT if value else Symbol.CONTROL_ON_ZERO for value in (bloq.cv1, bloq.cv2))
        return Look("And†" if bloq.uncompute else "And", (*dots, _FLIP))
    if isinstance(bloq, CSwap):
        return Look("", (_DOT, *[_CROSS] * 2 * bloq.bitsize))
    if isinstance(bloq, Transversal) and bloq.gate in _GATES:
        return Look("", tuple(mark for mark in _GATES[bloq.gate] for _ in range(bloq.bitsize)))
    if isinstance(bloq, Controlled):
        inner = look_of(bloq.bloq)
        return Look(inner.heading, (_DOT, *inner.marks))
    if isinstance(bloq, Inverse):
        inner = look_of(bloq.bloq)
        return Look(inner.heading and f"{inner.heading}†", inner.marks)
    return Look(one_line(str(bloq), 40), register_names(bloq))


def register_names(bloq: Bloq) -> tuple[str, ...]:
    """The name of the register that each wire of `bloq` enters."""
    return tuple(each.name for each in bloq.signature for _ in range(each.total_bits()))


def _phase(half_turns: float) -> str:
    exact = {0: "1", 0.5: "i", 1: f"{_MINUS}1", 1.5: f"{_MINUS}i"}
    return exact.get(half_turns % 2) or f"exp({_angle(math.pi * half_turns)} i)"


def _angle(angle: Angle) -> str:
    """Nothing for a symbol, which stands for the angles of all the calls that were counted."""
    return f"{angle:.3g}".replace("-", _MINUS) if isinstance(angle, float) else ""

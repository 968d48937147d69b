"""A circuit rewritten in Clifford and T gates alone. It stays unitary and keeps its width."""

import math
from fractions import Fraction
from functools import cached_property

from attrs import frozen
from qualtran import Bloq
from qualtran.bloqs.basic_gates import (
    GlobalPhase,
    Identity,
    Rx,
    Ry,
    Rz,
    XPowGate,
    YPowGate,
    ZPowGate,
)
from qualtran.bloqs.mcmt import And

from bloqs.framework import Builder, Registers, Routine, Wires, flatten, gates
from bloqs.framework.angles import PI, Real
from bloqs.framework.flatten import work_qubits
from magnus_ft.costs.tally import MOST_GATES, tally
from magnus_ft.errors import InputError
from magnus_ft.output.export.gridsynth import z_rotation_word
from magnus_ft.support.progress import progress

_LETTERS = {
    "H": gates.H,
    "X": gates.X,
    "S": gates.S,
    "s": gates.S_INVERSE,
    "T": gates.T,
    "t": gates.T_INVERSE,
    "C": gates.CNOT,
}
_KEPT = {*_LETTERS.values(), gates.Y, gates.Z, gates.CY, gates.CZ, gates.SWAP}

_TOFFOLI = "H2 C12 t2 C02 T2 C12 t2 C02 T1 T2 H2 C01 T0 t1 C01"
# Four T gates are enough when the target starts at zero (Gidney, Quantum 2, 74, 2018).
_AND = "H2 T2 C02 C12 C20 C21 t0 t1 T2 C20 C21 H2 S2"
_AND_INVERSE = "s2 H2 C21 C20 t2 T1 T0 C21 C20 C12 C02 t2 H2"

# What turns each axis into Z, and back.
_BASES = {"X": ("H", "H"), "Y": ("sH", "HS"), "Z": ("", "")}
_AXES = {Rx: "X", Ry: "Y", Rz: "Z", XPowGate: "X", YPowGate: "Y", ZPowGate: "Z"}

_GATES_PER_T, _GATES_PER_TOFFOLI = 2.5, 26


def in_clifford_t(bloq: Routine) -> Routine:
    """`bloq` with each rotation synthesised to its own `eps`, if that leaves few enough gates."""
    counts = tally(bloq)
    size = counts.gates + _GATES_PER_T * counts.rotation_t + _GATES_PER_TOFFOLI * counts.toffoli
    if size > MOST_GATES:
        raise InputError(
            f"In Clifford+T this part has about {size:.2e} gates, past the limit of "
            f"{MOST_GATES:,}. Choose a smaller part, or keep the rotations exact."
        )
    return CliffordT(bloq)


@frozen(cache_hash=True)
class _Word(Routine):
    """Gates such as "H0 C01", each a letter and its wires, times exp(i pi `half_turns`)."""

    text: str
    bitsize: int
    half_turns: float = 0.0

    @property
    def registers(self) -> Registers:
        return {"wires": self.bitsize}

    def build(self, circuit: Builder, wires: Wires) -> None:
        for letter, *positions in map(list, self.text.split()):
            circuit.add(_LETTERS[letter], *(wires[int(position)] for position in positions))
        if self.half_turns:
            circuit.add(GlobalPhase(exponent=self.half_turns))


@frozen(cache_hash=True)
class CliffordT(Routine):
    """`bloq` in Clifford gates, T gates and global phases."""

    bloq: Routine

    @property
    def registers(self) -> Registers:
        return self.bloq.registers

    @cached_property
    def _calls(self) -> list[tuple[Bloq, Wires]]:
        listed = list(flatten(self.bloq))
        return [(_rewritten(gate), wires) for gate, wires in progress(listed, "Synthesising")]

    def build(self, circuit: Builder, **registers: Wires) -> None:
        circuit.work(work_qubits(self.bloq))
        for gate, wires in self._calls:
            circuit.add(gate, wires)


def _rewritten(gate: Bloq) -> Bloq:
    if gate in _KEPT or isinstance(gate, GlobalPhase):
        return gate
    if isinstance(gate, And):
        flips = " ".join(f"X{wire}" for wire, value in enumerate((gate.cv1, gate.cv2)) if not value)
        return _Word(f"{flips} {_AND_INVERSE if gate.uncompute else _AND} {flips}", 3)
    if gate == gates.TOFFOLI:
        return _Word(_TOFFOLI, 3)
    if gate == gates.FREDKIN:
        return _Word(f"C21 {_TOFFOLI} C21", 3)
    if isinstance(gate, Identity):
        return _Word("", gate.bitsize)
    for kind, axis in _AXES.items():
        if isinstance(gate, kind):
            return _rotation(gate, axis)
    raise InputError(
        f"The oracle's gate {gate} has no Clifford+T form. Use an oracle made of Clifford, Toffoli "
        "and rotation gates, such as the compiled one."
    )


def _rotation(gate: Bloq, axis: str) -> _Word:
    angle: Real
    if isinstance(gate, Rx | Ry | Rz):
        angle, half_turns = getattr(gate, "exact", gate.angle), 0.0
    else:
        angle = PI * Fraction(gate.exponent)
        half_turns = gate.exponent * (0.5 + getattr(gate, "global_shift", 0))
    word, eighths = z_rotation_word(angle, gate.eps)
    before, after = _BASES[axis]
    text = " ".join(f"{letter}0" for letter in before + word + after)
    return _Word(text, 1, math.fmod(half_turns + eighths / 8, 2))

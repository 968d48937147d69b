"""Gates applied across whole registers, and tests for zero and equality."""

from typing import ClassVar

from attrs import frozen
from qualtran import Bloq
from qualtran.bloqs.mcmt import And

from bloqs.framework import Builder, Registers, Routine, Size, Wires, gates


@frozen
class Transversal(Routine):
    """A self-inverse gate on bit i of each of its registers, for every i.

    Qualtran's `OnEach` takes one-qubit gates only.

    Registers:
        Those of `gate`, each `bitsize` wide.
    """

    gate: Bloq
    bitsize: Size

    @property
    def registers(self) -> Registers:
        return {register.name: self.bitsize for register in self.gate.signature}

    def build(self, circuit: Builder, **registers: Wires) -> None:
        for bit in circuit.repeat(self.bitsize):
            circuit.add(self.gate, *(register[bit] for register in registers.values()))

    def adjoint(self) -> Bloq:
        return self

    def __str__(self) -> str:
        return f"{self.gate}*{self.bitsize}"


def spread(circuit: Builder, register: Wires, bitsize: Size) -> None:
    """Hold `register`, of `bitsize` bits, in uniform superposition for the scope of `circuit`."""
    if bitsize != 0:
        circuit.compute(Transversal(gates.H, bitsize), register)


@frozen
class BitwiseAnd(Routine):
    """The bitwise And of two registers: one And a bit, and free to uncompute.

    Registers:
        x, y: Left as they were.
        product: New.
    """

    bitsize: int

    outputs: ClassVar = ("product",)

    @property
    def registers(self) -> Registers:
        return {"x": self.bitsize, "y": self.bitsize, "product": self.bitsize}

    def build(self, circuit: Builder, x: Wires, y: Wires, product: Wires) -> None:
        for bit in circuit.repeat(self.bitsize):
            circuit.add(gates.AND, x[bit], y[bit], product[bit])


@frozen
class ZeroPrefixes(Routine):
    """Bit i of `prefixes` says that bits 0 to i of `x` are zero: n - 1 Ands, free to uncompute.

    Registers:
        x: Left as it was.
        prefixes: New. Its last bit says that all of `x` is zero.
    """

    bitsize: Size

    outputs: ClassVar = ("prefixes",)

    @property
    def registers(self) -> Registers:
        return {"x": self.bitsize, "prefixes": self.bitsize}

    def build(self, circuit: Builder, x: Wires, prefixes: Wires) -> None:
        circuit.add(gates.CNOT, x[0], prefixes[0])
        circuit.add(gates.X, prefixes[0])
        for bit in circuit.repeat(self.bitsize - 1):
            circuit.place(And(1, 0), prefixes[bit], x[bit + 1], prefixes[bit + 1])


def is_zero(circuit: Builder, register: Wires, bitsize: Size) -> int:
    """A wire that says `register`, of `bitsize` bits, is zero, for the scope of `circuit`."""
    return circuit.computed(ZeroPrefixes(bitsize), register)[-1]


def is_nonzero(circuit: Builder, register: Wires, bitsize: Size) -> int:
    """A wire that says `register`, of `bitsize` bits, is not zero, for the scope of `circuit`."""
    flag = is_zero(circuit, register, bitsize)
    circuit.compute(gates.X, flag)
    return flag


@frozen
class ZeroReflection(Routine):
    """1 - 2 |0><0|.

    Registers:
        x: The state whose sign changes if it is zero.
    """

    bitsize: Size

    @property
    def registers(self) -> Registers:
        return {"x": self.bitsize}

    def build(self, circuit: Builder, x: Wires) -> None:
        circuit.add(gates.Z, is_zero(circuit, x, self.bitsize))

    def adjoint(self) -> Bloq:
        return self


@frozen
class EqualNeighbours(Routine):
    """Bit i of `equal` says that values i and i + 1 are the same.

    Registers:
        values: `count` numbers, left as they were.
        equal: New.
    """

    count: int
    bitsize: Size

    outputs: ClassVar = ("equal",)

    @property
    def registers(self) -> Registers:
        return {"values": (self.count, self.bitsize), "equal": self.count - 1}

    def build(self, circuit: Builder, values: list[Wires], equal: Wires) -> None:
        for i in circuit.repeat(self.count - 1):
            if self.bitsize == 0:
                circuit.add(gates.X, equal[i])
                continue
            circuit.compute(Transversal(gates.CNOT, self.bitsize), values[i], values[i + 1])
            circuit.add(gates.CNOT, is_zero(circuit, values[i + 1], self.bitsize), equal[i])

"""Comparison, counting and multiplication."""

from typing import ClassVar

from attrs import frozen
from qualtran import Bloq, QUInt
from qualtran.bloqs.arithmetic import Add

from bloqs.framework import Builder, Registers, Routine, Size, Wires, gates
from bloqs.primitives.bitwise import Transversal


@frozen
class Comparison(Routine):
    """The last of `carries` says that x > y, or that x == y and `tie` is set.

    These are the carries of x + ~y + tie. Keeping them all costs n Ands and makes the adjoint
    free. Qualtran's comparators have no input that settles a tie.

    Registers:
        x, y: Unsigned numbers, left as they were.
        tie: The answer if they are equal.
        carries: New: the carry out of each bit, the lowest first.
    """

    bitsize: Size

    outputs: ClassVar = ("carries",)

    @property
    def registers(self) -> Registers:
        return {"x": self.bitsize, "y": self.bitsize, "tie": 1, "carries": self.bitsize}

    def build(self, circuit: Builder, x: Wires, y: Wires, tie: Wires, carries: Wires) -> None:
        for i in circuit.repeat(self.bitsize):
            carry = carries[i - 1] if i else tie[0]
            x_bit, y_bit = x[-1 - i], y[-1 - i]
            circuit.compute(gates.CNOT, carry, x_bit)
            circuit.compute(gates.CNOT, carry, y_bit)
            circuit.compute(gates.X, y_bit)
            circuit.add(gates.AND, x_bit, y_bit, carries[i])
            circuit.add(gates.CNOT, carry, carries[i])


def is_greater(circuit: Builder, x: Wires, y: Wires, bitsize: Size, tie: int | None = None) -> int:
    """A wire that says `x` > `y`, for the rest of the scope of `circuit`.

    Both have `bitsize` bits. If they are equal, the answer is the wire `tie`, or else zero.
    """
    if tie is None:
        (tie,) = circuit.work(1)
    if bitsize == 0:
        return tie
    return circuit.computed(Comparison(bitsize), x, y, tie)[-1]


@frozen
class Increment(Routine):
    """Adds the bit `step` to `counter`, modulo its size, with n - 1 Ands.

    Registers:
        step: One bit.
        counter: An unsigned number.
    """

    bitsize: Size

    @property
    def registers(self) -> Registers:
        return {"step": 1, "counter": self.bitsize}

    def build(self, circuit: Builder, step: Wires, counter: Wires) -> None:
        carries = step + circuit.work(self.bitsize - 1)
        for i in circuit.repeat(self.bitsize - 1):
            circuit.place(gates.AND, carries[i], counter[-1 - i], carries[i + 1])
        for i in circuit.repeat(self.bitsize - 1):
            circuit.add(gates.CNOT, carries[-1 - i], counter[i])
            circuit.place(gates.AND.adjoint(), carries[-2 - i], counter[i + 1], carries[-1 - i])
        circuit.add(gates.CNOT, step, counter[-1])


def adder(bitsize: int) -> Bloq:
    """(x, y) to (x, x + y). Qualtran's `Add` reports a negative count of CNOTs at one bit.

    Both numbers have `bitsize` bits, and the sum wraps around.
    """
    return Add(QUInt(bitsize)) if bitsize > 1 else Transversal(gates.CNOT, 1)


@frozen
class Multiplication(Routine):
    """x times y modulo 2 ** product_bitsize, by shifts and additions.

    Qualtran's `Product` has a cost but no circuit.

    The registers have `x_bitsize`, `y_bitsize` and `product_bitsize` bits.

    Registers:
        x, y: Unsigned numbers, left as they were.
        product: New.
    """

    x_bitsize: int
    y_bitsize: int
    product_bitsize: int

    outputs: ClassVar = ("product",)

    @property
    def registers(self) -> Registers:
        return {"x": self.x_bitsize, "y": self.y_bitsize, "product": self.product_bitsize}

    def build(self, circuit: Builder, x: Wires, y: Wires, product: Wires) -> None:
        for shift, y_bit in enumerate(y[::-1][: len(product)]):
            size = len(product) - shift
            with circuit.scope():
                row = circuit.work(size)
                for x_bit, row_bit in zip(x[::-1], row[::-1], strict=False):
                    circuit.compute(gates.AND, x_bit, y_bit, row_bit)
                circuit.add(adder(size), row, product[:size])

"""Functions of the time register, each at a cost logarithmic in the number of grid points."""

from fractions import Fraction
from itertools import combinations
from typing import ClassVar

from attrs import frozen

from bloqs.framework import Builder, Registers, Routine, Wires, bits_for, gates
from bloqs.framework.angles import Real
from bloqs.primitives.arithmetic import is_greater
from bloqs.primitives.bitwise import BitwiseAnd, spread
from bloqs.primitives.lookup import looked_up


@frozen(cache_hash=True)
class FindPiece(Routine):
    """The piece that `time` lies in, by binary search. Piece i ends with grid point `ends[i]`.

    Args:
        ends: The last grid point of each piece, in rising order.
        time_bitsize: log2 of the number of grid points.

    Registers:
        time: A grid point.
        piece: New: the number of its piece.
    """

    ends: tuple[int, ...]
    time_bitsize: int

    outputs: ClassVar = ("piece",)

    @property
    def registers(self) -> Registers:
        return {"time": self.time_bitsize, "piece": bits_for(len(self.ends))}

    def build(self, circuit: Builder, time: Wires, piece: Wires) -> None:
        for level, bit in enumerate(piece):
            span = 2 ** (len(piece) - level)
            table = (*self.ends[span // 2 - 1 :: span], self.ends[-1])[: -(-len(self.ends) // span)]
            with circuit.scope():
                end = looked_up(circuit, table, len(time), piece[:level])
                circuit.add(gates.CNOT, is_greater(circuit, time, end, len(time)), bit)


@frozen
class Position(Routine):
    """If `flag` is set, multiplies the block by 1 - (2 time + 1) / M, which runs from 1 to -1.

    That is the mean sign of a comparison with a uniform number. If `masked`, M is `mask` + 1, a
    power of two above `time`. It is its own inverse.

    Args:
        time_bitsize: The size of `time`.
        masked: Whether M is read from `mask`, rather than being the number of all grid points.

    Registers:
        flag: Switches it on.
        time: A grid point.
        mask: M - 1. It is absent unless `masked`.
        ancilla: A coin for ties, then the uniform number.
    """

    time_bitsize: int
    masked: bool

    @property
    def registers(self) -> Registers:
        bitsize = self.time_bitsize
        return {"flag": 1, "time": bitsize, "mask": bitsize * self.masked, "ancilla": bitsize + 1}

    def build(
        self, circuit: Builder, flag: Wires, time: Wires, mask: Wires, ancilla: Wires
    ) -> None:
        spread(circuit, ancilla, len(ancilla))
        coin, uniform = ancilla[0], ancilla[1:]
        if self.masked:
            uniform = circuit.computed(BitwiseAnd(len(time)), uniform, mask)
        circuit.add(gates.CZ, flag, is_greater(circuit, time, uniform, len(time), coin))


@frozen(cache_hash=True)
class Carrier(Routine):
    """If `flag` is set, applies X exp(i phase Z) to `target`, which on |+> gives cos(phase).

    With u = time - (M - 1) / 2, the phase is c0 + c1 u, and + c2 u^2 for a chirp. As u is a sum
    over the bits of `time`, it takes a rotation for each bit, or for each pair, at any frequency.
    It is its own inverse.

    Args:
        coefficients: c0 and c1, and c2 for a chirp.
        time_bitsize: log2 of the number of grid points, M.
        eps: The precision of each rotation.

    Registers:
        flag: Switches it on.
        time: A grid point.
        target: The qubit that is turned.
    """

    coefficients: tuple[Real, ...]
    time_bitsize: int
    eps: float

    @property
    def registers(self) -> Registers:
        return {"flag": 1, "time": self.time_bitsize, "target": 1}

    def build(self, circuit: Builder, flag: Wires, time: Wires, target: Wires) -> None:
        terms = self._parity_terms()
        for bits, angle in terms:
            with circuit.scope():
                for bit in bits:
                    circuit.compute(gates.CNOT, time[bit], target)
                odd = circuit.computed(gates.AND, flag, target)
                circuit.add(gates.RotationZ.by(-2 * angle, self.eps), odd)
        total = sum(angle for _, angle in terms)
        circuit.add(gates.RotationZ.by(total, self.eps), flag)
        circuit.add(gates.Phase.by(-total / 2, self.eps))
        circuit.add(gates.CNOT, flag, target)

    def _parity_terms(self) -> list[tuple[tuple[int, ...], Real]]:
        """The phase as a sum of angles, each signed by the parity of some bits of `time`."""
        constant, linear, *chirp = self.coefficients
        weights = bit_weights(self.time_bitsize)
        terms: list[tuple[tuple[int, ...], Real]] = [
            ((bit,), linear * weight) for bit, weight in enumerate(weights)
        ]
        for quadratic in chirp:
            constant += quadratic * sum(weight**2 for weight in weights)
            for first, second in combinations(range(self.time_bitsize), 2):
                terms.append(((first, second), 2 * quadratic * weights[first] * weights[second]))
        return [((), constant), *terms]


def bit_weights(time_bitsize: int) -> list[Fraction]:
    """A weight for each of `time_bitsize` bits: time - (M - 1) / 2 is the sum of weight times Z."""
    return [-Fraction(2**power, 2) for power in reversed(range(time_bitsize))]

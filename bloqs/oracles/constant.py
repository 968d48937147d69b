"""Block encodings of one exponent of a schedule, which is a constant Hamiltonian."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from itertools import accumulate

from attrs import frozen

from bloqs.framework import BlockEncodingRoutine, Builder, Wires, bits_for, gates, split
from bloqs.framework.angles import Real
from bloqs.oracles.interface import HamT
from bloqs.primitives.bitwise import BitwiseAnd, Transversal, spread
from bloqs.primitives.draw import Draw
from bloqs.primitives.lookup import SelectPaulis


def _one_norm(weights: Sequence[Real]) -> Fraction:
    return sum((abs(Fraction(weight)) for weight in weights), Fraction(0))


def _signed_word(
    circuit: Builder,
    draw: Draw,
    ancilla: Wires,
    weights: Sequence[Real],
    words: Sequence[int],
    bitsize: int,
) -> Wires:
    """Draw a word by the size of its weight, and apply the weight's sign."""
    signed = [word << 1 | (weight < 0) for word, weight in zip(words, weights, strict=True)]
    sizes = [max(weight, -weight) for weight in weights]
    drawn = draw.word(circuit, ancilla, sizes, signed, bitsize + 1)
    circuit.add(gates.Z, drawn[-1])
    return drawn[:-1]


@frozen(cache_hash=True, kw_only=True)
class ConstantHamT(HamT):
    """A Pauli sum over its exact 1-norm. It has no time register and is its own inverse.

    Strings of equal weight form blocks. A block is drawn by its weight, and Hadamards pick one of
    its strings, so that equal weights are loaded once. The non-Clifford gates do not depend on
    `weights`.

    Args:
        select: Applies each string, with its sign within its block.
        sizes: The lengths of the blocks, in the order of the strings: falling powers of two.
        weights: For each block, its length times the weight of its strings.
        draw: How a block is drawn.

    Registers:
        ancilla: The random bits that pick a string of a block, then those that draw the block.
        system: What the strings act on.
    """

    select: SelectPaulis
    sizes: tuple[int, ...]
    weights: tuple[Real, ...]
    draw: Draw

    time_bitsize = 0
    self_inverse = True
    system_bitsize = property(lambda self: self.select.system_bitsize)
    ancilla_bitsize = property(lambda self: max(1, self._member_bits + self.draw.ancilla_bitsize))
    epsilon = property(lambda self: float(self.alpha) * self.draw.rounding)

    @cached_property
    def alpha(self) -> Fraction:  # type: ignore[override]
        return _one_norm(self.weights)

    @property
    def _member_bits(self) -> int:
        return bits_for(self.sizes[0])

    def build(self, circuit: Builder, time: Wires, ancilla: Wires, system: Wires) -> None:
        member_bits, index_bits = self._member_bits, bits_for(sum(self.sizes))
        member, for_block = split(ancilla, member_bits, self.draw.ancilla_bitsize)
        # A block's word is a mask of the bits that run over it, then the index of its first string.
        firsts = accumulate(self.sizes, initial=0)
        words = [
            (size - 1) << index_bits | first
            for size, first in zip(self.sizes, firsts, strict=False)
        ]
        word = _signed_word(
            circuit, self.draw, for_block, self.weights, words, member_bits + index_bits
        )
        mask, index = split(word, member_bits, index_bits)
        if member:
            spread(circuit, member, member_bits)
            offset = circuit.computed(BitwiseAnd(member_bits), mask, member)
            circuit.compute(Transversal(gates.CNOT, member_bits), offset, index[-member_bits:])
        circuit.add(self.select, index, system)


@frozen(cache_hash=True, kw_only=True)
class NodeSumHamT(HamT):
    """The sum of `weights[m]` H(t_m) over the grid points of `oracle`, in one call of it.

    It has no time register, and is its own inverse if `oracle` is.

    Args:
        oracle: HAM-T on this step.
        weights: One for each grid point.
        draw: How a grid point is drawn.

    Registers:
        ancilla: The random bits that draw a grid point, then the ancillas of `oracle`.
        system: What H acts on.
    """

    oracle: HamT
    weights: tuple[Real, ...]
    draw: Draw

    time_bitsize = 0
    self_inverse = property(lambda self: self.oracle.self_inverse)
    system_bitsize = property(lambda self: self.oracle.system_bitsize)
    ancilla_bitsize = property(lambda self: self.draw.ancilla_bitsize + self.oracle.ancilla_bitsize)
    alpha = property(lambda self: _one_norm(self.weights) * Fraction(self.oracle.alpha))

    @property
    def epsilon(self) -> float:  # type: ignore[override]
        own = float(self.alpha) * self.draw.rounding
        return own + float(_one_norm(self.weights)) * self.oracle.epsilon

    def build(self, circuit: Builder, time: Wires, ancilla: Wires, system: Wires) -> None:
        for_point, inner = split(ancilla, self.draw.ancilla_bitsize, self.oracle.ancilla_bitsize)
        points, bitsize = range(len(self.weights)), self.oracle.time_bitsize
        point = _signed_word(circuit, self.draw, for_point, self.weights, points, bitsize)
        circuit.add(self.oracle, point, inner, system)

    def __str__(self) -> str:
        return f"NodeSum({len(self.weights)})"


@frozen(cache_hash=True)
class ConstantGenerator(BlockEncodingRoutine):
    """One call of an oracle that has no time register, as the generator of an exponential.

    Args:
        oracle: Encodes the exponent.
        error: A bound on the oracle's `epsilon` at any step, since step 0 stands for them all.

    Registers:
        system: What the exponent acts on.
        ancilla: The oracle's.
    """

    oracle: HamT
    error: float

    alpha = property(lambda self: float(self.oracle.alpha))
    epsilon = property(lambda self: self.error)
    system_bitsize = property(lambda self: self.oracle.system_bitsize)
    ancilla_bitsize = property(lambda self: self.oracle.ancilla_bitsize)

    def build(self, circuit: Builder, system: Wires, ancilla: Wires) -> None:
        circuit.add(self.oracle, ancilla, system)

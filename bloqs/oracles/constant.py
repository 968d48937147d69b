"""Block encodings of one exponent of a schedule, which is a constant Hamiltonian."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from itertools import accumulate

from attrs import frozen

from bloqs.framework import BlockEncodingRoutine, Builder, Controlled, Wires, bits_for, gates, split
from bloqs.framework.angles import Real
from bloqs.oracles.interface import HamT, shared_ancilla_bitsize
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
    """A constant sum over its exact 1-norm. It has no time register and is its own inverse.

    Pauli strings of equal weight form blocks. A block is drawn by its weight, and Hadamards pick
    one of its strings, so that equal weights are loaded once. The non-Clifford gates do not depend
    on `weights`.

    Args:
        select: Applies each string, with its sign within its block. None if there are no strings.
        sizes: The lengths of the blocks, in the order of the strings: falling powers of two.
        weights: For each block, its length times the weight of its strings. Then the weight of
            each of the `encodings`.
        draw: How a block or an encoding is drawn.
        encodings: Summands that are not Pauli strings. Each must be its own inverse.

    Registers:
        ancilla: The random bits that pick a string of a block, those that draw the block, then
            the ancillas that the `encodings` share.
        system: What the sum acts on.
    """

    select: SelectPaulis | None
    sizes: tuple[int, ...]
    weights: tuple[Real, ...]
    draw: Draw
    encodings: tuple[BlockEncodingRoutine, ...] = ()

    time_bitsize = 0
    self_inverse = True
    system_bitsize = property(lambda self: (self.select or self.encodings[0]).system_bitsize)
    ancilla_bitsize = property(lambda self: max(1, sum(self._ancilla_bitsizes)))
    epsilon = property(lambda self: float(self.alpha) * self.draw.rounding)

    @cached_property
    def alpha(self) -> Fraction:  # type: ignore[override]
        return _one_norm(self.weights)

    @property
    def _ancilla_bitsizes(self) -> tuple[int, int, int]:
        member_bits = bits_for(max(self.sizes, default=1))
        return member_bits, self.draw.ancilla_bitsize, shared_ancilla_bitsize(self.encodings)

    def build(self, circuit: Builder, time: Wires, ancilla: Wires, system: Wires) -> None:
        member, for_block, shared = split(ancilla, *self._ancilla_bitsizes)
        member_bits, index_bits = len(member), bits_for(sum(self.sizes) or 1)
        # A block's word is a mask of the bits that run over it, then the index of its first string.
        firsts = accumulate(self.sizes, initial=0)
        words = [
            (size - 1) << index_bits | first
            for size, first in zip(self.sizes, firsts, strict=False)
        ]
        # Beside encodings, each word starts with a flag for each of them and one for the strings.
        lower = member_bits + index_bits
        flag_bits = len(self.encodings) + bool(words) if self.encodings else 0
        if flag_bits:
            words = [1 << lower | word for word in words]
            words += [1 << (lower + flag_bits - 1 - each) for each in range(len(self.encodings))]
        word = _signed_word(circuit, self.draw, for_block, self.weights, words, flag_bits + lower)
        flags, mask, index = split(word, flag_bits, member_bits, index_bits)
        if member:
            spread(circuit, member, member_bits)
            offset = circuit.computed(BitwiseAnd(member_bits), mask, member)
            circuit.compute(Transversal(gates.CNOT, member_bits), offset, index[-member_bits:])
        for encoding, flag in zip(self.encodings, flags, strict=False):
            circuit.add(Controlled(encoding), flag, system, shared[: encoding.ancilla_bitsize])
        if self.select:
            select = Controlled(self.select) if flags else self.select
            circuit.add(select, flags[-1:], index, system)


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

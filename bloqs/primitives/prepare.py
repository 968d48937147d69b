"""PREPARE: an index drawn with given probabilities, which may depend on an address."""

import abc
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate, chain, pairwise
from typing import ClassVar, TypeAlias

from attrs import frozen
from qualtran.bloqs.basic_gates import CSwap

from bloqs.framework import Builder, Registers, Routine, Wires, bits_for, gates, split
from bloqs.framework.angles import Real, arccos
from bloqs.primitives.arithmetic import is_greater
from bloqs.primitives.bitwise import Transversal, is_zero, spread
from bloqs.primitives.lookup import Lookup, looked_up
from bloqs.primitives.rotations import MultiplexedRotation

# One row of weights for each address. Rows need not be normalised; one of zeros draws index 0.
Weights: TypeAlias = tuple[tuple[Real, ...], ...]


class Prepare(Routine):
    """Draws an index into the first `index_bitsize` bits of `ancilla`, which starts at zero.

    Registers:
        address: Chooses the row of weights.
        ancilla: What PREPARE, SELECT and the adjoint of PREPARE can leave dirty.
        junk: What they return to zero.
    """

    outputs: ClassVar = ("junk",)

    @property
    @abc.abstractmethod
    def index_bitsize(self) -> int:
        """The bits of the index that is drawn."""

    @property
    def address_bitsize(self) -> int:
        """The bits of `address`, which is absent if there is one row of weights."""
        return 0

    @property
    def ancilla_bitsize(self) -> int:
        """The bits of `ancilla`, the index included."""
        return self.index_bitsize

    @property
    def junk_bitsize(self) -> int:
        """The bits of `junk`."""
        return 0

    @property
    def rounding(self) -> float:
        """A bound on the 1-norm of the error in the probabilities."""
        return 0.0

    @property
    def registers(self) -> Registers:
        return {
            "address": self.address_bitsize,
            "ancilla": self.ancilla_bitsize,
            "junk": self.junk_bitsize,
        }

    def draw(self, circuit: Builder, ancilla: Wires, address: Wires = ()) -> Wires:
        """Draw into `ancilla` by row `address`, and return the index for the scope of `circuit`."""
        if self.index_bitsize:
            circuit.compute(self, address, ancilla, circuit.work(self.junk_bitsize))
        return ancilla[: self.index_bitsize]


@frozen
class UniformPrepare(Prepare):
    """`count` equal weights, by one exact round of amplitude amplification, up to a global phase.

    Qualtran's `PrepareUniformSuperposition` has no way to set the precision of its rotations.

    Its two rotations have the precision `eps`.

    Registers:
        ancilla: The index.
    """

    count: int
    eps: float

    @property
    def index_bitsize(self) -> int:
        return bits_for(self.count)

    def build(self, circuit: Builder, address: Wires, ancilla: Wires, junk: Wires) -> None:
        circuit.add(Transversal(gates.H, len(ancilla)), ancilla)
        odd_part = self.count // (self.count & -self.count)
        if odd_part == 1:
            return
        bitsize = bits_for(odd_part)
        high = ancilla[:bitsize]
        phase = gates.RotationZ.by(arccos(1 - Fraction(2**bitsize, 2 * odd_part)), self.eps)
        with circuit.scope():
            limit = looked_up(circuit, (odd_part,), bitsize, ())
            circuit.add(phase, is_greater(circuit, limit, high, bitsize))
        spread(circuit, high, bitsize)
        circuit.add(phase, is_zero(circuit, high, bitsize))

    def __str__(self) -> str:
        return f"UniformPrepare({self.count})"


@frozen(cache_hash=True)
class _WeightedPrepare(Prepare):
    weights: Weights

    @property
    def index_bitsize(self) -> int:
        return bits_for(len(self.weights[0]))

    @property
    def address_bitsize(self) -> int:
        return bits_for(len(self.weights))


@frozen(cache_hash=True)
class RotationPrepare(_WeightedPrepare):
    """Any weights, exactly, with a rotation for each and no junk: the choice for short tables.

    Each rotation has the precision `eps`.

    Registers:
        address: Chooses the row of `weights`, if there are several.
        ancilla: The index.
    """

    eps: float

    def build(self, circuit: Builder, address: Wires, ancilla: Wires, junk: Wires) -> None:
        rows = self.weights + ((),) * (2 ** len(address) - len(self.weights))
        for level, target in enumerate(ancilla):
            span = 2 ** (len(ancilla) - level)
            angles = tuple(
                _split_angle(row[start : start + span], span // 2)
                for row in rows
                for start in range(0, 2 ** len(ancilla), span)
            )
            rotation = MultiplexedRotation("Y", angles, self.eps)
            circuit.add(rotation, address, ancilla[:level], target)


def _split_angle(row: tuple[Real, ...], half: int) -> Fraction:
    weights = [Fraction(weight) for weight in row]
    low, high = sum(weights[:half]), sum(weights[half:])
    return arccos(Fraction(low - high) / (low + high)) if high else Fraction(0)


@frozen(cache_hash=True)
class AliasPrepare(_WeightedPrepare):
    """Any weights, rounded by `keep_bitsize`, with an And for each: the choice for long tables.

    Qualtran's `StatePreparationAliasSampling` takes no address and mixes clean with dirty junk.
    `by_differences` is as in `Lookup`.

    Registers:
        address: Chooses the row of `weights`, if there are several.
        ancilla: The index, then the uniform number that decides whether it is kept.
        junk: New: the alias, the threshold and that decision.

    References:
        Babbush et al., Phys. Rev. X 8, 041015 (2018), section III D.
    """

    keep_bitsize: int
    by_differences: bool = False

    @property
    def ancilla_bitsize(self) -> int:
        return self.index_bitsize + self.keep_bitsize

    @property
    def junk_bitsize(self) -> int:
        return self.ancilla_bitsize + 1

    @property
    def rounding(self) -> float:
        return 2.0**-self.keep_bitsize

    def build(self, circuit: Builder, address: Wires, ancilla: Wires, junk: Wires) -> None:
        index, uniform = split(ancilla, self.index_bitsize, self.keep_bitsize)
        alias, keep, replace = split(junk, self.index_bitsize, self.keep_bitsize, 1)
        table = chain.from_iterable(_alias_row(row, self.keep_bitsize) for row in self.weights)
        circuit.add(Transversal(gates.H, len(ancilla)), ancilla)
        lookup = Lookup(tuple(table), len(ancilla), self.by_differences)
        circuit.add(lookup, address, index, alias, keep)
        with circuit.scope():
            kept = is_greater(circuit, keep, uniform, self.keep_bitsize)
            circuit.compute(gates.X, kept)
            circuit.add(gates.CNOT, kept, replace)
        circuit.place(CSwap(self.index_bitsize), replace, index, alias)


@lru_cache(maxsize=256)
def _alias_row(weights: tuple[Real, ...], keep_bitsize: int) -> tuple[int, ...]:
    """Walker's table. The errors in the probabilities add up to 2 ** -keep_bitsize at most."""
    size, full = 2 ** bits_for(len(weights)), 2**keep_bitsize
    running = list(accumulate((Fraction(weight) for weight in weights), initial=Fraction(0)))
    if not running[-1]:
        return (0,) * size
    marks = [round(value * size * full / running[-1]) for value in running]
    shares = [high - low for low, high in pairwise(marks)] + [0] * (size - len(weights))
    words = [index << keep_bitsize for index in range(size)]
    short = [index for index, share in enumerate(shares) if share < full]
    spare = [index for index, share in enumerate(shares) if share > full]
    while short:
        index, donor = short.pop(), spare.pop()
        words[index] = donor << keep_bitsize | shares[index]
        shares[donor] -= full - shares[index]
        if shares[donor] != full:
            (short if shares[donor] < full else spare).append(donor)
    return tuple(words)


def scale(circuit: Builder, prepare: Prepare, ancilla: Wires, address: Wires = ()) -> None:
    """Multiply the block by a factor in [-1, 1], given a `prepare` of its `scale_weights`.

    The gates go to `circuit`, and `ancilla` and `address` are as in `Prepare.draw`.
    """
    circuit.add(gates.Z, prepare.draw(circuit, ancilla, address))


def scale_weights(factor: Real) -> tuple[Real, Real]:
    """The two weights whose signed mean is `factor`."""
    return (1 + factor, 1 - factor)

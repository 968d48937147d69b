"""The Magnus generator as one sum over the whole cube of times. See docs/theory/sort-free.md."""

import math
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

from attrs import frozen

from bloqs.framework import Builder, Registers, Routine, Size, Wires, bits_for, chunks, gates, split
from bloqs.framework.angles import arccos
from bloqs.magnus.generator import MagnusEncoding
from bloqs.primitives.arithmetic import Increment, is_greater
from bloqs.primitives.bitwise import Transversal, spread
from bloqs.primitives.lookup import looked_up, word_of
from bloqs.primitives.prepare import RotationPrepare
from bloqs.primitives.rotations import MultiplexedRotation


@frozen
class CubeCoefficient(Routine):
    """Multiplies the block by (-i)^(k-1) (-1)^d / binom(k - 1, d).

    The k - 1 `links` that are set join neighbours in the product, and at d of them time goes up.

    Args:
        order: The number of slots, p, which is the highest k.
        time_bitsize: The size of each time register.
        eps: The precision of each rotation.

    Registers:
        degree: k - 1.
        links: Which neighbours are both in the product.
        times: A grid point for each slot.
        coins: Each settles a tie across its link.
        magnitude: In |+> before and after. It is absent below order 3, where the factor is a phase.
    """

    order: int
    time_bitsize: Size
    eps: float

    @property
    def registers(self) -> Registers:
        return {
            "degree": bits_for(self.order),
            "links": self.order - 1,
            "times": (self.order, self.time_bitsize),
            "coins": self.order - 1,
            "magnitude": int(self.order > 2),
        }

    def build(
        self,
        circuit: Builder,
        degree: Wires,
        links: Wires,
        times: list[Wires],
        coins: Wires,
        magnitude: Wires,
    ) -> None:
        ascents = circuit.work(len(degree) if magnitude else 0)
        for i, link in enumerate(links):
            rises = is_greater(circuit, times[i + 1], times[i], self.time_bitsize, coins[i])
            circuit.add(gates.S_INVERSE, link)
            circuit.add(gates.CZ, link, rises)
            if magnitude:
                counts = circuit.computed(gates.AND, link, rises)
                circuit.compute(Increment(len(ascents)), counts, ascents)
        if magnitude:
            self._scale(circuit, degree + ascents, magnitude)

    def _scale(self, circuit: Builder, address: Wires, magnitude: Wires) -> None:
        """X exp(i a Z) is its own inverse, and gives cos(a) on |+>."""
        size = 2 ** bits_for(self.order)
        binomials = [
            math.comb(degree, ascents) if ascents <= degree < self.order else 1
            for degree in range(size)
            for ascents in range(size)
        ]
        distinct = sorted(set(binomials))
        distinct += [1] * (2 ** bits_for(len(distinct)) - len(distinct))
        table = tuple(map(distinct.index, binomials))
        kind = looked_up(circuit, table, bits_for(len(distinct)), address)
        angles = tuple(2 * arccos(Fraction(1, binomial)) for binomial in distinct)
        circuit.add(MultiplexedRotation("Z", angles, self.eps), kind, magnitude)
        circuit.add(gates.X, magnitude)


@frozen(cache_hash=True)
class SortFreeGenerator(MagnusEncoding):
    """All orders up to p from the same p calls of HAM-T, on a grid of midpoints.

    Order k uses the first k of p slots or the last k, as a coin falls. Reversing all the slots
    then turns one case into the other and inverts SELECT, so the encoding is its own inverse, at
    the cost of Clifford gates alone.

    Registers:
        system: What H acts on.
        ancilla: The order, the times, the coins for ties and for the side, the magnitude qubit,
            then each call's ancillas.
    """

    eps: float

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if not self.oracle.self_inverse:
            raise ValueError("The oracle must be its own inverse. Wrap it in SelfInverseHamT.")

    @cached_property
    def weights(self) -> dict[int, Fraction]:
        return {k: self.strength**k / k for k in range(1, self.order + 1)}

    @property
    def _uniform_bitsizes(self) -> list[Size]:
        """The times, the coins for ties, the coin for the side, and the magnitude qubit."""
        order = self.order
        return [order * self.oracle.time_bitsize, order - 1, int(order > 1), int(order > 2)]

    @property
    def _ancilla_bitsizes(self) -> list[Size]:
        oracles = self.order * self.oracle.ancilla_bitsize
        return [bits_for(self.order), sum(self._uniform_bitsizes), oracles]

    @property
    def ancilla_bitsize(self) -> Size:
        return sum(self._ancilla_bitsizes)

    def build(self, circuit: Builder, system: Wires, ancilla: Wires) -> None:
        order, oracle = self.order, self.oracle
        selector, uniform, for_oracles = split(ancilla, *self._ancilla_bitsizes)
        spread(circuit, uniform, sum(self._uniform_bitsizes))
        if order == 1:
            circuit.add(oracle, uniform, for_oracles, system)
            return
        for_times, coins, side, magnitude = split(uniform, *self._uniform_bitsizes)
        times = chunks(for_times, order, oracle.time_bitsize)
        ancillas = chunks(for_oracles, order, oracle.ancilla_bitsize)
        degree = RotationPrepare((tuple(self.weights.values()),), self.eps).draw(circuit, selector)
        circuit.name(degree=degree, times=times, side=side, oracles=ancillas)

        with circuit.scope():
            word = looked_up(circuit, self._layouts, 2 * order - 1, degree + side, circuit.control)
            active, links = split(word, order, order - 1)
            coefficient = CubeCoefficient(order, oracle.time_bitsize, self.eps)
            circuit.add(coefficient, degree, links, times, coins, magnitude)
            for slot in reversed(range(order)):
                circuit.add_if(active[slot], oracle, times[slot], ancillas[slot], system)

        _reverse(circuit, times, oracle.time_bitsize)
        _reverse(circuit, ancillas, oracle.ancilla_bitsize)
        _reverse(circuit, chunks(coins, order - 1, 1), 1)
        circuit.add(Transversal(gates.X, order), coins, side)

    @property
    def _layouts(self) -> tuple[int, ...]:
        """For each degree and side, the active slots in unary and the links between them."""
        words = []
        for degree in range(2 ** bits_for(self.order)):
            leading = [slot <= degree < self.order for slot in range(self.order)]
            for active in (leading, leading[::-1]):
                words.append(word_of(active + [left and right for left, right in pairwise(active)]))
        return tuple(words)


def _reverse(circuit: Builder, registers: list[Wires], bitsize: Size) -> None:
    if bitsize != 0:
        for i in range(len(registers) // 2):
            circuit.add(Transversal(gates.SWAP, bitsize), registers[i], registers[-1 - i])

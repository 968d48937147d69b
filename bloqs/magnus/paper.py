"""The block encoding of Fang, Liu and Zhu, High-order Magnus Expansion for Hamiltonian Simulation.

Its grid is the left end of each cell, and it drops the terms in which two times are equal.
"""

import math
from fractions import Fraction
from functools import cache, cached_property

from attrs import frozen

from bloqs.framework import Builder, Registers, Routine, Size, Wires, bits_for, gates, split
from bloqs.framework.wires import is_symbolic
from bloqs.magnus.generator import MagnusEncoding
from bloqs.oracles.interface import HamT
from bloqs.primitives.bitwise import is_nonzero, spread
from bloqs.primitives.lookup import looked_up, word_of
from bloqs.primitives.permutations import (
    DescentCounter,
    DirectSampler,
    FactorialProduct,
    PermutationState,
    SwapUp,
)
from bloqs.primitives.prepare import RotationPrepare
from bloqs.primitives.sorting import TimeOrderedState

# Up to this size of the time register, the keys are shorter.
MOST_TOY_BITS = 3


@frozen(cache_hash=True)
class PermutedSelect(Routine):
    """H(t_pi(1)) ... H(t_pi(k)) / alpha^k, by k calls of HAM-T. The last factor acts first.

    Args:
        oracle: HAM-T on this step.
        order: The number of factors, k.

    Registers:
        permutation: pi, as the index in `times` of each factor.
        times: A grid point for each factor.
        ancillas: HAM-T's, for each call.
        system: What H acts on.
    """

    oracle: HamT
    order: int

    @property
    def registers(self) -> Registers:
        return {
            "permutation": (self.order, bits_for(self.order)),
            "times": (self.order, self.oracle.time_bitsize),
            "ancillas": (self.order, self.oracle.ancilla_bitsize),
            "system": self.oracle.system_bitsize,
        }

    def build(
        self,
        circuit: Builder,
        permutation: list[Wires],
        times: list[Wires],
        ancillas: list[Wires],
        system: Wires,
    ) -> None:
        for slot in reversed(range(self.order)):
            with circuit.scope():
                swap_up = SwapUp(self.order, self.oracle.time_bitsize)
                circuit.compute(swap_up, permutation[slot], times)
                circuit.add(self.oracle, times[0], ancillas[slot], system)


@frozen
class PermutationCoefficient(Routine):
    """Multiplies the block by (-1)^d d! (k - 1 - d)! / 2^b, for a permutation with d descents.

    Args:
        order: The number of things that are permuted, k.

    Registers:
        permutation: The numbers 0 to k - 1 in some order.
        ancilla: The `uniform` and `flag` of the `DirectSampler`.
    """

    order: int

    @property
    def registers(self) -> Registers:
        return {
            "permutation": (self.order, bits_for(self.order)),
            "ancilla": FactorialProduct(self.order).product_bitsize + 1,
        }

    def build(self, circuit: Builder, permutation: list[Wires], ancilla: Wires) -> None:
        descents = circuit.computed(DescentCounter(self.order), permutation)
        circuit.add(gates.Z, descents[-1])
        factorials = FactorialProduct(self.order)
        product = circuit.computed(factorials, descents, circuit.work(factorials.partials_bitsize))
        circuit.add(DirectSampler(len(product)), product, ancilla)


@cache
def _key_bitsize(order: int, success: Fraction) -> int:
    bitsize = bits_for(order)
    while PermutationState(order, bitsize).success < success:
        bitsize += 1
    return bitsize


@frozen(cache_hash=True)
class PaperTerm(MagnusEncoding):
    """i times the discretised Omega_k, for k = `order` alone.

    Colliding keys only scale the block by a known factor, which is part of `alpha`.

    Registers:
        system: What H acts on.
        ancilla: The times and each call's ancillas; then, above order 1, the keys, the sampler's
            qubits and a flag for ties.
    """

    @property
    def key_bitsize(self) -> int:
        """Keys differ 9 times in 10, but at toy sizes they are no longer than they have to be."""
        ample = _key_bitsize(self.order, Fraction(9, 10))
        time_bitsize = self.oracle.time_bitsize
        if is_symbolic(time_bitsize) or time_bitsize > MOST_TOY_BITS:
            return ample
        return _key_bitsize(self.order, Fraction(1, 3))

    @property
    def _sampler_bitsize(self) -> int:
        return FactorialProduct(self.order).product_bitsize

    @cached_property
    def weights(self) -> dict[int, Fraction]:
        beta = Fraction(math.factorial(self.order), 2**self._sampler_bitsize)
        success = PermutationState(self.order, self.key_bitsize).success
        return {self.order: self.strength**self.order / (beta * success)}

    @cached_property
    def _ancilla_bitsizes(self) -> list[Size]:
        """The times and HAM-T's ancillas, then the keys, the sampler and the flag for ties."""
        slots = [self.order * self.oracle.time_bitsize, self.order * self.oracle.ancilla_bitsize]
        if self.order == 1:
            return slots
        return [*slots, self.order * self.key_bitsize, self._sampler_bitsize + 1, 1]

    @property
    def ancilla_bitsize(self) -> Size:
        return sum(self._ancilla_bitsizes)

    def build(self, circuit: Builder, system: Wires, ancilla: Wires) -> None:
        order, time_bitsize = self.order, self.oracle.time_bitsize
        times, oracle_ancillas, *rest = split(ancilla, *self._ancilla_bitsizes)
        if order == 1:
            spread(circuit, times, time_bitsize)
            circuit.add(self.oracle, times, oracle_ancillas, system)
            return
        keys, sampler, rejected = rest
        circuit.name(times=times, oracles=oracle_ancillas, sampler=sampler, rejected=rejected)
        time_order = TimeOrderedState(order, time_bitsize)
        ties = circuit.computed(time_order, times, circuit.work(time_order.record_bitsize))
        record, collisions = circuit.work(time_order.record_bitsize), circuit.work(order - 1)
        permutations = PermutationState(order, self.key_bitsize)
        permutation = circuit.computed(permutations, keys, record, collisions)
        with circuit.scope():
            # The flags are uncomputed with their states, so a copy has to outlive them.
            circuit.add(gates.CNOT, is_nonzero(circuit, ties + collisions, 2 * order - 2), rejected)
        circuit.add(PermutationCoefficient(order), permutation, sampler)
        circuit.add(PermutedSelect(self.oracle, order), permutation, times, oracle_ancillas, system)
        circuit.add(gates.power_of_i(1 - order))

    def __str__(self) -> str:
        return f"PaperTerm({self.order})"


@frozen(cache_hash=True)
class PaperGenerator(MagnusEncoding):
    """The linear combination of orders 1 to p, with p (p + 1) / 2 calls of HAM-T.

    Only one term acts at a time, so they share their ancillas.

    Registers:
        system: What H acts on.
        ancilla: The order, then the ancillas of the terms.
    """

    eps: float

    @cached_property
    def terms(self) -> list[PaperTerm]:
        return [PaperTerm(self.oracle, k, self.duration) for k in range(1, self.order + 1)]

    @cached_property
    def weights(self) -> dict[int, Fraction]:
        return {term.order: term.normalization for term in self.terms}

    @property
    def ancilla_bitsize(self) -> Size:
        return bits_for(self.order) + self.terms[-1].ancilla_bitsize

    def build(self, circuit: Builder, system: Wires, ancilla: Wires) -> None:
        if self.order == 1:
            circuit.add(self.terms[0], system, ancilla)
            return
        selector, shared = split(ancilla, bits_for(self.order), self.terms[-1].ancilla_bitsize)
        index = RotationPrepare((tuple(self.weights.values()),), self.eps).draw(circuit, selector)
        orders = range(self.order)
        one_hot = tuple(word_of([k == chosen for k in orders]) for chosen in orders)
        flags = looked_up(circuit, one_hot, self.order, index, circuit.control)
        circuit.name(order=selector, flags=flags, terms=shared)
        for term, flag in zip(self.terms, flags, strict=True):
            circuit.add_if(flag, term, system, *split(shared, term.ancilla_bitsize))

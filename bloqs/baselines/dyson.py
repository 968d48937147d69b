"""The truncated Dyson series."""

import math
from fractions import Fraction
from functools import cached_property

import attrs
from attrs import frozen

from bloqs.evolution.amplification import amplify
from bloqs.framework import (
    BlockEncodingRoutine,
    Builder,
    Size,
    Wires,
    bits_for,
    chunks,
    gates,
    split,
)
from bloqs.framework.angles import Real
from bloqs.oracles.interface import HamT
from bloqs.primitives.bitwise import spread
from bloqs.primitives.lookup import looked_up, word_of
from bloqs.primitives.prepare import RotationPrepare, scale, scale_weights
from bloqs.primitives.sorting import SortingNetwork


def series_tail(strength: float, order: int) -> float:
    """A bound on the terms of exp(`strength`) past `order`, for a strength below 1.

    It is e in section 9 of docs/theory/bounds.md.
    """
    first = strength ** (order + 1) / math.factorial(order + 1)
    return first / (1 - strength / (order + 2))


def amplified_error(error: float) -> float:
    """A bound on the error after amplification, of a block within `error` / 2 of half a unitary.

    It is e (1 + 3e/2 + e^2/2) in section 9 of docs/theory/bounds.md.
    """
    return error * (1 + 1.5 * error + 0.5 * error**2)


@frozen(cache_hash=True)
class _DysonRoutine(BlockEncodingRoutine):
    """What the series and its amplified step share.

    Args:
        oracle: HAM-T on this step.
        order: The highest power of H that is kept.
        duration: The step's length, h.
        eps: The precision of each rotation.

    Raises:
        ValueError: If alpha h is above about ln 2.
    """

    oracle: HamT
    order: int
    duration: Real
    eps: float

    def __attrs_post_init__(self) -> None:
        if sum(self.weights) > 2:
            raise ValueError(
                f"alpha h is {float(self.weights[1]):.4g}, too long for one round of "
                "amplification. Shorten the step to ln 2 / alpha."
            )

    @cached_property
    def weights(self) -> tuple[Fraction, ...]:
        strength = Fraction(self.oracle.alpha) * Fraction(self.duration)
        return tuple(strength**k / math.factorial(k) for k in range(self.order + 1))

    @property
    def _ancilla_bitsizes(self) -> list[Size]:
        slots = [self.order * self.oracle.time_bitsize, self.order * self.oracle.ancilla_bitsize]
        return [bits_for(self.order + 1), 1, *slots]

    @property
    def ancilla_bitsize(self) -> Size:
        return sum(self._ancilla_bitsizes)

    @property
    def system_bitsize(self) -> Size:
        return self.oracle.system_bitsize

    @property
    def tail(self) -> float:
        return series_tail(float(self.weights[1]), self.order)

    @property
    def oracle_error(self) -> float:
        return self.oracle.epsilon * float(self.duration)


@frozen(cache_hash=True)
class DysonSeries(_DysonRoutine):
    """Half the propagator of H held constant around each grid point, by its series to `order`.

    Registers:
        system: What H acts on.
        ancilla: The order, a qubit that scales the block, the times, then each call's ancillas.

    References:
        Kieferova, Scherer and Berry, Simulating the dynamics of time-dependent Hamiltonians with a
        truncated Dyson series, Phys. Rev. A 99, 042314 (2019). Low and Wiebe, arXiv:1805.00675.
    """

    @property
    def alpha(self) -> float:
        return 2.0

    @property
    def epsilon(self) -> float:
        return self.tail + self.oracle_error

    def build(self, circuit: Builder, system: Wires, ancilla: Wires) -> None:
        order, oracle = self.order, self.oracle
        selector, for_scale, for_times, for_oracles = split(ancilla, *self._ancilla_bitsizes)
        times = chunks(for_times, order, oracle.time_bitsize)
        ancillas = chunks(for_oracles, order, oracle.ancilla_bitsize)
        to_half = RotationPrepare((scale_weights(sum(self.weights) / 2),), self.eps)
        scale(circuit, to_half, for_scale)
        index = RotationPrepare((self.weights,), self.eps).draw(circuit, selector)
        unary = tuple(word_of([slot < k for slot in range(order)]) for k in range(order + 1))
        active = looked_up(circuit, unary, order, index, circuit.control)
        circuit.name(order=selector, scale=for_scale, active=active, times=times, oracles=ancillas)
        spread(circuit, for_times, order * oracle.time_bitsize)
        if order > 1 and oracle.time_bitsize != 0:
            # With its flag as the top bit of each key, the idle slots stay at the end.
            keys = [(flag, *time) for flag, time in zip(active, times, strict=True)]
            circuit.computed(SortingNetwork(order, oracle.time_bitsize + 1), keys)
        for slot in reversed(range(order)):
            circuit.place(gates.S_INVERSE, active[slot])
            circuit.add_if(active[slot], oracle, times[slot], ancillas[slot], system)


@frozen(cache_hash=True)
class DysonStep(_DysonRoutine):
    """`DysonSeries` amplified to a unitary: 3 `order` calls of HAM-T.

    Registers:
        system: What H acts on.
        ancilla: That of the `DysonSeries`.
    """

    @property
    def alpha(self) -> float:
        return 1.0

    @property
    def epsilon(self) -> float:
        return amplified_error(self.tail) + self.oracle_error

    @property
    def series(self) -> DysonSeries:
        """The block that is amplified."""
        return DysonSeries(**attrs.asdict(self, recurse=False))

    def build(self, circuit: Builder, system: Wires, ancilla: Wires) -> None:
        amplify(circuit, self.series, system, ancilla)

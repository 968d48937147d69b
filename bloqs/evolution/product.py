"""The product of the steps."""

import math
from functools import cached_property

from attrs import frozen
from qualtran import Bloq

from bloqs.framework import (
    BlockEncodingRoutine,
    Builder,
    Deferred,
    Registers,
    Routine,
    Size,
    Wires,
    bits_for,
    gates,
    split,
)
from bloqs.framework.angles import Real
from bloqs.framework.wires import is_symbolic
from bloqs.primitives.arithmetic import Increment
from bloqs.primitives.bitwise import is_nonzero

# A longer product is nested, so that any one level decomposes quickly even with 1e12 steps.
_FAN_OUT = 1000


@frozen(cache_hash=True)
class PhasedStep(BlockEncodingRoutine):
    """A step times exp(i `angle`), the phase that the identity term of H gives it.

    Registers:
        system, ancilla: Those of `step`.
    """

    step: BlockEncodingRoutine
    angle: Real
    eps: float

    alpha = property(lambda self: self.step.alpha)
    epsilon = property(lambda self: self.step.epsilon)
    system_bitsize = property(lambda self: self.step.system_bitsize)
    ancilla_bitsize = property(lambda self: self.step.ancilla_bitsize)

    def build(self, circuit: Builder, system: Wires, ancilla: Wires) -> None:
        circuit.add(self.step, system, ancilla)
        circuit.add(gates.Phase.by(self.angle, self.eps))


@frozen
class CountFailure(Routine):
    """Adds one to `failures` unless `ancilla` is zero.

    Args:
        ancilla_bitsize, counter_bitsize: The sizes of the two registers.

    Registers:
        ancilla: The ancillas of the step just taken.
        failures: The count so far.
    """

    ancilla_bitsize: Size
    counter_bitsize: Size

    @property
    def registers(self) -> Registers:
        return {"ancilla": self.ancilla_bitsize, "failures": self.counter_bitsize}

    def build(self, circuit: Builder, ancilla: Wires, failures: Wires) -> None:
        failed = is_nonzero(circuit, ancilla, self.ancilla_bitsize)
        circuit.add(Increment(self.counter_bitsize), failed, failures)


@frozen(cache_hash=True)
class Steps(Routine):
    """`count` steps from number `first` on, with a count of failures between each two.

    Args:
        step_at: Gives step j.
        counter_bitsize: The size of `failures`.

    Registers:
        system, ancilla: Those of a step.
        failures: How often `ancilla` was not zero between two steps.
    """

    step_at: Deferred[BlockEncodingRoutine]
    first: int
    count: Size
    counter_bitsize: Size

    @property
    def registers(self) -> Registers:
        return {**self.step_at(0).registers, "failures": self.counter_bitsize}

    def build(self, circuit: Builder, system: Wires, ancilla: Wires, failures: Wires) -> None:
        run = 1
        while not is_symbolic(self.count) and run * _FAN_OUT < self.count:
            run *= _FAN_OUT
        runs, rest = (self.count, 0) if run == 1 else divmod(self.count, run)

        def add_run(offset: int, count: int) -> None:
            first = 0 if circuit.counting else self.first + offset
            if count == 1:
                circuit.add(self.step_at(first), system, ancilla)
            else:
                steps = Steps(self.step_at, first, count, self.counter_bitsize)
                circuit.add(steps, system, ancilla, failures)

        def count_failure() -> None:
            if self.counter_bitsize != 0:
                check = CountFailure(self.step_at(0).ancilla_bitsize, self.counter_bitsize)
                circuit.add(check, ancilla, failures)

        add_run(0, run)
        for index in circuit.repeat(runs - 1):
            count_failure()
            add_run((index + 1) * run, run)
        if rest:
            count_failure()
            add_run(runs * run, rest)

    def __str__(self) -> str:
        return f"Steps({self.count})"


@frozen(cache_hash=True)
class Evolution(BlockEncodingRoutine):
    """The product of `steps` steps, which must all have the same non-Clifford gates.

    Counting failures projects the ancillas after every step. Merely reusing them would let leaked
    amplitude return, and the error would grow as the square of the number of steps.

    Args:
        step_at: Gives step j. The call graph has step 0 standing for all of them, and is refused
            if a middle step or the last has other gates.
        closing: Acts on the system last, such as to leave the interaction picture.
        discretization_error: A bound on the distance of the steps' own operators from the target.

    Registers:
        system: What H acts on.
        ancilla: That of a step, then the count of failures.
    """

    step_at: Deferred[BlockEncodingRoutine]
    steps: Size
    closing: Bloq | None = None
    discretization_error: float = 0.0

    @classmethod
    def repeating(
        cls, step: BlockEncodingRoutine, steps: Size, closing: Bloq | None = None
    ) -> "Evolution":
        """One `step`, `steps` times, then `closing`. Any evolution with such steps costs that."""
        return cls(Deferred(_always, (step,)), steps, closing)

    @property
    def alpha(self) -> float:
        return 1.0

    @property
    def epsilon(self) -> float:
        return self.discretization_error + self.steps * self.step_at(0).epsilon

    @property
    def system_bitsize(self) -> Size:
        return self.step_at(0).system_bitsize

    @property
    def _ancilla_bitsizes(self) -> tuple[Size, Size]:
        for_step = self.step_at(0).ancilla_bitsize
        return for_step, 0 if for_step == 0 else bits_for(self.steps)

    @property
    def ancilla_bitsize(self) -> Size:
        return sum(self._ancilla_bitsizes)

    def build(self, circuit: Builder, system: Wires, ancilla: Wires) -> None:
        circuit.check_alike("step", self.steps, self.step_at)
        steps = Steps(self.step_at, 0, self.steps, self._ancilla_bitsizes[1])
        steps.build(circuit, system, *split(ancilla, *self._ancilla_bitsizes))
        if self.closing is not None:
            circuit.add(self.closing, system)


@frozen(cache_hash=True)
class BlockProduct(BlockEncodingRoutine):
    """Unlike block encodings of unitaries in turn, such as the segments of a plan.

    They share their ancillas. As in `Evolution`, a counter keeps one's leak out of the next.

    Args:
        discretization_error: A bound on the distance of the factors' own product from the target.

    Registers:
        system: What the `factors` act on, the first of them first.
        ancilla: The ancillas of the widest factor, and then the count of failures.
    """

    factors: tuple[BlockEncodingRoutine, ...]
    discretization_error: float = 0.0

    alpha = property(lambda self: 1.0)
    system_bitsize = property(lambda self: self.factors[0].system_bitsize)

    @property
    def epsilon(self) -> float:
        return self.discretization_error + math.fsum(factor.epsilon for factor in self.factors)

    @cached_property
    def _ancilla_bitsizes(self) -> tuple[int, int]:
        sizes = [size for factor in self.factors if (size := factor.ancilla_bitsize)]
        return max(sizes, default=0), bits_for(max(len(sizes), 1))

    @property
    def ancilla_bitsize(self) -> int:
        return sum(self._ancilla_bitsizes)

    def build(self, circuit: Builder, system: Wires, ancilla: Wires) -> None:
        shared, failures = split(ancilla, *self._ancilla_bitsizes)
        unchecked: Wires = ()
        for factor in self.factors:
            own = shared[: factor.ancilla_bitsize]
            if own and unchecked:
                circuit.add(CountFailure(len(unchecked), len(failures)), unchecked, failures)
            circuit.add(factor, system, own)
            unchecked = own or unchecked

    def __str__(self) -> str:
        return f"BlockProduct({len(self.factors)})"


def _always(step: BlockEncodingRoutine, number: int) -> BlockEncodingRoutine:
    return step

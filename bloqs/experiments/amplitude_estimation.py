"""One run of amplitude estimation. docs/theory/experiment-bounds.md derives what it measures."""

from collections.abc import Iterator
from fractions import Fraction

from attrs import frozen
from qualtran import Bloq

from bloqs.experiments.states import EvolvedState
from bloqs.framework import Builder, Controlled, Registers, Routine, Wires, bits_for, gates
from bloqs.framework.angles import PI, arccos
from bloqs.pauli_strings import PauliString
from bloqs.primitives.bitwise import Transversal, ZeroReflection, is_nonzero
from bloqs.primitives.lookup import SelectPaulis
from bloqs.primitives.prepare import RotationPrepare


@frozen(cache_hash=True)
class ObservableReflection(Routine):
    """A reflection W whose mean is that of a Pauli sum, divided by the sum of its |weights|.

    Args:
        terms: Each Pauli string with its weight.
        failure_score: The mean of W where the evolution has failed, from -1 to 1.
        system_bitsize: The qubits of the state.
        ancilla_bitsize: The ancillas of the evolution.
        eps: The precision of each rotation in `preparation`.

    Registers:
        system: What the strings act on.
        ancilla: That of the evolution, which has failed unless this is zero.
        selection: The number of a string, and then a qubit for `failure_score` if there are
            ancillas. It must be in the state that `preparation` makes.
    """

    terms: tuple[tuple[PauliString, float], ...]
    failure_score: float
    system_bitsize: int
    ancilla_bitsize: int
    eps: float

    @property
    def _index_bitsize(self) -> int:
        return bits_for(len(self.terms))

    @property
    def selection_bitsize(self) -> int:
        """The size of the register `selection`."""
        return self._index_bitsize + bool(self.ancilla_bitsize)

    @property
    def registers(self) -> Registers:
        return {
            "system": self.system_bitsize,
            "ancilla": self.ancilla_bitsize,
            "selection": self.selection_bitsize,
        }

    def preparation(self, selection: Wires) -> Iterator[tuple[Bloq, Wires]]:
        """The calls that take the wires of `selection` from zero to the state that W needs."""
        index, spare = selection[: self._index_bitsize], selection[self._index_bitsize :]
        if index:
            sizes = tuple(abs(weight) for _, weight in self.terms)
            yield RotationPrepare((sizes,), self.eps), index
        if spare:
            yield gates.RotationY.by(arccos(self.failure_score), self.eps), spare

    def build(self, circuit: Builder, system: Wires, ancilla: Wires, selection: Wires) -> None:
        strings, weights = zip(*self.terms, strict=True)
        select = SelectPaulis(strings, tuple(weight < 0 for weight in weights), len(system))
        if not ancilla:
            circuit.add(select, selection, system)
            return
        flag = is_nonzero(circuit, ancilla, len(ancilla))
        circuit.add(gates.CZ, flag, selection[-1])
        circuit.compute(gates.X, flag)
        circuit.add(Controlled(select), flag, selection[:-1], system)

    def __str__(self) -> str:
        return f"ObservableReflection({len(self.terms)})"


@frozen(cache_hash=True)
class ReflectionUnless(Routine):
    """Applies the observable's reflection unless a counter holds one value.

    Args:
        observable: The reflection.
        counter_bitsize: The size of the counter.
        value: Where the reflection is left out.

    Registers:
        counter: Left as it was.
        system, ancilla, selection: Those of `observable`.
    """

    observable: ObservableReflection
    counter_bitsize: int
    value: int

    @property
    def registers(self) -> Registers:
        return {"counter": self.counter_bitsize, **self.observable.registers}

    def build(self, circuit: Builder, counter: Wires, **targets: Wires) -> None:
        for position, wire in enumerate(reversed(counter)):
            if self.value >> position & 1:
                circuit.compute(gates.X, wire)
        differs = is_nonzero(circuit, counter, len(counter))
        circuit.add(Controlled(self.observable), differs, *targets.values())

    def __str__(self) -> str:
        return "ReflectionUnless"


@frozen
class FourierTransform(Routine):
    """The quantum Fourier transform. Qualtran's has no way to set the precision of its rotations.

    Args:
        bitsize: n.
        eps: The precision of each rotation.

    Registers:
        x: A value k becomes the sum over y of exp(2 pi i k y / 2^n) |y>, normalised.
    """

    bitsize: int
    eps: float

    @property
    def registers(self) -> Registers:
        return {"x": self.bitsize}

    def build(self, circuit: Builder, x: Wires) -> None:
        for position, target in enumerate(x):
            circuit.add(gates.H, target)
            for distance, control in enumerate(x[position + 1 :], start=1):
                angle = PI * Fraction(1, 2**distance)
                with circuit.scope():
                    both = circuit.computed(gates.AND, control, target)
                    circuit.add(gates.RotationZ.by(angle, self.eps), both)
                circuit.add(gates.Phase.by(angle / 2, self.eps))
        for position in range(self.bitsize // 2):
            circuit.add(gates.SWAP, x[position], x[-1 - position])

    def __str__(self) -> str:
        return f"FourierTransform({self.bitsize})"


@frozen(cache_hash=True)
class Window:
    """The first state of the counter in phase estimation: a staircase over its first values.

    Attributes:
        stairs: The probability of each stair. There are an even number, and at least four.
        stair_bits: A stair spreads evenly over 2^`stair_bits` neighbouring values.
        padding_bits: High bits of the counter that start at zero, for a finer grid of phases.
    """

    stairs: tuple[float, ...]
    stair_bits: int
    padding_bits: int

    @property
    def length(self) -> int:
        """K, the number of values that the window covers."""
        return len(self.stairs) << self.stair_bits

    @property
    def bitsize(self) -> int:
        """The size of the counter."""
        return self.padding_bits + bits_for(self.length)


@frozen(cache_hash=True)
class AmplitudeEstimation(Routine):
    """Estimates the mean x of a reflection W in a state, with K - 1 calls of the state's circuit.

    If R reflects about the state, R W has the eigenphases +-arccos x, and this is phase estimation
    on it. Leaving one W out of R W R W ... reverses the rest of the walk. So the counter chooses
    which one to leave out, and the state's circuit is never controlled.

    Args:
        state: The preparation and the evolution.
        observable: W.
        window: The first state of the counter, over K values.
        eps: The precision of each rotation in the window and the Fourier transform.

    Registers:
        counter: Starts at zero, and is then measured. A value y of n bits says that x is about
            cos(2 pi y / 2^n).
        system, ancilla, junk: Those of `state`. They start at zero, and are discarded.
        selection: That of `observable`, likewise.
    """

    state: EvolvedState
    observable: ObservableReflection
    window: Window
    eps: float

    @property
    def registers(self) -> Registers:
        selection = self.observable.selection_bitsize
        return {"counter": self.window.bitsize, **self.state.registers, "selection": selection}

    def build(
        self,
        circuit: Builder,
        counter: Wires,
        system: Wires,
        ancilla: Wires,
        junk: Wires,
        selection: Wires,
    ) -> None:
        start = [(self.state, system + ancilla + junk), *self.observable.preparation(selection)]
        reflected = system + ancilla + junk + selection
        in_window = counter[self.window.padding_bits :]
        half, parity = in_window[:-1], in_window[-1:]

        def add_observable_unless(register: Wires, value: int) -> None:
            unless = ReflectionUnless(self.observable, len(register), value)
            circuit.add(unless, register, system, ancilla, selection)

        self._prepare_window(circuit, in_window)
        for bloq, wires in start:
            circuit.add(bloq, wires)
        # R leaves the state as it is, so W alone is one step backwards.
        add_observable_unless(parity, 1)
        add_observable_unless(half, 0)
        for round_number in circuit.repeat(self.window.length // 2 - 1):
            with circuit.scope():
                for bloq, wires in start:
                    circuit.compute(bloq.adjoint(), wires)
                circuit.add(ZeroReflection(len(reflected)), reflected)
            add_observable_unless(half, round_number + 1)
        circuit.add(FourierTransform(len(counter), self.eps), counter)

    def _prepare_window(self, circuit: Builder, wires: Wires) -> None:
        stair = wires[: len(wires) - self.window.stair_bits]
        circuit.add(RotationPrepare((self.window.stairs,), self.eps), stair)
        if self.window.stair_bits:
            circuit.add(Transversal(gates.H, self.window.stair_bits), wires[len(stair) :])

    def __str__(self) -> str:
        return f"AmplitudeEstimation({self.window.length - 1})"

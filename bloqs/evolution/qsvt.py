"""The paper's exponential: QSVT for the cosine and the sine, then amplification."""

import attrs
from attrs import frozen

from bloqs.evolution.amplification import amplify
from bloqs.evolution.exponential import Exponential
from bloqs.framework import Builder, Controlled, Registers, Routine, Size, Wires, gates
from bloqs.framework.angles import ANY_ANGLE, Angle
from bloqs.primitives.bitwise import is_zero, spread
from bloqs.primitives.rotations import MultiplexedRotation


@frozen
class ProjectorPhase(Routine):
    """exp(i phase (2 |0><0| - 1)) on `ancilla`, conjugated if `conjugate` is set.

    Args:
        ancilla_bitsize: The size of `ancilla`.
        cosine_phase, sine_phase: The phase when `is_sine` is 0, and when it is 1.
        eps: The precision of each rotation.

    Registers:
        is_sine: Chooses the polynomial.
        conjugate: Averaging over it keeps the polynomial's real part.
        ancilla: The generator's.
    """

    ancilla_bitsize: Size
    cosine_phase: Angle
    sine_phase: Angle
    eps: float

    @property
    def registers(self) -> Registers:
        return {"is_sine": 1, "conjugate": 1, "ancilla": self.ancilla_bitsize}

    def build(self, circuit: Builder, is_sine: Wires, conjugate: Wires, ancilla: Wires) -> None:
        circuit.compute(gates.CNOT, is_zero(circuit, ancilla, self.ancilla_bitsize), conjugate)
        angles = (2 * self.cosine_phase, 2 * self.sine_phase)
        circuit.add(MultiplexedRotation("Z", angles, self.eps), is_sine, conjugate)


@frozen(cache_hash=True)
class _WithTwoQubits(Exponential):
    @property
    def ancilla_bitsize(self) -> Size:
        return self.generator.ancilla_bitsize + 2


@frozen(cache_hash=True)
class QsvtHalfExponential(_WithTwoQubits):
    """(cos G - i sin G) / 2. Both polynomials share the same `degree` calls of the generator.

    Registers:
        system: What G acts on.
        ancilla: The `is_sine` and `conjugate` of `ProjectorPhase`, then the generator's.

    References:
        Gilyen, Su, Low and Wiebe, Quantum singular value transformation and beyond, STOC 2019.
    """

    @property
    def alpha(self) -> float:
        return 2.0

    @property
    def epsilon(self) -> float:
        """The polynomials are scaled down by an amount that only amplification makes up for."""
        return super().epsilon + 2 * self.polynomial_error**0.5

    def build(self, circuit: Builder, system: Wires, ancilla: Wires) -> None:
        is_sine, inner = ancilla[0], ancilla[2:]
        phases = None if circuit.counting else self.phases()

        def add_phase(index: Size) -> None:
            cosine = phases.cosine[index] if phases else ANY_ANGLE
            sine = (*phases.sine, 0)[index] if phases else ANY_ANGLE
            bitsize = self.generator.ancilla_bitsize
            circuit.add(ProjectorPhase(bitsize, cosine, sine, self.eps), ancilla)

        spread(circuit, ancilla[:2], 2)
        circuit.add(gates.S_INVERSE, is_sine)
        circuit.add(self.generator, system, inner)
        add_phase(0)
        for pair in circuit.repeat(_half(self.degree) - 1):
            circuit.add(self.generator.adjoint(), system, inner)
            add_phase(2 * pair + 1)
            circuit.add(self.generator, system, inner)
            add_phase(2 * pair + 2)
        with circuit.scope():
            circuit.compute(gates.X, is_sine)
            circuit.add(Controlled(self.generator).adjoint(), is_sine, system, inner)
        add_phase(self.degree - 1)


def _half(degree: Size) -> Size:
    return degree // 2 if isinstance(degree, int) else degree / 2


@frozen(cache_hash=True)
class QsvtExponential(_WithTwoQubits):
    """exp(-i G) in 3 `degree` calls of any block encoding of G.

    Registers:
        system: What G acts on.
        ancilla: That of the `QsvtHalfExponential`.
    """

    def build(self, circuit: Builder, system: Wires, ancilla: Wires) -> None:
        amplify(circuit, QsvtHalfExponential(**attrs.asdict(self, recurse=False)), system, ancilla)

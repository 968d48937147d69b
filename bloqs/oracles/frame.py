"""The interaction picture of a constant A whose Pauli strings commute."""

from attrs import frozen

from bloqs.framework import Builder, Registers, Routine, Wires, gates
from bloqs.framework.angles import Real
from bloqs.oracles.interface import WrappedHamT
from bloqs.oracles.time_functions import bit_weights
from bloqs.pauli_strings import PauliString
from bloqs.primitives.rotations import as_z


@frozen(cache_hash=True)
class FrameEvolution(Routine):
    """exp(-i A t) at t = `centre` + (time - (M - 1) / 2) `spacing`.

    Each string takes a rotation for each bit of `time` and one more, whatever the size of A.

    Args:
        terms: The strings of A, each with its weight.
        centre: The time at the middle of the grid.
        spacing: The time between grid points.
        time_bitsize: log2 of the number of grid points, M.
        system_bitsize: The qubits that A acts on.
        eps: The precision of each rotation.

    Registers:
        time: A grid point.
        system: What A acts on.
    """

    terms: tuple[tuple[PauliString, Real], ...]
    centre: Real
    spacing: Real
    time_bitsize: int
    system_bitsize: int
    eps: float

    @property
    def registers(self) -> Registers:
        return {"time": self.time_bitsize, "system": self.system_bitsize}

    def build(self, circuit: Builder, time: Wires, system: Wires) -> None:
        durations = [self.spacing * weight for weight in bit_weights(self.time_bitsize)]
        for string, weight in self.terms:
            with circuit.scope():
                wire = as_z(circuit, string, system)
                circuit.add(gates.RotationZ.by(2 * weight * self.centre, self.eps), wire)
                for bit in circuit.repeat(self.time_bitsize):
                    circuit.compute(gates.CNOT, time[bit], wire)
                    circuit.add(gates.RotationZ.by(2 * weight * durations[bit], self.eps), wire)


@frozen(cache_hash=True)
class InteractionPictureHamT(WrappedHamT):
    """exp(iAt) H(t) exp(-iAt), given an oracle for H(t). A does not add to alpha.

    Args:
        oracle: HAM-T for H without A.
        frame: exp(-iAt) on the same grid.

    Registers:
        time, ancilla, system: Those of `oracle`.

    References:
        Low and Wiebe, Hamiltonian simulation in the interaction picture, arXiv:1805.00675.
    """

    frame: FrameEvolution

    def build(self, circuit: Builder, time: Wires, ancilla: Wires, system: Wires) -> None:
        circuit.compute(self.frame, time, system)
        circuit.add(self.oracle, time, ancilla, system)

    def __str__(self) -> str:
        return "InteractionHAM-T"

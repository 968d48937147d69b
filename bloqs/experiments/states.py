"""Product states, and the state that an evolution makes of one."""

import cmath
import math
from typing import TypeAlias

from attrs import frozen
from qualtran import Bloq

from bloqs.framework import BlockEncodingRoutine, Builder, Registers, Routine, Wires, gates
from bloqs.framework.program import register_bits
from bloqs.primitives.prepare import RotationPrepare
from bloqs.primitives.rotations import MultiplexedRotation

Amplitudes: TypeAlias = tuple[complex, ...]
"""The state of one site, with an entry for each basis state of its qubits."""

# What takes 0 to the state whose second amplitude is this multiple of its first.
_CLIFFORD_STATES: dict[complex, tuple[Bloq, ...]] = {
    1: (gates.H,),
    -1: (gates.X, gates.H),
    1j: (gates.H, gates.S),
    -1j: (gates.H, gates.S_INVERSE),
}


@frozen(cache_hash=True)
class ProductPreparation(Routine):
    """Takes zero to a product state, up to a global phase.

    A basis state, or an eigenstate of X or Y on one qubit, takes only Clifford gates.

    Args:
        sites: The state of each site. The sites take the qubits of `system` in turn.
        eps: The precision of each rotation.

    Registers:
        system: Starts at zero.
    """

    sites: tuple[Amplitudes, ...]
    eps: float

    @property
    def registers(self) -> Registers:
        return {"system": sum(len(site).bit_length() - 1 for site in self.sites)}

    def build(self, circuit: Builder, system: Wires) -> None:
        first = 0
        for site in self.sites:
            stop = first + len(site).bit_length() - 1
            self._prepare_site(circuit, site, system[first:stop])
            first = stop

    def _prepare_site(self, circuit: Builder, site: Amplitudes, wires: Wires) -> None:
        level, *other_levels = (level for level, amplitude in enumerate(site) if amplitude)
        if not other_levels:
            for position, wire in enumerate(reversed(wires)):
                if level >> position & 1:
                    circuit.add(gates.X, wire)
        elif len(site) == 2 and site[1] / site[0] in _CLIFFORD_STATES:
            for gate in _CLIFFORD_STATES[site[1] / site[0]]:
                circuit.add(gate, wires)
        else:
            probabilities = tuple(abs(amplitude) ** 2 for amplitude in site)
            circuit.add(RotationPrepare((probabilities,), self.eps), wires)
            self._add_phases(circuit, [cmath.phase(amplitude) for amplitude in site], wires)

    def _add_phases(self, circuit: Builder, phases: list[float], wires: Wires) -> None:
        """Each round sets the phase between neighbouring levels, and leaves their mean."""
        while wires and len(set(phases)) > 1:
            pairs = list(zip(phases[::2], phases[1::2], strict=True))
            differences = tuple(odd - even for even, odd in pairs)
            circuit.add(MultiplexedRotation("Z", differences, self.eps), wires)
            phases, wires = [math.fsum(pair) / 2 for pair in pairs], wires[:-1]

    def __str__(self) -> str:
        return "ProductPreparation"


@frozen(cache_hash=True)
class EvolvedState(Routine):
    """Takes zero to an initial state, and evolves that.

    Args:
        preparation: Makes the initial state from zero, on its register `system` if it has one, and
            otherwise on all of its registers in turn.
        evolution: None if no time passes.
        evolved: The qubit of `system` that stands for each qubit of the evolution.

    Registers:
        system: Starts at zero.
        ancilla: That of the evolution, which has succeeded where this is zero.
        junk: The other registers of the preparation. Nothing else acts on them.
    """

    preparation: Bloq
    evolution: BlockEncodingRoutine | None
    evolved: tuple[int, ...]

    @property
    def system_bitsize(self) -> int:
        """The qubits of the state."""
        return system_bitsize_of(self.preparation)

    @property
    def ancilla_bitsize(self) -> int:
        """The ancillas of the evolution."""
        return self.evolution.ancilla_bitsize if self.evolution else 0

    @property
    def registers(self) -> Registers:
        junk = register_bits(self.preparation) - self.system_bitsize
        return {"system": self.system_bitsize, "ancilla": self.ancilla_bitsize, "junk": junk}

    def build(self, circuit: Builder, system: Wires, ancilla: Wires, junk: Wires) -> None:
        before = 0
        for register in self.preparation.signature:
            if register.name == "system":
                break
            before += register.total_bits()
        circuit.add(self.preparation, junk[:before], system, junk[before:])
        if self.evolution:
            circuit.add(self.evolution, tuple(system[qubit] for qubit in self.evolved), ancilla)

    def __str__(self) -> str:
        return "EvolvedState"


def system_bitsize_of(preparation: Bloq) -> int:
    """The size of the register `system` of `preparation`, or else of all its registers."""
    sizes = {register.name: register.total_bits() for register in preparation.signature}
    return sizes.get("system", sum(sizes.values()))

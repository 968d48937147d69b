"""The state in which an experiment starts: a product over sites, or a Bloq of the user's."""

import abc
from collections.abc import Collection

import attrs
import numpy as np
from numpy.typing import NDArray
from qualtran import Bloq, Side

from bloqs.experiments.states import EvolvedState, ProductPreparation, system_bitsize_of
from bloqs.framework.to_cirq import operations, register_qubits
from magnus_ft.costs.rollup import tally
from magnus_ft.errors import InputError
from magnus_ft.problem import Problem, ProductState, product_state_of
from magnus_ft.simulation.blocks import apply_block

# A Bloq's own qubits count as returned to zero if that has all but this much of the norm.
_LEAK = 1e-8


class InitialState(abc.ABC):
    """A state of all the qubits of a problem."""

    @abc.abstractmethod
    def preparation(self, qubits: Collection[int], error: float) -> tuple[Bloq, list[int]]:
        """A circuit that makes the state of at least the `qubits`, and all those that it makes.

        Any rotations of ours are synthesised to within `error` in all.
        """

    @abc.abstractmethod
    def synthesis_error(self, error: float) -> float:
        """A bound on what synthesis adds to any `preparation` that is asked for this `error`."""

    @abc.abstractmethod
    def vector(self) -> NDArray[np.complex128]:
        """The amplitudes, at a size that can be simulated."""


def initial_state(value: object, problem: Problem) -> InitialState:
    """The state of `problem` that `value` stands for: a Bloq, or what `product_state_of` reads."""
    if not isinstance(value, Bloq):
        return _Product(product_state_of(value, problem))
    if any(register.side is not Side.THRU for register in value.signature):
        raise InputError(
            f"{value} allocates or frees a register; give a unitary Bloq that takes zero to the "
            "state"
        )
    if (size := system_bitsize_of(value)) != problem.qubits:
        raise InputError(
            f"{value} prepares {size} qubits, but the problem has {problem.qubits}; give it a "
            f"register named system with {problem.qubits}"
        )
    return _Prepared(value)


@attrs.frozen
class _Product(InitialState):
    state: ProductState

    def preparation(self, qubits: Collection[int], error: float) -> tuple[Bloq, list[int]]:
        wanted = set(qubits)
        sites = [site for site in self.state.sites if wanted.intersection(site.qubits)]
        amplitudes = tuple(tuple(map(complex, site.amplitudes)) for site in sites)
        rotations = tally(ProductPreparation(amplitudes, 1.0)).rotations
        held = [qubit for site in sites for qubit in site.qubits]
        return ProductPreparation(amplitudes, error / max(rotations, 1) * (1 - 1e-9)), held

    def synthesis_error(self, error: float) -> float:
        every = [qubit for site in self.state.sites for qubit in site.qubits]
        return error if tally(self.preparation(every, error)[0]).rotations else 0.0

    def vector(self) -> NDArray[np.complex128]:
        return self.state.vector()


@attrs.frozen
class _Prepared(InitialState):
    bloq: Bloq

    def preparation(self, qubits: Collection[int], error: float) -> tuple[Bloq, list[int]]:
        return self.bloq, list(range(system_bitsize_of(self.bloq)))

    def synthesis_error(self, error: float) -> float:
        return tally(self.bloq).synthesis_error

    def vector(self) -> NDArray[np.complex128]:
        circuit = EvolvedState(self.bloq, None, ())
        system = register_qubits(circuit)["system"]
        found = apply_block(operations(circuit), system, np.eye(1, 2 ** len(system))[0])
        if np.linalg.norm(found) < 1 - _LEAK:
            raise InputError(
                f"{self.bloq} leaves its other registers away from zero, so its state cannot be "
                "simulated as a vector. Use proved evidence, or a Bloq that clears them."
            )
        return found

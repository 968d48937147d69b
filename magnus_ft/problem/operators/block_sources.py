"""Where the circuit of a block-encoded operator comes from: a Bloq, a cost, or a built-in model.

Qualtran takes seconds to import, so it is imported only when a circuit is asked for.
"""

import abc
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from attrs import field, frozen
from numpy.typing import NDArray

from magnus_ft.errors import InputError
from magnus_ft.problem.operators.oracle_cost import OracleCost
from magnus_ft.problem.operators.pauli_sum import PauliSum

if TYPE_CHECKING:
    from qualtran import Bloq

    from bloqs.oracles.block_term import BlockTerm

_MOST_QUBITS_FROM_GATES = 10


@frozen(cache_hash=True, kw_only=True)
class BlockSource(abc.ABC):
    """A unitary whose block is a Hermitian matrix of norm at most 1: a `BlockOperator` over alpha.

    Attributes:
        qubits: The size of the system, or 0 if it fits any.
        error: A bound on the distance of the block from what it should be.
        self_inverse: Whether the unitary is its own inverse.
        term: The number of its term, or 0. Costs can be equal where operators are not, so this
            keeps apart those that have no circuit to compare.
    """

    qubits: int
    error: float = 0.0
    self_inverse: bool = False
    term: int = 0

    @abc.abstractmethod
    def bloq(self, qubits: int, time_bitsize: int = 0) -> "Bloq":
        """The encoding on this many `qubits`, inside an oracle with `time_bitsize` bits of time."""

    @property
    @abc.abstractmethod
    def missing_circuit(self) -> str | None:
        """A clause that says which part is only a cost, or None if it is gates throughout."""

    @abc.abstractmethod
    def matrix(self) -> NDArray[np.complex128]:
        """What the block should be. Raises InputError if that cannot be had."""

    def circuit(
        self, qubits: int, time_bitsize: int = 0, *, self_inverse: bool = False
    ) -> "BlockTerm":
        """The `bloq` for `qubits` and `time_bitsize`, in the form that an oracle calls.

        It is made its own inverse if the caller needs it `self_inverse`, or if its `error` leaves
        room for a block that is not Hermitian.
        """
        from bloqs.oracles.block_term import BlockTerm

        symmetrised = not self.self_inverse and (self_inverse or self.error > 0)
        return BlockTerm(self.bloq(qubits, time_bitsize), symmetrised)


@frozen(cache_hash=True, kw_only=True)
class FromBloq(BlockSource):
    """The user's own Bloq.

    Attributes:
        encoding: A Qualtran block encoding or walk operator.
        declared: The alpha that it declares over the alpha that is used, if it declares one.
        reference: What its block should be, if the user said so.
    """

    encoding: "Bloq" = field(repr=str)
    declared: float | None = None
    reference: PauliSum | None = None

    def bloq(self, qubits: int, time_bitsize: int = 0) -> "Bloq":
        return self.encoding

    @cached_property
    def missing_circuit(self) -> str | None:
        part = self.circuit(self.qubits).without_circuit
        return part and f"{type(part).__name__} is a cost with no circuit"

    def matrix(self) -> NDArray[np.complex128]:
        return self.block if self.reference is None else self.reference.matrix(self.qubits)

    @cached_property
    def block(self) -> NDArray[np.complex128]:
        """The block that the gates give. Raises InputError if they cannot be multiplied out."""
        from bloqs.oracles.block_matrix import block_matrix
        from bloqs.oracles.block_term import BlockTerm

        if self.missing_circuit:
            raise InputError(f"{self} has no matrix, as {self.missing_circuit}; give it a circuit")
        try:
            if self.qubits <= _MOST_QUBITS_FROM_GATES:
                return block_matrix(BlockTerm(self.encoding))
        except MemoryError:
            pass
        raise InputError(
            f"{self} is too large for a matrix; use at most {_MOST_QUBITS_FROM_GATES} qubits, and "
            "fewer bits of precision in its PREPARE"
        )

    def __str__(self) -> str:
        return str(self.circuit(self.qubits).select)


@frozen(cache_hash=True, kw_only=True)
class FromCost(BlockSource):
    """An encoding that is known only by its `cost`."""

    cost: OracleCost

    def bloq(self, qubits: int, time_bitsize: int = 0) -> "Bloq":
        from bloqs.oracles.block_term import StatedEncoding

        cost = self.cost
        return StatedEncoding(
            name=f"Term {self.term}",
            system_bitsize=qubits,
            ancilla_bitsize=cost.ancillas,
            toffoli=cost.toffoli + cost.toffoli_per_time_bit * time_bitsize,
            t_gates=cost.t_gates,
            work_qubits=cost.work_qubits,
        )

    @property
    def missing_circuit(self) -> str:
        return "it is given only by its cost"

    def matrix(self) -> NDArray[np.complex128]:
        raise InputError(f"term {self.term} has no matrix, as {self.missing_circuit}; give a Bloq")

    def __str__(self) -> str:
        counts = {"Toffolis": self.cost.toffoli, "T gates": self.cost.t_gates}
        listed = " and ".join(f"{count:,} {name}" for name, count in counts.items() if count)
        return f"an encoding of {listed or 'no cost'}"


@frozen(cache_hash=True, kw_only=True)
class Harmonic(BlockSource):
    """cos(`wavenumber` x), or the `sine`, for a particle on a ring, in the momentum basis."""

    wavenumber: int
    sine: bool = False
    self_inverse: bool = True

    def bloq(self, qubits: int, time_bitsize: int = 0) -> "Bloq":
        from bloqs.oracles.harmonic import HarmonicEncoding

        return HarmonicEncoding(self.qubits, self.wavenumber, self.sine)

    @property
    def missing_circuit(self) -> None:
        return None

    def matrix(self) -> NDArray[np.complex128]:
        raised = np.roll(PauliSum.parse("I").matrix(self.qubits), self.wavenumber, axis=0)
        return (raised - raised.T) / 2j if self.sine else (raised + raised.T) / 2

    def __str__(self) -> str:
        return f"{'sin' if self.sine else 'cos'}({self.wavenumber} x)"

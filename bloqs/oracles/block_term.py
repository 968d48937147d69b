"""The block encoding of one term of H, in the one form that the oracles call."""

from functools import cached_property

from attrs import frozen
from qualtran import Bloq

from bloqs.framework import (
    BlockEncodingRoutine,
    Builder,
    Controlled,
    Wires,
    gates,
)
from bloqs.oracles.external import OpaqueGate
from bloqs.oracles.foreign_calls import ForeignCall, part_without_circuit
from bloqs.oracles.qualtran_encodings import SelectAndPrepare, select_and_prepare


@frozen(cache_hash=True)
class BlockTerm(BlockEncodingRoutine):
    """PREPARE, SELECT and the adjoint of PREPARE, for a block encoding in either convention.

    Its block is that of `bloq`, and the oracle that calls it supplies the normalisation. A control
    reaches SELECT alone.

    Args:
        bloq: A Qualtran block encoding or walk operator.
        symmetrised: Whether to call SELECT or its adjoint as a coin falls. The term is then its
            own inverse, and its block is the Hermitian part of that of `bloq`.

    Registers:
        system: What the operator acts on.
        ancilla: All other qubits that pass through `bloq`. Then the coin, if `symmetrised`.
    """

    bloq: Bloq
    symmetrised: bool = False

    alpha = property(lambda self: 1.0)
    epsilon = property(lambda self: 0.0)
    system_bitsize = property(lambda self: self._halves.system_bitsize)
    ancilla_bitsize = property(lambda self: self._halves.ancilla_bitsize + self.symmetrised)

    @cached_property
    def _halves(self) -> SelectAndPrepare:
        return select_and_prepare(self.bloq)

    @property
    def select(self) -> Bloq:
        """The user's SELECT, or all of `bloq` if that holds its own PREPARE."""
        return self._halves.select

    @property
    def prepare(self) -> Bloq | None:
        """The user's PREPARE, if it stands apart."""
        return self._halves.prepare

    @property
    def without_circuit(self) -> Bloq | None:
        """A part of it that is only a cost, or None if it decomposes into gates throughout."""
        select, prepare = self.select, self.prepare
        halves = (prepare, prepare.adjoint(), select) if prepare else (select,)
        return next(filter(None, map(part_without_circuit, halves)), None)

    def build(self, circuit: Builder, system: Wires, ancilla: Wires) -> None:
        halves = self._halves
        inner, coin = ancilla[: halves.ancilla_bitsize], ancilla[halves.ancilla_bitsize :]
        wires = system + inner + circuit.work(halves.junk_bitsize)
        if halves.prepare:
            prepared = tuple(wires[place] for place in halves.prepare_wires)
            circuit.compute(ForeignCall(halves.prepare), prepared)
        select = ForeignCall(halves.select)
        selected = tuple(wires[place] for place in halves.select_wires)
        if not self.symmetrised:
            circuit.add(select, selected)
            return
        circuit.compute(gates.H, coin)
        circuit.add(Controlled(select), coin, selected)
        circuit.add(gates.X, coin)
        circuit.add(Controlled(select).adjoint(), coin, selected)

    def __str__(self) -> str:
        return "BlockTerm"


@frozen(cache_hash=True, kw_only=True)
class StatedEncoding(BlockEncodingRoutine):
    """A block encoding known only by the cost of one controlled call.

    Args:
        name: What graphs and messages call it.
        system_bitsize, ancilla_bitsize: The sizes of its registers.
        toffoli: The Toffoli gates of one call.
        t_gates: Its T gates besides those.
        work_qubits: Qubits that it borrows at zero and returns so.

    Registers:
        system, ancilla: As for any block encoding.
    """

    name: str
    system_bitsize: int
    ancilla_bitsize: int
    toffoli: int = 0
    t_gates: int = 0
    work_qubits: int = 0

    alpha = property(lambda self: 1.0)
    epsilon = property(lambda self: 0.0)

    def build(self, circuit: Builder, system: Wires, ancilla: Wires) -> None:
        gate = OpaqueGate(len(system + ancilla), self.toffoli, self.t_gates, self.work_qubits)
        circuit.add(gate, system, ancilla)

    def __str__(self) -> str:
        return self.name

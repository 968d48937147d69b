"""Calls of the user's own Bloqs, in a form that can be controlled, inverted and counted.

Two things stand in the way. Many chemistry Bloqs are costs with no whole circuit, and Qualtran's
default control has no cost on an And or a controlled rotation. `LinearCombination` uses it.
"""

from collections import deque
from functools import cached_property, lru_cache
from itertools import compress

import attrs
import numpy as np
import qualtran
from qualtran import AddControlledT, Bloq, CtrlSpec, QBit, Register, Signature
from qualtran.bloqs.arithmetic import HammingWeightCompute
from qualtran.bloqs.data_loading import QROM
from qualtran.bloqs.data_loading.qroam_clean import QROAMCleanAdjointWrapper
from qualtran.bloqs.mcmt import And
from qualtran.resource_counting import (
    CostKey,
    QECGatesCost,
    QubitCount,
    SympySymbolAllocator,
    get_bloq_callee_counts,
    get_cost_value,
)

from bloqs.framework import Builder, Controlled, Registers, Routine, Size, Wires, gates, width
from bloqs.framework.flatten import program_of, work_qubits
from bloqs.framework.program import Program, register_bits
from bloqs.oracles.external import OpaqueGate, with_one_more_control
from bloqs.primitives.bitwise import is_zero

# A Bloq with a matrix and no decomposition counts as a gate up to this size.
_MOST_GATE_QUBITS = 3


@attrs.frozen(cache_hash=True)
class ForeignCall(Routine):
    """One call of `bloq`. Where Qualtran's controls have no cost, it puts ours in their place.

    Registers:
        wires: All those of `bloq`. A register that it creates or removes is zero on that side.
    """

    bloq: Bloq

    @property
    def registers(self) -> Registers:
        return {"wires": register_bits(self.bloq)}

    def build(self, circuit: Builder, wires: Wires) -> None:
        bloq = self.bloq
        own_form = _own_controlled_form(bloq) if circuit.control else None
        if _is_only_a_cost(bloq):
            circuit.add(CostOnly(bloq), wires)
        elif isinstance(bloq, qualtran.Controlled):
            _add_with_our_control(circuit, bloq, wires)
        elif _has_cost((own_form or Controlled(bloq)) if circuit.control else bloq):
            circuit.add(bloq, wires)
        elif own_form:
            circuit.place(ForeignCall(own_form), circuit.control, wires)
        elif (program := _program(bloq)) is None:
            circuit.add(bloq, wires)
        else:
            for call in program:
                with circuit.scope():
                    held = wires + circuit.work(call.in_use - len(wires))
                    circuit.add(ForeignCall(call.bloq), tuple(held[wire] for wire in call.wires))

    def __str__(self) -> str:
        return str(self.bloq)


def _add_with_our_control(circuit: Builder, bloq: qualtran.Controlled, wires: Wires) -> None:
    spec = bloq.ctrl_spec
    values = [
        bit
        for dtype, wanted in zip(spec.qdtypes, spec.cvs, strict=True)
        for value in np.ravel(wanted)
        for bit in dtype.to_bits(value)
    ]
    controls, targets = wires[: len(values)], wires[len(values) :]
    for wire in compress(controls, values):
        circuit.compute(gates.X, wire)
    flag = is_zero(circuit, controls, len(controls))
    circuit.add(Controlled(ForeignCall(bloq.subbloq)), flag, targets)


@attrs.frozen(cache_hash=True)
class CostOnly(Bloq):
    """Stands for `bloq` in a circuit. It keeps the call graph of `bloq`, and is never decomposed.

    Qualtran cannot cost a control on an And. So unless `bloq` has a controlled form of its own that
    can be costed, it is charged the same with `controls` as without. So it is when `inverted`,
    if its adjoint has no cost.
    """

    bloq: Bloq
    controls: int = 0
    inverted: bool = False

    @cached_property
    def signature(self) -> Signature:
        controls = (Register(f"ctrl{index}", QBit()) for index in reversed(range(self.controls)))
        own = self.bloq.signature
        return Signature([*controls, *(own.adjoint() if self.inverted else own)])

    @property
    def work_qubits(self) -> Size:
        """The qubits that `bloq` borrows, as far as its parts say."""
        return _borrowed(self.bloq)

    def build_call_graph(self, ssa: SympySymbolAllocator) -> dict[Bloq, int]:
        own_form = _own_controlled_form(self.bloq) if self.controls else None
        called = own_form if own_form and _has_cost(own_form) else self.bloq
        return {called.adjoint() if self.inverted and _has_cost(called.adjoint()) else called: 1}

    def adjoint(self) -> Bloq:
        return attrs.evolve(self, inverted=not self.inverted)

    def get_ctrl_system(self, ctrl_spec: CtrlSpec) -> tuple[Bloq, AddControlledT]:
        return with_one_more_control(self, self.controls, ctrl_spec)

    def my_static_costs(self, cost_key: CostKey) -> Size:
        if isinstance(cost_key, QubitCount):
            return register_bits(self) + self.work_qubits
        return NotImplemented

    def __str__(self) -> str:
        return "CostOnly"


@lru_cache(maxsize=256)
def part_without_circuit(bloq: Bloq) -> Bloq | None:
    """A Bloq within `bloq` that is no gate and has no decomposition, or None if there is none.

    The search goes breadth first, so that it ends before it has decomposed any long table.
    """
    pending, seen = deque([bloq]), {bloq}
    while pending:
        part = pending.popleft()
        if isinstance(part, QROM) and part.has_data():
            continue
        program = _program(part)
        if program is None and not _is_gate(part):
            return part
        for call in program or ():
            if call.bloq not in seen:
                seen.add(call.bloq)
                pending.append(call.bloq)
    return None


def _program(bloq: Bloq) -> Program | None:
    try:
        return program_of(bloq, True)
    except (KeyError, qualtran.BloqError):
        # Some are miswired at some sizes, as PrepareTHC is if its table is short.
        return None


def _is_gate(bloq: Bloq) -> bool:
    if isinstance(bloq, OpaqueGate):
        return bloq.matrix is not None
    if isinstance(bloq, qualtran.Adjoint | qualtran.Controlled):
        return _is_gate(bloq.subbloq)
    if isinstance(bloq, qualtran.GateWithRegisters):
        has_matrix = type(bloq)._unitary_ is not qualtran.GateWithRegisters._unitary_
    else:
        has_matrix = type(bloq).my_tensors is not Bloq.my_tensors
    return isinstance(bloq, And) or (has_matrix and register_bits(bloq) <= _MOST_GATE_QUBITS)


@lru_cache(maxsize=256)
def _own_controlled_form(bloq: Bloq) -> Bloq | None:
    """The controlled form that `bloq` defines, if it defines one whose control comes first."""
    controlled = bloq.controlled()
    is_first = list(controlled.signature)[1:] == list(bloq.signature)
    return controlled if is_first and not isinstance(controlled, qualtran.Controlled) else None


def _is_only_a_cost(bloq: Bloq) -> bool:
    """Whether `bloq` has a cost, while it or its adjoint has no whole circuit."""
    if isinstance(bloq, Routine) or not any(map(part_without_circuit, (bloq, bloq.adjoint()))):
        return False
    return _has_cost(bloq)


@lru_cache(maxsize=256)
def _has_cost(bloq: Bloq) -> bool:
    try:
        get_cost_value(bloq, QECGatesCost())
    except (NotImplementedError, TypeError):
        return False
    return True


def declared_width(bloq: Bloq) -> Size:
    """The `width` of `bloq`, but with a long table of the user's taken at its word."""
    return width(bloq) if isinstance(bloq, Routine) else register_bits(bloq) + _borrowed(bloq)


@lru_cache(maxsize=4096)
def _borrowed(bloq: Bloq) -> Size:
    """Qualtran's `QubitCount` would decompose each table, even one that states its own count."""
    if isinstance(bloq, qualtran.Adjoint):
        return _borrowed(bloq.subbloq)
    if isinstance(bloq, QROAMCleanAdjointWrapper):
        return _borrowed(bloq.qroam_clean)
    if isinstance(bloq, HammingWeightCompute):
        return work_qubits(bloq)
    own, stated = register_bits(bloq), bloq.my_static_costs(QubitCount())
    if stated is not NotImplemented:
        return max(0, stated - own)
    if (calls := _program(bloq)) is None:
        return max((_borrowed(callee) for callee, _ in get_bloq_callee_counts(bloq)), default=0)
    return max([own, *(call.in_use + _borrowed(call.bloq) for call in calls)]) - own

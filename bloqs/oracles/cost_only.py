"""Bloqs from elsewhere that have a cost but no whole circuit, as many in chemistry do."""

from collections import deque
from functools import cached_property, lru_cache

import attrs
import qualtran
from qualtran import AddControlledT, Bloq, CtrlSpec, QBit, Register, Signature
from qualtran.bloqs.data_loading import QROM
from qualtran.bloqs.mcmt import And
from qualtran.bloqs.mcmt.specialized_ctrl import get_ctrl_system_1bit_cv_from_bloqs
from qualtran.resource_counting import (
    CostKey,
    QECGatesCost,
    QubitCount,
    SympySymbolAllocator,
    get_cost_value,
)

from bloqs.framework import Routine, Size
from bloqs.framework.flatten import program_of
from bloqs.framework.program import register_bits
from bloqs.oracles.external import OpaqueGate

# A Bloq with a matrix and no decomposition counts as a gate up to this size.
_MOST_GATE_QUBITS = 3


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
        called = (self.controls and own_controlled_form(self.bloq)) or self.bloq
        return {called.adjoint() if self.inverted and _has_cost(called.adjoint()) else called: 1}

    def adjoint(self) -> Bloq:
        return attrs.evolve(self, inverted=not self.inverted)

    def get_ctrl_system(self, ctrl_spec: CtrlSpec) -> tuple[Bloq, AddControlledT]:
        return get_ctrl_system_1bit_cv_from_bloqs(
            self,
            ctrl_spec,
            current_ctrl_bit=None,
            bloq_with_ctrl=attrs.evolve(self, controls=self.controls + 1),
            ctrl_reg_name=f"ctrl{self.controls}",
        )

    def my_static_costs(self, cost_key: CostKey) -> Size:
        if isinstance(cost_key, QubitCount):
            return register_bits(self) + self.work_qubits
        return NotImplemented

    def __str__(self) -> str:
        return "CostOnly"


def countable(bloq: Bloq) -> Bloq:
    """`bloq` itself if it and its adjoint have circuits, or else a `CostOnly` in its place."""
    if isinstance(bloq, Routine) or not any(map(part_without_circuit, (bloq, bloq.adjoint()))):
        return bloq
    return CostOnly(bloq)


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
        program = program_of(part, True)
        if program is None and not _is_gate(part):
            return part
        for call in program or ():
            if call.bloq not in seen:
                seen.add(call.bloq)
                pending.append(call.bloq)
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
def own_controlled_form(bloq: Bloq) -> Bloq | None:
    """The controlled form that `bloq` defines, or None if it defines none that has a cost."""
    controlled = bloq.controlled()
    is_own = not isinstance(controlled, qualtran.Controlled)
    return controlled if is_own and _has_cost(controlled) else None


@lru_cache(maxsize=256)
def _has_cost(bloq: Bloq) -> bool:
    try:
        get_cost_value(bloq, QECGatesCost())
    except NotImplementedError:
        return False
    return True


@lru_cache(maxsize=4096)
def _borrowed(bloq: Bloq) -> Size:
    """Qualtran's `QubitCount` would decompose each table, even one that states its own count."""
    own, stated = register_bits(bloq), bloq.my_static_costs(QubitCount())
    if stated is not NotImplemented:
        return max(0, stated - own)
    calls = program_of(bloq, True) or ()
    return max([own, *(call.in_use + _borrowed(call.bloq) for call in calls)]) - own

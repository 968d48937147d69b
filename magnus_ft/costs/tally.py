"""Non-Clifford gates and oracle calls, summed over a Bloq's call graph."""

import math
from collections.abc import Collection
from functools import lru_cache

import sympy
from attrs import evolve, field, frozen
from qualtran import Bloq
from qualtran.bloqs.basic_gates import Rx, Ry, Rz, XPowGate, YPowGate, ZPowGate
from qualtran.resource_counting import QECGatesCost, get_bloq_callee_counts, get_cost_value

from bloqs.framework import Routine, Size, gates, unwrap
from bloqs.framework.flatten import program_of
from bloqs.framework.program import Program
from bloqs.oracles.interface import HamT
from magnus_ft.costs.synthesis import T_PER_TOFFOLI, UNITARY, CostModel
from magnus_ft.errors import InputError

# The most gates that are listed one by one, for an export or a simulation.
MOST_GATES = 2_000_000

# Qualtran takes seconds to decompose a Bloq with more non-Clifford gates than this.
_MOST_TO_DECOMPOSE = 2000


@frozen
class Tally:
    """The gates below a Bloq. Counts are ints, or sympy expressions for a symbolic Bloq.

    Attributes:
        toffoli: Toffoli, And and controlled-swap gates. The adjoint of And is a measurement.
        bare_t: T gates outside those and the rotations.
        precisions: How many rotations there are at each precision.
        queries: Calls of HAM-T, its adjoint or a controlled form.
        gates: All gates, Clifford ones included, with step 0 standing for every step.
        model: What they cost in T gates.
    """

    toffoli: Size = 0
    bare_t: Size = 0
    precisions: dict[float, Size] = field(factory=dict)
    queries: Size = 0
    gates: Size = 0
    model: CostModel = UNITARY

    @property
    def rotations(self) -> Size:
        """The rotations of all precisions."""
        return sum(self.precisions.values())

    @property
    def rotation_t(self) -> Size:
        """The T gates that synthesise the rotations."""
        return sum(count * self.model.rotation_t(eps) for eps, count in self.precisions.items())

    @property
    def t_count(self) -> Size:
        """Everything in T gates."""
        return T_PER_TOFFOLI * self.toffoli + self.bare_t + self.rotation_t

    @property
    def synthesis_error(self) -> float:
        """A bound on how far synthesising the rotations moves the circuit."""
        return math.fsum(count * eps for eps, count in self.precisions.items())


def tally(bloq: Bloq, model: CostModel = UNITARY) -> Tally:
    """The gates below `bloq`, with rotations priced by `model`."""
    counts = _counts(bloq)
    return counts if model is UNITARY else evolve(counts, model=model)


def callees_of(bloq: Bloq) -> Collection[tuple[Bloq, Size]]:
    """Each Bloq that `bloq` calls, with how often. A gate calls none."""
    if isinstance(bloq, Routine):
        return bloq.build_call_graph(None).items()
    return () if is_gate(bloq) else get_bloq_callee_counts(bloq)


@lru_cache(maxsize=65536)
def _counts(bloq: Bloq) -> Tally:
    callees = callees_of(bloq)
    if not (callees or isinstance(bloq, Routine)):
        return _gate_tally(bloq)
    toffoli = bare_t = queries = every = 0
    precisions: dict[float, Size] = {}
    for callee, times in callees:
        below = _counts(callee)
        toffoli += below.toffoli * times
        bare_t += below.bare_t * times
        queries += below.queries * times
        every += below.gates * times
        for eps, count in below.precisions.items():
            precisions[eps] = precisions.get(eps, 0) + count * times
    # An oracle that wraps other oracles is as many queries as they are.
    queries = queries or int(bool(callees) and isinstance(unwrap(bloq), HamT))
    return Tally(toffoli, bare_t, precisions, queries, every)


def is_gate(bloq: Bloq) -> bool:
    """Whether `bloq` is counted whole, though Qualtran would decompose it further."""
    return bloq in (gates.TOFFOLI, gates.FREDKIN, gates.SWAP)


def known_program(bloq: Bloq) -> Program | None:
    """The calls of a `bloq` that is no Routine, unless it has none or they take long to find."""
    counts = tally(bloq)
    is_quick = counts.toffoli + counts.bare_t + counts.rotations <= _MOST_TO_DECOMPOSE
    return program_of(bloq, True) if is_quick else None


@lru_cache(maxsize=8192)
def measurements(bloq: Bloq) -> Size:
    """The measurements in `bloq`: one for each And that is uncomputed."""
    if (callees := callees_of(bloq)) or isinstance(bloq, Routine):
        return sum(times * measurements(callee) for callee, times in callees)
    return get_cost_value(bloq, QECGatesCost()).measurement


def _gate_tally(gate: Bloq) -> Tally:
    if isinstance(gate, gates.Rotation):
        return Tally(precisions={gate.eps: 1}, gates=1)
    if isinstance(gate, Rx | Ry | Rz):
        return _foreign_rotation(gate.angle / math.pi, gate.eps)
    if isinstance(gate, XPowGate | YPowGate | ZPowGate):
        return _foreign_rotation(gate.exponent, gate.eps)
    try:
        counts = get_cost_value(gate, QECGatesCost())
    except (NotImplementedError, TypeError) as error:
        raise InputError(
            f"{gate} has neither a decomposition nor a cost. Give it one, or state the oracle's "
            "cost with OracleCost."
        ) from error
    return Tally(
        toffoli=counts.toffoli + counts.and_bloq + counts.cswap,
        bare_t=counts.t,
        precisions={_DEFAULT_PRECISION: counts.rotation} if counts.rotation != 0 else {},
        gates=int(bool(counts.asdict()) or hasattr(gate, "matrix")),
    )


_DEFAULT_PRECISION = Rz(0).eps


def _foreign_rotation(half_turns: float | sympy.Expr, eps: float) -> Tally:
    """Only an exact multiple of pi / 4 escapes synthesis; Qualtran allows 1e-12 either way."""
    if isinstance(half_turns, sympy.Expr) or (4 * half_turns) % 1:
        return Tally(precisions={eps: 1}, gates=1)
    return Tally(bare_t=int(4 * half_turns) % 2, gates=1)

"""The two-qubit Clifford gates of a circuit, as docs/reference/physical-cost.md counts them.

Other counts are the same in every step. These are not, as a table lookup has a CNOT for each 1 in
its table, and an oracle's tables change from step to step.
"""

from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from qualtran import Bloq
from qualtran.resource_counting import QECGatesCost, get_cost_value

from bloqs.evolution.product import Evolution
from bloqs.framework import Controlled, Inverse, Routine, Size, unwrap
from bloqs.framework.flatten import program_of
from bloqs.framework.program import register_bits
from bloqs.oracles.external import OpaqueGate
from bloqs.primitives.grid import GridLookup
from bloqs.primitives.lookup import Lookup
from magnus_ft.costs.tally import MOST_GATES, callees_of, known_program, tally

# The most steps of a segment that are built: in a circuit small enough to list, and in any other.
_STEPS_IF_SMALL, _STEPS_IF_LARGE = 256, 4

# The CNOTs of a lookup for each bit of a table that looks random.
_CNOTS_PER_BIT = 1 / 3


class CliffordCount(NamedTuple):
    """A count of two-qubit Clifford gates.

    Attributes:
        gates: The count.
        is_exact: False if some steps stood for the others, or a Bloq has no known circuit.
    """

    gates: int
    is_exact: bool


def clifford_count(bloq: Bloq) -> CliffordCount:
    """Count the gates of `bloq`, in a time that is bounded however many steps it has."""
    most_steps = _STEPS_IF_SMALL if tally(bloq).gates <= MOST_GATES else _STEPS_IF_LARGE
    gates, has_every_step = _count(bloq, most_steps)
    return CliffordCount(gates, has_every_step and not has_unknown_gates(bloq))


@lru_cache(maxsize=65536)
def has_unknown_gates(bloq: Bloq) -> bool:
    """Whether some part of `bloq` is known only by a matrix, a cost or a call graph."""
    if callees := _callees(bloq):
        return any(has_unknown_gates(callee) for callee, _ in callees)
    return isinstance(bloq, OpaqueGate) or bool(callees_of(bloq))


@lru_cache(maxsize=65536)
def typical_cliffords(blank: Bloq) -> float:
    """About the count that the circuit `blank` will have once its empty tables are filled."""
    table, empty_bits = unwrap(blank), 0
    if isinstance(table, Lookup) and not any(table.table):
        empty_bits = len(table.table) * table.word_bitsize
    elif isinstance(table, GridLookup) and table.is_empty:
        empty_bits = table.hot_bitsize * sum(1 + 2 * len(bit.products) for bit in table.bits)
    if not (callees := _callees(blank)):
        return _declared(blank) + _CNOTS_PER_BIT * empty_bits
    below = sum(times * typical_cliffords(callee) for callee, times in callees)
    return below + _CNOTS_PER_BIT * empty_bits


@lru_cache(maxsize=65536)
def _count(bloq: Bloq, most_steps: int) -> CliffordCount:
    if not (callees := _callees(bloq)):
        return CliffordCount(_declared(bloq), True)
    below = [(_count(callee, most_steps), times) for callee, times in callees]
    gates = sum(count.gates * times for count, times in below)
    is_exact = all(count.is_exact for count, _ in below)
    whole = unwrap(bloq)
    # Under two controls, an evolution calls itself under one.
    if isinstance(whole, Evolution) and not any(unwrap(each) is whole for each, _ in callees):
        excess, is_whole = _excess_over_first_step(whole, _is_controlled(bloq), most_steps)
        return CliffordCount(gates + excess, is_exact and is_whole)
    return CliffordCount(gates, is_exact)


def _excess_over_first_step(
    evolution: Evolution, is_controlled: bool, most_steps: int
) -> tuple[int, bool]:
    """What the steps hold beyond so many copies of step 0, and whether that is exact."""

    def gates_of(numbers: Iterable[int]) -> list[int]:
        steps = map(evolution.step_at, numbers)
        return [_count(Controlled(s) if is_controlled else s, most_steps).gates for s in steps]

    steps = evolution.steps
    (first,) = gates_of([0])
    has_tables = tally(evolution.step_at(0)).queries
    if not has_tables and set(gates_of({steps // 2, steps - 1})) == {first}:
        return 0, True
    # The middle step of each of so many equal runs.
    runs = min(steps, most_steps)
    counted = gates_of((2 * run + 1) * steps // (2 * runs) for run in range(runs))
    return steps * sum(counted) // runs - steps * first, runs == steps


def _is_controlled(bloq: Bloq) -> bool:
    return isinstance(bloq, Controlled) or (isinstance(bloq, Inverse) and _is_controlled(bloq.bloq))


def _callees(bloq: Bloq) -> list[tuple[Bloq, Size]]:
    """The calls in the decomposition of `bloq`. One that is not known has none."""
    program = program_of(bloq, True) if isinstance(bloq, Routine) else known_program(bloq)
    calls: Counter[Bloq] = Counter()
    for call in program or ():
        calls[call.bloq] += call.times
    return list(calls.items())


@lru_cache(maxsize=4096)
def _declared(bloq: Bloq) -> int:
    """The count of a gate, or what the call graph says of a Bloq whose circuit is not known."""
    if callees := callees_of(bloq):
        return sum(_declared(callee) * int(times) for callee, times in callees)
    counts = get_cost_value(bloq, QECGatesCost())
    # Qualtran gives the adjoint of And a measurement and a Clifford, which we count as part of it.
    is_free = register_bits(bloq) < 2 or counts.measurement
    return 0 if is_free else int(counts.clifford)

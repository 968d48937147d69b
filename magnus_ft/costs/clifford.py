"""The two-qubit Clifford gates of a circuit. docs/physical-cost.md says when the count is exact.

Other counts are the same in every step. These are not, as a table lookup has a CNOT for each 1 in
its table, and an oracle's tables change from step to step.
"""

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from qualtran import Bloq
from qualtran.resource_counting import QECGatesCost, get_cost_value

from bloqs.evolution.product import Evolution
from bloqs.framework import Controlled, Inverse, Routine, Size, unwrap
from bloqs.framework.program import register_bits
from bloqs.primitives.grid import GridLookup
from bloqs.primitives.lookup import Lookup
from magnus_ft.costs.tally import MOST_GATES, callees_of, known_program, tally

# The most steps of a segment that are built: in a circuit small enough to list, and in any other.
_STEPS_IF_SMALL, _STEPS_IF_LARGE = 256, 4

# The CNOTs of a lookup for each bit of a table that looks random.
_CNOTS_PER_BIT = 1 / 3


class CliffordCount(NamedTuple):
    """The two-qubit Clifford `gates`. Unless it `is_exact`, some steps stood for the others."""

    gates: int
    is_exact: bool


def clifford_count(bloq: Bloq) -> CliffordCount:
    """Count the gates of `bloq`, in a time that is bounded however many steps it has."""
    return _count(bloq, _STEPS_IF_SMALL if tally(bloq).gates <= MOST_GATES else _STEPS_IF_LARGE)


@lru_cache(maxsize=65536)
def typical_cliffords(blank: Bloq) -> float:
    """About the count that the circuit `blank` will have once its empty tables are filled."""
    table, empty_bits = unwrap(blank), 0
    if isinstance(table, Lookup) and not any(table.table):
        empty_bits = len(table.table) * table.word_bitsize
    elif isinstance(table, GridLookup) and table.is_empty:
        empty_bits = table.hot_bitsize * sum(1 + 2 * len(bit.products) for bit in table.bits)
    below = sum(times * typical_cliffords(callee) for callee, times in _callees(blank))
    return _own_gates(blank) + below + _CNOTS_PER_BIT * empty_bits


@lru_cache(maxsize=65536)
def _count(bloq: Bloq, most_steps: int) -> CliffordCount:
    callees = _callees(bloq)
    below = [(_count(callee, most_steps), times) for callee, times in callees]
    gates = _own_gates(bloq) + sum(count.gates * times for count, times in below)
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
    """From the decomposition where that is known, as Qualtran's call graphs round Cliffords off."""
    if isinstance(bloq, Routine) or (program := known_program(bloq)) is None:
        return list(callees_of(bloq))
    return [(call.bloq, call.times) for call in program]


@lru_cache(maxsize=4096)
def _own_gates(bloq: Bloq) -> int:
    """1 for a two-qubit Clifford gate, or the count that a Bloq with no callees states."""
    if isinstance(bloq, Routine) or register_bits(bloq) < 2 or _callees(bloq):
        return 0
    counts = get_cost_value(bloq, QECGatesCost())
    # Qualtran gives the adjoint of And a measurement and a Clifford, which we count as part of it.
    return 0 if counts.measurement else counts.clifford

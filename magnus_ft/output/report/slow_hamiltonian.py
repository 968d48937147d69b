"""The leading terms of the slow Hamiltonian that a plan simulates in place of H."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from magnus_ft.display import problem_text
from magnus_ft.display.table import Column, Table
from magnus_ft.planning.methods.base import EVOLUTION, SteppedMethod
from magnus_ft.planning.plans.plan import Plan
from magnus_ft.planning.plans.segment import Segment
from magnus_ft.problem import Constant, PauliSum, Term
from magnus_ft.problem.operators.pauli_only import PauliOnly

_MOST_ROWS, _PROBES = 10, 201


class SlowHamiltonian(NamedTuple):
    """The slow Hamiltonian that the report shows.

    Attributes:
        segment: The stretch of `plan` whose terms are in `table`.
        strings: How many Pauli strings those have in all.
    """

    plan: Plan
    segment: Segment
    strings: int
    table: Table


class _Row(NamedTuple):
    size: float
    coefficient: str
    strings: str


def slow_hamiltonian(plans: Sequence[Plan]) -> SlowHamiltonian | None:
    """That of the first of `plans` to have one, in its longest segment."""
    plan = next((each for each in plans if not isinstance(each.builder, SteppedMethod)), None)
    slow = [each for each in plan.segments if each.role == EVOLUTION] if plan else []
    if not (plan and slow):
        return None
    segment = max(slow, key=lambda each: each.stop - each.start)
    terms = segment.model.lab_terms
    times = np.linspace(0, segment.model.time, _PROBES)
    rows = sorted((row for term in terms for row in _rows(term, times)), reverse=True)[:_MOST_ROWS]
    if not rows:
        return None
    table = Table(
        "Leading terms of the effective Hamiltonian",
        [
            Column("Pauli strings", [row.strings for row in rows]),
            Column("largest size", [row.size for row in rows], "{:.3g}".format),
            Column("coefficient", [row.coefficient for row in rows]),
        ],
    )
    return SlowHamiltonian(plan, segment, sum(len(_strings(term).terms) for term in terms), table)


def _strings(term: Term) -> PauliSum:
    return PauliOnly.FLOQUET.strings(term.operator)


def _rows(term: Term, times: np.ndarray) -> list[_Row]:
    """One for each weight, so that a chain's hundred equal strings are a single row."""
    by_weight = defaultdict(list)
    for string, weight in _strings(term).terms:
        by_weight[float(f"{weight:.6g}")].append((string, 1.0))
    peak = float(np.abs(term.coefficient(times)).max())
    heaviest = sorted(by_weight, key=abs, reverse=True)[:_MOST_ROWS] if peak else []
    return [
        _Row(
            abs(weight) * peak,
            problem_text.formula(Constant(weight) * term.coefficient),
            problem_text.operator(PauliSum.of(by_weight[weight])),
        )
        for weight in heaviest
    ]

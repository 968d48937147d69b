"""Qualtran's call graph as a tree, in which the callees that share a short name are one branch."""

import re
from collections import Counter, defaultdict
from functools import cached_property
from typing import Any

import qualtran
import sympy
from attrs import frozen
from qualtran import Bloq
from qualtran.resource_counting import get_bloq_callee_counts

from bloqs.evolution.product import Steps
from bloqs.framework import unwrap, width
from magnus_ft.costs.rollup import bloq_of, is_gate, tally
from magnus_ft.errors import InputError
from magnus_ft.problem.faults import shown, suggestion


@frozen
class Branch:
    """The calls of one Bloq from one place, in all its sizes and adjoint or controlled forms.

    Attributes:
        calls: How often each form is called there, over the whole circuit.
        repeats: How often each form of the caller calls it.
    """

    name: str
    calls: Counter[Bloq]
    repeats: tuple[int, ...] = (1,)

    @classmethod
    def root(cls, bloq: Bloq) -> "Branch":
        return cls(short_name(bloq), Counter({bloq: 1}))

    @property
    def t_count(self) -> int:
        return sum(int(tally(form).t_count) * times for form, times in self.calls.items())

    @property
    def makes_queries(self) -> bool:
        return any(tally(form).queries for form in self.calls)

    @property
    def is_gate(self) -> bool:
        return not any(map(_callees, self.calls))

    @cached_property
    def branches(self) -> list["Branch"]:
        """The costliest first, without those of Clifford gates alone. A free oracle stays."""
        calls: dict[str, Counter[Bloq]] = defaultdict(Counter)
        repeats: dict[str, Counter[Bloq]] = defaultdict(Counter)
        for form, form_calls in self.calls.items():
            for callee, times in _callees(form).items():
                calls[short_name(callee)][callee] += form_calls * times
                repeats[short_name(callee)][form] += times
        every = (
            Branch(name, calls[name], tuple(repeats[name][form] for form in self.calls))
            for name in calls
        )
        kept = (branch for branch in every if branch.t_count or branch.makes_queries)
        return sorted(kept, key=lambda branch: (-branch.t_count, branch.name))


def drawable(subject: Any) -> Bloq:
    """`subject`, or the circuit of a plan."""
    bloq = bloq_of(subject)
    if any(sympy.sympify(size).free_symbols for size in (tally(bloq).t_count, width(bloq))):
        raise InputError(f"{bloq} has symbols. Give it numbers, or use Qualtran's show_call_graph.")
    return bloq


def short_name(bloq: Bloq) -> str:
    """Without controls, daggers or sizes."""
    core = unwrap(bloq)
    if isinstance(core, qualtran.Adjoint | qualtran.Controlled):
        return short_name(core.subbloq)
    if isinstance(core, qualtran.CompositeBloq):
        return "CompositeBloq"
    return re.sub(
        r"(\([-+\de., ]*\)|\*\d+|(?<=\*\*)[-+\de.]+)?†?$", "", str(core), count=1
    ).replace("**", "Pow")


def _callees(bloq: Bloq) -> Counter[Bloq]:
    """Runs of steps are only a way to nest a long product, so their calls count as the caller's."""
    found: Counter[Bloq] = Counter()
    for callee, times in [] if is_gate(bloq) else get_bloq_callee_counts(bloq):
        inner = _callees(callee) if isinstance(unwrap(callee), Steps) else {callee: 1}
        found.update({each: int(times) * count for each, count in inner.items()})
    return found


def find(root: Bloq, name: str) -> Bloq:
    """The costliest form of the first branch of this name, without control or dagger."""
    queue = [Branch.root(root)]
    for branch in queue:
        if branch.name.casefold() == name.casefold():
            return unwrap(max(branch.calls, key=lambda form: tally(form).t_count))
        queue.extend(branch.branches)
    names = dict.fromkeys(branch.name for branch in queue)
    raise InputError(f"The graph has no Bloq {shown(name)}; {suggestion(name, names)}")

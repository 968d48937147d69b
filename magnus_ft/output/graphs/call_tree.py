"""Qualtran's call graph as a tree, in which the callees that share a short name are one branch."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from functools import cached_property, lru_cache

import qualtran
import sympy
from attrs import evolve, field, frozen
from qualtran import Bloq

from bloqs.evolution.product import Evolution, Steps
from bloqs.evolution.qsvt import QsvtExponential, QsvtHalfExponential
from bloqs.framework import unwrap, width
from bloqs.magnus.paper import PaperGenerator, PaperTerm
from bloqs.oracles.foreign_calls import CostOnly, ForeignCall
from bloqs.oracles.interface import HamT
from bloqs.primitives.permutations import DescentCounter, DirectSampler, FactorialProduct, SwapUp
from bloqs.primitives.sorting import SortingNetwork
from magnus_ft.costs.rollup import Circuit, bloq_of, cost_model_of
from magnus_ft.costs.synthesis import UNITARY, CostModel
from magnus_ft.costs.tally import callees_of, tally
from magnus_ft.errors import InputError
from magnus_ft.planning.methods.base import EVOLUTION
from magnus_ft.planning.plans.plan import Plan
from magnus_ft.support.faults import shown, suggestion

# The subroutines of Fang, Liu and Zhu, under the names that the paper gives them.
PAPER_NAMES: dict[type, str] = {
    QsvtExponential: "QSVT, amplified",
    QsvtHalfExponential: "QSVT",
    PaperGenerator: "LCU over orders",
    SortingNetwork: "comparator sorter",
    DescentCounter: "descent counter",
    FactorialProduct: "factorial",
    DirectSampler: "direct sampler",
    SwapUp: "SWAP-UP",
    HamT: "oracle",
}

# What a graph shows however little it costs.
LANDMARKS = frozenset(PAPER_NAMES)

_WRAPPERS = (Steps, ForeignCall, CostOnly)


@frozen
class Branch:
    """The calls of one Bloq from one place, in all its sizes and adjoint or controlled forms.

    Attributes:
        name: The short name that its Bloqs share.
        model: Prices their rotations.
        caption: The paper's name for it, or what kind of segment it is.
        calls: How often each form is called there, over the whole circuit.
        repeats: How often each form of the caller calls it.
        segments: The caption of each segment's circuit. Unlike segments are separate branches.
    """

    name: str
    caption: str
    calls: Counter[Bloq]
    repeats: tuple[int, ...] = (1,)
    model: CostModel = UNITARY
    segments: Mapping[Bloq, str] = field(factory=dict, repr=False)

    @classmethod
    def root(cls, subject: Circuit, synthesis: str | None = None) -> "Branch":
        """The whole of `subject`, a Plan or a Bloq, priced by the cost model `synthesis`."""
        bloq, model = drawable(subject), cost_model_of(subject, synthesis)
        segments = segment_captions(subject)
        return cls(*_label(bloq, segments), Counter({bloq: 1}), (1,), model, segments)

    @property
    def bloq(self) -> Bloq:
        """One of its forms, without control or dagger."""
        return unwrap(next(iter(self.calls)))

    @cached_property
    def t_counts(self) -> list[int]:
        """Of one call of each form."""
        return [int(tally(form, self.model).t_count) for form in self.calls]

    @cached_property
    def t_count(self) -> int:
        return sum(map(int.__mul__, self.t_counts, self.calls.values()))

    @property
    def is_gate(self) -> bool:
        """Whether it calls nothing."""
        return not any(map(_callees, self.calls))

    @cached_property
    def landmarks(self) -> frozenset[type]:
        """Those that it is, or calls at any depth."""
        return frozenset().union(*map(_landmarks, self.calls))

    @cached_property
    def branches(self) -> list["Branch"]:
        """The costliest first. Of those made of Clifford gates alone, only a landmark stays."""
        calls: dict[tuple[str, str], Counter[Bloq]] = defaultdict(Counter)
        repeats: dict[tuple[str, str], Counter[Bloq]] = defaultdict(Counter)
        for form, form_calls in self.calls.items():
            for callee, times in _callees(form).items():
                name, caption = _label(callee, self.segments)
                label = name, "after the last step" if _closes(callee, form) else caption
                calls[label][callee] += form_calls * times
                repeats[label][form] += times
        every = (
            evolve(
                self,
                name=name,
                caption=caption,
                calls=calls[name, caption],
                repeats=tuple(repeats[name, caption][form] for form in self.calls),
            )
            for name, caption in calls
        )
        kept = (branch for branch in every if branch.t_count or branch.landmarks)
        return sorted(kept, key=lambda branch: (-branch.t_count, branch.name))


def drawable(subject: Circuit) -> Bloq:
    """`subject`, or the circuit of a plan."""
    bloq = bloq_of(subject)
    if any(sympy.sympify(size).free_symbols for size in (tally(bloq).t_count, width(bloq))):
        raise InputError(f"{bloq} has symbols. Give it numbers, or use Qualtran's show_call_graph.")
    return bloq


def short_name(bloq: Bloq) -> str:
    """The name of `bloq` without controls, daggers or sizes. A Magnus term keeps its order."""
    core = unwrap(bloq)
    if isinstance(core, qualtran.Adjoint | qualtran.Controlled):
        return short_name(core.subbloq)
    if isinstance(core, qualtran.CompositeBloq):
        return "CompositeBloq"
    if isinstance(core, PaperTerm):
        return str(core)
    return re.sub(
        r"(\([-+\de., ]*( bits)?\)|\*\d+|(?<=\*\*)[-+\de.]+)?†?$", "", str(core), count=1
    ).replace("**", "Pow")


def _label(bloq: Bloq, segments: Mapping[Bloq, str]) -> tuple[str, str]:
    core = unwrap(bloq)
    if isinstance(core, PaperTerm):
        return short_name(core), f"order {core.order}"
    in_paper = (name for kind, name in PAPER_NAMES.items() if isinstance(core, kind))
    return short_name(core), segments.get(core) or next(in_paper, "")


def _closes(callee: Bloq, caller: Bloq) -> bool:
    whole = unwrap(caller)
    return isinstance(whole, Evolution) and whole.closing == unwrap(callee) != whole.step_at(0)


def segment_captions(subject: Circuit) -> dict[Bloq, str]:
    """What kind of segment each Bloq is, if `subject` is a plan that has several."""
    captions: dict[Bloq, str] = {}
    for segment in subject.parts if isinstance(subject, Plan) else ():
        label = f"{segment.builder.label.removesuffix(' circuit')}, order {segment.design.order}"
        captions[segment.evolution] = label if segment.role == EVOLUTION else segment.role
    return captions


@lru_cache(maxsize=8192)
def _callees(bloq: Bloq) -> Counter[Bloq]:
    """A wrapper, or `bloq` itself with a control less, is only nesting, and gets no box."""
    found: Counter[Bloq] = Counter()
    for callee, times in callees_of(bloq):
        is_nesting = isinstance(unwrap(callee), _WRAPPERS) or unwrap(callee) == unwrap(bloq)
        inner = (is_nesting and _callees(callee)) or {callee: 1}
        found.update({each: int(times) * count for each, count in inner.items()})
    return found


@lru_cache(maxsize=8192)
def _landmarks(bloq: Bloq) -> frozenset[type]:
    own = frozenset(kind for kind in LANDMARKS if isinstance(unwrap(bloq), kind))
    return own.union(*map(_landmarks, _callees(bloq)))


def find(root: Bloq, name: str) -> Bloq:
    """The costliest Bloq called `name` among the nearest to `root`, without control or dagger.

    The name is that of its box or its class, or the paper's.
    """
    level, seen = [unwrap(root)], {unwrap(root)}
    known: set[str] = set()
    while level:
        names = {bloq: _names(bloq) for bloq in level}
        named = [bloq for bloq in level if name.casefold() in map(str.casefold, names[bloq])]
        if named:
            return max(named, key=lambda bloq: tally(bloq).t_count)
        known.update(each[0] for each in names.values())
        below = (unwrap(callee) for bloq in level for callee, _ in callees_of(bloq))
        level = [bloq for bloq in dict.fromkeys(below) if bloq not in seen]
        seen.update(level)
    raise InputError(f"The graph has no Bloq {shown(name)}; {suggestion(name, sorted(known))}")


def _names(bloq: Bloq) -> tuple[str, ...]:
    return (*filter(None, _label(bloq, {})), type(bloq).__name__)

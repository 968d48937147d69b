"""Where the T gates go: a call graph's T count, split into disjoint named parts."""

from collections import Counter
from functools import lru_cache
from types import UnionType
from typing import NamedTuple

from attrs import frozen
from qualtran import Bloq

from bloqs.baselines.dyson import DysonSeries, DysonStep
from bloqs.baselines.product_formula import LayerExponential
from bloqs.evolution.exponential import Exponential
from bloqs.evolution.product import CountFailure
from bloqs.framework import unwrap
from bloqs.magnus.generator import MagnusEncoding
from bloqs.magnus.paper import PermutationCoefficient, PermutedSelect
from bloqs.magnus.sort_free import CubeCoefficient
from bloqs.oracles.block_term import BlockTerm
from bloqs.oracles.constant import ConstantHamT, NodeSumHamT
from bloqs.oracles.external import BloqHamT, ExactHamT, StatedHamT
from bloqs.oracles.foreign_calls import ForeignCall
from bloqs.oracles.frame import FrameEvolution
from bloqs.oracles.interface import HamT
from bloqs.oracles.time_functions import Carrier, FindPiece, Position
from bloqs.primitives.lookup import SelectPaulis
from bloqs.primitives.permutations import PermutationState
from bloqs.primitives.prepare import Prepare
from bloqs.primitives.rotations import HammingWeightRotations, PauliRotations
from bloqs.primitives.sorting import SortingNetwork, TimeOrderedState
from magnus_ft.costs.rollup import bloq_of, cost_model_of
from magnus_ft.costs.synthesis import CostModel
from magnus_ft.costs.tally import Tally, callees_of, tally


class _Rule(NamedTuple):
    """Gates below a Bloq of these `kinds` go by `name`, unless an `inner` rule claims them."""

    kinds: type | UnionType
    name: str
    inner: tuple["_Rule", ...] = ()


_ORACLE_PREFIX = "HAM-T: "

_LOADING = _ORACLE_PREFIX + "loading weights"
_AS_GIVEN = _Rule(BloqHamT | ExactHamT | StatedHamT, _ORACLE_PREFIX + "as given")
_SELECT = _Rule(SelectPaulis, _ORACLE_PREFIX + "selecting Pauli strings")

_ORACLE = _Rule(
    HamT,
    _ORACLE_PREFIX + "decoding the term",
    (
        _AS_GIVEN,
        _Rule(Prepare, _LOADING),
        _SELECT,
        _Rule(FindPiece | Position | Carrier, _ORACLE_PREFIX + "functions of time"),
        _Rule(FrameEvolution, _ORACLE_PREFIX + "turning with the frame"),
    ),
)
_CONSTANT = _Rule(ConstantHamT | NodeSumHamT, _LOADING, (_SELECT, _AS_GIVEN))
_IN_A_SERIES = (
    _ORACLE,
    _Rule(TimeOrderedState | SortingNetwork, "Sorting the times"),
    _Rule(PermutationState, "Preparing permutations"),
    _Rule(PermutedSelect, "Routing times to HAM-T", (_ORACLE,)),
    _Rule(CubeCoefficient | PermutationCoefficient, "Magnus coefficients"),
)
_SERIES = _Rule(MagnusEncoding | DysonSeries, "Choosing the order", _IN_A_SERIES)
_RULES = (
    _CONSTANT,
    *_IN_A_SERIES,
    _SERIES,
    _Rule(Exponential, "Signal processing", (_SERIES, _CONSTANT)),
    _Rule(DysonStep, "Amplitude amplification", (_SERIES,)),
    _Rule(CountFailure, "Checking ancillas between steps"),
    _Rule(
        LayerExponential,
        "Single rotations",
        (_Rule(HammingWeightRotations, "Rotations phased by Hamming weight"),),
    ),
    _Rule(PauliRotations, "Leaving the frame"),
)
_UNNAMED = "Other gates"


@frozen
class Part:
    """The T gates spent on one job.

    Attributes:
        name: The job, such as "Signal processing".
        t_count: Its T gates.
        rotation_t: How many of them synthesise rotations. The rest are Toffolis and bare T gates.
    """

    name: str
    t_count: int
    rotation_t: int

    @property
    def in_oracle(self) -> bool:
        """Whether the job is done inside HAM-T."""
        return self.name.startswith(_ORACLE_PREFIX)


@frozen
class Breakdown:
    """Disjoint `parts`, largest first, that add up exactly to a Bloq's T count."""

    parts: tuple[Part, ...]

    @property
    def t_count(self) -> int:
        """All T gates."""
        return sum(part.t_count for part in self.parts)

    @property
    def oracle_t_count(self) -> int:
        """The T gates inside HAM-T."""
        return sum(part.t_count for part in self.parts if part.in_oracle)

    @property
    def rotation_t(self) -> int:
        """The T gates that synthesise rotations."""
        return sum(part.rotation_t for part in self.parts)


def breakdown(subject: object, synthesis: str | None = None) -> Breakdown:
    """Split a T count by the jobs that the gates do.

    Args:
        subject: A plan, or a Bloq without symbols.
        synthesis: How rotations are priced, `unitary` or `mixed-fallback`. By default, as the plan
            prices them.

    Returns:
        Named parts that add up exactly to the T count.

    >>> breakdown(SortingNetwork(2, 3)).parts[0].name
    'Sorting the times'
    """
    bloq = bloq_of(subject)
    every, rotations = _split(bloq, _UNNAMED, _RULES, cost_model_of(subject, synthesis))
    return Breakdown(
        tuple(Part(name, count, rotations[name]) for name, count in every.most_common() if count)
    )


@lru_cache(maxsize=4096)
def _split(
    bloq: Bloq, name: str, rules: tuple[_Rule, ...], model: CostModel
) -> tuple[Counter[str], Counter[str]]:
    """All T gates by name, and those in rotations."""
    if isinstance(term := unwrap(bloq), BlockTerm):
        return _split_term(tally(bloq, model), term)
    for rule in rules:
        if isinstance(unwrap(bloq), rule.kinds):
            return _split(bloq, rule.name, rule.inner, model)
    callees = callees_of(bloq) if rules else ()
    if not callees:
        counts = tally(bloq, model)
        return Counter({name: int(counts.t_count)}), Counter({name: int(counts.rotation_t)})
    totals: tuple[Counter[str], Counter[str]] = Counter(), Counter()
    for callee, times in callees:
        for total, below in zip(totals, _split(callee, name, rules, model), strict=True):
            total.update({part: count * int(times) for part, count in below.items()})
    return totals


def _split_term(whole: Tally, term: BlockTerm) -> tuple[Counter[str], Counter[str]]:
    """The gates of a `term` go by the names of the user's own Bloqs. SELECT takes the controls."""
    select, prepare = (f"{_ORACLE_PREFIX}{half}" for half in (term.select, term.prepare))
    every = Counter({select: int(whole.t_count)})
    rotations = Counter({select: int(whole.rotation_t)})
    if term.prepare:
        for form in (ForeignCall(term.prepare), ForeignCall(term.prepare).adjoint()):
            counts = tally(form, whole.model)
            for total, moved in ((every, counts.t_count), (rotations, counts.rotation_t)):
                total[select] -= int(moved)
                total[prepare] += int(moved)
    return every, rotations

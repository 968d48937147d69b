"""The planner's tree of choices, and how it is searched.

A `Prospect` is a way to evolve under one Hamiltonian: `EqualSteps` of one circuit, a `Choice` among
prospects, or several `InTurn`. Each is first asked for a rough draft, which it declines if a quick
estimate shows that it cannot win. Only the contenders are then asked for their cheapest.
"""

import abc
import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import attrs

from magnus_ft.costs.rollup import Cost
from magnus_ft.planning.design import ErrorBudget
from magnus_ft.planning.methods.base import EVOLUTION, Method, SteppedMethod, Unsuitable
from magnus_ft.planning.options import Options
from magnus_ft.planning.plans.segment import Segment
from magnus_ft.planning.search.measured import cheapest_measured
from magnus_ft.planning.search.rank import Rank, Standing
from magnus_ft.planning.search.step_count import Candidate, Search

# A rough draft that is dearer than the best by more than this is unlikely to catch up.
CONTENDER = 1.35

# The cost has turned when it is no lower this many orders up. An odd order rarely pays by itself.
FRUITLESS_ORDERS = 2

# However cheap a part is, it gets this much of an equal share of the error.
_LEAST_SHARE = 0.02


class Origin(NamedTuple):
    """The method and order that a draft goes by, whatever builds its segments."""

    method: Method
    order: int | None


class Draft(NamedTuple):
    """Segments with their total error, and a cost that leaves out the checks between them."""

    segments: tuple[Segment, ...]
    error: ErrorBudget
    cost: Cost
    rank: Rank
    is_measured: bool = False
    origin: Origin | None = None


class Prospect(abc.ABC):
    """`rough` and `cheapest` raise `Unsuitable` if there is no circuit at all."""

    @abc.abstractmethod
    def rough(self, options: Options, ceiling: float = math.inf) -> Draft | None:
        """A quick draft, or None if the price is seen to be above `ceiling`."""

    @abc.abstractmethod
    def cheapest(self, options: Options) -> Draft: ...


class EqualSteps(Prospect):
    def __init__(self, method: SteppedMethod, variant: Any) -> None:
        self._method, self._variant = method, variant
        self._searches: dict[Options, Search] = {}

    def rough(self, options: Options, ceiling: float = math.inf) -> Draft | None:
        if self._measures(options):
            return self.cheapest(options)
        search = self._search(options)
        return None if search.is_above(ceiling) else self._draft(search.rough(ceiling), options)

    def cheapest(self, options: Options) -> Draft:
        measured = self._measures(options) and cheapest_measured(
            self._method, options, self._variant
        )
        found = measured or self._search(options).cheapest()
        self._method.check(found.design)
        return self._draft(found, options)._replace(is_measured=bool(measured))

    def _measures(self, options: Options) -> bool:
        return options.bound == "measured" and "bound" in self._method.reads

    def _search(self, options: Options) -> Search:
        if options not in self._searches:
            self._searches[options] = Search(self._method, options, self._variant)
        return self._searches[options]

    def _draft(self, found: Candidate, options: Options) -> Draft:
        segment = Segment(
            start=0.0,
            stop=self._method.model.time,
            builder=self._method,
            design=found.design,
            error=found.error,
            synthesis=options.synthesis,
            controlled=options.controlled,
        )
        return Draft((segment,), found.error, found.cost, found.rank)


class Choice(Prospect):
    """The cheapest of several prospects. Of two that tie, the later one.

    Args:
        alternatives: Gives them when they are first needed, the likeliest winner first.
        refinements: Gives more, which are worth a look only once this choice is a contender.
        origin: Is put on the drafts.
    """

    def __init__(
        self,
        alternatives: Callable[[], Iterable[Prospect]],
        refinements: Callable[[], Iterable[Prospect]] = tuple,
        origin: Origin | None = None,
    ) -> None:
        self._give, self._refinements, self.origin = alternatives, refinements, origin

    @cached_property
    def _alternatives(self) -> list[Prospect]:
        return list(self._give())

    def rough(self, options: Options, ceiling: float = math.inf) -> Draft | None:
        drafts = self._rough_drafts(self._alternatives, options, ceiling)
        return self._best(list(drafts.values())) if drafts else None

    def cheapest(self, options: Options) -> Draft:
        alternatives = [*self._alternatives, *self._refinements()]
        if len(alternatives) == 1:
            return self._best([alternatives[0].cheapest(options)])
        drafts = self._rough_drafts(alternatives, options, math.inf)
        finished: dict[Prospect, Draft] = {}
        for prospect, draft in sorted(drafts.items(), key=lambda item: item[1].rank):
            lead = min(map(_rank, finished.values()), default=draft.rank)
            if not lead.as_asked or draft.rank.is_within(CONTENDER, lead):
                finished[prospect] = prospect.cheapest(options)
        return self._best([finished[each] for each in drafts if each in finished])

    def _best(self, drafts: list[Draft]) -> Draft:
        best = min(reversed(drafts), key=_rank)
        return best._replace(origin=self.origin or best.origin)

    def _rough_drafts(
        self, alternatives: Sequence[Prospect], options: Options, ceiling: float
    ) -> dict[Prospect, Draft]:
        drafts: dict[Prospect, Draft] = {}
        refusals, lead = [], None
        for number, prospect in enumerate(alternatives):
            if lead and self._is_past_the_turn(prospect, lead, alternatives[:number]):
                continue
            try:
                draft = prospect.rough(options, ceiling)
            except Unsuitable as refusal:
                refusals.append(refusal)
                continue
            if draft is None:
                continue
            drafts[prospect], rank = draft, draft.rank
            if rank.as_asked and not rank.uncounted and (not lead or rank < drafts[lead].rank):
                lead, ceiling = prospect, min(ceiling, CONTENDER * rank.price)
        if len(refusals) == len(alternatives):
            raise refusals[0]
        return drafts

    def _is_past_the_turn(self, prospect: Any, lead: Any, earlier: Sequence[Any]) -> bool:
        return False


class ChoiceOfOrder(Choice):
    """A choice between choices that each have an order as their origin."""

    def _is_past_the_turn(self, prospect: Any, lead: Any, earlier: Sequence[Any]) -> bool:
        turn, order = (lead.origin.order or 0) + FRUITLESS_ORDERS, prospect.origin.order or 0
        return any(turn <= (each.origin.order or 0) < order for each in earlier)


class Part(NamedTuple):
    """A prospect, and its place in time. Parts with the same prospect are planned once."""

    start: float
    stop: float
    prospect: Prospect
    role: str = EVOLUTION


class InTurn(Prospect):
    """Parts one after another, whose exact product is within `error` of what is wanted.

    They share the rest of the error in proportion to their T counts. If a count is a power of the
    error, that makes the last T gate buy as much error in one part as in any other.
    """

    def __init__(self, parts: Sequence[Part], error: ErrorBudget) -> None:
        self._parts, self._error = parts, error
        # The longest part is the likeliest to show that the whole is too dear.
        longest_first = sorted(parts, key=lambda part: part.start - part.stop)
        self._uses = Counter(part.prospect for part in longest_first)
        self._evolving = [part.prospect for part in parts if part.role == EVOLUTION]

    def rough(self, options: Options, ceiling: float = math.inf) -> Draft | None:
        first = self._first_drafts(options, ceiling)
        if first is None:
            return None
        return self._joined(options, first, lambda each, asked: each.rough(asked))

    def cheapest(self, options: Options) -> Draft:
        first = self._first_drafts(options, math.inf)
        assert first is not None
        return self._joined(options, first, lambda each, asked: each.cheapest(asked))

    def _first_drafts(self, options: Options, ceiling: float) -> dict[Prospect, Draft] | None:
        """With the error shared equally between the distinct parts, and the steps left free."""
        drafts, left = {}, CONTENDER * ceiling
        for prospect, uses in self._uses.items():
            asked = self._asked_of(prospect, options, 1 / (uses * len(self._uses)), steps=None)
            draft = prospect.rough(asked, left / uses)
            if draft is None or (left := left - uses * draft.rank.price) < 0:
                return None
            drafts[prospect] = draft
        return drafts

    def _asked_of(
        self, prospect: Prospect, options: Options, share: float, steps: int | None
    ) -> Options:
        spare = options.error - self._error.total
        spare = spare * (1 - 1e-9) if spare > 0 else options.error
        degree = options.degree if prospect in self._evolving else None
        return attrs.evolve(options, error=share * spare, steps=steps, degree=degree, segments=None)

    def _joined(
        self, options: Options, first: dict[Prospect, Draft], draft_of: Callable[..., Any]
    ) -> Draft:
        mean = sum(first[part.prospect].cost.t_count for part in self._parts) / len(self._parts)
        weights = {
            each: draft.cost.t_count + _LEAST_SHARE * mean or 1 for each, draft in first.items()
        }
        total = math.fsum(weights[part.prospect] for part in self._parts)
        wanted = [sum(s.design.steps for s in first[each].segments) for each in self._evolving]
        fixed = iter(_apportioned(options.steps, wanted) if options.steps else ())
        requests = [
            (part.prospect, next(fixed, None) if part.role == EVOLUTION else None)
            for part in self._parts
        ]
        drafts = {
            (each, steps): draft_of(
                each, self._asked_of(each, options, weights[each] / total, steps)
            )
            for each, steps in dict.fromkeys(requests)
        }
        return self._in_turn([drafts[request] for request in requests], options)

    def _in_turn(self, drafts: list[Draft], options: Options) -> Draft:
        segments = tuple(
            segment
            for part, draft in zip(self._parts, drafts, strict=True)
            for segment in _placed(draft.segments, part)
        )
        error = ErrorBudget.sum([self._error, *(draft.error for draft in drafts)])
        costs = [draft.cost for draft in drafts]
        cost = Cost(
            queries=sum(each.queries or 0 for each in costs) or None,
            toffoli=sum(each.toffoli for each in costs),
            rotations=sum(each.rotations for each in costs),
            t_count=sum(each.t_count for each in costs),
            qubits=max(each.qubits for each in costs),
        )
        faithful = self._error.total < options.error and all(
            draft.rank.standing is not Standing.MISSES for draft in drafts
        )
        rank = Rank.of(cost, error.total, options, faithful=faithful)
        return Draft(segments, error, cost, rank, any(draft.is_measured for draft in drafts))


def _placed(segments: tuple[Segment, ...], part: Part) -> list[Segment]:
    starts = [min(part.start + segment.start, part.stop) for segment in segments]
    return [
        attrs.evolve(segment, start=start, stop=stop, role=part.role)
        for segment, start, stop in zip(segments, starts, [*starts[1:], part.stop], strict=True)
    ]


def _apportioned(total: int, wanted: list[int]) -> list[int]:
    """`total` in proportion to `wanted`, with at least one for each.

    >>> _apportioned(10, [1, 1, 100]), _apportioned(6, [5, 5, 5])
    ([1, 1, 8], [2, 2, 2])
    """
    spare, whole, running, given = total - len(wanted), sum(wanted), 0, [0]
    for each in wanted:
        running += each
        given.append(spare * running // whole)
    return [1 + after - before for before, after in pairwise(given)]


def _rank(draft: Draft) -> Rank:
    return draft.rank

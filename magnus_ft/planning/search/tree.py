"""The tree of choices, and how it is searched.

A `Node` is a way to evolve under one Hamiltonian: a `Leaf` with one kind of circuit, the `BestOf`
several nodes, or a route's stages `InTurn`. Each is first asked for a rough candidate, which it
declines if a quick estimate shows that it cannot win. Only the contenders are then asked for their
cheapest.
"""

import abc
import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Generic, cast

import attrs

from magnus_ft.costs.rollup import Cost
from magnus_ft.planning.design import ErrorBudget
from magnus_ft.planning.methods.base import (
    EVOLUTION,
    DesignT,
    Method,
    Route,
    Stage,
    SteppedMethod,
    Unsuitable,
    VariantT,
)
from magnus_ft.planning.options import Options
from magnus_ft.planning.plans.segment import Segment
from magnus_ft.planning.search.candidate import Candidate, by_rank
from magnus_ft.planning.search.measured import cheapest_measured
from magnus_ft.planning.search.rank import Rank
from magnus_ft.planning.search.step_count import Search
from magnus_ft.support.progress import progress

# A rough candidate that is dearer than the best by more than this is unlikely to catch up.
CONTENDER = 1.3

# The cost has turned when it is no lower this many orders up. An odd order rarely pays by itself.
FRUITLESS_ORDERS = 2

# No other order of a method makes up for a price that is this many times that of another method.
_BEYOND_ANY_ORDER = 20

# However cheap a stage is, it gets this much of an equal share of the error.
_LEAST_SHARE = 0.02

# Stages that share the error equally may cost this many times what they need to.
_LOSS_BY_EQUAL_SHARES = 1.6

# Shares are nearly equal if none is more than this many equal ones.
_NEARLY_EQUAL = 2.5


class Node(abc.ABC):
    """A set of circuits for one Hamiltonian. If it is empty, its methods raise `Unsuitable`.

    Attributes:
        order: The order of all its circuits, if it stands among nodes of other orders.
    """

    order: int | None = None

    def least_price(self, options: Options, ceiling: float) -> float:
        """A quick estimate from below for `options`. It need not be refined past `ceiling`."""
        return 0.0

    @abc.abstractmethod
    def rough(self, options: Options, ceiling: float = math.inf) -> Candidate | None:
        """A quick candidate for `options`, or None if the price is seen to be above `ceiling`."""

    @abc.abstractmethod
    def cheapest(self, options: Options, ceiling: float = math.inf) -> Candidate:
        """The best candidate for `options`. It is searched for less hard above `ceiling`."""


class Leaf(Node, Generic[VariantT, DesignT]):
    """One segment, built by one `variant` of a `method`, with any number of steps."""

    def __init__(self, method: SteppedMethod[VariantT, DesignT], variant: VariantT) -> None:
        self._method, self._variant = method, variant
        self._searches: dict[Options, Search[VariantT, DesignT]] = {}

    def least_price(self, options: Options, ceiling: float) -> float:
        return 0.0 if self._measures(options) else self._search(options).least_price(ceiling)

    def rough(self, options: Options, ceiling: float = math.inf) -> Candidate | None:
        if self._measures(options):
            return self.cheapest(options)
        search = self._search(options)
        return None if search.is_above(ceiling) else search.rough(ceiling)

    def cheapest(self, options: Options, ceiling: float = math.inf) -> Candidate:
        # The methods that read `bound` have their order as their variant.
        order = cast(int, self._variant)
        measured = self._measures(options) and cheapest_measured(self._method, options, order)
        found = measured or self._search(options).cheapest()
        self._method.check(cast(DesignT, found.segments[0].design))
        return found

    def _measures(self, options: Options) -> bool:
        return options.bound == "measured" and "bound" in self._method.reads

    def _search(self, options: Options) -> Search[VariantT, DesignT]:
        if options not in self._searches:
            self._searches[options] = Search(self._method, options, self._variant)
        return self._searches[options]


class BestOf(Node):
    """The cheapest of several nodes. Of two that tie, the one of lower order, or else the later.

    Args:
        alternatives: Gives them when they are first needed, the likeliest winner first.
        refinements: Gives more once this node is a contender, from their best and the ceiling.
        method, order: What its candidates go by, if not what they came with.
        label: What to call a bar that shows the progress through the alternatives.
    """

    def __init__(
        self,
        alternatives: Callable[[], Iterable[Node]],
        refinements: Callable[[Candidate, float], Iterable[Node]] | None = None,
        method: Method | None = None,
        order: int | None = None,
        label: str = "",
    ) -> None:
        self._label = label
        self._give, self._refinements = alternatives, refinements
        self._method, self.order = method, order
        self._rough: dict[Options, dict[Node, Candidate]] = {}

    @cached_property
    def _alternatives(self) -> list[Node]:
        return list(self._give())

    def rough(self, options: Options, ceiling: float = math.inf) -> Candidate | None:
        found = _rough_candidates(self._alternatives, options, ceiling, self._label)
        if not found:
            return None
        self._rough[options] = found
        return self._best(found)

    def cheapest(self, options: Options, ceiling: float = math.inf) -> Candidate:
        # What an earlier look has ruled out lost to a circuit elsewhere in the tree.
        alternatives = list(self._rough.get(options, self._alternatives))
        if self._refinements:
            first_look = _rough_candidates(alternatives, options, math.inf, self._label)
            alternatives += self._refinements(self._best(first_look), ceiling)
        if len(alternatives) == 1:
            return self._best({only: only.cheapest(options, ceiling) for only in alternatives})
        rough = _rough_candidates(alternatives, options, math.inf, self._label)
        finished: dict[Node, Candidate] = {}
        for node, candidate in sorted(rough.items(), key=lambda item: item[1].rank):
            lead = min(map(by_rank, finished.values()), default=candidate.rank)
            if not lead.as_asked or candidate.rank.is_within(CONTENDER, lead):
                finished[node] = node.cheapest(options, ceiling)
                if (rank := finished[node].rank).as_asked and not rank.uncounted:
                    ceiling = min(ceiling, rank.price)
        return self._best({each: finished[each] for each in rough if each in finished})

    def _best(self, found: dict[Node, Candidate]) -> Candidate:
        best = found[min(reversed(found), key=lambda node: (found[node].rank, node.order or 0))]
        return best._replace(method=self._method, order=self.order) if self._method else best


def _rough_candidates(
    alternatives: Sequence[Node], options: Options, ceiling: float, label: str
) -> dict[Node, Candidate]:
    """Each new leader lowers the ceiling for the alternatives after it."""
    found: dict[Node, Candidate] = {}
    refusals, lead = [], None
    for number, node in enumerate(progress(alternatives, label) if label else alternatives):
        if lead and _is_past_the_turn(node, lead, alternatives[:number]):
            continue
        try:
            candidate = node.rough(options, ceiling)
        except Unsuitable as refusal:
            refusals.append(refusal)
            continue
        if candidate is None:
            continue
        found[node], rank = candidate, candidate.rank
        if node.order and not lead and rank.as_asked and rank.price > _BEYOND_ANY_ORDER * ceiling:
            break
        if rank.as_asked and not rank.uncounted and (not lead or rank < found[lead].rank):
            lead, ceiling = node, min(ceiling, rank.price)
    if len(refusals) == len(alternatives):
        raise refusals[0]
    return found


def _is_past_the_turn(node: Node, lead: Node, earlier: Sequence[Node]) -> bool:
    """Whether an order between those of `lead` and `node` has shown that rising does not pay."""
    turn = (lead.order or 0) + FRUITLESS_ORDERS
    return any(turn <= (each.order or 0) < (node.order or 0) for each in earlier)


class InTurn(Node):
    """The stages of a route, one after another.

    They share what the route leaves of the error in proportion to their T counts. If a count is a
    power of the error, that makes the last T gate buy as much error in one stage as in any other.

    Args:
        route: The stages, and the error of their exact product.
        nodes: The circuits for each stage. Stages with the same node are planned once.
    """

    def __init__(self, route: Route, nodes: Sequence[Node]) -> None:
        self._error, self._stages = route.error, list(zip(route.stages, nodes, strict=True))
        # The longest stage is the likeliest to show that the whole is too dear.
        longest_first = sorted(self._stages, key=lambda each: each[0].start - each[0].stop)
        self._uses = Counter(node for _, node in longest_first)
        self._evolving = [node for stage, node in self._stages if stage.role == EVOLUTION]

    def rough(self, options: Options, ceiling: float = math.inf) -> Candidate | None:
        left, whole_error = ceiling, attrs.evolve(options, steps=None, degree=None, segments=None)
        for node, uses in self._uses.items() if ceiling < math.inf and not options.steps else ():
            if (left := left - uses * node.least_price(whole_error, left / uses)) < 0:
                return None
        first = self._with_equal_shares(options, ceiling)
        return self._with_fair_shares(options, first, finish=False) if first else None

    def cheapest(self, options: Options, ceiling: float = math.inf) -> Candidate:
        first = self._with_equal_shares(options, math.inf)
        assert first is not None
        return self._with_fair_shares(options, first, finish=True)

    def _with_equal_shares(self, options: Options, ceiling: float) -> dict[Node, Candidate] | None:
        """A first look at each distinct stage, with its steps left free."""
        if options.steps and options.steps < len(self._evolving):
            raise Unsuitable(
                f"steps is {options.steps}, but this method cuts the time into "
                f"{len(self._evolving)} stretches, and each needs a step. Give more steps."
            )
        found, left = {}, _LOSS_BY_EQUAL_SHARES * ceiling
        for node, uses in self._uses.items():
            asked = self._asked_of(node, options, 1 / (uses * len(self._uses)), steps=None)
            candidate = node.rough(asked, left / uses)
            if candidate is None or (left := left - uses * candidate.rank.price) < 0:
                return None
            found[node] = candidate
        return found

    def _with_fair_shares(
        self, options: Options, first: dict[Node, Candidate], *, finish: bool
    ) -> Candidate:
        """The error, and any fixed steps, shared out by what the `first` look found."""
        mean = sum(first[node].cost.t_count for _, node in self._stages) / len(self._stages)
        weights = {
            node: each.cost.t_count + _LEAST_SHARE * mean or 1 for node, each in first.items()
        }
        total = math.fsum(weights[node] for _, node in self._stages)
        wanted = [first[node].steps for node in self._evolving]
        fixed = iter(_apportioned(options.steps, wanted) if options.steps and wanted else ())
        requests = [
            (node, next(fixed, None) if stage.role == EVOLUTION else None)
            for stage, node in self._stages
        ]
        # A rough candidate gains little from shares that are only a little fairer.
        shares = (uses * weights[node] / total for node, uses in self._uses.items())
        if not finish and not options.steps and max(shares) * len(self._uses) < _NEARLY_EQUAL:
            return self._joined([first[node] for _, node in self._stages], options)
        found = {}
        for node, steps in dict.fromkeys(requests):
            asked = self._asked_of(node, options, weights[node] / total, steps)
            found[node, steps] = cast(Candidate, (node.cheapest if finish else node.rough)(asked))
        return self._joined([found[request] for request in requests], options)

    def _asked_of(self, node: Node, options: Options, share: float, steps: int | None) -> Options:
        spare = options.error - self._error.total
        spare = spare * (1 - 1e-9) if spare > 0 else options.error
        degree = options.degree if node in self._evolving else None
        return attrs.evolve(options, error=share * spare, steps=steps, degree=degree, segments=None)

    def _joined(self, candidates: list[Candidate], options: Options) -> Candidate:
        segments = tuple(
            segment
            for (stage, _), each in zip(self._stages, candidates, strict=True)
            for segment in _placed(each.segments, stage)
        )
        error = ErrorBudget.sum([self._error, *(each.error for each in candidates)])
        cost = Cost.in_turn([each.cost for each in candidates])
        faithful = self._error.total < options.error and all(
            not each.rank.excess_error for each in candidates
        )
        rank = Rank.of(cost, error.total, options, faithful=faithful)
        is_measured = any(each.is_measured for each in candidates)
        return Candidate(segments, error, cost, rank, candidates[0].method, None, is_measured)


def _placed(segments: tuple[Segment, ...], stage: Stage) -> list[Segment]:
    """The segments of a stage, moved from its own clock to that of the route."""
    starts = [min(stage.start + segment.start, stage.stop) for segment in segments]
    return [
        attrs.evolve(segment, start=start, stop=stop, role=stage.role)
        for segment, start, stop in zip(segments, starts, [*starts[1:], stage.stop], strict=True)
    ]


def _apportioned(total: int, wanted: list[int]) -> list[int]:
    """One of `total` for each, and the rest in proportion to how many more are `wanted`.

    >>> _apportioned(10, [1, 1, 100]), _apportioned(6, [5, 5, 5])
    ([1, 1, 8], [2, 2, 2])
    """
    more = [each - 1 for each in wanted] if max(wanted) > 1 else wanted
    spare, whole, running, given = total - len(wanted), sum(more), 0, [0]
    for each in more:
        running += each
        given.append(spare * running // whole)
    return [1 + after - before for before, after in pairwise(given)]

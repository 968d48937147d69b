"""The search for the cheapest design of one kind of circuit, in equal steps."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

import attrs

from bloqs.framework import Controlled, Routine, width
from magnus_ft.costs.rollup import Cost, cost_model_of, tally
from magnus_ft.planning.design import Design, ErrorBudget, OpenPrecision
from magnus_ft.planning.methods.base import Proposal, SteppedMethod, Unsuitable
from magnus_ft.planning.options import MOST_STEPS, Options
from magnus_ft.planning.search.rank import Rank

# The coarse scan multiplies the steps by this, or doubles them once it has long found nothing.
_COARSE_RATIO = 1.2
_PATIENT_POINTS = 24
# It ends when twice the best steps cost this much more.
_CLEARLY_TURNED = 1.5

_FINE_POINTS = 8
_FINE_REGIONS = 5

# A second tooth is descended if it is this near in cost.
_NEAR = 1.12
_MOVES = (0.92, 0.96, 0.98, 0.99, 0.997, 1.003, 1.01, 1.03)
_MOST_MOVES = 8
_LEAST_GAIN = 1.003

# Another split of the error does not rescue a family of designs that is this far behind.
_FAR_BEHIND = 1.3

_ALIGNED_TRIES = 3


class Candidate(NamedTuple):
    rank: Rank
    design: Design
    error: ErrorBudget
    cost: Cost


def least_steps(error_at: Callable[[int], float], target: float, most: int = MOST_STEPS) -> int:
    """By doubling and bisection, as if the error fell steadily. About `most` if none is enough."""
    high = 1
    while error_at(high) > target and high < most:
        high *= 2
    low = high // 2
    while high - low > max(1, high >> 14):
        middle = (low + high) // 2
        low, high = (middle, high) if error_at(middle) > target else (low, middle)
    return high


class Search:
    """The cost is a sawtooth in L: it drops each time a shorter step allows a lower degree.

    So a coarse scan finds the promising teeth, a fine scan finds their edges, and a local search
    over L tries every split of the error there.
    """

    def __init__(
        self,
        method: SteppedMethod,
        options: Options,
        variant: Any,
        truncation: Callable[[int], float] | None = None,
    ) -> None:
        self._method, self._options, self._variant = method, options, variant
        self._cost_model = cost_model_of(options)
        self._truncation = truncation or (lambda steps: method.truncation(options, variant, steps))
        self._seen: dict[tuple[int, bool], Candidate | None] = {}

    @cached_property
    def fewest_steps(self) -> int:
        return self._options.steps or min([self._fewest_unaligned, *self._aligned_steps])

    def is_above(self, ceiling: float) -> bool:
        """Whether the steps that could cost less than `ceiling` are too few for the error."""
        options = self._options
        if ceiling == math.inf or options.minimize == "queries":
            return False
        ceiling /= self._method.model.qubits if options.minimize == "volume" else 1

        def is_affordable(steps: int) -> bool:
            return self._method.least_t_count(options, self._variant, steps) <= ceiling

        if not is_affordable(steps := options.steps or 1):
            return True
        while not options.steps and steps < MOST_STEPS and is_affordable(steps):
            steps *= 2
        # Steps that end on every knot may meet the error where more steps do not.
        unit = self._method.model.enclosed.aligned_steps or 1
        most = {steps, max(steps // unit * unit, 1)}
        if not options.steps and all(self._least_error(each) > options.error for each in most):
            return True
        return not is_affordable(self.fewest_steps)

    def rough(self, ceiling: float = math.inf) -> Candidate:
        """The best of the coarse scan, which is seldom a fifth dearer than the cheapest."""
        return self._required(self._ranked(self._scan(ceiling)))

    def cheapest(self) -> Candidate:
        if self._options.steps:
            return self._required(self._ranked([self._options.steps], thorough=True))
        for found in self._ranked(self._scan(math.inf))[:_FINE_REGIONS]:
            for point in range(1, _FINE_POINTS):
                fewer = round(found.design.steps / _COARSE_RATIO ** (point / _FINE_POINTS))
                self._at(max(self.fewest_steps, fewer))
        ranked = self._ranked([steps for steps, _ in self._seen])
        lead = self._required(ranked)
        apart = [each for each in ranked if not 0.87 < each.design.steps / lead.design.steps < 1.15]
        rivals = [each for each in apart[:1] if each.rank.is_within(_NEAR, lead.rank)]
        return min(map(self._descend, [lead, *rivals]), key=_rank)

    def _required(self, ranked: list[Candidate]) -> Candidate:
        if not ranked:
            raise Unsuitable(
                f"With steps = {self._options.steps or MOST_STEPS:,}, a step of the "
                f"{self._method.label} is too long to build. Use more steps, or leave them to the "
                "planner."
            )
        return ranked[0]

    def _least_error(self, steps: int) -> float:
        truncation = self._truncation(steps)
        return self._method.least_error(self._options, self._variant, steps, truncation)

    @cached_property
    def _fewest_unaligned(self) -> int:
        return least_steps(self._least_error, self._options.error * 0.999)

    @cached_property
    def _aligned_steps(self) -> list[int]:
        """Steps that end on every knot have a lower error than their neighbours."""
        unit = self._method.model.enclosed.aligned_steps
        if not unit or unit > 2 * self._fewest_unaligned:
            return []
        target, most = self._options.error * 0.999, self._fewest_unaligned // unit
        fewest = least_steps(lambda times: self._least_error(times * unit), target, most)
        return [(fewest + more) * unit for more in range(_ALIGNED_TRIES)]

    def _scan(self, ceiling: float) -> list[int]:
        """Upwards from the fewest steps, until the cost has turned or risen past `ceiling`."""
        if self._options.steps:
            return [self._options.steps]
        steps, scanned = self._fewest_unaligned, [*self._aligned_steps]
        price = math.inf
        while steps <= MOST_STEPS:
            scanned.append(steps)
            found, best = self._at(steps), next(iter(self._ranked(scanned)), None)
            previous, price = price, found.rank.price if found else math.inf
            if found and price > max(previous, _CLEARLY_TURNED * ceiling):
                break
            ratio = _COARSE_RATIO
            if best is None or not best.rank.as_asked:
                ratio = _COARSE_RATIO if len(scanned) < _PATIENT_POINTS else 2
            elif self._has_turned(best, steps, found):
                break
            steps = max(steps + 1, round(steps * ratio))
        return scanned

    def _has_turned(self, best: Candidate, steps: int, found: Candidate | None) -> bool:
        if steps > 1000 * best.design.steps:
            return True
        if found is None or steps <= 2 * best.design.steps:
            return False
        return found.rank.price > _CLEARLY_TURNED * best.rank.price

    def _ranked(self, tried: Iterable[int], thorough: bool = False) -> list[Candidate]:
        return sorted(filter(None, (self._at(steps, thorough) for steps in tried)), key=_rank)

    def _descend(self, start: Candidate) -> Candidate:
        best = self._at(start.design.steps, thorough=True) or start
        for _ in range(_MOST_MOVES):
            steps = best.design.steps
            nearby = {round(steps * move) for move in _MOVES} | {steps - 1, steps + 1}
            allowed = sorted(each for each in nearby if 1 <= each <= MOST_STEPS)
            previous, best = best, min([best, *self._ranked(allowed, thorough=True)], key=_rank)
            if previous.rank.is_within(_LEAST_GAIN, best.rank) or best is previous:
                break
        return best

    def _at(self, steps: int, thorough: bool = False) -> Candidate | None:
        if (steps, thorough) not in self._seen:
            priced = (
                self._priced(proposal, self._method.blank_evolution(proposal.design))
                for proposal in self._shortlist(steps, thorough)
            )
            self._seen[steps, thorough] = min(priced, key=_rank, default=None)
        return self._seen[steps, thorough]

    def _shortlist(self, steps: int, thorough: bool) -> list[Proposal]:
        """The proposals worth a whole evolution's count, going by the count of one step."""
        options, method = self._options, self._method
        if not options.steps and steps < MOST_STEPS and self._least_error(steps) >= options.error:
            return []
        truncation = self._truncation(steps)

        def proposals(thorough: bool) -> Iterator[Proposal]:
            return method.proposals(options, self._variant, steps, truncation, thorough=thorough)

        def rank_by_step(proposal: Proposal) -> Rank:
            step = method.step_in_evolution(proposal.design, None)
            return self._priced(proposal, step, times=steps).rank

        ranks = {each: rank_by_step(each) for each in proposals(False)}
        if thorough:
            behind = set() if options.max_qubits else _families_far_behind(ranks)
            hopeful = (each for each in proposals(True) if each.design.family not in behind)
            ranks |= {each: rank_by_step(each) for each in dict.fromkeys(hopeful)}
        return sorted(ranks, key=ranks.__getitem__)[: None if options.max_qubits else 1]

    def _priced(self, proposal: Proposal, blank: Routine, times: int = 1) -> Candidate:
        """With the precision that suits `times` uses of `blank`, and the cost of one."""
        options = self._options
        blank = Controlled(blank) if options.controlled else blank
        counts = tally(blank, self._cost_model)
        precision = self._precision(counts.precisions, proposal, times)
        chosen: Counter[float] = Counter()
        for eps, count in counts.precisions.items():
            chosen[eps.share * precision if isinstance(eps, OpenPrecision) else eps] += count
        counts = attrs.evolve(counts, precisions=dict(chosen))
        error = attrs.evolve(proposal.error, synthesis=times * counts.synthesis_error)
        cost = Cost.of(counts, width(blank) if times == 1 or options.counts_qubits else 0)
        rank = Rank.of(cost, error.total, options, faithful=proposal.faithful)
        return Candidate(rank, attrs.evolve(proposal.design, rotation_error=precision), error, cost)

    def _precision(self, rotations: dict[Any, int], proposal: Proposal, times: int) -> float:
        """Rotations share the rest of the error equally, which is best when cost is logarithmic."""
        options = self._options
        if options.rotation_error:
            return options.rotation_error
        shares = sum(
            eps.share * n for eps, n in rotations.items() if isinstance(eps, OpenPrecision)
        )
        settled = math.fsum(
            eps * n for eps, n in rotations.items() if not isinstance(eps, OpenPrecision)
        )
        spare = options.error - proposal.error.total - times * settled
        spare = spare * (1 - 1e-6) if spare > 0 else options.error / 10
        return self._cost_model.finest_at_same_cost(spare / max(times * shares, 1))


def _families_far_behind(ranks: dict[Proposal, Rank]) -> set[object]:
    lead = min(ranks.values(), default=None)
    if lead is None or not lead.as_asked:
        return set()
    near = {each.design.family for each, rank in ranks.items() if rank.is_within(_FAR_BEHIND, lead)}
    return {each.design.family for each in ranks} - near


def _rank(candidate: Candidate) -> Rank:
    return candidate.rank

"""The search for the cheapest design of one kind of circuit, in equal steps."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import Generic

import attrs

from bloqs.framework import Controlled, Routine, width
from magnus_ft.costs.rollup import cost_model_of, tally
from magnus_ft.planning.design import OpenPrecision
from magnus_ft.planning.methods.base import DesignT, Proposal, SteppedMethod, Unsuitable, VariantT
from magnus_ft.planning.options import MOST_STEPS, Options
from magnus_ft.planning.plans.segment import Segment
from magnus_ft.planning.search.candidate import Candidate, by_rank, by_steps
from magnus_ft.planning.search.rank import Rank

# The coarse scan multiplies the steps by this, or doubles them once it has long found nothing.
_COARSE_RATIO = 1.2
_PATIENT_POINTS = 24
# It ends past this many times the best steps, at this many times their price. A rough scan has less
# patience, as most of them only show that another circuit is better.
_CLEARLY_TURNED, _LIKELY_TURNED = (2.0, 1.5), (1.3, 1.1)
# It ends too when the price is rising, and is this many times that of another circuit.
_HOPELESS = 1.3

_FINE_POINTS = 8
_FINE_REGIONS = 5

# A few other teeth are tried with every split if they are near in cost, and one that is then very
# near is descended too.
_RIVALS, _NEAR, _VERY_NEAR = 2, 1.25, 1.08
_MOVES = (0.92, 0.96, 0.98, 0.99, 0.997, 1.003, 1.01, 1.03)
_MOST_MOVES = 8
_LEAST_GAIN = 1.008

# Another split of the error does not rescue a family of designs that is this far behind.
_FAR_BEHIND = 1.3

_ALIGNED_TRIES = 3


def least_steps(error_at: Callable[[int], float], target: float, most: int = MOST_STEPS) -> int:
    """The fewest steps with `error_at` within `target`, or about `most` if none is enough.

    They are found by doubling and bisection, as if the error fell steadily.
    """
    high = 1
    while error_at(high) > target and high < most:
        high *= 2
    low = high // 2
    while high - low > max(1, high >> 14):
        middle = (low + high) // 2
        low, high = (middle, high) if error_at(middle) > target else (low, middle)
    return high


class Search(Generic[VariantT, DesignT]):
    """The search for the number of steps L, and for the split of the error at that L.

    The cost is a sawtooth in L: it drops each time a shorter step allows a lower degree. So a
    coarse scan finds the promising teeth, a fine scan finds their edges, and a local search over L
    tries every split of the error there.

    Args:
        method, variant: The kind of circuit.
        options: The request.
        truncation: The truncation error for a number of steps, if not the method's own bound.
    """

    def __init__(
        self,
        method: SteppedMethod[VariantT, DesignT],
        options: Options,
        variant: VariantT,
        truncation: Callable[[int], float] | None = None,
    ) -> None:
        self._method, self._options, self._variant = method, options, variant
        self._cost_model = cost_model_of(options)
        self._truncation = truncation or (lambda steps: method.truncation(options, variant, steps))
        self._seen: dict[tuple[int, bool], Candidate | None] = {}

    @cached_property
    def fewest_steps(self) -> int:
        """The fewest steps that leave room within the error, unless the user has fixed them."""
        return self._options.steps or min([self._fewest_unaligned, *self._aligned_steps])

    def least_price(self, ceiling: float) -> float:
        """An estimate from below that needs no bound. It is not refined once past `ceiling`."""
        options = self._options
        price = self._least_price(options.steps or 1)
        if price <= ceiling and not options.steps and options.minimize != "queries":
            for steps in self._method.step_estimates(options, self._variant):
                if (price := max(price, self._least_price(steps))) > ceiling:
                    break
        return price

    def _least_price(self, steps: int) -> float:
        t_count = self._method.least_t_count(self._options, self._variant, steps)
        return self._options.objective.least_rough_price(t_count, self._method.model.qubits)

    def is_above(self, ceiling: float) -> bool:
        """Whether the steps that could cost less than `ceiling` are too few for the error."""
        options, steps = self._options, self._options.steps or 1
        if ceiling == math.inf or options.minimize == "queries":
            return False

        def is_affordable(steps: int) -> bool:
            return self._least_price(steps) <= ceiling

        if self.least_price(ceiling) > ceiling:
            return True
        while not options.steps and steps < MOST_STEPS and is_affordable(steps):
            steps *= 2
        # Steps that end on every knot may meet the error where more steps do not.
        most = {steps, *(max(steps // unit * unit, 1) for unit in self._units)}
        if not options.steps and all(self._least_error(each) > options.error for each in most):
            return True
        return not is_affordable(self.fewest_steps)

    def rough(self, ceiling: float = math.inf) -> Candidate:
        """The best of a coarse scan that stops past `ceiling`. It is seldom a fifth too dear."""
        return self._required(self._ranked(self._scan(_LIKELY_TURNED, ceiling)))

    def cheapest(self) -> Candidate:
        """The best candidate found. Raises `Unsuitable` if no step is short enough to build."""
        if self._options.steps:
            return self._required(self._ranked([self._options.steps], thorough=True))
        for found in self._ranked(self._scan(_CLEARLY_TURNED))[:_FINE_REGIONS]:
            for point in range(1, _FINE_POINTS):
                fewer = round(found.steps / _COARSE_RATIO ** (point / _FINE_POINTS))
                self._at_if_hopeful(max(self.fewest_steps, fewer))
        ranked = self._ranked([steps for steps, _ in self._seen])
        lead = self._required(ranked)
        apart = [each for each in ranked if not 0.87 < each.steps / lead.steps < 1.15]
        near = [each.steps for each in apart[:_RIVALS] if each.rank.is_within(_NEAR, lead.rank)]
        first, *others = self._ranked([lead.steps, *near], thorough=True) or [lead]
        second = [each for each in others[:1] if each.rank.is_within(_VERY_NEAR, first.rank)]
        return min(map(self._descend, [first, *second]), key=by_rank)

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
        return [steps for unit in self._units for steps in self._multiples_of(unit)]

    @property
    def _units(self) -> list[int]:
        enclosed = self._method.model.enclosed
        return sorted(filter(None, {enclosed.aligned_steps, enclosed.nearly_aligned_steps}))

    def _multiples_of(self, unit: int) -> list[int]:
        if unit > 2 * self._fewest_unaligned:
            return []
        target, most = self._options.error * 0.999, self._fewest_unaligned // unit
        fewest = least_steps(lambda times: self._least_error(times * unit), target, most)
        return [(fewest + more) * unit for more in range(_ALIGNED_TRIES)]

    def _scan(self, turn: tuple[float, float], ceiling: float = math.inf) -> list[int]:
        """Upwards from the fewest steps, until the cost has turned or risen past `ceiling`."""
        if self._options.steps:
            return [self._options.steps]
        steps, scanned = self._fewest_unaligned, [*self._aligned_steps]
        price = math.inf
        while steps <= MOST_STEPS:
            scanned.append(steps)
            found, best = self._at(steps), next(iter(self._ranked(scanned)), None)
            previous, price = price, found.rank.price if found else math.inf
            if found and price > max(previous, _HOPELESS * ceiling):
                break
            ratio = _COARSE_RATIO
            if best is None or not best.rank.as_asked:
                ratio = _COARSE_RATIO if len(scanned) < _PATIENT_POINTS else 2
            elif steps > 1000 * best.steps or (
                found and steps > turn[0] * best.steps and price > turn[1] * best.rank.price
            ):
                break
            steps = max(steps + 1, round(steps * ratio))
        return scanned

    def _ranked(self, tried: Iterable[int], thorough: bool = False) -> list[Candidate]:
        return sorted(filter(None, (self._at(steps, thorough) for steps in tried)), key=by_rank)

    def _descend(self, best: Candidate) -> Candidate:
        for _ in range(_MOST_MOVES):
            steps = best.steps
            nearby = {round(steps * move) for move in _MOVES} | {steps - 1, steps + 1}
            allowed = sorted((each for each in nearby if 1 <= each <= MOST_STEPS), reverse=True)
            found = [self._at_if_hopeful(each, thorough=True) for each in allowed]
            previous, best = best, min([best, *filter(None, reversed(found))], key=by_rank)
            if previous.rank.is_within(_LEAST_GAIN, best.rank) or best is previous:
                break
        return best

    def _at_if_hopeful(self, steps: int, thorough: bool = False) -> Candidate | None:
        """A longer step costs no less than a shorter one, which may show that it cannot lead."""
        seen = [each for (_, kind), each in self._seen.items() if each and kind == thorough]
        shorter = min((each for each in seen if each.steps > steps), key=by_steps, default=None)
        # Steps that end on every knot are the exception.
        is_aligned = any(steps % unit == 0 for unit in self._units if unit > 1)
        if shorter and shorter.rank.as_asked and not is_aligned:
            lead = min(seen, key=by_rank).rank
            if not shorter.rank.is_within(shorter.steps / steps, lead):
                return self._seen.get((steps, thorough))
        return self._at(steps, thorough)

    def _at(self, steps: int, thorough: bool = False) -> Candidate | None:
        if (steps, thorough) not in self._seen:
            priced = (
                self._priced(proposal, self._method.blank_evolution(proposal.design))
                for proposal in self._shortlist(steps, thorough)
            )
            self._seen[steps, thorough] = min(priced, key=by_rank, default=None)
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
        rotations: list[tuple[float | OpenPrecision, int]] = list(counts.precisions.items())
        shares = Counter({eps.share: n for eps, n in rotations if isinstance(eps, OpenPrecision)})
        settled = Counter({eps: n for eps, n in rotations if not isinstance(eps, OpenPrecision)})
        spare = options.error - proposal.error.total - times * _weighted_sum(settled)
        precision = self._precision(spare, times * _weighted_sum(shares))
        chosen = settled + Counter({share * precision: n for share, n in shares.items()})
        counts = attrs.evolve(counts, precisions=dict(chosen))
        error = attrs.evolve(proposal.error, synthesis=times * counts.synthesis_error)
        qubits = width(blank) if times == 1 or options.counts_qubits else 0
        cost = options.objective.cost_of_blank(blank, counts, qubits)
        rank = Rank.of(cost, error.total, options, faithful=proposal.faithful)
        segment = Segment(
            start=0.0,
            stop=self._method.model.time,
            builder=self._method,
            design=attrs.evolve(proposal.design, rotation_error=precision),
            error=error,
            synthesis=options.synthesis,
            controlled=options.controlled,
        )
        return Candidate((segment,), error, cost, rank, self._method)

    def _precision(self, spare: float, shares: float) -> float:
        """Rotations share the `spare` error equally, which is best when cost is logarithmic."""
        spare = spare * (1 - 1e-6) if spare > 0 else self._options.error / 10
        finest = self._cost_model.finest_at_same_cost(spare / max(shares, 1))
        return self._options.rotation_error or finest


def _weighted_sum(counts: Counter[float]) -> float:
    return math.fsum(value * count for value, count in counts.items())


def _families_far_behind(ranks: dict[Proposal, Rank]) -> set[object]:
    lead = min(ranks.values(), default=None)
    if lead is None or not lead.as_asked:
        return set()
    near = {each.design.family for each, rank in ranks.items() if rank.is_within(_FAR_BEHIND, lead)}
    return {each.design.family for each in ranks} - near

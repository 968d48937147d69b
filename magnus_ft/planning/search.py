"""The search for the cheapest design of one method and order."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import attrs

from bloqs.framework import width
from magnus_ft.costs.rollup import Cost, Tally, tally
from magnus_ft.errors import InputError
from magnus_ft.planning.design import UNSET_PRECISION, Design, ErrorBudget
from magnus_ft.planning.methods.base import Method, Proposal
from magnus_ft.planning.options import MOST_STEPS, Options

_COARSE_RATIO = 1.2
_FINE_POINTS = 8
_REGIONS = 5
_NEAR = 1.12
_FAR_BEHIND = 1.3
_MOVES = (0.92, 0.96, 0.98, 0.99, 0.997, 1.003, 1.01, 1.03)


class StepTooLong(InputError):
    """The method cannot build a step of the length that was fixed."""


class Candidate(NamedTuple):
    """`rank` sorts the candidates that do all that was asked first, and then by cost."""

    rank: tuple[float, ...]
    design: Design
    error: ErrorBudget
    cost: Cost


def least_steps(error_at: Callable[[int], float], target: float) -> int:
    """By doubling and bisection, as if the error fell steadily. `MOST_STEPS` if none is enough."""
    high = 1
    while error_at(high) > target and high < MOST_STEPS:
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
        method: Method,
        options: Options,
        order: Any,
        truncation: Callable[[int], float] | None = None,
    ) -> None:
        self._method, self._options, self._order = method, options, order
        self._truncation = truncation or (lambda steps: method.truncation(options, order, steps))
        self._seen: dict[tuple[int, bool], Candidate | None] = {}

    def cheapest(self) -> Candidate:
        fixed = self._options.steps
        best = self._at(fixed, thorough=True) if fixed else self._over_steps()
        if best is None:
            raise StepTooLong(
                f"With steps = {fixed or MOST_STEPS:,}, a step of the {self._method.label} is too "
                "long to build. Use more steps, or leave them to the planner."
            )
        return best

    def _least_error(self, steps: int) -> float:
        return self._method.least_error(self._options, self._order, steps, self._truncation(steps))

    def _over_steps(self) -> Candidate | None:
        fewest = least_steps(self._least_error, self._options.error * 0.999)
        for steps in self._best_steps(self._scan(fewest))[:_REGIONS]:
            for point in range(1, _FINE_POINTS):
                self._at(max(fewest, round(steps / _COARSE_RATIO ** (point / _FINE_POINTS))))
        starts = self._best_steps([steps for steps, _ in self._seen])
        apart = [steps for steps in starts if not 0.87 < steps / starts[0] < 1.15]
        rivals = [
            steps
            for steps in apart[:1]
            if _rank(self._at(steps))[1] < _NEAR * _rank(self._at(starts[0]))[1]
        ]
        return min(map(self._descend, starts[:1] + rivals), key=_rank, default=None)

    def _scan(self, steps: int) -> list[int]:
        """Upwards from the fewest steps, until the cost has clearly turned."""
        scanned, best = [], None
        while steps <= MOST_STEPS:
            scanned.append(steps)
            found = self._at(steps)
            best = min(best, found, key=_rank)
            if best is None or best.rank[0]:
                ratio = _COARSE_RATIO if len(scanned) < 24 else 2
            elif steps > 1000 * best.design.steps or (
                steps > 2 * best.design.steps and found and found.rank[1] > 1.5 * best.rank[1]
            ):
                break
            else:
                ratio = _COARSE_RATIO
            steps = max(steps + 1, round(steps * ratio))
        return scanned

    def _best_steps(self, tried: list[int]) -> list[int]:
        found = sorted(filter(None, map(self._at, tried)), key=_rank)
        return [candidate.design.steps for candidate in found]

    def _descend(self, steps: int) -> Candidate | None:
        best = self._at(steps, thorough=True)
        for _ in range(8):
            nearby = {round(steps * move) for move in _MOVES} | {steps - 1, steps + 1}
            allowed = sorted(each for each in nearby if 1 <= each <= MOST_STEPS)
            found = min((self._at(each, thorough=True) for each in allowed), key=_rank)
            if found is None or best is None or found.rank >= best.rank:
                break
            gain = found.rank[0] < best.rank[0] or found.rank[1] < 0.997 * best.rank[1]
            best, steps = found, found.design.steps
            if not gain:
                break
        return best

    def _at(self, steps: int, thorough: bool = False) -> Candidate | None:
        if (steps, thorough) not in self._seen:
            shortlist = self._shortlist(steps, thorough)
            self._seen[steps, thorough] = min(map(self._priced, shortlist), key=_rank, default=None)
        return self._seen[steps, thorough]

    def _shortlist(self, steps: int, thorough: bool) -> list[Proposal]:
        """The proposals worth a whole evolution's count, going by the count of one step."""
        options, method = self._options, self._method
        if not options.steps and steps < MOST_STEPS and self._least_error(steps) >= options.error:
            return []
        truncation = self._truncation(steps)

        def proposals(thorough: bool) -> Iterator[Proposal]:
            return method.proposals(options, self._order, steps, truncation, thorough=thorough)

        ranks = {each: self._rough_rank(each) for each in proposals(False)}
        if thorough:
            # Another split of the error does not rescue a kind of oracle that is far behind.
            lead = min(ranks.values(), default=(math.inf, 0))
            behind = {
                _kind(each): rank[:2] > (0, _FAR_BEHIND * lead[1])
                for each, rank in sorted(ranks.items(), key=lambda item: item[1], reverse=True)
                if not lead[0] and not options.max_qubits
            }
            hopeful = (each for each in proposals(True) if not behind.get(_kind(each)))
            ranks |= {each: self._rough_rank(each) for each in dict.fromkeys(hopeful)}
        return sorted(ranks, key=ranks.__getitem__)[: None if options.max_qubits else 1]

    def _rough_rank(self, proposal: Proposal) -> tuple[float, ...]:
        steps = proposal.design.steps
        step = self._method.step_in_evolution(proposal.design, None)
        counts, _ = self._with_precision(tally(step), proposal, steps)
        objective = getattr(counts, self._options.minimize) or counts.t_count
        total = proposal.error.total + steps * counts.synthesis_error
        return (*self._shortfall(proposal, total, 0), objective, counts.t_count, total)

    def _with_precision(self, counts: Tally, proposal: Proposal, times: int) -> tuple[Tally, float]:
        """Rotations share the rest of the error equally, which is best when cost is logarithmic."""
        options = self._options
        ours = {eps / UNSET_PRECISION: n for eps, n in counts.precisions.items() if eps > 1}
        precisions = Counter({eps: n for eps, n in counts.precisions.items() if eps <= 1})
        theirs = times * sum(eps * n for eps, n in precisions.items())
        spare = options.error - proposal.error.total - theirs
        spare = spare * (1 - 1e-6) if spare > 0 else options.error / 10
        shares = times * sum(share * n for share, n in ours.items())
        precision = options.rotation_error or _on_a_t_gate_boundary(spare / max(shares, 1))
        precisions.update({share * precision: n for share, n in ours.items()})
        return attrs.evolve(counts, precisions=dict(precisions)), precision

    def _shortfall(self, proposal: Proposal, error: float, qubits: int) -> tuple[float, ...]:
        """Zero if all is as asked. A miss that the user's own settings force is the least bad."""
        if qubits > (self._options.max_qubits or math.inf):
            return 3, qubits
        if error > self._options.error:
            return (1,) if proposal.faithful else (2, error)
        return (0,)

    def _priced(self, proposal: Proposal) -> Candidate:
        blank = self._method.blank_evolution(proposal.design)
        counts, precision = self._with_precision(tally(blank), proposal, 1)
        error = attrs.evolve(proposal.error, synthesis=counts.synthesis_error)
        cost = Cost.of(counts, width(blank))
        objective = getattr(cost, self._options.minimize) or cost.t_count
        shortfall = self._shortfall(proposal, error.total, cost.qubits)
        rank = (*shortfall, objective, cost.t_count, cost.qubits, error.total)
        return Candidate(rank, attrs.evolve(proposal.design, rotation_error=precision), error, cost)


def _on_a_t_gate_boundary(precision: float) -> float:
    """The finest precision that costs no more T gates than `precision`."""
    thirds = math.ceil(-3 * math.log2(min(precision, 0.1)) + 1e-6)
    return 2.0 ** (-thirds / 3) * (1 + 1e-9)


def _kind(proposal: Proposal) -> object:
    oracle = proposal.design.oracle
    return oracle and (oracle.style, oracle.degrees, oracle.pieces > 1)


def _rank(candidate: Candidate | None) -> tuple[float, ...]:
    return candidate.rank if candidate else (math.inf,)

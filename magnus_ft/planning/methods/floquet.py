"""Floquet-Magnus: a kick, a slow evolution by the cheapest compiled method, and a kick back."""

import math
from collections.abc import Iterable, Iterator
from functools import lru_cache

import attrs

from magnus_ft.analysis.floquet.budget import CannotAverage
from magnus_ft.analysis.floquet.effective import EffectiveHamiltonian, averages, effort
from magnus_ft.analysis.grouping import grouped
from magnus_ft.analysis.model import Model, model_of
from magnus_ft.analysis.segments.restriction import COARSENESS_OF_A_SEGMENT, restricted
from magnus_ft.planning.design import ErrorBudget
from magnus_ft.planning.methods.base import Method, Route, Stage, Unsuitable
from magnus_ft.planning.options import Options
from magnus_ft.problem import Constant, PauliSum, Term

# The share of the error that averaging aims for, and the most that given rounds may leave.
_SHARE, _LARGEST_SHARE = 0.5, 0.9

# A frame is not planned if it leaves this many times more to simulate than another, by `effort`.
_FAR_BEHIND = 10

# Bounding the slow part takes time in proportion to the nodes that its coefficients have gained.
_MOST_NEW_NODES = 4000

# Each stretch between kicks takes a search of its own, so a comparison allows only a few cuts.
_MOST_CUTS_IN_A_COMPARISON = 4


@attrs.frozen(cache_hash=True)
class FloquetMagnus(Method):
    """Its order is the rounds of averaging. Each frame in which they work gives a route."""

    name = "magnus"
    construction = "floquet"
    label = "Floquet-Magnus method"

    def orders(self, options: Options) -> tuple[int | None, ...]:
        if isinstance(options.order, tuple):
            return options.order
        return tuple(sorted(set(map(_rounds, self.averages(options, None)))))

    def routes(self, options: Options, order: int | None) -> Iterator[Route]:
        found = self.averages(options, order if isinstance(options.order, tuple) else None)
        if (least := min(each.error for each in found)) > _LARGEST_SHARE * options.error:
            raise Unsuitable(
                f"At order {order}, Floquet-Magnus averaging leaves an error of {least:.1e}, too "
                f"much for a target of {options.error:g}. Raise the order, or leave it open."
            )
        for each in found:
            if _rounds(each) == order and each.error <= _LARGEST_SHARE * options.error:
                yield _route(each, self.model)

    def averages(self, options: Options, order: int | None) -> list[EffectiveHamiltonian]:
        """The slow Hamiltonians for `options`, after `order` rounds or as many as they need."""
        found = _averages(self.model, _SHARE * min(options.error, 1), order)
        if isinstance(found, str):
            fix = "" if options.tries_everything else " Use another method."
            raise Unsuitable(f"Floquet-Magnus does not apply: {found}.{fix}")
        most = _MOST_CUTS_IN_A_COMPARISON if options.tries_everything else math.inf
        if (fewest := min(map(_cuts, found))) > most:
            raise Unsuitable(
                f"Floquet-Magnus needs kicks at {fewest} jumps or kinks, and a comparison plans at "
                f"most {most}. Ask for it by name."
            )
        return [each for each in found if _cuts(each) <= most]


@lru_cache(maxsize=16)
def _averages(model: Model, error: float, order: int | None) -> list[EffectiveHamiltonian] | str:
    """The results, or the reason for having none, which is as well worth remembering."""
    try:
        found = averages(model, error, order)
    except CannotAverage as reason:
        return str(reason)
    most = _nodes([*model.terms, Term(model.identity, PauliSum())]) + _MOST_NEW_NODES
    simple = [each for each in found if _nodes(each.problem.terms) <= most]
    if not simple:
        return f"the coefficients of the slow part pass their budget of {most:,} operations"
    accurate = [effort(each.problem) for each in simple if each.error <= error]
    ceiling = _FAR_BEHIND * min(accurate, default=math.inf)
    return [each for each in simple if effort(each.problem) <= ceiling]


def _nodes(terms: Iterable[Term]) -> int:
    return sum(1 for term in terms for _ in term.coefficient.walk())


def _cuts(effective: EffectiveHamiltonian) -> int:
    return len({time for time, _ in effective.kicks} - {0, effective.problem.time})


def _rounds(effective: EffectiveHamiltonian) -> int:
    """Where a frame alone is enough, the one round has nothing to do."""
    return max(effective.order, 1)


def _route(effective: EffectiveHamiltonian, model: Model) -> Route:
    slow = attrs.evolve(model_of(effective.problem), coarseness=COARSENESS_OF_A_SEGMENT)
    stages, now, inputs = [], 0.0, model.input_error + slow.input_error
    for time, operator in (*effective.kicks, (model.time, None)):
        if time > now:
            part, lost = _between(slow, now, time)
            stages.append(Stage(now, time, part))
            now, inputs = time, inputs + lost
        if operator is not None:
            stages.append(Stage(now, now, _exponential(operator, 1.0, model.qubits), "kick"))
    if effective.frame.terms:
        turn = _exponential(effective.frame, model.time, model.qubits)
        stages.append(Stage(now, now, turn, "frame"))
    return Route(tuple(stages), ErrorBudget(truncation=effective.error, oracle=inputs))


def _between(slow: Model, start: float, stop: float) -> tuple[Model, float]:
    """The model of a stretch without the error of its input, and what cutting it out has lost."""
    if (start, stop) == (0, slow.time):
        return attrs.evolve(slow, input_error=0.0), 0.0
    stretch = restricted(slow, start, stop, 0.0)
    return stretch.model, stretch.lost


def _exponential(operator: PauliSum, angle: float, qubits: int) -> Model:
    """exp(-i `angle` `operator`). The angle stays apart from the weights, so nothing is rounded."""
    terms = grouped([Term(Constant(angle), operator)], 1.0).terms
    return Model(terms, Constant(0), None, 1.0, qubits)

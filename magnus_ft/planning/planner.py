"""The planner's entry points: one plan, a plan for each order, or one for each method."""

import contextlib
import threading
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import attrs
from qualtran import Bloq

from magnus_ft.analysis.model import model_of
from magnus_ft.errors import InputError
from magnus_ft.planning.circuits.users_oracle import Grid, OracleCost, later_by
from magnus_ft.planning.design import Outline
from magnus_ft.planning.keywords import keywords_of
from magnus_ft.planning.methods import METHODS, method_class
from magnus_ft.planning.methods.base import Method, Unsuitable
from magnus_ft.planning.methods.scheduled import ScheduledMethod, Variant
from magnus_ft.planning.options import BEST, Options
from magnus_ft.planning.plans.estimate import Estimate, LeftOut
from magnus_ft.planning.plans.plan import Plan
from magnus_ft.planning.search.alternatives import any_method, of_order, orders_of
from magnus_ft.planning.search.candidate import Candidate
from magnus_ft.planning.search.step_count import Search
from magnus_ft.planning.search.tree import CONTENDER, FRUITLESS_ORDERS
from magnus_ft.problem import Problem
from magnus_ft.support.faults import shown, warn
from magnus_ft.support.memory import rare_collections
from magnus_ft.support.progress import progress

# H is given in doubles, so U is defined only to a few roundings for each unit of alpha T.
_ERROR_FLOOR = 2.0**-49
_LARGEST_ACTION = 1e15

# A plan on half the qubits is worth naming if it takes less than this times the T gates.
_PRICE_OF_NARROW = 1.5

# flint keeps its precision in one global, so threads take turns. Processes run in parallel.
_ONE_AT_A_TIME = threading.RLock()


@keywords_of(Options)
def plan(problem: Problem, options: Options) -> Plan:
    """The cheapest way found to simulate a problem, among the methods and orders asked for.

    Args:
        problem: The Hamiltonian and its time.
        options: The keywords below. Whatever is left as None, the planner chooses.

    Returns:
        The plan, with its circuit, its cost and its proved error.

    Raises:
        InputError: If an option is unknown or out of range, or the method cannot take the problem.

    >>> chosen = plan(Problem([("t", "X0"), (1, "Z0")], time=1), error=1e-3, order=2)
    >>> chosen.order, chosen.error.total <= 1e-3
    (2, True)
    """
    with _ONE_AT_A_TIME, rare_collections():
        request = _Request(problem, options)
        return request.within_qubits([request.cheapest(request.methods)])[0]


@keywords_of(Options)
def estimate(problem: Problem, options: Options) -> Estimate:
    """The cheapest plan of each order of one method.

    Args:
        problem: The Hamiltonian and its time.
        options: The keywords below. Whatever is left as None, the planner chooses.

    Returns:
        The plans, and which is best. With `method="best"` it holds only the best of all methods.

    Raises:
        InputError: If an option is unknown or out of range, or the method cannot take the problem.
    """
    with _ONE_AT_A_TIME, rare_collections():
        request = _Request(problem, options)
        if options.tries_everything:
            plans = [request.cheapest(request.methods)]
        else:
            plans = list(request.each_order(request.methods[0]))
        return Estimate(request.within_qubits(plans), options.minimize, options.tries_everything)


@keywords_of(Options)
def compare(problem: Problem, options: Options) -> Estimate:
    """The cheapest plan of each method that can take the request.

    Args:
        problem: The Hamiltonian and its time.
        options: The keywords below. `order` applies to Magnus alone, and `method` is ignored.

    Returns:
        The plans, which is best, and why any method is left out.

    Raises:
        InputError: If an option is unknown or out of range, or no method can take the problem.
    """
    with _ONE_AT_A_TIME, rare_collections():
        request = _Request(problem, attrs.evolve(options, method=BEST))
        plans, reasons = {}, {}
        for method in progress(request.methods, "Planning each method"):
            try:
                plans[method] = request.cheapest([method])
            except Unsuitable as refusal:
                reasons[method] = str(refusal)
        if not plans:
            raise InputError(next(iter(reasons.values())))
        fitting = request.within_qubits(list(plans.values()))
        for method, each in plans.items():
            if each not in fitting:
                reasons[method] = f"Its narrowest plan has {each.cost.qubits:,} qubits."
        left_out = (LeftOut(each.construction or each.name, why) for each, why in reasons.items())
        found = Estimate(fitting, request.options.minimize, True, tuple(left_out))
        return attrs.evolve(found, narrow=request.narrow(found.best, plans))


def scheduled_variants(problem: Problem, options: Options) -> list[tuple[ScheduledMethod, Variant]]:
    """Each kind of schedule for a `problem` that `options` allow, with the method that builds it.

    `method.formula(variant)` is its step, and `plan_in_steps` makes a plan of it.
    """
    found: list[tuple[ScheduledMethod, Variant]] = []
    for method in _Request(problem, options).methods:
        if isinstance(method, ScheduledMethod):
            with contextlib.suppress(Unsuitable):
                for order in orders_of(method, options):
                    found += [(method, each) for each in method.variants(options, order)]
    return found


def plan_in_steps(
    problem: Problem, method: ScheduledMethod, variant: Variant, steps: int, options: Options
) -> Plan:
    """The cheapest circuit for a schedule whose steps were chosen by other means than its bound.

    Args:
        problem: The Hamiltonian and its time.
        method, variant: One of its `scheduled_variants`.
        steps: The number of equal steps.
        options: Here `error` is what everything but truncation may spend.

    Returns:
        A plan whose `error` holds the proved truncation too, and whose target is raised by that.

    Raises:
        Unsuitable: If a step is too long to build.
    """
    with _ONE_AT_A_TIME, rare_collections():
        options = attrs.evolve(options, steps=steps, segments=None)
        (segment,) = Search(method, options, variant, lambda _: 0.0).cheapest().segments
        error = attrs.evolve(segment.error, truncation=method.truncation(options, variant, steps))
        return Plan(
            problem=problem,
            target=options.error + error.truncation,
            bound="certified",
            design=segment.design,
            error=error,
            oracle=options.oracle,
            model=method.model,
            synthesis=options.synthesis,
            controlled=options.controlled,
        )


class _Request:
    """A problem and its options, checked and analysed once for all the methods."""

    def __init__(self, problem: Problem, options: Options) -> None:
        if not isinstance(problem, Problem):
            raise InputError(
                f"{shown(problem)} is no Problem. Read a file with magnus_ft.load first."
            )
        kinds = METHODS
        if not options.tries_everything:
            kinds = [method_class(options.method, options.construction)]
            _warn_of_idle_options(kinds[0], options)
        self.problem, self.options = problem, options
        self.model = model_of(problem, options.error)
        _check_range(self.model.enclosed.peak(), options.error)
        self.oracle = _fresh(options.oracle)
        self.methods = [kind(self.model, later_by(self.oracle, problem.start)) for kind in kinds]

    def cheapest(self, methods: Sequence[Method]) -> Plan:
        found = any_method(methods, self.options).cheapest(self.options)
        if found.rank.as_asked or (len(methods) == 1 and len(self._orders(methods[0])) == 1):
            return self._plan(found)
        # If no plan does all that was asked, the nearest is wanted and not the cheapest.
        plans: list[Plan] = []
        for method in methods:
            with contextlib.suppress(Unsuitable):
                plans += self.each_order(method)
        fitting = [each for each in plans if self._fits(each)]
        return (
            Estimate(tuple(fitting), self.options.minimize).best if fitting else self._plan(found)
        )

    def each_order(self, method: Method) -> Iterator[Plan]:
        options, refusals = self.options, []
        plans: list[Plan] = []
        for order in progress(self._orders(method), f"Planning the {method.label}"):
            try:
                plans.append(self._plan(of_order(method, options, order).cheapest(options)))
            except Unsuitable as refusal:
                refusals.append(refusal)
                continue
            yield plans[-1]
            best = Estimate(tuple(plans), options.minimize).best_index
            if (
                options.order == "auto"
                and best is not None
                and len(plans) > best + FRUITLESS_ORDERS
            ):
                return
        if not plans:
            raise refusals[-1]

    def narrow(self, best: Plan, plans: dict[Method, Plan]) -> Plan | None:
        """A plan on half the qubits of `best`, from the methods whose `plans` leave room."""
        most, ceiling = best.cost.qubits // 2, _PRICE_OF_NARROW * best.cost.t_count
        if not best.meets_error or most < self.model.qubits:
            return None
        options = attrs.evolve(self.options, max_qubits=most, minimize="t_count")
        near = [method for method, each in plans.items() if each.cost.t_count < ceiling]
        tree = any_method(near, options)
        rough = tree.rough(options, CONTENDER * ceiling)
        if not (rough and rough.rank.as_asked and rough.rank.price < CONTENDER * ceiling):
            return None
        found = self._plan(tree.cheapest(options))
        return found if found.cost.qubits <= most and found.cost.t_count < ceiling else None

    def within_qubits(self, plans: Sequence[Plan]) -> tuple[Plan, ...]:
        if fitting := tuple(filter(self._fits, plans)):
            return fitting
        raise InputError(
            f"max_qubits is {self.options.max_qubits}, but the narrowest plan found has "
            f"{min(each.cost.qubits for each in plans)}. Raise the cap or the error."
        )

    def _fits(self, plan: Plan) -> bool:
        return not self.options.max_qubits or plan.cost.qubits <= self.options.max_qubits

    def _orders(self, method: Method) -> tuple[int | None, ...]:
        return orders_of(method, self.options)

    def _plan(self, found: Candidate) -> Plan:
        first, *others = found.segments
        is_whole = not others and (first.builder, first.error) == (found.method, found.error)
        return Plan(
            problem=self.problem,
            target=self.options.error,
            bound=self._bound(found),
            design=first.design if is_whole else _outline(found),
            error=found.error,
            oracle=self.oracle,
            model=self.model,
            parts=() if is_whole else found.segments,
            synthesis=self.options.synthesis,
            controlled=self.options.controlled,
        )

    def _bound(self, found: Candidate) -> str:
        if found.is_measured:
            return "measured"
        is_read = any("bound" in segment.builder.reads for segment in found.segments)
        return "theorem" if is_read and self.options.bound == "theorem" else "certified"


def _outline(found: Candidate) -> Outline:
    designs = [segment.design for segment in found.segments]
    return Outline(
        method=found.method.name,
        construction=found.method.construction,
        order=found.order or max(design.order for design in designs),
        steps=sum(design.steps for design in designs),
        points=max(design.points or 0 for design in designs) or None,
        degree=max(design.degree or 0 for design in designs) or None,
        rotation_error=min(design.rotation_error for design in designs),
    )


def _warn_of_idle_options(method: type[Method], options: Options) -> None:
    defaults = Options()
    unread = frozenset().union(*(each.reads for each in METHODS)) - method.reads
    idle = [
        name
        for name in attrs.fields_dict(Options)
        if name in unread and getattr(options, name) != getattr(defaults, name)
    ]
    if options.construction not in (defaults.construction, method.construction):
        idle.append("construction")
    if idle:
        warn(f"The {method.label} has no use for {', '.join(idle)}. The plan is the same without.")


def _fresh(oracle: str | Callable[[Grid], Bloq]) -> str | Callable[[Grid], Bloq]:
    """A user's function may have changed since the last call, so caches must not know it again."""
    return oracle if isinstance(oracle, str | OracleCost) else partial(oracle)


def _check_range(action: float, error: float) -> None:
    if not action < _LARGEST_ACTION:
        raise InputError(
            f"The size of H times the time is {action:.3g}, past the limit of {_LARGEST_ACTION:g}. "
            "Check the units, or move the large part into a [frame]."
        )
    floor = _ERROR_FLOOR * max(1, action)
    if error < floor:
        raise InputError(
            f"error is {error:g}, below what floating point can certify for this problem. "
            f"Give at least {floor * 1.1:.1e}."
        )

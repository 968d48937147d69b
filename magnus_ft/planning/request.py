"""One request to the planner, from its checks to the plans that answer it."""

import contextlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import TypeVar

import attrs
from qualtran import Bloq

from magnus_ft.analysis.model import check_epsilons, model_of
from magnus_ft.errors import InputError
from magnus_ft.planning.circuits.users_oracle import Grid, OracleCost, later_by
from magnus_ft.planning.design import Outline
from magnus_ft.planning.methods import METHODS, method_class
from magnus_ft.planning.methods.base import Method, Unsuitable
from magnus_ft.planning.options import Options
from magnus_ft.planning.plans.estimate import Estimate
from magnus_ft.planning.plans.plan import Plan
from magnus_ft.planning.precision import check_input_error, check_range
from magnus_ft.planning.search.alternatives import any_method, of_order, orders_of
from magnus_ft.planning.search.candidate import Candidate
from magnus_ft.planning.search.tree import CONTENDER, FRUITLESS_ORDERS, Node
from magnus_ft.problem import PauliSum, Problem
from magnus_ft.support.faults import shown, warn
from magnus_ft.support.progress import progress
from magnus_ft.support.second_core import on_two_cores

# A plan on half the qubits is worth naming if it takes less than this times the T gates.
_PRICE_OF_NARROW = 1.5

_Job = TypeVar("_Job")


class Request:
    """A `problem` and its `options`, checked and analysed once for all the methods.

    Attributes:
        methods: Those that the options name, for the problem's model.
    """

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
        check_range(self.model, options.error)
        if not options.steps:
            check_epsilons(problem, options.error)
            check_input_error(self.model, options.error)
        self.oracle = _fresh(options.oracle)
        self.methods = [kind(self.model, later_by(self.oracle, problem.start)) for kind in kinds]

    def cheapest(self, methods: Sequence[Method]) -> Plan:
        """The best plan of any of these `methods`. Raises `Unsuitable` if they have none."""
        found = self._searched(any_method(methods, self.options))
        is_only = len(methods) == 1 and len(self._orders(methods[0])) == 1
        if is_only or (found.meets_error and self._fits(found)):
            return found
        # If no plan does all that was asked, the nearest is wanted and not the cheapest.
        plans: list[Plan] = []
        for method in methods:
            with contextlib.suppress(Unsuitable):
                plans += self.each_order(method)
        fitting = [each for each in plans if self._fits(each)]
        return self.estimate(fitting).best if fitting else found

    def estimate(self, plans: Iterable[Plan]) -> Estimate:
        """These `plans`, to be judged as the options ask."""
        options = self.options
        return Estimate(tuple(plans), options.minimize, clifford_cost=options.clifford_cost)

    def each_method(self) -> Iterable[Plan | Unsuitable]:
        """The best plan of each of the `methods`, or the reason why it has none."""
        found = self._each(lambda method: self.cheapest([method]), self.methods)
        return progress(found, "Planning each method", len(self.methods))

    def each_order(self, method: Method) -> Iterator[Plan]:
        """The best plan of a `method` at each order. Raises `Unsuitable` if it has none."""
        options, orders, refusals = self.options, self._orders(method), []
        plans: list[Plan] = []
        found = self._each(
            lambda order: self._searched(of_order(method, options, order)),
            orders,
            may_stop=options.order == "auto",
        )
        for plan in progress(found, f"Planning the {method.label}", len(orders)):
            if isinstance(plan, Unsuitable):
                refusals.append(plan)
                continue
            plans.append(plan)
            yield plan
            best = self.estimate(plans).best_index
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
        options = attrs.evolve(self.options, max_qubits=most, minimize="t_count", clifford_cost=0.0)
        near = [method for method, each in plans.items() if each.cost.t_count < ceiling]
        tree = any_method(near, options)
        rough = tree.rough(options, ceiling)
        if not (rough and rough.rank.as_asked and rough.rank.price < CONTENDER * ceiling):
            return None
        found = self._plan(tree.cheapest(options))
        return found if found.cost.qubits <= most and found.cost.t_count < ceiling else None

    def within_qubits(self, plans: Sequence[Plan]) -> tuple[Plan, ...]:
        """The `plans` that keep to `max_qubits`. Raises `InputError` if none does."""
        if fitting := tuple(filter(self._fits, plans)):
            return fitting
        raise InputError(
            f"max_qubits is {self.options.max_qubits}, but the narrowest plan found has "
            f"{min(each.cost.qubits for each in plans)}. Raise the cap or the error."
        )

    def _each(
        self, plan: Callable[[_Job], Plan], jobs: Sequence[_Job], may_stop: bool = False
    ) -> Iterator[Plan | Unsuitable]:
        def outcome(job: _Job) -> Plan | Unsuitable:
            try:
                return plan(job)
            except Unsuitable as refusal:
                return refusal

        has_blocks = not all(isinstance(term.operator, PauliSum) for term in self.model.terms)
        # The user's own code stays in the user's process.
        if may_stop or has_blocks or callable(self.oracle):
            return map(outcome, jobs)
        return on_two_cores(outcome, jobs, shared=[self.problem, self.model, *self.methods])

    def _searched(self, tree: Node) -> Plan:
        found = self._plan(tree.cheapest(self.options))
        if not self.options.objective.is_rough_in_search:
            return found
        # The search only came near the true prices, so the plan with fewest T gates may be better.
        plain = attrs.evolve(self.options, minimize="t_count", clifford_cost=0.0)
        fitting = list(filter(self._fits, (found, self._plan(tree.cheapest(plain)))))
        return self.estimate(fitting).best if fitting else found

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

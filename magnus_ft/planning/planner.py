"""The planner's entry points: one plan, a plan for each order, or one for each method."""

import contextlib
import threading

import attrs

from magnus_ft.errors import InputError
from magnus_ft.planning.keywords import keywords_of
from magnus_ft.planning.methods.base import Unsuitable
from magnus_ft.planning.methods.scheduled import ScheduledMethod, Variant
from magnus_ft.planning.options import BEST, Options
from magnus_ft.planning.plans.estimate import Estimate, LeftOut
from magnus_ft.planning.plans.plan import Plan
from magnus_ft.planning.request import Request
from magnus_ft.planning.search.alternatives import orders_of
from magnus_ft.planning.search.step_count import Search
from magnus_ft.problem import Problem
from magnus_ft.support.memory import rare_collections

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
        request = Request(problem, options)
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
        request = Request(problem, options)
        if options.tries_everything:
            plans = [request.cheapest(request.methods)]
        else:
            plans = list(request.each_order(request.methods[0]))
        found = request.estimate(request.within_qubits(plans))
        return attrs.evolve(found, across_methods=options.tries_everything)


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
        request = Request(problem, attrs.evolve(options, method=BEST))
        found = dict(zip(request.methods, request.each_method(), strict=True))
        plans = {method: each for method, each in found.items() if isinstance(each, Plan)}
        reasons = {method: str(each) for method, each in found.items() if method not in plans}
        if not plans:
            raise InputError(next(iter(reasons.values())))
        fitting = request.within_qubits(list(plans.values()))
        for method, each in plans.items():
            if each not in fitting:
                reasons[method] = f"Its narrowest plan has {each.cost.qubits:,} qubits."
        left_out = (LeftOut(each.construction or each.name, why) for each, why in reasons.items())
        compared = request.estimate(fitting)
        narrow = request.narrow(compared.best, plans)
        return attrs.evolve(compared, across_methods=True, left_out=tuple(left_out), narrow=narrow)


def scheduled_variants(problem: Problem, options: Options) -> list[tuple[ScheduledMethod, Variant]]:
    """Each kind of schedule for a `problem` that `options` allow, with the method that builds it.

    `method.formula(variant)` is its step, and `plan_in_steps` makes a plan of it.
    """
    found: list[tuple[ScheduledMethod, Variant]] = []
    for method in Request(problem, options).methods:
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
        variant = variant._replace(unequal=False)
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

"""Lays out the tree of choices: methods, orders, routes, variants, and then ways to cut time."""

import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import partial
from itertools import pairwise

import attrs

from magnus_ft.analysis.segments.cuts import Cuts, event_cuts, size_cuts
from magnus_ft.analysis.segments.restriction import restricted
from magnus_ft.errors import InputError
from magnus_ft.planning.design import ErrorBudget
from magnus_ft.planning.methods import METHODS
from magnus_ft.planning.methods.base import (
    EVOLUTION,
    Method,
    Route,
    Stage,
    SteppedMethod,
    Unsuitable,
)
from magnus_ft.planning.options import MOST_SEGMENTS, Options
from magnus_ft.planning.precision import input_rounding
from magnus_ft.planning.search.candidate import Candidate
from magnus_ft.planning.search.large_frame import in_large_frame
from magnus_ft.planning.search.tree import BestOf, InTurn, Leaf, Node

# The first order to look at. It is near enough to the best to rule many others out.
_USUAL_ORDER = 4
# A compiled method starts two orders higher if the error is below this, for each unit of alpha T.
_DEMANDING = 1e-6

# The share of the error that may go to dropping terms where they are all but off.
_NEGLIGIBLE = 1e-3

# Each distinct segment has a search of its own. Where H is constant, that is quick.
_MOST_DISTINCT_SEGMENTS = 24
_MOST_CONSTANT_SEGMENTS = 400

# With fewer unequal steps than this, each segment gains from a circuit of its own.
_MANY_STEPS = 100

# A product formula is cut at kinks only if they are this few. It and commutator-free Magnus are cut
# more finely only within this factor of the lead.
_FEW_KINKS, _NEAR_THE_LEAD = 8, 1.1


def any_method(methods: Sequence[Method], options: Options) -> Node:
    """The whole tree: every circuit of these `methods` that `options` allow."""

    def of_each_order(method: Method) -> Iterator[Node]:
        orders = orders_of(method, options)
        is_demanding = (
            method.is_compiled and options.error < _DEMANDING * method.model.enclosed.peak()
        )
        first = _USUAL_ORDER + 2 * is_demanding
        # Higher orders take longest to bound, and are skipped if a lower one turns out to lead.
        low = [order for order in orders if (order or 0) <= first]
        return (of_order(method, options, each) for each in [*low[::-1], *orders[len(low) :]])

    def of_each_method() -> Iterator[Node]:
        for method in methods[::-1]:
            yield BestOf(partial(of_each_order, method), label=f"Trying the {method.label}")

    return BestOf(of_each_method, label="Trying each method")


def orders_of(method: Method, options: Options) -> tuple[int | None, ...]:
    """The orders of a `method` that `options` ask for. In a comparison a baseline takes any."""
    is_free = method.is_baseline and options.tries_everything
    return method.orders(attrs.evolve(options, order=None) if is_free else options)


def of_order(method: Method, options: Options, order: int | None) -> Node:
    """The branch of the tree with the circuits of one `method` and `order` that `options` allow."""
    most = _most_segments(method, options)

    def routes() -> Iterator[Node]:
        found = [*method.routes(options, order), *_in_undeclared_frame(method, options)]
        if options.error < (rounding := input_rounding(method.model)):
            found = [route for route in found if not any(map(_rounds_h, route.stages))]
            if not found:
                raise Unsuitable(
                    f"error is {options.error:g}, but with this frame or oracle the "
                    f"{method.label} rounds H to doubles. Give at least {rounding * 1.1:.1e}, or "
                    "use commutator-free with the compiled oracle."
                )
        return (_along(route, options, order, most) for route in found)

    return BestOf(routes, method=method, order=order)


def _in_undeclared_frame(method: Method, options: Options) -> Iterator[Route]:
    """A compiled method works in the lab frame, and Floquet-Magnus finds frames of its own."""
    if not isinstance(method, SteppedMethod) or method.is_compiled or "oracle" not in method.reads:
        return
    is_free = options.tries_everything and method.oracle_choice == "compiled"
    if is_free and (model := in_large_frame(method.model)):
        yield Route((Stage(0.0, model.time, model, method=attrs.evolve(method, model=model)),))


def _rounds_h(stage: Stage) -> bool:
    """The exact oracle is a matrix of doubles, and so are the weights of an expanded frame."""
    reads = stage.method.reads if stage.method else ()
    is_exact = stage.method is not None and stage.method.oracle_choice == "exact"
    return (is_exact and "oracle" in reads) or (stage.model.frame is not None and "bound" in reads)


def _most_segments(method: Method, options: Options) -> int:
    asked = options.segments
    if asked is None:
        is_free = not options.steps and (method.is_segmented or options.tries_everything)
        asked = "auto" if is_free else 1
    return min(asked if isinstance(asked, int) else MOST_SEGMENTS, options.steps or MOST_SEGMENTS)


def _along(route: Route, options: Options, order: int | None, most_segments: int) -> Node:
    if sum(stage.role == EVOLUTION for stage in route.stages) > 2:
        most_segments = 1  # The route has cut time itself.

    def node(stage: Stage) -> Node:
        most = most_segments if stage.role == EVOLUTION else 1
        if stage.method is not None:
            return _any_variant(stage.method, options, order, most)
        compiled = [kind(stage.model) for kind in METHODS if kind.is_compiled]
        return any_method(compiled, attrs.evolve(options, order=None, segments=most, steps=None))

    nodes = list(map(node, route.stages))
    return nodes[0] if len(nodes) == 1 and not route.error.total else InTurn(route, nodes)


def _any_variant(method: SteppedMethod, options: Options, order: int | None, most: int) -> Node:
    # A user's oracle encodes every term, however small.
    negligible = 0.0 if method.has_users_oracle else _NEGLIGIBLE * options.error
    equal_steps = not method.allows_unequal_steps(options)

    def cut_at(variant: Hashable, ways: Iterable[Cuts]) -> Iterator[Node]:
        return filter(None, (_in_segments(method, variant, cuts, negligible) for cuts in ways))

    def at_events(variant: Hashable) -> Iterator[Node]:
        ways = event_cuts(method.model, negligible, equal_steps) if most > 1 else []
        if options.segments == "auto" and equal_steps:
            _refuse_too_many(ways)
        yield from cut_at(variant, (cuts for cuts in reversed(ways) if len(cuts) < most))
        yield Leaf(method, variant)

    def finer(variant: Hashable, lead: Candidate, ceiling: float) -> Iterator[Node]:
        """Unequal steps gain most of what these slow searches would, so they seldom need them."""
        is_wanted = equal_steps or options.segments == "auto"
        is_near = lead.rank.price < _NEAR_THE_LEAD * ceiling
        longest = max((each.design for each in lead.segments), key=lambda each: each.steps)
        has_degree, are_few = "degree" in method.reads, longest.steps < _MANY_STEPS
        # A few steps gain from a degree of their own, and lose most to the bound at a knot.
        is_coarse = are_few and (has_degree or method.model.enclosed.cells.knots.any())
        if is_wanted or (is_near and (longest.mesh is None or is_coarse)):
            ways = size_cuts(method.model, negligible, most, eager=is_wanted or are_few)
            yield from cut_at(variant, ways)
        tried = event_cuts(method.model, negligible, equal_steps)
        for kinks in event_cuts(method.model, negligible, True)[-1:]:
            pays = is_wanted or has_degree or (is_near and len(kinks) <= _FEW_KINKS)
            if pays and kinks not in tried and len(kinks) < most:
                yield from cut_at(variant, [kinks])

    return BestOf(
        lambda: (
            BestOf(partial(at_events, variant), partial(finer, variant) if most > 1 else None)
            for variant in method.variants(options, order)
        )
    )


def _refuse_too_many(ways: list[Cuts]) -> None:
    if (cuts := min(map(len, ways), default=0)) >= MOST_SEGMENTS:
        raise InputError(
            f"H jumps at {cuts:,} knots, past the limit of {MOST_SEGMENTS:,} segments. Give "
            "segments = 1, or a number of steps that ends each step on a knot."
        )


def _in_segments(
    method: SteppedMethod, variant: Hashable, cuts: Cuts, negligible: float
) -> Node | None:
    """The route with a stage between each two `cuts`, or None if too many of those differ."""
    model, stages, nodes, lost = method.model, [], [], []
    leaves: dict[SteppedMethod, Node] = {}
    varying = 0
    for start, stop in pairwise([0.0, *cuts, model.time]):
        stretch = restricted(model, start, stop, negligible)
        own = method.on(stretch.model, stretch.start)
        if own not in leaves:
            leaves[own] = Leaf(own, variant)
            varying += not stretch.is_constant
            if varying > _MOST_DISTINCT_SEGMENTS or len(leaves) > _MOST_CONSTANT_SEGMENTS:
                return None
        stages.append(Stage(start, stop, own.model))
        nodes.append(leaves[own])
        lost.append(stretch.lost)
    error = ErrorBudget(oracle=model.input_error + math.fsum(lost))
    return InTurn(Route(tuple(stages), error), nodes)

"""Physical qubits and run time on the surface code, by Qualtran's Gidney-Fowler model."""

import math
import numbers
from bisect import bisect_left
from collections.abc import Iterable
from functools import cache
from typing import Any, NamedTuple

import attrs
from qualtran.resource_counting import GateCounts
from qualtran.surface_code import (
    AlgorithmSummary,
    CCZ2TFactory,
    LogicalErrorModel,
    MultiFactory,
    PhysicalCostModel,
    PhysicalParameters,
    QECScheme,
    SimpleDataBlock,
)

from magnus_ft.costs.rollup import Cost, Planned
from magnus_ft.costs.synthesis import T_PER_TOFFOLI
from magnus_ft.errors import InputError
from magnus_ft.support.faults import shown

_SCHEME = QECScheme.make_gidney_fowler()

# Qualtran's own search stops at distances 23 and 39, and raises when the budget is out of reach.
_FACTORIES = tuple(
    CCZ2TFactory(first, second) for first in range(5, 62, 2) for second in range(first + 2, 102, 2)
)

# Distance brings a factory only towards its floor, so one that must miss the budget stops near it.
_NEAR_THE_FLOOR = 1.1

# The frontier tries the kinds of factory that do best alone, and numbers that grow by this ratio.
_KINDS_OF_FACTORY, _MORE_FACTORIES = 12, 1.25


def _between(highest: float, advice: str) -> Any:
    def check(_: object, field: attrs.Attribute, value: Any) -> None:
        is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
        if not (is_number and 1e-30 <= value < highest):
            raise InputError(f"{field.name} is {shown(value)}. Give {advice}.")

    return check


@attrs.frozen(kw_only=True)
class Machine:
    """What is assumed of the hardware and asked of a run.

    Attributes:
        error_rate: Of one physical operation.
        cycle_time: Of one round of error correction, in seconds.
        failure_budget: The accepted probability of a logical fault anywhere in one run.
    """

    error_rate: float = attrs.field(
        default=1e-3,
        validator=_between(
            _SCHEME.error_rate_threshold,
            f"a positive rate below the threshold of {_SCHEME.error_rate_threshold}, such as 1e-3",
        ),
    )
    cycle_time: float = attrs.field(
        default=1e-6, validator=_between(1e6, "a positive time in seconds, such as 1e-6")
    )
    failure_budget: float = attrs.field(
        default=0.01, validator=_between(1, "a probability between 0 and 1, such as 0.01")
    )


@attrs.frozen(kw_only=True)
class PhysicalCost:
    """One layout for one run of a circuit, fed by CCZ factories that can also make T states.

    Attributes:
        machine: What was assumed.
        code_distance: Of the data qubits.
        factory_distances: Of a factory's two levels of distillation.
        physical_qubits: For the data, its routing space and the factories.
        run_time: In seconds. It is an expected time if the T count is an expected one.
        failure_probability: Summed over all faults, at most 1. It is no part of a plan's error.
        factories: How many work side by side.
        cost: That of the circuit which it runs.
        frontier: Layouts with ever more qubits and ever less time, down to what the
            circuit's depth allows. A layout in such a list has none of its own.
    """

    machine: Machine
    code_distance: int
    factory_distances: tuple[int, int]
    physical_qubits: int
    run_time: float
    failure_probability: float
    factories: int = 1
    cost: Cost | None = attrs.field(default=None, eq=False, repr=False)
    frontier: list["PhysicalCost"] = attrs.field(factory=list, eq=False, repr=False)

    @property
    def meets_budget(self) -> bool:
        """Whether a run fails no more often than the machine's failure budget allows."""
        return self.failure_probability <= self.machine.failure_budget

    @property
    def qubit_seconds(self) -> float:
        """Physical qubits times run time."""
        return self.physical_qubits * self.run_time

    def to_dict(self) -> dict[str, Any]:
        """The `physical` entry of a plan in the command line's JSON."""
        own = attrs.asdict(self, recurse=False)
        del own["machine"], own["cost"], own["frontier"]
        own["meets_budget"] = self.meets_budget
        if self.frontier or self.cost is None:
            frontier = [each.to_dict() for each in self.frontier]
            return {**own, **attrs.asdict(self.machine), "frontier": frontier}
        circuit = {name: getattr(self.cost, name) for name in ("t_count", "depth")}
        return {**own, "logical_qubits": self.cost.qubits, **circuit}


def physical_cost(
    plan_or_cost: Planned | Cost, alternatives: Iterable[Planned | Cost] = (), **machine: float
) -> PhysicalCost:
    """The layout with one factory and the fewest qubit-seconds that meets the failure budget.

    Args:
        plan_or_cost: A plan, or a `Cost` without symbols. If a cost has no depth, no two of its
            gates are taken to act at once.
        alternatives: Other plans for the same job, such as narrower ones, for the frontier to span.
        machine: The keywords of `Machine`: `error_rate=1e-3`, `cycle_time=1e-6` and
            `failure_budget=0.01`.

    Returns:
        The layout, with faster ones in its `frontier`. If no factory is good enough, it is about
        the most reliable one there is, and `meets_budget` is False.

    Raises:
        InputError: If there are no counts, or a keyword is out of range.

    >>> cost = Cost(queries=None, toffoli=10**8, rotations=0, t_count=4 * 10**8, qubits=100)
    >>> found = physical_cost(cost, error_rate=1e-4)
    >>> found.code_distance, found.meets_budget, found.frontier[-1].factories
    (13, True, 7)
    """
    run = _Run.of(plan_or_cost, Machine(**machine))
    budgets = run.data_budgets(_FACTORIES)
    # One factory is far slower than any depth, so it alone sets the pace.
    alone = [run._replace(layers=0).layout(*each, factories=1) for each in budgets.items()]
    alone.sort(key=_least_first)
    near = (CCZ2TFactory(*each.factory_distances) for each in alone[:_KINDS_OF_FACTORY])
    layouts = _layouts(run, {each: budgets[each] for each in near})
    others = (
        each for other in alternatives for each in physical_cost(other, (), **machine).frontier
    )
    layouts += (each for each in others if each.meets_budget or not alone[0].meets_budget)
    return attrs.evolve(alone[0], frontier=_pareto_front(layouts))


def least_qubit_seconds(cost: Cost) -> float:
    """The fewest qubit-seconds on the frontier of `cost`, on the default machine."""
    return min(each.qubit_seconds for each in physical_cost(cost).frontier)


def rough_qubit_seconds(cost: Cost) -> float:
    """`least_qubit_seconds(cost)` from a few layouts, which is quick enough for a search."""
    run, kinds = _Run.of(cost, Machine()), _lean_factories()
    gates, budget = run.algorithm.n_logical_gates, run.machine.failure_budget
    first = bisect_left(
        kinds, True, key=lambda each: each.factory_error(gates, run.errors) < budget
    )
    return min(
        run.layout(*each, factories).qubit_seconds
        for each in run.data_budgets(kinds[first : first + 2] or kinds[-1:]).items()
        for factories in run.busy_factories(*each)
    )


def _pareto_front(layouts: Iterable[PhysicalCost]) -> list[PhysicalCost]:
    """Those `layouts` that no other beats in both qubits and time, the smallest first."""
    front: list[PhysicalCost] = []
    for layout in sorted(layouts, key=lambda each: (each.physical_qubits, each.run_time)):
        if not front or layout.run_time < front[-1].run_time:
            front.append(layout)
    return front


@attrs.frozen
class _PacedBlock(SimpleDataBlock):
    """A data block that takes one step of lattice surgery, d cycles, for each layer of gates."""

    layers: int = 0

    def n_cycles(self, n_logical_gates: GateCounts, logical_error_model: LogicalErrorModel) -> int:
        return self.layers * self.data_d


class _Run(NamedTuple):
    """A circuit with so many `layers` of Toffoli and T gates, on a machine."""

    cost: Cost
    algorithm: AlgorithmSummary
    layers: int
    machine: Machine

    @classmethod
    def of(cls, plan_or_cost: Planned | Cost, machine: Machine) -> "_Run":
        cost = getattr(plan_or_cost, "cost", plan_or_cost)
        if not (
            isinstance(cost, Cost) and isinstance(cost.t_count + cost.qubits, numbers.Integral)
        ):
            raise InputError(
                f"{shown(plan_or_cost)} has no gate counts. Give a Plan, or cost_of(bloq) for a "
                "Bloq without symbols."
            )
        # Rotations go in as the T gates of the cost model; Qualtran would charge 11 each.
        gates = GateCounts(toffoli=cost.toffoli, t=cost.t_count - T_PER_TOFFOLI * cost.toffoli)
        layers = cost.synthesized_depth
        if layers is None:
            layers = gates.toffoli + gates.t
            if cost.depth is not None:
                # The T gates of rotations may all lie on the longest path.
                layers = min(layers, gates.t * bool(cost.rotations) + cost.depth)
        algorithm = AlgorithmSummary(n_algo_qubits=cost.qubits, n_logical_gates=gates)
        return cls(cost, algorithm, layers, machine)

    @property
    def errors(self) -> LogicalErrorModel:
        return LogicalErrorModel(self.machine.error_rate, _SCHEME)

    def data_budgets(self, kinds: Iterable[CCZ2TFactory]) -> dict[CCZ2TFactory, float]:
        """For each kind of factory that is good enough, the failures that it leaves to the data."""
        gates, errors = self.algorithm.n_logical_gates, self.errors
        faults = {each: each.factory_error(gates, errors) for each in kinds}
        budget, floor = self.machine.failure_budget, min(faults.values())
        if floor < budget:
            return {each: budget - fault for each, fault in faults.items() if fault < budget}
        return {each: budget for each, fault in faults.items() if fault <= _NEAR_THE_FLOOR * floor}

    def layout(self, factory: CCZ2TFactory, data_budget: float, factories: int) -> PhysicalCost:
        """With the least data distance that keeps the data's faults within `data_budget`."""
        algorithm, machine = self.algorithm, self.machine
        supply = MultiFactory(factory, factories) if factories > 1 else factory
        cycles = supply.n_cycles(algorithm.n_logical_gates, self.errors)
        tiles = SimpleDataBlock(data_d=3).n_tiles(algorithm.n_algo_qubits)
        # A larger distance makes each layer longer, which may call for a larger one still.
        distance, needed = 0, 3
        while needed > distance:
            distance = needed
            each_cycle = data_budget / max(1, tiles * max(cycles, self.layers * distance))
            needed = _SCHEME.code_distance_from_budget(
                machine.error_rate, max(each_cycle, math.ulp(0))
            )
        parameters = PhysicalParameters(machine.error_rate, cycle_time_us=1e6 * machine.cycle_time)
        data = _PacedBlock(data_d=distance, layers=self.layers)  # type: ignore[call-arg]
        model = PhysicalCostModel(parameters, data, supply, _SCHEME)
        return PhysicalCost(
            machine=machine,
            code_distance=distance,
            factory_distances=(factory.distillation_l1_d, factory.distillation_l2_d),
            physical_qubits=model.n_phys_qubits(algorithm),
            run_time=model.n_cycles(algorithm) * machine.cycle_time,
            failure_probability=min(1.0, model.error(algorithm)),
            factories=factories,
            cost=self.cost,
        )

    def busy_factories(self, factory: CCZ2TFactory, data_budget: float) -> set[int]:
        """The numbers of factories on either side of what the data can keep busy."""
        cycles = factory.n_cycles(self.algorithm.n_logical_gates, self.errors)
        distance = self.layout(factory, data_budget, factories=max(1, cycles)).code_distance
        busy = cycles / max(1, self.layers * distance)
        return {max(1, math.floor(busy)), max(1, math.ceil(busy))}


def _layouts(run: _Run, budgets: dict[CCZ2TFactory, float]) -> list[PhysicalCost]:
    """The leanest layout for each of several numbers of factories."""
    counts = run.busy_factories(*next(iter(budgets.items())))
    factories, most = 1, max(counts)
    while factories < most:
        counts.add(factories)
        factories = max(factories + 1, round(_MORE_FACTORIES * factories))
    return [
        min((run.layout(*each, count) for each in budgets.items()), key=_least_first)
        for count in counts
    ]


def _least_first(layout: PhysicalCost) -> tuple[float, int]:
    return layout.qubit_seconds, layout.physical_qubits


@cache
def _lean_factories() -> list[CCZ2TFactory]:
    """On the default machine, those more reliable than any that spends less on a state."""
    errors, state = LogicalErrorModel(Machine().error_rate, _SCHEME), GateCounts(toffoli=2)
    by_volume = sorted(_FACTORIES, key=lambda f: f.n_physical_qubits() * f.n_cycles(state, errors))
    kept = by_volume[:1]
    for factory in by_volume:
        if _NEAR_THE_FLOOR * factory.l2_error(errors) < kept[-1].l2_error(errors):
            kept.append(factory)
    return kept

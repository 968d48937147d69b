"""Physical qubits and run time on the surface code, by Qualtran's Gidney-Fowler model."""

import math
import numbers
from typing import Any

import attrs
from qualtran.resource_counting import GateCounts
from qualtran.surface_code import (
    AlgorithmSummary,
    CCZ2TFactory,
    LogicalErrorModel,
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
    """One run of a circuit, fed by one CCZ factory with catalysed conversion to T states.

    Attributes:
        machine: What was assumed.
        code_distance: Of the data qubits.
        factory_distances: Of the factory's two levels of distillation.
        physical_qubits: For the data, its routing space and the factory.
        run_time: In seconds. It is an expected time if the T count is an expected one.
        failure_probability: Summed over all faults, at most 1. It is no part of a plan's error.
    """

    machine: Machine
    code_distance: int
    factory_distances: tuple[int, int]
    physical_qubits: int
    run_time: float
    failure_probability: float

    @property
    def meets_budget(self) -> bool:
        """Whether a run fails no more often than the machine's failure budget allows."""
        return self.failure_probability <= self.machine.failure_budget

    def to_dict(self) -> dict[str, Any]:
        """The `physical` entry of a plan in the command line's JSON."""
        own = attrs.asdict(self)
        machine = own.pop("machine")
        return {**own, "meets_budget": self.meets_budget, **machine}


def physical_cost(plan_or_cost: Planned | Cost, **machine: float) -> PhysicalCost:
    """The layout with the fewest qubit-seconds that meets the failure budget.

    Args:
        plan_or_cost: A plan, or a `Cost` without symbols.
        machine: The keywords of `Machine`: `error_rate=1e-3`, `cycle_time=1e-6` and
            `failure_budget=0.01`.

    Returns:
        The layout. If no factory is good enough, it is about the most reliable one there is, and
        `meets_budget` is False.

    Raises:
        InputError: If there are no counts, or a keyword is out of range.

    >>> cost = Cost(queries=None, toffoli=10**8, rotations=0, t_count=4 * 10**8, qubits=100)
    >>> found = physical_cost(cost, error_rate=1e-4)
    >>> found.code_distance, found.meets_budget
    (13, True)
    """
    checked = Machine(**machine)
    algorithm = _summary(plan_or_cost)
    errors = LogicalErrorModel(checked.error_rate, _SCHEME)
    faults = {each: each.factory_error(algorithm.n_logical_gates, errors) for each in _FACTORIES}
    budget, floor = checked.failure_budget, min(faults.values())
    if floor < budget:
        left = {factory: budget - fault for factory, fault in faults.items() if fault < budget}
    else:
        near = _NEAR_THE_FLOOR * floor
        left = {factory: budget for factory, fault in faults.items() if fault <= near}
    layouts = (_layout(algorithm, checked, *choice) for choice in left.items())
    return min(
        layouts, key=lambda each: (each.physical_qubits * each.run_time, each.physical_qubits)
    )


def _summary(plan_or_cost: Planned | Cost) -> AlgorithmSummary:
    cost = getattr(plan_or_cost, "cost", plan_or_cost)
    if not isinstance(cost, Cost) or not isinstance(cost.t_count + cost.qubits, numbers.Integral):
        raise InputError(
            f"{shown(plan_or_cost)} has no gate counts. Give a Plan, or cost_of(bloq) for a Bloq "
            "without symbols."
        )
    # Rotations go in as the T gates that the cost model gives them; Qualtran would charge 11 each.
    gates = GateCounts(toffoli=cost.toffoli, t=cost.t_count - T_PER_TOFFOLI * cost.toffoli)
    return AlgorithmSummary(n_algo_qubits=cost.qubits, n_logical_gates=gates)


def _layout(
    algorithm: AlgorithmSummary, machine: Machine, factory: CCZ2TFactory, data_budget: float
) -> PhysicalCost:
    """With the least data distance that keeps the data's faults within `data_budget`."""
    errors = LogicalErrorModel(machine.error_rate, _SCHEME)
    cycles = factory.n_cycles(algorithm.n_logical_gates, errors)
    tiles = SimpleDataBlock(data_d=3).n_tiles(algorithm.n_algo_qubits)
    for_each_cycle = max(data_budget / max(1, tiles * cycles), math.ulp(0))
    distance = _SCHEME.code_distance_from_budget(machine.error_rate, for_each_cycle)
    parameters = PhysicalParameters(machine.error_rate, cycle_time_us=1e6 * machine.cycle_time)
    model = PhysicalCostModel(parameters, SimpleDataBlock(data_d=distance), factory, _SCHEME)
    return PhysicalCost(
        machine=machine,
        code_distance=distance,
        factory_distances=(factory.distillation_l1_d, factory.distillation_l2_d),
        physical_qubits=model.n_phys_qubits(algorithm),
        run_time=model.n_cycles(algorithm) * machine.cycle_time,
        failure_probability=min(1.0, model.error(algorithm)),
    )

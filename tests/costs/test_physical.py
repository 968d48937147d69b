import math
from itertools import pairwise

import pytest
from qualtran.resource_counting import GateCounts
from qualtran.surface_code import (
    CCZ2TFactory,
    MultiFactory,
    SimpleDataBlock,
    get_ccz2t_costs,
    get_ccz2t_costs_from_grid_search,
)

import magnus_ft
from magnus_ft.costs.physical import least_qubit_seconds, physical_cost, rough_qubit_seconds
from magnus_ft.costs.rollup import Cost
from magnus_ft.errors import InputError


def cost(toffoli, other_t=0, qubits=100, rotations=0):
    return Cost(None, toffoli, rotations, 4 * toffoli + other_t, qubits)


@pytest.mark.parametrize("toffoli, other_t", [(10**4, 10**6), (10**8, 0), (10**9, 10**10)])
def test_the_layout_is_the_one_that_qualtrans_exhaustive_search_finds(toffoli, other_t):
    summary, factory, data = get_ccz2t_costs_from_grid_search(
        n_logical_gates=GateCounts(toffoli=toffoli, t=other_t), n_algo_qubits=100
    )
    found = physical_cost(cost(toffoli, other_t))
    assert found.code_distance == data.data_d
    assert found.factory_distances == (factory.distillation_l1_d, factory.distillation_l2_d)
    assert found.physical_qubits == summary.footprint
    assert found.run_time == pytest.approx(3600 * summary.duration_hr)
    assert found.failure_probability == pytest.approx(summary.failure_prob)


def test_rotations_are_charged_their_own_t_count_and_not_eleven():
    found = physical_cost(cost(0, other_t=80 * 10**5, rotations=10**5))

    def hours(gates):
        return get_ccz2t_costs(
            n_logical_gates=gates,
            n_algo_qubits=100,
            phys_err=1e-3,
            cycle_time_us=1,
            factory=CCZ2TFactory(*found.factory_distances),
            data_block=SimpleDataBlock(found.code_distance),
        ).duration_hr

    assert found.run_time == pytest.approx(3600 * hours(GateCounts(rotation=10**5)) * 80 / 11)


@pytest.mark.parametrize("error_rate", [1e-5, 1e-3, 3e-3])
@pytest.mark.parametrize("failure_budget", [0.5, 1e-2, 1e-4])
def test_a_budget_within_reach_is_met(error_rate, failure_budget):
    found = physical_cost(cost(10**6), error_rate=error_rate, failure_budget=failure_budget)
    assert found.meets_budget and 0 < found.failure_probability <= failure_budget


def test_a_budget_below_the_floor_of_distillation_is_reported_as_missed():
    found = physical_cost(cost(10**12))
    floor = 10**12 * 28 * (35 * 1e-3**3) ** 2
    assert not found.meets_budget
    assert floor < found.failure_probability < 1.1 * floor + 0.01
    assert physical_cost(cost(10**12), error_rate=1e-4).meets_budget
    assert physical_cost(cost(10**30)).failure_probability == 1


def test_the_cycle_time_scales_the_run_time_alone():
    fast, slow = physical_cost(cost(10**6)), physical_cost(cost(10**6), cycle_time=1e-3)
    assert slow.run_time == pytest.approx(1000 * fast.run_time)
    assert slow.physical_qubits == fast.physical_qubits


def test_a_plan_stands_for_its_cost():
    plan = magnus_ft.plan(magnus_ft.load("example:anneal4"), method="trotter", order=2, steps=4)
    assert magnus_ft.physical_cost(plan) == physical_cost(plan.cost)


def test_a_clifford_circuit_waits_for_no_factory():
    assert physical_cost(cost(0)).run_time == 0


@pytest.mark.parametrize(
    "name, value",
    [
        ("error_rate", 0.01),
        ("error_rate", 0),
        ("error_rate", "1e-3"),
        ("cycle_time", -1),
        ("cycle_time", math.nan),
        ("failure_budget", 1),
    ],
)
def test_an_impossible_machine_is_refused(name, value):
    with pytest.raises(InputError, match=f"{name} is .* Give"):
        physical_cost(cost(1), **{name: value})


def test_something_without_counts_is_refused():
    with pytest.raises(InputError, match="Give a Plan"):
        physical_cost(1000)


def paced(layers, qubits=100):
    return Cost(None, 10**6, 0, 4 * 10**6, qubits, synthesized_depth=layers)


@pytest.mark.parametrize("layers", [10**6, 10**5, 10**3])
def test_the_frontier_runs_from_one_factory_to_what_the_depth_allows(layers):
    found = physical_cost(paced(layers), cycle_time=1e-3)
    frontier, fastest = found.frontier, found.frontier[-1]
    assert frontier[0] == found == physical_cost(cost(10**6), cycle_time=1e-3)
    for smaller, larger in pairwise(frontier):
        assert smaller.physical_qubits < larger.physical_qubits
        assert smaller.run_time > larger.run_time
    for each in frontier:
        assert each.meets_budget and each.run_time >= layers * each.code_distance * 1e-3
    assert fastest.run_time < 1.15 * layers * fastest.code_distance * 1e-3


def test_a_point_with_several_factories_is_qualtrans_own():
    point = physical_cost(paced(1000)).frontier[3]
    summary = get_ccz2t_costs(
        n_logical_gates=GateCounts(toffoli=10**6),
        n_algo_qubits=100,
        phys_err=1e-3,
        cycle_time_us=1,
        factory=MultiFactory(CCZ2TFactory(*point.factory_distances), 4),
        data_block=SimpleDataBlock(point.code_distance),
    )
    assert (point.factories, point.physical_qubits) == (4, summary.footprint)
    assert point.run_time == pytest.approx(3600 * summary.duration_hr)
    assert point.failure_probability == pytest.approx(summary.failure_prob)


def test_a_cost_with_no_depth_is_taken_as_serial():
    assert physical_cost(cost(10**6)).frontier == physical_cost(paced(10**6)).frontier
    stated = Cost(None, 10**6, 0, 4 * 10**6, 100, depth=10**5)
    assert physical_cost(stated).frontier == physical_cost(paced(10**5)).frontier


def test_the_frontier_spans_a_narrower_alternative_and_says_which_it_is():
    wide, narrow = paced(10**5, qubits=1000), Cost(None, 2 * 10**6, 0, 8 * 10**6, 100)
    found = physical_cost(wide, [narrow])
    assert found == physical_cost(wide)
    first, *_, last = found.to_dict()["frontier"]
    assert (first["logical_qubits"], last["logical_qubits"]) == (100, 1000)


@pytest.mark.parametrize("layers", [10**6, 10**4])
def test_the_searchs_quick_spacetime_is_near_the_frontiers(layers):
    ratio = rough_qubit_seconds(paced(layers)) / least_qubit_seconds(paced(layers))
    assert 0.95 < ratio < 1.1

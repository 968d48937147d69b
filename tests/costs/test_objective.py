"""Planning with a price on Cliffords, or for the least physical qubits times seconds."""

import json

import pytest

import magnus_ft
from magnus_ft.cli.main import main
from magnus_ft.costs.clifford import typical_cliffords
from magnus_ft.costs.objective import Objective
from magnus_ft.costs.physical import least_qubit_seconds
from magnus_ft.costs.rollup import Cost
from magnus_ft.output.frontier import physical_costs

RING = magnus_ft.Problem(
    [("1 - t", "X[i] for i in range(30)"), ("t", "Z[i] Z[j] for i, j in ring(30)")], time=1
)
FIXED = {"method": "trotter", "order": 2, "steps": 20, "error": 1}


def test_the_price_is_the_t_count_plus_the_cliffords():
    cost = Cost(None, 10, 0, 40, 3, clifford=100)
    assert Objective(clifford_cost=0.25).price(cost) == 65
    assert Objective("volume", 0.25).price(cost) == 195
    assert (Objective().price(cost), Objective("queries", 0.25).price(cost)) == (40, None)


def test_dear_cliffords_buy_a_lighter_circuit_and_stay_out_of_its_t_count():
    plain, light = (magnus_ft.plan(RING, **FIXED, clifford_cost=price) for price in (0, 100))
    assert light.cost.clifford < plain.cost.clifford / 2 and light.cost.t_count > plain.cost.t_count
    assert light.cost == magnus_ft.cost_of(light.bloq)


def test_the_plan_of_least_spacetime_is_no_worse_than_any_other_choice():
    choices = [{"minimize": "spacetime"}, {}, {"max_qubits": 30}, {"max_qubits": 60}]
    least, *others = (
        least_qubit_seconds(magnus_ft.plan(RING, **FIXED, **each).cost) for each in choices
    )
    assert least <= min(others)


def test_a_blank_circuit_comes_near_the_cliffords_of_the_real_one():
    terms = [
        ("t", "sin(i + 1) X[i] for i in range(24)"),
        (1, "cos(i) Z[i] Z[j] for i, j in ring(24)"),
    ]
    options = {"method": "commutator-free", "order": 2, "steps": 2, "degree": 2}
    plan = magnus_ft.plan(magnus_ft.Problem(terms, time=0.1), **options)
    assert plan.design.shape.by_differences
    blank = plan.builder.blank_evolution(plan.design)
    assert typical_cliffords(blank) == pytest.approx(plan.cost.clifford, rel=0.3)


def test_the_frontier_of_the_best_plan_spans_narrower_ones():
    found = magnus_ft.estimate(RING, method="trotter", order=2, error=0.1)
    (cost,) = physical_costs(found, {})
    assert len({each.cost.qubits for each in cost.frontier}) > 1
    assert cost == magnus_ft.physical_cost(found.best)


def test_the_command_line_takes_both_and_says_what_it_minimised(capsys):
    toy = ["estimate", "example:anneal4", "--method", "trotter", "--order", "2", "--error", "0.1"]
    assert main([*toy, "--clifford-cost", "0.25"]) == 0
    assert "with a Clifford gate at 0.25 T" in " ".join(capsys.readouterr().out.split())
    assert main([*toy, "--minimize", "spacetime", "--physical", "--json"]) == 0
    (plan,) = json.loads(capsys.readouterr().out)["plans"]
    assert all(each["run_time"] >= 1e-6 * plan["depth"] for each in plan["physical"]["frontier"])


@pytest.mark.parametrize("price", [-1, float("nan"), float("inf"), "0.25", True])
def test_a_price_that_is_no_price_is_refused(price):
    with pytest.raises(magnus_ft.InputError, match=r"clifford_cost is .* such as 0\.25"):
        magnus_ft.plan(RING, clifford_cost=price)

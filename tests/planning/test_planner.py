import math

import numpy as np
import pytest

import magnus_ft
from magnus_ft import InputError, OracleCost, Problem
from magnus_ft.costs.rollup import cost_of, tally
from magnus_ft.problem import Opaque

RAMP = Problem([("t", "X0"), (1, "Z0")], time=1)


def example(name, **overrides):
    return magnus_ft.load(f"example:{name}", overrides=overrides)


@pytest.mark.parametrize(
    "options",
    [
        {"order": 3},
        {"order": 2, "construction": "paper", "bound": "theorem"},
        {"method": "dyson"},
        {"method": "trotter", "order": 2},
    ],
    ids=str,
)
@pytest.mark.parametrize(
    "name", ["landau_zener", "strong_field4", "sampled_pulse", "rydberg_sweep"]
)
def test_the_search_sees_the_real_circuits_cost_and_error(name, options):
    plan = magnus_ft.plan(example(name), error=1e-4, **options)
    assert plan.meets_error
    assert cost_of(plan.builder.blank_evolution(plan.design)) == plan.cost
    assert tally(plan.bloq).synthesis_error == pytest.approx(plan.error.synthesis)
    assert plan.bloq.epsilon + plan.error.synthesis <= plan.error.total * (1 + 1e-9)
    last = plan.builder.step_in_evolution(plan.design, plan.steps - 1)
    assert cost_of(last) == cost_of(plan.builder.step_in_evolution(plan.design, 0))


@pytest.mark.parametrize(
    ("error", "order", "most"), [(1e-3, 2, 1.8e5), (1e-6, 2, 2.7e5), (1e-9, 4, 8.5e5)]
)
def test_queries_on_the_long_anneal(error, order, most):
    plan = magnus_ft.plan(example("anneal100"), error=error, order=order)
    assert plan.meets_error and plan.cost.queries <= most


@pytest.mark.parametrize(("error", "most"), [(1e-3, 4.3e5), (1e-6, 5.3e5)])
def test_dyson_queries_on_the_long_anneal(error, most):
    plan = magnus_ft.plan(example("anneal100"), error=error, method="dyson")
    assert plan.meets_error and plan.cost.queries <= most


def test_sort_free_beats_the_paper_and_spends_its_gates_in_the_oracle():
    ours, paper = (
        magnus_ft.plan(example("anneal100"), error=1e-6, order=4, steps=12000, construction=name)
        for name in ("sort-free", "paper")
    )
    assert paper.cost.queries >= 7 * ours.cost.queries
    assert paper.cost.t_count >= 7 * ours.cost.t_count
    query = tally(ours.part("oracle").controlled())
    assert query.toffoli <= 400
    assert query.t_count * ours.cost.queries >= 0.75 * ours.cost.t_count


def test_a_static_hamiltonian_takes_one_step():
    plan = magnus_ft.plan(example("static_ising100"), error=1e-6)
    assert (plan.order, plan.steps, plan.points) == (1, 1, 1)
    assert plan.cost.toffoli <= 335_402 / 3


@pytest.mark.parametrize(
    ("name", "error", "order"),
    [("anneal100", 1e-6, 2), ("anneal4", 1e-3, 4), ("rotating_field", 1e-3, 4)],
)
def test_no_nearby_plan_is_over_three_percent_cheaper(name, error, order):
    problem = example(name)
    best = magnus_ft.plan(problem, error=error, order=order)
    for factor in (0.5, 0.7, 0.85, 0.95, 1, 1.05, 1.15, 1.4, 2):
        for points in (None, best.points // 2, best.points * 2):
            steps = round(best.steps * factor)
            other = magnus_ft.plan(problem, error=error, order=order, steps=steps, points=points)
            assert not other.meets_error or other.cost.t_count >= 0.97 * best.cost.t_count


@pytest.mark.parametrize(
    ("name", "slow", "fast"),
    [("driven3", {"w": 1e4}, {"w": 1e8}), ("strong_field4", {"g": 100}, {"g": 1e6})],
)
def test_cost_hardly_grows_with_frequency(name, slow, fast):
    before, after = (magnus_ft.plan(example(name, **each), order="1-3") for each in (slow, fast))
    assert before.meets_error and after.meets_error
    assert after.cost.queries <= 1.1 * before.cost.queries
    assert after.cost.t_count <= 2.5 * before.cost.t_count


def test_a_frame_beats_the_same_hamiltonian_without_one():
    framed = example("strong_field4", g=1000)
    plain = Problem([*framed.terms, (1, framed.frame)], framed.time)
    costs = [magnus_ft.plan(problem, order="1-2").cost.t_count for problem in (framed, plain)]
    assert 20 * costs[0] <= costs[1]


def test_fixed_parameters_are_kept_and_the_real_error_is_reported():
    fixed = {"order": 2, "steps": 3, "points": 4, "degree": 2, "rotation_error": 1e-4}
    found = magnus_ft.estimate(RAMP, error=1e-9, **fixed)
    assert {name: getattr(found.best.design, name) for name in fixed} == fixed
    assert found.best.error.total > 1e-3 and found.best_index is None


@pytest.mark.parametrize("fixed", [{"points": 8}, {"degree": 4}], ids=str)
def test_the_steps_make_up_for_what_is_fixed(fixed):
    assert magnus_ft.plan(RAMP, error=1e-6, order=2, **fixed).meets_error


def test_automatic_order_stops_when_it_no_longer_pays():
    found = magnus_ft.estimate(example("anneal4"), error=1e-9, order="auto")
    assert found.best.order >= 4 and len(found.plans) == found.best.order + 2


def test_other_objectives():
    problem = example("anneal4")
    cheapest = magnus_ft.plan(problem, order=2)
    assert (
        magnus_ft.plan(problem, order=2, minimize="queries").cost.queries <= cheapest.cost.queries
    )
    narrow = magnus_ft.plan(problem, order=2, max_qubits=cheapest.cost.qubits - 10)
    assert narrow.meets_error and narrow.cost.qubits <= cheapest.cost.qubits - 10
    with pytest.raises(InputError, match="narrowest plan found has"):
        magnus_ft.plan(problem, order=1, max_qubits=5)


def test_the_measured_bound_is_the_true_error_and_is_labelled():
    problem = example("landau_zener")
    plan = magnus_ft.plan(problem, error=1e-5, order=2, bound="measured")
    assert plan.meets_error and plan.bound == "measured" and not plan.certified
    true = magnus_ft.truncation_error(problem, 2, plan.steps)
    assert plan.error.truncation == pytest.approx(true, rel=1e-4)
    assert plan.cost.t_count < magnus_ft.plan(problem, error=1e-5, order=2).cost.t_count
    with pytest.raises(InputError, match="100 qubits"):
        magnus_ft.plan(example("anneal100"), bound="measured")


@pytest.mark.filterwarnings("ignore:The Python function")
def test_a_python_function_that_cannot_be_traced_is_certified_only_with_bounds():
    for function, certified in ((math.cos, False), (Opaque(math.cos, (1,) * 6), True)):
        plan = magnus_ft.plan(Problem([(function, "X0"), (1, "Z0")], time=2), order=2)
        assert plan.meets_error and plan.certified == certified


def test_a_stated_oracle_is_charged_for_each_query():
    free, paid = (
        magnus_ft.plan(RAMP, order=2, steps=9, points=64, degree=6, oracle=oracle)
        for oracle in (
            OracleCost(alpha=2, ancillas=np.int64(3), self_inverse=True),
            OracleCost(alpha=2, ancillas=3, toffoli=100, toffoli_per_time_bit=2, self_inverse=True),
        )
    )
    assert paid.cost.toffoli - free.cost.toffoli == 112 * paid.cost.queries == 112 * 9 * 8 * 2
    with pytest.raises(InputError, match="has no gates"):
        paid.to_cirq()


def test_compare_has_the_best_of_each_method():
    found = magnus_ft.compare(RAMP, order="1-2")
    names = [(plan.method, plan.construction) for plan in found.plans]
    assert names == [
        ("magnus", "paper"),
        ("magnus", "sort-free"),
        ("dyson", None),
        ("trotter", None),
        ("magnus", "commutator-free"),
    ]
    assert all(plan.meets_error for plan in found.plans)
    assert found.best.cost.t_count == min(plan.cost.t_count for plan in found.plans)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"error": 0}, "error is 0"),
        ({"error": math.nan}, "error is nan"),
        ({"error": 1e-24}, "floating point"),
        ({"order": 0}, "from 1 to 16"),
        ({"order": "6-1"}, "Write it as"),
        ({"steps": 2.5}, "whole number"),
        ({"points": 6}, "Use 4 or 8"),
        ({"degree": 3}, "odd"),
        ({"bound": "tight"}, "certified, theorem, measured"),
        ({"method": "euler"}, "magnus, dyson, trotter"),
        ({"method": "trotter", "order": 3}, "Use 1, 2, 4"),
        ({"oracle": "mine"}, "OracleCost"),
        ({"oracle": lambda grid: None}, "BloqHamT"),
        ({"eror": 1e-3}, "no option 'eror'"),
    ],
)
def test_bad_options_name_the_fix(options, message):
    with pytest.raises(InputError, match=message):
        magnus_ft.plan(RAMP, **options)


def test_a_circuit_too_large_to_list_is_refused_with_its_size():
    plan = magnus_ft.plan(example("anneal100"), order=2, steps=5000)
    with pytest.raises(InputError, match=r"e\+08 gates.*step, generator"):
        plan.to_cirq()
    with pytest.raises(InputError, match="0 to 4,999"):
        plan.part("step", 5000)


def test_a_function_that_has_changed_is_fitted_anew():
    size = [0.2]
    coefficient = Opaque(lambda t: size[0] * math.sin(t), (1,) * 8)
    before = magnus_ft.plan(Problem([(coefficient, "X0")], time=1), order=1)
    size[0] = 1.0
    after = magnus_ft.plan(Problem([(coefficient, "X0")], time=1), order=1)
    assert after.model.enclosed.peak() == pytest.approx(5 * before.model.enclosed.peak(), rel=1e-3)


def test_false_bounds_on_a_function_are_caught():
    with pytest.raises(InputError, match="too small"):
        magnus_ft.plan(Problem([(Opaque(lambda t: math.sin(30 * t), (1,) * 8), "X0")], time=1))


def test_rounding_in_merged_terms_is_in_the_budget():
    plan = magnus_ft.plan(
        Problem([(1e12, "Z0"), (0.3, "Z0")], time=1), method="trotter", error=0.01, order=1
    )
    assert plan.error.oracle >= abs((1e12 + 0.3) - 1e12 - 0.3) > 1e-5


def test_an_oracle_that_contradicts_the_problem_or_itself_is_refused():
    with pytest.raises(InputError, match="true normalisation"):
        magnus_ft.plan(RAMP, oracle=OracleCost(alpha=1.2, ancillas=1))

    def drifting(grid):
        return OracleCost(alpha=2, ancillas=1, epsilon=0.1 * (grid.first > 0.3))(grid)

    with pytest.raises(InputError, match=r"epsilon is 0\.1 on step"):
        magnus_ft.plan(RAMP, order=2, steps=8, oracle=drifting)


def test_steps_fixed_far_too_long_still_give_honest_plans():
    assert not magnus_ft.plan(example("anneal100"), steps=1, order=6).meets_error
    methods = [plan.method for plan in magnus_ft.compare(RAMP, steps=1, order=1).plans]
    assert methods == ["magnus", "magnus", "trotter"]

import json

import attrs
import numpy as np
import pytest
from scipy.linalg import expm

import magnus_ft
from bloqs.framework import width
from magnus_ft import InputError, OracleCost, PauliSum, Problem, samples
from magnus_ft.analysis import qsp
from magnus_ft.analysis.bounds.nodes import node_quadrature, node_weights
from magnus_ft.analysis.model import model_of
from magnus_ft.analysis.schedules.formula import commutator_free
from magnus_ft.analysis.schedules.schemes import scheme_named
from magnus_ft.costs.rollup import tally
from magnus_ft.planning.methods.trotter import ProductFormula
from magnus_ft.planning.options import Options
from magnus_ft.planning.planner import plan_in_steps, scheduled_variants
from magnus_ft.planning.plans.schedule import Schedule
from tests.checker import block_on, check, check_counts
from tests.soundness import formula_error

PAIR = Problem([("cos(2*t)", "X0 + X1"), ("t", "Z0 Z1 + 0.5 I"), (0.4, "Y0 - X1")], time=0.8)
QUBIT = Problem([("cos(3*t)", "X0"), ("t", "Z0")], time=0.6)
PHASED = Problem([("cos(2*t)", "X0"), ("t", "Z0 + 0.5 I")], time=0.8)
FRAMED = Problem([("cos(3*t)", "X0 X1 + Y0")], time=1, frame="2 Z0 + Z1 + I")
COMMUTING = Problem([("cos(3*t)", "Z0 + Z1 + Z2"), ("t", "Z0 Z1 + Z2")], time=5)
PULSED = Problem(
    [(samples([0, 0.5, 1.2, 2], [1, 0, -2, 1], interpolation="hold"), "X0"), ("1 + t", "Z0 + I")],
    time=2,
)


def compiled(problem, **options):
    return magnus_ft.plan(problem, method="commutator-free", **options)


def distance(block, problem):
    return np.linalg.norm(block - magnus_ft.propagator(problem), 2)


def multiplied_out(text):
    schedule = json.loads(text)
    assert list(schedule) == ["format", "qubits", "phase", "operators", "exponentials"]
    matrices = [
        sum(weight * PauliSum.parse(string).matrix(schedule["qubits"]) for weight, string in each)
        for each in schedule["operators"]
    ]
    product = np.exp(-1j * schedule["phase"]) * np.eye(2 ** schedule["qubits"])
    for exponential in schedule["exponentials"]:
        product = expm(-1j * sum(angle * matrices[i] for i, angle in exponential)) @ product
    return product


@pytest.mark.parametrize("order", [2, 4, 6, 8])
def test_a_whole_evolution_from_gates_is_within_its_bound(order):
    plan = compiled(QUBIT, order=order, error=1e-3, segments=1)
    assert distance(block_on(plan.bloq), QUBIT) <= plan.error.total <= 1e-3
    assert plan.cost.queries == plan.steps * sum(degree + 2 for degree in plan.design.degrees)
    assert plan.bloq.epsilon == pytest.approx(plan.error.total - plan.error.synthesis)


def test_a_step_is_the_product_of_its_exponents_and_the_phase():
    plan = compiled(PHASED, order=4, steps=2, degree=8, prepare="rotations")
    formula = plan.builder.formula(plan.design)
    expected = np.exp(-0.25j * (0.8**2 - 0.4**2)) * np.eye(2)
    for exponent in formula.exponents(2, 1):
        matrix = sum(float(angle) * formula.operators[i].matrix(1) for i, angle in exponent)
        expected = expm(-1j * matrix) @ expected
    check(plan.part("step", 1), block=expected)


@pytest.mark.parametrize(
    "options",
    [
        {"method": "commutator-free", "prepare": "alias"},
        {"method": "commutator-free", "prepare": "rotations"},
        {"method": "commutator-free", "oracle": OracleCost(alpha=5, ancillas=3, toffoli=7)},
        {"method": "trotter"},
    ],
    ids=["alias", "rotations", "stated", "trotter"],
)
def test_the_blank_circuit_costs_what_the_real_gates_do(options):
    plan = magnus_ft.plan(PAIR, order=4, steps=2, error=0.1, **options)
    blank = plan.builder.blank_evolution(plan.design)
    assert (tally(blank).t_count, width(blank)) == (plan.cost.t_count, plan.cost.qubits)
    check_counts(plan.bloq)
    parts = magnus_ft.breakdown(plan).parts
    assert sum(part.t_count for part in parts) == plan.cost.t_count
    assert "Other gates" not in [part.name for part in parts]


@pytest.mark.parametrize("problem", [PAIR, FRAMED, PULSED], ids=["pair", "framed", "pulsed"])
@pytest.mark.parametrize("method", ["commutator-free", "trotter"])
def test_the_exported_schedule_is_within_the_error(problem, method, tmp_path):
    plan = magnus_ft.plan(problem, method=method, order=4, error=1e-5, segments="auto")
    exported = magnus_ft.export(plan, tmp_path / "a.schedule.json")
    assert distance(multiplied_out(exported.text), problem) <= plan.error.total <= 1e-5
    assert len(json.loads(exported.text)["exponentials"]) == Schedule.of(plan).length
    magnus_ft.save_plan(plan, tmp_path / "a.plan.json")
    assert magnus_ft.load_plan(tmp_path / "a.plan.json").bloq == plan.bloq


def test_the_schedule_of_a_product_formula_is_its_circuit():
    plan = magnus_ft.plan(PAIR, method="trotter", order=6, steps=2)
    expected = multiplied_out(magnus_ft.export(plan, format="schedule").text)
    np.testing.assert_allclose(block_on(plan.bloq), expected, atol=1e-12)


def test_a_schedule_is_refused_where_there_is_none_or_it_is_too_long():
    with pytest.raises(InputError, match="has no schedule"):
        magnus_ft.export(magnus_ft.plan(QUBIT, order=1), format="schedule")
    long = magnus_ft.plan(QUBIT, method="trotter", order=2, steps=10**9)
    with pytest.raises(InputError, match="past the limit of 1,000,000"):
        magnus_ft.export(long, format="schedule")
    with pytest.raises(InputError, match="whole"):
        magnus_ft.export(long, format="schedule", part="step")
    strong = Problem([("1e6*t", "Z0")], time=1.1)
    tight = magnus_ft.plan(strong, method="trotter", order=1, rotation_error=1e-14)
    with pytest.raises(InputError, match="as doubles"):
        magnus_ft.export(tight, format="schedule")


def test_commuting_strings_take_one_step_of_rotations():
    plan = compiled(COMMUTING, error=1e-9)
    assert (plan.steps, plan.cost.queries, plan.cost.rotations) == (1, None, 4)
    assert distance(block_on(plan.bloq), COMMUTING) <= 1e-9
    with pytest.raises(InputError, match="no generator"):
        plan.part("generator")


def test_a_drive_on_each_site_adds_no_layer():
    def layers(drives):
        chain = (0.25, "X[i] X[j] + Y[i] Y[j] + Z[i] Z[j] for i, j in chain(128)")
        method = ProductFormula(model_of(Problem([chain, *drives], time=1)))
        return min(len(method.formula(each).layers) for each in method.variants(Options(), 2))

    each_site = [(f"cos({1 + site / 128}*t)", f"Z{site}") for site in range(128)]
    assert layers(each_site) <= layers([("cos(t)", "Z[i] for i in range(128)")]) <= 3


def test_an_exact_oracle_is_summed_over_nodes_within_the_bound():
    plan = compiled(QUBIT, order=4, oracle="exact", error=1e-3, segments=1)
    assert plan.error.quadrature > 0
    assert distance(block_on(plan.bloq), QUBIT) <= plan.error.total <= 1e-3


def test_an_oracle_that_is_not_its_own_inverse_takes_twice_the_queries():
    stated = OracleCost(alpha=5, ancillas=3, toffoli=70, epsilon=1e-9)
    twice, once = (
        compiled(PAIR, order=4, steps=3, degree=10, oracle=oracle)
        for oracle in (stated, attrs.evolve(stated, self_inverse=True))
    )
    assert twice.cost.queries == 2 * once.cost.queries
    assert once.error.oracle >= 1e-9 * PAIR.time
    with pytest.raises(InputError, match="lab frame"):
        compiled(FRAMED, oracle=stated)


@pytest.mark.parametrize("problem", [PAIR, PULSED], ids=["smooth", "jumps"])
@pytest.mark.parametrize(("points", "moments"), [(1, 1), (2, 2), (4, 4), (8, 6)])
def test_the_quadrature_bound_holds_and_is_near(problem, points, moments):
    formula, steps = commutator_free(model_of(problem), scheme_named("CF4:3Opt")), 3
    length, moved = problem.time / steps, 0.0
    for step in range(steps):
        times = length * (step + (np.arange(points) + 0.5) / points)
        for row, exponent in zip(formula.scheme.rows, formula.exponents(steps, step), strict=True):
            weights = length * np.array(node_weights(row, points, moments), dtype=float)
            for index, angle in exponent:
                summed = weights @ formula.coefficients[index](times)
                moved += abs(summed - angle) * formula.operators[index].norm
    bound = node_quadrature(formula.enclosed, formula.scheme.rows, steps, points, moments)
    assert moved <= bound <= 1000 * moved


def test_a_cap_on_qubits_narrows_the_oracle():
    problem = magnus_ft.load("example:lattice2d")
    wide = compiled(problem, order=4, steps=20)
    narrow = compiled(problem, order=4, steps=20, max_qubits=problem.qubits + 50)
    assert narrow.cost.qubits <= problem.qubits + 50 < wide.cost.qubits


@pytest.mark.parametrize("method", ["commutator-free", "trotter"])
def test_the_estimate_from_below_is_below_and_near(method):
    plan = magnus_ft.plan(PAIR, method=method, order=4, error=1e-6, segments=1)
    options = Options(error=1e-6)
    least = min(
        plan.builder.least_t_count(options, variant, plan.steps)
        for variant in plan.builder.variants(options, 4)
    )
    assert plan.cost.t_count / 3 < least <= plan.cost.t_count


@pytest.mark.parametrize("problem", [PAIR, PULSED], ids=["smooth", "jumps"])
@pytest.mark.parametrize("order", [4, 6, 8])
def test_no_step_has_a_larger_alpha_than_its_degree_was_chosen_for(problem, order):
    plan = compiled(problem, order=order, steps=3, prepare="alias")
    for step in range(3):
        for each in plan.builder.exponentials(plan.design, step):
            oracle = each.generator.oracle
            assert qsp.two_way_error(oracle.alpha, each.degree) <= each.polynomial_error
            assert oracle.epsilon <= each.generator.epsilon


@pytest.mark.parametrize("name", ["trotter", "commutator-free"])
def test_steps_chosen_by_other_means_keep_their_proved_truncation(name):
    problem = magnus_ft.Problem([("cos(t)", "X0 + X1"), (1, "Z0 Z1")], time=3)
    options = Options(method=name, order=2, error=1e-5)
    method, variant = scheduled_variants(problem, options)[0]
    plan = plan_in_steps(problem, method, variant, 4, options)
    true = formula_error(method.formula(variant), magnus_ft.propagator(problem), 4)
    assert (plan.steps, plan.design.scheme, plan.design.mesh) == (4, variant.scheme, None)
    assert 1e-2 < true <= plan.error.truncation and plan.meets_error
    assert 1e-6 < plan.error.total - plan.error.truncation <= 1e-5

"""Inputs on which similar tools have failed. Those that need no plan are in tests/problem."""

import cirq
import numpy as np
import pytest
from qualtran.bloqs.basic_gates import Rz
from qualtran.resource_counting import get_bloq_call_graph
from scipy.linalg import expm

import magnus_ft
from bloqs.framework.gates import RotationZ
from magnus_ft import PauliSum, Problem, samples
from magnus_ft.costs.tally import is_gate, tally
from magnus_ft.problem import rydberg_array
from tests.checker import block_on

X = PauliSum.parse("X0").matrix(1)


def assert_verified(problem, **options):
    plan = magnus_ft.plan(problem, **options)
    assert plan.meets_error and magnus_ft.verify(plan).passed
    return plan


def counts(plan):
    return plan.order, plan.steps, plan.points, plan.degree, plan.cost


def test_only_an_error_is_given():
    problem = Problem([("t", "X0"), (1, "Z0")], time=1)
    plan = magnus_ft.plan(problem, error=1e-2)
    assert np.linalg.norm(block_on(plan.bloq) - magnus_ft.propagator(problem), 2) < 1e-2


def test_three_drives_with_unrelated_shapes():
    terms = [("sin(3*t)", "X0"), ("exp(-t)", "Y0"), ("t**2 - 0.3", "Z0")]
    assert_verified(Problem(terms, time=0.5), error=0.05, order=2, points=4)


@pytest.mark.parametrize(
    "terms",
    [[("t", "X0")], [(1, "X0 + Z0")], [(0, "X0")], [("0*t", "X0"), (1, "Z0")], [("t", "I")], []],
    ids=["one term", "constant", "zero", "one zero", "identity", "empty"],
)
def test_degenerate_problems(terms):
    problem = Problem(terms, time=1)
    for plan in magnus_ft.compare(problem, error=0.2, order="1-2").plans:
        assert plan.meets_error
        assert plan.method != "magnus" or plan.error.truncation == 0
    plan = magnus_ft.plan(problem, error=0.2)
    assert np.linalg.norm(block_on(plan.bloq) - magnus_ft.propagator(problem), 2) <= 0.2


@pytest.mark.parametrize("options", [{"order": "2-3"}, {"method": "dyson"}, {"method": "trotter"}])
def test_units_do_not_change_the_counts(options):
    def plan(scale):
        terms = [(f"{scale}*cos(7*t/T)", "X0 + X1"), (f"{scale}*t/T", "Z0 Z1")]
        return magnus_ft.plan(Problem(terms, time=3 / scale), error=1e-5, **options)

    assert counts(plan(1)) == counts(plan(1e6)) == counts(plan(1e-30))


def test_the_identity_keeps_its_phase_and_is_not_in_alpha():
    plan = magnus_ft.plan(Problem([(1, "Z0 + 2 I")], time=1), error=1e-6)
    assert plan.normalization == 1
    expected = cirq.block_diag(np.eye(2), np.diag(np.exp([-3j, -1j])))
    found = block_on(plan.bloq.controlled(), ["ctrl", "system"])
    np.testing.assert_allclose(found, expected, atol=1e-6)


def test_four_ys_with_a_complex_typed_weight():
    problem = Problem([(1, "(0.5+0j) Y0 Y1 Y2 Y3")], time=1)
    expected = expm(-1j * problem.hamiltonian(0))
    np.testing.assert_allclose(block_on(magnus_ft.plan(problem).bloq), expected, atol=1e-3)


@pytest.mark.parametrize("count", [267, 268])
def test_a_sampled_pulse_is_never_skipped(count):
    times = np.linspace(0, 700, count)
    values = 0.004 * np.pi * ((times >= 100) & (times <= 600))
    problem = Problem([(samples(times, values), "X0")], time=700)
    plan = magnus_ft.plan(problem, error=0.1, order=1, steps=8, points=256, oracle="exact")
    expected = expm(-1j * np.trapezoid(values, times) * X)
    assert np.linalg.norm(block_on(plan.bloq) - expected, 2) <= plan.error.total <= 0.1


def test_a_narrow_gaussian_is_never_skipped():
    problem = Problem([("1e4*exp(-((t - 0.4321)/1e-4)**2)", "X0")], time=1)
    np.testing.assert_allclose(magnus_ft.propagator(problem), expm(-1j * np.pi**0.5 * X), atol=1e-9)
    plan = magnus_ft.plan(problem, order=1, steps=5000, points=4)
    assert plan.design.oracle.alpha >= 1e4
    assert abs(block_on(plan.part("generator", 2160))[0, 1]) > 0.5


@pytest.mark.parametrize("interpolation", ["hold", "linear", "cubic"])
def test_alpha_covers_the_plateau_and_any_overshoot(interpolation):
    pulse = samples(range(5), [0, 0, 1, 1, 0], interpolation=interpolation)
    plan = magnus_ft.plan(Problem([(pulse, "X0"), (1e-3, "Z0")], time=4), order=2)
    assert plan.design.oracle.alpha >= pulse(np.linspace(0, 4, 4001)).max() + 1e-3


def test_a_rydberg_problem_has_one_plan_in_either_unit():
    turn = 2e6 * np.pi
    in_mhz = rydberg_array([0, 7], rabi=([0, 1, 3], [0, 2.5, 0]), detuning=-4, units="MHz")
    rabi = ([0, 1e-6, 3e-6], [0, 2.5 * turn, 0])
    in_si = rydberg_array([0, 7e-6], rabi=rabi, detuning=-4 * turn, units="rad/s")
    assert counts(magnus_ft.plan(in_mhz, order=2)) == counts(magnus_ft.plan(in_si, order=2))


def test_rotation_cost_grows_with_precision_and_is_never_wrongly_zero():
    for angle in (0, np.pi / 4, 1e-12):
        coarse, fine = (tally(RotationZ.by(angle, eps)).t_count for eps in (1e-3, 1e-12))
        assert 0 < coarse < fine
    assert [tally(Rz(angle, eps=1e-15)).t_count for angle in (0, np.pi / 4)] == [0, 1]
    assert tally(Rz(1e-13, eps=1e-15)).t_count > 100


def test_costs_are_the_same_at_every_depth():
    plan = magnus_ft.plan(magnus_ft.load("example:anneal4"), order=3, steps=40)
    for depth in range(1, 10):
        _, leaves = get_bloq_call_graph(plan.bloq, max_depth=depth, keep=is_gate)
        assert sum(tally(leaf).t_count * n for leaf, n in leaves.items()) == plan.cost.t_count


def test_a_pulse_of_4096_samples_costs_by_the_knots_in_a_step():
    times = np.linspace(0, 10, 4096)
    problem = Problem([(samples(times, np.sin(times)), "X0"), (1, "Z0")], time=10)
    plan = magnus_ft.plan(problem, order=2, steps=256, points=2**30)
    assert plan.meets_error and plan.cost.qubits < 1000
    assert plan.design.oracle.pieces <= 4096 / 256 + 2

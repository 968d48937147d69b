"""Steps that follow the data, against the ODE solver."""

import json

import numpy as np
import pytest

import magnus_ft
from magnus_ft import InputError, Problem, samples
from magnus_ft.analysis.bounds.certified import certified_bound
from magnus_ft.analysis.bounds.schedule_error import schedule_bound
from magnus_ft.analysis.model import model_of
from magnus_ft.analysis.schedules.formula import commutator_free
from magnus_ft.analysis.schedules.mesh import Mesh
from magnus_ft.analysis.schedules.schemes import scheme_named
from magnus_ft.analysis.segments.step_placement import step_placement
from magnus_ft.errors import InputWarning
from magnus_ft.planning.options import Options
from magnus_ft.planning.request import Request
from magnus_ft.planning.search.large_frame import in_large_frame
from tests.segment_soundness import ideal_product
from tests.soundness import NOISE, distance, formula_error


def table(times, interpolation="linear", operator="X0"):
    field = samples(times, np.cos(2 * np.array(times)), interpolation)
    return Problem([(field, operator), (1, "Z0")], time=times[-1])


def uneven(rows, time=1):
    return [0, *np.sort(np.random.default_rng(rows).uniform(0, time, rows - 2)), time]


def fourth_order(problem):
    return commutator_free(model_of(problem), scheme_named("CF4:2"))


def test_steps_end_on_uneven_knots_and_pass_verify_export_and_saving(tmp_path):
    problem = table(uneven(7), operator="X0 + 0.3")
    plan = magnus_ft.plan(problem, method="trotter", order=4, error=1e-7)
    assert set(uneven(7)[1:]) <= set(plan.design.mesh.ends) and plan.steps < 20
    assert distance(ideal_product(plan), magnus_ft.propagator(problem)) <= plan.error.truncation
    assert magnus_ft.verify(plan).to_dict()["passed"]
    magnus_ft.save_plan(plan, tmp_path / "plan.json")
    loaded = magnus_ft.load_plan(tmp_path / "plan.json")
    assert (loaded, loaded.to_cirq()) == (plan, plan.to_cirq())
    magnus_ft.export(loaded, tmp_path / "out.json", format="schedule")
    assert json.loads((tmp_path / "out.json").read_text())
    phase_free = abs(np.trace(plan.to_cirq().unitary() @ magnus_ft.propagator(problem).conj().T))
    assert phase_free == pytest.approx(2, abs=1e-12)


def test_each_qubitised_step_keeps_within_the_alpha_that_was_charged():
    problem = Problem([("1 + 9*t**4", "X0 + 0.5 Z0"), (0.3, "Y0")], time=1)
    plan = magnus_ft.plan(problem, method="commutator-free", order=2, error=0.02)
    even = magnus_ft.plan(problem, method="commutator-free", order=2, error=0.02, segments=1)
    alphas = [plan.part("generator", step).alpha for step in range(plan.steps)]
    assert plan.design.mesh and not even.design.mesh and plan.cost.t_count < even.cost.t_count
    assert 0.7 * plan.normalization < max(alphas) <= plan.normalization
    assert distance(ideal_product(plan), magnus_ft.propagator(problem)) <= plan.error.truncation
    assert magnus_ft.verify(plan).to_dict()["passed"]


def test_more_jumps_than_segments_still_get_a_step_each():
    problem = table(uneven(500, time=20), "hold")
    formula = fourth_order(problem)
    mesh = step_placement(formula).for_least_error(499)
    assert mesh.ends == tuple(uneven(500, time=20)[1:])
    assert schedule_bound(formula, mesh) < 1e-12 < 0.01 < schedule_bound(formula, 499)


@pytest.mark.parametrize("counts", [(40, 4), (2, 30)])
def test_the_bound_pays_for_a_change_in_the_length_of_the_steps(counts):
    """The kick between two steps no longer cancels there."""
    problem = Problem([("1 + 0.2*t", "X0"), (3, "Z0")], time=1)
    formula, mesh = fourth_order(problem), Mesh((0.5, 1.0), counts)
    true = formula_error(formula, magnus_ft.propagator(problem), mesh)
    assert true <= schedule_bound(formula, mesh) <= 20 * true


@pytest.mark.parametrize(("interpolation", "power"), [("linear", 2), ("hold", 1)])
def test_a_knot_near_the_end_of_a_step_is_charged_for_that_distance(interpolation, power):
    bounds = []
    for offset in np.array([2, 1]) * 1e-8 ** (1 / power):
        problem = table([0, 0.5 + offset, 1], interpolation)
        formula = commutator_free(model_of(problem), scheme_named("CF6:5Opt"))
        bounds.append(schedule_bound(formula, 32))
        assert formula_error(formula, magnus_ft.propagator(problem), 32) <= bounds[-1] + NOISE
        assert magnus_ft.truncation_error(problem, 2, 32) <= certified_bound(
            model_of(problem), 2, 32
        )
    assert bounds[0] / bounds[1] == pytest.approx(2**power, rel=0.05)


def test_rounded_times_are_seen_to_lie_on_a_grid():
    assert model_of(table(np.linspace(0, 20, 181).round(4))).enclosed.nearly_aligned_steps == 180
    assert model_of(table(uneven(181))).enclosed.nearly_aligned_steps is None


def test_a_large_constant_part_is_tried_as_a_frame():
    problem = Problem([(0.1, "300 Z0 + 200 Z0 Z1 + X1"), ("cos(t)", "X0")], time=1)
    framed = in_large_frame(model_of(problem))
    assert framed.frame == magnus_ft.PauliSum.parse("30 Z0 + 20 Z0 Z1")
    assert 0 < framed.input_error < 1e-14
    assert distance(magnus_ft.propagator(framed.problem), magnus_ft.propagator(problem)) < NOISE
    assert in_large_frame(model_of(Problem([(1, "Z0"), ("t", "X0")], time=1))) is None


def test_the_cheapest_plan_of_a_method_is_in_a_frame_that_nobody_declared():
    drive, options = ("1 + t", "X0"), {"error": 1e-2, "method": "best"}

    def dyson(problem):
        request = Request(problem, Options(**options))
        return request.cheapest([each for each in request.methods if each.name == "dyson"])

    found = dyson(Problem([(1, "300 Z0"), drive], time=1))
    declared = dyson(Problem([drive], time=1, frame="300 Z0"))
    assert found.segments[0].model.frame == declared.model.frame
    assert found.cost.t_count == pytest.approx(declared.cost.t_count, rel=0.01)


def test_an_error_finer_than_the_inputs_is_planned_with_a_warning():
    problem = Problem([(1e6, "X0 + Z0")], time=1)
    with pytest.warns(InputWarning, match="rounding the problem's numbers"):
        assert magnus_ft.plan(problem, method="commutator-free", order=2, error=1e-10).meets_error
        with pytest.raises(InputError, match="rounds H to doubles"):
            magnus_ft.plan(problem, oracle="exact", order=1, error=1e-10)


def test_a_method_with_more_stretches_than_the_fixed_steps_is_left_out():
    problem = Problem([(1, "Z0"), ("3*heaviside(t - 0.4)*cos(1000*t)", "X0")], time=1)
    assert magnus_ft.plan(problem, method="best", steps=1).steps == 1
    with pytest.raises(InputError, match="each needs a step"):
        magnus_ft.plan(problem, method="floquet", steps=1)


def test_knots_too_close_to_invert_their_spacing_are_not_taken_for_an_even_grid():
    steps = magnus_ft.samples([0, 1e-310, 2e-310, 3e-310, 1], [0, 1, 0, 1, 1], interpolation="hold")
    assert model_of(Problem([(steps, "X0")], time=1)).enclosed.nearly_aligned_steps is None

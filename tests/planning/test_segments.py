"""Plans made of segments, against the ODE solver and against plans of equal steps."""

import json
from itertools import pairwise

import numpy as np
import pytest

import magnus_ft
from magnus_ft import InputError, Problem, samples
from magnus_ft.analysis.model import model_of
from magnus_ft.analysis.segments.restriction import restricted
from magnus_ft.cli.main import main
from magnus_ft.costs.rollup import tally
from magnus_ft.planning.methods import METHODS
from tests.random_problems import random_problem
from tests.segment_soundness import ideal_product, segmented_comparisons
from tests.soundness import NOISE, distance, in_turn

PULSE = Problem([("30*exp(-((t - 70.13)/0.03)^2)", "X0"), (0.01, "Z0")], time=100)
STEPPED = Problem(
    [(samples([0, 0.3, 1], [8, 0.2, 0.2], "hold"), "X0 + 0.2"), ("cos(t)", "Z0")], time=1
)


def square_wave(periods, half=0.5):
    times = half * np.arange(2 * periods + 1)
    on = np.arange(len(times)) % 2
    bonds, field = "Z0 Z1 + Z1 Z2 + 0.9 Z0", "0.8 X0 + 0.8 X1 + 0.8 X2"
    terms = [(samples(times, 1 - on, "hold"), bonds), (samples(times, on, "hold"), field)]
    return Problem(terms, time=times[-1])


def propagator_of(model):
    return magnus_ft.propagator(model.problem)


@pytest.mark.parametrize("seed", [0, 2, 3, 7, 11])
def test_the_windows_multiply_to_the_whole_evolution(seed):
    problem = random_problem(seed)
    model, rng = model_of(problem), np.random.default_rng(seed)
    knots = model.enclosed.cells.edges[:-1][model.enclosed.cells.breaks][:1]
    ends = np.unique([0, *knots, *rng.uniform(0, model.time, 2), model.time]).tolist()
    windows = [restricted(model, *span, 1e-3) for span in pairwise(ends)]
    found = in_turn([propagator_of(window.model) for window in windows])
    allowed = model.input_error + sum(window.lost for window in windows)
    assert distance(found, magnus_ft.propagator(problem)) <= allowed + 10 * NOISE


def test_a_dropped_term_is_charged_nearly_in_full():
    model = model_of(Problem([("1e-5", "X0"), ("1e-3*t", "Z0")], time=2))
    window = restricted(model, 0.5, 1.5, 1e-4)
    true = distance(
        propagator_of(window.model), propagator_of(restricted(model, 0.5, 1.5, 0).model)
    )
    assert len(window.model.terms) == 1 and true <= window.lost <= 1.01 * true


@pytest.mark.parametrize("half", [0.5, 0.1])
def test_a_square_wave_is_exact_and_has_two_shapes(half):
    plan = magnus_ft.plan(square_wave(30, half), method="trotter", segments="auto", error=1e-8)
    assert (len(plan.segments), plan.steps, plan.error.truncation) == (60, 60, 0)
    assert len({segment.evolution for segment in plan.segments}) == 2
    assert plan.cost.rotations == 30 * (3 + 2)


@pytest.mark.parametrize(("half", "most"), [(0.5, 0), (0.1, 1e-11)])
def test_equal_steps_that_end_on_every_jump_are_exact(half, most):
    problem = square_wave(20, half)
    on, off = (magnus_ft.plan(problem, method="trotter", order=1, steps=n) for n in (40, 41))
    assert on.error.truncation <= most and off.error.truncation > 0.1
    assert distance(ideal_product(on), magnus_ft.propagator(problem)) < 10 * NOISE


def test_no_segmented_plan_has_a_bound_below_its_true_error():
    found = [each for seed in (1, 2, 5) for each in segmented_comparisons(seed)]
    assert found and all(each.holds for each in found)


def test_a_narrow_pulse_does_not_set_the_price_of_the_wait():
    even, cut = (
        magnus_ft.plan(PULSE, method="trotter", order=2, segments=most) for most in (1, "auto")
    )
    assert cut.meets_error and 30 * cut.cost.t_count < even.cost.t_count
    assert cut.segments[0].design.steps == cut.segments[-1].design.steps == 1


@pytest.mark.parametrize("name", ["paper", "sort-free", "dyson", "trotter"])
def test_segments_tile_the_time_and_add_up(name, tmp_path):
    plan = magnus_ft.plan(STEPPED, method=name, order=2, segments=3, error=0.03)
    entries = plan.to_dict()["segments"]
    assert 1 < len(entries) <= 3 and plan.meets_error
    assert [each["start"] for each in entries] == [0, *(each["stop"] for each in entries[:-1])]
    assert entries[-1]["stop"] == 1 and sum(each["steps"] for each in entries) == plan.steps
    assert 0.99 * plan.cost.t_count < sum(each["t_count"] for each in entries) <= plan.cost.t_count
    assert tally(plan.bloq).synthesis_error == pytest.approx(plan.error.synthesis)
    assert plan.bloq.epsilon + plan.error.synthesis <= plan.error.total * (1 + 1e-9)
    last = plan.segments[-1]
    assert plan.part("step", plan.steps - 1) == last.builder.step(
        last.design, last.design.steps - 1
    )
    magnus_ft.save_plan(plan, tmp_path / "a.json")
    loaded = magnus_ft.load_plan(tmp_path / "a.json")
    assert (loaded, loaded.bloq, loaded.to_dict()) == (plan, plan.bloq, plan.to_dict())


def test_a_released_call_keeps_its_equal_steps():
    assert len(magnus_ft.plan(STEPPED, order=2).segments) == 1
    assert len(magnus_ft.plan(STEPPED, method="best", steps=20).segments) == 1


def test_fixed_steps_are_shared_between_segments():
    plan = magnus_ft.plan(PULSE, method="trotter", order=2, steps=40, segments=3)
    before, during, after = (segment.design.steps for segment in plan.segments)
    assert before + during + after == 40 and during > 30


def test_a_users_oracle_is_asked_for_the_times_of_each_segment():
    grids = []

    def oracle(grid):
        grids.append(grid)
        return magnus_ft.OracleCost(alpha=9 if grid.first < 0.3 else 1.2, ancillas=1, toffoli=99)(
            grid
        )

    plan = magnus_ft.plan(STEPPED, order=2, segments=2, oracle=oracle)
    assert [float(segment.design.oracle.alpha) for segment in plan.segments] == [9, 1.2]
    assert 0.9 < max(grid.times[-1] for grid in grids if grid.points < 1e4) < 1


@pytest.mark.parametrize("name", ["sort-free", "commutator-free"])
def test_a_users_oracle_is_asked_for_the_users_times(name):
    times = []

    def oracle(grid):
        times.append(grid.first)
        return magnus_ft.OracleCost(alpha=2, ancillas=1)(grid)

    late = Problem([("cos(t)", "X0"), (1, "Z0")], time=1, start=2)
    assert magnus_ft.plan(late, method=name, order=2, oracle=oracle).cost.queries
    assert 2 <= min(times) < max(times) < 3


def test_a_segment_that_ends_past_the_last_sample_can_be_saved(tmp_path):
    times = np.linspace(0, 3.14159, 201)
    problem = Problem([(samples(times, np.sin(times)), "X0"), ("1 + 50*(t > 2.9)", "Z0")], np.pi)
    plan = magnus_ft.plan(problem, method="commutator-free", order=4)
    magnus_ft.save_plan(plan, tmp_path / "a.json")
    assert len(plan.segments) > 1 and magnus_ft.load_plan(tmp_path / "a.json") == plan


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--segments", "0"], "from 1 to 10,000, or auto"),
        (["--segments", "20000"], "from 1 to 10,000, or auto"),
        (["--segments", "5", "--steps", "4"], "at most 4 segments, or more steps"),
        (["--segments", "many"], "no whole number"),
    ],
)
def test_an_impossible_request_gets_one_message(words, message, capsys):
    assert main(["estimate", "example:anneal4", *words]) == 2
    printed = capsys.readouterr().err
    assert message in printed and printed.count("\n") == 1


def test_too_many_jumps_are_refused_only_if_equal_steps_need_the_segments(monkeypatch):
    monkeypatch.setattr("magnus_ft.planning.search.alternatives.MOST_SEGMENTS", 5)
    with pytest.raises(InputError, match=r"jumps at 7 knots.*segments = 1"):
        magnus_ft.plan(square_wave(4), method="dyson", segments="auto")
    assert magnus_ft.plan(square_wave(4), method="best", error=0.1).meets_error


def test_best_is_as_cheap_as_anything_in_the_comparison():
    found, best = magnus_ft.compare(STEPPED), magnus_ft.plan(STEPPED, method="best")
    assert best.cost == found.best.cost
    assert len(found.plans) + len(found.left_out) == len(METHODS)


def test_best_skips_a_method_that_cannot_win(monkeypatch):
    def fail(*_, **__):
        raise AssertionError("a circuit was designed")

    monkeypatch.setattr("magnus_ft.planning.methods.oracle_based.OracleMethod.proposals", fail)
    chain = magnus_ft.load("example:anneal4", overrides={"n": 40})
    assert magnus_ft.plan(chain, method="best", error=1e-6).meets_error


def test_best_on_the_command_line_recommends_and_estimate_does_not(capsys):
    assert main(["estimate", "example:rotating_field", "--method", "best"]) == 0
    assert "\nUse the " in capsys.readouterr().out
    assert main(["estimate", "example:rotating_field", "--method", "dyson"]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert "Use the" not in printed and "compare tries them all" in printed


def test_volume_trades_t_gates_for_qubits():
    problem = magnus_ft.load("example:driven3")
    fast, small = (
        magnus_ft.plan(problem, order=4, error=1e-6, minimize=aim) for aim in ("t_count", "volume")
    )
    assert small.meets_error and small.cost.volume < 0.6 * fast.cost.volume
    assert small.cost.t_count >= fast.cost.t_count


@pytest.mark.parametrize("name", ["sort-free", "trotter"])
def test_a_control_is_counted_in_the_cost_and_in_the_error(name):
    plain, controlled = (
        magnus_ft.plan(STEPPED, method=name, order=2, segments=2, controlled=flag)
        for flag in (False, True)
    )
    assert controlled.meets_error and controlled.bloq.signature[0].name == "ctrl"
    assert plain.cost.t_count < controlled.cost.t_count < 3 * plain.cost.t_count
    assert tally(controlled.bloq).synthesis_error == pytest.approx(controlled.error.synthesis)


def test_options_with_no_effect_are_named_and_change_nothing(capsys):
    command = [
        "estimate",
        "example:rotating_field",
        "--method",
        "trotter",
        "--order",
        "2",
        "--json",
    ]
    main(command)
    plain = capsys.readouterr()
    main([*command, "--points", "8", "--degree", "4", "--bound", "theorem"])
    warned = capsys.readouterr()
    assert (plain.err, warned.out) == ("", plain.out)
    assert "warning" in warned.err and "bound, points, degree" in warned.err


def test_estimate_shows_a_saved_plan(tmp_path, capsys):
    plan = magnus_ft.plan(STEPPED, method="dyson", error=0.02, segments=2)
    magnus_ft.save_plan(plan, tmp_path / "a.plan.json")
    assert main(["estimate", str(tmp_path / "a.plan.json"), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["plans"] == [plan.to_dict()]

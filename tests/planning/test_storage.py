"""Saved plans. The files in saved_plans/ pin each format: never write them again."""

import json
from fractions import Fraction
from pathlib import Path

import cirq
import numpy as np
import pytest

import magnus_ft
from magnus_ft import InputError, OracleCost, Problem, load_plan, save_plan
from magnus_ft.planning.search.step_count import Search
from magnus_ft.simulation.blocks import block_of

SAVED = Path(__file__).parent / "saved_plans"
SAMPLE = SAVED / "sort-free.plan.json"
PROBLEM = Problem([("cos(3*t)/3", "X0"), ("t", "Z0 Z1")], time=0.7, frame="5 Z1", title="Größe ψ")


@pytest.mark.parametrize(
    "options",
    [
        {"order": 3},
        {"order": 2, "construction": "paper", "steps": 2**55 + 1, "points": 2**100},
        {"method": "dyson"},
        {"method": "trotter", "order": 4},
        {"order": 1, "oracle": "exact", "points": 4, "error": np.float32(0.25)},
        {"order": 2, "oracle": OracleCost(alpha=Fraction(4, 3), ancillas=5, toffoli=90)},
    ],
)
def test_a_plan_loads_back_equal_without_planning(tmp_path, monkeypatch, options):
    plan = magnus_ft.plan(PROBLEM, **options)
    save_plan(plan, tmp_path / "a.json")
    monkeypatch.delattr(Search, "cheapest")
    loaded = load_plan(tmp_path / "a.json")
    assert (loaded, loaded.bloq, loaded.to_dict()) == (plan, plan.bloq, plan.to_dict())
    assert loaded.problem.title == "Größe ψ"


@pytest.mark.parametrize("name", ["sort-free", "paper", "dyson", "trotter", "exact"])
def test_a_file_of_format_1_still_gives_a_circuit_within_its_error(name):
    path = SAVED / f"{name}.plan.json"
    plan, saved = load_plan(path), json.loads(path.read_text())
    assert plan.cost.queries == saved["cost"]["queries"]
    assert plan.error.total == pytest.approx(sum(saved["error"].values()), rel=1e-15)
    block = block_of(plan.to_cirq(), [cirq.LineQubit(0)])
    assert np.linalg.norm(block - magnus_ft.propagator(plan.problem), 2) <= plan.error.total < 0.1


@pytest.mark.parametrize("name", ["unequal-splitting", "unequal-commutator-free"])
def test_a_file_of_format_3_still_gives_its_unequal_steps(name):
    plan = load_plan(SAVED / f"{name}.plan.json")
    assert {0.23, 0.61} < set(plan.design.mesh.ends)
    found = np.column_stack([magnus_ft.run(plan, state).state for state in "01"])
    assert np.linalg.norm(found - magnus_ft.propagator(plan.problem), 2) <= plan.error.total < 0.01


def test_a_file_of_format_1_keeps_its_stated_oracle():
    plan = load_plan(SAVED / "stated.plan.json")
    assert plan.oracle == OracleCost(alpha=1.5, ancillas=4, toffoli=100)
    assert plan.cost.toffoli > 100 * plan.cost.queries > 0


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("number", [int, float])
def test_saving_again_in_another_layout_changes_nothing(tmp_path, encoding, number):
    document = json.loads(SAMPLE.read_text())
    document["design"]["steps"] = number(document["design"]["steps"])
    text = json.dumps(document, indent=4, sort_keys=True).replace("\n", "\r\n")
    (tmp_path / "a.json").write_bytes(text.encode(encoding))
    loaded = load_plan(tmp_path / "a.json")
    assert loaded == load_plan(SAMPLE)
    assert type(loaded.steps) is int


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:-100], "not valid JSON"),
        (lambda text: "", "not valid JSON"),
        (lambda text: "[1]", "not a saved plan"),
        (lambda text: text.replace('"steps": 1', '"steps": 2'), "edited or damaged"),
        (lambda text: text.replace('"time": 0.25', '"time": 0.5'), "edited or damaged"),
        (lambda text: text.replace('"checksum"', '"sum"'), "edited or damaged"),
        (lambda text: text.replace('"format": 1', '"format": 4', 1), "format 4.*upgrade"),
    ],
)
def test_a_changed_file_is_refused(tmp_path, change, message):
    (tmp_path / "a.json").write_text(change(SAMPLE.read_text()))
    with pytest.raises(InputError, match=f"a.json: .*{message}"):
        load_plan(tmp_path / "a.json")


def test_python_functions_are_refused_and_nothing_is_written(tmp_path):
    with_function = Problem([(lambda t: t, "X0"), (1, "Z0")], time=1)
    stated = OracleCost(alpha=2, ancillas=1)
    for plan in (
        magnus_ft.plan(with_function, order=1),
        magnus_ft.plan(PROBLEM, order=1, oracle=lambda grid: stated(grid)),
    ):
        with pytest.raises(InputError, match=r"Python function.*cannot be saved"):
            save_plan(plan, tmp_path / "a.json")
    assert not list(tmp_path.iterdir())

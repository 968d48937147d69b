"""The promises to users. Each JSON file here was written by its release: never change one."""

import json
from pathlib import Path

import attrs
import pytest

import magnus_ft
from bloqs.framework import Deferred
from magnus_ft.analysis.qsp import completion, two_way
from tests.release.digest import circuit_digest
from tests.release.surface import surface

HERE = Path(__file__).parent
CIRCUITS = {
    name: digest
    for path in sorted(HERE.glob("circuits-*.json"))
    for name, digest in json.loads(path.read_text()).items()
}


@pytest.fixture(scope="module")
def today():
    return surface()


@pytest.mark.parametrize("path", sorted(HERE.glob("surface-*.json")), ids=lambda path: path.stem)
def test_every_released_name_argument_flag_and_field_is_still_there(today, path):
    released = json.loads(path.read_text())
    lost, newly_required = [], []
    for place, names in released.items():
        offered = today.get(place, [])
        lost += [(place, n) for n in names if n not in offered and f"{n}?" not in offered]
        if place.startswith(("magnus_ft.", "bloqs.")) and not place.endswith("members"):
            newly_required += [(place, n) for n in offered if n not in names and n[-1] != "?"]
    assert (set(released) - set(today), lost, newly_required) == (set(), [], [])


@pytest.mark.parametrize("name", CIRCUITS)
def test_a_saved_plan_opens_with_the_same_circuit_error_and_cost(name, tmp_path):
    path = HERE.parent / "planning" / "saved_plans" / f"{name}.plan.json"
    plan, saved = magnus_ft.load_plan(path), json.loads(path.read_text())
    assert circuit_digest(plan.bloq) == CIRCUITS[name]
    assert (attrs.asdict(plan.error), attrs.asdict(plan.cost)) == (saved["error"], saved["cost"])
    magnus_ft.save_plan(plan, tmp_path / "again.json")
    assert magnus_ft.load_plan(tmp_path / "again.json") == plan


def test_the_digest_follows_a_polynomial_and_not_the_choice_of_its_phase_factors(monkeypatch):
    plan = magnus_ft.load_plan(HERE.parent / "planning" / "saved_plans" / "sort-free.plan.json")
    bloq = plan.part("step").step
    tau, degree = bloq.phases.arguments
    phases, digest, roots = bloq.phases(), circuit_digest(bloq), completion._balanced_square_roots
    monkeypatch.setattr(completion, "_balanced_square_roots", lambda r: [-h for h in roots(r)])
    mirrored, longer = (
        attrs.evolve(bloq, phases=Deferred(two_way._phases.__wrapped__, (each, degree)))
        for each in (tau, tau * 1001 / 1000)
    )
    assert mirrored.phases() != phases
    assert circuit_digest(mirrored) == digest != circuit_digest(longer)


def test_text_on_the_qubits_of_listed_levels_is_still_read():
    with pytest.warns(UserWarning, match="read as qubits"):
        problem = magnus_ft.Problem([("t", "X0 + Z1 Z2")], time=1, frame="Z0", levels=[3, 2])
    assert problem == magnus_ft.Problem([("t", "X0 + Z1 Z2")], time=1, frame="Z0")
    assert problem.levels == (3, 2)

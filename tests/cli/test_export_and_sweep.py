"""The commands that write files for other tools."""

import json
from pathlib import Path

import cirq
import pytest

from magnus_ft.cli.main import main
from magnus_ft.output.file_formats import FORMATS

QUICK = "example:landau_zener --set T=1 --method trotter --order 2"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda command: (main(command.split()), *capsys.readouterr())


def test_export_writes_to_standard_output(run):
    status, out, err = run(f"export {QUICK}")
    assert (status, err, list(Path().iterdir())) == (0, "", [])
    assert cirq.read_json(json_text=out).all_qubits() == {cirq.LineQubit(0)}


def test_export_json_describes_the_file_at_a_default_name(run):
    status, out, _ = run(
        "export example:landau_zener --order 2 --steps 1 --points 2 --set T=1 --json"
    )
    found = json.loads(out)
    assert (status, found["format"], found["best"]) == (0, 1, 0)
    assert found["path"] == "landau_zener.cirq.json"
    (plan,) = found["plans"]
    assert len(cirq.read_json(found["path"]).all_qubits()) == plan["qubits"] == found["width"]


def test_export_says_when_the_plan_misses_its_target(run):
    status, out, err = run(f"export {QUICK} --steps 1 -o a.qasm")
    assert (status, out) == (0, "Wrote the evolution as qasm to a.qasm: 1 qubits, 5 gates.\n")
    assert "above the target of 0.001" in err


def test_a_saved_plan_exports_the_same_circuit(run):
    assert run(f"export {QUICK} -o a.plan.json")[0] == 0
    assert run("export a.plan.json --format qasm") == run(f"export {QUICK} --format qasm")
    assert "--error cannot change" in run("export a.plan.json --error 0.1")[2]
    assert "is the input file" in run("export a.plan.json -o a.plan.json")[2]


def test_sweep_prints_writes_and_resumes(run):
    command = f"sweep {QUICK} --over error=1e-2,1e-4 --over rate=1,2"
    status, table, err = run(command)
    assert (status, err) == (0, "")
    assert table.startswith("error,rate,method,")
    assert run(f"{command} -o a.csv --workers 2")[1] == "Wrote a.csv: 4 planned, 0 already there.\n"
    assert Path("a.csv").read_text() == table
    found = json.loads(run(f"{command},3 -o a.csv --json")[1])
    assert (found["resumed"], [row["rate"] for row in found["rows"]]) == (4, [1, 2, 3, 1, 2, 3])


def test_sweep_reports_failed_points(run):
    status, _, err = run(f"sweep {QUICK} --over error=1e-2,1e-30")
    assert status == 0
    assert "1 of 2 points failed" in err


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("export example:anneal4 --order 2 --steps 1e6 -o a.json", "Choose a smaller part"),
        (f"export {QUICK} -o missing/a.json", "there is no folder"),
        (f"export {QUICK} --part generator --json", "has no generator"),
        (f"sweep {QUICK}", "--over"),
        (f"sweep {QUICK} --over rate", "Write it as w=1,2,3"),
        (f"sweep {QUICK} --over rate=1 --over rate=2", "twice"),
        (f"sweep {QUICK} --over rat=1 -o a.csv", "did you mean 'rate'"),
        (f"sweep {QUICK} --over rate=1 --workers 0", "--workers is 0"),
        (f"sweep {QUICK} --over error=1e-30", "No point could be planned"),
    ],
)
def test_a_refusal_is_one_message_and_no_file(run, command, message):
    status, out, err = run(command)
    assert (status, out, list(Path().iterdir())) == (2, "", [])
    assert message in err
    assert err.count("\n") == 1


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_can_be_chosen_by_its_name_or_by_its_ending(run, name):
    status, out, err = run(f"export {QUICK} --format {name}")
    assert (status, err) == (0, "")
    path = Path("out" + FORMATS[name].suffixes[0])
    assert run(f"export {QUICK} -o {path}")[0] == 0 and path.read_text() == out


def test_a_sweep_has_the_cliffords_the_depth_and_the_scheme(run):
    (row,) = json.loads(run(f"sweep {QUICK} --over clifford-cost=0.25 --json")[1])["rows"]
    assert (row["clifford"], row["clifford_is_exact"], row["depth"]) == (0, True, row["rotations"])
    assert row["scheme"] and row["oracle_style"] is None

import json

import magnus_ft
from magnus_ft.cli.main import main
from magnus_ft.simulation import references

SMALL = ["verify", "example:rotating_field", "--set", "T=1"]
TWO_STEPS = ["--order", "1", "--steps", "2"]


def test_text_gives_the_size_and_each_check(capsys):
    assert main([*SMALL, "--steps", "3"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert lines[1].startswith("The sort-free Magnus circuit: order 2, steps 3, points ")
    assert (
        " ".join(lines[3].split()) == "check compared with steps error allowed result simulated as"
    )
    assert lines[4].startswith("HAM-T ") and lines[4].endswith(" gates")
    assert lines[-2].startswith("Chosen to be quick to simulate: order = 2, points = ")
    assert lines[-1] == "PASSED"


def test_json_is_one_object(capsys):
    assert main([*SMALL, "--json", "--method", "trotter", "--order", "4", "--steps", "2"]) == 0
    captured = capsys.readouterr()
    result = json.loads(captured.out)
    assert (result["format"], result["passed"], result["time"], captured.err) == (1, True, 1, "")
    assert (result["plan"]["order"], result["plan"]["steps"]) == (4, 2)
    evolution = result["layers"][-1]
    assert 0 < evolution["distance"] <= evolution["bound"] == result["plan"]["error"]["truncation"]


def test_a_failure_is_named_and_exits_with_1(capsys, monkeypatch):
    monkeypatch.setattr(references, "identity_phase", lambda *arguments: -1)
    assert main([*SMALL, "--method", "trotter", "--order", "2"]) == 1
    assert capsys.readouterr().out.splitlines()[-1] == "FAILED: step."


def test_a_large_system_exits_with_2(capsys):
    assert main(["verify", "example:anneal100"]) == 2
    captured = capsys.readouterr()
    assert not captured.out and "100 qubits, too large to simulate" in captured.err


def test_a_title_cannot_command_the_terminal(tmp_path, capsys):
    problem = magnus_ft.Problem([("t", "X0")], time=1, title="Ramp\n\x1b[2Jup")
    path = tmp_path / "ramp.plan.json"
    magnus_ft.save_plan(magnus_ft.plan(problem, method="trotter"), path)
    assert main(["verify", str(path)]) == 0
    assert capsys.readouterr().out.splitlines()[0] == "Ramp [2Jup"


def test_a_whole_that_was_not_checked_is_said_first(capsys):
    assert main(["verify", "example:landau_zener", "--method", "trotter", *TWO_STEPS]) == 0
    text = capsys.readouterr().out
    assert text.startswith("The circuit of the whole evolution was not checked: its error bound")
    assert "PASSED" not in text and text.splitlines()[-1].startswith("INCOMPLETE")


def test_segments_and_a_control_have_a_row_for_each_check(tmp_path, capsys):
    (tmp_path / "steps.toml").write_text(
        "time = 2\nterms = [{ coefficient = '3*(t<0.7)', operator = 'X0' }, "
        "{ coefficient = '2*(t>=0.7)', operator = 'Z0 + I' }]"
    )
    options = ["--method", "best", "--segments", "2", "--controlled"]
    assert main(["verify", str(tmp_path / "steps.toml"), *options]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert "segments 2, controlled" in lines[1] and lines[-1] == "PASSED"
    table = lines[lines.index("") + 2 :]
    names = [line.split("  ")[0] for line in table[: table.index("")]]
    assert names == [
        "step",
        "segment",
        "product of segments",
        "control off",
        "evolution",
        "schedule",
    ]

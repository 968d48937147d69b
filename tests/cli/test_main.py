import subprocess
import sys

import pytest

from magnus_ft.cli.main import COMMANDS, main

TERM = '[[terms]]\ncoefficient = "{}"\noperator = "{}"\n'


@pytest.mark.parametrize("command", [[], *([m.__name__.rpartition(".")[2]] for m in COMMANDS)])
def test_help_imports_nothing_slow(command):
    run = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "magnus_ft", *command, "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert "usage: magnus-ft" in run.stdout
    assert not any(f" {name}\n" in run.stderr for name in ("qualtran", "cirq", "scipy"))


@pytest.mark.parametrize(
    ("text", "flags", "expected"),
    [
        ("time = = 1", "", "line 1"),
        ("tme = 1\n" + TERM.format("t", "X0"), "", "tme"),
        ("time = 1\n" + TERM.format("foo(t)", "X0"), "", "foo"),
        ("time = 1\n" + TERM.format("t", "Q0"), "", "Q0"),
        ("time = 1\nqubits = 1\n" + TERM.format("t", "X3"), "", "qubit"),
        ("time = 1\n" + TERM.format("t", "0.5j X0"), "", "Hermitian"),
        ("time = 1\n" + TERM.format("sqrt(t - 0.5)", "X0"), "", "real"),
        ("time = 1\n" + TERM.format("1/(t - 0.123456789)", "X0"), "", "t = 0.1234"),
        ("time = -1\n" + TERM.format("t", "X0"), "", "time"),
        ("time = 1\n" + TERM.format("t", "X0"), "--error -0.1", "error is -0.1"),
        ("time = 1\n" + TERM.format("t", "X0"), "--error 1e-24", "floating point"),
        ("time = 1\n" + TERM.format("t", "X0"), "--steps many", "--steps"),
        ("time = 1\n" + TERM.format("t", "X0"), "--set w", "w=5"),
        ("time = 1\n" + TERM.format("t", "X0"), "--set w=5", "no such parameter"),
    ],
)
def test_bad_input_exits_with_two_and_one_message(text, flags, expected, tmp_path, capsys):
    (tmp_path / "p.toml").write_text(text)
    assert main(["estimate", str(tmp_path / "p.toml"), "--json", *flags.split()]) == 2
    output, message = capsys.readouterr()
    assert output == "" and message.count("magnus-ft:") == 1 and expected in message


def test_a_saved_plan_is_taken_as_it_is(tmp_path, capsys):
    saved = str(tmp_path / "p.plan.json")
    options = ["--method", "trotter", "--order", "2", "--steps", "7"]
    assert main(["export", "example:rotating_field", *options, "-o", saved]) == 0
    assert main(["verify", saved]) == 0
    assert main(["graph", saved, "-o", str(tmp_path / "p.dot")]) == 0
    assert "7 steps" in capsys.readouterr().err
    assert main(["verify", saved, "--steps", "9"]) == 2
    assert main(["estimate", saved, *options]) == 0

import json

import cirq
import numpy as np
import pytest

from magnus_ft.cli.main import main

FILE = """
title = "A <b>$pair$</b>"
time = 0.5

[parameters]
sites = 2

[[terms]]
coefficient = "cos(t)"
operator = "X[i] for i in range(sites)"

[[terms]]
coefficient = 1
operator = "Z[i] Z[j] for i, j in chain(sites)"

[experiment]
state = "01..."
observables = ["Z0 - 0.5 Z1 + 2 I"]
times = 2
"""

QUICK = ["--method", "trotter", "--order", "2"]


@pytest.fixture(autouse=True)
def in_a_folder_with_the_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "pair.toml").write_text(FILE)


def as_json(capsys, command, *words):
    assert main([command, "pair.toml", *QUICK, *words, "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_the_json_has_an_entry_for_each_evidence_and_readout(capsys):
    found = as_json(capsys, "experiment", "--bias", "0.003", "--physical")
    entries = found["experiments"]
    assert [(each["evidence"], each["readout"]) for each in entries] == [
        (evidence, readout)
        for evidence in ("proved", "simulated")
        for readout in ("sampling", "amplitude")
    ]
    assert (found["format"], found["best"], found["times"]) == (1, 1, [0.25, 0.5])
    for each in entries:
        assert each["bias"] <= 0.003 and each["bias"] + each["statistical_error"] <= 0.01
        assert len(each["plans"]) == 2 and each["deepest_t_count"] < each["t_count"]
        assert each["physical"]["longest_run_time"] < each["physical"]["total_time"]
    assert [each["evidence"] for each in found["left_out"]] == ["extrapolated"]


def test_an_exported_run_is_scored_as_the_json_says_and_agrees_with_run(capsys):
    words = ["--evidence", "proved", "--readout", "sampling", "--bias", "0.003", "--state", "-0"]
    written = as_json(capsys, "experiment", *words, "-o", "run.cirq.json")["run"]
    bits = cirq.Simulator(seed=0).run(cirq.read_json("run.cirq.json"), repetitions=20_000)
    signs = 1 - 2 * bits.measurements["system"].astype(int)
    (rule,) = written["scoring"]
    mean = (
        rule["constant"]
        + sum(weight * signs[:, own].prod(axis=1) for weight, own in rule["parities"]).mean()
    )
    curves = as_json(capsys, "run", *words, "-o", "curves.png")
    assert mean == pytest.approx(curves["solver"][-1][0], abs=0.03)
    assert 0 < np.abs(np.subtract(curves["circuit"], curves["solver"])).max() <= 0.003
    with open("curves.png", "rb") as picture:
        assert picture.read(4) == b"\x89PNG"


def test_the_text_names_the_evidence_of_every_figure(capsys):
    words = ["--evidence", "simulated", "--bias", "0.003", "--observable", "Z0", "--times", "0.1,T"]
    assert main(["experiment", "pair.toml", *QUICK, *words]) == 0
    text = capsys.readouterr().out
    rows = [line.split()[:2] for line in text.splitlines()]
    assert ["proved", "sampling"] in rows and ["simulated", "amplitude"] in rows
    assert "it is not a proof" in " ".join(text.split())
    assert max(map(len, text.splitlines())) <= 100


def test_the_report_shows_the_experiment_and_other_commands_ignore_it(capsys):
    assert as_json(capsys, "estimate")["best"] == 0
    found = as_json(capsys, "report", "--no-baselines", "--set", "T=0.1", "-o", "page.html")
    with open("page.html", encoding="utf-8") as page:
        section = page.read().partition('<section id="experiment">')[2].partition("</section>")[0]
    assert len(found["experiment"]["experiments"]) == 4
    assert "On the machine" in section and "The mean of each observable over time" in section
    assert "it is not a proof" in section and "<b>" not in section


@pytest.mark.parametrize(
    ("words", "parts"),
    [
        (["experiment", "--state", "010"], ["'010'", "2"]),
        (["experiment", "--state", "02"], ["'02'", "level"]),
        (["experiment", "--observable", "1j Z0"], ["not Hermitian"]),
        (["experiment", "--times", "0.7"], ["0.7 is outside the problem's interval [0, 0.5]"]),
        (["experiment", "--bias", "0.02"], ["bias: 0.02", "give one such as 0.002"]),
        (
            ["experiment", "--set", "sites=40", "--evidence", "simulated"],
            ["40 qubits", "calibrate"],
        ),
        (["experiment", "--calibrate", "sites=2,4,50"], ["sites = 50", "smaller values"]),
        (["experiment", "--calibrate", "size=2,4"], ["size", "sites"]),
        (["experiment", "-o", "pair.toml"], ["the problem file itself"]),
        (["run", "--set", "sites=40"], ["40 qubits", "--set"]),
        (["run", "-o", "curves.txt"], ["End it in .svg"]),
    ],
)
def test_bad_input_exits_with_2_and_one_message_before_planning(words, parts, capsys, monkeypatch):
    monkeypatch.setattr("magnus_ft.experiments.evidence.plan", None)
    assert main([words[0], "pair.toml", *words[1:]]) == 2
    (message,) = capsys.readouterr().err.splitlines()
    assert [part for part in parts if part not in message] == []

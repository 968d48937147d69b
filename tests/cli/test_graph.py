import json

import pytest

from magnus_ft.cli.main import main

FIXED = [
    *("graph", "example:anneal4", "--order", "2", "--steps", "60", "--points", "128"),
    *("--degree", "6", "--rotation-error", "1e-8"),
]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "words, name, start",
    [
        ([], "anneal4-calls.svg", b"<svg"),
        (["--format", "png", "--depth", "1"], "anneal4-calls.png", b"\x89PNG"),
        (["--wiring", "--part", "step"], "anneal4-wiring.svg", b"<svg"),
        (["-o", "mine.dot"], "mine.dot", b"digraph"),
    ],
)
def test_the_file_is_named_and_written(words, name, start, tmp_path, capsys):
    assert main([*FIXED, *words]) == 0
    assert [file.name for file in tmp_path.iterdir()] == [name]
    assert (tmp_path / name).read_bytes().startswith(start)
    assert f"Wrote {name}" in capsys.readouterr().err


def test_the_graph_has_the_counts_of_the_json(tmp_path, capsys):
    main([*FIXED, "-o", "calls.dot", "--json"])
    document = json.loads(capsys.readouterr().out)
    plan = document["plans"][0]
    drawn = (tmp_path / document["path"]).read_text(encoding="utf-8")
    assert f"{plan['t_count']:,} T, {plan['qubits']} qubits" in drawn


@pytest.mark.parametrize("words", [["--part", "oracle", "--step", "59"], ["--wiring", "HAM-T"]])
def test_one_part_can_be_drawn_alone(words, tmp_path):
    main([*FIXED, *words, "-o", "part.dot"])
    drawn = (tmp_path / "part.dot").read_text(encoding="utf-8")
    assert "SelectPaulis" in drawn and "SortFreeGenerator" not in drawn


@pytest.mark.parametrize(
    "words, message",
    [
        (["-o", "calls.pdf"], "End it in .svg"),
        (["-o", "calls.svg", "--format", "png"], "Make them agree"),
        (["--depth", "-1"], "--depth is -1"),
        (["--wiring", "--depth", "2"], "are for the call graph"),
        (["--wiring", "Nothing"], "no Bloq 'Nothing'; choose from"),
        (["--part", "step", "--step", "60"], "Give 0 to 59"),
    ],
)
def test_bad_requests_write_nothing(words, message, tmp_path, capsys):
    assert main([*FIXED, *words]) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())

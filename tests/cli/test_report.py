import base64
import html
import json
import re
import shlex
import sys
from pathlib import Path

import pytest

import magnus_ft
from magnus_ft.cli.main import main

QUICK = ["--method", "trotter", "--order", "1-2", "--no-baselines", "--error-rate", "1e-4"]


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ramp.csv").write_text('t,"=<script>$a$"\n0,0\n1,1\n')
    (tmp_path / "my ramp.toml").write_text(
        'time = 1\n[parameters]\na = 1\n[[terms]]\ncoefficient = "a"\noperator = "Z0"\n'
        '[[terms]]\noperator = "X0"\n'
        'coefficient = {file = "ramp.csv", time = "t", value = "=<script>$a$"}\n'
    )
    return tmp_path / "my ramp.toml"


def test_its_own_commands_reproduce_it_and_name_no_folder(file, capsys):
    assert main(["report", str(file), "--set", "a=2", *QUICK, "--json"]) == 0
    first = json.loads(capsys.readouterr().out)
    assert first["path"] == "my ramp-report.html"
    page = Path(first["path"]).read_text(encoding="utf-8")
    attachments = [base64.b64decode(data).decode() for data in re.findall('base64,([^"]*)', page)]
    for folder in (file.parent, Path(magnus_ft.__file__).parent, sys.prefix):
        assert not any(f"{folder}/" in text for text in (page, *attachments))
    assert "<script>" not in page
    Path("problem.json").write_text(attachments[-1])
    commands = [re.sub("<[^>]*>", "", each) for each in re.findall("<pre>(.*?)</pre>", page)]
    assert len(commands) == 2
    for command in commands:
        assert main([*shlex.split(html.unescape(command))[1:], "--json"]) == 0
        assert json.loads(capsys.readouterr().out)["plans"] == first["plans"]
    assert Path(first["path"]).read_text(encoding="utf-8") == page


@pytest.mark.parametrize(
    "words, message",
    [
        (["-o", "my ramp.toml"], "is the problem file itself"),
        (["-o", "."], "is a folder"),
        (["--errors", "small"], "write it as 1e-2,1e-6"),
        (["--errors", "1e-2,0"], "error is 0"),
        (["--cycle-time", "0"], "cycle_time is 0"),
    ],
)
def test_bad_requests_write_nothing(words, message, file, capsys):
    before = {each: each.read_bytes() for each in file.parent.iterdir()}
    assert main(["report", str(file), *words]) == 2
    assert message in capsys.readouterr().err
    assert {each: each.read_bytes() for each in file.parent.iterdir()} == before

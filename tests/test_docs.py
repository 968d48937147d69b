"""The manual's examples run, its links resolve, and its reference pages leave nothing out."""

import argparse
import json
import re
import shlex
import sys
from collections import Counter
from pathlib import Path
from types import ModuleType
from urllib.parse import unquote, urlsplit

import attrs
import pytest

import magnus_ft
from magnus_ft.cli.main import COMMANDS, build_parser, main
from magnus_ft.planning.options import Options

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
COMMANDS_PAGE = ROOT / "docs" / "reference" / "commands.md"

FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def read(path):
    """A page, or the Markdown cells of a notebook."""
    text = path.read_text(encoding="utf-8")
    if path.suffix != ".ipynb":
        return text
    cells = json.loads(text)["cells"]
    return "\n\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown")


def python_blocks(text):
    """Each is padded with blank lines, so that a traceback names the line of the page."""
    blocks = (block for block in FENCE.finditer(text) if block[1] == "python")
    return ["\n" * text.count("\n", 0, block.start(2)) + block[2] for block in blocks]


def commands(text):
    """The arguments of each `magnus-ft` line of the shell blocks. Other lines only install."""
    shell = "".join(body for kind, body in FENCE.findall(text) if kind == "sh")
    lines = [shlex.split(line, comments=True) for line in shell.replace("\\\n", " ").splitlines()]
    return [words[1:] for words in lines if words[:1] == ["magnus-ft"]]


def problem_files(text):
    """The name and the text of each TOML block whose first line is a comment that names it."""
    blocks = (body for kind, body in FENCE.findall(text) if kind == "toml")
    return {name[1]: body for body in blocks if (name := re.match(r"# (\S+\.toml)\n", body))}


def exit_status(arguments):
    try:
        return main(arguments)
    except SystemExit as stop:  # After --help or --version.
        return stop.code


def anchors(text):
    """The names that GitHub gives to the headings."""
    headings = re.findall(r"^#+ (.*)", FENCE.sub("", text), re.MULTILINE)
    names = Counter(re.sub(r"[^\w\- ]", "", each.lower()).replace(" ", "-") for each in headings)
    return {f"{name}-{n}" if n else name for name, count in names.items() for n in range(count)}


def broken_links(path):
    prose = re.sub(r"`[^`\n]*`|^ {4}.*", "", FENCE.sub("", read(path)), flags=re.MULTILINE)
    for link in re.findall(r"\]\(([^)\s]+)\)", prose):
        url = urlsplit(link)
        target = path.parent / unquote(url.path) if url.path else path
        if url.scheme:
            continue
        if not target.exists() or (url.fragment and url.fragment not in anchors(read(target))):
            yield link


def code_words(page):
    """The words that a page of the manual sets as inline code."""
    spans = re.findall(r"`([^`\n]+)`", FENCE.sub("", read(ROOT / "docs" / "reference" / page)))
    return set(re.findall(r"[\w-]+", " ".join(spans)))


def over(pages):
    return pytest.mark.parametrize("page", list(pages), ids=lambda page: page.name)


@over(page for page in PAGES if python_blocks(read(page)))
def test_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    module = ModuleType("example")
    monkeypatch.setitem(sys.modules, module.__name__, module)
    for block in python_blocks(read(page)):
        exec(compile(block, str(page), "exec"), vars(module))
    assert any(not name.startswith("__") for name in vars(module))


@over(page for page in PAGES if commands(read(page)))
def test_shell_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in problem_files(read(page)).items():
        Path(name).write_text(text, encoding="utf-8")
    for arguments in commands(read(page)):
        assert exit_status(arguments) == 0, arguments
        if "-o" in arguments:
            assert Path(arguments[arguments.index("-o") + 1]).stat().st_size > 0


@over(PAGES)
def test_no_shell_example_is_passed_over(page):
    shown = re.findall(r"^\s*(?:\$ )?(?:[\w./]*/)?magnus-ft ", read(page), re.MULTILINE)
    assert len(shown) == len(commands(read(page)))


@over(PAGES + NOTEBOOKS)
def test_links_resolve(page):
    assert list(broken_links(page)) == []


def test_the_front_page_links_to_every_page():
    index = ROOT / "docs" / "index.md"
    linked = {(index.parent / link).resolve() for link in re.findall(r"\]\((.+?)\)", read(index))}
    assert {page.resolve() for page in PAGES + NOTEBOOKS if page != index} <= linked


def test_the_checks_find_faults(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "# 1. A `b`\n[a](#1-a-b) [b](page.md#no) [c](no.md) [d](https://example.org) `[e](f)`\n"
        "```sh\n# no\nmake demo\nmagnus-ft estimate x \\\n  --no  # why\n```\n"
    )
    assert list(broken_links(page)) == ["page.md#no", "no.md"]
    assert commands(read(page)) == [["estimate", "x", "--no"]]
    assert exit_status(*commands(read(page))) == 2


def documented_options(command):
    """The options in those tables of commands.md whose heads say that `command` takes them."""
    options = set()
    for heading, rows in re.findall(
        r"^\| (Option of .*?) \|.*\n((?:\|.*\n)+)", read(COMMANDS_PAGE), re.MULTILINE
    ):
        named = set(re.findall(r"`(\w+)`", heading))
        if (command not in named) if "every command" in heading else (command in named):
            first_cells = " ".join(re.findall(r"^\|(.*?)\|", rows, re.MULTILINE))
            options |= set(re.findall(r"`(--?[a-z][\w-]*)", first_cells))
    return options | {"--output"} if "-o" in options else options


@pytest.mark.parametrize("command", [module.__name__.rpartition(".")[2] for module in COMMANDS])
def test_help_and_the_reference_name_the_same_options(command, capsys):
    assert exit_status([command, "--help"]) == 0
    # An option's line starts with its spellings, and two spaces set off what it means.
    spellings = re.findall(r"^  (-\S+(?: \S+)*)", capsys.readouterr().out, re.MULTILINE)
    in_help = set(re.findall(r"(?:^|, )(--?[a-z][\w-]*)", ", ".join(spellings)))
    assert in_help == documented_options(command)


def test_every_command_and_choice_is_documented():
    parser = build_parser()
    (group,) = (each for each in parser._actions if isinstance(each, argparse._SubParsersAction))
    actions = [action for each in (parser, *group.choices.values()) for action in each._actions]
    flags = {flag for action in actions for flag in action.option_strings}
    choices = {choice for action in actions for choice in action.choices or ()}
    words = code_words("commands.md")
    assert (flags | choices) - words == set()
    assert {word for word in words if word.startswith("--")} <= flags


@pytest.mark.parametrize("command", [["estimate", "--physical"], ["export"], ["graph"], ["verify"]])
def test_every_json_field_is_documented(command, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    toy = [
        "example:rotating_field",
        "--set",
        "T=1",
        "--order",
        "1",
        "--steps",
        "2",
        "--points",
        "2",
    ]
    assert main([*command, *toy, "--json"]) == 0
    fields = set()
    json.loads(capsys.readouterr().out, object_hook=fields.update)
    assert "t_count" in fields and fields - code_words("commands.md") == set()


def test_every_public_name_is_documented():
    names = {*magnus_ft.__all__, *attrs.fields_dict(Options)}
    for kind in ("Plan", "Estimate", "Cost", "OracleCost", "Grid"):
        names |= {name for name in dir(getattr(magnus_ft, kind)) if not name.startswith("_")}
    # The workings of the planner, which a user does not call.
    internal = {"builder", "flat_part", "model", "of", "parts"}
    assert names - internal - code_words("python-api.md") == set()

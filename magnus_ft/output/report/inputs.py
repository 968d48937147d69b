"""What it takes to make the same report again."""

import json
import platform
import shlex
from collections.abc import Iterable, Mapping
from importlib import metadata
from typing import NamedTuple

import magnus_ft
from magnus_ft.display.notation import one_line, setting
from magnus_ft.errors import InputError
from magnus_ft.problem import Problem
from magnus_ft.problem.files.problem_json import problem_to_dict

SAVED_NAME = "problem.json"

_LIBRARIES = ("qualtran", "cirq-core", "python-flint", "numpy", "scipy")
_MOST_SAVED_CHARACTERS = 2_000_000


class Inputs(NamedTuple):
    """Each command is None if there can be none.

    Attributes:
        command: On the user's own file.
        saved: The problem as JSON, unless it is too large or holds a Python function.
        saved_command: On that JSON.
        options: What was asked for, as Python keywords.
        parameters: The value of each, and of T.
        versions: Of this program and the libraries that affect its numbers.
    """

    command: str | None
    saved: str | None
    saved_command: str | None
    options: str
    parameters: dict[str, str]
    versions: dict[str, str]


def inputs(problem: Problem, source: Iterable[str], options: Mapping[str, object]) -> Inputs:
    """How to report again on `problem`, which the words `source` name, with these `options`."""
    given = {name: value for name, value in options.items() if value is not None}
    flags = [word for name, value in given.items() for word in _flag(name, value)]
    has_command = not callable(given.get("oracle"))

    def command(*words: str) -> str | None:
        every = ["magnus-ft", "report", *map(one_line, words), *flags]
        return shlex.join(every) if words and has_command else None

    saved = _saved(problem)
    values = {"T": problem.time, **problem.parameters}
    return Inputs(
        command=command(*source),
        saved=saved,
        saved_command=command(SAVED_NAME) if saved else None,
        options=", ".join(f"{name} = {_word(value)}" for name, value in given.items()),
        parameters={one_line(name, 60): setting(value) for name, value in values.items()},
        versions={
            "magnus-ft": magnus_ft.__version__,
            "Python": platform.python_version(),
            **{name: metadata.version(name) for name in _LIBRARIES},
        },
    )


def _flag(name: str, value: object) -> list[str]:
    flag = f"--{name.replace('_', '-')}"
    return [flag] if value is True else [flag, _word(value)]


def _word(value: object) -> str:
    if isinstance(value, float):
        return setting(value)
    if isinstance(value, Iterable) and not isinstance(value, str):
        return ",".join(map(_word, value))
    return getattr(value, "__name__", None) or one_line(str(value), 300)


def _saved(problem: Problem) -> str | None:
    try:
        text = json.dumps(problem_to_dict(problem))
    except InputError:
        return None
    return text if len(text) <= _MOST_SAVED_CHARACTERS else None

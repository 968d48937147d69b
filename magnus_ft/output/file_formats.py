"""The formats of exports and drawings. `--help` lists them, so this imports nothing slow."""

import os
from pathlib import Path
from typing import Literal, NamedTuple

from magnus_ft.errors import InputError


class ExportFormat(NamedTuple):
    """One format that `export` writes. Its writer is in `magnus_ft.output.export.formats`.

    Attributes:
        suffixes: The endings of a file name that choose it. The first is the usual one.
        holds: Every one of a circuit's `gates`, only its `costs`, or a whole `plan`.
    """

    suffixes: tuple[str, ...]
    holds: Literal["gates", "costs", "plan"]


FORMATS = {
    "cirq": ExportFormat((".cirq.json",), "gates"),
    "qasm": ExportFormat((".qasm",), "gates"),
    "qref": ExportFormat((".qref.json", ".qref"), "costs"),
    "counts": ExportFormat((".counts.json",), "costs"),
    "schedule": ExportFormat((".schedule.json",), "plan"),
    "plan": ExportFormat((".plan.json", ".plan"), "plan"),
}

DRAWING_FORMATS = ("svg", "png", "dot")


def drawing_format(path: str | os.PathLike[str], format: str | None) -> str:
    """`format`, or else the one that `path` ends in.

    >>> drawing_format("calls.PNG", None), drawing_format("/dev/stdout", "dot")
    ('png', 'dot')
    """
    ending = Path(path).suffix.lower().removeprefix(".")
    ending = "dot" if ending == "gv" else ending
    if format is None and ending not in DRAWING_FORMATS:
        raise InputError(f"{path} names no format of drawing. End it in .svg, .png or .dot.")
    if format is not None and format not in DRAWING_FORMATS:
        raise InputError(f"format is {format!r}. Use svg, png or dot.")
    if format is not None and ending in DRAWING_FORMATS and ending != format:
        raise InputError(f"format is {format}, but {path} ends in .{ending}. Make them agree.")
    return format or ending

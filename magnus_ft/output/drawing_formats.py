"""The formats of a drawing. Apart from the drawing code, so that `--help` can list them at once."""

import os
from pathlib import Path

from magnus_ft.errors import InputError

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

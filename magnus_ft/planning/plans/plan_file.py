"""Telling a saved plan from a problem file, without the seconds that Qualtran takes to import."""

import os
from pathlib import Path

from magnus_ft.errors import InputError
from magnus_ft.problem.files.decoding import decode, read_bytes

KIND = "magnus-ft plan"
_MOST_BYTES = 2**30


def plan_text(path: str | os.PathLike[str]) -> str:
    """The text of the file at `path`, in whatever encoding it was saved."""
    return decode(read_bytes(Path(path), _MOST_BYTES))


def is_saved_plan(path: str | os.PathLike[str]) -> bool:
    """Whether the file at `path` claims to be a plan, however damaged it is."""
    try:
        text = plan_text(path)
    except InputError:
        return False
    return text.lstrip().startswith("{") and f'"{KIND}"' in text

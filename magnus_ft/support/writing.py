"""Writing a file whole or not at all."""

import os
import uuid
from pathlib import Path

from magnus_ft.errors import InputError


def write_whole(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Writes `content` beside `path` and renames it, so that a failure keeps any earlier file."""
    target = Path(path)
    data = content.encode() if isinstance(content, str) else content
    try:
        if target.exists() and not target.is_file():
            # A device or a pipe, such as /dev/stdout, must not be replaced.
            target.write_bytes(data)
            return
        target = target.resolve()
        draft = target.with_name(f".{uuid.uuid4().hex}.part")
        try:
            draft.write_bytes(data)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another path.") from error


def check_writable(path: str | os.PathLike[str]) -> None:
    """Refuses a `path` that cannot be written, before any long work is done for it."""
    target = Path(path)
    if target.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file.")
    if not target.parent.is_dir():
        raise InputError(f"Cannot write {path}: there is no folder {target.parent}. Create it.")

"""The one place that reads and decodes a file."""

import codecs
import json
import re
from collections import Counter
from pathlib import Path
from typing import Any

from magnus_ft.errors import InputError
from magnus_ft.problem.files.foreign import ForeignFileError, refuse_foreign_bytes
from magnus_ft.support.faults import shown

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_ARCHIVES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")
_WINDOWS_1252 = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}
_FOREIGN_WORD = re.compile(r"(?=.{0,2}[\udc80-\udcff])[^\x00-\x7f]{3}")
_CODE_FENCE = re.compile(r"^```\w*$", re.MULTILINE)
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f]")


def read_bytes(path: Path, limit: int) -> bytes:
    """The content of the file at `path`. More than `limit` bytes are refused unread."""
    try:
        if not path.is_file():
            cause = "this is not a regular file" if path.exists() else "there is no such file"
            raise InputError(f"{cause}; check the path")
        size = path.stat().st_size
        if size > limit:
            raise InputError(
                f"its {size:,} bytes are past the limit of {limit // 2**20} MiB; use a smaller file"
            )
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"it cannot be read ({error.strerror}); check the path") from None


def decode(data: bytes, encoding: str | None = None, *, keeps_words: bool = False) -> str:
    """The text of `data`, with plain newlines and without byte-order marks.

    Without an `encoding`, it is told from the bytes. Digits and signs are the same in every legacy
    code page, so the fallback to Windows-1252 can change a word but never a number. A reader that
    `keeps_words` refuses those that look foreign to that code page.
    """
    if data.startswith(_ARCHIVES):
        raise InputError("this is a spreadsheet or an archive; save or unpack it as plain text")
    refuse_foreign_bytes(data)
    encoding = encoding or _marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"{shown(encoding)} is no encoding; use one such as 'cp1251'") from None
    except ValueError as error:
        if encoding:
            raise InputError(f"it is not {shown(encoding)} ({error}); save it as UTF-8") from None
        text = data.decode("utf-8", errors="surrogateescape")
        if keeps_words:
            _refuse_foreign_words(text)
        text = text.translate(_WINDOWS_1252)
    text = re.sub(r"\r{1,2}\n|\r", "\n", _INVISIBLE.sub("", text).rstrip("\x1a\x00"))
    if "\x00" in text:
        raise InputError("this is not a text file; save it as UTF-8 text")
    return _CODE_FENCE.sub("", text)


def _refuse_foreign_words(text: str) -> None:
    for number, line in enumerate(text.split("\n"), start=1):
        if _FOREIGN_WORD.search(line.partition("#")[0]):
            raise InputError(f"line {number} is in an unknown code page; save the file as UTF-8")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte of each ASCII character.
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def parse_json(text: str) -> Any:
    """The data in `text`. Raises `InputError` if it is not valid JSON, or repeats a key."""
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except RecursionError:
        raise InputError("its brackets are nested past the limit; flatten them") from None
    except InputError:
        raise
    except ValueError as error:
        if isinstance(error, json.JSONDecodeError) and text.startswith(
            ("//", "/*", "#"), error.pos
        ):
            raise InputError(
                f"this is JSON with a comment in line {error.lineno}, which JSON does not allow; "
                "delete the comments"
            ) from None
        raise InputError(f"not valid JSON: {error}; export the file again") from None


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    """Python would keep the last value of a repeated key, and drop the others."""
    table = dict(pairs)
    if len(table) < len(pairs):
        ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
        raise InputError(f"the key {shown(key)} appears twice in one JSON object; keep one")
    return table


def nonempty(text: str) -> str:
    """`text`, unless it is blank or an empty JSON list or object."""
    if re.fullmatch(r"\s*+(?:\[\s*+\]|\{\s*+\})?\s*+", text):
        raise ForeignFileError("the file is empty; check the path, or export it again")
    return text

"""A sweep's CSV, which is also its checkpoint.

The last cell of a row names its point and sums up its results. So a row of another problem is
never taken for one of this, and a row that a spreadsheet has rounded is planned again.
"""

import csv
import hashlib
import io
import re
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from pathlib import Path

from magnus_ft.errors import InputError
from magnus_ft.planning.sweep.points import Point
from magnus_ft.planning.sweep.rows import COLUMNS, Outcome, headings
from magnus_ft.problem.files.decoding import decode, read_bytes
from magnus_ft.problem.limits import MAX_TABLE_BYTES
from magnus_ft.support.faults import Faults, shown
from magnus_ft.support.spreadsheet import as_text

_FINGERPRINT = re.compile(r"p([0-9a-f]{16})-([0-9a-f]{8})")
_OTHER_PATH = "write to another path, or delete the file to start again"


def header(points: Sequence[Point]) -> list[str]:
    """The names of the columns of a sweep over these `points`."""
    return headings(list(points[0].values), [*COLUMNS, "fingerprint"])


def row(point: Point, outcome: Outcome) -> list[object]:
    """The cells for a `point` and its `outcome`, ending with their fingerprint."""
    return [*point.values.values(), *outcome.values(), f"p{point.key}-{_checksum(outcome)}"]


def line(cells: Sequence[object]) -> str:
    """These `cells` as one line of CSV, in which no text can be taken for a formula."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(
        "" if cell is None else as_text(str(cell)) for cell in cells
    )
    return text.getvalue()


def finished_outcomes(path: Path, points: Sequence[Point]) -> dict[str, Outcome]:
    """The outcomes of `points` that the file at `path` holds, by their keys.

    Raises:
        InputError: If the file holds anything else, as it would be written over.
    """
    if not path.is_file():
        return {}
    faults = Faults()
    with faults.at(""):
        finished = dict(_read(decode(read_bytes(path, MAX_TABLE_BYTES)), points))
    faults.raise_any(str(path))
    return finished


def _read(text: str, points: Sequence[Point]) -> Iterator[tuple[str, Outcome]]:
    names, keys = header(points), {point.key for point in points}
    rows = _rows(text)
    for number, cells in rows[:1]:
        for column, (found, wanted) in enumerate(zip_longest(cells, names, fillvalue=""), start=1):
            if found != wanted:
                raise InputError(
                    f"line {number} is not the header of this sweep: column {column} is "
                    f"{shown(found)} in place of {shown(wanted)}; {_OTHER_PATH}"
                )
    for number, cells in rows[1:]:
        fingerprint = _FINGERPRINT.fullmatch(cells[-1].lower())
        if len(cells) != len(names) or not fingerprint:
            raise InputError(f"line {number} is no whole row of a sweep; delete that line")
        if fingerprint[1] not in keys:
            where = ", ".join(map("=".join, zip(points[0].values, cells, strict=False)))
            raise InputError(
                f"line {number} ({where}) is no point of this sweep: it has other values, options, "
                f"problem or release, or a Python function that cannot be compared; {_OTHER_PATH}"
            )
        outcome = _outcome(cells[-1 - len(COLUMNS) : -1])
        if outcome and not outcome["message"] and _checksum(outcome) == fingerprint[2]:
            yield fingerprint[1], outcome


def _rows(text: str) -> list[tuple[int, list[str]]]:
    """The rows that hold anything, with their line numbers and without empty cells at the end."""
    first_line = text.lstrip().partition("\n")[0]
    delimiter = max(",;\t", key=first_line.count)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows = []
    try:
        for cells in reader:
            trimmed = [cell.strip() for cell in cells]
            while trimmed and not trimmed[-1]:
                trimmed.pop()
            if trimmed:
                rows.append((reader.line_num, trimmed))
    except csv.Error as error:
        raise InputError(f"line {reader.line_num} is not CSV ({error}); {_OTHER_PATH}") from None
    return rows


def _outcome(cells: list[str]) -> Outcome | None:
    try:
        return {
            name: (cell.lower() == "true" if kind is bool else kind(cell)) if cell else None
            for (name, kind), cell in zip(COLUMNS.items(), cells, strict=True)
        }
    except ValueError:
        return None


def _checksum(outcome: Outcome) -> str:
    return hashlib.sha256(repr(list(outcome.values())).encode()).hexdigest()[:8]

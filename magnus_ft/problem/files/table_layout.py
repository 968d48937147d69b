"""Find the delimiter, the header and the rows of a table in text."""

import csv
import re
from collections import Counter
from typing import NamedTuple

from magnus_ft.errors import InputError
from magnus_ft.problem.files.table_cells import looks_numeric
from magnus_ft.problem.limits import MAX_SAMPLES

# None stands for runs of white space. Earlier ones win a tie.
_DELIMITERS = ("\t", ";", "|", ",", None)
_COMMENT = re.compile(r"""\s*"?(?:#(?![A-Z/0]+[!?]|N/A)|%|//)+""")
_PROBED_LINES = 200
# The minus sign, and the full-width forms that East Asian keyboards type.
_TO_ASCII = {0x2212: "-"} | {code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}


class Row(NamedTuple):
    """The `cells` of one line of a table, and the `number` of that line, from 1."""

    number: int
    cells: list[str]


class Layout(NamedTuple):
    """How a table is laid out.

    Attributes:
        delimiter: What separates the cells, or None for white space.
        width: The usual number of cells in a row.
        headers: The lines above the data that could name its columns, the nearest first.
        rows: The data.
    """

    delimiter: str | None
    width: int
    headers: list[list[str]]
    rows: list[Row]


def find_layout(text: str, skip_rows: int = 0) -> Layout:
    """The layout of `text` after its first `skip_rows` lines.

    Raises:
        InputError: If no row holds two numbers, or a cell may have slipped into another column.
    """
    if text.count("\n") > 2 * MAX_SAMPLES:
        raise InputError(f"it is past the limit of {MAX_SAMPLES:,} samples; use fewer")
    lines = list(enumerate(text.translate(_TO_ASCII).split("\n"), start=1))[skip_rows:]
    content = [(n, line) for n, line in lines if line.strip() and not _COMMENT.match(line)]
    probe = [line for _, line in content[:: len(content) // _PROBED_LINES + 1]]
    delimiter = max(_DELIMITERS, key=lambda candidate: _fit(probe, candidate))
    patterns = Counter(_pattern(_split(line, delimiter)) for line in reversed(probe))
    usual = next((pattern for pattern, _ in patterns.most_common() if sum(pattern) >= 2), None)
    if usual is None:
        raise InputError(
            "no row holds two numbers; give a time and a value in each row, separated by a "
            "comma, a semicolon, a tab or spaces"
        )
    rows = [Row(n, cells) for n, line in content if (cells := _split(line, delimiter))]
    rows = rows[_first_data_row(rows, usual, delimiter) :]
    above = [line for n, line in lines[: rows[0].number - 1 - skip_rows] if line.strip()]
    headers = [_header(line, delimiter, len(usual)) for line in above[:-_PROBED_LINES:-1]]
    layout = Layout(delimiter, len(usual), [h for h in headers if len(h) >= len(usual)], rows)
    _check_widths(layout, headers[0] if headers else [])
    return layout


def _split(line: str, delimiter: str | None, keep_comment: bool = False) -> list[str]:
    if not keep_comment:
        line = line.partition(" # ")[0]
    if delimiter is None:
        return [cell.strip('"') for cell in line.split()]
    try:
        quoted = '"' in line
        reader = csv.reader([line], delimiter=delimiter, skipinitialspace=True) if quoted else None
        cells = next(reader) if reader else line.split(delimiter)
    except csv.Error:
        cells = [line]
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _pattern(cells: list[str]) -> tuple[bool, ...]:
    return tuple(map(looks_numeric, cells))


def _fit(lines: list[str], delimiter: str | None) -> tuple[int, int]:
    """More rows with two numbers, and then less other text in them, make a better delimiter."""
    rows = [cells for line in lines if sum(_pattern(cells := _split(line, delimiter))) >= 2]
    stray = sum(1 for cells in rows for cell in cells if cell and not looks_numeric(cell))
    return len(rows), -stray


def _first_data_row(rows: list[Row], usual: tuple[bool, ...], delimiter: str | None) -> int:
    def is_damaged_data(cells: list[str]) -> bool:
        pattern = _pattern(cells)
        if delimiter is None:
            return pattern[0]
        return any(here and there for here, there in zip(pattern, usual, strict=False))

    start = next(index for index, row in enumerate(rows) if _pattern(row.cells) == usual)
    # A first row with a bad cell must be reported, not taken for a title.
    while start and is_damaged_data(rows[start - 1].cells):
        start -= 1
    return start


def _header(line: str, delimiter: str | None, width: int) -> list[str]:
    if comment := _COMMENT.match(line):
        line = '"' * comment[0].count('"') + line[comment.end() :]
    if delimiter is not None:
        names = _split(line, delimiter, keep_comment=True)
        if len(names) >= width or not comment:
            return names
    # Names may hold single spaces when wider gaps or quotes set them apart.
    for pattern in (r"\S+(?: \S+)*", r'"[^"]*"|\S+'):
        names = re.findall(pattern, line)
        if len(names) == width:
            return [name.strip('"') for name in names]
    return []


def _check_widths(layout: Layout, nearest_header: list[str]) -> None:
    """Refuse rows in which a cell may have slipped into another column."""
    named = len(layout.headers[0]) if layout.headers and layout.delimiter else 0
    for number, cells in layout.rows:
        is_wide = len(cells) > max(layout.width, named)
        is_narrow = len(cells) < layout.width and layout.delimiter is None
        if is_wide or is_narrow:
            raise InputError(
                f"row {number} has {len(cells)} cells where the others have {layout.width}; fill "
                "in an empty cell, remove a stray one, or put # before the row"
            )
    if layout.delimiter == "," and 2 <= len(nearest_header) < layout.width:
        first = layout.rows[0]
        if not any("." in cell for row in layout.rows for cell in row.cells):
            raise InputError(
                f"row {first.number} has more cells than the header, so commas seem to mark both "
                "columns and decimals; save the file with semicolons or with decimal points"
            )

"""Numbers as spreadsheets and instruments write them, with a decimal point or a decimal comma."""

import math
import re
from collections.abc import Iterable

from magnus_ft.errors import InputError
from magnus_ft.support.faults import shown


def _style(decimal: str, grouping: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9][0-9]{{0,2}}(?:[{grouping}][0-9]{{3}})++|[0-9]++)"
    return re.compile(
        rf"[-+]?(?:{whole}(?:[{decimal}][0-9]*+)?|[{decimal}][0-9]++)(?:[eEdD][-+]?[0-9]++)?"
    )


_SPACERS = "'\u2019\u00a0\u202f\u2009"
_STYLES = {".": _style(".", "," + _SPACERS), ",": _style(",", ". " + _SPACERS)}
_TO_PYTHON = {
    ".": str.maketrans("dD", "ee", "," + _SPACERS),
    ",": str.maketrans("dD,", "ee.", ". " + _SPACERS),
}
_NOT_FINITE = re.compile(r"[-+]?(?:nan|inf|infinity)", re.IGNORECASE)


def looks_numeric(cell: str) -> bool:
    """Whether `cell` is a number under either decimal mark, or is nan or inf."""
    return any(pattern.fullmatch(cell) for pattern in (*_STYLES.values(), _NOT_FINITE))


def decimal_mark(cells: Iterable[tuple[int, str]], delimiter: str | None) -> str:
    """The decimal mark that a table uses.

    Args:
        cells: The text of each cell, after the number of its row.
        delimiter: What separates the cells. A semicolon suggests decimal commas.

    Raises:
        InputError: If the cells mix the marks, or could mean either, as `1,234` alone does.
    """
    proofs: dict[str, tuple[int, str]] = {}
    doubts: dict[str, tuple[int, str]] = {}
    for row, cell in cells:
        marks = [mark for mark in _STYLES if mark in cell]
        fits = [mark for mark, style in _STYLES.items() if marks and style.fullmatch(cell)]
        if len(fits) == 1:
            proofs.setdefault(fits[0], (row, cell))
        elif fits:
            doubts.setdefault(marks[0], (row, cell))
    if len(proofs) == 2:
        (first_row, first), (row, cell) = proofs.values()
        raise InputError(
            f"row {row}: {shown(cell)} has another decimal mark than {shown(first)} in row "
            f"{first_row}; use one throughout"
        )
    mark = next(iter(proofs), "," if delimiter == ";" else ".")
    other = "," if mark == "." else "."
    # Among decimal points, 1,234 is a thousand. Among decimal commas, 1.234 may be a slip.
    if other in doubts and "." not in proofs:
        row, cell = doubts[other]
        raise InputError(
            f"row {row}: {shown(cell)} is ambiguous, as {other!r} may mark decimals or thousands; "
            'set decimal = "." or decimal = ","'
        )
    return mark


def cell_value(cell: str, mark: str) -> float:
    """The finite number in `cell`, whose decimal mark is `mark`. Else raises `InputError`."""
    if not cell:
        raise InputError("the cell is empty; fill it in or remove the row")
    if not _STYLES[mark].fullmatch(cell):
        raise InputError(
            f"{shown(cell)} is not a finite real number; correct it, or put # before the row"
        )
    value = float(cell.translate(_TO_PYTHON[mark]))
    if math.isinf(value):
        raise InputError(f"{shown(cell)} is larger than 1e308; rescale the units")
    return value

"""Read a column of times and a column of values from a text table or a .npy file."""

import io
import os
import tokenize
import unicodedata
from pathlib import Path
from typing import NamedTuple

import numpy as np

from magnus_ft.errors import InputError
from magnus_ft.problem.coefficients.coefficient import Array, Piecewise
from magnus_ft.problem.coefficients.interpolation import check_coverage, check_times, real_samples
from magnus_ft.problem.coefficients.span import Span
from magnus_ft.problem.files.decoding import decode, read_bytes
from magnus_ft.problem.files.table_cells import cell_value, decimal_mark
from magnus_ft.problem.files.table_layout import find_layout
from magnus_ft.problem.limits import MAX_TABLE_BYTES
from magnus_ft.support.faults import Faults, plain, real_array, shown, suggestion

Column = str | int | None


class SampleColumns(NamedTuple):
    """The `times` and `values` of samples, and for messages the `rows` that they came from."""

    times: Array
    values: Array
    rows: list[int]

    def interpolated(
        self, interpolation: str, time_scale: float, scale: float, cover: Span | None
    ) -> Piecewise:
        """The coefficient through the samples.

        Args:
            interpolation: As for `samples`.
            time_scale: Multiplies the times.
            scale: Multiplies the values.
            cover: A span that the scaled times must cover, if any.
        """
        if not time_scale > 0:
            raise InputError(f"time_scale is {time_scale!r}; make it positive")
        check_times(self.times, lambda index: f"row {self.rows[index]}")
        with np.errstate(over="ignore"):
            result = real_samples(self.times * time_scale, self.values * scale, interpolation)
        if cover is not None:
            check_coverage(result.knots, cover, (f"row {self.rows[0]}", f"row {self.rows[-1]}"))
        return result


def read_samples(
    path: str | os.PathLike[str],
    *,
    time: Column = None,
    value: Column = None,
    time_scale: float = 1.0,
    scale: float = 1.0,
    interpolation: str = "linear",
    decimal: str | None = None,
    encoding: str | None = None,
    skip_rows: int = 0,
) -> Piecewise:
    """Reads a coefficient from two columns of a text table or a .npy file.

    Args:
        path: The file.
        time: The column of times, by its name or its position from 1. Two columns need neither.
        value: The column of values, likewise.
        time_scale: Multiplies the times.
        scale: Multiplies the values.
        interpolation: `linear`, `cubic` or `hold`, as for `samples`.
        decimal: The decimal mark, "." or ",". By default it is told from the cells.
        encoding: The name of the file's encoding. By default it is told from the bytes.
        skip_rows: The number of lines to ignore at the top.

    Returns:
        The piecewise polynomial through the samples.

    Raises:
        InputError: With the row and the column of each fault.
    """
    faults = Faults()
    with faults.at(str(path)):
        data = read_bytes(Path(path), MAX_TABLE_BYTES)
        series = parse_columns(
            data, time, value, decimal=decimal, encoding=encoding, skip_rows=skip_rows
        )
        result = series.interpolated(interpolation, time_scale, scale, cover=None)
    faults.raise_any()
    return result


def parse_columns(
    data: bytes,
    time: Column = None,
    value: Column = None,
    *,
    decimal: str | None = None,
    encoding: str | None = None,
    skip_rows: int = 0,
) -> SampleColumns:
    """Two columns of the bytes `data`.

    `time`, `value`, `decimal`, `encoding` and `skip_rows` are as for `read_samples`.
    """
    time, value, skip_rows = map(plain, (time, value, skip_rows))
    if decimal not in (None, ".", ","):
        raise InputError(f'decimal is {shown(decimal)}; use "." or ","')
    if type(skip_rows) is not int or skip_rows < 0:
        raise InputError(f"skip_rows is {shown(skip_rows)}; use a whole number, 0 or more")
    if not isinstance(encoding, str | None):
        raise InputError(f"encoding is {shown(encoding)}; use a name such as 'cp1251'")
    if data.startswith(np.lib.format.MAGIC_PREFIX):
        return _array_columns(data, time, value)
    layout = find_layout(decode(data, encoding), skip_rows)
    columns = _columns(time, value, layout.headers, layout.width)
    cells = [
        (number, row[column] if column < len(row) else "")
        for number, row in layout.rows
        for column in columns
    ]
    mark = decimal or decimal_mark(cells, layout.delimiter)
    faults, numbers = Faults(), np.empty(len(cells))
    for index, (number, cell) in enumerate(cells):
        try:
            numbers[index] = cell_value(cell, mark)
        except InputError as error:
            faults.add(f"row {number}, column {columns[index % 2] + 1}", str(error))
    faults.raise_any()
    return SampleColumns(numbers[::2], numbers[1::2], [row.number for row in layout.rows])


def _array_columns(data: bytes, time: Column, value: Column) -> SampleColumns:
    try:
        array = np.load(io.BytesIO(data), allow_pickle=False)
    except (ValueError, TypeError, OverflowError, MemoryError, SyntaxError, tokenize.TokenError):
        raise InputError("this .npy file holds no plain numbers; save an array of floats") from None
    names = list(array.dtype.names or ())
    if names and array.ndim == 1:
        series = [array[name] for name in names]
    elif array.ndim == 2 and min(array.shape) >= 2:
        series = array if array.shape[1] > array.shape[0] else array.T
    else:
        raise InputError(
            f"the array has shape {array.shape}; save times and values together, as "
            "numpy.column_stack([times, values])"
        )
    first, second = _columns(time, value, [names] if names else [], len(series))
    times, values = real_array(series[first]), real_array(series[second])
    if times.ndim != 1 or values.ndim != 1:
        raise InputError("a field holds arrays; save one number in each field of a row")
    return SampleColumns(times, values, list(range(1, len(times) + 1)))


def _columns(time: Column, value: Column, headers: list[list[str]], width: int) -> tuple[int, int]:
    if width > 2 and (time is None or value is None):
        names = f" ({', '.join(map(shown, headers[0][:20]))})" if headers else ""
        raise InputError(
            f"there are {width} columns{names}; choose two with the keys time and value"
        )
    faults, found = Faults(), {}
    for key, column in (("time", time), ("value", value)):
        if column is not None:
            with faults.at(key):
                found[key] = _position(column, headers, width)
    faults.raise_any()
    first = found.get("time", int(found.get("value") == 0))
    second = found.get("value", int(first == 0))
    if first == second or max(first, second) >= max([width, *map(len, headers)]):
        raise InputError(f"time and value are both column {first + 1}; choose two columns")
    return first, second


def _position(column: str | int, headers: list[list[str]], width: int) -> int:
    if not isinstance(column, str):
        if type(column) is not int or not 1 <= column <= width:
            raise InputError(
                f"there is no column {shown(column)}; give a name, or a position from 1 to {width}"
            )
        return column - 1
    for header in headers:
        matches = [i for i, name in enumerate(header) if name == column] or [
            i for i, name in enumerate(header) if _loosely(name) == _loosely(column)
        ]
        if len(matches) > 1:
            raise InputError(
                f"{shown(column)} names columns {matches[0] + 1} and {matches[1] + 1}; "
                "give a position"
            )
        if matches:
            return matches[0]
    if not headers:
        raise InputError(
            f"no header has one name for each of the {width} columns, so {shown(column)} cannot "
            "be found; give a position from 1"
        )
    hint = suggestion(column, headers[0])
    if not (column + "".join(headers[0])).isascii():
        hint += " (if the letters look wrong, set the file's encoding, or give a position)"
    raise InputError(f"there is no column {shown(column)}; {hint}")


def _loosely(name: str) -> str:
    name = unicodedata.normalize("NFKC", name).replace("\N{MINUS SIGN}", "-").casefold()
    return "".join(name.replace("_", " ").split())

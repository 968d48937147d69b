"""The tables of a problem file that bring in data: samples, operators and Rydberg programs."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from magnus_ft.errors import InputError
from magnus_ft.problem.coefficients.complex_valued import Value, product
from magnus_ft.problem.coefficients.interpolation import check_interpolation
from magnus_ft.problem.files.decoding import decode, nonempty, parse_json, read_bytes
from magnus_ft.problem.files.operator_files import operator_in
from magnus_ft.problem.files.sample_table import SampleColumns, parse_columns
from magnus_ft.problem.importers.analog import from_analog_program
from magnus_ft.problem.importers.pulser_sequence import (
    PULSER_OPTIONS,
    from_pulser,
    is_pulser_json,
    parse_pulser,
)
from magnus_ft.problem.limits import MAX_DOCUMENT_BYTES, MAX_TABLE_BYTES
from magnus_ft.problem.operators.pauli_sum import ComplexPauliSum
from magnus_ft.problem.parsing.coefficient_text import Names, constant_value
from magnus_ft.problem.problem import Problem
from magnus_ft.problem.sites.levels import Sites
from magnus_ft.problem.term_context import TermContext
from magnus_ft.problem.terms import as_coefficient
from magnus_ft.support.faults import Faults, FollowOnError, Table, shown

_FILE_KEYS = ("time", "value", "decimal", "encoding", "skip_rows")
_SHAPE_KEYS = ("time_scale", "scale", "interpolation", "carrier")
RYDBERG_OPTIONS = ("atoms", "c6", "cutoff", "phase_sign", "task")


def read_sampled(table: Table, folder: Path, context: TermContext) -> Value:
    """The coefficient that a samples `table` describes, inline or by a file in `folder`.

    `context` gives the parameters, and the span that the samples must cover.
    """
    faults, names = Faults(), context.names
    is_inline = "file" not in table and ("times" in table or "values" in table)
    source_keys = ("times", "values") if is_inline else ("file", *_FILE_KEYS)
    faults.check_keys("", table, (*source_keys, *_SHAPE_KEYS))
    scales: dict[str, float] = {}
    for key in ("time_scale", "scale"):
        with faults.at(key):
            scales[key] = constant_value(table.get(key, 1), names)
    interpolation, carrier, result = "linear", None, None
    with faults.at("interpolation"):
        check_interpolation(table.get("interpolation", interpolation))
        interpolation = table.get("interpolation", interpolation)
    with faults.at("carrier"):
        carrier = as_coefficient(table.get("carrier", 1), context)
    with faults.at(_label(table)):
        if is_inline:
            series = _inline_columns(table, names, interpolation)
        else:
            data = read_bytes(_path(table, folder), MAX_TABLE_BYTES)
            series = parse_columns(data, **{key: table[key] for key in _FILE_KEYS if key in table})
        cover = context.span if "time_scale" in scales else None
        result = series.interpolated(
            interpolation, scales.get("time_scale", 1), scales.get("scale", 1), cover
        )
    faults.raise_any()
    if result is None or carrier is None or len(scales) < 2:
        raise FollowOnError("a name that the samples use has no value")
    return product([result, carrier])


def read_operator(table: Table, folder: Path, sites: Sites) -> ComplexPauliSum:
    """The operator on `sites` in the file that `table` names, relative to `folder`."""
    faults = Faults()
    faults.check_keys("", table, ["file"])
    with faults.at(_label(table)):
        operator = operator_in(_text(table, folder, MAX_TABLE_BYTES), sites)
    faults.raise_any()
    return operator


def read_rydberg(table: Table, folder: Path, context: TermContext, time: float | None) -> Problem:
    """The problem of the program that a [rydberg] table names.

    Args:
        table: The keys of that table.
        folder: Where its file is found.
        context: The parameters and the start.
        time: The duration, or None to run to the program's end.
    """
    faults, names = Faults(), context.names
    faults.check_keys("", table, ("file", "frame", "modulation", *RYDBERG_OPTIONS))
    options: dict[str, Any] = {}
    for key in RYDBERG_OPTIONS:
        if key in table:
            with faults.at(key):
                options[key] = constant_value(table[key], names)
    for key in ("frame", "modulation"):
        if key in table and not isinstance(options.setdefault(key, table[key]), bool):
            faults.add(key, f"{shown(table[key])} is not allowed; write true or false")
    with faults.at(_label(table)):
        program = parse_json(_text(table, folder, MAX_DOCUMENT_BYTES))
        time = None if time is None or math.isnan(time) else time
        problem = program_problem(program, time, {"start": context.start, **options})
    faults.raise_any()
    return problem


def program_problem(program: Table, time: float | None, options: Table) -> Problem:
    """The problem of a `program` in the JSON of QuEra, Braket or Pulser, with these `options`.

    It runs for the duration `time`, or to its own end if that is None.
    """
    is_pulser = is_pulser_json(program)
    known = PULSER_OPTIONS if is_pulser else ("start", "frame", *RYDBERG_OPTIONS)
    faults = Faults()
    faults.check_keys("the options of this program", options, known)
    faults.raise_any()
    if is_pulser:
        return from_pulser(parse_pulser(program), time, **options)
    return from_analog_program(program, time=time, **options)


def _label(table: Table) -> str:
    name = table.get("file")
    return shown(name, width=200) if isinstance(name, str) else ""


def _text(table: Table, folder: Path, limit: int) -> str:
    return nonempty(decode(read_bytes(_path(table, folder), limit)))


def _path(table: Table, folder: Path) -> Path:
    name = table.get("file")
    if not isinstance(name, str):
        cause = "file is missing" if name is None else f"file is {shown(name)}"
        raise InputError(f"{cause}; give a path in quotes, relative to the problem file")
    # A file written on Windows has backslashes.
    return folder / name.replace("\\", "/")


def _inline_columns(table: Table, names: Names, interpolation: str) -> SampleColumns:
    times, values = table.get("times"), table.get("values")
    if isinstance(times, list) and isinstance(values, list) and len(times) == len(values) + 1:
        # The last of held values is never used, so edges need none.
        values = [*values, 0] if interpolation == "hold" else values
    if not isinstance(times, list) or not isinstance(values, list) or len(times) != len(values):
        raise InputError(
            f"times is {shown(times)} and values is {shown(values)}; give two lists of one length, "
            "or for hold one more time than values"
        )
    faults, rows = Faults(), []
    for number, pair in enumerate(zip(times, values, strict=True), start=1):
        with faults.at(f"row {number}"):
            rows.append([constant_value(entry, names) for entry in pair])
    faults.raise_any()
    if len(rows) < len(times):
        raise FollowOnError("a name that the samples use has no value")
    columns = np.array(rows).reshape(-1, 2).T
    return SampleColumns(columns[0], columns[1], list(range(1, len(rows) + 1)))

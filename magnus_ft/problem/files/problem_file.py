"""The TOML problem file."""

import re
import tomllib
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import TypeVar

import attrs

from magnus_ft.errors import InputError
from magnus_ft.problem.coefficients.complex_valued import Value
from magnus_ft.problem.files.foreign import refuse_foreign_text
from magnus_ft.problem.files.linked_data import read_operator, read_rydberg, read_sampled
from magnus_ft.problem.operators.block_tables import is_block_table
from magnus_ft.problem.operators.block_terms import with_commutator_norms
from magnus_ft.problem.operators.hermitian import Summand
from magnus_ft.problem.parsing.parameters import resolve_names
from magnus_ft.problem.problem import Problem
from magnus_ft.problem.sites.levels import Sites
from magnus_ft.problem.term_context import TermContext
from magnus_ft.problem.terms import (
    as_frame,
    as_operator,
    check_fits,
    hermitian_terms,
    read_summands,
)
from magnus_ft.support.faults import Faults, Table, shown, suggestion

_Default = TypeVar("_Default")
_KEYS = (
    "title",
    "time",
    "start",
    "qubits",
    "levels",
    "parameters",
    "tables",
    "terms",
    "frame",
    "rydberg",
    "commutator_norms",
    "experiment",
)
# tomllib takes quadratic time and memory in the parts of a dotted key.
_ENDLESS_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+){100}""")


def parse_toml(text: str) -> Table:
    """The tables of `text`. Raises `InputError`, quoting the line, if it is not valid TOML."""
    if _ENDLESS_KEY.search(text):
        raise InputError("a dotted key is past the limit of 100 parts; shorten it")
    try:
        return tomllib.loads(text.replace("\N{NO-BREAK SPACE}", " "))
    except RecursionError:
        raise InputError("its brackets are nested past the limit; flatten them") from None
    except ValueError as error:
        refuse_foreign_text(text)
        place = re.search(r"line (\d+)", str(error))
        lines = text.split("\n")
        line = lines[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]
        raise InputError(
            f"not valid TOML: {error}, in {shown(line.strip())}; write key = value, with text and "
            'expressions in straight double quotes ("), decimals as 0.5 and paths with /'
        ) from None


def read_document(document: Table, folder: Path, overrides: Mapping[str, float]) -> Problem:
    """The problem of a parsed file.

    Args:
        document: The file's tables.
        folder: Where the files that it names are found.
        overrides: New values for its parameters, its time and its start.
    """
    faults = Faults()
    faults.check_keys("", document, _KEYS)
    time, start, parameters = _overridden(document, overrides, faults)
    program = None
    if "rydberg" in document:
        # Without a time of its own the file takes the program's, which is known only afterwards.
        known = resolve_names(1.0 if time is None else time, parameters, Faults())
        table = table_at(document, "rydberg", faults)
        with faults.at("rydberg"):
            program = read_rydberg(
                table,
                folder,
                TermContext.of(known, start, Faults()),
                None if time is None else known["T"],
            )
        if time is None:
            time = program.time if program else 1.0
    names = resolve_names(time, parameters, faults)
    levels = document.get("levels")
    context = TermContext.of(names, start, faults).sized(document.get("qubits"), levels, faults)
    read_table = partial(_table_function, folder=folder, context=context)
    context = context.with_tables(table_at(document, "tables", faults), faults, read_table)
    qubits, sites = context.qubits, context.sites
    table_at(document, "experiment", faults)
    title = document.get("title", "")
    if not isinstance(title, str):
        faults.add("title", f"{shown(title)} is not text; put it in quotes")
    summands = _summands(document, folder, context, faults)
    summands = with_commutator_norms(summands, document.get("commutator_norms"), names, faults)
    frame = program.frame if program else None
    if "frame" in document:
        table = table_at(document, "frame", faults)
        faults.check_keys("frame", table, ["operator"])
        with faults.at("frame"):
            given = _operator(table.get("operator"), folder, sites)
            own = as_operator(given, names, qubits, sites).hermitian()
            frame = as_frame(frame + own if frame else own, names, qubits)
    terms = hermitian_terms(summands, context, faults)
    if program:
        terms = program.terms + terms
        with faults.at("rydberg"):
            check_fits(program.qubits, qubits)
            for atom in range(program.qubits):
                sites.qubit_of(atom)
    faults.raise_any()
    total = names.pop("T")
    return Problem(
        terms,
        total,
        start=context.start,
        qubits=qubits,
        frame=frame,
        title=title,
        parameters=names,
        levels=levels,
    )


def overridden_time(overrides: Mapping[str, float], default: _Default) -> float | _Default:
    """The duration that `overrides` gives as T or as time, or else `default`."""
    if "T" in overrides and "time" in overrides:
        raise InputError("T and time are the same thing; set only one")
    return overrides.get("T", overrides.get("time", default))


def _overridden(
    document: Table, overrides: Mapping[str, float], faults: Faults
) -> tuple[object, object, dict[str, object]]:
    time, parameters = document.get("time"), dict(table_at(document, "parameters", faults))
    if time == "T" and "T" in parameters:
        time = parameters.pop("T")
    check_overrides(overrides, [*parameters, "T", "start"], faults)
    # A parameter may itself be called start.
    start = ({} if "start" in parameters else overrides).get("start", document.get("start", 0.0))
    parameters.update({name: value for name, value in overrides.items() if name in parameters})
    return overridden_time(overrides, time), start, parameters


def check_overrides(overrides: Mapping[str, float], known: list[str], faults: Faults) -> None:
    """Records in `faults` each of the `overrides` that is neither `known` nor the time."""
    for name in overrides:
        if name not in (*known, "time"):
            hint = suggestion(name, known)
            faults.add(f"cannot set {shown(name)}", f"there is no such parameter; {hint}")


def table_at(document: Table, key: str, faults: Faults) -> Table:
    """The table at `key` of `document`, or an empty one. Any other value goes to `faults`."""
    table = document.get(key, {})
    if isinstance(table, dict):
        return table
    faults.add(key, f"{shown(table)} is not a table; write [{key}] with its keys below")
    return {}


def _table_function(table: object, folder: Path, context: TermContext) -> Value:
    if not isinstance(table, dict):
        raise InputError(f"{shown(table)} is not a table; write [tables.NAME] with the keys below")
    return read_sampled(table, folder, attrs.evolve(context, span=None))


def _summands(
    document: Table,
    folder: Path,
    context: TermContext,
    faults: Faults,
) -> list[Summand]:
    tables = document.get("terms", [])
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        faults.add("terms", f"{shown(tables)} is no list of tables; start each with [[terms]]")
        return []
    if not tables and "rydberg" not in document and "frame" not in document:
        faults.add("terms", "there are none; add [[terms]] with a coefficient and an operator")

    def read_coefficient(value: object) -> object:
        if value is None:
            raise InputError("it is missing; for a constant term write coefficient = 1")
        return read_sampled(value, folder, context) if isinstance(value, dict) else value

    return read_summands(
        tables,
        context,
        faults,
        read_coefficient,
        partial(_operator, folder=folder, sites=context.sites),
    )


def _operator(value: object, folder: Path, sites: Sites) -> object:
    if value is None:
        raise InputError('it is missing; add a line such as operator = "Z0 Z1"')
    if isinstance(value, dict) and not is_block_table(value):
        return read_operator(value, folder, sites)
    return value

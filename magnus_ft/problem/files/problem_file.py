"""The TOML problem file."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from magnus_ft.errors import InputError
from magnus_ft.problem.checks import check_fits, checked_qubits
from magnus_ft.problem.files.foreign import refuse_foreign_text
from magnus_ft.problem.files.linked_data import read_operator, read_rydberg, read_sampled
from magnus_ft.problem.limits import MAX_TERMS
from magnus_ft.problem.operators.hermitian import Summand
from magnus_ft.problem.operators.pauli_sum import ComplexPauliSum, PauliSum
from magnus_ft.problem.parsing.coefficient_text import Names
from magnus_ft.problem.parsing.parameters import resolve_names
from magnus_ft.problem.problem import Problem
from magnus_ft.problem.terms import (
    Scope,
    as_coefficient,
    as_frame,
    as_operator,
    hermitian_terms,
    unpacked,
)
from magnus_ft.support.faults import Faults, shown, suggestion

_KEYS = ("title", "time", "start", "qubits", "parameters", "terms", "frame", "rydberg")
# tomllib takes quadratic time and memory in the parts of a dotted key.
_ENDLESS_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+){100}""")


def parse_toml(text: str) -> dict[str, Any]:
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


def read_document(
    document: Mapping[str, Any], folder: Path, overrides: Mapping[str, float]
) -> Problem:
    """The problem of a parsed file. `folder` is where the files that it names are found."""
    faults = Faults()
    faults.check_keys("", document, _KEYS)
    time, start, parameters = _overridden(document, overrides, faults)
    program = None
    if "rydberg" in document:
        # Without a time of its own the file takes the program's, which is known only afterwards.
        known = resolve_names(1.0 if time is None else time, parameters, Faults())
        table = _table(document, "rydberg", faults)
        with faults.at("rydberg"):
            program = read_rydberg(
                table,
                folder,
                Scope.of(known, start, Faults()),
                None if time is None else known["T"],
            )
        if time is None:
            time = program.time if program else 1.0
    names = resolve_names(time, parameters, faults)
    scope = Scope.of(names, start, faults)
    title = document.get("title", "")
    if not isinstance(title, str):
        faults.add("title", f"{shown(title)} is not text; put it in quotes")
    qubits = None
    if "qubits" in document:
        with faults.at("qubits"):
            qubits = checked_qubits(document["qubits"], names)
    summands = _summands(document, folder, scope, qubits, faults)
    frame = program.frame if program else None
    if "frame" in document:
        table = _table(document, "frame", faults)
        faults.check_keys("frame", table, ["operator"])
        with faults.at("frame"):
            own = _operator(table, folder, names, qubits).hermitian()
            frame = as_frame(frame + own if frame else own, names, qubits)
    terms = hermitian_terms(summands, scope, faults)
    if program:
        terms = program.terms + terms
        with faults.at("rydberg"):
            check_fits(PauliSum.of([([(program.qubits - 1, "Z")], 1)]), qubits)
    faults.raise_any()
    total = names.pop("T")
    return Problem(
        terms, total, start=scope.start, qubits=qubits, frame=frame, title=title, parameters=names
    )


def overridden_time(overrides: Mapping[str, float], default: Any) -> Any:
    if "T" in overrides and "time" in overrides:
        raise InputError("T and time are the same thing; set only one")
    return overrides.get("T", overrides.get("time", default))


def _overridden(
    document: Mapping[str, Any], overrides: Mapping[str, float], faults: Faults
) -> tuple[Any, Any, dict[str, Any]]:
    time, parameters = document.get("time"), dict(_table(document, "parameters", faults))
    if time == "T" and "T" in parameters:
        time = parameters.pop("T")
    start = document.get("start", 0.0)
    for name, value in overrides.items():
        if name in parameters:
            parameters[name] = value
        elif name == "start":
            start = value
        elif name not in ("T", "time"):
            hint = suggestion(name, [*parameters, "T", "start"])
            faults.add(f"cannot set {shown(name)}", f"there is no such parameter; {hint}")
    return overridden_time(overrides, time), start, parameters


def _table(document: Mapping[str, Any], key: str, faults: Faults) -> Mapping[str, Any]:
    table = document.get(key, {})
    if isinstance(table, dict):
        return table
    faults.add(key, f"{shown(table)} is not a table; write [{key}] with its keys below")
    return {}


def _summands(
    document: Mapping[str, Any],
    folder: Path,
    scope: Scope,
    qubits: int | None,
    faults: Faults,
) -> list[Summand]:
    tables = document.get("terms", [])
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        faults.add("terms", f"{shown(tables)} is no list of tables; start each with [[terms]]")
        return []
    if len(tables) > MAX_TERMS:
        faults.add("terms", f"{len(tables):,} are past the limit of {MAX_TERMS:,}; merge some")
        return []
    if not tables and "rydberg" not in document and "frame" not in document:
        faults.add("terms", "there are none; add [[terms]] with a coefficient and an operator")
    summands = []
    for number, table in enumerate(tables, start=1):
        value, _, add_conjugate = unpacked(table, faults, f"term {number}")
        coefficient = operator = None
        with faults.at(f"term {number}, coefficient"):
            if value is None:
                raise InputError("it is missing; for a constant term write coefficient = 1")
            if isinstance(value, dict):
                value = read_sampled(value, folder, scope)
            coefficient = as_coefficient(value, scope)
        with faults.at(f"term {number}, operator"):
            operator = _operator(table, folder, scope.names, qubits)
        if coefficient is not None and operator is not None:
            summands.append(Summand(number, coefficient, operator, add_conjugate))
    return summands


def _operator(
    table: Mapping[str, Any], folder: Path, names: Names, qubits: int | None
) -> ComplexPauliSum:
    value = table.get("operator")
    if value is None:
        raise InputError('it is missing; add a line such as operator = "Z0 Z1"')
    if isinstance(value, dict):
        value = read_operator(value, folder)
    return as_operator(value, names, qubits)

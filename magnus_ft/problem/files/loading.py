"""Open any file that describes a whole problem."""

import os
from collections.abc import Mapping
from pathlib import Path

from magnus_ft.errors import InputError
from magnus_ft.problem.files.decoding import decode, nonempty, parse_json, read_bytes
from magnus_ft.problem.files.foreign import ForeignFileError, is_json, refuse_foreign_json
from magnus_ft.problem.files.linked_data import RYDBERG_OPTIONS, program_problem
from magnus_ft.problem.files.operator_files import is_operator_file, operator_in
from magnus_ft.problem.files.problem_file import (
    check_overrides,
    overridden_time,
    parse_toml,
    read_document,
    table_at,
)
from magnus_ft.problem.files.problem_json import problem_from_dict
from magnus_ft.problem.limits import MAX_DOCUMENT_BYTES
from magnus_ft.problem.parsing.parameters import checked_sites
from magnus_ft.problem.problem import Problem
from magnus_ft.problem.sites.levels import Sites
from magnus_ft.support.faults import Faults, Table, shown, suggestion

_EXAMPLE_PREFIX = "example:"
_TABLE_SUFFIXES = (".csv", ".tsv", ".dat", ".npy")


def load(path: str | os.PathLike[str], *, overrides: Mapping[str, float] | None = None) -> Problem:
    """Reads a problem from a file, or from `example:NAME`.

    Args:
        path: A problem file, a saved problem or plan, a program in the JSON of QuEra, Braket or
            Pulser, or one operator as OpenFermion's text, FCIDUMP or HamLib's JSON. Its kind is
            told from its content.
        overrides: New values for the file's parameters, and for `T` (or `time`) and `start`.

    Returns:
        The problem. If it has no title, it takes the name of the file without its ending.

    Raises:
        InputError: With every fault that the file has, each at its place.

    >>> load("example:anneal4", overrides={"n": 6}).qubits
    6
    """
    source, faults = os.fspath(path), Faults()
    with faults.at(""):
        file = _file(source)
        problem = _read(file, overrides or {})
    faults.raise_any(source)
    return problem if problem.title else problem.titled(file.stem)


def experiment_table(path: str | os.PathLike[str]) -> dict[str, object]:
    """Reads the [experiment] table of a problem file, which `load` ignores.

    Args:
        path: The file, or `example:NAME`.

    Returns:
        The table as plain data, unchecked. It is empty if the file has none or is not TOML.

    Raises:
        InputError: If the file cannot be read, or `experiment` is no table.
    """
    source, faults, table = os.fspath(path), Faults(), {}
    with faults.at(""):
        _, document = _opened(_file(source))
        table = dict(table_at(document or {}, "experiment", faults))
    faults.raise_any(source)
    return table


def example_names() -> tuple[str, ...]:
    """Lists the examples that come with the package.

    Returns:
        The names that `load("example:NAME")` accepts, sorted.
    """
    return tuple(sorted(file.stem for file in _examples_folder().glob("*.toml")))


def example_path(name: str) -> Path:
    """Finds the problem file of an example.

    Args:
        name: One of `example_names()`.

    Returns:
        The path of its TOML file.

    Raises:
        InputError: If there is no such example.
    """
    name, names = name.removesuffix(".toml"), example_names()
    if name not in names:
        raise InputError(f"there is no example {shown(name)}; {suggestion(name, names)}")
    return _examples_folder() / f"{name}.toml"


def _examples_folder() -> Path:
    # A wheel holds the examples inside the package; a checkout holds them beside it.
    package = Path(__file__).resolve().parents[2]
    installed = package / "examples"
    return installed if installed.is_dir() else package.parent / "examples"


def _file(source: str) -> Path:
    is_example = source.startswith(_EXAMPLE_PREFIX)
    return example_path(source.removeprefix(_EXAMPLE_PREFIX)) if is_example else Path(source)


def _opened(file: Path) -> tuple[str, Table | None]:
    """The text of a file, and its tables if it is TOML."""
    data = read_bytes(file, MAX_DOCUMENT_BYTES)
    try:
        text = decode(data, keeps_words=True)
        # An empty problem file is told which keys it needs.
        text = text if file.suffix == ".toml" else nonempty(text)
        return text, None if is_json(text) or is_operator_file(text) else parse_toml(text)
    except InputError as error:
        if isinstance(error, ForeignFileError) or file.suffix.lower() not in _TABLE_SUFFIXES:
            raise
        raise InputError(
            "a table of samples names no operator; write a problem file with a term such as "
            f'operator = "X0" and coefficient = {{file = "{file.name}", time = 1, value = 2}}'
        ) from None


def _read(file: Path, overrides: Mapping[str, float]) -> Problem:
    text, document = _opened(file)
    if document is not None:
        return read_document(document, file.parent, overrides)
    if not is_operator_file(text):
        return _read_json(parse_json(text), overrides)
    _check_overrides(overrides, ("levels",))
    levels, time = overrides.get("levels"), overridden_time(overrides, 1.0)
    sites = Sites() if levels is None else checked_sites(levels, {}, None)
    terms = [(1, operator_in(text, sites))]
    return Problem(
        terms, time, start=overrides.get("start", 0), levels=sites.others if levels else None
    )


def _read_json(document: Table, overrides: Mapping[str, float]) -> Problem:
    refuse_foreign_json(document)
    if isinstance(document.get("problem"), dict):  # A saved plan holds its problem.
        document = document["problem"]
    if "terms" in document:
        if overrides:
            raise InputError("a saved problem has its values built in; set them in its TOML file")
        return problem_from_dict(document)
    _check_overrides(overrides, (*RYDBERG_OPTIONS, "modulation"))
    options: Table = {k: v for k, v in overrides.items() if k not in ("T", "time")}
    return program_problem(document, overridden_time(overrides, None), options)


def _check_overrides(overrides: Mapping[str, float], known: tuple[str, ...] = ()) -> None:
    faults = Faults()
    check_overrides(overrides, ["T", "start", *known], faults)
    faults.raise_any()

"""Files that hold one operator: OpenFermion's text, FCIDUMP and HamLib's JSON."""

import contextlib
import re

from magnus_ft.errors import InputError
from magnus_ft.problem.files.decoding import parse_json
from magnus_ft.problem.files.fcidump import fcidump_operator, is_fcidump
from magnus_ft.problem.files.foreign import is_json, refuse_foreign_json
from magnus_ft.problem.files.openfermion_text import is_openfermion_text, openfermion_operator
from magnus_ft.problem.operators.pauli_sum import ComplexPauliSum
from magnus_ft.problem.sites.levels import Sites
from magnus_ft.support.faults import Faults, complex_number, real_number, shown

_HAMLIB_START = re.compile(r"\s*+\[\s*+\[\s*+\{")


def is_operator_file(text: str) -> bool:
    """Whether `text` starts as one of these formats does."""
    return is_fcidump(text) or is_openfermion_text(text) or bool(_HAMLIB_START.match(text))


def operator_in(text: str, sites: Sites) -> ComplexPauliSum:
    """The operator on `sites` in `text`, whose format is told from its content."""
    if is_fcidump(text):
        return fcidump_operator(text, sites)
    if not is_json(text) or (is_openfermion_text(text) and not _HAMLIB_START.match(text)):
        return openfermion_operator(text, sites)
    document = parse_json(text)
    if not _HAMLIB_START.match(text):
        refuse_foreign_json(document)
        raise InputError('this JSON is no operator; list terms such as [{"0": "X", "1": "Z"}, 0.5]')
    faults, terms = Faults(), []
    for number, entry in enumerate(document, start=1):
        with faults.at(f"entry {number}"):
            factors, weight = _hamlib_term(entry)
            terms.append((sites.on_qubits(factors), weight))
    faults.raise_any()
    return ComplexPauliSum.of(terms)


def _hamlib_term(entry: object) -> tuple[list[tuple[int, str]], complex]:
    match entry:
        case [dict(letters), weight] if all(
            re.fullmatch("[0-9]{1,9}", key) and letter in ("I", "X", "Y", "Z")
            for key, letter in letters.items()
        ):
            return [(int(key), letter) for key, letter in letters.items()], _weight(weight)
    raise InputError(f'{shown(entry)} is no term; write one as [{{"0": "X", "1": "Z"}}, 0.5]')


def _weight(value: object) -> complex:
    """JSON has no complex numbers, so programs write them as a pair, a table or text."""
    match value:
        case [real, imag] | {"real": real, "imag": imag}:
            return complex(real_number(real), real_number(imag))
        case str():
            with contextlib.suppress(ValueError):
                value = complex(value)
    return complex_number(value)

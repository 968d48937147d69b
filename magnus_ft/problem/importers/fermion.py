"""OpenFermion's `QubitOperator`, as an object or as text."""

import re
from typing import Any, Unpack

from magnus_ft.errors import InputError
from magnus_ft.problem.faults import Faults, shown
from magnus_ft.problem.importers.assembly import (
    Options,
    WeightedStrings,
    as_pairs,
    assemble,
    wrong_type,
)
from magnus_ft.problem.pauli import PauliSum
from magnus_ft.problem.problem import Problem

_HEADER = re.compile(r"\s*+([A-Za-z]{1,40}Operator):")
_BARE_START = re.compile(r"\s*+[-(0-9][-+0-9.ej()]*+ \[[XYZ0-9 ]*+\]")
_TERM = re.compile(r"([^\[\]]*+)\[([^\[\]]*+)\]\s*+(\+|\Z)\s*+")
_FACTOR = re.compile(r"([XYZ])([0-9]{1,18})")


def from_openfermion(
    hamiltonian: Any, time: float, *, time_symbol: str = "t", **options: Unpack[Options]
) -> Problem:
    """From a `QubitOperator` (its weights may be sympy), or (coefficient, operator) pairs."""

    def convert(operator: Any) -> tuple[WeightedStrings, int]:
        import openfermion

        if not isinstance(operator, openfermion.QubitOperator):
            raise wrong_type(operator, "a QubitOperator; map fermions with jordan_wigner first")
        return list(operator.terms.items()), 0

    return assemble(as_pairs(hamiltonian), time, convert, options, time_symbol)


def is_openfermion_text(text: str) -> bool:
    return bool(_HEADER.match(text) or _BARE_START.match(text))


def parse_openfermion(text: str) -> PauliSum:
    r"""Read what `save_operator(..., plain_text=True)` or `print` writes, without OpenFermion.

    >>> print(parse_openfermion("QubitOperator:\n(0.5+0j) [] +\n-1 [X0 Z2]"))
    0.5 I - X0 Z2
    """
    header = _HEADER.match(text)
    if header and header[1] != "QubitOperator":
        raise InputError(f"it holds a {header[1]}; map it to a QubitOperator with jordan_wigner")
    text = text.rstrip()
    position = len(text) - len(text[header.end() if header else 0 :].lstrip())
    line, faults, terms = text.count("\n", 0, position) + 1, Faults(), []
    while match := _TERM.match(text, position):
        with faults.at(f"line {line}"):
            terms.append((_string(match[2]), _weight(match[1])))
        line += match[0].count("\n")
        position = match.end()
        if not match[3]:
            break
    else:
        rest = text[position : position + 200].partition("\n")[0]
        found = shown(rest) if rest else "the end of the file"
        faults.add(f"line {line}", f"found {found}; write terms as '0.5 [X0 Z1]', joined by +")
    faults.raise_any()
    return PauliSum.of(terms)


def _weight(text: str) -> complex:
    compact = text.strip()
    try:
        return complex({"": "1", "-": "-1"}.get(compact, compact))
    except ValueError:
        raise InputError(f"the weight {shown(compact)} is not a number; write one") from None


def _string(text: str) -> list[tuple[int, str]]:
    factors = []
    for word in text.split():
        match = _FACTOR.fullmatch(word)
        if not match:
            raise InputError(f"{shown(word)} is no Pauli operator; write X, Y or Z and an index")
        factors.append((int(match[2]), match[1]))
    return factors

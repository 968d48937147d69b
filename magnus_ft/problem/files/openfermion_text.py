"""OpenFermion's qubit and fermion operators as text, read without OpenFermion."""

import re

from magnus_ft.errors import InputError
from magnus_ft.problem.files.foreign import refuse_foreign_text
from magnus_ft.problem.operators.pauli_sum import ComplexPauliSum, PauliSum
from magnus_ft.problem.sites import ladder
from magnus_ft.support.faults import Faults, shown

_HEADER = re.compile(r"\s*+([A-Za-z]{1,40}Operator):")
_BARE_START = re.compile(r"\s*+[-(0-9][-+0-9.ej()]*+ \[[XYZ0-9^ ]*+\]")
_TERM = re.compile(r"([^\[\]]*+)\[([^\[\]]*+)\]\s*+(\+|\Z)\s*+")
_FACTOR = re.compile(r"([XYZ])([0-9]{1,18})")
_LADDER = re.compile(r"([0-9]{1,18})(\^?)")
_FIRST_LADDER = re.compile(r"\[\s*+[0-9]")


def is_openfermion_text(text: str) -> bool:
    """Whether `text` starts as a saved or printed OpenFermion operator does."""
    return bool(_HEADER.match(text) or _BARE_START.match(text))


def parse_openfermion(text: str) -> PauliSum:
    r"""Reads a qubit or fermion operator from OpenFermion's text, without OpenFermion.

    Args:
        text: What `save_operator(..., plain_text=True)` or `print` writes.

    Returns:
        The operator on qubits. Fermions are mapped by Jordan-Wigner.

    Raises:
        InputError: If a line is malformed, or the operator is not Hermitian.

    >>> print(parse_openfermion("QubitOperator:\n(0.5+0j) [] +\n-1 [X0 Z2]"))
    0.5 I - X0 Z2
    """
    return openfermion_operator(text).hermitian()


def openfermion_operator(text: str) -> ComplexPauliSum:
    """The operator in `text`, as for `parse_openfermion`, but Hermitian or not."""
    header = _HEADER.match(text)
    if header and header[1] not in ("QubitOperator", "FermionOperator"):
        raise InputError(
            f"it holds a {header[1]}; give a QubitOperator or a FermionOperator, or give its "
            "truncated matrix to from_matrix"
        )
    has_fermions = header[1] == "FermionOperator" if header else bool(_FIRST_LADDER.search(text))
    text = text.rstrip()
    position = len(text) - len(text[header.end() if header else 0 :].lstrip())
    line, faults = text.count("\n", 0, position) + 1, Faults()
    products, strings = [], []
    while match := _TERM.match(text, position):
        with faults.at(f"line {line}"):
            if has_fermions:
                products.append((_ladders(match[2]), _weight(match[1])))
            else:
                strings.append((_string(match[2]), _weight(match[1])))
        line += match[0].count("\n")
        position = match.end()
        if not match[3]:
            break
    else:
        refuse_foreign_text(text)
        rest = text[position : position + 200].partition("\n")[0]
        found = shown(rest) if rest else "the end of the file"
        faults.add(f"line {line}", f"found {found}; write terms as '0.5 [X0 Z1]', joined by +")
    faults.raise_any()
    return ComplexPauliSum.of(ladder.mapped_fermions(products).items() if has_fermions else strings)


def _weight(text: str) -> complex:
    compact = text.strip()
    try:
        return complex({"": "1", "-": "-1"}.get(compact, compact))
    except ValueError:
        raise InputError(f"the weight {shown(compact)} is not a number; write one") from None


def _ladders(text: str) -> list[tuple[int, int]]:
    factors = []
    for word in text.split():
        match = _LADDER.fullmatch(word)
        if not match:
            raise InputError(f"{shown(word)} is no fermion; write a mode, with ^ to create one")
        factors.append((int(match[1]), len(match[2])))
    return factors


def _string(text: str) -> list[tuple[int, str]]:
    factors = []
    for word in text.split():
        match = _FACTOR.fullmatch(word)
        if not match:
            raise InputError(f"{shown(word)} is no Pauli operator; write X, Y or Z and an index")
        factors.append((int(match[2]), match[1]))
    return factors

"""OpenFermion's qubit, fermion and boson operators as text, read without OpenFermion."""

import re
from functools import partial

from magnus_ft.errors import InputError
from magnus_ft.problem.files.foreign import refuse_foreign_text
from magnus_ft.problem.operators.pauli_sum import ComplexPauliSum, PauliSum
from magnus_ft.problem.sites.fermions import jordan_wigner, mapped_fermions
from magnus_ft.problem.sites.ladder import mapped_bosons
from magnus_ft.problem.sites.levels import Sites
from magnus_ft.support.faults import Faults, shown

_KINDS = ("QubitOperator", "FermionOperator", "BosonOperator")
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
    return openfermion_operator(text, Sites()).hermitian()


def openfermion_operator(text: str, sites: Sites) -> ComplexPauliSum:
    """The operator in `text`, as for `parse_openfermion`, but on `sites` and Hermitian or not."""
    header = _HEADER.match(text)
    kind = header[1] if header else "FermionOperator" if _FIRST_LADDER.search(text) else _KINDS[0]
    if kind not in _KINDS:
        raise InputError(f"it holds a {kind}; give a {', a '.join(_KINDS[:-1])} or a {_KINDS[-1]}")
    text = text.rstrip()
    position = len(text) - len(text[header.end() if header else 0 :].lstrip())
    if position == len(text):
        raise InputError(
            f"the {kind} is empty; OpenFermion's text leaves out weights below 1e-8, so give such "
            "an operator to from_openfermion"
        )
    line, faults = text.count("\n", 0, position) + 1, Faults()
    products, strings = [], []
    while match := _TERM.match(text, position):
        with faults.at(f"line {line}"):
            if kind != "QubitOperator":
                products.append((_ladders(match[2]), _weight(match[1])))
            else:
                strings.append((sites.on_qubits(_string(match[2])), _weight(match[1])))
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
    if kind == "QubitOperator":
        return ComplexPauliSum.of(strings)
    if kind == "BosonOperator":
        return ComplexPauliSum.of(mapped_bosons(products, sites).items())
    return ComplexPauliSum.of(
        mapped_fermions(products, partial(jordan_wigner, sites=sites)).items()
    )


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
            raise InputError(
                f"{shown(word)} is no ladder operator; write a mode, with ^ to create one"
            )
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

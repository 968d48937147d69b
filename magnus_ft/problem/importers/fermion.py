"""OpenFermion's qubit and fermion operators, as objects or as text."""

import re
from collections.abc import Callable
from functools import cache
from typing import Any, Unpack

from magnus_ft.errors import InputError
from magnus_ft.problem.checks import checked_qubits
from magnus_ft.problem.files.foreign import refuse_foreign_text
from magnus_ft.problem.importers.assembly import (
    Converted,
    Duration,
    Options,
    WeightedStrings,
    as_entries,
    assemble,
    by_time_dependence,
    scope_of,
    wrong_type,
)
from magnus_ft.problem.operators.pauli_sum import ComplexPauliSum, PauliSum
from magnus_ft.problem.parsing import ladder
from magnus_ft.problem.problem import Problem
from magnus_ft.support.faults import Faults, shown, suggestion

_HEADER = re.compile(r"\s*+([A-Za-z]{1,40}Operator):")
_BARE_START = re.compile(r"\s*+[-(0-9][-+0-9.ej()]*+ \[[XYZ0-9^ ]*+\]")
_TERM = re.compile(r"([^\[\]]*+)\[([^\[\]]*+)\]\s*+(\+|\Z)\s*+")
_FACTOR = re.compile(r"([XYZ])([0-9]{1,18})")
_LADDER = re.compile(r"([0-9]{1,18})(\^?)")
_FIRST_LADDER = re.compile(r"\[\s*+[0-9]")
_MAPPINGS = ("jordan-wigner", "bravyi-kitaev")


def from_openfermion(
    hamiltonian: Any,
    time: Duration,
    *,
    mapping: str = "jordan-wigner",
    time_symbol: str = "t",
    **options: Unpack[Options],
) -> Problem:
    """From a qubit or fermion operator, or (coefficient, operator) pairs. Weights may be sympy.

    `mapping` takes fermions to qubits: "jordan-wigner" or "bravyi-kitaev".
    """
    import openfermion

    if mapping not in _MAPPINGS:
        raise InputError(
            f"mapping: {shown(mapping)} is unknown; {suggestion(str(mapping), _MAPPINGS)}"
        )
    entries, scope = as_entries(hamiltonian), scope_of(time, options, time_symbol)
    to_qubits: Callable[[int, bool], ladder.Weights] = ladder.jordan_wigner
    if mapping == "bravyi-kitaev":
        # This map depends on the number of modes, which must be the same for every term.
        operators = [options.get("frame"), *(entry.operator for entry in entries)]
        modes = max(found[1] if (found := _fermion_terms(each)) else 0 for each in operators)
        to_qubits = _bravyi_kitaev(
            max(modes, checked_qubits(options.get("qubits", 1), scope.names))
        )

    def convert(operator: Any) -> Converted:
        if isinstance(operator, openfermion.QubitOperator):
            return by_time_dependence(list(operator.terms.items()), 0)
        found = _fermion_terms(operator)
        if found is None:
            raise wrong_type(
                operator, "a QubitOperator, a FermionOperator or an InteractionOperator"
            )
        # OpenFermion's own maps drop every weight below 1e-8.
        return by_time_dependence(
            *found, lambda terms: ladder.mapped_fermions(terms, to_qubits).items()
        )

    return assemble(entries, scope, convert, options)


def _fermion_terms(operator: Any) -> tuple[WeightedStrings, int] | None:
    """The weighted products of ladder operators and the number of modes, or None for others."""
    import openfermion

    if isinstance(operator, openfermion.PolynomialTensor):
        return [(term, operator[term]) for term in operator], operator.n_qubits
    if isinstance(operator, openfermion.DiagonalCoulombHamiltonian | openfermion.MajoranaOperator):
        operator = openfermion.get_fermion_operator(operator)
    if not isinstance(operator, openfermion.FermionOperator):
        return None
    return list(operator.terms.items()), openfermion.count_qubits(operator)


def _bravyi_kitaev(modes: int) -> Callable[[int, bool], ladder.Weights]:
    import openfermion

    @cache
    def mapped(mode: int, creates: bool) -> ladder.Weights:
        operator = openfermion.FermionOperator(((mode, int(creates)),))
        return openfermion.bravyi_kitaev(operator, n_qubits=modes).terms

    return mapped


def is_openfermion_text(text: str) -> bool:
    return bool(_HEADER.match(text) or _BARE_START.match(text))


def parse_openfermion(text: str) -> PauliSum:
    r"""Read what `save_operator(..., plain_text=True)` or `print` writes, without OpenFermion.

    >>> print(parse_openfermion("QubitOperator:\n(0.5+0j) [] +\n-1 [X0 Z2]"))
    0.5 I - X0 Z2
    """
    return openfermion_operator(text).hermitian()


def openfermion_operator(text: str) -> ComplexPauliSum:
    """As `parse_openfermion`, but the operator need not be Hermitian."""
    header = _HEADER.match(text)
    if header and header[1] not in ("QubitOperator", "FermionOperator"):
        raise InputError(
            f"it holds a {header[1]}; give a QubitOperator or a FermionOperator, or give its "
            "truncated matrix to from_matrix"
        )
    has_fermions = header[1] == "FermionOperator" if header else bool(_FIRST_LADDER.search(text))
    factors: Callable[[str], list[Any]] = _ladders if has_fermions else _string
    text = text.rstrip()
    position = len(text) - len(text[header.end() if header else 0 :].lstrip())
    line, faults, terms = text.count("\n", 0, position) + 1, Faults(), []
    while match := _TERM.match(text, position):
        with faults.at(f"line {line}"):
            terms.append((factors(match[2]), _weight(match[1])))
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
    return ComplexPauliSum.of(ladder.mapped_fermions(terms).items() if has_fermions else terms)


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

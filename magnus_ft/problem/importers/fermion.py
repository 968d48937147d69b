"""OpenFermion's qubit and fermion operators."""

from collections.abc import Callable
from functools import cache
from typing import Unpack

from magnus_ft.errors import InputError
from magnus_ft.problem.importers.assembly import (
    Converted,
    Duration,
    ProblemKeywords,
    WeightedStrings,
    as_entries,
    assemble,
    by_time_dependence,
    context_of,
    wrong_type,
)
from magnus_ft.problem.parsing.parameters import checked_qubits
from magnus_ft.problem.problem import Problem
from magnus_ft.problem.sites import ladder
from magnus_ft.support.faults import shown, suggestion

_MAPPINGS = ("jordan-wigner", "bravyi-kitaev")


def from_openfermion(
    hamiltonian: object,
    time: Duration,
    *,
    mapping: str = "jordan-wigner",
    time_symbol: str = "t",
    **options: Unpack[ProblemKeywords],
) -> Problem:
    """Imports a Hamiltonian from OpenFermion.

    Args:
        hamiltonian: A qubit or fermion operator, or a list of operators and (coefficient, operator)
            pairs. Weights may be sympy expressions.
        time: The duration, or times of which the first and the last bound the interval.
        mapping: How fermions become qubits: "jordan-wigner" or "bravyi-kitaev".
        time_symbol: The name of the sympy symbol that is the time.
        **options: Keywords of `Problem`. The frame may be an operator of OpenFermion.

    Returns:
        The problem.

    Raises:
        InputError: If an operator is of another kind, or the sum is not Hermitian.
    """
    import openfermion

    if mapping not in _MAPPINGS:
        raise InputError(
            f"mapping: {shown(mapping)} is unknown; {suggestion(str(mapping), _MAPPINGS)}"
        )
    entries, context = as_entries(hamiltonian), context_of(time, options, time_symbol)
    to_qubits: Callable[[int, bool], ladder.Weights] = ladder.jordan_wigner
    if mapping == "bravyi-kitaev":
        # This map depends on the number of modes, which must be the same for every term.
        operators = [options.get("frame"), *(entry.operator for entry in entries)]
        modes = max(found[1] if (found := _fermion_terms(each)) else 0 for each in operators)
        to_qubits = _bravyi_kitaev(
            max(modes, checked_qubits(options.get("qubits", 1), context.names))
        )

    def convert(operator: object) -> Converted:
        if isinstance(operator, openfermion.QubitOperator):
            return by_time_dependence(list(operator.terms.items()), 0)
        found = _fermion_terms(operator)
        if found is None:
            raise wrong_type(
                operator, "a QubitOperator, a FermionOperator or an InteractionOperator"
            )
        # OpenFermion's own maps drop every weight below 1e-8.
        return by_time_dependence(
            *found, lambda terms: list(ladder.mapped_fermions(terms, to_qubits).items())
        )

    return assemble(entries, context, convert, options)


def _fermion_terms(operator: object) -> tuple[WeightedStrings, int] | None:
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

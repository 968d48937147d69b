"""OpenFermion's qubit, fermion and boson operators."""

from collections.abc import Callable
from functools import cache, partial
from itertools import combinations
from typing import Any, Unpack

import numpy as np
from flint import acb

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
from magnus_ft.problem.problem import Problem
from magnus_ft.problem.sites.fermions import jordan_wigner, mapped_fermions
from magnus_ft.problem.sites.ladder import mapped_bosons
from magnus_ft.problem.sites.levels import LevelsArgument, Sites
from magnus_ft.problem.sites.weights import Weights
from magnus_ft.support.faults import Faults, shown, suggestion

_MAPPINGS = ("jordan-wigner", "bravyi-kitaev")


def from_openfermion(
    hamiltonian: object,
    time: Duration,
    *,
    mapping: str = "jordan-wigner",
    time_symbol: str = "t",
    levels: LevelsArgument | None = None,
    **options: Unpack[ProblemKeywords],
) -> Problem:
    """Imports a Hamiltonian from OpenFermion.

    Args:
        hamiltonian: A qubit, fermion or boson operator, or a list of operators and (coefficient,
            operator) pairs. Weights may be sympy expressions.
        time: The duration, or times of which the first and the last bound the interval.
        mapping: How fermions become qubits: "jordan-wigner" or "bravyi-kitaev".
        time_symbol: The name of the sympy symbol that is the time.
        levels: As for `Problem`. Bosons need it, and every index is then a site.
        **options: Keywords of `Problem`. The frame may be an operator of OpenFermion.

    Returns:
        The problem.

    Raises:
        InputError: If an operator is of another kind, or the sum is not Hermitian.
    """
    if mapping not in _MAPPINGS:
        raise InputError(
            f"mapping: {shown(mapping)} is unknown; {suggestion(str(mapping), _MAPPINGS)}"
        )
    entries, faults = as_entries(hamiltonian), Faults()
    context = context_of(time, options, time_symbol).sized(options.get("qubits"), levels, faults)
    faults.raise_any()
    to_qubits = None
    if mapping == "bravyi-kitaev":
        if levels is not None:
            raise InputError("mapping: sites with levels need jordan-wigner; leave mapping out")
        # This map depends on the number of modes, which must be the same for every term.
        operators = [options.get("frame"), *(entry.operator for entry in entries)]
        modes = max(found[1] if (found := _fermion_terms(each)) else 0 for each in operators)
        to_qubits = _bravyi_kitaev(max(modes, context.qubits or 1))
    convert = openfermion_converter(context.sites, to_qubits)
    return assemble(entries, context, convert, options, levels)


def openfermion_converter(
    sites: Sites, to_qubits: Callable[[int, bool], Weights] | None = None
) -> Callable[[object], Converted]:
    """Converts operators on these `sites`. Fermions are mapped by `to_qubits`, or Jordan-Wigner.

    OpenFermion's own sums and maps drop every weight below 1e-8, so only its data is read.
    """
    import openfermion

    mapping = to_qubits or partial(jordan_wigner, sites=sites)

    def convert(operator: object) -> Converted:
        if isinstance(operator, openfermion.QubitOperator | openfermion.DOCIHamiltonian):
            strings = [(sites.on_qubits(string), w) for string, w in _qubit_terms(operator)]
            return by_time_dependence(strings, getattr(operator, "n_qubits", 0))
        if isinstance(operator, openfermion.BosonOperator):
            terms = list(operator.terms.items())
            return by_time_dependence(terms, 0, lambda each: mapped_bosons(each, sites).items())
        if isinstance(operator, openfermion.QuadOperator):
            raise wrong_type(operator, "openfermion.get_boson_operator(operator), with levels")
        if found := _fermion_terms(operator):
            return by_time_dependence(*found, lambda each: mapped_fermions(each, mapping).items())
        raise wrong_type(
            operator,
            "a QubitOperator, a FermionOperator, a BosonOperator or an InteractionOperator",
        )

    return convert


def _qubit_terms(operator: Any) -> WeightedStrings:
    if hasattr(operator, "terms"):
        return list(operator.terms.items())
    # The parts of a DOCIHamiltonian's qubit_operator.
    qubits, pairs = range(operator.n_qubits), (operator.xx_term, operator.yy_term, operator.zz_term)
    parts = [operator.identity_part, *map(operator.z_term, qubits)]
    parts += [term(p, q) for term in pairs for p, q in combinations(qubits, 2)]
    return [term for part in parts for term in part.terms.items()]


def _fermion_terms(operator: object) -> tuple[WeightedStrings, int] | None:
    """The weighted products of ladder operators and the number of modes, or None for others."""
    import openfermion

    if isinstance(operator, openfermion.DOCIHamiltonian):
        return None
    if isinstance(operator, openfermion.PolynomialTensor):
        return [(term, operator[term]) for term in operator], operator.n_qubits
    terms: WeightedStrings = []
    if isinstance(operator, openfermion.FermionOperator):
        terms += operator.terms.items()
    elif isinstance(operator, openfermion.DiagonalCoulombHamiltonian):
        terms.append(((), operator.constant))
        for (p, q), weight in np.ndenumerate(operator.one_body):
            terms.append((((p, 1), (q, 0)), weight))
            terms.append((((p, 1), (p, 0), (q, 1), (q, 0)), operator.two_body[p, q]))
    elif isinstance(operator, openfermion.MajoranaOperator):
        for indices, weight in operator.terms.items():
            unit = openfermion.get_fermion_operator(openfermion.MajoranaOperator(indices))
            terms += [(ladders, phase * weight) for ladders, phase in unit.terms.items()]
    else:
        return None
    modes = max((mode + 1 for ladders, _ in terms for mode, _ in ladders), default=0)
    return [(ladders, weight) for ladders, weight in terms if weight != 0], modes


def _bravyi_kitaev(modes: int) -> Callable[[int, bool], Weights]:
    import openfermion

    @cache
    def mapped(mode: int, creates: bool) -> Weights:
        operator = openfermion.FermionOperator(((mode, int(creates)),))
        terms = openfermion.bravyi_kitaev(operator, n_qubits=modes).terms
        return {string: acb(complex(weight)) for string, weight in terms.items()}

    return mapped

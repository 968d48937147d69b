"""Whether the indices in Pauli text count sites or the qubits that hold them."""

import re
from collections.abc import Sequence

import attrs

from magnus_ft.problem.operators.hermitian import (
    Summand,
)
from magnus_ft.problem.sites.levels import Sites
from magnus_ft.problem.term_context import TermContext
from magnus_ft.problem.terms import read_summands
from magnus_ft.support.faults import Faults, warn


def read_on_sites_or_qubits(
    terms: Sequence[object], context: TermContext, faults: Faults
) -> tuple[list[Summand], Sites]:
    """As `read_summands` for `terms`, `context` and `faults`, with the sites that were used.

    Programs have listed every site's levels beside Paulis on the qubits that hold them. Such text
    is still read, with a warning, if it makes no sense on the sites.
    """
    on_sites, on_qubits = Faults(), Faults()
    summands = read_summands(terms, context, on_sites)
    if on_sites.messages and context.sites.others is None and all(map(_is_pauli_text, terms)):
        others = read_summands(terms, attrs.evolve(context, sites=Sites()), on_qubits)
        if not on_qubits.messages:
            warn(f"The indices are read as qubits and not as sites ({on_sites.messages[0]}).")
            return others, Sites()
    faults.messages += on_sites.messages
    return summands, context.sites


def _is_pauli_text(term: object) -> bool:
    """Whether `term` is a pair whose operator names nothing that belongs to a site."""
    match term:
        case (_, operator):
            return not re.search(r"\b(n|c|cdag|S[a-z])\s*\[", str(operator))
    return False

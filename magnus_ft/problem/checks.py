"""What makes the parts of a problem valid."""

from collections.abc import Mapping

import numpy as np

from bloqs.pauli_strings import anticommuting_pair, string_text
from magnus_ft.errors import InputError
from magnus_ft.problem.coefficients.coefficient import Coefficient, Constant, Piecewise
from magnus_ft.problem.coefficients.probes import probe_times
from magnus_ft.problem.coefficients.sampling import check_coverage
from magnus_ft.problem.coefficients.span import Span
from magnus_ft.problem.limits import MAX_EXPRESSION_DEPTH, MAX_EXPRESSION_NODES, MAX_QUBITS
from magnus_ft.problem.operators.pauli_sum import PauliSum
from magnus_ft.problem.parsing.coefficient_text import constant_value
from magnus_ft.support.faults import shown


def checked_qubits(qubits: object, names: Mapping[str, complex]) -> int:
    count = constant_value(qubits, names)
    if not count.is_integer() or not 1 <= count <= MAX_QUBITS:
        raise InputError(
            f"{shown(qubits)} is not allowed; use a whole number from 1 to {MAX_QUBITS:,}"
        )
    return int(count)


def check_fits(operator: PauliSum, qubits: int | None) -> None:
    if qubits is not None and operator.qubits > qubits:
        raise InputError(
            f"it acts on qubit {operator.qubits - 1}, but qubits = {qubits} allows 0 to "
            f"{qubits - 1}; lower the index or set qubits = {operator.qubits}"
        )


def check_commutes(frame: PauliSum) -> None:
    pair = anticommuting_pair([string for string, _ in frame.terms])
    if pair:
        first, second = map(string_text, pair)
        raise InputError(
            f"{first} and {second} do not commute, so the frame cannot be fast-forwarded; "
            "move one of them into the terms"
        )


def check_size(coefficient: Coefficient) -> None:
    level, nodes = [coefficient], 0
    for _ in range(MAX_EXPRESSION_DEPTH):
        nodes += len(level)
        if nodes > MAX_EXPRESSION_NODES:
            raise InputError(
                f"it is past the limit of {MAX_EXPRESSION_NODES:,} nodes; give it as samples"
            )
        level = [child for node in level for child in node.children]
        if not level:
            return
    raise InputError(f"it is nested deeper than the limit of {MAX_EXPRESSION_DEPTH}; flatten it")


def check_values(coefficient: Coefficient, span: Span) -> None:
    """Refuse short samples, too many jumps, and values on a grid that are not finite and real."""
    if isinstance(coefficient, Constant):
        return
    for node in coefficient.walk():
        if isinstance(node, Piecewise):
            check_coverage(node.knots, span)
    times = probe_times(coefficient, span)
    bad = ~np.isfinite(coefficient(times))
    if bad.any():
        raise InputError(
            f"{shown(str(coefficient))} is not finite and real at t = {times[bad][0]:.6g}; "
            f"change it so that it is on all of {span}"
        )

"""What makes the parts of a problem valid."""

from collections.abc import Mapping

import numpy as np

from magnus_ft.errors import InputError
from magnus_ft.problem.coefficient import Coefficient, Constant, Opaque, Piecewise
from magnus_ft.problem.expression import constant_value
from magnus_ft.problem.faults import shown
from magnus_ft.problem.limits import MAX_EXPRESSION_DEPTH, MAX_EXPRESSION_NODES, MAX_QUBITS
from magnus_ft.problem.pauli import PauliSum, anticommuting_pair, string_text
from magnus_ft.problem.sampling import check_coverage

# 2520 has every divisor up to 10, so poles at simple fractions of T are hit.
_GRID = np.union1d(np.arange(2521) / 2520, np.arange(1025) / 1024)


def checked_qubits(qubits: object, names: Mapping[str, float]) -> int:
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


def check_values(coefficient: Coefficient, time: float) -> None:
    """Refuse samples short of [0, time], and values on a grid that are not finite and real."""
    if isinstance(coefficient, Constant):
        return
    times, calls_python = _GRID * time, False
    for node in coefficient.walk():
        calls_python |= isinstance(node, Opaque)
        if isinstance(node, Piecewise):
            check_coverage(node.knots, time)
            times = np.union1d(times, node.knots.clip(0, time))
    try:
        bad = ~np.isfinite(coefficient(times))
    except (ArithmeticError, TypeError, ValueError) as error:
        if not calls_python:
            raise
        raise InputError(
            f"{coefficient} failed on [0, {time:g}] ({error}); give a function from one float to "
            "one real number"
        ) from error
    if bad.any():
        raise InputError(
            f"{shown(str(coefficient))} is not finite and real at t = {times[bad][0]:.6g}; "
            f"change it so that it is on all of [0, {time:g}]"
        )

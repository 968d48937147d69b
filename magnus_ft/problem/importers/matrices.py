"""Dense Hermitian matrices, and QuTiP's list form."""

import re
from collections.abc import Mapping
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from magnus_ft.errors import InputError
from magnus_ft.problem.coefficient import Coefficient, Opaque
from magnus_ft.problem.faults import Faults, shown
from magnus_ft.problem.importers.assembly import (
    Options,
    WeightedStrings,
    as_pairs,
    assemble,
    wrong_type,
)
from magnus_ft.problem.limits import MAX_IMPORTED_MATRIX_QUBITS, MAX_PAULI_STRINGS
from magnus_ft.problem.problem import Problem
from magnus_ft.problem.sampling import samples

# Row P holds the weights that give tr(P M) / 2 from the entries M00, M01, M10, M11.
_TO_PAULI = np.array([[1, 0, 0, 1], [0, 1, 1, 0], [0, 1j, -1j, 0], [1, 0, 0, -1]]) / 2
_QUTIP_ORDERS = {0: "hold", 1: "linear", 3: "cubic"}


def from_matrix(hamiltonian: Any, time: float, **options: Unpack[Options]) -> Problem:
    """From a matrix, or a list of (coefficient, matrix) pairs. Qubit 0 is the most significant.

    >>> print(from_matrix(np.diag([3, 3, 1, 1]), time=1).terms[0].operator)
    2 I + Z0
    """
    is_nested_list = isinstance(hamiltonian, list) and all(
        isinstance(row, list | tuple) and all(np.isscalar(entry) for entry in row)
        for row in hamiltonian
    )
    pairs = [(1, hamiltonian)] if is_nested_list else as_pairs(hamiltonian)
    return assemble(pairs, time, _Decomposer(), options)


def from_qutip(
    hamiltonian: Any,
    time: float,
    *,
    args: Mapping[str, Any] | None = None,
    tlist: ArrayLike | None = None,
    order: int = 3,
    **options: Unpack[Options],
) -> Problem:
    """From a `Qobj`, a `QobjEvo` or the list form `[H0, [H1, coefficient], ...]`.

    A coefficient is a string, a function, or an array on `tlist`; `args`, `tlist` and `order` mean
    what they do in QuTiP. Each operator must be Hermitian and each coefficient real.
    """
    import qutip

    decompose = _Decomposer()

    def convert(operator: Any) -> tuple[WeightedStrings, int]:
        if not isinstance(operator, qutip.Qobj) or not operator.isoper:
            raise wrong_type(operator, "a Qobj operator")
        if any(size & (size - 1) for size in operator.dims[0]):
            raise InputError(f"the dimensions {operator.dims[0]} are not qubits; use powers of 2")
        _qubits_of(operator.shape)
        return decompose(operator.full())

    def coefficient(value: Any) -> Any:
        if isinstance(value, Coefficient):
            return value
        if isinstance(value, str):
            return re.sub(r"\barctan\b", "atan", re.sub(r"\b(?:np|numpy)\.", "", value))
        if callable(value):
            return Opaque(qutip.coefficient(value, args=dict(args or {})))
        if np.ndim(value) == 0:
            return value
        if tlist is None or order not in _QUTIP_ORDERS:
            raise InputError("an array of values needs tlist, and an order of 0, 1 or 3")
        return samples(tlist, value, _QUTIP_ORDERS[order])

    entries = hamiltonian.to_list() if isinstance(hamiltonian, qutip.QobjEvo) else hamiltonian
    if not isinstance(entries, list) or _is_one_term(entries, qutip.Qobj):
        entries = [entries]
    faults, pairs = Faults(), []
    for number, entry in enumerate(entries, start=1):
        operator, value = entry if _is_one_term(entry, qutip.Qobj) else (entry, 1)
        with faults.at(f"term {number}"):
            pairs.append((coefficient(value), operator))
    faults.raise_any()
    numeric = {
        name: value for name, value in (args or {}).items() if isinstance(value, int | float)
    }
    # QuTiP has no built-in T, so users often pass their own.
    if numeric.get("T") == time:
        del numeric["T"]
    options["parameters"] = {**numeric, **options.get("parameters", {})}
    return assemble(pairs, time, convert, options)


def _is_one_term(entry: Any, operator_type: type) -> bool:
    if not isinstance(entry, list | tuple) or len(entry) != 2:
        return False
    return isinstance(entry[0], operator_type) and not isinstance(entry[1], operator_type | list)


class _Decomposer:
    """Expands matrices in Pauli strings, one qubit at a time, and checks that their sizes agree."""

    def __init__(self) -> None:
        self.qubits: int | None = None

    def __call__(self, value: Any) -> tuple[WeightedStrings, int]:
        if hasattr(value, "toarray"):
            _qubits_of(value.shape)
            value = value.toarray()
        try:
            matrix = np.asarray(value, dtype=complex)
        except (TypeError, ValueError):
            raise InputError(f"{shown(value)} is not a matrix of numbers; give one") from None
        qubits = _qubits_of(matrix.shape)
        if self.qubits not in (None, qubits):
            raise InputError(f"it is on {qubits} qubits and others on {self.qubits}; use one size")
        self.qubits = qubits
        _check_hermitian(matrix)
        paired = [axis for qubit in range(qubits) for axis in (qubit, qubits + qubit)]
        weights = matrix.reshape((2,) * 2 * qubits).transpose(paired).reshape((4,) * qubits)
        for _ in range(qubits):
            weights = np.tensordot(weights, _TO_PAULI, axes=(0, 1))
        # Smaller weights are the rounding of the entries, and each would cost gates.
        kept = np.abs(weights.real) > 4 * np.finfo(float).eps * np.abs(weights).max()
        if kept.sum() > MAX_PAULI_STRINGS:
            raise InputError(f"it expands past the limit of {MAX_PAULI_STRINGS:,} Pauli strings")
        return [
            ([(qubit, "IXYZ"[digit]) for qubit, digit in enumerate(digits)], weight)
            for digits, weight in zip(np.argwhere(kept).tolist(), weights.real[kept], strict=True)
        ], qubits


def _qubits_of(shape: tuple[int, ...]) -> int:
    qubits = shape[0].bit_length() - 1 if shape else 0
    if qubits < 1 or shape != (2**qubits, 2**qubits):
        raise InputError(f"the matrix has shape {shape}; pad it with zeros to 2^n by 2^n")
    if qubits > MAX_IMPORTED_MATRIX_QUBITS:
        raise InputError(
            f"a matrix on {qubits} qubits is past the limit of {MAX_IMPORTED_MATRIX_QUBITS}; "
            "give the operator as Pauli strings"
        )
    return qubits


def _check_hermitian(matrix: np.ndarray) -> None:
    if not np.isfinite(matrix).all():
        raise InputError("the matrix has an entry that is not finite; correct it")
    mismatch = np.abs(matrix - matrix.conj().T)
    if mismatch.max() > 1e-13 * np.abs(matrix).max():
        row, column = np.unravel_index(mismatch.argmax(), mismatch.shape)
        raise InputError(
            f"the matrix is not Hermitian at entry ({row}, {column}); write f A + conj(f) A^dag "
            "as the two terms Re(f) (A + A^dag) and Im(f) i (A - A^dag)"
        )

"""Dense matrices, and functions that return them."""

import math
from collections.abc import Callable, Sequence
from typing import Unpack

import numpy as np

from magnus_ft.errors import InputError
from magnus_ft.problem.coefficients.opaque import Named, name_of
from magnus_ft.problem.importers.assembly import (
    Converted,
    Duration,
    Entry,
    ProblemKeywords,
    as_entries,
    assemble,
    context_of,
)
from magnus_ft.problem.importers.operator_function import separated
from magnus_ft.problem.limits import MAX_OPERATOR_FUNCTION_QUBITS, MAX_PAULI_STRINGS
from magnus_ft.problem.operators.pauli_sum import ComplexPauliSum
from magnus_ft.problem.problem import Problem
from magnus_ft.problem.sites import levels as qudits
from magnus_ft.problem.terms import TermContext
from magnus_ft.support.faults import Faults, shown

# Row P holds the weights that give tr(P M) / 2 from the entries M00, M01, M10, M11.
_TO_PAULI = np.array([[1, 0, 0, 1], [0, 1, 1, 0], [0, 1j, -1j, 0], [1, 0, 0, -1]]) / 2

# A matrix this near to its adjoint, relative to its largest entry, is Hermitian.
_ROUNDING = 1e-13


def from_matrix(
    hamiltonian: object,
    time: Duration,
    *,
    dims: Sequence[int] | None = None,
    **options: Unpack[ProblemKeywords],
) -> Problem:
    """Imports a Hamiltonian that is given by matrices, by expanding them in Pauli strings.

    Args:
        hamiltonian: A matrix, a function of t that returns one, or a list of (coefficient, matrix)
            pairs.
        time: The duration, or times of which the first and the last bound the interval.
        dims: The levels of each Kronecker factor. The first holds the most significant qubits.
        **options: Keywords of `Problem`. The frame may be a matrix.

    Returns:
        The problem.

    Raises:
        InputError: If the sizes differ or are past the limit, or the sum is not Hermitian.

    >>> print(from_matrix(np.diag([3, 3, 1, 1]), time=1).terms[0].operator)
    2 I + Z0
    """
    is_nested_list = isinstance(hamiltonian, list) and all(
        isinstance(row, list | tuple) and all(np.isscalar(entry) for entry in row)
        for row in hamiltonian
    )
    entries = [Entry(1, hamiltonian)] if is_nested_list else as_entries(hamiltonian)
    faults, context = Faults(), context_of(time, options)
    with faults.at("dims"):
        decomposer = Decomposer(context, None if dims is None else qudits.checked_levels(dims))
    faults.raise_any()

    def convert(operator: object) -> Converted:
        return decomposer.function(operator) if callable(operator) else decomposer.matrix(operator)

    return assemble(entries, context, convert, options)


class Decomposer:
    """Expands matrices in Pauli strings, one qubit at a time, and checks that their sizes agree.

    Attributes:
        context: The interval over which a function is sampled.
        levels: The sizes of the subsystems. If None, the first matrix sets them.
    """

    def __init__(self, context: TermContext, levels: qudits.Levels | None = None) -> None:
        self.context, self.levels = context, levels

    def expect(self, levels: qudits.Levels) -> None:
        """Takes `levels` as the sizes of the subsystems, unless they contradict earlier ones."""
        self.levels = known = self.levels or qudits.checked_levels(levels)
        is_same_qubits = math.prod(known) == math.prod(levels) and not qudits.is_padded(known)
        if levels != known and not is_same_qubits:
            raise InputError(
                f"it is on {_size_text(levels)} and others on {_size_text(known)}; use one size"
            )

    def matrix(self, value: object) -> Converted:
        """Converts `value`, which is a dense or a sparse matrix."""
        matrix = self._dense(value)
        weights = self._weights(matrix)
        if np.abs(matrix - matrix.conj().T).max() <= _ROUNDING * np.abs(matrix).max():
            weights = weights.real
        return self._converted([(1, weights)])

    def function(self, function: Callable[[float], object]) -> Converted:
        """Converts a `function` from t to a matrix into a few sampled terms."""

        def at(t: float) -> np.ndarray:
            try:
                return self._dense(function(t))
            except (ArithmeticError, LookupError, TypeError, ValueError) as error:
                raise InputError(f"{name_of(function)}(t) failed at t = {t:g}: {error}") from error

        at(self.context.start)
        if self._qubits > MAX_OPERATOR_FUNCTION_QUBITS:
            raise InputError(
                f"a function that returns a matrix on {self._qubits} qubits is past the limit of "
                f"{MAX_OPERATOR_FUNCTION_QUBITS}; give coefficients times constant operators"
            )
        return self._converted(separated(Named(at, name_of(function)), self._weights, self.context))

    @property
    def _qubits(self) -> int:
        return qudits.qubits_for(self.levels or ())

    def _dense(self, value: object) -> np.ndarray:
        if hasattr(value, "toarray") and hasattr(value, "shape"):
            self._check_shape(value.shape)
            value = value.toarray()
        try:
            matrix = np.asarray(value, dtype=complex)
        except (TypeError, ValueError):
            raise InputError(f"{shown(value)} is not a matrix of numbers; give one") from None
        self._check_shape(matrix.shape)
        if not np.isfinite(matrix).all():
            raise InputError("the matrix has an entry that is not finite; correct it")
        return matrix

    def _check_shape(self, shape: tuple[int, ...]) -> None:
        if len(shape) != 2 or shape[0] != shape[1] or shape[0] < 2:
            raise InputError(f"the matrix has shape {shape}; give a square one, 2 by 2 or larger")
        if self.levels is None or shape[0] != math.prod(self.levels):
            self.expect(shape[:1])

    def _weights(self, matrix: np.ndarray) -> np.ndarray:
        """One axis for each qubit, along which the letters are I, X, Y and Z."""
        qubits, matrix = self._qubits, qudits.padded(matrix, self.levels or ())
        paired = [axis for qubit in range(qubits) for axis in (qubit, qubits + qubit)]
        weights = matrix.reshape((2,) * 2 * qubits).transpose(paired).reshape((4,) * qubits)
        for _ in range(qubits):
            weights = np.tensordot(weights, _TO_PAULI, axes=(0, 1))
        return weights

    def _converted(self, terms: list[tuple[object, np.ndarray]]) -> Converted:
        is_padded = qudits.is_padded(self.levels or ())
        operators = [(coefficient, _operator(weights)) for coefficient, weights in terms]
        return Converted(operators, self._qubits, self.levels if is_padded else None)


def _operator(weights: np.ndarray) -> ComplexPauliSum:
    # Smaller weights are the rounding of the entries, and each would cost gates.
    least = 4 * np.finfo(float).eps * np.abs(weights).max()
    real, imag = (np.where(np.abs(part) > least, part, 0) for part in (weights.real, weights.imag))
    weights = real + 1j * imag
    if np.count_nonzero(weights) > MAX_PAULI_STRINGS:
        raise InputError(f"it expands past the limit of {MAX_PAULI_STRINGS:,} Pauli strings")
    return ComplexPauliSum.of(
        ([(qubit, "IXYZ"[digit]) for qubit, digit in enumerate(digits)], weight)
        for digits, weight in zip(np.argwhere(weights).tolist(), weights[weights != 0], strict=True)
    )


def _size_text(levels: qudits.Levels) -> str:
    return (
        f"the levels {list(levels)}"
        if qudits.is_padded(levels)
        else f"{qudits.qubits_for(levels)} qubits"
    )

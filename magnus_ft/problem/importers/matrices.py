"""Dense and sparse matrices, and functions that return them."""

import math
from collections.abc import Callable, Sequence
from typing import Any, Unpack

import numpy as np
from flint import acb, arb

from magnus_ft.errors import InputError
from magnus_ft.problem.coefficients.dropped import NEGLIGIBLE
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
from magnus_ft.problem.limits import (
    MAX_IMPORTED_MATRIX_ENTRIES,
    MAX_IMPORTED_MATRIX_QUBITS,
    MAX_OPERATOR_FUNCTION_QUBITS,
    MAX_PAULI_STRINGS,
)
from magnus_ft.problem.operators.pauli_sum import ComplexPauliSum
from magnus_ft.problem.problem import Problem
from magnus_ft.problem.sites import levels as qudits
from magnus_ft.problem.sites.ladder import TOO_MANY
from magnus_ft.problem.sites.weights import Weights, ball_arithmetic, masked_string, matrix_weights
from magnus_ft.problem.term_context import TermContext
from magnus_ft.support.faults import Faults, shown

# A matrix this near to its adjoint, relative to its largest entry, is Hermitian.
_NEARLY_HERMITIAN = 1e-13
# Weights this small, relative to the largest entry, may be the rounding of the entries.
_ROUNDING = 2.0**-50
# Up to this size, H is zero on the unused states. That puts a projector on every site into every
# term, so past it, an unused state of a site is given the diagonal entries of its level 0.
_MOST_QUBITS_WITH_ZEROS = 11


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
        decomposer = Decomposer(context.time, None if dims is None else qudits.checked_levels(dims))
    faults.raise_any()

    def convert(operator: object) -> Converted:
        return (
            decomposer.function(operator, context)
            if callable(operator)
            else decomposer.matrix(operator)
        )

    return assemble(entries, context, convert, options)


class Decomposer:
    """Expands matrices in Pauli strings, and checks that their sizes agree.

    Attributes:
        time: The duration, by which the weights that may be dropped as rounding are multiplied.
        levels: The sizes of the sites. If None, the first matrix sets them.
        is_local: Whether an operator is kept off the sites that it leaves alone, at every size.
    """

    def __init__(
        self, time: float, levels: qudits.Levels | None = None, is_local: bool = False
    ) -> None:
        self.time, self.levels, self.is_local = time, levels, is_local

    def expect(self, levels: qudits.Levels) -> None:
        """Takes `levels` as the sizes of the sites, unless they contradict earlier ones."""
        self.levels = known = self.levels or qudits.checked_levels(levels)
        is_same_qubits = math.prod(known) == math.prod(levels) and not qudits.is_padded(known)
        if levels != known and not is_same_qubits:
            raise InputError(
                f"it is on {_size_text(levels)} and the problem on {_size_text(known)}; "
                "use one size"
            )

    def matrix(self, value: object) -> Converted:
        """Converts `value`, which is a dense or a sparse matrix."""
        return self._converted([(1, ComplexPauliSum.of(self.weights(value).items()))])

    def function(self, function: Callable[[float], object], context: TermContext) -> Converted:
        """Converts a `function` from t to a matrix into a few terms, sampled as `context` says."""

        def at(t: float) -> np.ndarray:
            try:
                matrix = self._checked(function(t))
                if self._qubits > MAX_OPERATOR_FUNCTION_QUBITS:
                    raise InputError(
                        f"its matrix on {self._qubits} qubits is past the limit of "
                        f"{MAX_OPERATOR_FUNCTION_QUBITS}; give coefficients times constant "
                        "operators"
                    )
            except (ArithmeticError, LookupError, TypeError, ValueError) as error:
                raise InputError(f"{name_of(function)}(t) failed at t = {t:g}: {error}") from error
            if not isinstance(matrix, np.ndarray):
                matrix = matrix.toarray()
            return matrix.astype(complex, order="C")

        at(context.start)
        used = qudits.basis_states(self.levels or ())
        return self._converted(separated(Named(at, name_of(function)), self.weights, used, context))

    def weights(self, value: object) -> Weights:
        """The weights of the matrix `value`. What is dropped widens the ball of the identity."""
        rows, columns, entries = self._entries(value)
        peak, budget = np.abs(entries).max(initial=0), NEGLIGIBLE / self.time
        result: Weights = {(): acb(0)}
        lost = np.zeros(2)
        with ball_arithmetic():
            for flips, signs, balls in matrix_weights(rows, columns, entries, self._qubits):
                sizes = np.abs(balls.astype(complex).view(float)).reshape(-1, 2)
                is_noise = sizes <= _ROUNDING * peak
                if lost.sum() + sizes[is_noise].sum() > budget:
                    is_noise = sizes == 0
                lost += (sizes * is_noise).sum(axis=0)
                for k in np.flatnonzero(~is_noise.all(axis=1)).tolist():
                    parts = np.where(is_noise[k], 0, [balls[k].real, balls[k].imag])
                    result[masked_string(flips, int(signs[k]), self._qubits)] = acb(*parts)
                if len(result) > MAX_PAULI_STRINGS:
                    raise InputError(TOO_MANY)
            imaginary = [abs(float(ball.imag)) for ball in result.values()]
            if max(imaginary) <= _NEARLY_HERMITIAN * peak:
                lost[1] += sum(imaginary)
                result = {string: acb(ball.real) for string, ball in result.items()}
            result[()] += acb(*(arb(0, size) for size in lost.tolist()))
        return result

    @property
    def _qubits(self) -> int:
        return qudits.qubits_for(self.levels or ())

    def _checked(self, value: Any) -> Any:
        """`value` as an array or a SciPy matrix, of the right size."""
        is_sparse = hasattr(value, "tocoo")
        try:
            matrix = value.tocoo(copy=True) if is_sparse else np.asarray(value, dtype=complex)
        except (TypeError, ValueError):
            raise InputError(f"{shown(value)} is not a matrix of numbers; give one") from None
        shape = matrix.shape
        if len(shape) != 2 or shape[0] != shape[1] or shape[0] < 2:
            raise InputError(f"the matrix has shape {shape}; give a square one, 2 by 2 or larger")
        if self.levels is None or shape[0] != math.prod(self.levels):
            self.expect(shape[:1] if qudits.is_padded(shape) else (2,) * qudits.width_of(shape[0]))
        if not np.isfinite(matrix.data if is_sparse else matrix).all():
            raise InputError("the matrix has an entry that is not finite; correct it")
        return matrix

    def _entries(self, value: object) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The rows, the columns and the values of the entries that are not zero, on the qubits."""
        matrix, qubits = self._checked(value), self._qubits
        if qubits > MAX_IMPORTED_MATRIX_QUBITS:
            raise _too_large(qubits, f"the limit of {MAX_IMPORTED_MATRIX_QUBITS}")
        if isinstance(matrix, np.ndarray):
            rows, columns, entries = *np.nonzero(matrix), matrix[matrix != 0]
        else:
            matrix.sum_duplicates()
            rows, columns, entries = matrix.row, matrix.col, matrix.data.astype(complex)
        used, shift = qudits.basis_states(self.levels or ()), qubits
        rows, columns = used[rows], used[columns]
        if len(np.unique(rows ^ columns)) * 2**qubits > MAX_IMPORTED_MATRIX_ENTRIES:
            raise _too_large(qubits, "the limit for one so dense")
        is_local = self.is_local or qubits > _MOST_QUBITS_WITH_ZEROS
        for size in (self.levels or ()) if is_local else ():
            states = 2 ** qudits.width_of(size)
            shift -= qudits.width_of(size)
            is_ground = ((rows | columns) >> shift) % states == 0
            unused = np.arange(size, states)[:, None] << shift
            rows, columns = (np.append(each, each[is_ground] + unused) for each in (rows, columns))
            entries = np.append(entries, np.tile(entries[is_ground], len(unused)))
        return rows, columns, entries

    def _converted(self, terms: list[tuple[object, ComplexPauliSum]]) -> Converted:
        has_levels = max(self.levels or (2,)) > 2
        return Converted(terms, self._qubits, self.levels if has_levels else None)


def _too_large(qubits: int, limit: str) -> InputError:
    return InputError(
        f"a matrix on {qubits:,} qubits is past {limit}; write the operator as text, which is "
        "expanded site by site, such as 'bdag[0] b[1]' with levels = 4"
    )


def _size_text(levels: qudits.Levels) -> str:
    return (
        f"the levels {list(levels)}"
        if qudits.is_padded(levels)
        else f"{qudits.qubits_for(levels)} qubits"
    )

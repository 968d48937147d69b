"""A function that returns an operator, as a few sampled coefficients times constant operators.

Gaussian elimination on samples finds the space that H(t) moves in. In the reduced row echelon form
of that space, each coefficient is the weight of one Pauli string, so Z + sin(t) X comes back as
just those two terms.
"""

import math
from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from magnus_ft.errors import InputError
from magnus_ft.problem.coefficients.dropped import NEGLIGIBLE
from magnus_ft.problem.coefficients.opaque import SAMPLES, Named, name_of
from magnus_ft.problem.limits import MAX_OPERATOR_FUNCTION_TERMS
from magnus_ft.problem.operators.pauli_sum import ComplexPauliSum, PauliSum
from magnus_ft.problem.sites.weights import Weights
from magnus_ft.problem.term_context import TermContext

# What may be left of a matrix by rounding alone, relative to the largest entry at any time. Within
# this range, no more is left out than is negligible over the duration.
_ROUNDING = (2.0**-46, 1e-12)
_ENTRIES_AT_ONCE = 2**22
_TIMES_COMPARED = 64


def separated(
    function: Callable[[float], np.ndarray],
    pauli_weights: Callable[[np.ndarray], Weights],
    used: np.ndarray,
    context: TermContext,
) -> list[tuple[object, ComplexPauliSum]]:
    """Splits a function that returns a matrix into terms.

    Args:
        function: From t to the matrix.
        pauli_weights: Expands a matrix in Pauli strings.
        used: The state of the qubits that each row of the matrix stands for.
        context: The interval and the breaks.

    Returns:
        Pairs of a real coefficient and an operator. If the samples show that these leave something
        out, a last operator with no strings has the size of that as its `rounding`.
    """
    shape = function(context.start).shape

    def entries(t: float) -> np.ndarray:
        return function(t).ravel().view(float)

    space = _Space(NEGLIGIBLE / context.time)
    times = _sample_times(context)
    # Each batch spreads over the whole time, so that its largest entries are the pivots.
    batches = 1 + len(times) * 2 * shape[0] ** 2 // _ENTRIES_AT_ONCE
    for first in range(batches):
        space.include(np.array([entries(t) for t in times[first::batches].tolist()]))
    if not space.pivots:
        space.include(np.eye(shape[0], dtype=complex).ravel().view(float)[None])
    weights = [pauli_weights(row.view(complex).reshape(shape)) for row in space.basis]
    strings = sorted({string for each in weights for string in each})
    in_paulis = np.array([[complex(each.get(s, 0)) for s in strings] for each in weights]).view(
        float
    )
    terms = _Space(math.inf)
    terms.include(in_paulis)

    @lru_cache(maxsize=4 * SAMPLES)
    def values(t: float) -> np.ndarray:
        row = entries(t)
        if np.abs(space.residual(row)).max() > 100 * space.tolerance:
            raise InputError(
                f"at t = {t!r} {name_of(function)} has a part that its samples did not show; "
                "list the times at which that part starts and ends in breaks"
            )
        return row[space.pivots] @ in_paulis[:, terms.pivots]

    def component(index: int, t: float) -> float:
        return float(values(float(t))[index])

    kept = [np.where(np.abs(row) > space.tolerance / space.scale, row, 0) for row in terms.basis]
    operators = [ComplexPauliSum.of(zip(strings, row.view(complex), strict=True)) for row in kept]
    qubits = max(int(used[-1]).bit_length(), *(each.qubits for each in operators))
    matrices = [real.matrix(qubits) + 1j * imag.matrix(qubits) for real, imag in operators]
    lost = space.left_out * 2**0.5 * shape[0]
    for t in times[:: len(times) // _TIMES_COMPARED].tolist():
        difference = np.tensordot(values(t), matrices, 1)
        difference[np.ix_(used, used)] -= function(t)
        lost = max(lost, float(np.linalg.norm(difference)))
    coefficients = [Named(partial(component, k), name_of(function)) for k in range(len(operators))]
    rest = [(1, ComplexPauliSum(PauliSum(rounding=lost)))] if lost else []
    return [*zip(coefficients, operators, strict=True), *rest]


def _sample_times(context: TermContext) -> np.ndarray:
    start, stop = context.start, context.start + context.time
    breaks = np.clip([start, *context.breaks, stop], start, stop)
    return np.union1d(np.linspace(start, stop, SAMPLES + 2), (breaks[1:] + breaks[:-1]) / 2)


class _Space:
    """The span of some rows. Row k of `basis` is 1 at `pivots[k]` and 0 at the other pivots."""

    def __init__(self, negligible: float) -> None:
        self.negligible, self.left_out = negligible, 0.0
        self.basis: list[np.ndarray] = []
        self.pivots: list[int] = []
        self.scale = 0.0

    @property
    def tolerance(self) -> float:
        least, most = _ROUNDING
        return min(max(self.negligible, least * self.scale), most * self.scale)

    def residual(self, rows: np.ndarray) -> np.ndarray:
        return rows - rows[..., self.pivots] @ np.array(self.basis) if self.basis else rows

    def include(self, rows: np.ndarray) -> None:
        self.scale = max(self.scale, np.abs(rows).max())
        rest = self.residual(rows)
        while np.abs(rest).max() > self.tolerance:
            if len(self.pivots) == MAX_OPERATOR_FUNCTION_TERMS:
                raise InputError(
                    f"it is a sum of more than the limit of {MAX_OPERATOR_FUNCTION_TERMS} "
                    "independent terms; give coefficients times constant operators"
                )
            row, pivot = np.unravel_index(np.abs(rest).argmax(), rest.shape)
            new = rest[row] / rest[row, pivot]
            self.basis = [*(old - old[pivot] * new for old in self.basis), new]
            self.pivots.append(int(pivot))
            rest = rest - np.outer(rest[:, pivot], new)
        self.left_out = max(self.left_out, float(np.abs(rest).max()))

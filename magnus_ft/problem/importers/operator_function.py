"""A function that returns an operator, as a few sampled coefficients times constant operators.

Gaussian elimination on samples finds the space that H(t) moves in. In the reduced row echelon form
of that space, each coefficient is the weight of one Pauli string, so Z + sin(t) X comes back as
just those two terms.
"""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from magnus_ft.errors import InputError
from magnus_ft.problem.coefficients.opaque import SAMPLES, Named, name_of
from magnus_ft.problem.limits import MAX_OPERATOR_FUNCTION_TERMS
from magnus_ft.problem.terms import TermContext

# What is left of a matrix by rounding alone, relative to the largest entry at any time.
_ROUNDING = 1e-12
_ENTRIES_AT_ONCE = 2**22


def separated(
    function: Callable[[float], np.ndarray],
    pauli_weights: Callable[[np.ndarray], np.ndarray],
    context: TermContext,
) -> list[tuple[object, np.ndarray]]:
    """Splits a function that returns a matrix into terms.

    Args:
        function: From t to the matrix.
        pauli_weights: Expands a matrix in Pauli strings.
        context: The interval and the breaks.

    Returns:
        Pairs of a real coefficient and the Pauli weights of its operator.
    """
    shape = function(context.start).shape

    def entries(t: float) -> np.ndarray:
        return function(t).ravel().view(float)

    space = _Space()
    times = _sample_times(context)
    # Each batch spreads over the whole time, so that its largest entries are the pivots.
    batches = 1 + len(times) * 2 * shape[0] ** 2 // _ENTRIES_AT_ONCE
    for first in range(batches):
        rows = np.array([entries(t) for t in times[first::batches].tolist()])
        space.include(rows)
    if not space.pivots:
        space.include(np.eye(shape[0], dtype=complex).ravel().view(float)[None])
    weights = [pauli_weights(row.view(complex).reshape(shape)) for row in space.basis]
    in_paulis = np.array([each.ravel().view(float) for each in weights])
    terms = _Space()
    terms.include(in_paulis)

    @lru_cache(maxsize=4 * SAMPLES)
    def values(t: float) -> np.ndarray:
        row = entries(t)
        if np.abs(space.residual(row)).max() > 100 * _ROUNDING * space.scale:
            raise InputError(
                f"at t = {t!r} {name_of(function)} has a part that its samples did not show; "
                "list the times at which that part starts and ends in breaks"
            )
        return row[space.pivots] @ in_paulis[:, terms.pivots]

    def component(index: int, t: float) -> float:
        return float(values(float(t))[index])

    operators = [np.where(np.abs(row) > _ROUNDING, row, 0).view(complex) for row in terms.basis]
    return [
        (Named(partial(component, index), name_of(function)), operator.reshape(weights[0].shape))
        for index, operator in enumerate(operators)
    ]


def _sample_times(context: TermContext) -> np.ndarray:
    start, stop = context.start, context.start + context.names["T"].real
    breaks = np.clip([start, *context.breaks, stop], start, stop)
    return np.union1d(np.linspace(start, stop, SAMPLES + 2), (breaks[1:] + breaks[:-1]) / 2)


class _Space:
    """The span of some rows. Row k of `basis` is 1 at `pivots[k]` and 0 at the other pivots."""

    def __init__(self) -> None:
        self.basis: list[np.ndarray] = []
        self.pivots: list[int] = []
        self.scale = 0.0

    def residual(self, rows: np.ndarray) -> np.ndarray:
        return rows - rows[..., self.pivots] @ np.array(self.basis) if self.basis else rows

    def include(self, rows: np.ndarray) -> None:
        self.scale = max(self.scale, np.abs(rows).max())
        rest = self.residual(rows)
        while np.abs(rest).max() > _ROUNDING * self.scale:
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

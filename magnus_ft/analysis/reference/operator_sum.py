"""Weighted sums of the same few operators, as matrices."""

from collections.abc import Sequence

import numpy as np
import scipy.sparse

from magnus_ft.problem.operators.operator import Operator

# Up to here a dense matrix is the quicker.
MOST_DENSE_QUBITS = 5


class OperatorSum:
    """Some `operators` on this many `qubits`, with their entries on one pattern.

    A weighted sum of them is then one product of a matrix with the weights.

    >>> from magnus_ft import PauliSum
    >>> both = OperatorSum([PauliSum.parse("X0"), PauliSum.parse("Z0")], qubits=1)
    >>> both.weighted([2, 3]).real.tolist()
    [[3.0, 2.0], [2.0, -3.0]]
    """

    def __init__(self, operators: Sequence[Operator], qubits: int) -> None:
        self._shape, self._is_dense = (2**qubits, 2**qubits), qubits <= MOST_DENSE_QUBITS
        flat = (scipy.sparse.csr_array(each.matrix(qubits).reshape(1, -1)) for each in operators)
        entries = scipy.sparse.vstack(list(flat), format="csr")
        places = np.unique(entries.indices)
        self._entries = entries.T.toarray() if self._is_dense else entries[:, places].T.tocsr()
        rows, self._columns = np.divmod(places, 2**qubits)
        self._row_starts = rows.searchsorted(np.arange(2**qubits + 1))

    def __len__(self) -> int:
        return self._entries.shape[1]

    def weighted(
        self, weights: Sequence[float] | np.ndarray
    ) -> np.ndarray | scipy.sparse.csr_array:
        """The sum with these `weights`: dense on a few qubits, and sparse on more."""
        entries = self._entries @ np.asarray(weights)
        if self._is_dense:
            return entries.reshape(self._shape)
        return scipy.sparse.csr_array((entries, self._columns, self._row_starts), self._shape)

"""From errors at small sizes to a figure for the real size (docs/reference/calibration.md).

Every error here is the largest along the way, in widths of its observable, and every array of
them is indexed [size, observable], smallest size first.
"""

from collections.abc import Sequence

import numpy as np

from magnus_ft.errors import InputError

# An extrapolated error is multiplied by this.
MARGIN = 1.5

# An error still grows if it rises at least as fast as this power of the qubits, and by this much.
_GROWING_POWER, _GROWING_FACTOR = 0.7, 1.3


class NoFigure(InputError):
    """The simulations do not support a figure for the real size. The message says why."""


def extrapolated(errors: np.ndarray, qubits: Sequence[int], real_qubits: int) -> np.ndarray:
    """The figure for each observable at `real_qubits`, from its `errors` on so many `qubits`.

    An error that has stopped growing differs from its limit by the share of the edges. So the two
    largest sizes are continued in a straight line in 1 / qubits, but never downwards.

    >>> extrapolated(np.array([[1.0, 3.0], [2.0, 2.0]]), [5, 10], 20).tolist()
    [3.75, 4.5]
    """
    (before, last), (fewer, most) = errors[-2:], qubits[-2:]
    distance = max(1 / most - 1 / real_qubits, 0) / (1 / fewer - 1 / most)
    return MARGIN * np.max([before, last, last + distance * (last - before)], axis=0)


def growth_powers(errors: np.ndarray, qubits: Sequence[int]) -> np.ndarray:
    """For each observable, the power of the `qubits` with which its `errors` still grow, or 0.

    They grow if they rise from each of the three largest sizes to the next. One rise alone is
    often a revival of a small system, so it counts only if there are no more sizes to go by.
    """
    logs, sizes = np.log(errors[-3:].clip(1e-300)), np.log(qubits[-3:])
    powers = np.diff(logs, axis=0) / np.diff(sizes)[:, None]
    grows = (powers >= _GROWING_POWER).all(axis=0) & (logs[-1] - logs[0] >= np.log(_GROWING_FACTOR))
    return np.where(grows, powers[-1], 0.0)

"""A state in which no two sites are entangled."""

from functools import reduce
from typing import NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from magnus_ft.errors import InputError
from magnus_ft.problem.limits import MAX_STATE_VECTOR_QUBITS


class SiteState(NamedTuple):
    """The unit vector `amplitudes` on the `qubits` of one site. The first qubit is the high bit."""

    qubits: tuple[int, ...]
    amplitudes: tuple[complex, ...]


@attrs.frozen
class ProductState:
    """The product of the states of the `sites`, which are in order and cover every qubit."""

    sites: tuple[SiteState, ...]

    def vector(self) -> NDArray[np.complex128]:
        """All the amplitudes, with qubit 0 the most significant bit.

        Raises:
            InputError: If there are too many qubits.
        """
        check_toy_size(sum(len(site.qubits) for site in self.sites))
        return reduce(np.kron, (np.array(site.amplitudes, dtype=complex) for site in self.sites))


def check_toy_size(qubits: int) -> None:
    """Refuses a state vector on so many `qubits` that it would fill the memory."""
    if qubits > MAX_STATE_VECTOR_QUBITS:
        raise InputError(
            f"a state vector on {qubits:,} qubits is past the limit of {MAX_STATE_VECTOR_QUBITS}; "
            "use a smaller problem"
        )

"""An oracle, or the operator of one term, that is known only by what it costs."""

import math
import numbers
from typing import TYPE_CHECKING, Protocol

from attrs import field, frozen

from magnus_ft.errors import InputError

if TYPE_CHECKING:
    from bloqs.oracles.external import StatedHamT


class _Grid(Protocol):
    @property
    def time_bitsize(self) -> int: ...

    @property
    def qubits(self) -> int: ...


def _count(value: object) -> int:
    if not isinstance(value, numbers.Integral) or int(value) < 0:
        raise InputError(f"OracleCost has the count {value!r}. Give a whole number, zero or more.")
    return int(value)


@frozen(kw_only=True)
class OracleCost:
    """A block encoding known only by the cost of one controlled call.

    As the operator of a term it encodes that constant operator. Passed to `plan` as `oracle`, it is
    HAM-T for all of H.

    Attributes:
        alpha: Its normalisation.
        ancillas: The qubits that it can leave dirty.
        toffoli: Its Toffoli gates.
        toffoli_per_time_bit: Toffolis for each bit of the time register, on top of `toffoli`.
        t_gates: Its T gates besides those.
        work_qubits: Qubits that it borrows at zero and returns so.
        epsilon: A bound on the distance of alpha times its block from what it should encode.
        self_inverse: If not, sort-free and commutator-free Magnus call it twice as often.

    Raises:
        InputError: If a count is no whole number, or a value is out of range.
    """

    alpha: float = field(converter=float)
    ancillas: int = field(converter=_count)
    toffoli: int = field(default=0, converter=_count)
    toffoli_per_time_bit: int = field(default=0, converter=_count)
    t_gates: int = field(default=0, converter=_count)
    work_qubits: int = field(default=0, converter=_count)
    epsilon: float = field(default=0.0, converter=float)
    self_inverse: bool = False

    def __attrs_post_init__(self) -> None:
        if not (0 < self.alpha < math.inf and self.ancillas >= 1 and 0 <= self.epsilon < math.inf):
            raise InputError(
                f"{self} is out of range. Give a positive alpha, at least one ancilla, and an "
                "epsilon of zero or more."
            )

    def __call__(self, grid: _Grid) -> "StatedHamT":
        from bloqs.oracles.external import StatedHamT  # Reading a problem must not import Qualtran.

        return StatedHamT(
            alpha=self.alpha,
            time_bitsize=grid.time_bitsize,
            ancilla_bitsize=self.ancillas,
            system_bitsize=grid.qubits,
            toffoli=self.toffoli + self.toffoli_per_time_bit * grid.time_bitsize,
            t_gates=self.t_gates,
            work_qubits=self.work_qubits,
            epsilon=self.epsilon,
            self_inverse=self.self_inverse,
        )

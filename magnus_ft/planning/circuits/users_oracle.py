"""What a user needs to bring their own HAM-T."""

import numbers
from collections.abc import Callable
from fractions import Fraction

import numpy as np
from attrs import evolve, field, frozen

from bloqs.framework import bits_for
from bloqs.oracles.external import StatedHamT
from bloqs.oracles.interface import HamT
from magnus_ft.errors import InputError


@frozen(cache_hash=True)
class Grid:
    """The times at which one step samples H: `first` + m `spacing`, for m below `points`.

    `qubits` is the size of the system that the oracle must act on.
    """

    first: Fraction
    spacing: Fraction
    points: int
    qubits: int

    @property
    def time_bitsize(self) -> int:
        """The size of the register that holds m."""
        return bits_for(self.points)

    def at(self, index: Fraction | int) -> Fraction:
        """The time of grid point `index`, exactly."""
        return self.first + index * self.spacing

    @property
    def centre(self) -> Fraction:
        """The time halfway between the first point and the last."""
        return self.at(Fraction(self.points - 1, 2))

    @property
    def times(self) -> np.ndarray:
        """The time of every point, as doubles."""
        return np.array([float(self.at(index)) for index in range(self.points)])


def _count(value: object) -> int:
    if not isinstance(value, numbers.Integral) or int(value) < 0:
        raise InputError(f"OracleCost has the count {value!r}. Give a whole number, zero or more.")
    return int(value)


@frozen(kw_only=True)
class OracleCost:
    """HAM-T known only by the cost of one controlled call. Pass it to `plan` as `oracle`.

    Attributes:
        toffoli: Its Toffoli gates.
        t_gates: Its T gates besides those.
        alpha: Its normalisation.
        ancillas: The qubits that it can leave dirty.
        toffoli_per_time_bit: Toffolis for each bit of the time register, on top of `toffoli`.
        work_qubits: Qubits that it borrows at zero and returns so.
        epsilon: A bound on its distance from H at any grid point.
        self_inverse: If not, the sort-free construction calls it twice as often.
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
        if not (0 < self.alpha < np.inf and self.ancillas >= 1 and 0 <= self.epsilon < np.inf):
            raise InputError(
                f"{self} is out of range. Give a positive alpha, at least one ancilla, and an "
                "epsilon of zero or more."
            )

    def __call__(self, grid: Grid) -> StatedHamT:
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


# `compiled`, `exact`, or the user's function that gives HAM-T on a grid.
OracleChoice = str | Callable[[Grid], HamT]


@frozen(cache_hash=True)
class _Later:
    oracle: Callable[[Grid], HamT]
    delay: Fraction

    def __call__(self, grid: Grid) -> HamT:
        return self.oracle(evolve(grid, first=grid.first + self.delay))


def later_by(oracle: OracleChoice, delay: float) -> OracleChoice:
    """The same `oracle` for a clock that starts at `delay`. Only a user's function reads it."""
    if delay and callable(oracle) and not isinstance(oracle, OracleCost):
        return _Later(oracle, Fraction(delay))
    return oracle


def require_gates(oracle: object, purpose: str) -> None:
    """Raise an InputError that names the `purpose` if `oracle` is known only by its cost."""
    if isinstance(oracle, OracleCost):
        raise InputError(f"An oracle given by its cost has no gates. Pass a Bloq to {purpose}.")

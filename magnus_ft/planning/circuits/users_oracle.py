"""What a user needs to bring their own HAM-T."""

from collections.abc import Callable
from fractions import Fraction

import numpy as np
from attrs import evolve, frozen

from bloqs.framework import bits_for
from bloqs.oracles.interface import HamT
from magnus_ft.errors import InputError
from magnus_ft.problem import Problem
from magnus_ft.problem.operators.block_terms import require_circuits
from magnus_ft.problem.operators.oracle_cost import OracleCost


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


def require_gates(oracle: object, purpose: str, problem: Problem | None = None) -> None:
    """Raise an InputError that names the `purpose` if `oracle` or a term of `problem` is a cost."""
    if isinstance(oracle, OracleCost):
        raise InputError(f"An oracle given by its cost has no gates. Pass a Bloq to {purpose}.")
    if problem and not callable(oracle):
        require_circuits((term.operator for term in problem.terms), purpose)

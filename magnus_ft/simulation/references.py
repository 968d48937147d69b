"""What the pieces of a circuit should be, from matrices alone."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import lru_cache, reduce
from typing import NamedTuple, Self

import numpy as np
import scipy.sparse.linalg

from magnus_ft.analysis.enclosures.integral import integral
from magnus_ft.analysis.model import Model
from magnus_ft.analysis.reference.dense import evolved, exponential
from magnus_ft.analysis.reference.magnus_series import magnus_coefficient
from magnus_ft.analysis.reference.operator_sum import OperatorSum
from magnus_ft.analysis.schedules.formula import Exponent
from magnus_ft.problem import Constant, Problem
from magnus_ft.simulation.recording import sum_of_products


class Solution(NamedTuple):
    """The columns of `initial`, the `final` ones that H makes of them, and `against`, the means."""

    initial: np.ndarray
    final: np.ndarray
    against: str = "the ODE solver"

    @classmethod
    def of(cls, problem: Problem, columns: int | None = None) -> Self:
        """Solve `problem` from the identity, or from fewer random orthonormal `columns`."""
        size = 2**problem.qubits
        if not columns or columns >= size:
            return cls(np.eye(size), evolved(problem, np.eye(size)))
        draws = np.random.default_rng(0).normal(size=(size, columns, 2)) @ [1, 1j]
        states = np.linalg.qr(draws)[0]
        return cls(states, evolved(problem, states), f"the ODE solver, on {columns} random states")

    @classmethod
    def of_segment(cls, model: Model) -> Self:
        """The propagator of `model`. If H is constant, as a frame's is, no solver is needed."""
        problem = model.problem
        if not all(isinstance(term.coefficient, Constant) for term in problem.terms):
            return cls.of(problem)
        final = exponential(-1j * model.time * problem.hamiltonian(0))
        return cls(np.eye(len(final)), final, "the exponential of its H")


def in_turn(matrices: Iterable[np.ndarray]) -> np.ndarray:
    """The product of `matrices`, with the first acting first."""
    return reduce(lambda earlier, later: later @ earlier, matrices)


def identity_phase(model: Model, start: Fraction, stop: Fraction) -> complex:
    """The phase that the identity term of `model` gives from `start` to `stop`."""
    area = integral(model.identity, start, stop, model.time)
    return complex(np.exp(-1j * float(area)))


@lru_cache(maxsize=8)
def _magnus_weights(order: int, points: int, keeps_ties: bool) -> np.ndarray:
    """The weight of each product. A tie counts as half a rise, if it counts at all."""
    times = np.indices((points,) * order, dtype=np.int32)
    changes = np.diff(times, axis=0)
    table = np.zeros((order, order))
    for rises in range(order):
        for ties in range(order - rises):
            for up in range(ties + 1):
                share = Fraction(math.comb(ties, up), 2**ties)
                table[rises, ties] += share * magnus_coefficient(rises + up, order)
    weights = table[(changes > 0).sum(axis=0), (changes == 0).sum(axis=0)]
    if not keeps_ties:
        weights *= np.diff(np.sort(times, axis=0), axis=0).all(axis=0)
    return weights.astype(complex)


def magnus_sum(increments: np.ndarray, orders: Sequence[int], keeps_ties: bool) -> np.ndarray:
    """The sum of the discretised Magnus terms of these `orders`.

    Args:
        increments: -i H dt on the grid of one step.
        keeps_ties: Whether products in which a grid point comes twice are in the sum.
    """
    weights = [_magnus_weights(order, len(increments), keeps_ties) for order in orders]
    return sum_of_products(weights, increments)


def dyson_sum(increments: np.ndarray, order: int) -> np.ndarray:
    """The series of the product of the exponentials of the `increments`, up to `order`."""
    terms = np.zeros((order + 1, *increments.shape[1:]), complex)
    terms[0] = np.eye(increments.shape[1])
    for increment in increments:
        powers = terms.copy()
        for power in range(1, order + 1):
            powers = increment @ powers[:-1] / power
            terms[power:] += powers
    return terms.sum(axis=0)


def exponent_matrix(
    operators: OperatorSum, exponent: Exponent
) -> np.ndarray | scipy.sparse.csr_array:
    """The sum of angle times operator in `exponent`, whose indices are into `operators`."""
    angles = np.zeros(len(operators))
    for index, angle in exponent:
        angles[index] += float(angle)
    return operators.weighted(angles)


def multiplied(
    operators: OperatorSum, exponents: Iterable[Exponent], states: np.ndarray
) -> np.ndarray:
    """The columns of `states` after each of the `exponents` of `operators` in turn."""
    for exponent in exponents:
        generator = -1j * exponent_matrix(operators, exponent)
        if isinstance(generator, np.ndarray):
            states = exponential(generator) @ states
        else:
            states = scipy.sparse.linalg.expm_multiply(generator, states)
    return states

"""What the pieces of a circuit should be, from matrices alone."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import lru_cache, reduce
from typing import NamedTuple, Self

import numpy as np
import scipy.sparse.linalg

from magnus_ft.analysis.enclosures.integral import integral
from magnus_ft.analysis.model import Model, model_of
from magnus_ft.analysis.reference.dense import evolved, exponential
from magnus_ft.analysis.reference.magnus_series import magnus_coefficient
from magnus_ft.analysis.reference.operator_sum import OperatorSum
from magnus_ft.analysis.schedules.formula import Exponent
from magnus_ft.problem import Problem
from magnus_ft.simulation.periodic import period_of, periodic_propagator
from magnus_ft.simulation.recording import sum_of_products


class Solution(NamedTuple):
    """The columns of `initial`, the `final` ones that H makes of them, and `against`, the means."""

    initial: np.ndarray
    final: np.ndarray
    against: str

    @classmethod
    def of(cls, problem: Problem, columns: int | None = None) -> Self:
        """Solve `problem` from the identity, or from fewer random orthonormal `columns`."""
        states, suffix = np.eye(2**problem.qubits), ""
        if columns and columns < len(states):
            draws = np.random.default_rng(0).normal(size=(len(states), columns, 2)) @ [1, 1j]
            states, suffix = np.linalg.qr(draws)[0], f", on {columns} random states"
        period = period_of(model_of(problem))
        if period is None:
            return cls(states, evolved(problem, states), f"the ODE solver{suffix}")
        if period:
            whole, against = periodic_propagator(problem, period), "the ODE solver, by periods"
        else:
            constant = problem.hamiltonian(problem.start + problem.time / 2)
            whole, against = exponential(-1j * problem.time * constant), "the exponential of H"
        return cls(states, whole @ states, against + suffix)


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

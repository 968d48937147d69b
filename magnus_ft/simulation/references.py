"""What each layer should be, from dense matrices alone."""

import math
from fractions import Fraction
from functools import lru_cache, reduce

import numpy as np

from magnus_ft.analysis.dense import dense_model, exponential
from magnus_ft.analysis.functions.integral import integral
from magnus_ft.analysis.series import magnus_coefficient
from magnus_ft.analysis.splitting import factors, layered
from magnus_ft.planning.methods.oracle_based import OracleMethod
from magnus_ft.planning.plan import Plan
from magnus_ft.simulation.recording import sum_of_products


def hamiltonian_on_grid(plan: Plan, step: int) -> np.ndarray:
    """H at each grid point, in the interaction picture and without the identity."""
    assert isinstance(plan.builder, OracleMethod) and plan.points
    grid = plan.builder.source.grid(plan.steps, plan.points, step)
    return dense_model(plan.model).hamiltonian(grid.times)


def increments(plan: Plan, samples: np.ndarray) -> np.ndarray:
    """-i H dt for each cell of the grid."""
    return -1j * plan.model.time / (plan.steps * len(samples)) * samples


@lru_cache(maxsize=8)
def _magnus_weights(order: int, points: int, construction: str) -> np.ndarray:
    """The weight of each product. A tie counts as half a rise, or in the paper's not at all."""
    times = np.indices((points,) * order, dtype=np.int32)
    changes = np.diff(times, axis=0)
    table = np.zeros((order, order))
    for rises in range(order):
        for ties in range(order - rises):
            for up in range(ties + 1):
                share = Fraction(math.comb(ties, up), 2**ties)
                table[rises, ties] += share * magnus_coefficient(rises + up, order)
    weights = table[(changes > 0).sum(axis=0), (changes == 0).sum(axis=0)]
    if construction == "paper":
        weights *= np.diff(np.sort(times, axis=0), axis=0).all(axis=0)
    return weights.astype(complex)


def magnus_sum(plan: Plan, samples: np.ndarray, orders: range) -> np.ndarray:
    """The sum of these discretised Magnus terms, given H on the grid of one step."""
    weights = [_magnus_weights(order, plan.points, plan.construction) for order in orders]
    return sum_of_products(weights, increments(plan, samples))


def dyson_sum(plan: Plan, samples: np.ndarray) -> np.ndarray:
    """The series of `staircase`, up to the plan's order."""
    terms = np.zeros((plan.order + 1, *samples.shape[1:]), complex)
    terms[0] = np.eye(samples.shape[1])
    for increment in increments(plan, samples):
        powers = terms.copy()
        for power in range(1, plan.order + 1):
            powers = increment @ powers[:-1] / power
            terms[power:] += powers
    return terms.sum(axis=0)


def staircase(plan: Plan, samples: np.ndarray) -> np.ndarray:
    """The propagator of H held constant on each cell."""
    return reduce(np.matmul, map(exponential, increments(plan, samples)[::-1]))


def product_formula_step(plan: Plan, step: int) -> np.ndarray:
    """Without the phase of the identity term."""
    model, terms = plan.model, layered(plan.model).terms
    duration = Fraction(model.time) / plan.steps
    product = np.eye(2**model.qubits, dtype=complex)
    for layer, start, stop in factors(plan.order, len(terms)):
        span = (step + start) * duration, (step + stop) * duration
        angle = float(integral(terms[layer].coefficient, *span, model.time))
        product = exponential(-1j * angle * terms[layer].operator.matrix(model.qubits)) @ product
    return product


def identity_phase(plan: Plan, first: int, last: int) -> complex:
    """The phase that the identity term gives steps `first` to `last`."""
    model, duration = plan.model, Fraction(plan.model.time) / plan.steps
    area = integral(model.identity, first * duration, (last + 1) * duration, model.time)
    return complex(np.exp(-1j * float(area)))


def discretized_evolution(plan: Plan) -> np.ndarray:
    """The lab-frame product of the steps, with the grid and the truncation as its only errors."""
    product = np.eye(2**plan.model.qubits, dtype=complex)
    for step in range(plan.steps):
        samples = hamiltonian_on_grid(plan, step)
        if plan.method == "dyson":
            product = staircase(plan, samples) @ product
        else:
            product = exponential(magnus_sum(plan, samples, range(1, plan.order + 1))) @ product
    to_lab = dense_model(plan.model).frame_evolution(np.array(plan.model.time))
    return identity_phase(plan, 0, plan.steps - 1) * to_lab @ product

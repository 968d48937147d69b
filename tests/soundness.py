"""Each bound beside the true error. The tests run a few seeds, and the benchmarks hundreds."""

import math
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from bloqs.baselines.dyson import amplified_error, series_tail
from magnus_ft import Problem, discretized_magnus_term, magnus_term, propagator, truncation_error
from magnus_ft.analysis.bounds import quadrature
from magnus_ft.analysis.bounds.certified import certified_bound
from magnus_ft.analysis.bounds.schedule_error import schedule_bound
from magnus_ft.analysis.bounds.theorem import theorem_bound
from magnus_ft.analysis.model import model_of
from magnus_ft.analysis.reference.dense import dense_model, exponential
from magnus_ft.analysis.schedules.formula import commutator_free, splitting
from magnus_ft.analysis.schedules.layers import layerings
from magnus_ft.analysis.schedules.mesh import mesh_of
from magnus_ft.analysis.schedules.schemes import COMMUTATOR_FREE, SPLITTINGS
from magnus_ft.analysis.segments.step_placement import step_placement
from magnus_ft.planning.search.step_count import least_steps
from tests.random_problems import ROWS, random_problem

# The accuracy of the dense references.
NOISE = 2e-11

_MOST_EXPONENTIALS = 200


class Comparison(NamedTuple):
    bound_name: str
    true: float
    bound: float
    strength: float = 0.0

    @property
    def holds(self):
        return self.true <= self.bound + NOISE


def distance(first, second):
    return float(np.linalg.norm(first - second, 2))


def in_turn(matrices):
    return reduce(lambda earlier, later: later @ earlier, matrices)


def comparisons(seed):
    model = model_of(random_problem(seed))
    problem = Problem(model.terms, model.time, qubits=model.qubits, frame=model.frame)
    exact = propagator(problem)
    yield from _magnus(problem, model)
    yield from _grids(problem, model, seed)
    yield from _dyson(model, exact)
    yield from _schedules(model, exact, seed)


def _magnus(problem, model):
    for steps in (1, 3, 10, ROWS):
        strength = model.enclosed.peak() / steps
        for order in range(1, 7):
            true = truncation_error(problem, order, steps)
            yield Comparison("certified", true, certified_bound(model, order, steps), strength)
            yield Comparison("theorem", true, theorem_bound(model, order, steps), strength)


def _grids(problem, model, seed):
    facts = quadrature.regularity(model.enclosed_in_frame)
    order, steps = 1 + seed // 4 % 3, 5
    points = {1: 64, 2: 16, 3: 8}[order]
    edges = np.linspace(0, problem.time, steps + 1)
    spans = [(k, *edges[j : j + 2]) for j in range(steps) for k in range(1, order + 1)]
    exact = np.array([magnus_term(problem, *span) for span in spans])
    for name, bound in (
        ("paper", quadrature.paper_quadrature),
        ("sort-free", quadrature.midpoint_quadrature),
    ):
        errors = exact - [discretized_magnus_term(problem, *span, points, name) for span in spans]
        by_step = errors.reshape(steps, order, *errors.shape[1:]).sum(axis=1)
        true = sum(distance(error, 0) for error in by_step)
        yield Comparison(f"{name} quadrature", true, bound(facts, order, steps, points))


def dyson_product(model, steps, order, points):
    """The amplified Dyson series of H on a grid, step after step."""
    dense, size, spacing = dense_model(model), 2**model.qubits, model.time / (steps * points)
    drives = -1j * spacing * dense.hamiltonian(spacing * (np.arange(steps * points) + 0.5))
    blocks = []
    for step in drives.reshape(steps, points, size, size):
        terms = [np.eye(size), *[np.zeros((size, size))] * order]
        for drive in step:
            powers = [
                np.linalg.matrix_power(drive, k) / math.factorial(k) for k in range(order + 1)
            ]
            terms = [sum(powers[j] @ terms[k - j] for j in range(k + 1)) for k in range(order + 1)]
        half = sum(terms) / 2
        blocks.append(3 * half - 4 * half @ half.conj().T @ half)
    return dense.frame_evolution(np.array(model.time)) @ in_turn(blocks)


def _dyson(model, exact):
    facts = quadrature.regularity(model.enclosed_in_frame)
    steps = int(facts.size / np.log(2)) + 1
    for order, points in ((2, 2), (6, 16)):
        found = dyson_product(model, steps, order, points)
        bound = steps * amplified_error(series_tail(facts.size / steps, order))
        bound += quadrature.staircase_quadrature(facts, steps, points)
        yield Comparison("dyson", distance(found, exact), bound)


def formulas(model, layering="terms"):
    """One for each scheme."""
    return [splitting(model, scheme, layering) for scheme in SPLITTINGS] + [
        commutator_free(model, scheme) for scheme in COMMUTATOR_FREE
    ]


def _schedules(model, exact, seed):
    """Each seed takes a third of the schemes, on one step and on as many as a plan might."""
    names, breaks = layerings(model), int(model.enclosed.cells.knots.any(axis=1).sum())
    for formula in formulas(model, names[seed % len(names)])[seed // 4 % 3 :: 3]:
        needed = least_steps(partial(schedule_bound, formula), 1e-4)
        for steps in (1, min(needed + 1, _MOST_EXPONENTIALS // len(formula.members) + 2)):
            true = formula_error(formula, exact, steps)
            yield Comparison(formula.scheme.name, true, schedule_bound(formula, steps))
        if mesh := step_placement(formula).for_least_error(max(steps, breaks + 1)):
            true = formula_error(formula, exact, mesh)
            yield Comparison("unequal steps", true, schedule_bound(formula, mesh))
        if model.enclosed.aligned_steps == ROWS:
            true = formula_error(formula, exact, ROWS)
            yield Comparison("steps near knots", true, schedule_bound(formula, ROWS))


def formula_error(formula, exact, steps):
    matrices = [operator.matrix(formula.qubits) for operator in formula.operators]
    exponentials = [
        exponential(-1j * sum(float(angle) * matrices[index] for index, angle in exponent))
        for step in range(mesh_of(steps, formula.time).firsts[-1])
        for exponent in formula.exponents(steps, step)
    ]
    return distance(in_turn(exponentials), exact)

"""Whole segmented plans beside their true error, on problems with a jump and a narrow pulse."""

import numpy as np

import magnus_ft
from magnus_ft import Problem
from magnus_ft.analysis.enclosures.integral import integral
from magnus_ft.analysis.reference.dense import dense_model, exponential
from tests.random_problems import random_operator, random_problem
from tests.soundness import Comparison, distance, dyson_product, in_turn

METHODS = {
    "sort-free": 2,
    "commutator-free": 4,
    "trotter": 4,
    "paper": 2,
    "dyson": None,
    "floquet": None,
}


def eventful_problem(seed):
    rng, base = np.random.default_rng([seed, 1]), random_problem(seed)
    jump, peak = rng.uniform(0.1, 0.9, 2) * base.time
    width = base.time * 10 ** rng.uniform(-4, -2)
    events = [f"3*(t > {jump})", f"exp(-((t - {peak})/{width})**2)/{width}"]
    terms = [*base.terms, *((each, random_operator(rng, base.qubits)) for each in events)]
    return Problem(terms, base.time, qubits=base.qubits, frame=base.frame)


def driven_problem(seed):
    """A fast drive that is switched on, which Floquet-Magnus cuts into stretches between kicks."""
    rng = np.random.default_rng([seed, 2])
    drive = f"(1 + (t > {rng.uniform(0.2, 0.8)}))*cos({rng.uniform(200, 900)}*t)"
    slow = f"1 + {rng.uniform(-1, 1)}*t"
    return Problem([(drive, "X0"), (slow, "Z0"), (0.5, random_operator(rng, 2))], 1, qubits=2)


def ideal_product(plan):
    """The plan with exact exponentials and integrals, so that only truncation is left."""
    return in_turn(map(_ideal_segment, plan.segments))


def _ideal_segment(segment):
    model, design, method = segment.model, segment.design, segment.builder
    if method.is_compiled:
        matrices = [each.matrix(model.qubits) for each in method.formula(design).operators]
        sums = (sum(float(a) * matrices[g] for g, a in each) for each in method.exponents(design))
        product = in_turn(exponential(-1j * each) for each in sums)
    elif method.name == "dyson":
        product = dyson_product(model, design.steps, design.order, design.points)
    else:
        dense, edges = dense_model(model), np.linspace(0, model.time, design.steps + 1)
        steps = (exponential(terms.sum(0)) for terms in dense.magnus_terms(design.order, edges))
        product = dense.frame_evolution(np.array(model.time)) @ in_turn(steps)
    area = integral(model.identity, 0, method.duration(design) * design.steps, model.time)
    return np.exp(-1j * float(area)) * product


def segmented_comparisons(seed):
    """The seeds take the methods in turn."""
    name, order = list(METHODS.items())[seed % len(METHODS)]
    problem = (driven_problem if name == "floquet" else eventful_problem)(seed)
    # The Dyson series has no form without its grid, which must be small enough to sum over.
    grid = {"points": 8} if name == "dyson" else {}
    error = 0.3 if grid else 1e-2
    plan = magnus_ft.plan(problem, method=name, order=order, segments="auto", error=error, **grid)
    bound = plan.error.truncation + plan.error.oracle + plan.error.quadrature * bool(grid)
    true = distance(ideal_product(plan), magnus_ft.propagator(problem))
    yield Comparison(f"{name} in segments", true, bound)

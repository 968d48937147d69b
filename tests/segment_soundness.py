"""Whole segmented plans beside their true error, on problems with a jump and a narrow pulse."""

import numpy as np

import magnus_ft
from magnus_ft import Problem
from magnus_ft.analysis.enclosures.integral import integral
from magnus_ft.analysis.reference.dense import dense_model, exponential
from tests.random_problems import random_operator, random_problem
from tests.soundness import Comparison, distance, in_turn

METHODS = {"sort-free": 2, "commutator-free": 4, "trotter": 4}


def eventful_problem(seed):
    rng, base = np.random.default_rng([seed, 1]), random_problem(seed)
    jump, peak = rng.uniform(0.1, 0.9, 2) * base.time
    width = base.time * 10 ** rng.uniform(-4, -2)
    events = [f"3*(t > {jump})", f"exp(-((t - {peak})/{width})**2)/{width}"]
    terms = [*base.terms, *((each, random_operator(rng, base.qubits)) for each in events)]
    return Problem(terms, base.time, qubits=base.qubits, frame=base.frame)


def ideal_product(plan):
    """The plan with exact exponentials and integrals, so that only truncation is left."""
    return in_turn(map(_ideal_segment, plan.segments))


def _ideal_segment(segment):
    model, design, method = segment.model, segment.design, segment.builder
    if method.is_compiled:
        matrices = [each.matrix(model.qubits) for each in method.formula(design).operators]
        sums = (sum(float(a) * matrices[g] for g, a in each) for each in method.exponents(design))
        product = in_turn(exponential(-1j * each) for each in sums)
    else:
        dense, edges = dense_model(model), np.linspace(0, model.time, design.steps + 1)
        steps = (exponential(terms.sum(0)) for terms in dense.magnus_terms(design.order, edges))
        product = dense.frame_evolution(np.array(model.time)) @ in_turn(steps)
    area = integral(model.identity, 0, method.duration(design) * design.steps, model.time)
    return np.exp(-1j * float(area)) * product


def segmented_comparisons(seed):
    problem = eventful_problem(seed)
    exact = magnus_ft.propagator(problem)
    for name, order in METHODS.items():
        plan = magnus_ft.plan(problem, method=name, order=order, segments="auto", error=1e-2)
        bound = plan.error.truncation + plan.error.oracle
        yield Comparison(f"{name} in segments", distance(ideal_product(plan), exact), bound)

"""Seeded driven chains, calibrated on a few spins and checked on many."""

from typing import NamedTuple

import numpy as np

from magnus_ft import PauliSum, Problem
from magnus_ft.experiments.calibration import Calibration, Instance, NoFigure, schedule_curves
from magnus_ft.experiments.calibration.reference import reference_for
from magnus_ft.planning.options import Options
from tests.free_fermions import exact_means, schedule_means

_KETS = {"0": [1, 0], "1": [0, 1], "+": [0.5**0.5, 0.5**0.5], "-": [0.5**0.5, -(0.5**0.5)]}


def product_state(pattern, spins):
    state = np.ones(1)
    for letter in (pattern * spins)[:spins]:
        state = np.kron(state, _KETS[letter])
    return state


class Chain(NamedTuple):
    """Terms whose operators are text in n, the number of spins."""

    terms: list
    time: float
    state: str
    observables: tuple = ("X[i]/n for i in range(n)", "Z[n//2 - 1] Z[n//2]")
    bias: float = 3e-3

    def problem(self, spins):
        return Problem(self.terms, self.time, parameters={"n": spins})

    def operators(self, spins):
        return [PauliSum.parse(each, {"n": spins}) for each in self.observables]

    def instance(self, spins):
        state = product_state(self.state, spins)
        return Instance(self.problem(spins), state, self.operators(spins), f"n = {spins}")

    def calibration(self, spins, sizes, times=None, **options):
        instances = [self.instance(each) for each in sizes]
        real = self.problem(spins), self.operators(spins)
        options = Options(**{"method": "best", **options})
        extrapolate = list(sizes) != [spins]
        return Calibration(*real, instances, times or [self.time], options, extrapolate=extrapolate)


def ising(seed):
    """A chain of free fermions, with its field, drive, time, state and bias drawn at random."""
    random = np.random.default_rng(seed)
    field, depth, rate, time = random.uniform([0.4, 0.1, 0.5, 2], [1.8, 1.0, 5, 15]).round(2)
    drive = [f"{depth}*sin({rate}*t)", f"{depth}*(2*t/T - 1)", f"{depth}*cos({rate}*t)*sin(pi*t/T)"]
    terms = [
        (1, "Z[i] Z[j] for i, j in chain(n)"),
        (f"{field} + {drive[seed % 3]}", "X[i] for i in range(n)"),
    ]
    state, bias = random.choice(["0", "+", "01", "++-"]), random.choice([1e-2, 3e-3, 1e-3])
    return Chain(terms, float(time), str(state), bias=float(bias))


def not_integrable(seed):
    """The same with a field along Z, or with XX and YY couplings in turn."""
    chain, random = ising(seed), np.random.default_rng([1, seed])
    extra = ["Z[i] for i in range(n)", "X[i] X[j] + 0.6 Y[i] Y[j] for i, j in chain(n)"][seed % 2]
    terms = [*chain.terms, (round(random.uniform(0.3, 0.9), 2), extra)]
    return chain._replace(terms=terms, time=round(1 + chain.time / 2, 2))


def true_and_claimed(chain, spins, sizes, **options):
    """The true bias of each observable and its extrapolated figure, or None if there is none."""
    try:
        found = chain.calibration(spins, sizes, **options).plans([chain.bias] * 2, chain.bias / 10)
    except NoFigure:
        return None
    if len(chain.terms) == 2:
        given = chain.state, chain.operators(spins)
        true = schedule_means(found.plans[0], *given) - exact_means(chain.problem(spins), *given)
    else:
        real = chain.instance(spins)
        exact = reference_for(real, [chain.time], chain.bias / 10).means
        true = (schedule_curves(found.plans, real) - exact)[0]
    return np.abs(true), found.errors[0]

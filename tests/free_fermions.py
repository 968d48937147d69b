"""Exact errors and expectation values on an open Ising chain of any length.

With Majorana operators c, X_i = i c_(2i) c_(2i+1) and Z_i Z_(i+1) = i c_(2i+1) c_(2i+2). So the
evolution rotates the 2n operators among themselves, and that rotation determines it up to a sign.
"""

import numpy as np
from scipy import sparse
from scipy.integrate import solve_ivp

from magnus_ft import PauliSum, Problem
from magnus_ft.planning.plans.schedule import Schedule


def ising_chain(spins, time, disorder=0.0):
    """An anneal from fields to couplings, whose strengths are uniform in 1 +- `disorder`."""
    strengths = iter(1 + disorder * np.random.default_rng(0).uniform(-1, 1, 2 * spins))
    fields = PauliSum.of(([(i, "X")], next(strengths)) for i in range(spins))
    bonds = PauliSum.of(([(i, "Z"), (i + 1, "Z")], next(strengths)) for i in range(spins - 1))
    return Problem([("t/T - 1", fields), ("-t/T", bonds)], time=time)


def _couplings(operator, spins):
    """Between each Majorana operator and the next."""
    couplings = np.zeros(2 * spins - 1)
    for string, weight in operator.without_identity().terms:
        first = string[0][0]
        assert string in (((first, "X"),), ((first, "Z"), (first + 1, "Z"))), string
        couplings[2 * first + len(string) - 1] = 2 * weight
    return couplings


def _generator(couplings):
    return sparse.diags_array([couplings, -couplings], offsets=[1, -1])


def exact_rotation(problem):
    assert problem.frame is None
    size = 2 * problem.qubits
    parts = [(term.coefficient, _couplings(term.operator, size // 2)) for term in problem.terms]

    def rate(time, flat):
        couplings = sum(coefficient(time) * each for coefficient, each in parts)
        return (_generator(couplings) @ flat.reshape(size, size)).ravel()

    span, start = (problem.start, problem.start + problem.time), np.eye(size).ravel()
    solution = solve_ivp(rate, span, start, "DOP853", t_eval=span[1:], rtol=1e-11, atol=1e-13)
    return solution.y.reshape(size, size)


def _rotate(rotation, couplings):
    """In place. Commuting strings turn separate pairs, and any others need the Taylor series."""
    if not (couplings[1:] * couplings[:-1]).any():
        pairs = np.flatnonzero(couplings)
        cos, sin = np.cos(couplings[pairs, None]), np.sin(couplings[pairs, None])
        first, second = rotation[pairs], rotation[pairs + 1]
        rotation[pairs], rotation[pairs + 1] = (
            cos * first + sin * second,
            cos * second - sin * first,
        )
        return
    generator, term, bound, n = _generator(couplings), rotation, 1.0, 0
    while bound > 1e-17:
        n += 1
        term, bound = generator @ term / n, bound * 2 * np.abs(couplings).max() / n
        rotation += term


def schedule_error(formula, exact, steps):
    """The operator-norm distance. The eigenphases of U^-1 V are sums of +- half of its angles."""
    couplings = [_couplings(operator, formula.qubits) for operator in formula.operators]
    rotation = np.eye(len(exact))
    for step in range(steps):
        for exponent in formula.exponents(steps, step):
            _rotate(rotation, sum(float(angle) * couplings[index] for index, angle in exponent))
    angles = np.abs(np.angle(np.linalg.eigvals(exact.T @ rotation)))
    return 2 * np.sin(min(angles.sum() / 4, np.pi) / 2)


def exact_means(problem, state, observables):
    """The expectation values at the end of `problem`.

    `state` is repeated along the chain, and is all of + and -, or all of 0 and 1. The `observables`
    are sums of X_i and Z_i Z_(i+1), as H is.
    """
    return _means(exact_rotation(problem), state, observables)


def schedule_means(plan, state, observables):
    """As `exact_means`, but after the schedule of `plan`."""
    schedule = Schedule.of(plan)
    couplings = [_couplings(operator, schedule.qubits) for operator in schedule.operators]
    rotation = np.eye(2 * schedule.qubits)
    for exponent in schedule.exponents():
        _rotate(rotation, sum(float(angle) * couplings[index] for index, angle in exponent))
    return _means(rotation, state, observables)


def _means(rotation, state, observables):
    """A state of 0 and 1 has the same means as its mixture with its flip, which is Gaussian."""
    spins = len(rotation) // 2
    signs = np.resize([1 if letter in "+0" else -1 for letter in state], spins)
    initial = np.zeros(2 * spins - 1)
    if set(state) <= set("+-"):
        initial[::2] = signs
    else:
        assert set(state) <= set("01"), state
        initial[1::2] = signs[1:] * signs[:-1]
    final = np.diagonal(rotation @ (_generator(initial) @ rotation.T), 1)
    return np.array(
        [_couplings(each, spins) @ final / 2 + each.identity_weight for each in observables]
    )

"""The light cone's bound, against an ODE solver on the whole problem."""

import numpy as np
import pytest

from magnus_ft import PauliSum, Problem
from magnus_ft.analysis.model import model_of
from magnus_ft.analysis.reference.dense import evolved
from magnus_ft.experiments.light_cone import MOST_STAGES, LightCone
from magnus_ft.experiments.observables import Observable, renumbered
from tests.proved_bias import true_and_proved_bias


def light_cone(problem, *texts):
    return LightCone(model_of(problem), [Observable(text, PauliSum.parse(text)) for text in texts])


def carried_back(problem, operator):
    """U^dagger O U, whose norm covers every initial state."""
    evolution = evolved(problem, np.eye(2**problem.qubits))
    return evolution.conj().T @ operator.matrix(problem.qubits) @ evolution


def random_chain(seed, spins=6):
    rng = np.random.default_rng(seed)

    def strings(letters):
        sites = range(spins + 1 - len(letters))
        return PauliSum.of((enumerate(letters, site), rng.uniform(-1, 1)) for site in sites)

    coupling = rng.choice(["ZZ", "XY", "YZ"])
    terms = [(f"cos({rng.uniform(1, 9)}*t)", strings(coupling)), ("1 - t", strings("X"))]
    if seed % 2:
        terms.append(("heaviside(t - 0.3)", strings("YY")))
    return Problem(terms, time=0.4, start=0.1, frame=strings("Z") if seed % 3 == 0 else None)


@pytest.mark.parametrize("seed", range(6))
def test_no_mean_moves_by_more_than_the_cones_bias_in_any_state(seed):
    problem, texts = random_chain(seed), ("Z0", "0.3 X0 Y1 - 0.2 Z1")
    cone = light_cone(problem, *texts).within(0.05, MOST_STAGES if seed > 1 else 1)
    assert cone.bias <= 0.05 and cone.qubits == tuple(range(len(cone.qubits)))
    assert len(cone.qubits) < problem.qubits
    for operator in map(PauliSum.parse, texts):
        inside = carried_back(cone.problem, operator)
        outside = np.eye(2 ** (problem.qubits - len(cone.qubits)))
        moved = np.linalg.norm(np.kron(inside, outside) - carried_back(problem, operator), 2)
        assert 0 < moved <= cone.bias


def test_the_bound_is_nearly_reached_when_one_string_is_dropped():
    problem = Problem([(1, "Z1 Z2"), (1, "X1"), (1, "Z0")], time=0.05)
    operator = PauliSum.parse("Z1")
    cone = light_cone(problem, "Z1").within(0.01)
    assert cone.qubits == (1,)
    inside = carried_back(cone.problem, renumbered(operator, {1: 0}))
    whole = np.kron(np.kron(np.eye(2), inside), np.eye(2))
    moved = np.linalg.norm(whole - carried_back(problem, operator), 2)
    assert 0.95 * cone.bias < moved <= cone.bias


def driven_chain(sites, time=3):
    bonds, fields = f"Z[i] Z[j] for i, j in chain({sites})", f"X[i] for i in range({sites})"
    return Problem([(1, bonds), ("1 + 0.5*sin(2*t)", fields)], time=time)


def test_a_longer_chain_has_the_same_cone():
    short, long = (light_cone(driven_chain(n), f"Z{n // 2}").within(1e-3, 3) for n in (100, 1000))
    assert (short.problem, short.bias) == (long.problem, long.bias)
    assert [qubit + 450 for qubit in short.qubits] == list(long.qubits)
    assert len(short.qubits) < 30


@pytest.mark.parametrize(("sites", "time"), [(6, 10), (300, 1000)])
def test_there_is_no_cone_if_the_observable_can_reach_everything(sites, time):
    assert light_cone(driven_chain(sites, time), "Z3").within(1e-3) is None


@pytest.mark.parametrize("seed", [0, 3])
def test_the_true_bias_on_a_hundred_free_fermions_is_within_the_proved_one(seed):
    true, proved = true_and_proved_bias(seed, longest_time=2)
    assert 0 < true <= proved

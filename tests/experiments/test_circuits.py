"""The Bloqs of an experiment, against matrices and closed forms."""

import itertools
from functools import reduce

import numpy as np
import pytest
from attrs import frozen

import magnus_ft
from bloqs.experiments.amplitude_estimation import (
    AmplitudeEstimation,
    FourierTransform,
    ObservableReflection,
    ReflectionUnless,
    Window,
)
from bloqs.experiments.sampling import BasisChange, SamplingRun
from bloqs.experiments.states import EvolvedState, ProductPreparation
from bloqs.framework import BlockEncodingRoutine, gates
from bloqs.pauli_strings import commuting_sets
from magnus_ft import PauliSum
from magnus_ft.costs.rollup import tally
from magnus_ft.experiments.window import failure_bound, shortest_window
from tests.checker import amplitudes, block_on, check, check_counts

EPS = 1e-6


@frozen
class Leaky(BlockEncodingRoutine):
    """cos(0.4) Ry(0.9) on one qubit, so that it fails often enough to see."""

    alpha = epsilon = system_bitsize = ancilla_bitsize = 1

    def build(self, circuit, system, ancilla):
        circuit.add(gates.RotationY.by(0.9, EPS), system)
        circuit.add(gates.RotationY.by(0.8, EPS), ancilla)


LEAKY = np.cos(0.4) * np.array([[np.cos(0.45), -np.sin(0.45)], [np.sin(0.45), np.cos(0.45)]])
PLUS_ONE = ProductPreparation(((1, 1), (0, 1)), EPS)


def random_site(rng, size):
    vector = rng.normal(size=size) + 1j * rng.normal(size=size)
    return tuple(vector / np.linalg.norm(vector))


@pytest.mark.parametrize(
    ("sites", "is_clifford"),
    [
        (((1, 0), (0, 1j), (0, 0, 1, 0)), True),
        (tuple((0.5**0.5, 0.5**0.5 * phase) for phase in (1, -1, 1j, -1j)), True),
        (tuple(random_site(np.random.default_rng(size), size) for size in (2, 4)), False),
        (((0.6, 0, -0.8, 0),), False),
    ],
)
def test_a_product_state_is_prepared(sites, is_clifford):
    bloq = ProductPreparation(sites, EPS)
    matrix = block_on(bloq)
    assert abs(np.vdot(reduce(np.kron, sites), matrix[:, 0])) == pytest.approx(1, abs=1e-12)
    assert (magnus_ft.cost_of(bloq).t_count == 0) == is_clifford
    check(bloq, block=matrix)


def test_the_evolution_acts_on_its_own_qubits_before_the_basis_changes():
    state, prepared = EvolvedState(PLUS_ONE, Leaky(), (1,)), block_on(PLUS_ONE)
    check(state, block=np.kron(np.eye(2), LEAKY) @ prepared)
    run = SamplingRun(state, BasisChange((((0, "X"),),), 2))
    check(run, block=np.kron(np.array([[1, 1], [1, -1]]) / 2**0.5, LEAKY) @ prepared)


@pytest.mark.parametrize("seed", range(8))
def test_a_basis_change_turns_commuting_strings_into_their_parities(seed):
    rng = np.random.default_rng(seed)
    drawn = PauliSum.of((enumerate(rng.choice(list("IXYZ"), 4)), 1) for _ in range(60))
    strings = [string for string, _ in drawn.without_identity().terms]
    rng.shuffle(order := np.arange(len(strings)))
    largest = max(commuting_sets([[strings[index]] for index in order]), key=len)
    bloq = BasisChange(tuple(strings[order[index]] for index in largest), 4)
    matrix = block_on(bloq)
    assert len(largest) > 3
    for string, (sign, qubits) in zip(bloq.strings, bloq.parities, strict=True):
        turned = matrix @ PauliSum.of([(string, 1)]).matrix(4) @ matrix.conj().T
        parity = PauliSum.of([([(qubit, "Z") for qubit in qubits], sign)])
        np.testing.assert_allclose(turned, parity.matrix(4), atol=1e-12)
    if seed == 0:
        check(bloq, block=matrix)


def test_strings_that_anticommute_are_refused():
    with pytest.raises(ValueError, match="X0 and Z0 anticommute"):
        BasisChange((((0, "X"),), ((0, "Z"),)), 1)


@pytest.mark.parametrize("bitsize", [1, 3])
def test_the_fourier_transform(bitsize):
    size = 2**bitsize
    expected = np.fft.ifft(np.eye(size), norm="ortho")
    check(FourierTransform(bitsize, EPS), block=expected, on=("x",))


OBSERVABLE = PauliSum.parse("0.5 X0 Z1 - 0.25 X1 + 0.75 Y0")


def test_the_observables_reflection_selects_a_string_unless_the_evolution_failed():
    reflection = ObservableReflection(OBSERVABLE.terms[:2], 0.3, 2, 1, EPS)
    first, second = (PauliSum.of([(s, np.sign(w))]).matrix(2) for s, w in OBSERVABLE.terms[:2])
    zero, one, z = np.diag([1, 0]), np.diag([0, 1]), np.diag([1, -1])
    parts = [
        (first, zero, zero, np.eye(2)),
        (second, zero, one, np.eye(2)),
        (np.eye(4), one, np.eye(2), z),
    ]
    matrix = sum(reduce(np.kron, factors) for factors in parts)
    registers = ("system", "ancilla", "selection")
    check(reflection, block=matrix, on=registers)
    expected = np.kron(zero, matrix) + np.kron(one, np.eye(32))
    check(ReflectionUnless(reflection, 1, 1), block=expected, on=("counter", *registers))


def outcome_probabilities(window, phase):
    """The textbook distribution of phase estimation."""
    heights = np.repeat(np.sqrt(window.stairs), 2**window.stair_bits)
    kicked = heights / np.linalg.norm(heights) * np.exp(1j * phase * np.arange(len(heights)))
    return np.abs(np.fft.fft(kicked, 2**window.bitsize, norm="ortho")) ** 2


@pytest.mark.parametrize("window", [Window((1, 3, 4, 4, 3, 1), 0, 1), Window((1, 2, 2, 1), 1, 0)])
def test_amplitude_estimation_is_phase_estimation_of_the_arccosine_of_the_mean(window):
    state, score = EvolvedState(PLUS_ONE, Leaky(), (1,)), 0.3
    reflection = ObservableReflection(OBSERVABLE.terms, score, 2, 1, EPS)
    bloq = AmplitudeEstimation(state, reflection, window, EPS)
    final = np.kron([0.5**0.5, 0.5**0.5], LEAKY[:, 1])
    mean = (final @ OBSERVABLE.matrix() @ final).real / OBSERVABLE.norm
    phase = np.arccos(mean + score * (1 - final @ final))
    found = np.zeros(2**window.bitsize)
    for ((counter,), *_), amplitude in amplitudes(bloq).items():
        found[counter] += abs(amplitude) ** 2
    expected = (outcome_probabilities(window, phase) + outcome_probabilities(window, -phase)) / 2
    np.testing.assert_allclose(found, expected, atol=1e-10)
    for form in (bloq, bloq.adjoint(), bloq.controlled()):
        check_counts(form)


@pytest.mark.parametrize(
    ("precision", "failure"), list(itertools.product([1.9, 0.3, 0.004], [0.4, 0.04, 1e-3]))
)
def test_a_window_fails_no_more_often_than_its_bound_at_any_phase(precision, failure):
    window = shortest_window(precision, failure)
    grid = 2 * np.pi * np.arange(2**window.bitsize) / 2**window.bitsize
    worst = max(
        outcome_probabilities(window, phase)[np.cos(grid - phase) < np.cos(precision)].sum()
        for phase in np.linspace(0, grid[1], 17)
    )
    assert worst <= failure_bound(window, min(precision, np.pi / 2)) <= failure
    if precision < 0.01:
        assert worst > 0.6 * failure


def test_the_cost_of_a_long_estimation_takes_no_loop_over_its_calls():
    window = shortest_window(1e-9, 0.04)
    state = EvolvedState(PLUS_ONE, Leaky(), (1,))
    bloq = AmplitudeEstimation(
        state, ObservableReflection(OBSERVABLE.terms, 0, 2, 1, 0.1), window, 0.1
    )
    assert 5e9 < window.length < 6.5e9
    assert tally(bloq).precisions[EPS] == 2 * (window.length - 1)

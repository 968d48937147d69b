import numpy as np
import pytest
import scipy.linalg

from magnus_ft import PauliSum
from magnus_ft.simulation.state_vector.pauli_action import PauliAction, mean_of, real_form


def random_state(random, qubits):
    state = random.normal(size=(2**qubits, 2)) @ [1, 1j]
    return state / np.linalg.norm(state)


def random_string(random, qubits):
    return list(enumerate(random.choice(list("IIXYZ"), qubits)))


@pytest.mark.parametrize("qubits", [1, 2, 4, 6])
def test_random_sums_act_as_their_matrices(qubits):
    random = np.random.default_rng(qubits)
    for _ in range(20):
        operators = [
            PauliSum.of((random_string(random, qubits), random.normal()) for _ in range(count))
            for count in random.integers(1, 3, random.integers(1, 4))
        ]
        weights = random.normal(size=len(operators)) * random.choice([1e-9, 1, 30])
        matrix = sum(w * each.matrix(qubits) for w, each in zip(weights, operators, strict=True))
        action, state = PauliAction(operators, qubits), random_state(random, qubits)
        vector = real_form(state)
        derivative = action.derivative(vector, weights)
        np.testing.assert_allclose(derivative, real_form(-1j * matrix @ state), atol=1e-12)
        assert mean_of(vector, derivative) == pytest.approx(np.vdot(state, matrix @ state).real)
        action.exponentiate(vector, weights)
        expected = scipy.linalg.expm(-1j * matrix) @ state
        np.testing.assert_allclose(vector, real_form(expected), atol=1e-11)


def test_a_state_of_many_blocks_and_tiles():
    """Strings on disjoint qubits commute, and reach within a block, a tile, or further."""
    random, qubits = np.random.default_rng(0), 15
    paulis = {letter: PauliSum.parse(f"{letter}0").matrix() for letter in "XYZ"}
    for _ in range(6):
        groups = random.permutation(qubits).reshape(5, 3)
        strings = [[(q, random.choice(list("XYZ"))) for q in group] for group in groups]
        angles, state = random.normal(size=5), random_state(random, qubits)
        action = PauliAction([PauliSum.of([(each, 1)]) for each in strings], qubits)

        def times(string, state):
            for qubit, letter in string:
                state = (paulis[letter] @ state.reshape(2**qubit, 2, -1)).ravel()
            return state

        vector = real_form(state)
        change = sum(-1j * a * times(each, state) for a, each in zip(angles, strings, strict=True))
        np.testing.assert_allclose(action.derivative(vector, angles), real_form(change), atol=1e-14)
        for angle, string in zip(angles, strings, strict=True):
            state = np.cos(angle) * state - 1j * np.sin(angle) * times(string, state)
        action.exponentiate(vector, angles)
        np.testing.assert_allclose(vector, real_form(state), atol=1e-14)

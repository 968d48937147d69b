from collections import Counter
from fractions import Fraction

import cirq
import numpy as np
import pytest
from qualtran.bloqs.basic_gates import Rx, Ry, XPowGate, YPowGate
from scipy.linalg import block_diag, expm

from bloqs.framework import Controlled
from bloqs.framework.angles import PI, reduced
from bloqs.oracles.frame import FrameEvolution
from bloqs.oracles.time_functions import Carrier, Position
from bloqs.primitives.bitwise import ZeroReflection
from bloqs.primitives.lookup import SelectPaulis
from bloqs.primitives.prepare import AliasPrepare, RotationPrepare, UniformPrepare
from bloqs.primitives.rotations import HammingWeightRotations, MultiplexedRotation, PauliRotations
from magnus_ft import PauliSum
from magnus_ft.costs.rollup import tally
from tests.checker import amplitudes, block_on, check, check_counts

EPS = 1e-9


def index_probabilities(prepare):
    check_counts(prepare)
    weights = Counter()
    for (ancilla, *_), amplitude in amplitudes(prepare).items():
        weights[ancilla[0] >> prepare.ancilla_bitsize - prepare.index_bitsize] += (
            abs(amplitude) ** 2
        )
    return np.array([weights[index] for index in range(2**prepare.index_bitsize)])


@pytest.mark.parametrize("count", [2, 3, 5, 6, 7, 8, 12, 100])
def test_uniform_prepare(count):
    found = index_probabilities(UniformPrepare(count, EPS))
    np.testing.assert_allclose(found, (np.arange(len(found)) < count) / count, atol=1e-12)


@pytest.mark.parametrize("seed", range(6))
def test_weighted_prepares(seed):
    rng = np.random.default_rng(seed)
    weights = rng.random(2 + seed) * (np.arange(2 + seed) != 2)
    exact = index_probabilities(RotationPrepare((tuple(weights),), EPS))
    np.testing.assert_allclose(exact[: len(weights)], weights / weights.sum(), atol=1e-12)
    alias = AliasPrepare((tuple(weights),), 5)
    assert np.abs(index_probabilities(alias) - exact).sum() <= alias.rounding


@pytest.mark.parametrize(("axis", "gate"), [("Y", cirq.ry), ("Z", cirq.rz)])
@pytest.mark.parametrize("count", [1, 2, 8])
def test_multiplexed_rotation(axis, gate, count):
    angles = tuple(np.random.default_rng(count).normal(size=count) * 5)
    expected = block_diag(*(cirq.unitary(gate(angle)) for angle in angles))
    check(MultiplexedRotation(axis, angles, EPS), block=expected, on=["address", "target"])


def test_zero_reflection():
    check(ZeroReflection(3), block=np.diag([-1] + [1] * 7), on=["x"])


def test_select_paulis():
    terms = PauliSum.parse("X0 Y1 - Z1 - Y0 + Z0 Z1").terms
    select = SelectPaulis(tuple(s for s, _ in terms), tuple(w < 0 for _, w in terms), 2)
    expected = block_diag(*(PauliSum.of([term]).matrix(2) for term in terms))
    check(select, block=expected, on=["index", "system"])


@pytest.mark.parametrize("kind", [PauliRotations, HammingWeightRotations])
@pytest.mark.parametrize("text", ["X0 X1 - Y0 Y1 + Z2", "Z0 Z1 + Z1 Z2 - Z0 Z2 + Z0 - Z1"])
def test_pauli_rotations(kind, text):
    operator = PauliSum.parse(text) * 0.7
    check(kind(operator.terms, 1.3, 3, EPS), block=expm(-1.3j * operator.matrix(3)))


def test_frame_evolution():
    frame = PauliSum.parse("3 X0 Y1 - 2 Z0 Z1")
    times = 0.4 + 0.1 * (np.arange(4) - 1.5)
    expected = block_diag(*(expm(-1j * time * frame.matrix(2)) for time in times))
    check(FrameEvolution(frame.terms, 0.4, 0.1, 2, 2, EPS), block=expected, on=["time", "system"])


def test_position():
    expected = np.diag([1] * 8 + [1 - (2 * time + 1) / 8 for time in range(8)])
    check(Position(3, False), block=expected, on=["flag", "time"])


@pytest.mark.parametrize("coefficients", [(0.3, 17.0), (0.3, -2.0, 0.9)])
def test_carrier(coefficients):
    phases = np.polyval(coefficients[::-1], np.arange(8) - 3.5)
    flips = [np.array([[0, np.exp(-1j * phase)], [np.exp(1j * phase), 0]]) for phase in phases]
    expected = block_diag(np.eye(16), *flips)
    check(Carrier(coefficients, 3, EPS), block=expected, on=["flag", "time", "target"])


def test_a_huge_angle_keeps_its_digits():
    assert float(reduced(4 * 10**20 * PI + Fraction(1, 3))) == pytest.approx(1 / 3, abs=1e-16)


@pytest.mark.parametrize("kind", [Rx, Ry, XPowGate, YPowGate])
def test_a_users_rotation_keeps_its_precision_under_control(kind):
    gate = kind(0.3, eps=1e-20)
    controlled = Controlled(gate)
    expected = block_diag(np.eye(2), gate.tensor_contract())
    np.testing.assert_allclose(block_on(controlled, ["ctrl", "q"]), expected, atol=1e-12)
    assert tally(controlled).synthesis_error == pytest.approx(1e-20, abs=0)

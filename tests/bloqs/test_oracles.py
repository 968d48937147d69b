from fractions import Fraction

import attrs
import numpy as np
import pytest
from scipy.linalg import block_diag, expm

import magnus_ft
from bloqs.framework.to_cirq import operations, register_qubits
from magnus_ft import Problem, samples
from magnus_ft.analysis.model import model_of
from magnus_ft.costs.rollup import tally
from magnus_ft.planning.circuits.ham_t_source import OracleSource
from magnus_ft.simulation.blocks import apply_block
from tests.checker import block_on, check, check_counts

KNOTS = [0, 0.13, 0.5, 0.55, 1.2, 1.3, 2]
VALUES = [0, 1, -0.5, -0.5, 0.8, 0.2, -1]
COEFFICIENTS = {
    "polynomial": "t**2 - 0.9",
    "sinusoid": "sin(40*t + 0.3)",
    "general": "tanh(t - 1)*exp(-t/4)",
    "chirp": "cos(30*t + 11*t**2)",
    "envelope": "(t - 0.7)*cos(1e6*t)",
    "kink": "abs(t - 0.9) - 0.4",
    "hold": samples(KNOTS, VALUES, interpolation="hold"),
    "linear": samples(KNOTS, VALUES),
    "cubic": samples(KNOTS, VALUES, interpolation="cubic"),
}


def expected_block(problem, times):
    def at(time):
        frame = (problem.frame or magnus_ft.PauliSum()).matrix(problem.qubits)
        turn = expm(-1j * frame * time)
        return turn.conj().T @ (problem.hamiltonian(time) - frame) @ turn

    return block_diag(*map(at, times))


def oracles(problem, steps, points, tolerance, most_rotations=512, offset=Fraction(1, 2)):
    """Each style that can meet the tolerance, at a first, a middle and a last step."""
    source = OracleSource(model_of(problem), "compiled", offset)
    for design in source.designs(steps, points, tolerance, most_rotations):
        if sum(design.degrees) > 3:
            continue
        blank = source.blank(design, steps, points, 1e-9)
        for step in (0, steps // 2, steps - 1):
            oracle = source.oracle(design, steps, points, 1e-9, step)
            assert tally(oracle).t_count == tally(blank).t_count
            assert oracle.epsilon == pytest.approx(source.error(design, steps, points))
            assert oracle.epsilon * problem.time <= tolerance
            yield design, oracle, expected_block(problem, source.grid(steps, points, step).times)


def assert_encodes(oracle, expected):
    found = float(oracle.alpha) * block_on(oracle, ["time", "system"])
    assert np.linalg.norm(found - expected, 2) <= oracle.epsilon + 1e-9


@pytest.mark.parametrize("offset", [Fraction(0), Fraction(1, 2)])
@pytest.mark.parametrize("name", COEFFICIENTS)
def test_compiled_oracle_is_within_its_error_at_every_grid_point(name, offset):
    problem = Problem([(COEFFICIENTS[name], "X0 - 0.5 Y0"), (-0.3, "Z0")], time=2)
    styles = set()
    for design, oracle, expected in oracles(problem, 5, 8, 2e-2, offset=offset):
        assert_encodes(oracle, expected)
        styles.add(design.style)
    assert "table" in styles and len(styles) > 1


@pytest.mark.parametrize("name", ["polynomial", "envelope", "linear"])
def test_alias_sampling_is_within_its_error(name):
    problem = Problem([(COEFFICIENTS[name], "X0"), (-0.3, "Z0")], time=2)
    found = list(oracles(problem, 3, 4, 1.5, most_rotations=0))
    for _, oracle, expected in found:
        assert_encodes(oracle, expected)
    assert found


@pytest.mark.parametrize("name", ["chirp", "linear"])
def test_every_form_of_the_oracle_agrees_and_it_is_its_own_inverse(name):
    problem = Problem([(COEFFICIENTS[name], "X0 Y1 + 0.4 Z0")], time=2, frame="7 Z0 - 3 Z1")
    _, oracle, expected = list(oracles(problem, 3, 4, 1e-3))[1]
    check(oracle, block=expected / float(oracle.alpha), on=["time", "system"], atol=1e-3)
    qubits = [qubit for register in register_qubits(oracle).values() for qubit in register]
    state = np.random.default_rng(0).normal(size=2 ** len(qubits))
    np.testing.assert_allclose(
        apply_block(2 * list(operations(oracle)), qubits, state), state, atol=1e-9
    )


def test_a_long_sum_is_split_by_the_size_of_its_weights():
    strings = [f"{a}0 {b}1 {c}2 {d}3" for a in "XYZ" for b in "XYZ" for c in "XYZ" for d in "XYZ"]
    text = " + ".join(f"{1 + index % 2} {string}" for index, string in enumerate(strings))
    _, oracle, expected = next(oracles(Problem([(1, text)], time=1), 1, 1, 1e-6))
    assert len(oracle.blocks) == 2
    check_counts(oracle)
    assert_encodes(oracle, expected)


def test_weights_above_alpha_are_refused():
    _, oracle, _ = next(oracles(Problem([("1 + t", "X0")], time=1), 2, 2, 1e-3))
    with pytest.raises(ValueError, match="Raise alpha"):
        tally(attrs.evolve(oracle, alpha=Fraction(1, 10)))


@pytest.mark.parametrize("name", ["polynomial", "general", "envelope", "linear"])
def test_cost_is_logarithmic_in_the_grid(name):
    source = OracleSource(
        model_of(Problem([(COEFFICIENTS[name], "X0")], time=2)), "compiled", Fraction(1, 2)
    )

    def t_count(bits):
        design = min(source.designs(50, 2**bits, 1e-6, 16), key=lambda each: sum(each.degrees))
        return tally(source.oracle(design, 50, 2**bits, 1e-9, 7)).t_count

    assert t_count(40) - t_count(30) == t_count(20) - t_count(10) > 0

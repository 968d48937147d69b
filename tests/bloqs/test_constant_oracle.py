from fractions import Fraction

import attrs
import numpy as np
import pytest
from scipy.linalg import expm

from bloqs.baselines.product_formula import Layer, LayerExponential, ProductFormulaStep
from bloqs.framework import width
from bloqs.oracles.constant import ConstantGenerator, NodeSumHamT
from bloqs.primitives.draw import _share_out
from bloqs.primitives.grid import GridLookup, GridSelect, OneHot
from magnus_ft import PauliSum, Problem, plan
from magnus_ft.analysis import qsp
from magnus_ft.costs.rollup import tally
from magnus_ft.planning.circuits import (
    Operators,
    OracleShape,
    constant_oracle,
    oracle_shapes,
    qubitised,
    rotations,
)
from tests.checker import block_on, check

MIXED = Operators(
    (
        PauliSum.parse("X0 - X1 + Y0 Y1 + Z0 X1 - Y1 + 0.3 Z0 + 0.7 Y0 Z1"),
        PauliSum.parse("2 X0 - 2 X1 + 0.5 Z0 + Z0 Z1"),
    ),
    2,
)
ANGLES = (Fraction(3, 10), Fraction(-1, 4))


def exponent(operators, angles):
    pairs = zip(angles, operators.sums, strict=True)
    return sum(float(angle) * each.matrix(operators.qubits) for angle, each in pairs)


def random_sum(rng, qubits, count):
    letters = rng.choice(list("IXYZ"), (count, qubits))
    terms = [(enumerate(row), rng.normal()) for row in letters]
    return PauliSum.of(terms).without_identity()


@pytest.mark.parametrize("count", [1, 2, 3, 5, 8, 11])
def test_one_hot_sets_one_wire_and_folds_large_values(count):
    size = 2 ** (count - 1).bit_length()
    wire = [x if x < count else x - size // 2 for x in range(size)]
    check(OneHot(count), classical=lambda x=0: {"hot": 1 << (count - 1 - wire[x])})
    assert OneHot(count).spans == [wire.count(each) for each in range(count)]
    assert tally(OneHot(count)).toffoli == max(0, count - 2)
    assert tally(OneHot(count).adjoint()).toffoli == 0


@pytest.mark.parametrize(("rows", "columns"), [(1, 4), (3, 4), (4, 3), (5, 6)])
def test_grid_lookup_reads_every_cell_with_an_and_for_two_rows(rows, columns):
    table = np.random.default_rng(rows).integers(0, 16, rows * columns).tolist()
    words = {
        1 << (rows + columns - 1 - cell // columns) | 1 << (columns - 1 - cell % columns): word
        for cell, word in enumerate(table)
    }
    lookup = GridLookup.of(table, 4, rows)
    check(
        lookup,
        classical=lambda hot: {"word": words[hot], "junk": ...},
        inputs=[{"hot": hot} for hot in words],
    )
    blank = GridLookup.of([0] * len(table), 4, rows)
    assert tally(lookup).toffoli == tally(blank).toffoli == 4 * (rows // 2)
    assert tally(lookup.adjoint()).toffoli == 0


@pytest.mark.parametrize("column_bits", [1, 2, 3])
def test_grid_select_applies_each_string_with_its_phase(column_bits):
    strings = [string for string, _ in random_sum(np.random.default_rng(1), 2, 200).terms]
    strings = (*strings, strings[3])
    negative = tuple(number % 3 == 0 for number in range(16))
    block = np.zeros((16, 4, 16, 4), complex)
    for number, (string, sign) in enumerate(zip(strings, negative, strict=True)):
        block[number, :, number] = PauliSum.of([(string, (-1) ** sign)]).matrix(2)
    select = GridSelect(strings, negative, 2, column_bits)
    check(select, block=block.reshape(64, 64), on=("index", "system"))


@pytest.mark.parametrize(
    "shape",
    [
        OracleShape(),
        OracleShape(member_bits=3, column_bits=1),
        OracleShape(member_bits=1, keep_bits=5),
        OracleShape(member_bits=3, keep_bits=6, table_rows=1, column_bits=2),
        OracleShape(member_bits=0, keep_bits=6, table_rows=3, column_bits=2),
        OracleShape(member_bits=3, keep_bits=5, table_rows=5),
    ],
    ids=repr,
)
def test_constant_oracle_encodes_its_sum_at_its_one_norm(shape):
    oracle, expected = constant_oracle(MIXED, ANGLES, shape, 1e-9), exponent(MIXED, ANGLES)
    assert float(oracle.alpha) == pytest.approx(0.4 + 0.9 + 0.035 + 0.21 + 0.25)
    found = block_on(oracle)
    assert np.linalg.norm(float(oracle.alpha) * found - expected, 2) <= oracle.epsilon + 1e-12
    assert oracle.epsilon < 0.07
    check(ConstantGenerator(oracle, oracle.epsilon), block=found)
    blank = constant_oracle(MIXED, None, shape, 1e-9)
    assert (tally(blank).t_count, width(blank)) == (tally(oracle).t_count, width(oracle))
    assert tally(oracle).queries == 1


@pytest.mark.parametrize("seed", range(6))
def test_alias_probabilities_are_within_their_stated_rounding(seed):
    rng = np.random.default_rng(seed)
    operators = Operators((random_sum(rng, 2, 4 + 3 * seed),), 2)
    shape = OracleShape(keep_bits=int(rng.integers(2, 7)), table_rows=(1, 3, 2)[seed % 3])
    oracle = constant_oracle(operators, [Fraction(1)], shape, 1e-9)
    error = float(oracle.alpha) * block_on(oracle) - exponent(operators, [1])
    strings = [PauliSum.of([(string, 1)]).matrix(2) for string, _ in operators.sums[0].terms]
    assert sum(abs(np.trace(each @ error)) / 4 for each in strings) <= oracle.epsilon


@pytest.mark.parametrize("seed", range(40))
def test_slots_of_two_sizes_can_hold_any_weights(seed):
    rng = np.random.default_rng(seed)
    capacities = (16 * rng.integers(1, 3, rng.integers(1, 12))).tolist()
    weights = rng.random(rng.integers(1, len(capacities) + 1)) ** rng.choice([0, 0.1, 1, 9])
    got = np.zeros(len(capacities))
    slots = _share_out(weights.tolist(), capacities)
    for capacity, (first, units, second) in zip(capacities, slots, strict=True):
        assert 0 <= units < capacity
        got[first] += units
        got[second] += capacity - units
    assert np.abs(got[: len(weights)] - sum(capacities) * weights / weights.sum()).max() <= 1
    assert not got[len(weights) :].any()


@pytest.mark.parametrize(
    "shape", [OracleShape(member_bits=1), OracleShape(keep_bits=3, table_rows=3)]
)
def test_qubitisation_exponentiates_what_the_oracle_encodes(shape):
    oracle = constant_oracle(MIXED, ANGLES, shape, 1e-9)
    encoded = float(oracle.alpha) * block_on(oracle)
    found = block_on(qubitised(oracle, 8, 1e-9))
    assert np.linalg.norm(found - expm(-1j * encoded), 2) <= qsp.two_way_error(oracle.alpha, 8)


@pytest.mark.parametrize("shape", [OracleShape(), OracleShape(keep_bits=6, table_rows=1)], ids=repr)
def test_a_node_sum_weighs_the_grid_points_in_one_query(shape):
    problem = Problem([("cos(3*t)", "X0"), ("t", "Z0")], time=1)
    inner = plan(problem, order=1, steps=1, points=4, prepare="rotations").part("oracle")
    weights = tuple(Fraction(each, 10) for each in (3, -1, 0, 5))
    oracle = NodeSumHamT(oracle=inner, weights=weights, draw=shape.draw(4, 1e-9))
    times = (np.arange(4) + 0.5) / 4
    expected = sum(float(w) * problem.hamiltonian(t) for w, t in zip(weights, times, strict=True))
    found = block_on(oracle)
    assert np.linalg.norm(float(oracle.alpha) * found - expected, 2) <= oracle.epsilon + 1e-12 < 0.1
    check(oracle, block=found)
    assert tally(oracle).queries == 1


def test_an_exponent_of_zero_is_the_identity():
    oracle = constant_oracle(MIXED, [Fraction(0)] * 2, OracleShape(), 1e-9)
    np.testing.assert_allclose(block_on(qubitised(oracle, 2, 1e-9)), np.eye(4), atol=1e-12)


def test_precision_is_the_least_that_meets_the_rounding():
    shape = OracleShape(keep_bits=36, table_rows=3).within(100, 1e-7)
    coarser = attrs.evolve(shape, keep_bits=shape.keep_bits - 1)
    assert shape.draw(100, 1).rounding <= 1e-7 < coarser.draw(100, 1).rounding


def test_many_strings_on_few_qubits_cost_well_under_a_toffoli_each():
    operators = Operators((random_sum(np.random.default_rng(0), 10, 2000),), 10)
    (shape,) = oracle_shapes(operators, "auto")
    assert tally(constant_oracle(operators, None, shape, 1e-9)).toffoli < 2000 / 2.3


def test_commuting_operators_share_their_rotations():
    operators = Operators(
        (PauliSum.parse("Z0 - Z1 + Z2 + 0.5 Z0 Z1"), PauliSum.parse("3 Z0 - 3 Z1 + 3 Z2 + Z1 Z2")),
        3,
    )
    step, blank = (
        ProductFormulaStep(rotations(operators, angles, 511, 1e-9), 3) for angles in (ANGLES, None)
    )
    check(step, block=expm(-1j * exponent(operators, ANGLES)))
    assert tally(step).t_count == tally(blank).t_count
    assert (tally(step).rotations, tally(step).toffoli) == (4, 1)


def test_one_operator_is_one_layer():
    operator = PauliSum.parse("Z0 - Z1 + Z2 + 0.5 Z0 Z1")
    assert rotations(Operators((operator,), 3), ANGLES[:1], 15, 1e-9) == (
        LayerExponential(Layer(operator.terms, 15), ANGLES[0], 3, 1e-9),
    )

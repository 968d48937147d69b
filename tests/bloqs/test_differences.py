"""Lookups by differences read the same tables, with the same Ands and qubits and fewer CNOTs."""

from itertools import product

import attrs
import numpy as np
import pytest

from bloqs.primitives.differences import tree_differences
from bloqs.primitives.grid import GridLookup, GridLookupByDifferences, GridSelect
from bloqs.primitives.lookup import Lookup
from magnus_ft.costs.rollup import cost_of
from tests.checker import block_on, check
from tests.costs.test_clifford_and_depth import walked


def words(seed, count, bitsize):
    return tuple(np.random.default_rng(seed).integers(0, 2**bitsize, count).tolist())


@pytest.mark.parametrize("count", [1, 2, 3, 6, 8])
def test_a_unary_lookup_gives_each_entry(count):
    table = words(count, count, 4)
    lookup = Lookup(table, 4, by_differences=True)
    inputs = [{"address": address} for address in range(count)] if count > 1 else [{}]
    check(lookup, classical=lambda address=0: {"word": table[address]}, inputs=inputs)
    for form in (lookup, lookup.controlled()):
        assert cost_of(form).clifford == walked(form)[0]


def test_no_other_choice_of_words_sets_fewer_bits():
    for table in product((0, 1), repeat=4):
        fewest = min(
            root
            + (root ^ low)
            + (root ^ high)
            + sum(map(int.__xor__, table, (low, low, high, high)))
            for root, low, high in product((0, 1), repeat=3)
        )
        assert sum(tree_differences(table).values()) == fewest


@pytest.mark.parametrize("rows, columns, bitsize", [(1, 4, 12), (3, 4, 8), (5, 3, 4)])
def test_a_grid_lookup_gives_each_cell(rows, columns, bitsize):
    table = words(rows, rows * columns, bitsize)
    lookup = GridLookupByDifferences.of(table, bitsize, rows)
    cells = {
        1 << (columns + rows - 1 - row) | 1 << (columns - 1 - column): table[row * columns + column]
        for row, column in product(range(rows), range(columns))
    }
    inputs = [{"hot": hot} for hot in cells]
    check(lookup, classical=lambda hot: {"word": cells[hot], "junk": ...}, inputs=inputs)
    assert cost_of(lookup).clifford == walked(lookup)[0]


def test_select_applies_the_same_strings_under_control():
    strings = tuple(((0, first), (1, second)) for first, second in product("XYZ", repeat=2))[:8]
    plain = GridSelect(strings, (False, True) * 4, system_bitsize=2, column_bitsize=1)
    light = attrs.evolve(plain, by_differences=True)
    blocks = (block_on(each.controlled(), ("ctrl", "index", "system")) for each in (plain, light))
    np.testing.assert_allclose(*blocks, atol=1e-12)


def test_a_large_table_takes_far_fewer_cnots_and_nothing_else_changes():
    table = words(0, 192, 50)
    for plain, light, share in (
        (GridLookup.of(table, 50, 3), GridLookupByDifferences.of(table, 50, 3), 0.5),
        (Lookup(table, 50), Lookup(table, 50, by_differences=True), 0.72),
    ):
        assert cost_of(plain) == cost_of(light)
        assert cost_of(light).clifford < share * cost_of(plain).clifford

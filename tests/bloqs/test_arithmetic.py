import math
from collections import Counter
from itertools import pairwise, permutations, product

import numpy as np
import pytest

from bloqs.framework import gates
from bloqs.oracles.time_functions import FindPiece
from bloqs.primitives.arithmetic import Comparison, Increment, Multiplication
from bloqs.primitives.bitwise import BitwiseAnd, EqualNeighbours, Transversal, ZeroPrefixes
from bloqs.primitives.lookup import Lookup
from bloqs.primitives.permutations import (
    DescentCounter,
    DirectSampler,
    FactorialProduct,
    PermutationState,
    SwapUp,
)
from bloqs.primitives.sorting import Comparator, SortingNetwork, TimeOrderedState, comparators
from magnus_ft.costs.rollup import tally
from tests.checker import amplitudes, check, check_counts


@pytest.mark.parametrize("bitsize", [1, 2, 3])
def test_comparison_costs_n_and_is_free_to_undo(bitsize):
    def carries(x, y, tie):
        wins = [x % 2**n + tie > y % 2**n for n in range(1, bitsize + 1)]
        return {"carries": int("".join(str(int(win)) for win in wins), 2)}

    bloq = Comparison(bitsize)
    check(bloq, classical=carries)
    assert (tally(bloq).toffoli, tally(bloq.adjoint()).toffoli) == (bitsize, 0)


@pytest.mark.parametrize("bitsize", [1, 2, 4])
def test_increment(bitsize):
    check(
        Increment(bitsize),
        classical=lambda step, counter: {"counter": (counter + step) % 2**bitsize},
    )


@pytest.mark.parametrize("sizes", [(1, 1, 1), (3, 2, 5), (3, 3, 4), (2, 3, 2)])
def test_multiplication(sizes):
    check(Multiplication(*sizes), classical=lambda x, y: {"product": x * y % 2 ** sizes[2]})


def test_bitwise_routines():
    check(BitwiseAnd(2), classical=lambda x, y: {"product": x & y})
    check(Transversal(gates.SWAP, 2), classical=lambda x, y: {"x": y, "y": x})
    check(ZeroPrefixes(3), classical=lambda x: {"prefixes": 4 * (x < 4) + 2 * (x < 2) + (x < 1)})
    check(
        EqualNeighbours(3, 2),
        classical=lambda values: {"equal": 2 * (values[0] == values[1]) + (values[1] == values[2])},
    )


@pytest.mark.parametrize("size", [2, 3, 5, 8, 11])
def test_lookup_costs_the_same_whatever_the_data(size):
    table = tuple(np.random.default_rng(size).integers(8, size=size).tolist())
    inputs = [{"address": address} for address in range(size)]
    check(Lookup(table, 3), classical=lambda address: {"word": table[address]}, inputs=inputs)
    assert tally(Lookup(table, 3)).toffoli == tally(Lookup((0,) * size, 3)).toffoli == size - 2


@pytest.mark.parametrize("ends", [(2, 7), (0, 1, 7), (0, 2, 3, 6, 7), (4, 7, 7, 7, 7, 7)])
def test_find_piece(ends):
    check(FindPiece(ends, 3), classical=lambda time: {"piece": sum(time > end for end in ends)})


@pytest.mark.parametrize("count", range(1, 19))
def test_networks_sort_by_the_zero_one_principle(count):
    values = [(np.arange(2**count) >> wire & 1).astype(bool) for wire in range(count)]
    for first, second in comparators(count):
        values[first], values[second] = (
            values[first] | values[second],
            values[first] & values[second],
        )
    assert all((upper >= lower).all() for upper, lower in pairwise(values))


def test_networks_have_the_best_known_sizes():
    assert [len(comparators(count)) for count in (14, 15, 16)] == [51, 56, 60]


def test_comparator():
    def ordered(first, second):
        return {
            "first": max(first, second),
            "second": min(first, second),
            "swapped": second > first,
        }

    check(Comparator(3), classical=ordered)


@pytest.mark.parametrize(("count", "bitsize"), [(2, 2), (3, 2), (4, 1), (5, 2)])
def test_sorting_network(count, bitsize):
    check(
        SortingNetwork(count, bitsize),
        classical=lambda values: {"values": sorted(values, reverse=True), "record": ...},
    )


@pytest.mark.parametrize("count", [2, 3, 4, 5])
def test_descent_counter(count):
    check(
        DescentCounter(count),
        classical=lambda permutation: {"descents": sum(a > b for a, b in pairwise(permutation))},
        inputs=[{"permutation": list(each)} for each in permutations(range(count))],
    )


@pytest.mark.parametrize("count", [2, 3, 4, 5, 6, 9])
def test_factorial_product(count):
    def factorials(descents):
        value = math.factorial(descents) * math.factorial(count - 1 - descents)
        return {"partials": ..., "product": value}

    inputs = [{"descents": descents} for descents in range(count)]
    check(FactorialProduct(count), classical=factorials, inputs=inputs)


@pytest.mark.parametrize("count", [2, 3, 5])
def test_swap_up(count):
    bloq = SwapUp(count, 1)
    check_counts(bloq)
    for index, values in product(range(count), product((0, 1), repeat=count)):
        _, moved = bloq.call_classically(index=index, values=np.array(values))
        assert moved[0] == values[index] and sorted(moved) == sorted(values)


def test_direct_sampler():
    check(DirectSampler(3), block=np.diag(np.arange(8) / 8), on=["value"])


@pytest.mark.parametrize(("count", "bitsize"), [(2, 2), (3, 2), (5, 3)])
def test_time_ordered_state(count, bitsize):
    bloq = TimeOrderedState(count, bitsize)
    check_counts(bloq)
    weights = Counter()
    for (values, _, ties), amplitude in amplitudes(bloq).items():
        assert (ties == (0,)) == all(a > b for a, b in pairwise(values))
        if ties == (0,):
            weights[values] += abs(amplitude) ** 2
    assert len(weights) == math.comb(2**bitsize, count)
    assert np.allclose(list(weights.values()), math.factorial(count) / 2 ** (bitsize * count))


@pytest.mark.parametrize(("count", "key_bitsize"), [(2, 1), (3, 2), (5, 3)])
def test_permutation_state(count, key_bitsize):
    bloq = PermutationState(count, key_bitsize)
    check_counts(bloq)
    weights = Counter()
    for (_, _, collisions, permutation), amplitude in amplitudes(bloq).items():
        if collisions == (0,):
            weights[permutation] += abs(amplitude) ** 2
    assert set(weights) == set(permutations(range(count)))
    assert np.allclose(list(weights.values()), float(bloq.success) / math.factorial(count))

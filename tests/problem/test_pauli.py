import functools
import itertools
import time

import numpy as np
import pytest

from bloqs.pauli_strings import anticommuting_pair, commuting_sets, string_product
from magnus_ft.analysis.commutators.pauli_table import PauliTable
from magnus_ft.errors import InputError
from magnus_ft.problem import PauliSum, anticommute

MATRICES = {"I": np.eye(2), "X": [[0, 1], [1, 0]], "Y": [[0, -1j], [1j, 0]], "Z": np.diag([1, -1])}
LABELS = ["".join(letters) for letters in itertools.product("IXYZ", repeat=3)]


def kron(label):
    return functools.reduce(np.kron, [np.array(MATRICES[letter]) for letter in label])


def string(label):
    return tuple((qubit, letter) for qubit, letter in enumerate(label) if letter != "I")


def test_matrix_is_the_kronecker_product_with_qubit_zero_first():
    for label in LABELS:
        assert np.array_equal(PauliSum.of([(string(label), -2)]).matrix(3), -2 * kron(label))


def test_anticommutation_agrees_with_matrices():
    for a, b in itertools.product(LABELS[::3], LABELS):
        expected = not (kron(a) @ kron(b) + kron(b) @ kron(a)).any()
        assert anticommute(string(a), string(b)) == expected
        assert (anticommuting_pair([string(a), (), string(b)]) is not None) == expected


def test_the_product_agrees_with_matrices():
    for a, b in itertools.product(LABELS[::3], LABELS):
        phase, result = string_product(string(a), string(b))
        assert np.array_equal(phase * PauliSum.of([(result, 1)]).matrix(3), kron(a) @ kron(b))


def test_the_table_of_many_strings_agrees_with_the_one_product():
    strings = [string(label) for label in LABELS]
    table = PauliTable.of(strings, 3)
    left, right, swaps = table.anticommuting(table)
    products, rows, signs = table.brackets(table, left, right, swaps)
    results = products.strings()
    found = {
        (strings[a], strings[b]): (1j * sign, results[row])
        for a, b, row, sign in zip(left, right, rows, signs, strict=True)
    }
    pairs = itertools.product(strings, repeat=2)
    assert found == {pair: string_product(*pair) for pair in pairs if anticommute(*pair)}


def test_each_block_joins_the_first_set_with_which_it_commutes():
    blocks = [["XII", "IXI"], ["ZII"], ["XXI"], ["IZI", "IIZ"], ["YYI"], ["IIX"]]
    sets = commuting_sets([[string(label) for label in block] for block in blocks])
    assert sets == [[0, 2, 5], [1, 3], [4]]


def test_terms_are_merged_sorted_and_free_of_zeros():
    operator = PauliSum.parse("Z2 Y0 + X1 - 0.25 Y0 Z2 + 2 I - X1")
    assert operator.terms == (((), 2.0), (((0, "Y"), (2, "Z")), 0.75))
    assert (operator.norm, operator.identity_weight, operator.qubits) == (2.75, 2.0, 3)
    assert operator.without_identity() == PauliSum.parse("0.75 Y0 Z2")
    assert (operator - operator).terms == (operator * 0).terms == ()
    assert operator + operator == 2 * operator


def test_four_ys_and_a_real_weight_typed_as_complex():
    assert np.array_equal(PauliSum.parse("(0.5+0j) Y0 Y1 Y2 Y3").matrix(4), 0.5 * kron("YYYY"))


@pytest.mark.parametrize(
    ("short", "long"),
    [
        ("X0X1 + X_2*X_3", "X0 X1 + X2 X3"),
        ("g (X0 + X1)/4", "0.5 X0 + 0.5 X1"),
        ("(1 - Z0)(1 - Z1)", "I - Z0 - Z1 + Z0 Z1"),
        ("1/2 X0 \N{MINUS SIGN} sqrt(4) Z0", "0.5 X0 - 2 Z0"),
        ("(-1)^i Z[i] for i in range(3)", "Z0 - Z1 + Z2"),
        ("X[i] for i in range(1, 6, g)", "X1 + X3 + X5"),
        ("Z[i] Z[j] for i, j in ring(3)", "Z0 Z1 + Z1 Z2 + Z0 Z2"),
        ("Z[i] Z[j] for i, j in ring(2)", "Z0 Z1"),
        ("Z[i] X[(i + 1) % 3] for i in range(3)", "Z0 X1 + Z1 X2 + Z2 X0"),
        ("Z[i] Z[j]/(j - i) for i, j in pairs(3)", "Z0 Z1 + Z1 Z2 + 0.5 Z0 Z2"),
        ("Y[2*r + c] for r in range(2) for c in range(r + 1)", "Y0 + Y2 + Y3"),
        ("(1 - Z[i]) for i in range(2)", "2 I - Z0 - Z1"),
        ("2 (X[i] for i in range(2)) - Z0", "2 X0 + 2 X1 - Z0"),
    ],
)
def test_spellings(short, long):
    assert PauliSum.parse(short, {"g": 2}) == PauliSum.parse(long)


@pytest.mark.parametrize(("lattice", "distances"), [("grid", {1}), ("torus", {1, -1})])
def test_square_lattices_join_nearest_neighbours(lattice, distances):
    def neighbours(a, b):
        (r, c), (s, d) = divmod(a, 4), divmod(b, 4)
        down, across = {k % 3 for k in distances}, {k % 4 for k in distances}
        return (c == d and s - r in down) or (r == s and d - c in across)

    bonds = [pair for pair in itertools.combinations(range(12), 2) if neighbours(*pair)]
    expected = PauliSum.of(([(a, "Z"), (b, "Z")], 1) for a, b in bonds)
    assert PauliSum.parse(f"Z[i] Z[j] for i, j in {lattice}(3, 4)") == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0.5j X0", "not Hermitian"),
        ("X0 Z0", "qubit 0 appears twice"),
        ("XZ", "'X0 Z1'"),
        ("x0", "write 'X0'"),
        ("Q0", "neither a Pauli operator"),
        ("Z0 1", "character 4"),
        ("0,5 X0", "decimals with a point"),
        ("X0 +", "found the end"),
        ("", "empty"),
        ("t X0", "move t into the coefficient"),
        ("X[0.5]", "whole number"),
        ("Z0 + X[i] for i in range(3)", "would repeat this part"),
        ("X[-1]", "index from 0"),
        ("X0/Z1", "where a number belongs"),
        ("X[i] for i in ring(4)", "gives bonds"),
        ("X[i] for i, j in rings(4)", "did you mean 'ring'"),
        ("X[i] for i, j in grid(4)", r"grid\(rows, columns\)"),
        ("X999999999", "limit"),
        ("9**9**9 X0", "not finite"),
        ("X[i] for i in range(1e9)", "limit"),
        ("X[i] for i in range(99999) for j in range(99999)", "limit"),
        ("Z[i] Z[j] for i, j in pairs(99999)", "limit"),
        pytest.param("".join(f"(X{k} + Z{k})" for k in range(40)), "limit", id="product"),
        pytest.param("(" * 10_000 + "X0" + ")" * 10_000, "limit", id="brackets"),
    ],
)
def test_bad_operators_are_refused_at_once(text, message):
    start = time.process_time()
    with pytest.raises(InputError, match=message):
        PauliSum.parse(text)
    assert time.process_time() - start < 1

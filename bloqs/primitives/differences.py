"""Ways to write a table with fewer CNOTs, by writing only how each part differs from another.

None of them changes an And or a qubit of the lookup. A parity is a set of wires, held as the bits
of an integer, and adding it to another wire takes a CNOT for each member.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from bloqs.framework import bits_for


def tree_differences(table: Sequence[int]) -> dict[tuple[int, int], int]:
    """Words for the nodes of unary iteration, whose sum down each path is that entry of `table`.

    A node is its first entry and its number of entries. By Fitch's rule for parsimony, no other
    choice sets fewer bits.

    >>> tree_differences([6, 6, 6, 7])
    {(0, 4): 6, (3, 1): 1}
    """
    # For each node, the bits that may be 0 and those that may be 1 in a cheapest choice.
    allowed: dict[tuple[int, int], tuple[int, int]] = {}
    words: dict[tuple[int, int], int] = {}

    def children(first: int, count: int) -> tuple[tuple[int, int], ...]:
        half = 2 ** bits_for(count) // 2
        return ((first, half), (first + half, count - half)) if half else ()

    def rise(node: tuple[int, int]) -> tuple[int, int]:
        zeros, ones = ~table[node[0]], table[node[0]]
        if node[1] > 1:
            (left_0, left_1), (right_0, right_1) = map(rise, children(*node))
            zeros, ones = left_0 & right_0, left_1 & right_1
            disputed = ~(zeros | ones)
            zeros, ones = zeros | disputed, ones | disputed
        allowed[node] = zeros, ones
        return zeros, ones

    def fall(node: tuple[int, int], above: int) -> None:
        zeros, ones = allowed[node]
        value = above & ones | ~zeros
        if value != above:
            words[node] = value ^ above
        for child in children(*node):
            fall(child, value)

    if any(table):
        rise((0, len(table)))
        fall((0, len(table)), 0)
    return words


def nearest_first(pairs: Sequence[tuple[int, int]], wires: int) -> list[tuple[int, int, int]]:
    """An order of `pairs` of parities of so many `wires`, in which each is near the one before.

    Returns:
        The number of each pair, then its two parities, which may have changed places.

    >>> nearest_first([(7, 1), (1, 3)], wires=3)
    [(1, 1, 3), (0, 1, 7)]
    """
    parities = [*(parity for pair in pairs for parity in pair), 0]
    apart = _distances(_bits(parities, wires))
    partner = np.arange(len(parities) - 1) ^ 1
    taken = np.zeros(len(partner))
    order, left, right = [], -1, -1
    for _ in pairs:
        left = int(np.argmin(apart[left, :-1] + apart[right, partner] + taken))
        right = left ^ 1
        taken[[left, right]] = np.inf
        order.append((left // 2, parities[left], parities[right]))
    return order


def sparser_basis(parities: Sequence[int], wires: int) -> tuple[list[tuple[int, int]], list[int]]:
    """CNOTs among so many `wires`, after which the `parities` have fewer members in all.

    Where two wires are mostly used together, one is added to the other, which then serves for
    both. The best pairs form a minimum spanning tree, found here by Prim's method.

    Returns:
        Each CNOT as its control and target, and the parities in terms of the changed wires.

    >>> sparser_basis([3, 3, 3, 1], wires=2)
    ([(0, 1)], [2, 2, 2, 1])
    """
    uses = _bits(parities, wires).T
    # A CNOT between two wires must be undone as well.
    apart, cost = _distances(uses) + 2, uses.sum(axis=1, dtype=float)
    parents, is_open = np.full(wires, -1), np.ones(wires, dtype=bool)
    cnots, sparse = [], uses.copy()
    for _ in range(wires):
        wire = int(np.argmin(np.where(is_open, cost, np.inf)))
        is_open[wire] = False
        if parents[wire] >= 0:
            cnots.append((wire, int(parents[wire])))
            sparse[wire] ^= uses[parents[wire]]
        is_nearer = is_open & (apart[wire] < cost)
        cost[is_nearer], parents[is_nearer] = apart[wire, is_nearer], wire
    packed = np.packbits(sparse.T, axis=1, bitorder="little")
    return cnots[::-1], [int.from_bytes(row.tobytes(), "little") for row in packed]


def _bits(parities: Sequence[int], wires: int) -> NDArray[np.uint8]:
    """A row for each parity, and a column for each wire."""
    size = -(-wires // 8)
    data = np.frombuffer(b"".join(each.to_bytes(size, "little") for each in parities), np.uint8)
    return np.unpackbits(data.reshape(-1, size), axis=1, count=wires, bitorder="little")


def _distances(rows: NDArray[np.uint8]) -> NDArray[np.float32]:
    """The Hamming distance of each two rows. Sums of so few ones are exact in floating point."""
    ones = rows.astype(np.float32)
    weights = ones.sum(axis=1)
    return weights[:, None] + weights - 2 * (ones @ ones.T)

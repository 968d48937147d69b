"""Bit tables: one row of bits for each qubit, one column for each basis state.

A *plane* is one row, packed. Eight rows at a time can also be held as *octets*, one byte for
each basis state, which is the form in which states can be compared and reordered.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

# A Python int for few states, where numpy's cost per call would dominate, and an array of 64-bit
# words for many. Both have `&` and `^`, and the int 0 stands for an empty plane of any length.
# Planes are never changed in place, and their bits past the last state are zero.
Plane = Any

_MOST_STATES_IN_AN_INT = 1 << 14
_MOST_BITS_TO_UNPACK = 1 << 13
_TRANSPOSE_STAGES = [
    (np.uint64(7), np.uint64(0x00AA00AA00AA00AA)),
    (np.uint64(14), np.uint64(0x0000CCCC0000CCCC)),
    (np.uint64(28), np.uint64(0x00000000F0F0F0F0)),
]


def full_plane(states: int) -> Plane:
    """The plane that is 1 in each of so many `states`."""
    if states <= _MOST_STATES_IN_AN_INT:
        return (1 << states) - 1
    plane = np.full(_bytes_for(states) // 8, ~np.uint64(0), dtype="<u8")
    plane[-1] >>= np.uint64(-states % 64)
    return plane


def is_empty(plane: Plane) -> bool:
    """Whether `plane` is 0 in every state."""
    return not (plane if isinstance(plane, int) else plane.any())


def bits_of(plane: Plane, states: int) -> np.ndarray:
    """`plane` as one byte, 0 or 1, for each of its `states`."""
    return np.unpackbits(_bytes_of(plane, states), count=states, bitorder="little")


def octets_of(planes: Sequence[Plane], states: int) -> np.ndarray:
    """Bit b of entry [r, s] is the value of `planes[8 r + b]` in number s of the `states`."""
    rows, length = -(-len(planes) // 8), _bytes_for(states)
    if states * len(planes) <= _MOST_BITS_TO_UNPACK:
        joined = b"".join([plane.to_bytes(length, "little") for plane in planes])
        packed = np.frombuffer(joined, np.uint8).reshape(len(planes), length)
        bits = np.unpackbits(packed, axis=1, count=states, bitorder="little")
        return np.packbits(bits, axis=0, bitorder="little")
    tiles = np.zeros((rows, length, 8), np.uint8)
    for position, plane in enumerate(planes):
        tiles[position // 8, :, position % 8] = _bytes_of(plane, states)
    _transpose_tiles(tiles)
    return tiles.reshape(rows, 8 * length)[:, :states]


def planes_of(octets: np.ndarray, count: int) -> list[Plane]:
    """The first `count` planes of `octets`. It is the inverse of `octets_of`."""
    rows, states = octets.shape
    if states * count <= _MOST_BITS_TO_UNPACK:
        bits = np.unpackbits(octets, axis=0, count=count, bitorder="little")
        packed = list(np.packbits(bits, axis=1, bitorder="little"))
    else:
        padded = np.zeros((rows, 8 * _bytes_for(states)), np.uint8)
        padded[:, :states] = octets
        tiles = padded.reshape(rows, -1, 8)
        _transpose_tiles(tiles)
        packed = [tiles[position // 8, :, position % 8].copy() for position in range(count)]
    if states <= _MOST_STATES_IN_AN_INT:
        return [int.from_bytes(row.tobytes(), "little") for row in packed]
    return [row.view("<u8") for row in packed]


def integers_of(octets: np.ndarray) -> np.ndarray:
    """Up to eight rows of `octets` as one integer for each state, the first row the lowest."""
    table = np.zeros((octets.shape[1], 8), np.uint8)
    for position, row in enumerate(octets):
        table[:, position] = row
    return table.view("<i8")[:, 0]


def octets_of_integers(integers: np.ndarray, bits: int) -> np.ndarray:
    """The inverse of `integers_of` for `integers` of `bits` bits."""
    table = np.ascontiguousarray(integers, "<i8").view(np.uint8).reshape(-1, 8)
    return table[:, : -(-bits // 8)].T


def group_equal_columns(octets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For the states in `octets`, the group number of each, and one state of each group."""
    groups, members = _group_equal_integers(integers_of(octets[:8]))
    # Four rows at a time leave room for the group number in the same integer.
    for start in range(8, len(octets), 4):
        keys = integers_of(octets[start : start + 4])
        # Work qubits are mostly functions of the others, and then they split no group.
        if not np.array_equal(keys[members][groups], keys):
            groups, members = _group_equal_integers(groups << 32 | keys)
    return groups, members


def _group_equal_integers(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    if keys.view("<u8").max() < 4 * len(keys):  # A table is several times faster than a sort.
        table = np.full(4 * len(keys), -1, np.int32)
        table[keys] = np.arange(len(keys), dtype=np.int32)
        present = np.flatnonzero(table >= 0)
        members = table[present]
        table[present] = np.arange(len(present), dtype=np.int32)
        return table[keys].astype(np.int64), members
    order = keys.argsort()
    ordered = keys[order]
    starts_group = np.ones(len(keys), bool)
    starts_group[1:] = ordered[1:] != ordered[:-1]
    groups = np.empty(len(keys), np.int64)
    groups[order] = starts_group.cumsum() - 1
    return groups, order[starts_group]


def _bytes_for(states: int) -> int:
    return 8 * -(-states // 64)


def _bytes_of(plane: Plane, states: int) -> np.ndarray:
    if isinstance(plane, int):
        return np.frombuffer(plane.to_bytes(_bytes_for(states), "little"), np.uint8)
    return plane.view(np.uint8)


def _transpose_tiles(tiles: np.ndarray) -> None:
    """Transposes, in place, each 8 x 8 matrix of bits along the last axis."""
    for row in tiles.view("<u8"):
        for shift, mask in _TRANSPOSE_STAGES:
            moved = row >> shift
            moved ^= row
            moved &= mask
            row ^= moved
            moved <<= shift
            row ^= moved

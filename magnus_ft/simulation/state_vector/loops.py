"""The compiled loops over a state vector.

A state of N amplitudes is held as 2N real numbers, the real parts first. For a Pauli string P, the
map -iP is then a real signed permutation of that vector v:

    (-iP v)[i] = +-(-1)^(the number of bits in i & signs) v[i ^ flips].

So exp(-i angle P) turns pairs of real numbers, which a processor does several at a time. The loops
go block by block, and look up the sign within a block in a table.
"""

import numba
import numpy as np

_LARGEST_BLOCK = 256

# So many amplitudes fit in the second cache of a processor.
_TILE = 1 << 13

# A shorter run of neighbouring entries is not worth the processor's vector instructions.
_SHORTEST_RUN = 16

_PLACES = np.arange(_LARGEST_BLOCK)
_SIGNS = 1.0 - 2.0 * (np.bitwise_count(_PLACES[:, None] & _PLACES) % 2)

_compiled = numba.njit(cache=True, fastmath={"contract"})


@_compiled
def _sign(bits: int) -> float:
    for shift in (16, 8, 4, 2, 1):
        bits ^= bits >> shift
    return 1.0 - 2.0 * (bits & 1)


@_compiled
def _block_size(flips: int, length: int) -> int:
    """A size within which `flips` moves nothing, unless that is too short to pay."""
    run = flips & -flips
    return min(run if run >= _SHORTEST_RUN else length // 2, _LARGEST_BLOCK)


@_compiled
def rotate(vector: np.ndarray, flips: np.ndarray, signs: np.ndarray, angles: np.ndarray) -> None:
    """Apply to `vector` the commuting strings of `flips` and `signs`, each with its `angles`."""
    half = len(vector) // 2
    tile = min(half, _TILE)
    is_near = flips % half < tile
    # Strings that pair amplitudes within a tile all act on one tile while it is in the cache.
    for start in range(0, half, tile):
        for string in np.flatnonzero(is_near):
            for first in (start, start + half):
                _turn_pairs(
                    vector, first, first + tile, flips[string], signs[string], angles[string]
                )
    for string in np.flatnonzero(~is_near):
        _turn_pairs(vector, 0, len(vector), flips[string], signs[string], angles[string])


@_compiled
def _turn_pairs(
    vector: np.ndarray, begin: int, end: int, flips: int, signs: int, angle: float
) -> None:
    """Turn each pair whose lower index is from `begin` up to `end`."""
    size = _block_size(flips, len(vector))
    within, across = np.uint64(flips & (size - 1)), flips & -size
    table, cos, sin = _SIGNS[signs & (size - 1)], np.cos(angle), np.sin(angle)
    for start in range(begin, end, size):
        other = start ^ across
        if other < start:
            continue
        first, second = vector[start : start + size], vector[other : other + size]
        turn = sin * _sign(start & signs)
        if within == 0:
            for j in range(size):
                a, b, s = first[j], second[j], turn * table[j]
                first[j], second[j] = cos * a + s * b, cos * b - s * a
            continue
        for i in range(np.uint64(size)):
            k = np.uint64(i) ^ within
            if across or i < k:
                a, b, s = first[i], second[k], turn * table[i]
                first[i], second[k] = cos * a + s * b, cos * b - s * a


@_compiled
def add_strings(
    total: np.ndarray, vector: np.ndarray, flips: np.ndarray, signs: np.ndarray, weights: np.ndarray
) -> None:
    """Add to `total` -i times the strings of `flips`, `signs` and `weights`, times `vector`."""
    largest = min(len(vector) // 2, _LARGEST_BLOCK)
    # All strings add to one block before the next, so that it stays in the cache.
    for block in range(0, len(vector), largest):
        for string in range(len(flips)):
            size = _block_size(flips[string], len(vector))
            within, across = np.uint64(flips[string] & (size - 1)), flips[string] & -size
            table = _SIGNS[signs[string] & (size - 1)]
            for start in range(block, block + largest, size):
                other = start ^ across
                target, source = total[start : start + size], vector[other : other + size]
                weight = weights[string] * _sign(start & signs[string])
                if within == 0:
                    for j in range(size):
                        target[j] += weight * table[j] * source[j]
                else:
                    for i in range(np.uint64(size)):
                        target[i] += weight * table[i] * source[np.uint64(i) ^ within]


@_compiled
def set_diagonal(
    total: np.ndarray, vector: np.ndarray, classes: np.ndarray, energies: np.ndarray
) -> None:
    """Set `total` to -i D `vector`, where entry i of the diagonal D is `energies[classes[i]]`."""
    real, imag = vector[: len(classes)], vector[len(classes) :]
    new_real, new_imag = total[: len(classes)], total[len(classes) :]
    for i in range(len(classes)):
        energy = energies[classes[i]]
        new_real[i], new_imag[i] = energy * imag[i], -energy * real[i]


@_compiled
def turn_phases(vector: np.ndarray, classes: np.ndarray, angles: np.ndarray) -> None:
    """Multiply amplitude i of `vector` by exp(-i `angles[classes[i]]`)."""
    cosines, sines = np.cos(angles), np.sin(angles)
    real, imag = vector[: len(classes)], vector[len(classes) :]
    for i in range(len(classes)):
        cos, sin = cosines[classes[i]], sines[classes[i]]
        real[i], imag[i] = cos * real[i] + sin * imag[i], cos * imag[i] - sin * real[i]

"""The gates that split and merge basis states, and projection.

Each one groups the basis states that agree outside its targets, makes every group a dense
vector, transforms those, and keeps the entries that did not cancel.
"""

from functools import reduce

import numpy as np

from magnus_ft.simulation.sparse.bits import bits_of, group_equal_columns, is_empty
from magnus_ft.simulation.sparse.state import ROUNDING, SparseState, Wires, split_controls

# Rounding leaves a residue where amplitudes cancel. Relative to the norm of the input, one gate
# drops no amplitude above the first number and, in all, no more norm than the second.
_LARGEST_DROPPED_AMPLITUDE = 1e-14
_LARGEST_DROPPED_NORM = 1e-13

# Gates that would fill a larger table than this go in halves, since the first half may cancel.
_GROWTH_WORTH_ONE_GROUPING = 8
_SMALL_TABLE = 1 << 10

_WIRES_IN_ONE_PRODUCT = 4
# BLAS runs larger products on threads, which is several times slower when the cores are busy.
_COLUMNS_IN_ONE_PRODUCT = 64


def apply_to_each_wire(state: SparseState, wires: Wires, matrices: list[np.ndarray]) -> None:
    """Give each of the `wires` of `state` one of the `matrices`. A single row also projects."""
    projected: dict[int, np.ndarray] = {}
    varying: dict[int, np.ndarray] = {}
    constant: dict[int, np.ndarray] = {}
    for wire, matrix in zip(wires, matrices, strict=True):
        if len(matrix) == 2:
            (constant if state.is_constant(wire) else varying)[wire] = matrix
        elif is_empty(state.planes[wire]):
            state.multiply((), matrix[0, 0])
        else:
            projected[wire] = matrix[0]
    # In this order the state shrinks before it grows.
    if projected:
        _project(state, projected)
    if varying:
        _transform_wires(state, tuple(varying), list(varying.values()))
    if constant:
        _spread(state, constant)


def apply_blocks(state: SparseState, wires: Wires, blocks: np.ndarray) -> None:
    """The `wires` of `state` are controls, selectors, and targets that get `blocks[selectors]`."""
    choices, dimension, _ = blocks.shape
    leading, targets = split_controls(wires, dimension)
    controls, selectors = split_controls(leading, choices)
    marked = state.where(controls)
    if is_empty(marked):
        return
    is_active = bits_of(marked, len(state)).view(bool)
    active, idle = np.flatnonzero(is_active), np.flatnonzero(~is_active)
    others = state.varying_wires(excluded=targets)
    octets, values, amplitudes = state.octets(others), state.read(targets), state.amplitudes()

    groups, members = group_equal_columns(octets.take(active, axis=1))
    members = active[members]
    state.require_room(len(members) * dimension + len(idle))
    table: np.ndarray = np.zeros((len(members), dimension), complex)
    table[groups, values[active]] = amplitudes[active]
    table = _multiply_rows(table, blocks, state.read(selectors)[members]).ravel()

    kept = _significant(state, table)
    sources = np.concatenate([idle, members[kept >> len(targets)]])
    amplitudes = np.concatenate([amplitudes[idle], table[kept]])
    state.replace(amplitudes, others, octets.take(sources, axis=1))
    state.write(targets, np.concatenate([values[idle], kept & (dimension - 1)]))


def _multiply_rows(table: np.ndarray, blocks: np.ndarray, selected: np.ndarray) -> np.ndarray:
    if len(blocks) == 1:
        return table @ blocks[0].T
    if blocks.shape[1] == 2 or table.size * blocks.shape[1] <= 64 * _SMALL_TABLE:
        return np.einsum("gij,gj->gi", blocks[selected], table)
    order = selected.argsort()
    for rows in np.split(order, np.flatnonzero(np.diff(selected[order])) + 1):
        table[rows] = table[rows] @ blocks[selected[rows[0]]].T
    return table


def _project(state: SparseState, bras: dict[int, np.ndarray]) -> None:
    """Contracts each wire with its row vector and leaves it at zero."""
    wires = tuple(bras)
    amplitudes = state.amplitudes()
    for start in range(0, len(wires), 8):
        batch = wires[start : start + 8]
        weights = reduce(np.multiply.outer, [bras[wire] for wire in batch]).ravel()
        amplitudes *= weights.take(state.octets(batch[::-1])[0])
    others = state.varying_wires(excluded=wires)
    octets = state.octets(others)
    groups, members = group_equal_columns(octets)
    # A running sum of a million equal terms loses five digits; reduceat adds pairwise.
    order = groups.argsort(kind="stable")
    sums = np.add.reduceat(amplitudes[order], groups[order].searchsorted(np.arange(len(members))))
    kept = _significant(state, sums)
    for wire in wires:
        state.planes[wire] = 0
    state.replace(sums[kept], others, octets.take(members[kept], axis=1))


def _transform_wires(state: SparseState, wires: Wires, matrices: list[np.ndarray]) -> None:
    if not len(state):
        return
    others = state.varying_wires(excluded=wires)
    octets = state.octets(others)
    groups, members = group_equal_columns(octets)
    size = len(members) << len(wires)
    worthwhile = max(_GROWTH_WORTH_ONE_GROUPING * len(state), _SMALL_TABLE)
    if len(wires) > 1 and size > min(worthwhile, state.max_amplitudes):
        del octets, groups, members
        half = len(wires) // 2
        _transform_wires(state, wires[:half], matrices[:half])
        _transform_wires(state, wires[half:], matrices[half:])
        return
    state.require_room(size)
    table = np.zeros(size, complex)
    table[groups << len(wires) | state.read(wires)] = state.amplitudes()
    del groups
    for stop in range(len(wires), 0, -_WIRES_IN_ONE_PRODUCT):
        product = reduce(_kronecker, matrices[max(stop - _WIRES_IN_ONE_PRODUCT, 0) : stop])
        table = _multiply_axis(table, product, stride=1 << (len(wires) - stop))
    _adopt(state, table.ravel(), wires, others, octets.take(members, axis=1))


def _multiply_axis(table: np.ndarray, matrix: np.ndarray, stride: int) -> np.ndarray:
    """Applies `matrix` along the axis of `table` whose entries are `stride` apart."""
    if stride == 1:
        return table.reshape(-1, len(matrix)) @ matrix.T
    strip = min(stride, _COLUMNS_IN_ONE_PRODUCT)
    table = table.reshape(-1, len(matrix), stride // strip, strip)
    result = np.empty_like(table)
    np.matmul(matrix, table.swapaxes(1, 2), out=result.swapaxes(1, 2))
    return result


def _spread(state: SparseState, matrices: dict[int, np.ndarray]) -> None:
    """Gates on constant wires: no two basis states can meet, so nothing needs grouping."""
    kets = {}
    for wire, matrix in matrices.items():
        ket = matrix[:, 0 if is_empty(state.planes[wire]) else 1]
        value = np.abs(ket).argmax()
        if abs(ket[1 - value]) > ROUNDING:
            kets[wire] = ket
        else:  # Gates that undo each other, such as H H, need no room.
            state.planes[wire] = state.everywhere if value else 0
            state.multiply((), ket[value])
    if not kets or not len(state):
        return
    wires = tuple(kets)
    state.require_room(len(state) << len(wires))
    table = np.multiply.outer(state.amplitudes(), reduce(np.multiply.outer, kets.values()).ravel())
    others = state.varying_wires(excluded=wires)
    _adopt(state, table.ravel(), wires, others, state.octets(others))


def _adopt(
    state: SparseState, table: np.ndarray, targets: Wires, others: list[int], octets: np.ndarray
) -> None:
    """Makes `table` the state. Its index is a column of `octets`, then the value of `targets`."""
    kept = _significant(state, table)
    amplitudes = table if len(kept) == len(table) else table[kept]
    state.replace(amplitudes, others, octets.take(kept >> len(targets), axis=1))
    state.write(targets, kept & ((1 << len(targets)) - 1))


def _significant(state: SparseState, amplitudes: np.ndarray) -> np.ndarray:
    cutoff = min(_LARGEST_DROPPED_AMPLITUDE, _LARGEST_DROPPED_NORM / len(amplitudes) ** 0.5)
    return np.flatnonzero(np.abs(amplitudes) > cutoff * state.initial_norm)


def _kronecker(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """`np.kron` for square matrices, without its cost per call."""
    return (left[:, None, :, None] * right[:, None, :]).reshape(len(left) * len(right), -1)

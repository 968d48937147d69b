"""Times at which to check a coefficient: a grid, and both sides of every jump that it shows.

These are quick checks in doubles. The jumps are proved later, when the problem is planned.
"""

from collections.abc import Iterable

import numpy as np

from magnus_ft.errors import InputError
from magnus_ft.problem.coefficients.coefficient import Array, Coefficient, Function, Piecewise
from magnus_ft.problem.coefficients.opaque import Opaque
from magnus_ft.problem.coefficients.span import Span
from magnus_ft.problem.coefficients.switches import Switch, as_wave, is_abrupt
from magnus_ft.problem.coefficients.tabulated import Tabulated
from magnus_ft.problem.limits import MAX_JUMPS
from magnus_ft.support.faults import shown

# 2520 has every divisor up to 10, so poles at simple fractions of T are hit.
_GRID = np.union1d(np.arange(2521) / 2520, np.arange(1025) / 1024)

# Multiples of the golden ratio, which no square wave can lock on to.
_SCATTERED = np.sort((np.arange(1, 4096) * (5**0.5 - 1) / 2) % 1)
_SPLITS = np.concatenate([[0], _SCATTERED[511::512], [1]])
_CROWD = 2

# A jump is narrowed down to this share of the largest |t|.
_RESOLUTION = 2.0**-40


def probe_times(coefficient: Coefficient, span: Span) -> Array:
    """Sorted times in `span` at which to check `coefficient`.

    Raises:
        InputError: If it has more jumps than the limit.
    """
    marks, has_jumps = [span.start + _GRID * span.time], False
    for node in coefficient.walk():
        has_jumps |= is_abrupt(node)
        if isinstance(node, Piecewise):
            marks.append(node.knots)
        elif isinstance(node, Opaque) and node.breaks:
            marks.append(np.convolve(node.breaks, [0.5, 0.5], "valid"))
            marks.append(np.array(node.breaks))
    if has_jumps:
        marks.append(_around_jumps(coefficient, span))
    return np.unique(np.concatenate(marks).clip(span.start, span.stop))


def times_between_jumps(coefficients: Iterable[Coefficient], span: Span) -> Array:
    """Times in `span` that avoid every jump of the `coefficients`.

    Two ways to write one function agree there, whatever each gives on a jump itself.
    """
    times = np.unique(np.concatenate([probe_times(each, span) for each in coefficients]))
    gaps = np.diff(times)
    least = min(4 * _RESOLUTION * span.largest_time, gaps.max() / 2)
    return (times[:-1] + gaps / 2)[gaps > least]


def _around_jumps(coefficient: Coefficient, span: Span) -> Array:
    """Splits each cell whose ends take different branches, until all such cells are tiny."""
    times = span.start + span.time * np.concatenate([[2.0**-30], _SCATTERED, [1 - 2.0**-30]])[None]
    while True:
        with np.errstate(all="ignore"):
            paths = _paths(coefficient, times.ravel()).reshape(times.shape)
        changes = paths[:, 1:] != paths[:, :-1]
        if changes.sum() > MAX_JUMPS:
            raise InputError(
                f"{shown(str(coefficient))} has more jumps and kinks than the limit of "
                f"{MAX_JUMPS:,}; shorten the time, or plan one period and repeat it"
            )
        if not changes.any() or np.diff(times).max() <= _RESOLUTION * span.largest_time:
            return np.concatenate([times[:, :-1][changes], times[:, 1:][changes]])
        # Where jumps crowd, a cell whose ends agree may hold an even number of them.
        kept = changes | (changes.sum(axis=1, keepdims=True) > _CROWD)
        starts, stops = times[:, :-1][kept], times[:, 1:][kept]
        times = starts[:, None] + (stops - starts)[:, None] * _SPLITS
        times[:, -1] = stops


def _paths(node: Coefficient, times: Array) -> np.ndarray:
    """For each time, a hash of the choices that are made in evaluating `node` there."""
    node = as_wave(node) or node
    paths = np.zeros(times.shape, dtype=np.uint64)
    if isinstance(node, Switch):
        chosen = node.chosen(times)
        for index, branch in enumerate(node.branches):
            if (here := chosen == index).any():
                paths[here] = 4 * _paths(branch, times[here]) + index
    elif isinstance(node, Tabulated) and not node.table.degree:
        paths = node.table.pieces(node.argument(times)).astype(np.uint64)
    elif isinstance(node, Function) and is_abrupt(node):
        steps = node(times) if node.name == "floor" else np.sign(node.argument(times))
        # The bits of each step, with those that vary moved to where the hash keeps them.
        paths = (np.nan_to_num(steps) + 0.0).view(np.uint64).byteswap()
    for child in (node.argument,) if isinstance(node, Switch) else node.children:
        if child.children:
            paths = 1_000_003 * paths + _paths(child, times)
    return paths

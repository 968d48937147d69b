"""Coefficients sampled for a plot, so that a fast carrier shows as a band and not as an alias."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from magnus_ft.problem import Problem, Term
from magnus_ft.problem.coefficients.coefficient import Piecewise

MOST_TRACES = 6

_BINS, _SAMPLES_IN_A_BIN = 400, 64

# A line with more turning points than this is a smear at the size of the plot.
_MOST_TURNS = 160
_TURNS_IN_A_BAND_BIN = 4

_Array = NDArray[np.float64]


class Trace(NamedTuple):
    """The coefficient of `term` at `times`: a line through `low`, or a band up to `high`."""

    term: Term
    times: _Array
    low: _Array
    high: _Array | None = None


def traces(problem: Problem) -> list[Trace]:
    """The coefficients of the strongest terms of `problem`, in its own order."""
    start = problem.start
    probes = start + _times(problem.time, 200)

    def strength(index: int) -> float:
        term = problem.terms[index]
        return float(np.abs(term.coefficient(probes)).max()) * term.operator.norm

    strongest = sorted(range(len(problem.terms)), key=strength, reverse=True)[:MOST_TRACES]
    return [_trace(problem.terms[index], start, problem.time) for index in sorted(strongest)]


def _times(time: float, count: int) -> _Array:
    """One at random in each cell, since a regular grid can lock on to a carrier."""
    offsets = np.random.default_rng(0).random(count)
    return np.concatenate([[0], (np.arange(count) + offsets) * (time / count), [time]])


def _trace(term: Term, start: float, time: float) -> Trace:
    knots = [node.knots for node in term.coefficient.walk() if isinstance(node, Piecewise)]
    times = np.unique(np.concatenate([start + _times(time, _BINS * _SAMPLES_IN_A_BIN), *knots]))
    times = times[(times >= start) & (times <= start + time)]
    values = term.coefficient(times)
    changes = np.diff(values)
    # Rounding makes a flat stretch wobble.
    directions = np.sign(changes[np.abs(changes) > 1e-9 * np.abs(values).max()])
    turns = int(np.count_nonzero(np.diff(directions)))
    is_fast = turns > _MOST_TURNS
    bins = min(_BINS // 2, turns // _TURNS_IN_A_BAND_BIN) if is_fast else _BINS
    edges = np.linspace(start, start + time, bins + 1)
    groups = np.split(np.arange(len(times)), np.searchsorted(times, edges[1:-1]))
    lowest = [group[values[group].argmin()] for group in groups]
    highest = [group[values[group].argmax()] for group in groups]
    if is_fast:
        centres = np.linspace(start, start + time, bins)
        return Trace(term, centres, values[lowest], values[highest])
    # Each bin's extremes, in their order, keep spikes and jumps.
    kept = np.unique([0, *lowest, *highest, len(times) - 1])
    return Trace(term, times[kept], values[kept])

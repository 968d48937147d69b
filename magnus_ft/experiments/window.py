"""The shortest window with which phase estimation reaches a precision and a confidence.

Equation numbers refer to docs/theory/experiment-bounds.md.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from bloqs.experiments.amplitude_estimation import Window

# A staircase of at least half so many stairs is smooth enough for one run to fail at 1 in 1,000.
_MOST_STAIRS = 128
LEAST_FAILURE = 1e-3

# The grid of phases is at least 2^4 times finer than the window resolves, which costs it about 5%.
_PADDING_BITS = 4

# The integrands have only a few oscillations, which so many nodes resolve to rounding.
_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(64)
_ROUNDING = 1e-10


@lru_cache(maxsize=256)
def shortest_window(precision: float, failure: float) -> Window:
    """A window whose estimate of a phase is off by over `precision` at most so often.

    Args:
        precision: In radians.
        failure: A probability, of at least `LEAST_FAILURE`.
    """
    precision = min(precision, math.pi / 2)
    # No shorter window succeeds even half of the time.
    stair_bits = max(0, math.floor(math.log2(1 / (precision * _MOST_STAIRS))))
    stairs = 4
    while True:
        window = _most_concentrated(stairs, stair_bits, precision)
        if failure_bound(window, precision) <= failure:
            return window
        stairs += 2
        if stairs > _MOST_STAIRS:
            stairs, stair_bits = _MOST_STAIRS // 2 + 2, stair_bits + 1


def failure_bound(window: Window, precision: float) -> float:
    """Equation 9: for any phase, the chance that `window` misses it by over `precision`."""
    spacing = 2 * math.pi / 2**window.bitsize
    edge = precision - spacing / 2
    if edge <= 0:
        return 1.0
    # The imaginary part of a tiny step off the real axis is the derivative, with no cancellation.
    tiny = 1e-30 * edge
    spectrum = _spectrum(window, edge * _NODES + 1j * tiny)
    weights = _NODE_WEIGHTS * edge / (2 * math.pi)
    tail = 1 - weights @ spectrum.real**2 + _ROUNDING
    variance = _variance(window)
    slope_tail = variance * (1 + _ROUNDING) - weights @ (spectrum.imag / tiny) ** 2
    return float(tail + spacing * math.sqrt(tail * slope_tail))


def _offsets(window: Window) -> NDArray[np.float64]:
    """How far the middle of each stair is from that of the window."""
    count = len(window.stairs)
    return (np.arange(count) - (count - 1) / 2) * 2.0**window.stair_bits


def _spectrum(window: Window, phases: NDArray[np.complex128]) -> NDArray[np.complex128]:
    """G of equation 8, for a window that is symmetric about its middle."""
    heights = np.sqrt(np.divide(window.stairs, math.fsum(window.stairs)))
    within_a_stair = np.cos(np.outer(phases, 2.0 ** np.arange(window.stair_bits)) / 2) * 2**0.5
    return np.cos(np.outer(phases, _offsets(window))) @ heights * within_a_stair.prod(axis=1)


def _variance(window: Window) -> float:
    """Of the counter's value, which is the mean square of the derivative of G."""
    between = np.average(_offsets(window) ** 2, weights=window.stairs)
    return float(between + (4**window.stair_bits - 1) / 12)


def _most_concentrated(stairs: int, stair_bits: int, precision: float) -> Window:
    """Slepian's window, which has the most weight within `precision` of its peak."""
    gaps = np.subtract.outer(np.arange(stairs), np.arange(stairs))
    _, vectors = np.linalg.eigh(np.sinc(gaps * 2.0**stair_bits * precision / math.pi))
    heights = np.abs(vectors[:, -1])
    # Rounding makes the window the same on every processor.
    return Window(
        tuple(((heights + heights[::-1]) ** 2).round(8).tolist()), stair_bits, _PADDING_BITS
    )

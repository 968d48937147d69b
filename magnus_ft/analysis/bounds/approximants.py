"""Smooth approximants q of rough coefficients f, for equation (10.1) of docs/theory/bounds.md."""

import math
from functools import lru_cache

import attrs
import numpy as np
from flint import arb
from numpy.polynomial import polynomial

from magnus_ft.analysis.bounds.windows import windows_of
from magnus_ft.analysis.enclosed_hamiltonian import EnclosedHamiltonian
from magnus_ft.analysis.enclosures.taylor import TaylorSeries, series_arithmetic

# With fewer knots, steps that end on them or segments between them do better than any fit.
_FEWEST_KNOTS = 256
_DEGREE = 7

# Covers the rounding of f - q on a cell, relative to the sizes of both.
_ROUNDING = 2.0**-46

_POWERS = np.arange(_DEGREE + 1)
_MEAN_OF_POWER = (_POWERS % 2 == 0) / (_POWERS + 1)
_BINOMIALS = np.array([[math.comb(j, k) for j in range(_DEGREE + 1)] for k in range(_DEGREE + 1)])


@attrs.frozen(eq=False)
class Approximant:
    """A function q for each window and term. `taylor[window, term, k]` bounds |q^(k)| / k!."""

    taylor: np.ndarray


@attrs.frozen(eq=False)
class Fit(Approximant):
    """An approximant that is a polynomial fitted to f.

    Attributes:
        distance: Bounds |f - q|, indexed [window, term].
        integral: Likewise bounds G, one of the integrals of f - q.
    """

    distance: np.ndarray
    integral: np.ndarray


@lru_cache(maxsize=16)
def constant_approximant(enclosed: EnclosedHamiltonian) -> Approximant:
    """On each step, a value of each coefficient of `enclosed`, or of its slow component."""
    windows = windows_of(enclosed)
    taylor = np.zeros_like(windows.terms.taylor)
    taylor[..., 0] = windows.terms.amplitude
    if enclosed.has_carriers:
        slow = (windows.envelopes.amplitude * ~windows.has_carrier) @ windows.owners
        taylor[..., 0] = np.maximum(taylor[..., 0], slow)
    return Approximant(taylor)


@lru_cache(maxsize=16)
def fitted_approximant(enclosed: EnclosedHamiltonian) -> Fit | None:
    """A polynomial for each coefficient of `enclosed` with breaks, or None if those are few."""
    cells, windows = enclosed.cells, windows_of(enclosed)
    if cells.knots.any(axis=1).sum() < _FEWEST_KNOTS:
        return None
    taylor = windows.terms.taylor.copy()
    distance, integral = np.zeros((2, *taylor.shape[:2]))
    for term in np.flatnonzero((cells.knots | cells.rough).any(axis=0)).tolist():
        series, slack = _on_cells(enclosed, term)
        taylor[:, term] = 0
        for window, (first, last) in enumerate(windows.cell_ranges):
            edges, own = cells.edges[first : last + 1], slice(first, last)
            sizes, distance[window, term], integral[window, term] = _fit(
                edges, cells.time, series[own], slack[own]
            )
            taylor[window, term, : _DEGREE + 1] = sizes
    return Fit(taylor, distance, integral)


def _on_cells(enclosed: EnclosedHamiltonian, term: int) -> tuple[np.ndarray, np.ndarray]:
    """T f on each cell as a polynomial in y from -1 to 1, and a bound on the rest."""
    cells, function = enclosed.cells, enclosed.terms[term].coefficient
    series = np.zeros((len(cells.lengths), _DEGREE + 1))
    slack = cells.taylor[:, term, _DEGREE + 1] * (cells.lengths / 2) ** (_DEGREE + 1)
    edges = cells.edges.tolist()
    with series_arithmetic(terms=_DEGREE + 1, bits=128):
        for cell in range(len(series)):
            start, stop = arb(edges[cell]), arb(edges[cell + 1])
            found = TaylorSeries(function, (start + stop) / 2, (stop - start) / 2, edges[cell])
            if found.smooth and not cells.rough[cell, term]:
                series[cell, : len(found.terms)] = [
                    float(each) * cells.time for each in found.terms
                ]
                slack[cell] += sum(float(each.rad()) for each in found.terms) * cells.time
            else:
                slack[cell] = cells.taylor[cell, term, 0]
    return series, slack


def _fit(
    edges: np.ndarray, time: float, series: np.ndarray, slack: np.ndarray
) -> tuple[np.ndarray, float, float]:
    """The polynomial q whose integral is nearest to that of f, on these cells.

    Returns:
        Bounds on the Taylor coefficients of q, on |f - q|, and on an integral of f - q.
    """
    # q is a polynomial in x, which runs from -1 to 1 over the window.
    span = edges[-1] - edges[0]
    x, radius, lengths = 2 * (edges - edges[0]) / span - 1, span / time / 2, np.diff(edges) / time
    running = np.append(0, np.cumsum(lengths * (series @ _MEAN_OF_POWER)))
    found = np.linalg.lstsq(polynomial.polyvander(x, _DEGREE + 1), running, rcond=1e-10)[0]
    q = polynomial.polyder(found) / radius
    sizes = _BINOMIALS @ np.abs(q)

    # On each cell, r = f - q in powers of y, up to `unknown`.
    centres, halves = (x[1:] + x[:-1]) / 2, np.diff(edges) / span
    derivatives = [polynomial.polyval(centres, (_BINOMIALS[k] * q)[k:]) for k in _POWERS]
    rest = series - np.column_stack(derivatives) * halves[:, None] ** _POWERS
    unknown = slack + _ROUNDING * (np.abs(series).sum(axis=1) + sizes[0] + sizes[1])
    distance = (np.abs(rest).sum(axis=1) + unknown).max()
    return sizes / radius**_POWERS, distance, _centred_integral(rest, unknown, lengths)


def _centred_integral(rest: np.ndarray, unknown: np.ndarray, lengths: np.ndarray) -> float:
    """Half the range of the running integral of r, which bounds the G of equation (10.1)."""
    # G at the middle of each cell, and how far it strays from that within the cell.
    by_power = rest * lengths[:, None] / 2 / (_POWERS + 1)
    to_middle, whole = by_power @ (-1.0) ** _POWERS, lengths * (rest @ _MEAN_OF_POWER)
    middles, stray = np.cumsum(whole) - whole + to_middle, np.abs(by_power).sum(axis=1)
    drift = lengths @ unknown + len(lengths) * _ROUNDING * stray.sum()
    return ((middles + stray).max() - (middles - stray).min()) / 2 + drift

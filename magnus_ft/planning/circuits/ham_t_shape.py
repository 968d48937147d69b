"""Degrees, cuts and a normalisation that are proved to serve for every step at once.

The proof is section 8 of docs/theory/bounds.md. The styles of oracle are described in
docs/theory/oracle.md.
"""

from fractions import Fraction
from functools import lru_cache

import numpy as np

from magnus_ft.analysis.enclosed_hamiltonian import EnclosedHamiltonian
from magnus_ft.analysis.enclosures.carriers import Component
from magnus_ft.analysis.enclosures.enclosure import ROUND_UP, Enclosure
from magnus_ft.analysis.enclosures.taylor_pieces import (
    extra_cuts,
    longest_pieces,
    most_in_a_step,
    natural_cuts,
)
from magnus_ft.planning.design import OracleDesign
from magnus_ft.problem import Constant

# Each lower cap trades powers of the position for pieces.
_DEGREE_CAPS = (8, 4, 2)
_MOST_EXTRA_CUTS = 20_000

# A piece's window is centred to within half a grid point, which is up to a quarter of the piece.
_RADIUS_IN_A_PIECE = 0.75

# For a Hamiltonian that is zero throughout, in units of 1 / T.
_LEAST_ALPHA = 2.0**-60


def columns(
    enclosed: EnclosedHamiltonian, style: str
) -> tuple[list[tuple[int, Component]], Enclosure]:
    """The functions of `enclosed` that `style` expands, with their terms' numbers and bounds."""
    if style == "carriers":
        return enclosed.components, enclosed.envelopes
    return [
        (i, Component(term.coefficient)) for i, term in enumerate(enclosed.terms)
    ], enclosed.cells


@lru_cache(maxsize=64)
def constant_alpha(enclosed: EnclosedHamiltonian, style: str) -> Fraction | None:
    """The exact 1-norm of `enclosed`, or None if a function that `style` expands can change."""
    total = Fraction(0)
    for number, part in columns(enclosed, style)[0]:
        if not isinstance(part.envelope, Constant):
            return None
        weights = (abs(Fraction(weight)) for _, weight in enclosed.terms[number].operator.terms)
        total += abs(part.envelope.value) * sum(weights)
    return total or None


def _alpha(enclosed: EnclosedHamiltonian, style: str, bound: float) -> Fraction:
    rounded_up = Fraction(max(bound, _LEAST_ALPHA) * ROUND_UP / enclosed.time)
    return constant_alpha(enclosed, style) or rounded_up


@lru_cache(maxsize=64)
def pointwise_design(enclosed: EnclosedHamiltonian, style: str) -> OracleDesign:
    """The design for `enclosed` in a `style` that holds H itself at each grid point."""
    alpha = _alpha(enclosed, style, enclosed.peak())
    return OracleDesign(style=style, alpha=alpha, degrees=(0,) * len(enclosed.terms))


@lru_cache(maxsize=256)
def expansion_designs(
    enclosed: EnclosedHamiltonian, steps: int, tolerance: float
) -> tuple[OracleDesign, ...]:
    """The feasible ways to expand `enclosed` on equal `steps` to within `tolerance` / T."""
    designs = []
    for style in ("polynomial", "carriers")[: 1 + enclosed.has_carriers]:
        fitter, highest = _fitter(enclosed, style), np.inf
        for cap in _DEGREE_CAPS:
            if cap < highest and (design := fitter.fit(1 / steps, tolerance, cap)):
                highest = max(design.degrees)
                designs.append(design)
    return tuple(designs)


class _Fitter:
    """Section 8 of docs/theory/bounds.md.

    Lengths are in units of T, and arrays end in [column, cell].
    """

    def __init__(self, enclosed: EnclosedHamiltonian, style: str) -> None:
        self._enclosed, self._style = enclosed, style
        parts, self._cells = columns(enclosed, style)
        norms = enclosed.norms[[number for number, _ in parts]]
        # D_k ||H_g||, for each k.
        self._sizes = np.ascontiguousarray((self._cells.taylor * norms[:, None]).transpose(2, 1, 0))
        self._peaks = self._sizes.max(axis=2)
        self._rough = ((self._cells.high - self._cells.low) * self._cells.rough).max(axis=0) * norms
        self._natural = natural_cuts(self._cells)
        self._natural_pieces = longest_pieces(self._cells, self._natural)

    def fit(self, step: float, tolerance: float, cap: int) -> OracleDesign | None:
        """With degrees of at most `cap`, or None if that takes too many cuts."""
        share = tolerance / len(self._rough)
        cuts, extra, pieces = self._natural, np.zeros(0), self._natural_pieces
        degrees, errors = self._degrees(step, cuts, pieces, share, cap)
        if errors.max() > share:
            if (found := self._cuts_for(step, share, cap)) is None:
                return None
            extra, cuts = found, np.union1d(cuts, found)
            pieces = longest_pieces(self._cells, cuts)
            degrees, errors = self._degrees(step, cuts, pieces, share, cap)
        return OracleDesign(
            style=self._style,
            alpha=_alpha(self._enclosed, self._style, self._one_norm(step, pieces, degrees)),
            fit_error=float((errors + self._rough).sum()) * ROUND_UP / self._enclosed.time,
            degrees=tuple(degrees.tolist()),
            cuts=tuple(extra.tolist()),
            pieces=most_in_a_step(cuts, step * self._enclosed.time) + 1,
        )

    def _cuts_for(self, step: float, share: float, degree: int) -> np.ndarray | None:
        """Cuts that bring the radius r down until D_(n+1) r^(n+1) is within `share`."""
        largest = self._sizes[degree + 1].max(axis=0)
        with np.errstate(divide="ignore", over="ignore"):
            radius = (share / ROUND_UP**16 / largest) ** (1 / (degree + 1))
        present = np.minimum(step / 2 / _RADIUS_IN_A_PIECE, self._natural_pieces)
        return extra_cuts(self._cells, radius / _RADIUS_IN_A_PIECE, present, _MOST_EXTRA_CUTS)

    def _one_norm(self, step: float, pieces: np.ndarray, degrees: np.ndarray) -> float:
        """The largest over the cells of the sum of ||H_g|| D_k min(h / 2, w)^k, for k up to n."""
        half_span = np.minimum(step / 2, pieces)
        by_power = (self._sizes[k, degrees >= k] * half_span**k for k in range(degrees.max() + 1))
        return float(np.max(sum(each.sum(axis=0) for each in by_power)))

    def _degrees(
        self, step: float, cuts: np.ndarray, pieces: np.ndarray, share: float, cap: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """For each column, the least n with D_(n+1) r^(n+1) within `share`, and that remainder."""
        powers = np.arange(1, cap + 2)[:, None]
        with np.errstate(invalid="ignore", over="ignore"):
            if len(cuts):
                radius = np.minimum(step / 2, _RADIUS_IN_A_PIECE * pieces)
                remainders = (self._sizes[1 : cap + 2] * (radius**powers)[:, None]).max(axis=2)
            else:
                remainders = self._peaks[1 : cap + 2] * (step / 2) ** powers
        remainders[np.isnan(remainders)] = np.inf
        is_enough = remainders <= share
        degrees = np.where(is_enough.any(axis=0), is_enough.argmax(axis=0), cap)
        return degrees, remainders[degrees, np.arange(len(degrees))]


@lru_cache(maxsize=16)
def _fitter(enclosed: EnclosedHamiltonian, style: str) -> _Fitter:
    return _Fitter(enclosed, style)

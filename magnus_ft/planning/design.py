"""The frozen numbers that fix a circuit and its error."""

import math
from fractions import Fraction

import attrs
from attrs import frozen

from bloqs.framework import bits_for

# Stands for the rotations' precision until they have been counted. No real one is above 1.
UNSET_PRECISION = 2.0**20


@frozen(cache_hash=True, kw_only=True)
class OracleDesign:
    """How HAM-T is built.

    Attributes:
        style: `table` holds a value for each grid point. `polynomial` expands each coefficient on
            each piece of a step, and `carriers` does so for the envelopes of fast sinusoids.
            `exact` is one matrix gate, and `user` comes from outside.
        alpha: The normalisation.
        fit_error: A bound on the distance from H of the polynomials.
        degrees: The degree of each coefficient or envelope.
        cuts: Where polynomials end, besides the problem's own knots and kinks.
        pieces: The most pieces in any step.
        keep_bitsize: The precision of alias sampling.
        most_rotations: A PREPARE that would need more rotations uses alias sampling.
    """

    style: str
    alpha: Fraction
    fit_error: float = 0.0
    degrees: tuple[int, ...] = ()
    cuts: tuple[float, ...] = attrs.field(default=(), repr=lambda cuts: f"<{len(cuts)} times>")
    pieces: int = 1
    keep_bitsize: int = 0
    most_rotations: int = 0


@frozen(cache_hash=True, kw_only=True)
class Design:
    """Every choice that the planner made. A field that the method lacks is None.

    Attributes:
        order: Magnus's p, Dyson's K, or the order of the product formula.
        steps: L.
        points: M, the grid points in a step.
        degree: The degree of the polynomial that exponentiates a step.
        rotation_error: The precision to which each rotation is synthesised.
        batch: The most equal rotations that are phased together by their Hamming weight.
    """

    method: str
    construction: str | None = None
    order: int
    steps: int
    points: int | None = None
    degree: int | None = None
    rotation_error: float = UNSET_PRECISION
    oracle: OracleDesign | None = None
    batch: int | None = None

    @property
    def time_bitsize(self) -> int:
        return bits_for(self.points or 1)


def _at_most_two(error: float) -> float:
    return float(error) if error < 2 else 2.0


@frozen(kw_only=True)
class ErrorBudget:
    """Bounds on each source of error, in operator norm over the whole evolution.

    No two blocks of unitaries are further apart than 2, so no item is above that.

    Attributes:
        truncation: Ending the series, or splitting H into layers.
        quadrature: Knowing H only on the grid.
        oracle: HAM-T's own distance from H.
        polynomial: Approximating the exponential.
        synthesis: Approximating the rotations by Clifford and T gates.
    """

    truncation: float = attrs.field(default=0.0, converter=_at_most_two)
    quadrature: float = attrs.field(default=0.0, converter=_at_most_two)
    oracle: float = attrs.field(default=0.0, converter=_at_most_two)
    polynomial: float = attrs.field(default=0.0, converter=_at_most_two)
    synthesis: float = attrs.field(default=0.0, converter=_at_most_two)

    @property
    def total(self) -> float:
        return math.fsum(attrs.astuple(self))

"""The frozen numbers that fix a circuit and its error."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import cast

import attrs
from attrs import frozen

from bloqs.framework import bits_for
from magnus_ft.analysis.schedules.mesh import Mesh


@frozen(cache_hash=True)
class OpenPrecision:
    """A `share` of the precision that the search will choose once it has counted the rotations."""

    share: float = 1.0

    def __mul__(self, factor: float) -> "OpenPrecision":
        return OpenPrecision(self.share * factor)

    def __truediv__(self, divisor: float) -> "OpenPrecision":
        return OpenPrecision(self.share / divisor)

    __rmul__ = __mul__


# It goes wherever a precision does, as a circuit only ever scales one.
OPEN_PRECISION = cast(float, OpenPrecision())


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
        by_differences: Whether tables are written with fewer CNOTs, as in `Lookup`.
    """

    style: str
    alpha: Fraction
    fit_error: float = 0.0
    degrees: tuple[int, ...] = ()
    cuts: tuple[float, ...] = attrs.field(default=(), repr=lambda cuts: f"<{len(cuts)} times>")
    pieces: int = 1
    keep_bitsize: int = 0
    most_rotations: int = 0
    by_differences: bool = False


@frozen(cache_hash=True, kw_only=True)
class Design:
    """The choices that every method makes. Each adds its own in a subclass.

    A design is saved field by field, so a field holds numbers, text, fractions, tuples of one type
    or another frozen class of those, and one that is added later needs a default.

    Attributes:
        method, construction: What `--method` and `--construction` call the method.
        order: Magnus's p, Dyson's K, the order of a scheme, or the rounds of averaging.
        steps: L.
        rotation_error: The precision to which each rotation is synthesised.
    """

    method: str
    construction: str | None = None
    order: int
    steps: int
    rotation_error: float = OPEN_PRECISION

    @property
    def points(self) -> int | None:
        """M, the grid points in a step."""
        return None

    @property
    def degree(self) -> int | None:
        """The highest degree of a polynomial that stands for an exponential."""
        return None

    @property
    def oracle(self) -> OracleDesign | None:
        """How the oracle is built."""
        return None

    @property
    def batch(self) -> int | None:
        """The most equal rotations that are phased together by their Hamming weight."""
        return None

    @property
    def mesh(self) -> Mesh | None:
        """Where the steps end, if they are of unequal length."""
        return None

    @property
    def time_bitsize(self) -> int:
        """The qubits that number the grid points."""
        return bits_for(self.points or 1)

    @property
    def family(self) -> object:
        """Designs of one family differ only in how they split the error."""
        return None


@frozen(cache_hash=True, kw_only=True)
class Outline(Design):
    """Several segments seen as one: their total `steps`, and their most `points` and `degree`."""

    points: int | None = None
    degree: int | None = None


def _at_most_two(error: float) -> float:
    return float(error) if error < 2 else 2.0


@frozen(kw_only=True)
class ErrorBudget:
    """Bounds on each source of error, in operator norm over the whole evolution.

    No two blocks of unitaries are further apart than 2, so no item is above that.

    Attributes:
        truncation: Ending the series, splitting H into layers, or averaging it.
        quadrature: Knowing H only on the grid.
        oracle: The distance from H of what the circuit was given in its place.
        polynomial: Approximating the exponential.
        synthesis: Approximating the rotations by Clifford and T gates.
    """

    truncation: float = attrs.field(default=0.0, converter=_at_most_two)
    quadrature: float = attrs.field(default=0.0, converter=_at_most_two)
    oracle: float = attrs.field(default=0.0, converter=_at_most_two)
    polynomial: float = attrs.field(default=0.0, converter=_at_most_two)
    synthesis: float = attrs.field(default=0.0, converter=_at_most_two)

    @classmethod
    def sum(cls, budgets: Iterable["ErrorBudget"]) -> "ErrorBudget":
        """The sum of some `budgets`, item by item."""
        listed = list(budgets)
        names = attrs.fields_dict(cls)
        return cls(**{name: math.fsum(getattr(each, name) for each in listed) for name in names})

    @property
    def total(self) -> float:
        """A bound on the whole error."""
        return math.fsum(attrs.astuple(self))

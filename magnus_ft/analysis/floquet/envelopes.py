"""Products of envelopes and their derivatives, with bounds on their sizes and values."""

import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np
from flint import arb

from magnus_ft.analysis.enclosures.derivative import derivative
from magnus_ft.analysis.enclosures.enclosure import TAYLOR_TERMS, enclose, joined
from magnus_ft.analysis.enclosures.taylor import TaylorSeries, series_arithmetic
from magnus_ft.analysis.floquet.budget import CannotAverage
from magnus_ft.problem import Coefficient, Constant
from magnus_ft.support.faults import shown

# Pairs of an envelope's number and the order of a derivative, sorted. The empty product is 1.
Monomial = tuple[tuple[int, int], ...]

# Twice the relative error of one operation on doubles.
ROUNDING = 2.0**-52

_CELLS = 64
_FACTORIALS = np.array([float(math.factorial(k)) for k in range(TAYLOR_TERMS)])


class Envelopes:
    """The monomials in some envelopes and their derivatives: section 1 of docs/theory/floquet.md.

    Each monomial is numbered when it first appears, and number 0 is the constant 1. The knots cut
    [0, T] into *pieces*, on each of which every envelope must be analytic.

    Args:
        functions: The envelopes.
        time: The duration T.

    Attributes:
        scales: Each envelope is divided by this power of two, so that products cannot overflow.
        edges: The ends of the pieces, as real times.

    Raises:
        CannotAverage: If an envelope has no derivative somewhere between the knots.
    """

    def __init__(self, functions: Sequence[Coefficient], time: float) -> None:
        self._functions, self.time = functions, time
        parts = [enclose(each, time, _CELLS) for each in functions or [Constant(1)]]
        self._cells = cells = joined(parts, np.unique(np.concatenate([p.edges for p in parts])))
        if cells.rough.any():
            cell, envelope = np.argwhere(cells.rough)[0]
            raise CannotAverage(
                f"the envelope {shown(str(functions[envelope]))} has no derivative near "
                f"t = {cells.edges[cell]:g}"
            )
        self.scales = np.ldexp(1.0, np.frexp(cells.taylor[..., 0].max(axis=0))[1])
        # Entry [envelope, k, cell] bounds the k-th derivative.
        self._bounds = (cells.taylor * _FACTORIALS / self.scales[:, None]).transpose(1, 2, 0).copy()

        self.edges = np.union1d(cells.edges[:-1][cells.breaks], [0, time])

        self._monomials: list[Monomial] = []
        self._numbers: dict[Monomial, int] = {}
        self._means: list[float] = []
        self._peaks: list[float] = []
        self.number(())

    def __len__(self) -> int:
        return len(self._monomials)

    def number(self, monomial: Monomial) -> int:
        """The number of `monomial`, which is bounded if it is new."""
        if monomial not in self._numbers:
            self._numbers[monomial] = len(self)
            self._monomials.append(monomial)
            ones = np.ones(len(self._cells.lengths))
            with np.errstate(over="ignore", invalid="ignore"):
                sizes = math.prod((self._bounds[factor] for factor in monomial), start=ones)
            if not np.isfinite(sizes).all():
                raise CannotAverage("an envelope has derivatives too large to bound")
            self._means.append(float(sizes @ self._cells.lengths))
            self._peaks.append(float(sizes.max()))
        return self._numbers[monomial]

    @property
    def means(self) -> np.ndarray:
        """For each monomial, a bound on the integral of its absolute value."""
        return np.array(self._means)

    @property
    def peaks(self) -> np.ndarray:
        """For each monomial, a bound on its absolute value at any time."""
        return np.array(self._peaks)

    @property
    def differentiable(self) -> np.ndarray:
        """For each monomial, whether the enclosures reach its derivative."""
        return np.array([all(k + 1 < TAYLOR_TERMS for _, k in each) for each in self._monomials])

    @property
    def rate(self) -> float:
        """Roughly the frequency of the envelope that changes fastest."""
        sizes, slopes = (self._bounds[:, k] @ self._cells.lengths for k in (0, 1))
        return float((slopes[sizes > 0] / sizes[sizes > 0]).max(initial=0))

    def product(self, first: int, second: int) -> int:
        """The number of the product of the monomials numbered `first` and `second`."""
        return self.number(tuple(sorted(self._monomials[first] + self._monomials[second])))

    def derivative(self, number: int) -> list[int]:
        """The monomials that add up to the derivative of monomial `number`, by Leibniz's rule."""
        factors = self._monomials[number]
        return [
            self.number(tuple(sorted((*factors[:i], (envelope, k + 1), *factors[i + 1 :]))))
            for i, (envelope, k) in enumerate(factors)
        ]

    def coefficient(self, number: int) -> tuple[Fraction, Coefficient]:
        """A constant and a function of real time, whose product is monomial `number`."""
        constant = Fraction(1)
        function: Coefficient = Constant(1)
        for (envelope, k), power in Counter(self._monomials[number]).items():
            constant *= (Fraction(self.time) ** k / Fraction(self.scales[envelope])) ** power
            function *= derivative(self._functions[envelope], k) ** power
        return constant, function

    def at_ends(self, number: int) -> tuple[np.ndarray, np.ndarray]:
        """The limits of monomial `number` at the ends of the pieces, from inside.

        Returns:
            The values and bounds on their errors, each indexed [start or stop, piece].
        """
        middles, radii = self._ends
        values = largest = np.ones(middles.shape[2:])
        for factor in (factors := self._monomials[number]):
            values = values * middles[factor]
            largest = largest * (np.abs(middles[factor]) + radii[factor])
        return values, largest - np.abs(values) + 4 * len(factors) * ROUNDING * largest

    @cached_property
    def _ends(self) -> np.ndarray:
        """Indexed [middle or radius, envelope, derivative, start or stop, piece]."""
        edges = self.edges.tolist()
        ends = np.zeros((2, len(self._functions), TAYLOR_TERMS, 2, len(edges) - 1))
        with series_arithmetic(terms=TAYLOR_TERMS, bits=128):
            for envelope, end, piece in np.ndindex(len(self._functions), 2, len(edges) - 1):
                function, time = self._functions[envelope], edges[piece + end]
                series = TaylorSeries(function, arb(time), arb(self.time), edges[piece])
                if not series.smooth:
                    raise CannotAverage(f"an envelope has no derivative at t = {time:g}")
                for k, term in enumerate(series.terms):
                    ball = term * float(_FACTORIALS[k] / self.scales[envelope])
                    ends[:, envelope, k, end, piece] = float(ball.mid()), float(ball.rad())
        return ends

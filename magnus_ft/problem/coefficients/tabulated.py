"""A table as a function of any expression in t, such as an annealing schedule A(s(t))."""

import math
from collections.abc import Callable
from fractions import Fraction

import attrs
import numpy as np

from magnus_ft.errors import InputError
from magnus_ft.problem.coefficients.coefficient import Array, Coefficient, Constant, Piecewise, Time
from magnus_ft.problem.coefficients.opaque import Opaque

# The relative rounding of a number that was printed with six digits.
PRINTED = 5e-6


@attrs.frozen(cache_hash=True)
class Tabulated(Coefficient):
    """The piecewise polynomial `table`, at `argument` in place of t. Build it with `composed`.

    Attributes:
        name: What messages call a table that is defined only between its first and last knots.
            Without a name, its first and last pieces extend outwards.
    """

    table: Piecewise
    argument: Coefficient
    name: str = ""

    @property
    def children(self) -> tuple[Coefficient, ...]:
        return (self.argument,)

    def map(self, change: Callable[[Coefficient], Coefficient]) -> Coefficient:
        return composed(self.table, change(self.argument), self.name)

    @property
    def domain(self) -> tuple[float, float]:
        """The least and the greatest argument, which allow for the rounding of printed knots."""
        if not self.name:
            return -math.inf, math.inf
        first, second, next_to_last, last = self.table.knots[[0, 1, -2, -1]].tolist()
        margin = PRINTED * max(abs(first), abs(last))
        below, above = (min(margin, 0.01 * gap) for gap in (second - first, last - next_to_last))
        return first - below, last + above

    def outside(self, place: str) -> InputError:
        """The error for an argument that leaves the `domain` at this `place`."""
        first, last = self.table.knots[[0, -1]].tolist()
        return InputError(
            f"the table {self.name} runs from {first:g} to {last:g}, and its argument leaves that "
            f"range {place}; to hold its ends, write {self.name}(clip(..., {first!r}, {last!r}))"
        )

    def _evaluate(self, times: Array) -> Array:
        return self.table._evaluate(self.argument._evaluate(times))

    def __str__(self) -> str:
        return f"{self.name or 'table'}({self.argument})"


def composed(function: Coefficient, argument: Coefficient, name: str = "") -> Coefficient:
    """`function` with `argument` in place of t. With a `name`, its samples do not extend outwards.

    >>> ramp = Piecewise([0, 1, 2], [[0, 4], [4, 0]])
    >>> composed(ramp, Time() ** 2)(0.5)
    1.0
    """
    if isinstance(function, Time):
        return argument
    if isinstance(function, Opaque):
        raise InputError(f"the Python function {function} is no table; call it in another function")
    if not isinstance(function, Piecewise):
        return function.map(lambda child: composed(child, argument, name))
    if isinstance(argument, Time) and not name:
        return function
    node = Tabulated(function, argument, name)
    if not isinstance(argument, Constant):
        return node
    if not node.domain[0] <= argument.value <= node.domain[1]:
        raise node.outside(f"with the value {argument}")
    piece = int(function.pieces(float(argument.value)))
    offset = argument.value - Fraction(function.knots[piece])
    row = function.coefficients[piece].tolist()
    return Constant(sum(Fraction(factor) * offset**power for power, factor in enumerate(row)))


def with_ends(table: Piecewise, below: float, above: float, *, is_jump: bool = True) -> Piecewise:
    """`table`, with the constants `below` and `above` outside its knots.

    If the second `is_jump`, the last knot itself keeps the table's own value.
    """
    knots, rows = table.knots.copy(), table.coefficients
    if is_jump:
        knots[-1] = math.nextafter(knots[-1], math.inf)
    first, last = (np.pad([[value]], [(0, 0), (0, table.degree)]) for value in (below, above))
    edges = [2 * knots[0] - knots[-1], *knots, 2 * knots[-1] - knots[0]]
    return Piecewise(np.array(edges), np.vstack([first, rows, last]))

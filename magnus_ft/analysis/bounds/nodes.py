"""The exponents of a commutator-free step as sums over a grid, and the error of those sums.

Time is in units of T, and x runs from -1 to 1 over a step. The proof is in
docs/theory/schedules.md.
"""

import math
from fractions import Fraction
from functools import lru_cache

from flint import fmpq, fmpq_mat, fmpq_poly

from magnus_ft.analysis.bounds.quadrature import regularity
from magnus_ft.analysis.enclosed_hamiltonian import EnclosedHamiltonian
from magnus_ft.analysis.enclosures.enclosure import ROUGH_CELL, ROUND_UP

Row = tuple[Fraction, ...]


def _nodes(points: int) -> list[fmpq]:
    return [fmpq(2 * point + 1, points) - 1 for point in range(points)]


@lru_cache(maxsize=1024)
def node_weights(row: Row, points: int, moments: int) -> Row:
    """The c_m of least 2-norm with sum of c_m P_n(x_m) = `row`[n], for each n below `moments`.

    The x_m are the midpoints of equal cells, and `moments` is at most `points`.

    >>> [str(each) for each in node_weights((Fraction(1, 2), Fraction(-1, 3)), 2, 2)]
    ['7/12', '-1/12']
    """
    values = fmpq_mat(
        [[fmpq_poly.legendre_p(n)(x) for x in _nodes(points)] for n in range(moments)]
    )
    wanted = [
        [fmpq(*each.as_integer_ratio())] for each in (row + (Fraction(0),) * moments)[:moments]
    ]
    weights = values.transpose() * (values * values.transpose()).solve(fmpq_mat(wanted))
    return tuple(Fraction(int(each.p), int(each.q)) for each in weights.entries())


def node_quadrature(
    enclosed: EnclosedHamiltonian, rows: tuple[Row, ...], steps: int, points: int, moments: int
) -> float:
    """A bound on how far all the exponents together move when they become sums over the grid.

    This is "The error of the sum" in docs/theory/schedules.md.

    Args:
        enclosed: The Hamiltonian.
        rows: The scheme's weights for each exponential.
        steps: The number of equal steps.
        points, moments: As in `node_weights`.
    """
    facts, half = regularity(enclosed), 0.5 / steps

    def gain(power: int) -> float:
        return math.fsum(_gain(row, points, moments, power) for row in rows)

    # Taylor's remainder about the centre of a step, after any terms that are summed exactly.
    smooth = min(
        gain(power) * _taylor_peak(enclosed, power) * half**power for power in range(1, moments + 1)
    )
    # On a step with a break, H is compared with its value at the centre.
    broken = min(steps, facts.breaks * (2 + ROUGH_CELL * steps))
    rough = gain(0) * (broken * facts.slope * half + (2 + ROUGH_CELL * steps) * facts.jumps) / steps
    return (smooth + rough) * ROUND_UP


@lru_cache(maxsize=1024)
def _taylor_peak(enclosed: EnclosedHamiltonian, power: int) -> float:
    return enclosed.peak(power) / math.factorial(power)


@lru_cache(maxsize=4096)
def _gain(row: Row, points: int, moments: int, power: int) -> float:
    """What the true exponent and the sum can make of a remainder below |x| ** `power`, added."""
    mean_square = sum((2 * n + 1) * weight**2 for n, weight in enumerate(row))
    pairs = zip(node_weights(row, points, moments), _nodes(points), strict=True)
    summed = math.fsum(abs(weight) * abs(float(x)) ** power for weight, x in pairs)
    return math.sqrt(mean_square / (2 * power + 1)) + summed

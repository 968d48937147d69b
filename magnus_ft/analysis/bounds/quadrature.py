"""What it costs in error to know H only on a grid of M points a step.

This is section 7 of docs/theory/bounds.md.
"""

from functools import lru_cache

import numpy as np
from attrs import frozen

from bloqs.magnus.generator import sensitivity
from magnus_ft.analysis.enclosed_hamiltonian import EnclosedHamiltonian
from magnus_ft.analysis.enclosures.enclosure import ROUGH_CELL, ROUND_UP


@frozen
class Regularity:
    """Bounds over all of [0, T], with T as the unit of time.

    Attributes:
        size, slope, curvature: The norms of H, H' and H'', the last two where H is analytic.
        drift: The integral of the norm of H'.
        jumps: The sum of the norms of its jumps.
        rough_area: What the tiny cells on which H is not analytic add to any integral.
        breaks: The number of knots and such cells.
    """

    size: float
    slope: float
    curvature: float
    drift: float
    jumps: float
    rough_area: float
    breaks: int

    def distance_to_samples(self, cell: float, *, midpoints: bool) -> float:
        """The V of equation (7.1), for a `cell` sampled at `midpoints` or left ends."""
        furthest = cell / 2 if midpoints else cell
        return min(self.drift, self.slope / 2) * furthest + self._from_jumps(cell)

    def sum_of_cell_errors(self, cell: float) -> float:
        """The bracket in equation (7.3): the midpoint rule's errors, with `cell` for delta."""
        broken = self.breaks * (2 + ROUGH_CELL / cell)
        return (self.curvature / 24 + broken * self.slope / 4) * cell**2 + self._from_jumps(cell)

    def _from_jumps(self, cell: float) -> float:
        return self.jumps * cell + self.rough_area


@lru_cache(maxsize=16)
def regularity(enclosed: EnclosedHamiltonian) -> Regularity:
    """The `Regularity` of an `enclosed` Hamiltonian."""
    cells = enclosed.cells
    return Regularity(
        size=enclosed.peak(0),
        slope=enclosed.peak(1),
        curvature=enclosed.peak(2),
        drift=float(cells.lengths @ cells.taylor[..., 1] @ enclosed.norms),
        jumps=float(np.sum(cells.jumps @ enclosed.norms)),
        rough_area=float(cells.lengths @ (cells.jumps * cells.rough) @ enclosed.norms),
        breaks=int(cells.breaks.sum()),
    )


def paper_quadrature(facts: Regularity, order: int, steps: int, points: int) -> float:
    """Equation (7.2) for the paper's grid, or total variation where H is rough.

    Args:
        facts: Bounds on H.
        order, steps, points: p, L and M.
    """
    strength, cell = facts.size / steps, 1 / (steps * points)
    orders = range(1, order + 1)
    ties = steps * sum((k - 1) * strength**k for k in orders) / points
    sampling = sensitivity(strength, orders) * facts.distance_to_samples(cell, midpoints=False)
    if not facts.breaks:
        sampling = sum(k * strength ** (k - 1) for k in orders) * facts.slope * cell
    return (ties + sampling) * ROUND_UP


def midpoint_quadrature(facts: Regularity, order: int, steps: int, points: int) -> float:
    """Equation (7.3) and the ties, for the sort-free grid, or total variation if that is less.

    Args:
        facts: Bounds on H.
        order, steps, points: p, L and M.
    """
    strength, cell = facts.size / steps, 1 / (steps * points)
    gain = sensitivity(strength, range(1, order + 1))
    triple_ties = steps * sum(2 * (k - 2) * strength**k / k for k in range(3, order + 1))
    crossings = (gain - 1) * steps * facts.slope * cell**2 / 2
    sampling = min(
        gain * facts.sum_of_cell_errors(cell) + crossings,
        gain * facts.distance_to_samples(cell, midpoints=True),
    )
    return (triple_ties / points**2 + sampling) * ROUND_UP


def staircase_quadrature(facts: Regularity, steps: int, points: int) -> float:
    """Equation (9.1): the distance between U and the propagator of H held at each midpoint.

    Args:
        facts: Bounds on H.
        steps, points: L and M.
    """
    cell = 1 / (steps * points)
    distance = facts.distance_to_samples(cell, midpoints=True)
    return (
        min(distance, facts.sum_of_cell_errors(cell) + 2 * facts.size * cell * distance) * ROUND_UP
    )

"""What the two solvers share: which series to solve for, and at what precision."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeVar

from flint import acb_poly, arb, ctx

from magnus_ft.analysis.qsp.balls import ball, round_up
from magnus_ft.analysis.qsp.degree import (
    LARGEST_TAIL,
    SMALLEST_TAIL,
    allowance,
    counted_tail,
    least_degree,
)
from magnus_ft.analysis.qsp.jacobi_anger import tail_bound, truncated_series
from magnus_ft.errors import InputError

LARGEST_DEGREE = 2000
_ATTEMPTS = 4
# Standing in for a smaller tau moves the series by much less than the allowance.
_SMALLEST_TAU = Fraction(SMALLEST_TAIL) / 2**20

Angles = TypeVar("Angles")


@dataclass(frozen=True)
class Target:
    """The Jacobi-Anger series of `tau` up to `degree`, which is within `tail` of its sum."""

    tau: Fraction
    degree: int
    tail: float

    @property
    def tail_bits(self) -> int:
        """The bits that cancel in 1 - |series|^2; about as many again are lost in its roots."""
        return math.ceil(-math.log2(self.tail))

    @property
    def guard_bits(self) -> int:
        """The bits that the root finder carries beyond its accuracy."""
        return self.tail_bits + 48

    def series(self, scale: Fraction) -> tuple[acb_poly, acb_poly]:
        """The cosine and sine parts, each times `scale`."""
        cosine, sine = truncated_series(self.tau, self.degree)
        return cosine * ball(scale), sine * ball(scale)


def solve(
    tau: Fraction,
    degree: int,
    find: Callable[[Target, int], Angles],
    measure: Callable[[Target, Angles], arb],
    stripping_loss: Callable[[Target], int],
) -> tuple[Angles, float]:
    """Angles for `degree` layers, and a bound on their deviation from the scaled series.

    Args:
        tau: The time.
        degree: The number of layers; those that the series does not need cancel in pairs.
        find: Takes the target and the number of bits kept of an angle.
        measure: Bounds the distance of the angles' polynomial from the scaled target.
        stripping_loss: Estimates the bits that stripping loses; a low guess costs a retry.
    """
    if degree > LARGEST_DEGREE:
        raise InputError(
            f"phase factors are found up to degree {LARGEST_DEGREE:,}, but one step needs "
            f"{degree:,}; use more steps, so that each is shorter, or fix a lower degree"
        )
    target = _target(tau, degree)
    angle_bits = max(64, target.tail_bits + 24 + degree.bit_length())
    precision = angle_bits + target.tail_bits + target.guard_bits + stripping_loss(target)
    for _ in range(_ATTEMPTS):
        with ctx.workprec(precision):
            angles = find(target, angle_bits)
        with ctx.workprec(angle_bits + degree.bit_length() ** 2 + 32):
            deviation = round_up(measure(target, angles) + ball(2 * _SMALLEST_TAU))
        if deviation <= allowance(target.tail):
            return angles, deviation
        precision *= 2
    raise InputError(
        f"the phase factors for tau = {float(tau):g} at degree {degree} are off by "
        f"{deviation:.1e}, more than the {allowance(target.tail):.1e} allowed; "
        "use more steps or another degree"
    )


def _target(tau: Fraction, degree: int) -> Target:
    tail = counted_tail(tau, degree)
    if tail > LARGEST_TAIL:
        # Only the trivial bound is claimed, so any angles do: take those of a very short time.
        return Target(_SMALLEST_TAU, 2, 1e-16)
    if tail == SMALLEST_TAIL:
        degree = min(degree, least_degree(tail_bound, tau, SMALLEST_TAIL))
    return Target(max(tau, _SMALLEST_TAU), degree, tail)

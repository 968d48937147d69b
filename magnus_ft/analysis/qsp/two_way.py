"""Phase factors for signal processing with a walk that runs forwards or backwards."""

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache, partial

from flint import acb, arb

from magnus_ft.analysis.qsp.balls import ball, dyadic
from magnus_ft.analysis.qsp.completion import two_way_column
from magnus_ft.analysis.qsp.degree import (
    checked_degree,
    counted_tail,
    exact_tau,
    two_way_distance,
    two_way_scale,
)
from magnus_ft.analysis.qsp.laurent import Matrix, matrix, one_norm, product
from magnus_ft.analysis.qsp.pipeline import Target, solve
from magnus_ft.analysis.qsp.stripping import strip_layers

# a_0..a_n followed by the last angle, and b_0..b_n.
_Angles = tuple[list[Fraction], list[Fraction]]


@dataclass(frozen=True)
class TwoWayPhases:
    """Angles of a one-qubit circuit whose <0|.|0> entry is exp(-i tau cos theta).

    With z = exp(i theta) and S = diag(z, 1/z), the circuit in time order is: Hadamard;
    diag(1, 1/z); Rz(a_0), Ry(b_0); for k = 1..n: S, Rz(a_k), Ry(b_k); Rz(last); diag(1, z);
    Hadamard. Here Rz(a) = exp(-i a Z / 2) and Ry(b) = exp(-i b Y / 2).

    Attributes:
        z_angles: a_0..a_n.
        y_angles: b_0..b_n.
        last: The angle of the closing Rz.
        residual: A bound on the error of these very angles, for every theta.
    """

    z_angles: tuple[Fraction, ...]
    y_angles: tuple[Fraction, ...]
    last: Fraction
    residual: float


def two_way_phases(tau: Fraction | float, degree: int) -> TwoWayPhases:
    """Angles for exp(-i tau x) whose residual is at most `two_way_error(tau, degree)`.

    >>> phases = two_way_phases(3, 18)
    >>> len(phases.y_angles), phases.residual < 1e-13
    (19, True)
    """
    return _phases(exact_tau(tau), checked_degree(degree))


@lru_cache(maxsize=256)
def _phases(tau: Fraction, degree: int) -> TwoWayPhases:
    (z_angles, y_angles), deviation = solve(
        tau, degree, partial(_find, degree), _measure, _stripping_loss
    )
    residual = two_way_distance(counted_tail(tau, degree), deviation)
    return TwoWayPhases(tuple(z_angles[:-1]), tuple(y_angles), z_angles[-1], residual)


def _find(degree: int, target: Target, angle_bits: int) -> _Angles:
    column = two_way_column(*target.series(two_way_scale(target.tail)), target.guard_bits)
    z_angles, y_angles = strip_layers(*column, target.degree)
    # Ry(-pi) S Ry(pi) S is the identity.
    spare = degree - target.degree
    z_angles[-1:-1] = [arb(0)] * spare
    y_angles += [arb.pi(), -arb.pi()] * (spare // 2)
    return [dyadic(a, angle_bits) for a in z_angles], [dyadic(b, angle_bits) for b in y_angles]


def _stripping_loss(target: Target) -> int:
    """A fit to measurements: parity forces complement roots onto both sides of the circle."""
    return round(3.5 * (target.degree**2 * target.tail_bits) ** (1 / 3))


def _measure(target: Target, angles: _Angles) -> arb:
    z_angles, y_angles = angles
    degree = len(y_angles) - 1
    pairs = zip(z_angles, [*y_angles, Fraction(0)], strict=True)
    layers = [_layer(a, b, signal=0 < k <= degree) for k, (a, b) in enumerate(pairs)]
    v00, v01, v10, v11 = product(layers)
    cosine, sine = target.series(two_way_scale(target.tail))
    shift = (degree - target.degree) // 2
    # The response is (V00 + V11) / 2, even in z, plus (z V10 + V01 / z) / 2, odd in z.
    even = (v00 + v11) * 0.5 - cosine.left_shift(shift)
    odd = (v10.left_shift(1) + v01) * 0.5 + sine.left_shift(shift + 1) * acb(0, 1)
    return one_norm(even) + one_norm(odd)


def _layer(z_angle: Fraction, y_angle: Fraction, *, signal: bool) -> Matrix:
    """Ry Rz, after z S = diag(w, 1) if `signal`."""
    sin, cos = (ball(y_angle) / 2).sin_cos()
    up = acb(0, ball(z_angle) / 2).exp()
    down = up.conjugate()
    times_w = [0] if signal else []
    return matrix([*times_w, cos * down], [-sin * up], [*times_w, sin * down], [cos * up])

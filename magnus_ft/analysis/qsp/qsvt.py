"""Phase factors for singular value transformation followed by amplitude amplification."""

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache, partial

from flint import acb, acb_poly, arb

from magnus_ft.analysis.qsp.balls import ball, dyadic
from magnus_ft.analysis.qsp.completion import real_complement
from magnus_ft.analysis.qsp.degree import (
    checked_degree,
    counted_tail,
    exact_tau,
    qsvt_distance,
    qsvt_scale,
)
from magnus_ft.analysis.qsp.laurent import Matrix, matrix, one_norm, product, real_coefficients
from magnus_ft.analysis.qsp.pipeline import Target, solve
from magnus_ft.analysis.qsp.stripping import strip_layers

# The phases of the cosine, then those of the sine.
_Angles = list[tuple[Fraction, ...]]


@dataclass(frozen=True)
class QsvtPhases:
    """Phases for the two halves of exp(-i tau x).

    With s = sqrt(1 - x^2) and R = [[x, s], [s, -x]], the phases phi_1..phi_d give
    P(x) = <0| exp(i phi_d Z) R ... exp(i phi_1 Z) R |0>. The circuit forms
    A = (Re P_cos - i Re P_sin) / 2 and amplifies it to 3 A - 4 A conj(A) A.

    Attributes:
        cosine: n phases, for which Re P is c cos(tau x) truncated, with c just below 1.
        sine: n - 1 phases, for which Re P is c sin(tau x) truncated.
        residual: A bound on the amplified error of these very phases, for every x in [-1, 1].
    """

    cosine: tuple[Fraction, ...]
    sine: tuple[Fraction, ...]
    residual: float


def qsvt_phases(tau: Fraction | float, degree: int) -> QsvtPhases:
    """Phases for exp(-i tau x) whose residual is at most `qsvt_error(tau, degree)`.

    >>> phases = qsvt_phases(3, 18)
    >>> len(phases.cosine), len(phases.sine), phases.residual < 1e-13
    (18, 17, True)
    """
    return _phases(exact_tau(tau), checked_degree(degree))


@lru_cache(maxsize=256)
def _phases(tau: Fraction, degree: int) -> QsvtPhases:
    (cosine, sine), deviation = solve(
        tau, degree, partial(_find, degree), _measure, _stripping_loss
    )
    return QsvtPhases(cosine, sine, qsvt_distance(counted_tail(tau, degree), deviation))


def _find(degree: int, target: Target, angle_bits: int) -> _Angles:
    # R R is the identity.
    padding = (Fraction(0),) * (degree - target.degree)
    parts = target.series(qsvt_scale(target.tail))
    exact = [_reflection_phases(part, target.guard_bits) for part in parts]
    return [tuple(dyadic(phase, angle_bits) for phase in phases) + padding for phases in exact]


def _stripping_loss(target: Target) -> int:
    """Little is lost, because the complement has no roots inside the circle."""
    return 2 * target.degree.bit_length()


def _reflection_phases(target: acb_poly, guard_bits: int) -> list[arb]:
    """Phases with Re P = target."""
    degree = target.degree()
    _, y_angles = strip_layers(target, real_complement(target, guard_bits), degree)
    # A change of basis turns Ry(b) into exp(i b Z / 2) and S into W = exp(i theta X), and
    # W = i exp(-i pi Z / 4) R exp(-i pi Z / 4). The two outer phases act on |0>, so they merge.
    quarter_turn = arb.pi() / 2
    inner = [angle / 2 - quarter_turn for angle in y_angles[1:-1]]
    return [*inner, (y_angles[0] + y_angles[-1]) / 2 + (degree - 1) % 4 * quarter_turn]


def _measure(target: Target, angles: _Angles) -> arb:
    deviation = arb(0)
    for phases, part in zip(angles, target.series(qsvt_scale(target.tail)), strict=True):
        # P is a polynomial in x, so its real part has the real parts of its coefficients.
        response = real_coefficients(product([_layer(phase) for phase in phases])[0])
        deviation += one_norm(response - part.left_shift((len(phases) - part.degree()) // 2))
    return deviation


def _layer(phase: Fraction) -> Matrix:
    """exp(i phase Z) z R, in which z x = (w + 1) / 2 and z s = (w - 1) / 2i."""
    up = acb(0, ball(phase)).exp() / 2
    down, i = up.conjugate(), acb(0, 1)
    return matrix([up, up], [i * up, -i * up], [i * down, -i * down], [-down, -down])

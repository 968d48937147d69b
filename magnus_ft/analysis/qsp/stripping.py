"""Reads the rotations off the first column of a product of signal layers."""

from flint import acb, acb_poly, arb

from magnus_ft.analysis.qsp.laurent import midpoints


def strip_layers(p: acb_poly, q: acb_poly, degree: int) -> tuple[list[arb], list[arb]]:
    """Angles a_0..a_(n+1) and b_0..b_n of the product whose first column is (p, q).

    The product is Rz(a_(n+1)) Ry(b_n) Rz(a_n) S ... S Ry(b_0) Rz(a_0), with S = diag(z, 1/z).
    For real coefficients every a_k is zero.
    """
    z_angles, y_angles = [], []
    p, q = midpoints(p), midpoints(q)
    for top in range(degree, 0, -1):
        # The outer rotations take |0> to the highest coefficient's direction and |1> to the
        # lowest's. Subtracting the two Bloch vectors trusts each end by its size.
        transverse = p[top].conjugate() * q[top] - p[0].conjugate() * q[0]
        axial = _square(p[top]) - _square(q[top]) - _square(p[0]) + _square(q[0])
        z_angle, signed_size = _signed_polar(2 * transverse)
        y_angle = arb.atan2(signed_size, axial.mid()).mid()
        z_angles.append(z_angle)
        y_angles.append(y_angle)

        phase = acb(0, z_angle / 2).exp().mid()
        sin, cos = (y_angle / 2).sin_cos()
        p, q = (
            midpoints((p * (cos * phase) + q * (sin * phase.conjugate())).right_shift(1)),
            midpoints((q * (cos * phase.conjugate()) - p * (sin * phase)).truncate(top)),
        )
    (p_phase, p_size), (q_phase, q_size) = _signed_polar(p[0]), _signed_polar(q[0])
    z_angles += [q_phase - p_phase, -q_phase - p_phase]
    y_angles.append(2 * arb.atan2(q_size, p_size))
    return z_angles[::-1], y_angles[::-1]


def _square(value: acb) -> arb:
    return value.real * value.real + value.imag * value.imag


def _signed_polar(value: acb) -> tuple[arb, arb]:
    """An angle in [-pi/2, pi/2] and a real r with value = r exp(i angle)."""
    value = value.mid()
    sign = -1 if value.real < 0 else 1
    return (sign * value).arg().mid(), (sign * abs(value)).mid()

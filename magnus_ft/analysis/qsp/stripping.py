"""Reads the rotations off the first column of a product of signal layers."""

from flint import acb, acb_poly, arb

from magnus_ft.analysis.qsp.laurent import Matrix, matrix, midpoints, multiply


def strip_layers(p: acb_poly, q: acb_poly, degree: int) -> tuple[list[arb], list[arb]]:
    """Angles a_0..a_(n+1) and b_0..b_n of the product whose first column is (`p`, `q`).

    The product is Rz(a_(n+1)) Ry(b_n) Rz(a_n) S ... S Ry(b_0) Rz(a_0), with S = diag(z, 1/z) and
    n = `degree`. For real coefficients every a_k is zero. The angles are read from the lowest
    coefficients, which must not both vanish.
    """
    p, q = midpoints(p), midpoints(q)
    outer, inverse = _strip(p, q, degree)
    p, q = _remainder(inverse, p, q, degree)
    (p_phase, p_size), (q_phase, q_size) = _signed_polar(p[0]), _signed_polar(q[0])
    z_angles = [-q_phase - p_phase, q_phase - p_phase, *(a for a, _ in reversed(outer))]
    y_angles = [2 * arb.atan2(q_size, p_size), *(b for _, b in reversed(outer))]
    return z_angles, y_angles


def _strip(p: acb_poly, q: acb_poly, count: int) -> tuple[list[tuple[arb, arb]], Matrix]:
    """The Rz and Ry angles of the outermost `count` layers, and z^count times their inverse.

    They depend only on the lowest `count` coefficients, so the work can be halved recursively.
    """
    if count == 1:
        # Rz(a) Ry(b) takes |1> to the direction of the lowest coefficient.
        z_angle, overlap = _signed_polar(-2 * p[0].conjugate() * q[0])
        y_angle = arb.atan2(overlap, (abs(q[0]) ** 2 - abs(p[0]) ** 2).mid()).mid()
        sin, cos = (y_angle / 2).sin_cos()
        up = acb(0, z_angle / 2).exp()
        down = up.conjugate()
        inverse = matrix([cos * up], [sin * down], [0, -sin * up], [0, cos * down])
        return [(z_angle, y_angle)], inverse
    half = count // 2
    p, q = p.truncate(count), q.truncate(count)
    outer, outer_inverse = _strip(p, q, half)
    inner, inner_inverse = _strip(*_remainder(outer_inverse, p, q, half), count - half)
    a, b, c, d = map(midpoints, multiply(inner_inverse, outer_inverse))
    return outer + inner, (a, b, c, d)


def _remainder(inverse: Matrix, p: acb_poly, q: acb_poly, count: int) -> tuple[acb_poly, acb_poly]:
    """The column that is left when `count` layers are undone."""
    a, b, c, d = inverse
    top, bottom = a * p + b * q, c * p + d * q
    return midpoints(top.right_shift(count)), midpoints(bottom.right_shift(count))


def _signed_polar(value: acb) -> tuple[arb, arb]:
    """An angle in [-pi/2, pi/2] and a real r with value = r exp(i angle)."""
    value = value.mid()
    sign = -1 if value.real < 0 else 1
    return (sign * value).arg().mid(), (sign * abs(value)).mid()

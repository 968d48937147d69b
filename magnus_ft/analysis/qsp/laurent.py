"""Laurent polynomials of one parity on the unit circle, and 2 x 2 matrices of them.

One of degree d in z is stored times z^d, as a polynomial of degree d in w = z^2.
"""

from collections.abc import Sequence

from flint import acb, acb_poly, arb

# The entries 00, 01, 10, 11.
Matrix = tuple[acb_poly, acb_poly, acb_poly, acb_poly]


def power(exponent: int) -> acb_poly:
    """w to the power `exponent`."""
    return acb_poly([1]).left_shift(exponent)


def midpoints(polynomial: acb_poly) -> acb_poly:
    """`polynomial` without its radii, which in an iteration grow far faster than the true error."""
    return acb_poly([coefficient.mid() for coefficient in polynomial.coeffs()])


def real_coefficients(polynomial: acb_poly) -> acb_poly:
    """`polynomial` without the imaginary part of each coefficient."""
    return acb_poly([coefficient.real for coefficient in polynomial.coeffs()])


def one_norm(polynomial: acb_poly) -> arb:
    """The sum of the moduli of the coefficients, which bounds `polynomial` on the unit circle."""
    return sum((coefficient.abs_upper() for coefficient in polynomial.coeffs()), arb(0))


def mean_square(polynomial: acb_poly) -> arb:
    """The mean of the squared modulus of `polynomial` over the unit circle."""
    return sum((c.real * c.real + c.imag * c.imag for c in polynomial.coeffs()), arb(0))


def matrix(*entries: Sequence[acb | arb | int]) -> Matrix:
    """A matrix from the coefficients of its `entries` 00, 01, 10 and 11."""
    a, b, c, d = (acb_poly(list(entry)) for entry in entries)
    return a, b, c, d


def product(layers: Sequence[Matrix]) -> Matrix:
    """The product of `layers` that are given in time order.

    Halving keeps the balls narrow: they widen with the depth of the tree, not its size.
    """
    if len(layers) == 1:
        return layers[0]
    half = len(layers) // 2
    return multiply(product(layers[half:]), product(layers[:half]))


def multiply(left: Matrix, right: Matrix) -> Matrix:
    """The matrix product of `left` and `right`."""
    (a, b, c, d), (e, f, g, h) = left, right
    return a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h

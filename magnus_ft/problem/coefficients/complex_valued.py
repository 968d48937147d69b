"""Complex functions of time, as two real trees, and arithmetic that stays real where it can."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction

import attrs
import numpy as np
from flint import acb

from magnus_ft.errors import InputError
from magnus_ft.problem.coefficients import constants
from magnus_ft.problem.coefficients.coefficient import (
    Array,
    Coefficient,
    Constant,
    Function,
    Product,
    Sum,
    add,
    apply,
    multiply,
    power,
)
from magnus_ft.problem.coefficients.switches import switch
from magnus_ft.problem.limits import MAX_EXPONENT, MAX_EXPRESSION_NODES
from magnus_ft.support.faults import complex_number, shown

ZERO = Constant(0)


@attrs.frozen
class ComplexCoefficient:
    """`real` + i `imag`. A problem takes it, as long as the sum of its terms is Hermitian."""

    real: Coefficient
    imag: Coefficient
    __array_ufunc__ = None

    def __call__(self, t: float | Array) -> complex | np.ndarray:
        return self.real(t) + 1j * self.imag(t)

    def conjugate(self) -> ComplexCoefficient:
        """The same with the sign of the imaginary part changed."""
        return ComplexCoefficient(self.real, -self.imag)

    def __add__(self, other: Value | complex) -> Value:
        return total([self, as_value(other)])

    def __sub__(self, other: Value | complex) -> Value:
        return total([self, -as_value(other)])

    def __rsub__(self, other: Value | complex) -> Value:
        return -self + other

    def __mul__(self, other: Value | complex) -> Value:
        return product([self, as_value(other)])

    def __truediv__(self, other: Value | complex) -> Value:
        return self * raised(as_value(other), Constant(-1))

    def __neg__(self) -> ComplexCoefficient:
        return ComplexCoefficient(-self.real, -self.imag)

    __radd__, __rmul__ = __add__, __mul__

    def __str__(self) -> str:
        return f"{self.real} + 1j*({self.imag})"


Value = Coefficient | ComplexCoefficient
IMAGINARY_UNIT = ComplexCoefficient(ZERO, Constant(1))


def from_parts(real: Coefficient, imag: Coefficient) -> Value:
    """`real` + i `imag`, which is a real coefficient if `imag` is written as zero."""
    return real if imag == ZERO else ComplexCoefficient(real, imag)


def parts_of(value: Value) -> tuple[Coefficient, Coefficient]:
    """The real and the imaginary part of `value`."""
    return (value, ZERO) if isinstance(value, Coefficient) else (value.real, value.imag)


def as_value(value: object) -> Value:
    """`value` as a real or complex coefficient. Raises `InputError` unless it is a number."""
    if isinstance(value, Value):
        return value
    if isinstance(value, int | Fraction):
        return Constant(value)
    number = complex_number(value)
    return from_parts(Constant(number.real), Constant(number.imag))


def value_of_ball(ball: acb) -> Value:
    """The constant at the centre of `ball`. A part that may be zero is taken as zero."""
    parts = (ball.real, ball.imag)
    return from_parts(*(Constant(0 if p.contains(0) else constants.centre_of(p)) for p in parts))


def ball_of(value: Value) -> acb:
    """The constant `value` as a ball."""
    real, imag = parts_of(value)
    if not isinstance(real, Constant) or not isinstance(imag, Constant):
        raise InputError(f"{shown(str(value))} must be a constant; remove t from it")
    return acb(constants.as_ball(real.value), constants.as_ball(imag.value))


def real_only(value: Value, need: str) -> Coefficient:
    """`value` if it is real. Otherwise raises an `InputError` that starts with `need`."""
    if isinstance(value, ComplexCoefficient):
        raise InputError(f"{need}, and this one is not real; take real(...) or abs(...) of it")
    return value


def total(values: Iterable[Value]) -> Value:
    """The sum of `values`. Imaginary parts that cancel leave a real coefficient."""
    reals, imags = zip(*map(parts_of, values), strict=True)
    if all(imag == ZERO for imag in imags):
        return add(reals)
    return from_parts(collected(add(reals)), collected(add(imags)))


def collected(node: Coefficient) -> Coefficient:
    """`node` with like terms added up, so that f - f is seen to be zero."""
    scales: dict[Coefficient, Fraction] = defaultdict(Fraction)
    for term in node.terms if isinstance(node, Sum) else (node,):
        match term:
            case Product((Constant(scale), *factors)):
                scales[multiply(factors)] += scale
            case _:
                scales[term] += 1
    return add(shape * scale for shape, scale in scales.items())


def product(values: Iterable[Value]) -> Value:
    """The product of `values`."""
    factors = list(values)
    scale = multiply(factor for factor in factors if isinstance(factor, Coefficient))
    mixed = [factor for factor in factors if isinstance(factor, ComplexCoefficient)]
    if not mixed:
        return scale
    real, imag = _complex_product(mixed)
    return from_parts(scale * real, scale * imag)


def _complex_product(factors: list[ComplexCoefficient]) -> tuple[Coefficient, Coefficient]:
    """By halves, since every multiplication writes each part twice."""
    if len(factors) == 1:
        return parts_of(factors[0])
    half = len(factors) // 2
    (a, b), (c, d) = _complex_product(factors[:half]), _complex_product(factors[half:])
    return _small(a * c - b * d), _small(a * d + b * c)


def _small(node: Coefficient) -> Coefficient:
    """Nested powers would otherwise fill the memory before the whole formula is measured."""
    if len(node.children) > MAX_EXPRESSION_NODES:
        raise InputError(f"it is past the limit of {MAX_EXPRESSION_NODES:,} nodes; simplify it")
    return node


def raised(base: Value, exponent: Value) -> Value:
    """`base` to the `exponent`, on the principal branch if either is complex."""
    if isinstance(base, Coefficient) and isinstance(exponent, Coefficient):
        if isinstance(base, Constant) and base.value < 0 and _is_floor(exponent):
            # As in the square wave (-1)**floor(t), whose base has no logarithm.
            return (1 - 2 * exponent + 4 * apply("floor", exponent / 2)) * power(-base, exponent)
        return power(base, exponent)
    if not isinstance(exponent, Constant) or exponent.value.denominator != 1:
        return function_of("exp", product([exponent, function_of("log", base)]))
    if abs(exponent.value) > MAX_EXPONENT:
        raise InputError(f"the exponent {exponent} is past the limit of {MAX_EXPONENT:,}; lower it")
    if exponent.value < 0:
        base = product([conjugate(base), power(squared_size(base), -1)])
    result: Value = Constant(1)
    for bit in f"{abs(int(exponent.value)):b}":
        result = product([result, result, *[base] * int(bit)])
    return result


def _is_floor(node: Coefficient) -> bool:
    return isinstance(node, Function) and node.name == "floor"


def conjugate(value: Value) -> Value:
    """The complex conjugate of `value`."""
    return value if isinstance(value, Coefficient) else value.conjugate()


def squared_size(value: Value) -> Coefficient:
    """The square of the absolute value of `value`."""
    real, imag = parts_of(value)
    return real**2 + imag**2


def angle_of(imag: Coefficient, real: Coefficient) -> Coefficient:
    """The angle of `real` + i `imag`, in (-pi, pi], as atan2 gives it.

    Each quotient is used only where its divisor is the larger.
    """
    half_turn = Constant(constants.pi())
    on_axis = switch(real, half_turn, 0, 0)
    vertical = switch(imag, -half_turn / 2, on_axis, half_turn / 2)
    if ZERO in (imag, real):
        return vertical
    steep = vertical - apply("atan", real / imag)
    shallow = apply("atan", imag / real) + switch(real, switch(imag, -1, 1, 1) * half_turn, 0, 0)
    return switch(real**2 - imag**2, steep, switch(real, shallow, 0, shallow), shallow)


def function_of(name: str, value: Value) -> Value:
    """The function `name` of `value`. It is `apply`, but for a complex argument too."""
    if isinstance(value, Coefficient):
        return apply(name, value)
    match name:
        case "exp":
            size, (sign, angle) = apply("exp", value.real), signed(value.imag)
            return from_parts(size * apply("cos", angle), sign * size * apply("sin", angle))
        case "log":
            return from_parts(
                apply("log", squared_size(value)) / 2, angle_of(value.imag, value.real)
            )
        case "abs":
            return apply("sqrt", squared_size(value))
        case "sqrt":
            return raised(value, Constant(Fraction(1, 2)))
        case "sinh" | "cosh":
            rising, falling = function_of("exp", value), function_of("exp", -value)
            return product(
                [Constant(0.5), total([rising, falling if name == "cosh" else -falling])]
            )
        case "cos":
            return function_of("cosh", IMAGINARY_UNIT * value)
        case "sin":
            return -IMAGINARY_UNIT * function_of("sinh", IMAGINARY_UNIT * value)
        case "tan" | "tanh":
            top, bottom = (function_of(name.replace("tan", each), value) for each in ("sin", "cos"))
            return product([top, raised(bottom, Constant(-1))])
    raise InputError(f"{shown(name)} needs a real argument; take real(...) or abs(...) of this one")


def signed(node: Coefficient) -> tuple[int, Coefficient]:
    """`node` as a sign and the rest. f and -f have the same rest, and so can share a term."""
    match node:
        case Constant(value) | Product((Constant(value), *_)) if value < 0:
            sign, rest = signed(-node)
            return -sign, rest
        case Sum(terms) if signed(terms[0])[0] < 0:
            return -1, add(-term for term in terms)
    return 1, node

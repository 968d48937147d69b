"""A real function of time, as an expression tree.

Build trees with the arithmetic operators and `apply`, which keep them in a normal form: sums and
products are flat, constants are folded, and the one constant of a sum or product comes first.

>>> t = Time()
>>> print(2 * apply("cos", 3 * t) / 4)
0.5*cos(3*t)
"""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from typing import overload

import attrs
import numpy as np
from numpy.typing import NDArray

from magnus_ft.errors import InputError
from magnus_ft.problem.coefficients.constants import bounded, fold_function, fold_power
from magnus_ft.problem.limits import MAX_EXPONENT
from magnus_ft.support.faults import real_array, real_number, shown, symbol_suggestion

Array = NDArray[np.float64]

FUNCTIONS: dict[str, Callable[[Array], Array]] = {
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "exp": np.exp,
    "log": np.log,
    "tanh": np.tanh,
    "sinh": np.sinh,
    "cosh": np.cosh,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "asinh": np.arcsinh,
    "acosh": np.arccosh,
    "atanh": np.arctanh,
    "erf": np.vectorize(math.erf, otypes=[float]),
    "abs": np.abs,
    "floor": np.floor,
}


class Coefficient:
    """Call it on a time or an array of times. Where it is undefined it gives nan or inf."""

    # Not an abstract base class, which would slow every `match` on a tree.
    __slots__ = ()
    # Makes `numpy_scalar * coefficient` use our reflected operators.
    __array_ufunc__ = None

    @overload
    def __call__(self, t: float) -> float: ...
    @overload
    def __call__(self, t: NDArray[np.number]) -> Array: ...
    def __call__(self, t: float | NDArray[np.number]) -> float | Array:
        times = np.asarray(t, dtype=float)
        with np.errstate(all="ignore"):
            values = self._evaluate(times.ravel()).reshape(times.shape)
        return values if times.ndim else float(values)

    def _evaluate(self, times: Array) -> Array:
        """The values at a one-dimensional array of times."""
        raise NotImplementedError

    @property
    def children(self) -> tuple[Coefficient, ...]:
        """The nodes directly below this one."""
        return ()

    def map(self, change: Callable[[Coefficient], Coefficient]) -> Coefficient:
        """This node with `change` applied to each of its children, in normal form."""
        return self

    def walk(self) -> Iterator[Coefficient]:
        """This node and every node below it."""
        pending: list[Coefficient] = [self]
        while pending:
            node = pending.pop()
            yield node
            pending.extend(node.children)

    def __add__(self, other: Operand) -> Coefficient:
        return add([self, other]) if _is_operand(other) else NotImplemented

    def __radd__(self, other: Operand) -> Coefficient:
        return add([other, self])

    def __neg__(self) -> Coefficient:
        return multiply([-1, self])

    def __sub__(self, other: Operand) -> Coefficient:
        return add([self, -as_node(other)]) if _is_operand(other) else NotImplemented

    def __rsub__(self, other: Operand) -> Coefficient:
        return add([other, -self])

    def __mul__(self, other: Operand) -> Coefficient:
        return multiply([self, other]) if _is_operand(other) else NotImplemented

    def __rmul__(self, other: Operand) -> Coefficient:
        return multiply([other, self])

    def __truediv__(self, other: Operand) -> Coefficient:
        return multiply([self, power(other, -1)])

    def __rtruediv__(self, other: Operand) -> Coefficient:
        return multiply([other, power(self, -1)])

    def __pow__(self, other: Operand) -> Coefficient:
        return power(self, other)

    def __rpow__(self, other: Operand) -> Coefficient:
        return power(other, self)


Operand = Coefficient | Fraction | float


def _is_operand(value: object) -> bool:
    """False for a complex coefficient, whose reflected operators then take over."""
    return not isinstance(getattr(value, "real", None), Coefficient)


def _fraction(value: Fraction | float) -> Fraction:
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        return bounded(Fraction(int(value.numerator), int(value.denominator)))
    return Fraction(real_number(value))


@attrs.frozen
class Constant(Coefficient):
    """A number, whose `value` is an exact fraction."""

    value: Fraction = attrs.field(converter=_fraction)

    def _evaluate(self, times: Array) -> Array:
        return np.full(times.shape, float(self.value))

    def __str__(self) -> str:
        return repr(float(self.value)).removesuffix(".0")


@attrs.frozen
class Time(Coefficient):
    """The time t itself."""

    def _evaluate(self, times: Array) -> Array:
        return times.copy()

    def __str__(self) -> str:
        return "t"


@attrs.frozen(cache_hash=True)
class Sum(Coefficient):
    """The sum of its `terms`."""

    terms: tuple[Coefficient, ...]

    @property
    def children(self) -> tuple[Coefficient, ...]:
        return self.terms

    def map(self, change: Callable[[Coefficient], Coefficient]) -> Coefficient:
        return add(map(change, self.terms))

    def _evaluate(self, times: Array) -> Array:
        return sum((term._evaluate(times) for term in self.terms), np.zeros(times.shape))

    def __str__(self) -> str:
        return " + ".join(map(str, self.terms)).replace("+ -", "- ")


@attrs.frozen(cache_hash=True)
class Product(Coefficient):
    """The product of its `factors`.

    It is zero on a piece where a `Piecewise` factor is, even if another is undefined there.
    """

    factors: tuple[Coefficient, ...]

    @property
    def children(self) -> tuple[Coefficient, ...]:
        return self.factors

    def map(self, change: Callable[[Coefficient], Coefficient]) -> Coefficient:
        return multiply(map(change, self.factors))

    def _evaluate(self, times: Array) -> Array:
        values = np.ones(times.shape)
        for factor in self.factors:
            values *= factor._evaluate(times)
        if np.isnan(values).any():
            for factor in self.factors:
                if isinstance(factor, Piecewise):
                    values[~factor.coefficients[factor.pieces(times)].any(axis=1)] = 0
        return values

    def __str__(self) -> str:
        text = "*".join(f"({f})" if isinstance(f, Sum) else str(f) for f in self.factors)
        return "-" + text[3:] if text.startswith("-1*") else text


@attrs.frozen(cache_hash=True)
class Power(Coefficient):
    """A `base` that varies in time, to a constant `exponent`."""

    base: Coefficient
    exponent: Fraction = attrs.field(converter=_fraction)

    @property
    def children(self) -> tuple[Coefficient, ...]:
        return (self.base,)

    def map(self, change: Callable[[Coefficient], Coefficient]) -> Coefficient:
        return power(change(self.base), self.exponent)

    def _evaluate(self, times: Array) -> Array:
        return self.base._evaluate(times) ** float(self.exponent)

    def __str__(self) -> str:
        if self.exponent == Fraction(1, 2):
            return f"sqrt({self.base})"
        base = f"({self.base})" if isinstance(self.base, Sum | Product | Power) else self.base
        return f"{base}**{Constant(self.exponent)}"


@attrs.frozen(cache_hash=True)
class Function(Coefficient):
    """The function of `FUNCTIONS` with this `name`, such as sin, of an `argument`."""

    name: str = attrs.field(validator=attrs.validators.in_(tuple(FUNCTIONS)))
    argument: Coefficient

    @property
    def children(self) -> tuple[Coefficient, ...]:
        return (self.argument,)

    def map(self, change: Callable[[Coefficient], Coefficient]) -> Coefficient:
        return apply(self.name, change(self.argument))

    def _evaluate(self, times: Array) -> Array:
        match self.name, self.argument:
            case "floor", Product((Constant(scale), *rest)) if _is_ratio_of_doubles(scale):
                # 49 * (1/49) is below 1 in doubles, which would spoil a step of floor(t) % 49.
                top = Product(tuple(rest))._evaluate(times) * float(scale.numerator)
                return top // float(scale.denominator)
        return FUNCTIONS[self.name](self.argument._evaluate(times))

    def __str__(self) -> str:
        return f"{self.name}({self.argument})"


def _is_ratio_of_doubles(value: Fraction) -> bool:
    return all(abs(part) < 2**200 and float(part) == part for part in value.as_integer_ratio())


def as_node(value: Operand) -> Coefficient:
    """`value` itself if it is a coefficient, and else that number as a `Constant`."""
    return value if isinstance(value, Coefficient) else Constant(value)


def add(terms: Iterable[Operand]) -> Coefficient:
    """The sum of `terms`, in normal form."""
    constant, rest = Fraction(0), []
    for node in map(as_node, terms):
        for term in node.terms if isinstance(node, Sum) else (node,):
            if isinstance(term, Constant):
                constant = bounded(constant + term.value)
            else:
                rest.append(term)
    if constant or not rest:
        rest.insert(0, Constant(constant))
    return rest[0] if len(rest) == 1 else Sum(tuple(rest))


def multiply(factors: Iterable[Operand]) -> Coefficient:
    """The product of `factors`, in normal form."""
    constant, rest = Fraction(1), []
    for node in map(as_node, factors):
        for factor in node.factors if isinstance(node, Product) else (node,):
            if isinstance(factor, Constant):
                constant = bounded(constant * factor.value)
            else:
                rest.append(factor)
    if not constant or not rest:
        return Constant(constant)
    if constant != 1:
        rest.insert(0, Constant(constant))
    return rest[0] if len(rest) == 1 else Product(tuple(rest))


def power(base: Operand, exponent: Operand) -> Coefficient:
    """`base` to the `exponent`. An exponent that varies in time goes through exp and log."""
    base, exponent = as_node(base), as_node(exponent)
    if not isinstance(exponent, Constant):
        return apply("exp", exponent * apply("log", base))
    if isinstance(base, Constant):
        return Constant(fold_power(base.value, exponent.value))
    if abs(exponent.value) > MAX_EXPONENT:
        raise InputError(f"the exponent {exponent} is past the limit of {MAX_EXPONENT:,}; lower it")
    if exponent.value == 0:
        return Constant(1)
    return base if exponent.value == 1 else Power(base, exponent.value)


def apply(name: str, argument: Operand) -> Coefficient:
    """A named function of a coefficient.

    Args:
        name: `sqrt`, or a key of `FUNCTIONS` such as `cos`.
        argument: A coefficient or a number.

    Returns:
        The coefficient in normal form, which is a `Constant` if the argument is.

    Raises:
        InputError: If the name is unknown, or a constant is outside the function's domain.
    """
    if name == "sqrt":
        return power(argument, Fraction(1, 2))
    if name not in FUNCTIONS:
        known = [*FUNCTIONS, "sqrt"]
        raise InputError(f"unknown function {shown(name)}; {symbol_suggestion(name, known)}")
    argument = as_node(argument)
    if isinstance(argument, Constant):
        return Constant(fold_function(name, argument.value))
    return Function(name, argument)


def _content(array: Array) -> tuple[tuple[int, ...], bytes]:
    return array.shape, array.tobytes()


@attrs.frozen(cache_hash=True, getstate_setstate=False)
class Piecewise(Coefficient):
    """A polynomial on each [knots[i], knots[i+1]); the first and last pieces extend outwards.

    Attributes:
        knots: n + 1 strictly increasing times.
        coefficients: Shape (n, degree + 1), in ascending powers of t - knots[i].
    """

    knots: Array = attrs.field(converter=real_array, eq=_content)
    coefficients: Array = attrs.field(converter=real_array, eq=_content)

    def __attrs_post_init__(self) -> None:
        knots, shape = self.knots, self.coefficients.shape
        if knots.ndim != 1 or len(knots) < 2 or not (knots[1:] > knots[:-1]).all():
            raise InputError("the knots must be two or more strictly increasing times")
        if len(shape) != 2 or shape[0] != len(knots) - 1 or shape[1] < 1:
            raise InputError(
                f"{len(knots)} knots need coefficients of shape ({len(knots) - 1}, degree + 1), "
                f"not {shape}"
            )

    def __reduce__(self) -> tuple[type[Piecewise], tuple[Array, Array]]:
        # Unpickled arrays would be writable; the constructor freezes them again.
        return Piecewise, (self.knots, self.coefficients)

    @property
    def degree(self) -> int:
        """The highest power of t that a piece may hold."""
        return self.coefficients.shape[1] - 1

    def pieces(self, times: Array | float) -> NDArray[np.intp]:
        """The index of the piece that holds each of the `times`."""
        return np.asarray(np.searchsorted(self.knots[1:-1], times, side="right"))

    def _evaluate(self, times: Array) -> Array:
        pieces = self.pieces(times)
        offsets, values = times - self.knots[pieces], np.zeros(times.shape)
        for column in self.coefficients.T[::-1]:
            values = values * offsets + column[pieces]
        return values

    def __str__(self) -> str:
        return f"samples({len(self.knots)} knots, degree {self.degree})"

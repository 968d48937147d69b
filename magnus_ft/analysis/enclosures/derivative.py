"""Derivatives of coefficients, as coefficients. They hold wherever the function is analytic."""

from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache

import attrs
import numpy as np

from magnus_ft.errors import InputError
from magnus_ft.problem import Coefficient, Constant, Function, Piecewise, Power, Product, Sum, Time
from magnus_ft.problem.coefficients.coefficient import add, apply, multiply
from magnus_ft.problem.coefficients.constants import pi

_SLOPES: dict[str, Callable[[Coefficient], Coefficient]] = {
    "sin": lambda x: apply("cos", x),
    "cos": lambda x: -apply("sin", x),
    "tan": lambda x: 1 + apply("tan", x) ** 2,
    "exp": lambda x: apply("exp", x),
    "log": lambda x: 1 / x,
    "tanh": lambda x: 1 - apply("tanh", x) ** 2,
    "sinh": lambda x: apply("cosh", x),
    "cosh": lambda x: apply("sinh", x),
    "atan": lambda x: 1 / (1 + x**2),
    "asinh": lambda x: 1 / apply("sqrt", 1 + x**2),
    "atanh": lambda x: 1 / (1 - x**2),
    "erf": lambda x: 2 / apply("sqrt", pi()) * apply("exp", -(x**2)),
    "abs": lambda x: x / apply("abs", x),
}


@lru_cache(maxsize=1024)
def derivative(function: Coefficient, order: int = 1) -> Coefficient:
    """The derivative of `function` of this `order`. Raises `InputError` if none is known.

    >>> print(derivative(apply("sin", 3 * Time()), 2))
    -9*sin(3*t)
    """
    if order != 1:
        return derivative(derivative(function, order - 1)) if order else function
    match function:
        case Constant():
            return Constant(0)
        case Time():
            return Constant(1)
        case Sum(terms):
            return _collected([derivative(term) for term in terms])
        case Product(factors):
            return _collected(
                [
                    multiply([*factors[:i], derivative(factor), *factors[i + 1 :]])
                    for i, factor in enumerate(factors)
                ]
            )
        case Power(base, exponent):
            return exponent * base ** (exponent - 1) * derivative(base)
        case Function(name, argument) if name in _SLOPES:
            return _SLOPES[name](argument) * derivative(argument)
        case Piecewise():
            return _of_samples(function)
    raise InputError(f"{function} has no known derivative. Give it as an expression or as samples.")


def _collected(terms: list[Coefficient]) -> Coefficient:
    """The sum with like products added up, or each derivative would double the tree."""
    weights: dict[tuple[Coefficient, ...], Fraction] = defaultdict(Fraction)
    total = add(terms)
    for term in total.terms if isinstance(total, Sum) else (total,):
        weight = Fraction(1)
        powers: dict[Coefficient, Fraction] = defaultdict(Fraction)
        for factor in term.factors if isinstance(term, Product) else (term,):
            match factor:
                case Constant(value):
                    weight *= value
                case Power(base, exponent) if exponent.denominator == 1 and exponent > 0:
                    powers[base] += exponent
                case _:
                    powers[factor] += 1
        weights[tuple(base ** powers[base] for base in sorted(powers, key=str))] += weight
    return add(multiply([weight, *factors]) for factors, weight in weights.items())


def _of_samples(samples: Piecewise) -> Coefficient:
    """Only a power of two multiplies a double exactly, so each k in k t^(k-1) is split in those."""
    powers = np.arange(1, samples.degree + 1)
    return add(
        attrs.evolve(samples, coefficients=samples.coefficients[:, 1:] * (powers & 1 << bit))
        for bit in range(samples.degree.bit_length())
    )

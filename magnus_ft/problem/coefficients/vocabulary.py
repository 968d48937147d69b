"""The functions and operations of formulas, shared by text, sympy and traced Python functions."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import NamedTuple

from magnus_ft.errors import InputError
from magnus_ft.problem.coefficients.coefficient import (
    FUNCTIONS,
    Coefficient,
    Constant,
    Function,
    Power,
    apply,
)
from magnus_ft.problem.coefficients.complex_valued import (
    ZERO,
    ComplexCoefficient,
    Value,
    angle_of,
    conjugate,
    from_parts,
    function_of,
    parts_of,
    product,
    raised,
    real_only,
    squared_size,
    total,
)
from magnus_ft.problem.coefficients.switches import SIGNS_OF_RELATION, switch
from magnus_ft.support.faults import shown, symbol_suggestion

# No parameter may have one of these names. The names of the other functions are free, because
# problem files use words such as `sign`, `min` and `norm` for their parameters.
RESERVED_FUNCTIONS = (
    *("sin", "cos", "tan", "exp", "log", "tanh", "sinh", "cosh", "atan", "erf", "abs", "sqrt"),
)

_ONE, _HALF = Constant(1), Constant(0.5)


class _Builtin(NamedTuple):
    build: Callable[..., Value]
    fewest: int = 1
    most: int = 1
    is_real: bool = False


def where(condition: Value, then: Value, otherwise: Value) -> Value:
    """`then` where `condition` is not zero, and `otherwise` where it is."""
    test = real_only(condition, "a condition needs a real value")
    pairs = zip(parts_of(then), parts_of(otherwise), strict=True)
    return from_parts(*(switch(test, yes, no, yes) for yes, no in pairs))


def quotient(top: Value, bottom: Value) -> Value:
    """`top` divided by `bottom`."""
    return product([top, raised(bottom, Constant(-1))])


def _by_halves(pair: Callable[[Coefficient, Coefficient], Value], *values: Coefficient) -> Value:
    """An associative operation on many values, in a tree that stays shallow."""
    if len(values) == 1:
        return values[0]
    half = len(values) // 2
    left, right = (_by_halves(pair, *side) for side in (values[:half], values[half:]))
    return pair(parts_of(left)[0], parts_of(right)[0])


def _least(a: Coefficient, b: Coefficient) -> Coefficient:
    return switch(a - b, a, a, b)


def _greatest(a: Coefficient, b: Coefficient) -> Coefficient:
    return switch(a - b, b, a, a)


def _compared(relation: str, left: Coefficient, right: Coefficient) -> Coefficient:
    return switch(left - right, *map(int, SIGNS_OF_RELATION[relation]))


def _logarithm(base: int, value: Value) -> Value:
    return quotient(function_of("log", value), apply("log", base))


def _imaginary_part(value: Value) -> Coefficient:
    """That of log(t - 3) is not 0 where the logarithm of a real number is undefined."""
    if isinstance(value, Coefficient) and any(map(_has_a_domain, value.walk())):
        return value - value
    return parts_of(value)[1]


def _has_a_domain(node: Coefficient) -> bool:
    if isinstance(node, Power):
        return node.exponent.denominator != 1
    return isinstance(node, Function) and node.name in ("log", "asin", "acos", "acosh", "atanh")


def _of_reals(build: Callable[..., Value], fewest: int = 1, most: int | None = None) -> _Builtin:
    return _Builtin(build, fewest, most or fewest, is_real=True)


_ANY_NUMBER = 10_000
_FUNCTIONS: dict[str, _Builtin] = {
    **{name: _Builtin(partial(function_of, name)) for name in (*FUNCTIONS, "sqrt")},
    "log10": _Builtin(partial(_logarithm, 10)),
    "log2": _Builtin(partial(_logarithm, 2)),
    "sech": _Builtin(lambda x: quotient(_ONE, function_of("cosh", x))),
    "erfc": _Builtin(lambda x: total([_ONE, -function_of("erf", x)])),
    "power": _Builtin(raised, 2, 2),
    "square": _Builtin(lambda x: raised(x, Constant(2))),
    "atan2": _of_reals(angle_of, 2),
    "real": _Builtin(lambda z: parts_of(z)[0]),
    "imag": _Builtin(_imaginary_part),
    "conj": _Builtin(conjugate),
    "norm": _Builtin(squared_size),
    "arg": _Builtin(lambda z: angle_of(*reversed(parts_of(z)))),
    "proj": _Builtin(lambda z: z),
    "heaviside": _of_reals(lambda x, at=_HALF: switch(x, 0, at, 1), 1, 2),
    "sign": _of_reals(lambda x: switch(x, -1, 0, 1)),
    "min": _of_reals(partial(_by_halves, _least), 2, _ANY_NUMBER),
    "max": _of_reals(partial(_by_halves, _greatest), 2, _ANY_NUMBER),
    "clip": _of_reals(lambda x, low, high: _least(_greatest(x, low), high), 3),
    "ceil": _of_reals(lambda x: -apply("floor", -x)),
    "mod": _of_reals(lambda x, period: x - period * apply("floor", x / period), 2),
    "where": _Builtin(where, 3, 3),
}
_OPERATIONS: dict[str, _Builtin] = {
    **{relation: _of_reals(partial(_compared, relation), 2) for relation in SIGNS_OF_RELATION},
    "if": _FUNCTIONS["where"],
    "and": _of_reals(partial(_by_halves, lambda a, b: where(a, b, Constant(0))), 2, _ANY_NUMBER),
    "or": _of_reals(partial(_by_halves, lambda a, b: where(a, a, b)), 2, _ANY_NUMBER),
    "not": _of_reals(lambda x: switch(x, 0, 1, 0)),
    "//": _of_reals(lambda x, period: apply("floor", x / period), 2),
    "%": _FUNCTIONS["mod"],
}
# The spellings of numpy, of the math module and of QuTiP.
_SYNONYMS = {
    **{f"arc{name[1:]}": name for name in ("asin", "acos", "atan", "asinh", "acosh", "atanh")},
    "arctan2": "atan2",
    "absolute": "abs",
    "fabs": "abs",
    "angle": "arg",
    "conjugate": "conj",
    "ln": "log",
    "maximum": "max",
    "minimum": "min",
    "pow": "power",
    "remainder": "mod",
    "zerf": "erf",
}
FUNCTION_NAMES = (*_FUNCTIONS, *_SYNONYMS)


def call_fault(name: str, count: int, tables: Iterable[str] = ()) -> str | None:
    """Why `name` cannot be called with `count` arguments, or None. A hint lists `tables` too."""
    builtin = _builtin(name)
    if builtin is None:
        hint = symbol_suggestion(name, [*tables, *_FUNCTIONS])
        return f"unknown function {shown(name)}; use samples or a Python function, or {hint}"
    if builtin.fewest <= count <= builtin.most:
        return None
    if builtin.most == 1:
        return f"{name} takes one argument; write decimals with a point"
    wanted = (
        builtin.fewest
        if builtin.fewest == builtin.most
        else f"from {builtin.fewest} to {builtin.most:,}"
    )
    return f"{name} takes {wanted} arguments, not {count}; separate them with commas"


def call(name: str, arguments: Sequence[Value]) -> Value:
    """The function or operation `name` of the `arguments`.

    >>> from magnus_ft.problem import Time
    >>> call("%", [Time(), Constant(2)])(7.5)
    1.5
    """
    builtin, fault = _builtin(name), call_fault(name, len(arguments))
    if builtin is None or fault:
        raise InputError(fault)
    if builtin.is_real:
        arguments = [real_only(each, f"{name} needs real values") for each in arguments]
    return builtin.build(*arguments)


def call_across_cut(name: str, arguments: Sequence[Value]) -> Value:
    """As `call`, for the logarithm or power `name` in complex numbers.

    Where the first of the `arguments` is real and negative, the result is on the principal branch.
    """
    base, *others = arguments
    is_whole = others and isinstance(others[0], Constant) and others[0].value.denominator == 1
    if is_whole or not isinstance(base, Coefficient):
        return call(name, arguments)
    # f(x) follows from f(|x|) and f(-1), and so stays finite at 0 if f does.
    at_size = call(name, [apply("abs", base), *others])
    at_minus_one = call(name, [ComplexCoefficient(Constant(-1), ZERO), *others])
    is_negative = switch(base, 1, 0, 0)
    if name in ("sqrt", "power", "pow"):
        return product([at_size, where(is_negative, at_minus_one, _ONE)])
    return total([at_size, where(is_negative, at_minus_one, ZERO)])


def _builtin(name: str) -> _Builtin | None:
    return _FUNCTIONS.get(_SYNONYMS.get(name, name)) or _OPERATIONS.get(name)

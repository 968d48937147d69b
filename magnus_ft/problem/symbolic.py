"""Convert a sympy expression by walking its tree."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from magnus_ft.errors import InputError
from magnus_ft.problem import constants
from magnus_ft.problem.coefficient import Coefficient, Constant, Time, add, apply, multiply, power
from magnus_ft.problem.expression import look_up
from magnus_ft.problem.faults import real_number, shown
from magnus_ft.problem.limits import MAX_BRACKET_DEPTH


def from_sympy(
    expression: Any, names: Mapping[str, float] | None = None, time_symbol: str = "t"
) -> Coefficient:
    """The coefficient of an expression in the time symbol and the given names."""
    import sympy

    values = names or {}

    def convert(node: Any, depth: int) -> Coefficient:
        if depth > 3 * MAX_BRACKET_DEPTH:
            raise InputError("the expression is nested past the limit; flatten it")
        if isinstance(node, sympy.Symbol):
            if node.name == time_symbol:
                return Time()
            if node.name not in values:
                raise InputError(
                    f"the symbol {node.name!r} has no value; put it in parameters, or name it "
                    "as time_symbol if it is the time"
                )
            return Constant(look_up(node.name, values))
        if isinstance(node, sympy.Rational):
            return Constant(Fraction(int(node.p), int(node.q)))
        if node is sympy.pi:
            return Constant(constants.pi())
        if node is sympy.E:
            return apply("exp", 1)
        if isinstance(node, sympy.Expr) and node.is_Atom and node.is_number:
            return Constant(real_number(complex(node)))
        if not isinstance(node, sympy.Add | sympy.Mul | sympy.Pow | sympy.Function):
            raise InputError(f"{shown(node)} is not supported; give the coefficient as samples")
        name = type(node).__name__.lower()
        if isinstance(node, sympy.Function) and len(node.args) != 1:
            raise InputError(f"{shown(node)} is not supported; give the coefficient as samples")
        parts = [convert(argument, depth + 1) for argument in node.args]
        if isinstance(node, sympy.Add):
            return add(parts)
        if isinstance(node, sympy.Mul):
            return multiply(parts)
        return power(*parts) if isinstance(node, sympy.Pow) else apply(name, parts[0])

    return convert(expression, depth=1)

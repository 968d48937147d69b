"""Convert a sympy expression by walking its tree."""

from fractions import Fraction
from typing import TYPE_CHECKING

from magnus_ft.errors import InputError
from magnus_ft.problem.coefficients import constants, vocabulary
from magnus_ft.problem.coefficients.coefficient import Coefficient, Constant, Time, apply
from magnus_ft.problem.coefficients.complex_valued import Value, as_value, product, raised, total
from magnus_ft.problem.limits import MAX_BRACKET_DEPTH
from magnus_ft.problem.parsing.coefficient_text import Names, look_up
from magnus_ft.support.faults import shown

if TYPE_CHECKING:
    import sympy

_SPELLINGS = {"re": "real", "im": "imag", "ceiling": "ceil", "ite": "if"}


def from_sympy(
    expression: object, names: Names | None = None, time_symbol: str = "t"
) -> Coefficient:
    """Converts a real sympy expression to a coefficient.

    Args:
        expression: An expression in the time and the names.
        names: The value of each other symbol.
        time_symbol: The name of the symbol that is the time.

    Returns:
        Its expression tree.

    Raises:
        InputError: If a symbol has no value, a function is not supported, or it is not real.
    """
    value = sympy_value(expression, names or {}, time_symbol)
    if not isinstance(value, Coefficient):
        raise InputError(f"{shown(expression)} is not real; give it to a Problem as it is")
    return value


def sympy_value(expression: object, names: Names, time_symbol: str) -> Value:
    """As `from_sympy` with `names` and `time_symbol`, but `expression` may be complex."""

    import sympy  # slow to import, and rarely needed

    def convert(node: sympy.Basic, depth: int) -> Value:
        if depth > 3 * MAX_BRACKET_DEPTH:
            raise InputError("the expression is nested past the limit; flatten it")
        if node.is_Atom:
            return _atom(node, names, time_symbol)
        if isinstance(node, sympy.Piecewise):
            *choices, (last, always) = node.args
            if always is not sympy.true:
                raise InputError(f"{shown(node)} is undefined at some times; end it with (0, True)")
            value = convert(last, depth + 1)
            for level, (branch, condition) in enumerate(reversed(choices), start=depth + 1):
                value = vocabulary.where(convert(condition, level), convert(branch, level), value)
            return value
        name = getattr(node, "rel_op", type(node).__name__.lower())
        name = _SPELLINGS.get(name, name)
        is_arithmetic = isinstance(node, sympy.Add | sympy.Mul | sympy.Pow)
        if not is_arithmetic and vocabulary.call_fault(name, len(node.args)):
            raise InputError(f"{shown(node)} is not supported; give the coefficient as samples")
        parts = [convert(argument, depth + 1) for argument in node.args]
        if isinstance(node, sympy.Add):
            return total(parts)
        if isinstance(node, sympy.Mul):
            return product(parts)
        return raised(*parts) if isinstance(node, sympy.Pow) else vocabulary.call(name, parts)

    if not isinstance(expression, sympy.Basic):
        raise InputError(f"{shown(expression)} is not supported; give the coefficient as samples")
    return convert(expression, depth=1)


def _atom(node: "sympy.Basic", names: Names, time_symbol: str) -> Value:
    import sympy

    if isinstance(node, sympy.Symbol):
        if node.name == time_symbol:
            return Time()
        if node.name not in names:
            raise InputError(
                f"the symbol {node.name!r} has no value; put it in parameters, or name it "
                "as time_symbol if it is the time"
            )
        return as_value(look_up(node.name, names))
    if isinstance(node, sympy.Rational):
        return Constant(Fraction(int(node.p), int(node.q)))
    if node is sympy.pi:
        return Constant(constants.pi())
    if node is sympy.E:
        return apply("exp", 1)
    if node.is_Boolean:
        return Constant(int(bool(node)))
    if not node.is_number:
        raise InputError(f"{shown(node)} is not supported; give the coefficient as samples")
    return as_value(complex(node))

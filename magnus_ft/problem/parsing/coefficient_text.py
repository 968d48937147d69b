"""Turn the text of a coefficient into its expression tree."""

import cmath
from collections.abc import Mapping

from magnus_ft.errors import InputError
from magnus_ft.problem.coefficients import constants, vocabulary
from magnus_ft.problem.coefficients.coefficient import Coefficient, Constant, Time, apply
from magnus_ft.problem.coefficients.complex_valued import (
    Value,
    as_value,
    from_parts,
    parts_of,
    product,
    raised,
    real_only,
    total,
)
from magnus_ft.problem.coefficients.tabulated import composed
from magnus_ft.problem.limits import MAX_EXPRESSION_CHARACTERS
from magnus_ft.problem.parsing.syntax import FLOOR_DIVISION, SyntaxNode, located, parse_expression
from magnus_ft.support.faults import Faults, FollowOnError, real_number, shown, symbol_suggestion

PI_NAMES = ("pi", "π")
Names = Mapping[str, complex]
Tables = Mapping[str, Value | None]
"""Functions of t that an expression may call. None marks one that has been reported as faulty."""

_REAL_RESULTS = ("real", "imag", "abs", "absolute", "fabs", "norm", "arg", "angle")
_WITH_A_CUT = ("log", "ln", "log2", "log10", "sqrt", "power", "pow")


def parse_coefficient(text: str, names: Names | None = None) -> Coefficient:
    """Reads a real function of time from text.

    Args:
        text: An expression in `t`, `pi` and the names.
        names: The value of each other name.

    Returns:
        Its expression tree.

    Raises:
        InputError: With the place of a syntax error or an unknown name, or if it is not real.

    >>> print(parse_coefficient("a*(1 - t/T)^2", {"a": 3, "T": 4}))
    3*(1 - 0.25*t)**2
    """
    value = parse_value(text, names or {})
    if not isinstance(value, Coefficient):
        raise InputError(f"{shown(text)} is not real; only a real expression fits here")
    return value


def parse_value(text: str, names: Names, tables: Tables | None = None) -> Value:
    """As `parse_coefficient` of `text` and `names`, but it may be complex and call `tables`."""
    tree = _parse(text)
    _check_names(text, tree, names, tables or {})
    try:
        return _Builder(names, tables or {}).build(tree)
    except FollowOnError:
        raise
    except InputError as error:
        raise InputError(f"{shown(text)}: {error}") from None


def constant_value(value: object, names: Names) -> float:
    """`value` as a float. It is a number, or an expression in `names` without t."""
    if not isinstance(value, str):
        return real_number(value)
    node = parse_coefficient(value, names)
    if not isinstance(node, Constant):
        raise InputError(f"{shown(value)} must be a constant; remove t from it")
    return float(node.value)


def names_in(text: str) -> set[str]:
    """The names that the expression `text` uses as values."""
    return {node.text for node in _distinct(_parse(text)) if node.kind == "name"}


def look_up(name: str, names: Names) -> complex:
    """The value of `name` in `names`, where nan marks a definition already reported as faulty."""
    if cmath.isnan(names[name]):
        raise FollowOnError(f"{name} has no value; give it a finite one")
    return names[name]


def _parse(text: str) -> SyntaxNode:
    if len(text) > MAX_EXPRESSION_CHARACTERS:
        raise InputError(
            f"the expression has {len(text):,} characters, past the limit of "
            f"{MAX_EXPRESSION_CHARACTERS:,}; give it as samples"
        )
    return parse_expression(text)


def _distinct(tree: SyntaxNode) -> list[SyntaxNode]:
    """Each node once, though both links of a < b < c hold b."""
    seen, pending = {}, [tree]
    while pending:
        node = pending.pop()
        if id(node) not in seen:
            seen[id(node)] = node
            pending.extend(reversed(node.children))
    return list(seen.values())


def _check_names(text: str, tree: SyntaxNode, names: Names, tables: Tables) -> None:
    faults, seen = Faults(), set()
    for node in _distinct(tree):
        key = (node.kind, node.text, len(node.children))
        if key not in seen and (message := _name_fault(node, names, tables)):
            faults.add("", str(located(text, node.position, message)))
        seen.add(key)
    faults.raise_any()


def _name_fault(node: SyntaxNode, names: Names, tables: Tables) -> str | None:
    if node.text in tables and node.kind in ("call", "name"):
        is_call = len(node.children) == 1
        return (
            None
            if is_call
            else f"{node.text} is a table; give it one argument, as in {node.text}(t)"
        )
    module, _, name = node.text.rpartition(".")
    is_value = name in ("pi", "e") if module else name in names or name in ("t", *PI_NAMES)
    is_function = name in vocabulary.FUNCTION_NAMES
    if node.kind == "call":
        if is_value and not is_function:
            return f"{name} is not a function; write {name}*(...) to multiply"
        if node.text == "math.remainder":
            return "math.remainder is not %, as it can be negative; write it with % or floor"
        return vocabulary.call_fault(name, len(node.children), tables)
    if node.kind != "name" or is_value:
        return None
    if is_function:
        return f"{name} needs an argument; write {name}(...)"
    hint = {"e": "write exp(1) for Euler's number"}.get(name)
    if name in ("i", "j", "I"):
        hint = "write 1j for the imaginary unit"
    hint = hint or symbol_suggestion(name, ["t", "pi", *names])
    return f"unknown name {shown(node.text)}; define it as a parameter, or {hint}"


class _Builder:
    def __init__(self, names: Names, tables: Tables) -> None:
        self.names, self.tables = names, tables
        # The nodes that Python would compute in complex numbers, even if their value is real.
        self.complex_nodes: set[int] = set()
        self.built: dict[int, Value] = {}

    def build(self, node: SyntaxNode) -> Value:
        if id(node) not in self.built:
            self.built[id(node)] = self.value(node)
        return self.built[id(node)]

    def value(self, node: SyntaxNode) -> Value:
        if node.kind in ("number", "name"):
            is_number = node.kind == "number"
            if node.text.endswith("j") if is_number else type(self.names.get(node.text)) is complex:
                self.complex_nodes.add(id(node))
            return as_value(complex(node.text)) if is_number else self.name(node.text)
        if node.kind == "operation" and node.text == "if":
            # With a constant condition the other branch may be undefined, as in 1/w if w else 0.
            condition = self.build(node.children[0])
            if isinstance(condition, Constant):
                return self.build(node.children[1 if condition.value else 2])
        parts = [self.build(child) for child in node.children]
        name = "power" if node.kind == "power" else node.text.rpartition(".")[2]
        if name not in _REAL_RESULTS and any(id(c) in self.complex_nodes for c in node.children):
            self.complex_nodes.add(id(node))
        match node.kind:
            case "call" if node.text in self.tables:
                return self.table(node.text, parts[0])
            case "call" | "power" if name in _WITH_A_CUT and id(node) in self.complex_nodes:
                return vocabulary.call_across_cut(name, parts)
            case "call" | "operation":
                return vocabulary.call(name, parts)
            case "negate":
                return -parts[0]
            case "power":
                return raised(*parts)
            case "sum":
                return total(parts)
        return _product(node.text, parts)

    def table(self, name: str, argument: Value) -> Value:
        if (table := self.tables[name]) is None:
            raise FollowOnError(f"the table {name} has no values; give it some")
        inner = real_only(argument, f"the table {name} needs a real argument")
        return from_parts(*(composed(part, inner, name) for part in parts_of(table)))

    def name(self, text: str) -> Value:
        module, _, name = text.rpartition(".")
        if name in PI_NAMES and (module or name not in self.names):
            return Constant(constants.pi())
        if module:
            return apply("exp", 1)
        return Time() if name == "t" else as_value(look_up(name, self.names))


def _product(symbols: str, parts: list[Value]) -> Value:
    factors: list[Value] = []
    for symbol, part in zip(symbols, parts, strict=True):
        if symbol in "*/":
            factors.append(part if symbol == "*" else raised(part, Constant(-1)))
        else:
            operation = "//" if symbol == FLOOR_DIVISION else "%"
            factors = [vocabulary.call(operation, [product(factors), part])]
    return product(factors)

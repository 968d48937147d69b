"""Turn the text of a coefficient into its expression tree."""

import math
from collections.abc import Mapping

from magnus_ft.errors import InputError
from magnus_ft.problem import constants
from magnus_ft.problem.coefficient import (
    FUNCTIONS,
    Coefficient,
    Constant,
    Time,
    add,
    apply,
    multiply,
    power,
)
from magnus_ft.problem.faults import Faults, FollowOnError, real_number, shown, suggestion
from magnus_ft.problem.limits import MAX_EXPRESSION_CHARACTERS
from magnus_ft.problem.syntax import Node, located, parse_expression

FUNCTION_NAMES = (*FUNCTIONS, "sqrt")
PI_NAMES = ("pi", "π")


def parse_coefficient(text: str, names: Mapping[str, float] | None = None) -> Coefficient:
    """Read an expression in `t`, `pi` and the given names.

    >>> print(parse_coefficient("a*(1 - t/T)^2", {"a": 3, "T": 4}))
    3*(1 - 0.25*t)**2
    """
    names = names or {}
    tree = _parse(text)
    _check_names(text, tree, names)
    try:
        return _build(tree, names)
    except FollowOnError:
        raise
    except InputError as error:
        raise InputError(f"{shown(text)}: {error}") from None


def constant_value(value: object, names: Mapping[str, float]) -> float:
    """The value of a number, or of an expression without `t`."""
    if not isinstance(value, str):
        return real_number(value)
    node = parse_coefficient(value, names)
    if not isinstance(node, Constant):
        raise InputError(f"{shown(value)} must be a constant; remove t from it")
    return float(node.value)


def names_in(text: str) -> set[str]:
    return {node.text for node in _parse(text).walk() if node.kind == "name"}


def look_up(name: str, names: Mapping[str, float]) -> float:
    """The value of a name; nan marks one whose own definition has been reported as faulty."""
    if math.isnan(names[name]):
        raise FollowOnError(f"{name} has no value; give it a finite one")
    return names[name]


def _parse(text: str) -> Node:
    if len(text) > MAX_EXPRESSION_CHARACTERS:
        raise InputError(
            f"the expression has {len(text):,} characters, past the limit of "
            f"{MAX_EXPRESSION_CHARACTERS:,}; give it as samples"
        )
    return parse_expression(text)


def _check_names(text: str, tree: Node, names: Mapping[str, float]) -> None:
    faults, seen = Faults(), set()
    for node in tree.walk():
        key = (node.kind, node.text, len(node.children))
        if key not in seen and (message := _name_fault(node, names)):
            faults.add("", str(located(text, node.position, message)))
        seen.add(key)
    faults.raise_any()


def _name_fault(node: Node, names: Mapping[str, float]) -> str | None:
    name = node.text
    is_value = name in names or name in ("t", *PI_NAMES)
    if node.kind == "call":
        if name in FUNCTION_NAMES:
            wrong_count = len(node.children) != 1
            return (
                f"{name} takes one argument; write decimals with a point" if wrong_count else None
            )
        if is_value:
            return f"{name} is not a function; write {name}*(...) to multiply"
        return f"unknown function {shown(name)}; {suggestion(name, FUNCTION_NAMES)}"
    if node.kind != "name" or is_value:
        return None
    if name in FUNCTION_NAMES:
        return f"{name} needs an argument; write {name}(...)"
    return f"unknown name {shown(name)}; define it as a parameter, or " + suggestion(
        name, ["t", "pi", *names]
    )


def _build(node: Node, names: Mapping[str, float]) -> Coefficient:
    if node.kind == "number":
        return Constant(real_number(complex(node.text)))
    if node.kind == "name":
        if node.text in PI_NAMES:
            return Constant(constants.pi())
        return Time() if node.text == "t" else Constant(look_up(node.text, names))
    parts = [_build(child, names) for child in node.children]
    match node.kind:
        case "call":
            return apply(node.text, parts[0])
        case "negate":
            return -parts[0]
        case "power":
            return power(*parts)
        case "sum":
            return add(parts)
    return multiply(
        part if symbol == "*" else power(part, -1)
        for symbol, part in zip(node.text, parts, strict=True)
    )

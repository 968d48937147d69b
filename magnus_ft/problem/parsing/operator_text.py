"""Expand the text of an operator, loops included, into weighted Pauli strings."""

import cmath
import math
import re
from collections.abc import Callable, Iterable
from functools import partial

from magnus_ft.errors import InputError
from magnus_ft.problem.coefficients import vocabulary
from magnus_ft.problem.coefficients.complex_valued import as_value
from magnus_ft.problem.limits import (
    MAX_DOCUMENT_BYTES,
    MAX_OPERATOR_STEPS,
    MAX_PAULI_STRINGS,
    MAX_QUBITS,
)
from magnus_ft.problem.parsing.coefficient_text import PI_NAMES, Names, look_up
from magnus_ft.problem.parsing.syntax import FLOOR_DIVISION, Node, located, parse_operator
from magnus_ft.problem.sites import ladder, lattices
from magnus_ft.support.faults import (
    FollowOnError,
    complex_number,
    real_number,
    shown,
    symbol_suggestion,
)

_Weights = ladder.Weights
_LADDERS: dict[str, Callable[[int], _Weights]] = {
    "Sp": partial(ladder.spin_ladder, raises=True),
    "Sm": partial(ladder.spin_ladder, raises=False),
    "n": ladder.occupation,
    "cdag": partial(ladder.jordan_wigner, creates=True),
    "c": partial(ladder.jordan_wigner, creates=False),
}
_SPINS = {"up": 0, "down": 1}
_PAULI_WORD = re.compile(r"(?:[IXYZ]_?[0-9]+)+")
_PAULI_FACTOR = re.compile(r"([IXYZ])_?([0-9]+)")
_TOO_MANY = f"it expands past the limit of {MAX_PAULI_STRINGS:,} Pauli strings; make it smaller"
_TOO_LONG = f"expanding it takes more than the limit of {MAX_OPERATOR_STEPS:,} steps; shorten it"


def expand_operator(text: str, names: Names) -> _Weights:
    """The complex weight of each Pauli string in `text`, whose parameters are `names`.

    A bare number is a multiple of the identity.
    """
    if len(text) > MAX_DOCUMENT_BYTES:
        raise InputError(f"the operator is past the limit of {MAX_DOCUMENT_BYTES:,} characters")
    tree = parse_operator(text, {name for name in vocabulary.FUNCTION_NAMES if name not in names})
    expander = _Expander(
        names,
        has_ladders=any(node.kind == "index" and node.text in _LADDERS for node in tree.walk()),
    )
    try:
        return expander.evaluate(tree)
    except FollowOnError:
        raise
    except InputError as error:
        raise located(text, expander.position, str(error)) from None


class _Expander:
    """Without ladder operators, a qubit that appears twice in a product is taken for a slip."""

    def __init__(self, names: Names, has_ladders: bool) -> None:
        self.names = {**names, **dict.fromkeys(PI_NAMES, math.pi)}
        self.has_ladders = has_ladders
        self.has_spins: bool | None = None
        self.position = 0
        self.steps = 0
        self.repeats = 1

    def spend(self, steps: int) -> None:
        self.steps += steps
        if self.steps > MAX_OPERATOR_STEPS:
            raise InputError(_TOO_LONG)

    def evaluate(self, node: Node) -> _Weights:
        self.position = node.position
        self.spend(1)
        match node.kind:
            case "number":
                return {(): complex(node.text)}
            case "name":
                return self.name(node.text)
            case "index":
                return self.indexed(node)
            case "negate":
                return self.times({(): -1}, self.evaluate(node.children[0]))
            case "sum":
                return self.total(self.evaluate(child) for child in node.children)
            case "product":
                return self.product(node)
            case "power":
                return {(): _power(*map(self.number, node.children))}
            case "call":
                arguments = [as_value(self.number(child)) for child in node.children]
                value = complex(vocabulary.call(node.text, arguments)(0.0))
                return {(): ladder.without_noise(value, abs(value))}
        return self.loop(node)

    def indexed(self, node: Node) -> _Weights:
        name, (site, *spins) = node.text, node.children
        if name not in ("I", "X", "Y", "Z", *_LADDERS):
            raise InputError(
                f"{shown(name)} takes no index; use X, Y, Z or I, Sp or Sm to raise or lower a "
                "spin, cdag or c for a fermion, or n for an occupation"
            )
        if len(spins) > (name in ("cdag", "c", "n")):
            raise InputError(f"{name} has too many indices; only cdag, c and n take a spin")
        index = self.integer(site)
        if name in ("cdag", "c", "n"):
            if self.has_spins not in (None, bool(spins)):
                raise InputError(
                    "some fermions have a spin and some have none; give all or none one"
                )
            self.has_spins = bool(spins)
        qubit = _qubit(2 * index + self.spin(spins[0]) if spins else index)
        if name in ("cdag", "c") and self.repeats * qubit > MAX_OPERATOR_STEPS:
            raise InputError(_TOO_LONG)
        return _LADDERS[name](qubit) if name in _LADDERS else _pauli(name, qubit)

    def spin(self, node: Node) -> int:
        if node.kind == "name" and node.text in _SPINS and node.text not in self.names:
            return _SPINS[node.text]
        spin = self.integer(node)
        if spin not in _SPINS.values():
            raise InputError(f"{spin} is no spin; write up or 0, or down or 1")
        return spin

    def name(self, name: str) -> _Weights:
        if name == "I":
            return {(): 1}
        if _PAULI_WORD.fullmatch(name):
            factors = _PAULI_FACTOR.findall(name)
            return self.multiply([_pauli(letter, float(digits)) for letter, digits in factors])
        if name in self.names:
            return {(): look_up(name, self.names)}
        raise InputError(_unknown_name(name, self.names))

    def number(self, node: Node) -> complex:
        value = self.evaluate(node)
        if any(value):
            raise InputError("a Pauli operator stands where a number belongs; only multiply by it")
        number = complex_number(value.get((), 0))
        return number if number.imag else number.real

    def integer(self, node: Node) -> int:
        value = real_number(self.number(node))
        if not value.is_integer():
            raise InputError(f"{value!r} is an index or a size; make it a whole number")
        if abs(value) > MAX_QUBITS:
            raise InputError(f"{value:,.10g} is past the limit of {MAX_QUBITS:,} qubits; lower it")
        return int(value)

    def total(self, parts: Iterable[_Weights]) -> _Weights:
        result: _Weights = {}
        for part in parts:
            self.spend(len(part) // 2)
            for string, weight in part.items():
                result[string] = result.get(string, 0) + weight
            if len(result) > MAX_PAULI_STRINGS:
                raise InputError(_TOO_MANY)
        return result

    def product(self, node: Node) -> _Weights:
        factors = [self.evaluate(node.children[0])]
        for symbol, child in zip(node.text[1:], node.children[1:], strict=True):
            if symbol == "*":
                factors.append(self.evaluate(child))
                continue
            result, divisor = self.multiply(factors), self.number(child)
            if divisor == 0:
                raise InputError("division by zero; change the divisor")
            self.spend(len(result))
            if symbol == "/":
                factors = [{string: weight / divisor for string, weight in result.items()}]
            elif any(result):
                raise InputError("% and // apply to numbers only; put them inside the index")
            else:
                whole, rest = divmod(real_number(result.get((), 0)), real_number(divisor))
                factors = [{(): whole if symbol == FLOOR_DIVISION else rest}]
        return self.multiply(factors)

    def multiply(self, factors: list[_Weights]) -> _Weights:
        """By halves, so that a long string does not take quadratic time."""
        if len(factors) == 1:
            return factors[0]
        if sum(math.log2(len(factor) or 1) for factor in factors) > math.log2(MAX_PAULI_STRINGS):
            raise InputError(_TOO_MANY)
        half = len(factors) // 2
        return self.times(self.multiply(factors[:half]), self.multiply(factors[half:]))

    def times(self, left: _Weights, right: _Weights) -> _Weights:
        if self.has_ladders:
            longest = max(map(len, [*left, *right]), default=0)
            self.spend(len(left) * len(right) * (1 + longest // 8))
            return ladder.operator_product(left, right)
        result: _Weights = {}
        for first, first_weight in left.items():
            for second, second_weight in right.items():
                string = tuple(sorted(first + second))
                self.spend(1 + len(string) // 8)
                if len(dict(string)) < len(string):
                    qubit = min(dict(first).keys() & dict(second).keys())
                    raise InputError(
                        f"qubit {qubit} appears twice in one Pauli string; give it one letter, "
                        "or put + between the strings"
                    )
                result[string] = result.get(string, 0) + first_weight * second_weight
        return result

    def loop(self, node: Node) -> _Weights:
        call, body = node.children
        variables = node.text.split(",")
        arguments = [self.integer(argument) for argument in call.children]
        self.position = node.position
        for variable in variables:
            if variable == "I" or _PAULI_WORD.fullmatch(variable) or variables.count(variable) > 1:
                raise InputError(f"{shown(variable)} is taken; name the loop variables i and j")
        size, items = lattices.domain(call.text, arguments, len(variables))
        if self.repeats * size > MAX_PAULI_STRINGS:
            raise InputError(_TOO_MANY)
        if self.repeats * size * sum(1 for _ in body.walk()) > MAX_OPERATOR_STEPS:
            raise InputError(_TOO_LONG)
        outer_names, outer_repeats = self.names, self.repeats
        self.names, self.repeats = dict(outer_names), outer_repeats * size

        def evaluate_body(item: tuple[int, ...]) -> _Weights:
            self.names.update(zip(variables, item, strict=True))
            return self.evaluate(body)

        result = self.total(map(evaluate_body, items))
        self.names, self.repeats = outer_names, outer_repeats
        return result


def _qubit(index: float) -> int:
    if not 0 <= index < MAX_QUBITS:
        raise InputError(
            f"qubit {index:.10g} is past the limit; use an index from 0 to {MAX_QUBITS - 1:,}"
        )
    return int(index)


def _pauli(letter: str, index: float) -> _Weights:
    qubit = _qubit(index)
    return {() if letter == "I" else ((qubit, letter),): 1}


def _power(base: complex, exponent: complex) -> complex:
    try:
        value = base**exponent
    except (OverflowError, ZeroDivisionError):
        value = math.inf
    if not cmath.isfinite(value):
        raise InputError(f"({base:g})**{exponent:g} is not finite; keep weights below 1e308")
    return value


def _unknown_name(name: str, names: Names) -> str:
    if name == "t":
        return "an operator is constant in time; move t into the coefficient"
    if re.fullmatch("[IXYZ]+", name):
        example = " ".join(f"{letter}{qubit}" for qubit, letter in enumerate(name[:4]))
        return f"{shown(name)} names no qubit; put an index after each letter, as in {example!r}"
    if match := re.fullmatch(f"({'|'.join(_LADDERS)})_?([0-9]+)", name):
        return f"the index of {match[1]} goes in brackets; write {match[1]}[{match[2]}]"
    if _PAULI_WORD.fullmatch(name.upper()):
        return f"Pauli letters are capitals; write {shown(name.upper())}"
    return (
        f"{shown(name)} is neither a Pauli operator (X, Y or Z with an index, as in 'X0', or I) "
        f"nor a parameter; for a parameter, {symbol_suggestion(name, names)}"
    )

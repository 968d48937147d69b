"""Expand the text of an operator, loops included, into weighted Pauli strings."""

import cmath
import math
import re
from collections.abc import Iterable

from flint import acb, arb

from magnus_ft.errors import InputError
from magnus_ft.problem.coefficients import vocabulary
from magnus_ft.problem.coefficients.complex_valued import ball_of, value_of_ball
from magnus_ft.problem.limits import (
    MAX_DOCUMENT_BYTES,
    MAX_EXPONENT,
    MAX_OPERATOR_STEPS,
    MAX_PAULI_STRINGS,
    MAX_QUBITS,
)
from magnus_ft.problem.parsing.coefficient_text import PI_NAMES, Names, look_up
from magnus_ft.problem.parsing.syntax import FLOOR_DIVISION, SyntaxNode, located, parse_operator
from magnus_ft.problem.sites import ladder, lattices
from magnus_ft.problem.sites.fermions import jordan_wigner
from magnus_ft.problem.sites.ladder import TOO_MANY, Monomial, Polynomial
from magnus_ft.problem.sites.levels import Sites
from magnus_ft.problem.sites.weights import Weights, ball_arithmetic
from magnus_ft.support.faults import (
    FollowOnError,
    complex_number,
    real_number,
    shown,
    symbol_suggestion,
)

_ONE = Monomial()
_FERMIONS = ("cdag", "c")
_LADDERS = (*ladder.SITE_OPERATORS, *_FERMIONS)
# These jump, so like an index they act on doubles: floor(0.7*10) is 7, as in Python.
_STEPS = ("floor", "ceil", "sign", "heaviside", "mod", "remainder", "where")
_SPINS = {"up": 0, "down": 1}
_PAULI_WORD = re.compile(r"(?:[IXYZ]_?[0-9]+)+")
_PAULI_FACTOR = re.compile(r"([IXYZ])_?([0-9]+)")
_TOO_LONG = f"expanding it takes more than the limit of {MAX_OPERATOR_STEPS:,} steps; shorten it"


def expand_operator(text: str, names: Names, sites: Sites) -> Weights:
    """The complex weight of each Pauli string in `text`, whose parameters are `names`.

    An index is one of the `sites`. A bare number is a multiple of the identity.
    """
    if len(text) > MAX_DOCUMENT_BYTES:
        raise InputError(f"the operator is past the limit of {MAX_DOCUMENT_BYTES:,} characters")
    tree = parse_operator(text, {name for name in vocabulary.FUNCTION_NAMES if name not in names})
    has_ladders = any(node.kind == "index" and node.text in _LADDERS for node in tree.walk())
    expander = _Expander(names, sites, has_ladders)
    try:
        with ball_arithmetic():
            return ladder.expanded(expander.evaluate(tree), sites)
    except FollowOnError:
        raise
    except InputError as error:
        raise located(text, expander.position, str(error)) from None


class _Expander:
    """Without ladder operators, a qubit that appears twice in a product is taken for a slip."""

    def __init__(self, names: Names, sites: Sites, has_ladders: bool) -> None:
        self.names, self.sites = dict(names), sites
        self.has_ladders = has_ladders
        self.has_spins: bool | None = None
        self.position = 0
        self.steps = 0
        self.repeats = 1

    def spend(self, steps: int) -> None:
        self.steps += steps
        if self.steps > MAX_OPERATOR_STEPS:
            raise InputError(_TOO_LONG)

    def evaluate(self, node: SyntaxNode) -> Polynomial:
        self.position = node.position
        self.spend(1)
        match node.kind:
            case "number":
                return {_ONE: acb(complex(node.text))}
            case "name":
                return self.name(node.text)
            case "index":
                return self.indexed(node)
            case "negate":
                return self.times({_ONE: acb(-1)}, self.evaluate(node.children[0]))
            case "sum":
                return self.total(self.evaluate(child) for child in node.children)
            case "product":
                return self.product(node)
            case "power":
                return self.power(*node.children)
            case "call":
                return {_ONE: self.call(node)}
        return self.loop(node)

    def call(self, node: SyntaxNode) -> acb:
        read = self.number if node.text in _STEPS else self.ball
        arguments = [acb(read(child)) for child in node.children]
        value = ball_of(vocabulary.call(node.text, list(map(value_of_ball, arguments))))
        # The radius stands for the last of 256 bits, so that cos(pi/2) holds 0.
        radius = arb(0, 2.0**-200 * min(abs(complex(arguments[0])), 2.0**40))
        return value if node.text in _STEPS else value + acb(radius, radius * (value.imag != 0))

    def power(self, base: SyntaxNode, exponent: SyntaxNode) -> Polynomial:
        operator, count = self.evaluate(base), self.number(exponent)
        is_whole = not count.imag and count.real.is_integer()
        if operator.keys() <= {_ONE}:
            number = operator.get(_ONE, acb(0))
            value = number ** (acb(count) if is_whole else self.ball(exponent))
            if not value.is_finite() or not cmath.isfinite(complex(value)):
                raise InputError(
                    f"({_double(number):g})**{count:g} is not finite; keep weights below 1e308"
                )
            return {_ONE: value}
        if not is_whole or not 0 <= count.real <= MAX_EXPONENT:
            raise InputError(
                f"an operator is raised to {count:g}; use a whole number from 0 to {MAX_EXPONENT:,}"
            )
        result = {_ONE: acb(1)}
        for _ in range(int(count.real)):
            result = self.multiplied_out(result, operator)
        return result

    def indexed(self, node: SyntaxNode) -> Polynomial:
        name, (index, *spins) = node.text, node.children
        if name not in ("I", "X", "Y", "Z", *_LADDERS):
            raise InputError(
                f"{shown(name)} takes no index; use X, Y, Z or I, Sx, Sy, Sz, Sp or Sm for a spin, "
                "bdag or b for a boson, cdag or c for a fermion, or n for an occupation"
            )
        if len(spins) > (name in ("cdag", "c", "n")):
            raise InputError(f"{name} has too many indices; only cdag, c and n take a spin")
        site = self.integer(index)
        if name in ("cdag", "c", "n"):
            if self.has_spins not in (None, bool(spins)):
                raise InputError(
                    "some fermions have a spin and some have none; give all or none one"
                )
            self.has_spins = bool(spins)
        site = 2 * site + self.spin(spins[0]) if spins else site
        if name in _FERMIONS:
            if self.repeats * site > MAX_OPERATOR_STEPS:
                raise InputError(_TOO_LONG)
            strings = jordan_wigner(site, name == "cdag", self.sites)
            return {Monomial(string): weight for string, weight in strings.items()}
        if name in _LADDERS:
            return ladder.site_operator(name, site, self.sites)
        return self.pauli(name, site)

    def pauli(self, letter: str, site: int) -> Polynomial:
        if letter == "I":
            self.sites.qubits_of(site)
            return {_ONE: acb(1)}
        return {Monomial(((self.sites.qubit_of(site), letter),)): acb(1)}

    def spin(self, node: SyntaxNode) -> int:
        if node.kind == "name" and node.text in _SPINS and node.text not in self.names:
            return _SPINS[node.text]
        spin = self.integer(node)
        if spin not in _SPINS.values():
            raise InputError(f"{spin} is no spin; write up or 0, or down or 1")
        return spin

    def name(self, name: str) -> Polynomial:
        if name == "I":
            return {_ONE: acb(1)}
        if _PAULI_WORD.fullmatch(name):
            factors = _PAULI_FACTOR.findall(name)
            return self.multiply([self.pauli(letter, _index(digits)) for letter, digits in factors])
        if name in PI_NAMES:
            return {_ONE: acb.pi()}
        if name in self.names:
            return {_ONE: acb(complex(look_up(name, self.names)))}
        raise InputError(_unknown_name(name, {**self.names, "pi": math.pi}))

    def ball(self, node: SyntaxNode) -> acb:
        value = self.evaluate(node)
        if not value.keys() <= {_ONE}:
            raise InputError("a Pauli operator stands where a number belongs; only multiply by it")
        ball = value.get(_ONE, acb(0))
        complex_number(complex(ball))
        return ball

    def number(self, node: SyntaxNode) -> complex:
        return _double(self.ball(node))

    def integer(self, node: SyntaxNode) -> int:
        value = real_number(self.number(node))
        if not value.is_integer():
            raise InputError(f"{value!r} is an index or a size; make it a whole number")
        if abs(value) > MAX_QUBITS:
            raise InputError(f"{value:,.10g} is past the limit of {MAX_QUBITS:,} qubits; lower it")
        return int(value)

    def total(self, parts: Iterable[Polynomial]) -> Polynomial:
        result: Polynomial = {}
        for part in parts:
            self.spend(len(part) // 2)
            for string, weight in part.items():
                result[string] = result.get(string, 0) + weight
            if len(result) > MAX_PAULI_STRINGS:
                raise InputError(TOO_MANY)
        return result

    def product(self, node: SyntaxNode) -> Polynomial:
        factors = [self.evaluate(node.children[0])]
        for symbol, child in zip(node.text[1:], node.children[1:], strict=True):
            if symbol == "*":
                factors.append(self.evaluate(child))
                continue
            result, divisor = self.multiply(factors), self.ball(child)
            if not _double(divisor):
                raise InputError("division by zero; change the divisor")
            if symbol == "/":
                self.spend(len(result))
                factors = [{monomial: weight / divisor for monomial, weight in result.items()}]
            elif not result.keys() <= {_ONE}:
                raise InputError("% and // apply to numbers only; put them inside the index")
            else:
                top, bottom = (_double(each) for each in (result.get(_ONE, acb(0)), divisor))
                whole, rest = divmod(real_number(top), real_number(bottom))
                factors = [{_ONE: acb(whole if symbol == FLOOR_DIVISION else rest)}]
        return self.multiply(factors)

    def multiply(self, factors: list[Polynomial]) -> Polynomial:
        """By halves, so that a long string does not take quadratic time."""
        if len(factors) == 1:
            return factors[0]
        if sum(math.log2(len(factor) or 1) for factor in factors) > math.log2(MAX_PAULI_STRINGS):
            raise InputError(TOO_MANY)
        half = len(factors) // 2
        return self.times(self.multiply(factors[:half]), self.multiply(factors[half:]))

    def multiplied_out(self, left: Polynomial, right: Polynomial) -> Polynomial:
        longest = max((len(monomial.paulis) for monomial in (*left, *right)), default=0)
        self.spend(len(left) * len(right) * (1 + longest // 8))
        return ladder.polynomial_product(left, right)

    def times(self, left: Polynomial, right: Polynomial) -> Polynomial:
        if self.has_ladders:
            return self.multiplied_out(left, right)
        result: Polynomial = {}
        for (first, _), first_weight in left.items():
            for (second, _), second_weight in right.items():
                string = tuple(sorted(first + second))
                self.spend(1 + len(string) // 8)
                if len(dict(string)) < len(string):
                    qubit = min(dict(first).keys() & dict(second).keys())
                    raise InputError(
                        f"qubit {qubit} appears twice in one Pauli string; give it one letter, "
                        "or put + between the strings"
                    )
                monomial = Monomial(string)
                result[monomial] = result.get(monomial, 0) + first_weight * second_weight
        return result

    def loop(self, node: SyntaxNode) -> Polynomial:
        call, body = node.children
        variables = node.text.split(",")
        arguments = [self.integer(argument) for argument in call.children]
        self.position = node.position
        for variable in variables:
            if variable == "I" or _PAULI_WORD.fullmatch(variable) or variables.count(variable) > 1:
                raise InputError(f"{shown(variable)} is taken; name the loop variables i and j")
        size, items = lattices.domain(call.text, arguments, len(variables))
        if self.repeats * size > MAX_PAULI_STRINGS:
            raise InputError(TOO_MANY)
        if self.repeats * size * sum(1 for _ in body.walk()) > MAX_OPERATOR_STEPS:
            raise InputError(_TOO_LONG)
        outer_names, outer_repeats = self.names, self.repeats
        self.names, self.repeats = dict(outer_names), outer_repeats * size

        def evaluate_body(item: tuple[int, ...]) -> Polynomial:
            self.names.update(zip(variables, item, strict=True))
            return self.evaluate(body)

        result = self.total(map(evaluate_body, items))
        self.names, self.repeats = outer_names, outer_repeats
        return result


def _index(digits: str) -> int:
    if float(digits) >= MAX_QUBITS:
        raise InputError(
            f"qubit {float(digits):.10g} is past the limit; use an index from 0 to "
            f"{MAX_QUBITS - 1:,}"
        )
    return int(float(digits))


def _double(ball: acb) -> complex:
    real, imag = (0.0 if part.contains(0) else float(part) for part in (ball.real, ball.imag))
    return complex(real, imag) if imag else real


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

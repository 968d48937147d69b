"""The grammar that coefficients and operators share. It only builds a tree and runs nothing.

whole      = sum {"for" names "in" call}          in an operator
whole      = either ["if" either "else" whole]    in a coefficient
either     = both {"or" both}
both       = negation {"and" negation}
negation   = {"not"} comparison
comparison = mask {("<" | "<=" | ">" | ">=" | "==" | "!=") mask}
mask       = sum {"&" sum} | sum {"|" sum}
sum        = product {("+" | "-") product}
product    = signed {("*" | "/" | "//" | "%") signed}     (operators may leave out "*")
signed     = {"+" | "-"} atom [("**" | "^") signed]
atom       = number | name | name "(" wholes ")" | name "[" sums "]" | "(" whole ")"
"""

import math
import re
from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

from magnus_ft.errors import InputError
from magnus_ft.problem.limits import MAX_BRACKET_DEPTH
from magnus_ft.support.faults import shown

_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?(?:j(?!\w))?)"
    r"|(?P<name>(?:(?:np|numpy|math|cmath|spe)\.)?[^\W\d]\w*)|(?P<symbol>\*\*|//|[<>=!]=|\S)"
)
_NEGATION = re.compile(r"not\b\s*[\w(]")
_RELATIONS = ("<", "<=", ">", ">=", "==", "!=")
# Each operation is one character in a product's text.
FLOOR_DIVISION = "\\"
# Signs as they arrive when a formula is pasted from a paper; one character each, to keep positions.
_TYPOGRAPHY = str.maketrans(
    {"\N{MINUS SIGN}": "-", "\N{EN DASH}": "-", "\N{MULTIPLICATION SIGN}": "*", "·": "*"}
)


class SyntaxNode(NamedTuple):
    """A piece of syntax.

    Attributes:
        kind: number, name, call, index, sum, product, power, negate, loop, or for a condition,
            operation.
        text: The number, name or operation. For a product it holds the symbol before each factor,
            and for a loop the variables, joined by commas.
        position: Where it starts in the text.
        children: Its operands. Those of a loop are the domain and the body.
    """

    kind: str
    text: str
    position: int
    children: tuple["SyntaxNode", ...] = ()

    def walk(self) -> Iterator["SyntaxNode"]:
        """This node and every node below it, in the order of the text."""
        pending = [self]
        while pending:
            node = pending.pop()
            yield node
            pending.extend(reversed(node.children))


def parse_expression(text: str) -> SyntaxNode:
    """The syntax tree of `text`, which is a coefficient."""
    return _FormulaParser(text, callables=None).parse()


def parse_operator(text: str, callables: Collection[str]) -> SyntaxNode:
    """The syntax tree of `text`, which is an operator.

    Only `callables` are called. Any other name before a bracket multiplies it.
    """
    return _FormulaParser(text, callables).parse()


def located(text: str, position: int, message: str) -> InputError:
    """An error with this `message` that quotes `text` around `position`."""
    start, stop = max(position - 25, 0), position + 25
    excerpt = "..." * (start > 0) + text[start:stop] + "..." * (stop < len(text))
    return InputError(f"{excerpt!r}, character {position + 1}: {message}")


def _sum_of(terms: list[SyntaxNode]) -> SyntaxNode:
    return terms[0] if len(terms) == 1 else SyntaxNode("sum", "", terms[0].position, tuple(terms))


def _operation(word: str, parts: list[SyntaxNode]) -> SyntaxNode:
    return (
        parts[0]
        if len(parts) == 1
        else SyntaxNode("operation", word, parts[0].position, tuple(parts))
    )


class _FormulaParser:
    def __init__(self, text: str, callables: Collection[str] | None) -> None:
        self.text = text
        self.is_operator = callables is not None
        self.callables = callables or ()
        self.matches = _TOKEN.finditer(text.translate(_TYPOGRAPHY))
        self.depth = 0
        self.token = SyntaxNode("end", "", 0)
        self.advance()

    def parse(self) -> SyntaxNode:
        if self.token.kind == "end":
            example = "X0 + 0.5 Z0 Z1" if self.is_operator else "0.5*cos(t)"
            raise InputError(f"it is empty; write something like {example!r}")
        tree = self.whole()
        if self.token.kind != "end":
            raise self.unexpected("an operation such as + or *")
        return tree

    def advance(self) -> SyntaxNode:
        current, match = self.token, next(self.matches, None)
        if match is None:
            self.token = SyntaxNode("end", "", len(self.text))
        else:
            kind = "symbol" if match[0] in ("for", "in") else str(match.lastgroup)
            self.token = SyntaxNode(kind, match[0], match.start())
        return current

    def accept(self, symbol: str) -> bool:
        found = self.token.text == symbol
        if found:
            self.advance()
        return found

    def expect(self, symbol: str) -> None:
        if not self.accept(symbol):
            raise self.unexpected(repr(symbol))

    def unexpected(self, wanted: str) -> InputError:
        found = "the end" if self.token.kind == "end" else shown(self.token.text)
        message = f"found {found} where {wanted} belongs"
        if self.token.text == ",":
            message += "; write decimals with a point"
        elif self.token.kind == "number" and self.is_operator:
            message += "; write weights first and indices without a space, as in '0.5 X0'"
        return located(self.text, self.token.position, message)

    def descend(self) -> None:
        self.depth += 1
        if self.depth > MAX_BRACKET_DEPTH:
            message = f"nested deeper than the limit of {MAX_BRACKET_DEPTH}; flatten it"
            raise located(self.text, self.token.position, message)

    def whole(self) -> SyntaxNode:
        return self.looped() if self.is_operator else self.conditional()

    def conditional(self) -> SyntaxNode:
        tree = self.joined("or", lambda: self.joined("and", self.negation))
        if not self.accept("if"):
            return tree
        self.descend()
        condition = self.joined("or", lambda: self.joined("and", self.negation))
        self.expect("else")
        tree = SyntaxNode("operation", "if", tree.position, (condition, tree, self.conditional()))
        self.depth -= 1
        return tree

    def joined(self, word: str, operand: Callable[[], SyntaxNode]) -> SyntaxNode:
        parts = [operand()]
        while self.accept(word):
            parts.append(operand())
        return _operation(word, parts)

    def negation(self) -> SyntaxNode:
        if not _NEGATION.match(self.text, self.token.position):
            return self.comparison()
        self.descend()
        tree = SyntaxNode("operation", "not", self.advance().position, (self.negation(),))
        self.depth -= 1
        return tree

    def comparison(self) -> SyntaxNode:
        """As in Python, a < b < c is (a < b) and (b < c)."""
        first = left = self.mask()
        links = []
        while self.token.text in _RELATIONS:
            relation, right = self.advance(), self.mask()
            links.append(SyntaxNode("operation", relation.text, relation.position, (left, right)))
            left = right
        return _operation("and", links) if links else first

    def mask(self) -> SyntaxNode:
        """numpy's (a < t) & (t < b). On numbers these signs act on bits, so they are refused."""
        parts, sign = [self.sum()], self.token
        while sign.text in ("&", "|") and self.accept(sign.text):
            parts.append(self.sum())
        if len(parts) > 1 and not all(part.kind == "operation" for part in parts):
            message = (
                f"{sign.text} joins comparisons in brackets; write (t > 1) {sign.text} (t < 2)"
            )
            raise located(self.text, sign.position, message)
        return _operation("and" if sign.text == "&" else "or", parts)

    def looped(self) -> SyntaxNode:
        summands, loops = self.summands(), []
        while self.accept("for"):
            self.descend()
            variables = [self.name()]
            while self.accept(","):
                variables.append(self.name())
            self.expect("in")
            domain = self.call(self.name())
            loops.append((",".join(variable.text for variable in variables), domain))
        if loops and len(summands) > 1:
            self.check_looped(summands, {name for names, _ in loops for name in names.split(",")})
        tree = _sum_of(summands)
        # As in Python, the first loop is the outermost.
        for names, domain in reversed(loops):
            tree = SyntaxNode("loop", names, domain.position, (domain, tree))
        self.depth -= len(loops)
        return tree

    def check_looped(self, summands: list[SyntaxNode], variables: set[str]) -> None:
        """Whoever writes `Z0 + X[i] for i in ...` rarely wants Z0 once for each i."""
        for summand in summands:
            if not any(node.kind == "name" and node.text in variables for node in summand.walk()):
                message = (
                    "the loop would repeat this part, which has no loop variable; write "
                    "'a + (b for ...)', or '(a + b) for ...' if that is meant"
                )
                raise located(self.text, summand.position, message)

    def sum(self) -> SyntaxNode:
        return _sum_of(self.summands())

    def summands(self) -> list[SyntaxNode]:
        terms = [self.product()]
        while self.token.text in ("+", "-"):
            sign, term = self.advance(), self.product()
            terms.append(
                term if sign.text == "+" else SyntaxNode("negate", "", sign.position, (term,))
            )
        return terms

    def product(self) -> SyntaxNode:
        symbols, factors = ["*"], [self.signed()]
        while True:
            token = self.token
            if token.text in ("*", "/", "//", "%"):
                symbols.append(self.advance().text.replace("//", FLOOR_DIVISION))
            elif self.is_operator and (token.kind == "name" or token.text == "("):
                symbols.append("*")
            else:
                break
            factors.append(self.signed())
        if len(factors) == 1:
            return factors[0]
        return SyntaxNode("product", "".join(symbols), factors[0].position, tuple(factors))

    def signed(self) -> SyntaxNode:
        self.descend()
        position, negative = self.token.position, False
        while self.token.text in ("+", "-"):
            negative ^= self.advance().text == "-"
        tree = self.atom()
        if self.accept("**") or self.accept("^"):
            tree = SyntaxNode("power", "", tree.position, (tree, self.signed()))
        self.depth -= 1
        return SyntaxNode("negate", "", position, (tree,)) if negative else tree

    def atom(self) -> SyntaxNode:
        if self.token.kind == "number":
            if math.isinf(float(self.token.text.removesuffix("j"))):
                message = "the number is larger than 1e308; rescale the units"
                raise located(self.text, self.token.position, message)
            return self.advance()
        if self.accept("("):
            tree = self.whole()
            self.expect(")")
            return tree
        if self.token.kind != "name":
            raise self.unexpected("a number, a name or '('")
        name = self.advance()
        if self.is_operator and self.accept("["):
            return SyntaxNode("index", name.text, name.position, self.arguments("]"))
        if self.token.text == "(" and (not self.is_operator or name.text in self.callables):
            return self.call(name)
        return name

    def name(self) -> SyntaxNode:
        if self.token.kind != "name":
            raise self.unexpected("a name")
        return self.advance()

    def call(self, name: SyntaxNode) -> SyntaxNode:
        self.expect("(")
        return SyntaxNode("call", name.text, name.position, self.arguments(")"))

    def arguments(self, closing: str) -> tuple[SyntaxNode, ...]:
        argument = self.sum if self.is_operator else self.conditional
        arguments = [argument()]
        while self.accept(","):
            arguments.append(argument())
        self.expect(closing)
        return tuple(arguments)

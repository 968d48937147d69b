"""The one node behind steps, windows, comparisons, min and max: a choice by the sign of a value."""

from collections.abc import Callable
from fractions import Fraction

import attrs
import numpy as np

from magnus_ft.problem.coefficients.coefficient import (
    Array,
    Coefficient,
    Constant,
    Function,
    Operand,
    apply,
    as_node,
)
from magnus_ft.problem.coefficients.constants import pi
from magnus_ft.problem.coefficients.tabulated import Tabulated

_RELATIONS = {
    (True, False, False): "<",
    (True, True, False): "<=",
    (False, True, False): "==",
    (True, False, True): "!=",
    (False, True, True): ">=",
    (False, False, True): ">",
}
SIGNS_OF_RELATION = {relation: holds for holds, relation in _RELATIONS.items()}


@attrs.frozen(cache_hash=True)
class Switch(Coefficient):
    """One of the `branches`, which is evaluated only where it is chosen. Build it with `switch`.

    Attributes:
        picks: The index of the branch for a negative, a zero and a positive `argument`. Each
            branch is held once, so that a chain of choices does not double at every link.
    """

    argument: Coefficient
    branches: tuple[Coefficient, ...]
    picks: tuple[int, ...]

    @property
    def children(self) -> tuple[Coefficient, ...]:
        return (self.argument, *self.branches)

    def map(self, change: Callable[[Coefficient], Coefficient]) -> Coefficient:
        branches = [change(branch) for branch in self.branches]
        return switch(change(self.argument), *(branches[pick] for pick in self.picks))

    def chosen(self, times: Array) -> np.ndarray:
        """The index of the branch at each of the `times`, or -1 where the test is undefined."""
        values = self.argument._evaluate(times)
        return np.select([values < 0, values == 0, values > 0], self.picks, -1)

    def _evaluate(self, times: Array) -> Array:
        chosen, values = self.chosen(times), np.full(times.shape, np.nan)
        for index, branch in enumerate(self.branches):
            if (here := chosen == index).any():
                values[here] = branch._evaluate(times[here])
        return values

    def __str__(self) -> str:
        if [self.branches[pick] for pick in self.picks] == [Constant(k) for k in (-1, 0, 1)]:
            return f"sign({self.argument})"
        text = str(self.branches[0])
        for index, branch in enumerate(self.branches[1:], start=1):
            below, at, above = (pick == index for pick in self.picks)
            text = f"{branch} if {self.argument} {_RELATIONS[below, at, above]} 0 else {text}"
        return f"({text})"


def switch(argument: Operand, below: Operand, at: Operand, above: Operand) -> Coefficient:
    """`below`, `at` or `above`, as `argument` is negative, zero or positive.

    >>> from magnus_ft.problem import Time
    >>> print(switch(Time() - 1, 0, 0, Time()))
    (t if -1 + t > 0 else 0)
    """
    argument, choices = as_node(argument), [as_node(each) for each in (below, at, above)]

    def choice(constant: Constant) -> Coefficient:
        return choices[1 + (constant.value > 0) - (constant.value < 0)]

    if isinstance(argument, Constant):
        return choice(argument)
    if outcomes := constant_outcomes(argument):
        return switch(argument.children[0], *map(choice, outcomes))
    branches = tuple(dict.fromkeys(choices))
    if len(branches) == 1:
        return branches[0]
    return Switch(argument, branches, tuple(map(branches.index, choices)))


def constant_outcomes(node: Coefficient) -> list[Constant] | None:
    """The three values of `node` if it switches between constants, as a comparison does."""
    if not isinstance(node, Switch):
        return None
    outcomes = [node.branches[pick] for pick in node.picks]
    constants = [outcome for outcome in outcomes if isinstance(outcome, Constant)]
    return constants if len(constants) == len(outcomes) else None


def is_abrupt(node: Coefficient) -> bool:
    """Whether `node` itself, and not a child of it, can make a jump or a kink."""
    match node:
        case Switch() | Tabulated() | Function("floor" | "abs"):
            return True
    return as_wave(node) is not None


def as_wave(node: Coefficient) -> Coefficient | None:
    """`node` written with floor, if it is a sawtooth or triangle wave such as asin(sin(x))."""

    def wrapped(angle: Coefficient, period: Fraction) -> Coefficient:
        return angle - period * apply("floor", angle / period + 0.5)

    match node:
        case Function("atan", Function("tan", angle)):
            return wrapped(angle, pi())
        case Function("asin" | "acos" as outer, Function("sin" | "cos" as inner, angle)):
            arccosine = apply("abs", wrapped(angle - pi() / 2 * (inner == "sin"), 2 * pi()))
            return arccosine if outer == "acos" else pi() / 2 - arccosine
    return None

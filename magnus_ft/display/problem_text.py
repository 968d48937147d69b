"""A problem's title, coefficients and operators, shortened for reading."""

import re

from magnus_ft.display.notation import counted, one_line
from magnus_ft.problem import Coefficient, PauliSum, Problem
from magnus_ft.problem.operators.operator import Operator

_MOST_STRINGS = 4


def title(problem: Problem) -> str:
    """The title of `problem`, on one line."""
    return one_line(problem.title) or "Untitled problem"


def formula(coefficient: Coefficient) -> str:
    """The formula of `coefficient`, with its numbers cut to six digits."""
    return _shortened(str(coefficient))


def operator(strings: Operator) -> str:
    """The first few of the Pauli `strings` and their number, or another operator's own text.

    >>> operator(PauliSum.parse("X[i] for i in range(100)"))
    'X0 + X1 + X2 + X3 + ... (100 strings)'
    """
    if not isinstance(strings, PauliSum):
        return one_line(str(strings), 120)
    first = _shortened(str(PauliSum.of(strings.terms[:_MOST_STRINGS])))
    size = len(strings.terms)
    return first if size <= _MOST_STRINGS else f"{first} + ... ({counted(size, 'string')})"


def _shortened(text: str) -> str:
    return one_line(re.sub(r"\d+\.\d{6,}", lambda number: f"{float(number[0]):g}", text), 120)

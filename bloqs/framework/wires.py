"""Registers as tuples of wire numbers, most significant bit first."""

from functools import lru_cache
from itertools import product
from typing import Any, TypeAlias

import sympy
from sympy.printing.latex import LatexPrinter

Wires: TypeAlias = tuple[int, ...]

# An int, or a sympy expression when only costs are wanted.
Size: TypeAlias = Any

# Each register's name and its size, or (count, size) for an array of equal registers.
Registers: TypeAlias = dict[str, Size | tuple[int, Size]]


class _SymbolicWires(tuple):
    """A register of symbolic size. Any part of it will do, as only gates are being counted."""

    def __getitem__(self, index: Any) -> Any:
        return self if isinstance(index, slice) else 0

    def __add__(self, other: Any) -> Any:
        return self

    __radd__ = __add__


SYMBOLIC_WIRES: Wires = _SymbolicWires()


def is_symbolic(*sizes: Size) -> bool:
    """Whether any of `sizes` is a sympy expression."""
    return any(isinstance(size, sympy.Basic) for size in sizes)


def wire_range(start: Size, size: Size) -> Wires:
    """`size` consecutive wires from `start` on."""
    if is_symbolic(size):
        return SYMBOLIC_WIRES
    return _consecutive(0 if is_symbolic(start) else start, size)


@lru_cache(maxsize=256)
def _consecutive(first: int, size: int) -> Wires:
    """Shared, since thousands of circuits on one wide system would each hold its wires."""
    return tuple(range(first, first + size))


def split(wires: Wires, *sizes: Size) -> list[Wires]:
    """Consecutive parts of `wires` with these `sizes`, from its start.

    >>> split((4, 5, 6, 7), 1, 0, 3)
    [(4,), (), (5, 6, 7)]
    """
    if wires is SYMBOLIC_WIRES:
        return [wire_range(0, size) for size in sizes]
    parts, start = [], 0
    for size in sizes:
        parts.append(wires[start : start + size])
        start += size
    return parts


def chunks(wires: Wires, count: int, size: Size) -> list[Wires]:
    """`wires` as `count` registers of `size` bits."""
    return split(wires, *[size] * count)


class CeilLog2(sympy.Function):
    """`bits_for` a symbolic number of `values`. Unlike sympy's own, it is exact at any size."""

    is_integer = True
    is_nonnegative = True

    @classmethod
    def eval(cls, values: sympy.Expr) -> int | None:
        return bits_for(int(values)) if values.is_Number else None

    @staticmethod
    def _imp_(values: float) -> int:
        return bits_for(int(values))

    def _latex(self, printer: LatexPrinter, exp: str | None = None) -> str:
        text = rf"\left\lceil \log_2 {printer.parenthesize(self.args[0], 100)} \right\rceil"
        return f"{text}^{{{exp}}}" if exp else text


def bits_for(values: Size) -> Size:
    """The size of a register that holds 0 to `values` - 1.

    >>> [bits_for(values) for values in (1, 2, 4, 5)]
    [0, 1, 2, 3]
    """
    if isinstance(values, sympy.Basic):
        return CeilLog2(values)
    return (values - 1).bit_length()


def larger(first: Size, second: Size) -> Size:
    """The larger of the sizes `first` and `second`, which may be symbolic."""
    if not is_symbolic(first, second):
        return max(first, second)
    # sympy's own Max is slow, and keeps many arguments that can never be the largest.
    kept: list[sympy.Expr] = []
    for size in (*alternatives(first), *alternatives(second)):
        if not any(_never_below(other, size) for other in kept):
            kept = [*(other for other in kept if not _never_below(size, other)), size]
    return sympy.Max(*kept, evaluate=False) if len(kept) > 1 else kept[0]


def alternatives(size: Size) -> list[sympy.Expr]:
    """Sizes of which `size` is the largest.

    >>> x, y = sympy.symbols("x y")
    >>> alternatives(1 + sympy.Max(x, y))
    [x + 1, y + 1]
    """
    size = sympy.sympify(size, strict=True)
    if isinstance(size, sympy.Max):
        return [each for argument in size.args for each in alternatives(argument)]
    if isinstance(size, sympy.Add):
        return [sympy.Add(*terms) for terms in product(*map(alternatives, size.args))]
    return [size]


def _never_below(first: sympy.Expr, second: sympy.Expr) -> bool:
    least = 0
    for term, factor in sympy.expand(first - second).as_coefficients_dict().items():
        if term != 1 and not (factor > 0 and term.is_nonnegative):
            return False
        least += factor if term.is_integer and term.is_positive else 0
    return least >= 0

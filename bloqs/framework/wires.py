"""Registers as tuples of wire numbers, most significant bit first."""

from typing import Any, TypeAlias

import sympy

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
    return any(isinstance(size, sympy.Basic) for size in sizes)


def wire_range(start: Size, size: Size) -> Wires:
    """`size` consecutive wires."""
    if is_symbolic(size):
        return SYMBOLIC_WIRES
    first = 0 if is_symbolic(start) else start
    return tuple(range(first, first + size))


def split(wires: Wires, *sizes: Size) -> list[Wires]:
    """Consecutive parts of `wires`, from its start.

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


def bits_for(values: Size) -> Size:
    """The size of a register that holds 0 to `values` - 1.

    >>> [bits_for(values) for values in (1, 2, 4, 5)]
    [0, 1, 2, 3]
    """
    if isinstance(values, sympy.Basic):
        return sympy.ceiling(sympy.log(values, 2))
    return (values - 1).bit_length()


def larger(first: Size, second: Size) -> Size:
    if not is_symbolic(first, second):
        return max(first, second)
    # Most pairs differ by a constant or a positive term; a bare Max would keep both.
    excess = sympy.expand(first - second)
    if excess.is_nonnegative:
        return first
    return second if excess.is_nonpositive else sympy.Max(first, second, evaluate=False)

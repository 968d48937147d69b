"""What a loop in an operator runs over: sites, or the bonds of a lattice."""

import inspect
import itertools
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from magnus_ft.errors import InputError
from magnus_ft.problem.limits import MAX_QUBITS
from magnus_ft.support.faults import shown, suggestion


class Domain(NamedTuple):
    """The `items` of a loop. `size` bounds their number, so that a huge loop is refused at once."""

    size: int
    items: Iterable[tuple[int, ...]]


def _range(start: int, stop: int | None = None, step: int = 1) -> Domain:
    if step == 0:
        raise InputError("the step of a range is 0; use another")
    sites = range(start) if stop is None else range(start, stop, step)
    return Domain(len(sites), zip(sites))


def _line(sites: int, periodic: bool) -> list[tuple[int, int]]:
    # Two sites share one bond, even on a ring.
    closing = [(sites - 1, 0)] if periodic and sites > 2 else []
    return [*itertools.pairwise(range(sites)), *closing]


def _square(rows: int, columns: int, periodic: bool, axes: str = "xy") -> Domain:
    if rows * columns > MAX_QUBITS:
        raise InputError(f"{rows * columns:,} sites are past the limit of {MAX_QUBITS:,} qubits")
    across = _line(columns, periodic) if "x" in axes else []
    down = _line(rows, periodic) if "y" in axes else []
    bonds = [(r * columns + a, r * columns + b) for r in range(rows) for a, b in across]
    bonds += [(a * columns + c, b * columns + c) for a, b in down for c in range(columns)]
    return Domain(len(bonds), bonds)


_DOMAINS: dict[str, Callable[..., Domain]] = {
    "range": _range,
    "chain": lambda sites: _square(1, sites, periodic=False),
    "ring": lambda sites: _square(1, sites, periodic=True),
    "grid": lambda rows, columns: _square(rows, columns, periodic=False),
    "torus": lambda rows, columns: _square(rows, columns, periodic=True),
    "grid_x": lambda rows, columns: _square(rows, columns, periodic=False, axes="x"),
    "grid_y": lambda rows, columns: _square(rows, columns, periodic=False, axes="y"),
    "torus_x": lambda rows, columns: _square(rows, columns, periodic=True, axes="x"),
    "torus_y": lambda rows, columns: _square(rows, columns, periodic=True, axes="y"),
    "pairs": lambda sites: Domain(
        sites * (sites - 1) // 2, itertools.combinations(range(sites), 2)
    ),
}


def domain(name: str, arguments: Sequence[int], variables: int) -> Domain:
    """The sites or bonds of the lattice `name`(`arguments`), for a loop with so many `variables`.

    >>> list(domain("ring", [3], 2).items)
    [(0, 1), (1, 2), (2, 0)]
    """
    if name not in _DOMAINS:
        raise InputError(f"unknown lattice {shown(name)}; {suggestion(name, _DOMAINS)}")
    signature = inspect.signature(_DOMAINS[name])
    try:
        signature.bind(*arguments)
    except TypeError:
        raise InputError(f"write {name}({', '.join(signature.parameters)})") from None
    if name == "range":
        if variables != 1:
            raise InputError("range gives single sites; write 'for i in range(...)'")
    elif variables != 2:
        raise InputError(f"{name} gives bonds; write 'for i, j in {name}(...)', or use range")
    elif min(arguments) < 1:
        raise InputError(f"{name} has a size of {min(arguments)}; make it 1 or more")
    return _DOMAINS[name](*arguments)

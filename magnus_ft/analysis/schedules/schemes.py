"""The recipes for one step. Those with no closed form are tables in `schemes.toml`."""

import tomllib
from collections.abc import Iterable
from fractions import Fraction
from itertools import accumulate
from pathlib import Path

import attrs
from flint import arb, ctx

from bloqs.framework.angles import WORKING_BITS, to_fraction
from magnus_ft.errors import InputError


@attrs.frozen(cache_hash=True)
class Scheme:
    """A splitting, which has `sweep_times`, or a commutator-free scheme, which has `rows`.

    Attributes:
        name: What a plan calls it.
        order: The error of one step of length h is O(h^(order + 1)).
        sweep_times: Fractions of the step. Each pair of neighbours bounds one sweep through the
            layers, and the sweeps go forwards and backwards in turn.
        rows: With H = sum of H_n P_n(2x - 1) on the step, in Legendre polynomials, row j gives the
            exponential exp(-i h sum of rows[j][n] H_n). The first row acts first.
    """

    name: str
    order: int
    sweep_times: tuple[Fraction, ...] = attrs.field(default=(), repr=False)
    rows: tuple[tuple[Fraction, ...], ...] = attrs.field(default=(), repr=False)

    def __attrs_post_init__(self) -> None:
        mirrored = (
            tuple(1 - time for time in reversed(self.sweep_times)),
            tuple(tuple(w * (-1) ** n for n, w in enumerate(row)) for row in reversed(self.rows)),
        )
        is_symmetric = self.order == 1 or mirrored == (self.sweep_times, self.rows)
        if not is_symmetric or not all(0 <= time <= 1 for time in self.sweep_times):
            raise ValueError(
                f"The bounds do not cover the scheme {self.name}. It must stay inside its step, "
                "and be its own mirror image."
            )


def _splitting(name: str, order: int, sweeps: Iterable[Fraction | str]) -> Scheme:
    half = [Fraction(0), *accumulate(Fraction(each) for each in sweeps)]
    return Scheme(name, order, (*half, Fraction(1, 2), *(1 - time for time in reversed(half))))


def _commutator_free(name: str, order: int, rows: list[list[str]], centre: bool) -> Scheme:
    first = [tuple(map(Fraction, row)) for row in rows]
    last = [tuple(weight * (-1) ** n for n, weight in enumerate(row)) for row in reversed(first)]
    columns = enumerate(zip(*first, *last, strict=True))
    middle = [tuple((n == 0) - sum(column, Fraction(0)) for n, column in columns)]
    return Scheme(name, order, rows=tuple(first + middle * centre + last))


_TABLES = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))

with ctx.workprec(WORKING_BITS):
    _SUZUKI = to_fraction(1 / (4 - arb(4).root(3)))

SPLITTINGS = (
    Scheme("Lie", 1, (Fraction(0), Fraction(1))),
    _splitting("Strang", 2, []),
    _splitting("Suzuki4", 4, [_SUZUKI / 2] * 4),
    *(
        _splitting(name, table["order"], table["sweeps"])
        for name, table in _TABLES.items()
        if "sweeps" in table
    ),
)

COMMUTATOR_FREE = (
    Scheme("CF2:1", 2, rows=((Fraction(1),),)),
    *(
        _commutator_free(name, table["order"], table["rows"], table["centre"])
        for name, table in _TABLES.items()
        if "rows" in table
    ),
)


def scheme_named(name: str) -> Scheme:
    """The scheme with this `name`. Raises `InputError` if there is none.

    >>> [str(time) for time in scheme_named("Strang").sweep_times]
    ['0', '1/2', '1']
    """
    schemes = {scheme.name: scheme for scheme in SPLITTINGS + COMMUTATOR_FREE}
    if name not in schemes:
        raise InputError(f"No scheme is called {name!r}. Use one of {', '.join(schemes)}.")
    return schemes[name]

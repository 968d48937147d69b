"""Sites of any number of levels, such as qutrits, spins and truncated oscillators, on qubits.

A site of d levels takes ceil(log2 d) qubits, which hold its level in binary with the high bit
first. If d is no power of two, the other states of those qubits are *unused*.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import accumulate, groupby

import attrs
import numpy as np

from magnus_ft.errors import InputError
from magnus_ft.problem.limits import MAX_LEVELS, MAX_QUBITS
from magnus_ft.support.faults import plain, shown

Levels = tuple[int, ...]
"""The number of levels of each site."""

LevelsArgument = int | str | Sequence[int | str] | Mapping[int, int | str]
"""One number of levels for all sites, one for each, or one for some."""

_MOST_RUNS_SHOWN = 6


@attrs.frozen
class Sites:
    """Which qubits each site has. By default, site k is qubit k.

    Attributes:
        listed: The levels of the first sites.
        others: The levels of every later site, or None if there is none.
        is_given: Whether the user chose the levels, without which a boson has no cutoff.

    >>> Sites((16,), is_given=True).qubits_of(0), Sites((16,), is_given=True).qubits_of(2)
    (range(0, 4), range(5, 6))
    """

    listed: Levels = ()
    others: int | None = 2
    is_given: bool = False

    @cached_property
    def _starts(self) -> list[int]:
        return list(accumulate(map(width_of, self.listed), initial=0))

    def levels_of(self, site: int) -> int:
        """The number of levels of `site`. Raises `InputError` if there is no such site."""
        if site < 0:
            raise InputError(f"{site} is negative; use an index from 0, or wrap it with %")
        if site < len(self.listed):
            return self.listed[site]
        if self.others is None:
            raise InputError(
                f"there is no site {site:,}, as levels lists sites 0 to {len(self.listed) - 1}; "
                "lower the index, or list more"
            )
        return self.others

    def qubits_of(self, site: int) -> range:
        """The qubits of `site`. Raises `InputError` if there is no such site."""
        width, listed = width_of(self.levels_of(site)), min(site, len(self.listed))
        first = self._starts[listed] + (site - listed) * width
        if first + width > MAX_QUBITS:
            raise InputError(
                f"qubit {first + width - 1} is past the limit; use an index from 0 to "
                f"{MAX_QUBITS - 1:,}"
            )
        return range(first, first + width)

    def qubit_of(self, site: int) -> int:
        """The one qubit of `site`, for a Pauli or a fermion. Refuses any but a two-level site."""
        if (levels := self.levels_of(site)) != 2:
            raise InputError(
                f"site {site} has {levels} levels, and Paulis and fermions need two; use b, bdag "
                "and n, or Sx, Sy and Sz"
            )
        return self.qubits_of(site).start

    def on_qubits(self, factors: Iterable[tuple[int, str]]) -> Iterable[tuple[int, str]]:
        """The `factors` of a Pauli string, with each site's qubit in place of the site."""
        return [(self.qubit_of(k), letter) for k, letter in factors] if self.is_given else factors

    def covering(self, qubits: int) -> Levels:
        """The levels of the listed sites, and of as many others as start on the first `qubits`."""
        others, spare = self.others or 2, max(qubits - self._starts[-1], 0)
        return self.listed + (others,) * math.ceil(spare / width_of(others))


def checked_levels(levels: object) -> Levels:
    """`levels` as a tuple. Raises `InputError` unless it lists positive whole numbers."""
    sizes = tuple(map(plain, levels)) if isinstance(levels, Iterable) else ()
    if not sizes or not all(type(size) is int and size > 0 for size in sizes):
        raise InputError(f"{shown(levels)} is not allowed; list whole numbers, such as [3, 3]")
    if max(sizes) > MAX_LEVELS:
        raise InputError(f"{max(sizes):,} levels are past the limit of {MAX_LEVELS:,}; keep fewer")
    if qubits_for(sizes) > MAX_QUBITS:
        raise InputError(f"they need more than the limit of {MAX_QUBITS:,} qubits; keep fewer")
    return sizes


def width_of(levels: int) -> int:
    """The number of qubits of one site with so many `levels`."""
    return (levels - 1).bit_length()


def qubits_for(levels: Levels) -> int:
    """The number of qubits that hold sites with these `levels`."""
    return sum(map(width_of, levels))


def is_padded(levels: Levels) -> bool:
    """Whether the qubits for these `levels` have unused states."""
    return any(size & (size - 1) for size in levels)


def basis_states(levels: Levels) -> np.ndarray:
    """For each state of these `levels`, in Kronecker order, its index on the qubits.

    >>> basis_states((2, 3)).tolist()
    [0, 1, 2, 4, 5, 6]
    """
    states = np.zeros(1, dtype=int)
    for size in levels:
        states = np.add.outer(states << width_of(size), np.arange(size)).ravel()
    return states


def encoding_text(levels: Levels) -> str:
    """Says in words how sites with these `levels` lie on the qubits, and what is not proved."""
    places, site, qubit = [], 0, 0
    for size, run in groupby(levels):
        count = len(list(run))
        if size > 1:
            qubits = _numbered("qubit", qubit, count * width_of(size))
            places.append(f"{size} levels on {qubits} ({_numbered('site', site, count)})")
        site, qubit = site + count, qubit + count * width_of(size)
    places[_MOST_RUNS_SHOWN:] = ["and so on"] if places[_MOST_RUNS_SHOWN:] else []
    return (
        f"Each site holds its level in binary, high bit first: {', '.join(places)}. "
        + "Nothing couples to the unused states. " * is_padded(levels)
        + "The number of levels is your own cutoff, and is outside the proof: the error bound "
        "holds for H on these levels alone."
    )


def _numbered(noun: str, first: int, count: int) -> str:
    return f"{noun} {first}" if count == 1 else f"{noun}s {first} to {first + count - 1}"

"""Pauli strings, with their one product and their one test of anticommutation.

The form for many strings at once, `magnus_ft.analysis.commutators.pauli_table`, is tested against
this one. This module does not import Qualtran, which takes seconds.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from itertools import islice
from operator import or_

PauliString = tuple[tuple[int, str], ...]
"""Pairs of a qubit and a letter X, Y or Z, sorted by qubit. The identity is `()`."""

_PRODUCTS = {"XY": (1j, "Z"), "YZ": (1j, "X"), "ZX": (1j, "Y")}
_PRODUCTS |= {pair[::-1]: (-phase, letter) for pair, (phase, letter) in _PRODUCTS.items()}
_ANTICOMMUTING = {a: [b for b in "XYZ" if a + b in _PRODUCTS] for a in "XYZ"}


def string_product(first: PauliString, second: PauliString) -> tuple[complex, PauliString]:
    """`first` times `second`, as a phase and a string.

    >>> string_product(((0, "X"), (1, "Z")), ((0, "Y"), (1, "Z")))
    (1j, ((0, 'Z'),))
    """
    letters, phase = dict(first), 1 + 0j
    for qubit, letter in second:
        other = letters.pop(qubit, None)
        if other is None:
            letters[qubit] = letter
        elif other != letter:
            turn, letters[qubit] = _PRODUCTS[other + letter]
            phase *= turn
    return phase, tuple(sorted(letters.items()))


def string_text(string: PauliString) -> str:
    """`string` as it is written in a problem file, such as "X0 Z2"."""
    return " ".join(f"{letter}{qubit}" for qubit, letter in string) or "I"


def anticommute(a: PauliString, b: PauliString) -> bool:
    """Whether two Pauli strings anticommute.

    Args:
        a: Pairs of a qubit and a letter X, Y or Z, sorted by qubit.
        b: The same for the other string.

    Returns:
        True if ab = -ba, and False if they commute.
    """
    return any(earlier_clashes((a, b)))


def earlier_clashes(strings: Iterable[PauliString]) -> Iterator[int]:
    """For each of the `strings`, the earlier ones that anticommute with it, as a bit set.

    Two strings anticommute if their letters do so on an odd number of qubits.
    """
    holders: dict[tuple[int, str], int] = defaultdict(int)
    for index, string in enumerate(strings):
        clashes = 0
        for qubit, letter in string:
            for other in _ANTICOMMUTING[letter]:
                clashes ^= holders.get((qubit, other), 0)
        yield clashes
        for factor in string:
            holders[factor] |= 1 << index


def anticommuting_pair(strings: Sequence[PauliString]) -> tuple[PauliString, PauliString] | None:
    """Two of the `strings` that anticommute, or None if they all commute."""
    for string, clashes in zip(strings, earlier_clashes(strings), strict=True):
        if clashes:
            return strings[clashes.bit_length() - 1], string
    return None


def commuting_sets(blocks: Sequence[Sequence[PauliString]]) -> list[list[int]]:
    """Puts each block of commuting strings in the first set with which it commutes.

    Returns:
        For each set, the numbers of its `blocks`.
    """
    clashes = earlier_clashes(string for block in blocks for string in block)
    sets: list[list[int]] = []
    members: list[int] = []  # The strings of each set, as a bit set.
    placed = 0
    for number, block in enumerate(blocks):
        clash = reduce(or_, islice(clashes, len(block)), 0)
        chosen = next((i for i, held in enumerate(members) if not held & clash), len(sets))
        if chosen == len(sets):
            sets.append([])
            members.append(0)
        sets[chosen].append(number)
        members[chosen] |= ((1 << len(block)) - 1) << placed
        placed += len(block)
    return sets

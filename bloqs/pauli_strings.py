"""Pauli strings and their algebra. This module does not import Qualtran, which takes seconds."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

PauliString = tuple[tuple[int, str], ...]
"""Pairs of a qubit and a letter X, Y or Z, sorted by qubit. The identity is `()`."""

_PRODUCTS = {"XY": (1j, "Z"), "YZ": (1j, "X"), "ZX": (1j, "Y")}
_PRODUCTS |= {pair[::-1]: (-phase, letter) for pair, (phase, letter) in _PRODUCTS.items()}


def string_product(first: PauliString, second: PauliString) -> tuple[complex, PauliString]:
    """A phase and a string.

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
    return " ".join(f"{letter}{qubit}" for qubit, letter in string) or "I"


def anticommute(a: PauliString, b: PauliString) -> bool:
    letters = dict(a)
    return sum(letters.get(qubit, letter) != letter for qubit, letter in b) % 2 == 1


def earlier_clashes(strings: Iterable[PauliString]) -> Iterator[int]:
    """For each string, the earlier ones that anticommute with it, as a bit set."""
    holders: dict[tuple[int, str], int] = defaultdict(int)
    for index, string in enumerate(strings):
        clashes = 0
        for qubit, letter in string:
            for other in "XYZ".replace(letter, ""):
                clashes ^= holders.get((qubit, other), 0)
        yield clashes
        for factor in string:
            holders[factor] |= 1 << index


def anticommuting_pair(strings: Sequence[PauliString]) -> tuple[PauliString, PauliString] | None:
    """Two strings that anticommute, or None."""
    for string, clashes in zip(strings, earlier_clashes(strings), strict=True):
        if clashes:
            return strings[clashes.bit_length() - 1], string
    return None

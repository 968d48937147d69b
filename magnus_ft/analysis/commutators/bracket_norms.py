"""The norms of sums of nested commutators, where each letter stands for a sum of operators.

Letter (l, k) is the sum of T f_g^(k) H_g / k! over the operators g of layer l. An array `taylor`,
indexed [interval, g, k], bounds those coefficients on each interval of time.

This is the paragraph Norms in section 6 of docs/theory/bounds.md.
"""

from functools import cached_property, lru_cache
from itertools import product

import attrs
import numpy as np
from scipy import sparse

from magnus_ft.analysis.commutators.nested import Commutators
from magnus_ft.analysis.commutators.numbering import numbered_rows
from magnus_ft.analysis.commutators.words import ROUNDING, Series, Words
from magnus_ft.analysis.enclosures.enclosure import TAYLOR_TERMS

# Past this many pairs of a word and an interval, words are bounded once and then scaled.
_MOST_NORMS = 6_000_000

# The budget for adding up one series: in commutators of operators, in sums, and in strings.
_MOST_SUMMANDS, _MOST_MONOMIALS, _MOST_ADDITIONS = 60_000, 2000, 15_000_000


@attrs.frozen(eq=False)
class Brackets:
    """Right-nested commutators, by the numbers of their words.

    Attributes:
        words: What the columns of the two arrays stand for. Each row is one weight.
        signed: Coefficients of commutators that are added up before any norm is taken.
        loose: Bounds on coefficients of commutators whose norms are taken one by one.
    """

    words: Words
    signed: sparse.csr_array
    loose: sparse.csr_array

    @classmethod
    def of(cls, words: Words, series: Series, lowest: int = 0) -> "Brackets":
        """The Lie `series` in these `words` as commutators, from the weight `lowest` on.

        This is Dynkin's lemma.
        """
        nested = series * (words.share * (words.weight >= lowest))[: len(series), None]
        return cls(
            words, _by_weight(words, nested[:, 0]), _by_weight(words, ROUNDING * nested[:, 1])
        )

    @classmethod
    def apart(cls, words: Words, sizes: np.ndarray) -> "Brackets":
        """Commutators that may not cancel, from `sizes` that bound one for each of the `words`."""
        return cls(words, _by_weight(words, np.zeros(0)), _by_weight(words, sizes))


def _by_weight(words: Words, values: np.ndarray) -> sparse.csr_array:
    used = np.flatnonzero(values)
    shape = words.highest + 1, len(words)
    return sparse.csr_array((values[used], (words.weight[used], used)), shape)


@attrs.frozen(cache_hash=True)
class Alphabet:
    """The operators behind the letters.

    Attributes:
        commutators: The norms of the operators' commutators.
        layer_of: For each operator.
        moves: For each operator, whether its coefficient can change.
    """

    commutators: Commutators
    layer_of: tuple[int, ...]
    moves: tuple[bool, ...]

    @property
    def moving(self) -> tuple[bool, ...]:
        """For each layer, whether it has derivatives. One layer alone is always given them."""
        layers = range(max(self.layer_of) + 1)
        moved = {layer for layer, moves in zip(self.layer_of, self.moves, strict=True) if moves}
        return tuple(layer in moved or len(layers) == 1 for layer in layers)

    def holds(self, words: Words) -> np.ndarray:
        """Whether each letter of `words` holds each operator, indexed [letter, g]."""
        present = (words.derivative[:, None] == 0) | np.array(self.moves)
        return present & (words.layer[:, None] == np.array(self.layer_of))


def _collected(factors: np.ndarray) -> tuple[sparse.csr_array, np.ndarray]:
    """Rows of variables' numbers, padded with -1, as monomials.

    Returns:
        The exponents of the distinct ones, indexed [monomial, variable], and which each row is.
    """
    ordered = np.sort(factors, axis=1)
    first, which = numbered_rows(ordered + 1)
    monomial, place = np.nonzero(ordered[first] >= 0)
    entries = np.ones(len(place)), (monomial, ordered[first][monomial, place])
    return sparse.csr_array(entries, (len(first), ordered.max() + 1)), which


def _evaluated(exponents: sparse.csr_array, variables: np.ndarray) -> np.ndarray:
    """The monomials' values [monomial, interval], from the variables' [variable, interval]."""
    variables = variables[: exponents.shape[1]]
    values = np.zeros((exponents.shape[0], variables.shape[1]))
    alive = np.flatnonzero(exponents @ ~variables.any(axis=1) == 0)
    with np.errstate(divide="ignore"):
        values[alive] = np.exp(exponents[alive] @ np.log(variables))
    return values


class Norms:
    """Bounds on sums of commutators, on each of some intervals of time.

    Args:
        alphabet: The operators behind the letters.
        words: The words that commutators are numbered by.
        taylor: Bounds on the Taylor coefficients, indexed [interval, g, k].
    """

    def __init__(self, alphabet: Alphabet, words: Words, taylor: np.ndarray) -> None:
        self._alphabet, self._words, self._taylor = alphabet, words, taylor

    def of(self, brackets: Brackets) -> np.ndarray:
        """A bound on the part of `brackets` of each weight, indexed [interval, weight]."""
        if not brackets.signed.nnz and not brackets.loose.nnz:
            return np.zeros((len(self._taylor), self._words.highest + 1))
        loose, sums = _added_up(self._alphabet, brackets)
        with np.errstate(over="ignore", invalid="ignore"):
            total = self._one_by_one(loose)
            variables = self._taylor.reshape(len(self._taylor), -1).T
            for weight, monomials, norms in sums:
                total[weight] += norms @ _evaluated(monomials, variables)
        return total.T

    def _one_by_one(self, sizes: sparse.csr_array) -> np.ndarray:
        if len(self._words) * len(self._taylor) <= _MOST_NORMS:
            return sizes @ self._on_each_interval
        at_peak, shares = self._scaled_from_peak
        return (sizes @ at_peak) @ shares

    @cached_property
    def _letters(self) -> np.ndarray:
        """The size of each operator in each letter, indexed [interval, letter, g]."""
        sizes = self._taylor.transpose(0, 2, 1)[:, self._words.derivative]
        return np.where(self._alphabet.holds(self._words), sizes, 0)

    @cached_property
    def _on_each_interval(self) -> np.ndarray:
        return word_norms(self._alphabet.commutators, self._words, self._letters)

    @cached_property
    def _scaled_from_peak(self) -> tuple[sparse.csr_array, np.ndarray]:
        """Each word's norm at the letters' peaks, times the share of its peak that each letter has.

        The first is indexed [word, monomial], and the second [monomial, interval].
        """
        words, (letter, g) = self._words, np.nonzero(self._alphabet.holds(self._words))
        sizes = self._taylor[:, g, words.derivative[letter]].T
        peak = np.where(np.isfinite(sizes), sizes, 0).max(axis=1).clip(np.finfo(float).tiny)
        peaks = np.zeros((1, len(words.layer), len(self._alphabet.moves)))
        peaks[0, letter, g] = np.where(sizes.any(axis=1), peak, 0)
        shares = np.maximum.reduceat(sizes / peak[:, None], np.unique(letter, return_index=True)[1])
        norms = word_norms(self._alphabet.commutators, words, peaks)[:, 0]
        monomials, which = _letter_counts(words)
        return sparse.csr_array((norms, which, np.arange(len(words) + 1))), _evaluated(
            monomials, shares
        )


@lru_cache(maxsize=16)
def _letter_counts(words: Words) -> tuple[sparse.csr_array, np.ndarray]:
    return _collected(words.spelling(np.arange(len(words)), words.highest))


def word_norms(commutators: Commutators, words: Words, letters: np.ndarray) -> np.ndarray:
    """Bounds on the right-nested commutator that each word spells.

    Outer letters past the expanded grades are bounded by Lemma 1 of docs/theory/bounds.md.

    Args:
        commutators: The norms of the operators' commutators.
        words: The words to bound.
        letters: The size of each operator in each letter, indexed [interval, letter, g].

    Returns:
        An array indexed [word, interval].
    """
    norms = np.zeros((len(words), len(letters)))
    alive = words.spelt_with(np.any(letters.any(axis=0), axis=1))
    norms[words.grade == 1] = commutators.total(letters).T[words.first[words.grade == 1]]
    for grade, table in enumerate(commutators.norms[1 : words.highest], start=2):
        # The table is summed over the operators of a word's head, and then over those of its tail.
        lengths = grade // 2, grade - grade // 2
        heads, tails = (
            np.flatnonzero(alive & (words.grade == n) & (words.weight <= words.highest - grade + n))
            for n in lengths
        )
        before, after = words.spelling(heads, lengths[0]), words.spelling(tails, lengths[1])
        left = _products(letters, before) @ table.reshape(len(table) ** lengths[0], -1)
        right = _products(letters, after).transpose(0, 2, 1)
        for weight in np.unique(words.weight[heads]):
            own = words.weight[heads] == weight
            numbers = tails[words.weight[tails] <= words.highest - weight]
            block = left[:, own] @ right[..., : len(numbers)]
            for letter in before[own].T[::-1]:
                numbers = words.longer(letter[:, None], numbers)
            norms[numbers] = block.transpose(1, 2, 0)
    for grade in range(commutators.depth + 1, words.highest + 1):
        numbers = np.flatnonzero(alive & (words.grade == grade))
        growth = commutators.growth(letters, grade - 1).T
        norms[numbers] = growth[words.first[numbers]] * norms[words.rest[numbers]]
    return norms


def _products(letters: np.ndarray, spelling: np.ndarray) -> np.ndarray:
    """The size of each choice of operators in each word, indexed [interval, word, choice]."""
    sizes = letters[:, spelling[:, -1]]
    for letter in spelling.T[-2::-1]:
        choices = letters.shape[2] * sizes.shape[2]
        sizes = (letters[:, letter, :, None] * sizes[:, :, None]).reshape(*sizes.shape[:2], choices)
    return sizes


@lru_cache(maxsize=256)
def _added_up(
    alphabet: Alphabet, brackets: Brackets
) -> tuple[sparse.csr_array, list[tuple[int, sparse.csr_array, np.ndarray]]]:
    """Adds the commutators that share a monomial in the f_g^(k), wherever that can be afforded.

    Returns:
        The sizes of the commutators that stay apart. Then for each weight and grade that was added
        up, the weight, the monomials, and the norm of the operator that multiplies each.
    """
    words, signed, commutators = brackets.words, brackets.signed.tocoo(), alphabet.commutators
    holds, apart, sums = alphabet.holds(words), np.abs(signed.data), []
    budget = np.array([_MOST_SUMMANDS, _MOST_MONOMIALS, _MOST_ADDITIONS], dtype=float)
    grades = words.grade[signed.col]
    # The largest terms are those of low weight and high grade, so they get the budget first.
    for weight, grade in product(np.unique(signed.row), range(len(commutators.expansions), 1, -1)):
        own = np.flatnonzero((signed.row == weight) & (grades == grade))
        letters = words.spelling(signed.col[own], grade)
        if not 0 < holds.sum(axis=1)[letters].prod(axis=1, dtype=float).sum() <= budget[0]:
            continue
        source, operators = _choices(holds, letters)
        monomials, which = _collected(operators * TAYLOR_TERMS + words.derivative[letters[source]])
        work = np.array([len(source), monomials.shape[0], commutators.additions(operators)])
        if (work <= budget).all():
            norms = commutators.norms_of_sums(operators, signed.data[own][source], which)
            sums.append((weight, monomials, norms))
            apart[own], budget = 0, budget - work
    loose = brackets.loose + sparse.csr_array((apart, signed.coords), signed.shape)
    return loose, sums


def _choices(holds: np.ndarray, letters: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Every choice of an operator from each letter of a word, with the word's row."""
    source, chosen = np.arange(len(letters)), np.zeros((len(letters), 0), dtype=int)
    for place in range(letters.shape[1]):
        row, operator = np.nonzero(holds[letters[source, place]])
        source, chosen = source[row], np.column_stack([chosen[row], operator])
    return source, chosen

"""Power series in the step length whose coefficients are words in non-commuting letters.

Letter (l, k) is the k-th Taylor coefficient of layer l of A = -iH. It has weight k + 1, the power
of the step length that it brings. A series is an array with a row for each word and two columns:
the coefficient, and what it would be if nothing cancelled, which bounds its rounding.

This is the paragraph Words in section 6 of docs/theory/bounds.md.
"""

from functools import cache, cached_property, lru_cache

import numpy as np
from scipy import sparse

Series = np.ndarray

# Relative to the second column. It covers 8,000 roundings on the way to each coefficient.
ROUNDING = 2.0**-40


def series_of(coefficients: np.ndarray) -> Series:
    """The series with these `coefficients`, in which nothing has cancelled yet."""
    return _columns(coefficients, np.abs(coefficients))


def _columns(signed: np.ndarray, sizes: np.ndarray) -> Series:
    """Each column is contiguous, which makes arithmetic on long series several times quicker."""
    return np.array([signed, sizes]).T


def scaled(series: Series, factor: float | np.ndarray) -> Series:
    """`series` times `factor`, which is one number or a number for each word."""
    result = np.empty(series.shape, order="F")
    np.multiply(series[:, 0], factor, out=result[:, 0])
    np.multiply(series[:, 1], np.abs(factor), out=result[:, 1])
    return result


class Linear:
    """A linear map of series.

    Args:
        entries: The coefficient and the size of each entry of its matrix.
        rows, columns: Where each entry lies.
        size: The number of words in a series.
    """

    def __init__(self, entries: Series, rows: np.ndarray, columns: np.ndarray, size: int) -> None:
        # One matrix acts on both columns, laid end to end.
        places = (np.concatenate([each, each + size]) for each in (rows, columns))
        self._both = sparse.coo_array((entries.ravel("F"), tuple(places)), (2 * size, 2 * size))
        self._size = size

    def __matmul__(self, series: Series) -> Series:
        return (self._both @ series.ravel("F")).reshape(2, -1).T

    @property
    def signed(self) -> sparse.csr_array:
        """The matrix that acts on the coefficients."""
        return self._both.tocsr()[: self._size, : self._size]


class Words:
    """Every word up to some weight, numbered in order of weight from the empty word on.

    A series has rows for all the weights but the last, which only remainders reach.

    Attributes:
        moving: For each layer, whether its coefficients change in time.
        highest: The last weight.
        layer, derivative: For each letter. A layer that does not move has no derivatives.
        first, rest: For each word, its first letter, and the word without that letter.
        weight, grade: For each word. The grade is the number of letters.
        starts: The first word of each weight, and then the number of words.
    """

    def __init__(self, moving: tuple[bool, ...], highest: int) -> None:
        letters = [(n, k) for k in range(highest) for n, on in enumerate(moving) if on or not k]
        self.moving, self.highest = moving, highest
        self.layer, self.derivative = np.array(letters).T
        self.starts = [0, 1]
        self._offsets = np.zeros((len(letters), highest + 1), dtype=int)
        first, rest = [np.zeros(1, dtype=int)], [np.zeros(1, dtype=int)]
        for total in range(1, highest + 1):
            number = self.starts[-1]
            for letter in np.flatnonzero(self.derivative < total):
                inner = total - self.derivative[letter] - 1
                self._offsets[letter, inner] = number - self.starts[inner]
                rest.append(np.arange(self.starts[inner], self.starts[inner + 1]))
                first.append(np.full(len(rest[-1]), letter))
                number += len(rest[-1])
            self.starts.append(number)
        self.first, self.rest = np.concatenate(first), np.concatenate(rest)
        self.weight = np.repeat(np.arange(highest + 1), np.diff(self.starts))
        self.grade = np.zeros(len(self), dtype=int)
        for own in map(self.of_weight, range(1, highest + 1)):
            self.grade[own] = self.grade[self.rest[own]] + 1
        self.rows = self.starts[-2]
        self._found_cuts: dict[tuple[int, bytes], np.ndarray] = {}

    def __len__(self) -> int:
        return self.starts[-1]

    def of_weight(self, weight: int) -> slice:
        """The numbers of the words of this `weight`."""
        return slice(self.starts[weight], self.starts[weight + 1])

    def longer(self, letter: int | np.ndarray, word: np.ndarray) -> np.ndarray:
        """The number of `word` with `letter` put first."""
        return self._offsets[letter, self.weight[word]] + word

    def after(self, letter: int) -> list[tuple[slice, slice]]:
        """Runs of all the words that `letter` can be put before, each with the run that results."""
        runs = []
        for weight in range(self.highest - self.derivative[letter]):
            own, offset = self.of_weight(weight), self._offsets[letter, weight]
            runs.append((own, slice(own.start + offset, own.stop + offset)))
        return runs

    def spelling(self, numbers: np.ndarray, length: int) -> np.ndarray:
        """The first `length` letters of the words with these `numbers`, and -1 past an end."""
        letters = np.empty((len(numbers), length), dtype=np.int16)
        for place in range(length):
            letters[:, place] = np.where(numbers, self.first[numbers], -1)
            numbers = self.rest[numbers]
        return letters

    def spelt_with(self, allowed: np.ndarray) -> np.ndarray:
        """Whether each word has only letters that are `allowed`."""
        found = np.ones(len(self), dtype=bool)
        for own in map(self.of_weight, range(1, self.highest + 1)):
            found[own] = allowed[self.first[own]] & found[self.rest[own]]
        return found

    def linear(self, coefficients: np.ndarray) -> np.ndarray:
        """A number for each word: `coefficients[a]` for the one letter a, and zero for the rest."""
        numbers = np.zeros(len(self))
        numbers[self._offsets[:, 0]] = coefficients
        return numbers

    @cached_property
    def share(self) -> np.ndarray:
        """What turns a word's coefficient in a Lie series into that of its nested commutator.

        By Dynkin's lemma it is 1 / d if the word ends in its highest letter, which it has d times.
        """
        letters = self.spelling(np.arange(len(self)), self.highest)
        last, before = (letters[np.arange(len(self)), self.grade - back] for back in (1, 2))
        counts = (last == letters.max(axis=1)) & (self.grade > 0)
        counts &= (self.grade == 1) | (last != before)
        return counts / (letters == last[:, None]).sum(axis=1)

    def nested_sizes(self, series: Series) -> np.ndarray:
        """Bounds on the coefficients of a Lie `series`, as a sum of right-nested commutators."""
        return (np.abs(series[:, 0]) + ROUNDING * series[:, 1]) * self.share[: len(series)]

    def times(self, series: Series, *, on_right: bool = False) -> Linear:
        """The map Y -> X Y, or Y X if `on_right`, for a `series` X with no constant term."""
        whole, head, tail = self._cuts_at(series, side=1 + on_right)
        ours, theirs = (tail, head) if on_right else (head, tail)
        return Linear(series[ours], whole, theirs, self.rows)

    def commutator(self, series: Series) -> Linear:
        """The map Y -> [X, Y], for the `series` X."""
        (left, head, after), (right, before, tail) = (self._cuts_at(series, n) for n in (1, 2))
        signed, sizes = series.T
        entries = _columns(np.append(signed[head], -signed[tail]), sizes[np.append(head, tail)])
        return Linear(entries, np.append(left, right), np.append(after, before), self.rows)

    def _cuts_at(self, series: Series, side: int) -> np.ndarray:
        """The exponents of one layer all have the same words, so their cuts are found once."""
        is_held = series[:, 1] > 0
        if (key := (side, np.flatnonzero(is_held).tobytes())) not in self._found_cuts:
            cuts = self._cuts.take(np.flatnonzero(is_held.take(self._cuts[side])), axis=1)
            if is_held.sum() > len(self.layer):
                return cuts
            self._found_cuts[key] = cuts
        return self._found_cuts[key]

    @cached_property
    def _cuts(self) -> np.ndarray:
        """Every way to cut a word in two, as rows for the word, its head and its tail."""
        whole = np.arange(self.rows)
        head, tail, cuts = np.zeros(self.rows, dtype=int), whole.copy(), [np.zeros((3, 0), int)]
        for length in range(1, self.highest):
            whole = whole[self.grade[whole] > length]
            head[whole] = self.longer(self.first[whole], head[self.rest[whole]])
            tail[whole] = self.rest[tail[whole]]
            cuts.append(np.array([whole, head[whole], tail[whole]]))
        return np.hstack(cuts).astype(np.int32)

    @cached_property
    def time_derivative(self) -> Linear:
        """Leibniz's rule, in which letter (l, k) becomes k + 1 times (l, k + 1).

        It takes and gives series with a row for every word, those of the last weight too.
        """
        letters = list(zip(self.layer.tolist(), self.derivative.tolist(), strict=True))
        numbers = {letter: number for number, letter in enumerate(letters)}
        following = np.array([numbers.get((n, k + 1), -1) for n, k in letters])
        word = np.arange(1, self.rows)
        word = word[following[self.first[word]] >= 0]
        result, factor = np.zeros(self.rows, dtype=int), np.zeros(self.rows)
        result[word] = self.longer(following[self.first[word]], self.rest[word])
        factor[word] = self.derivative[self.first[word]] + 1
        entries = []
        # Each round differentiates one place further in.
        while len(word):
            entries.append((factor[word], result[word], word))
            factor = factor[self.rest[: self.rows]]
            word = np.flatnonzero(factor)
            result[word] = self.longer(self.first[word], result[self.rest[word]])
        factors, rows, columns = map(np.concatenate, zip(*entries, [[], word, word], strict=True))
        return Linear(series_of(factors), rows, columns, len(self))


@lru_cache(maxsize=16)
def expansions(words: Words) -> sparse.csc_array:
    """Column w holds the `words` of the right-nested commutator that w spells."""
    size = words.rows
    total = term = sparse.diags_array(words.linear(np.ones(len(words.layer)))[:size]).tocsr()
    steps = []
    for letter in np.flatnonzero(words.derivative < words.highest - 2):
        own = 1 + np.flatnonzero(words.first[1:size] == letter)
        shorten = sparse.csr_array((np.ones(len(own)), (words.rest[own], own)), (size, size))
        alone = series_of(words.linear(np.arange(len(words.layer)) == letter)[:size])
        steps.append((words.commutator(alone).signed, shorten))
    for _ in range(words.highest - 2):
        term = sum(bracket @ (term @ shorten) for bracket, shorten in steps)
        total = total + term
    return total.tocsc()


@lru_cache(maxsize=32)
def words_up_to(weight: int, moving: tuple[bool, ...] = (True,)) -> Words:
    """The shared `Words` up to `weight`, for layers that are `moving` or not."""
    return Words(moving, weight)


@cache
def highest_weight(moving: tuple[bool, ...], most_words: int) -> int:
    """The last weight, up to 64, with at most `most_words` words in these `moving` layers."""
    counts = [1]
    while counts[-1] <= most_words and len(counts) <= 65:
        counts.append(len(moving) * counts[-1] + sum(moving) * sum(counts[:-1]))
    return len(counts) - 2

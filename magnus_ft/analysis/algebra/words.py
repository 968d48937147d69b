"""Power series in the step length whose coefficients are words in non-commuting letters.

Letter (l, k) is the k-th Taylor coefficient of layer l of the Hamiltonian. It has weight k + 1, the
power of the step length that it brings. Spelt as k zeros and then the digit l + 1, a word of weight
r is a number of r digits, and multiplying words is an outer product of arrays.
"""

from functools import cache
from typing import Any

import numpy as np
from attrs import frozen


@frozen(eq=False)
class WordSeries:
    """`levels[r]` holds the coefficient of each word of weight r, in floats or exact rationals."""

    levels: list[np.ndarray]

    @classmethod
    def linear(cls, coefficients: np.ndarray) -> "WordSeries":
        """The sum of `coefficients[l, k]` times letter (l, k), up to the weight that k reaches."""
        layers, weight = coefficients.shape
        zero = coefficients[0, 0] * 0
        levels = [np.full((layers + 1) ** r, zero) for r in range(weight + 1)]
        for k in range(weight):
            levels[k + 1][1 : layers + 1] = coefficients[:, k]
        return cls(levels)

    def __add__(self, other: "WordSeries") -> "WordSeries":
        return WordSeries([a + b for a, b in zip(self.levels, other.levels, strict=True)])

    def __sub__(self, other: "WordSeries") -> "WordSeries":
        return self + other / -1

    def __truediv__(self, divisor: int) -> "WordSeries":
        return WordSeries([level / divisor for level in self.levels])

    def __matmul__(self, other: "WordSeries") -> "WordSeries":
        levels = [np.full(len(level), level[0] * 0) for level in self.levels]
        theirs = [(s, level) for s, level in enumerate(other.levels) if (level != 0).any()]
        for r, ours in enumerate(self.levels):
            used = np.flatnonzero(ours != 0)
            for s, level in theirs:
                if r + s < len(levels):
                    levels[r + s].reshape(len(ours), -1)[used] += np.outer(ours[used], level)
        return WordSeries(levels)

    def plus_one(self) -> "WordSeries":
        return WordSeries([self.levels[0] + 1, *self.levels[1:]])

    def exp(self) -> "WordSeries":
        power = total = self
        for n in range(2, len(self.levels)):
            power = self @ power / n
            total = total + power
        return total.plus_one()

    def log_one_plus(self) -> "WordSeries":
        power = total = self
        for n in range(2, len(self.levels)):
            power = self @ power
            total = total + power / (n if n % 2 else -n)
        return total

    def rate(self) -> "WordSeries":
        """s d/ds, which keeps each word at the level of its weight."""
        return WordSeries([r * level for r, level in enumerate(self.levels)])

    def integral(self) -> "WordSeries":
        """The inverse of `rate`."""
        return WordSeries([level / max(r, 1) for r, level in enumerate(self.levels)])

    def absolute(self) -> "WordSeries":
        return WordSeries([np.abs(level) for level in self.levels])


@frozen(eq=False)
class Words:
    """Every word up to some weight, numbered from the empty word on, in order of weight.

    Attributes:
        starts: The number of the first word of each weight, and then the number of words.
        layer, derivative: The first letter.
        rest: The number of the word without its first letter.
        grade: The number of letters.
        position: The word's place in its level of a `WordSeries`.
        share: What turns the word's coefficient in a Lie series into that of its right-nested
            commutator. It is 1 / d if the word ends in its highest letter, which it has d times.
    """

    starts: list[int]
    layer: np.ndarray
    derivative: np.ndarray
    rest: np.ndarray
    grade: np.ndarray
    position: np.ndarray
    share: np.ndarray

    def of_weight(self, weight: int) -> slice:
        return slice(self.starts[weight], self.starts[weight + 1])

    def coefficients_in(self, series: WordSeries) -> np.ndarray:
        coefficients = np.zeros(self.starts[-1])
        for weight, level in enumerate(series.levels):
            words = self.of_weight(weight)
            coefficients[words] = level[self.position[words]].astype(float)
        return coefficients

    def sizes_in(self, series: WordSeries) -> np.ndarray:
        """The absolute coefficients of a Lie series as a sum of right-nested commutators."""
        return np.abs(self.coefficients_in(series)) * self.share

    def products(self, letters: np.ndarray) -> np.ndarray:
        """For each word, the product of `letters[layer, derivative, ...]` over its letters."""
        products = np.ones((self.starts[-1], *letters.shape[2:]))
        for weight in range(1, len(self.starts) - 1):
            words = self.of_weight(weight)
            first = letters[self.layer[words], self.derivative[words]]
            products[words] = first * products[self.rest[words]]
        return products


@cache
def words_up_to(weight: int, layers: int) -> Words:
    names = ("layer", "derivative", "rest", "grade", "position", "top", "tops", "last", "doubled")
    table: dict[str, Any] = {name: np.zeros(1, dtype=int) for name in names}
    starts = [0, 1]
    for total in range(1, weight + 1):
        blocks = [table]
        for derivative in range(total):
            rest = np.arange(starts[total - derivative - 1], starts[total - derivative])
            old = {name: column[rest] for name, column in table.items()}
            for layer in range(layers):
                letter = derivative * layers + layer + 1
                place = (layers + 1) ** (total - derivative - 1)
                top = np.maximum(old["top"], letter)
                blocks.append(
                    {
                        "layer": np.full(len(rest), layer),
                        "derivative": np.full(len(rest), derivative),
                        "rest": rest,
                        "grade": old["grade"] + 1,
                        "position": (layer + 1) * place + old["position"],
                        "top": top,
                        "tops": old["tops"] * (old["top"] == top) + (letter == top),
                        "last": np.where(old["grade"], old["last"], letter),
                        "doubled": old["doubled"] | (old["grade"] == 1) & (old["last"] == letter),
                    }
                )
        table = {name: np.concatenate([block[name] for block in blocks]) for name in names}
        starts.append(len(table["rest"]))
    counts = (table["last"] == table["top"]) & (table["doubled"] == 0) & (table["grade"] > 0)
    return Words(starts, share=counts / table["tops"].clip(1), **{n: table[n] for n in names[:5]})

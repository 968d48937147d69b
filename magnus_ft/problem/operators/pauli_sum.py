"""Real linear combinations of Pauli strings."""

from __future__ import annotations

import cmath
import math
import numbers
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import attrs
import numpy as np
from flint import acb, arb
from numpy.typing import NDArray

from bloqs.pauli_strings import PauliString, string_text
from magnus_ft.errors import InputError
from magnus_ft.problem.limits import MAX_DENSE_QUBITS, MAX_PAULI_STRINGS, MAX_QUBITS
from magnus_ft.problem.operators.operator import Operator
from magnus_ft.problem.parsing.operator_text import expand_operator
from magnus_ft.problem.sites.levels import Sites
from magnus_ft.problem.sites.weights import NOISE, ball_arithmetic
from magnus_ft.support.faults import plain, real_number, shown

# Fermion-to-qubit maps leave imaginary parts of about this size, relative to the largest weight.
_ROUNDING = 1e-14

WeightedFactors = Iterable[tuple[Iterable[tuple[int, str]], complex | acb]]
"""Pauli strings as pairs of a qubit and a letter in any order, each with a number or a ball."""


@attrs.frozen(cache_hash=True, repr=False)
class PauliSum(Operator):
    """A Hermitian operator. Build it with `of` or `parse`, which merge and sort the terms.

    Attributes:
        terms: Pairs of a Pauli string and its real weight, which is never zero.
        rounding: Bounds the norm of what was lost in making the weights real doubles. A problem
            charges it to the error. It takes no part in equality.

    >>> print(PauliSum.parse("(-1)**i Z[i] Z[j] for i, j in chain(3)") * 2)
    2 Z0 Z1 - 2 Z1 Z2
    """

    terms: tuple[tuple[PauliString, float], ...] = ()
    rounding: float = attrs.field(default=0.0, eq=False, kw_only=True)

    @classmethod
    def of(cls, terms: WeightedFactors) -> PauliSum:
        """The sum of `terms`, each a list of (qubit, letter) pairs and a weight.

        Raises:
            InputError: If a string is malformed, or the total weight of one is not real.
        """
        return ComplexPauliSum.of(terms).hermitian()

    @classmethod
    def parse(cls, text: str, parameters: Mapping[str, complex] | None = None) -> PauliSum:
        """Reads `text` such as "X0 - 0.25 Y0 Z2 + 2 I" or "g Z[i] Z[j] for i, j in ring(100)".

        `parameters` gives the values of its names. An index is a qubit.
        """
        return cls.of(expand_operator(text, parameters or {}, Sites()).items())

    @property
    def identity_weight(self) -> float:
        return self.terms[0][1] if self.terms and not self.terms[0][0] else 0.0

    @property
    def qubits(self) -> int:
        """The highest index + 1."""
        return max((string[-1][0] + 1 for string, _ in self.terms if string), default=0)

    def without_identity(self) -> PauliSum:
        return attrs.evolve(self, terms=self.terms[1:]) if self.identity_weight else self

    def widened(self, rounding: float) -> PauliSum:
        """The same strings, with more `rounding`."""
        return attrs.evolve(self, rounding=self.rounding + rounding) if rounding else self

    def matrix(self, qubits: int | None = None) -> NDArray[np.complex128]:
        """The dense matrix on `qubits` qubits, with qubit 0 the most significant bit."""
        qubits = self.qubits if qubits is None else qubits
        if qubits < self.qubits:
            raise InputError(f"the operator acts on {self.qubits} qubits; {qubits} are too few")
        if qubits > MAX_DENSE_QUBITS:
            raise InputError(
                f"a dense matrix on {qubits} qubits is past the limit of {MAX_DENSE_QUBITS}; "
                "use a smaller problem"
            )
        columns = np.arange(2**qubits)
        matrix = np.zeros((2**qubits, 2**qubits), dtype=complex)
        for string, weight in self.terms:
            flips = sum(1 << (qubits - 1 - qubit) for qubit, letter in string if letter != "Z")
            signs = sum(1 << (qubits - 1 - qubit) for qubit, letter in string if letter != "X")
            phase = (1, 1j, -1, -1j)[(flips & signs).bit_count() % 4]
            odd = np.bitwise_count(columns & signs) % 2
            matrix[columns ^ flips, columns] += np.where(odd, -weight, weight) * phase
        return matrix

    def __add__(self, other: PauliSum) -> PauliSum:
        if not isinstance(other, PauliSum):
            return NotImplemented
        return PauliSum.of(self.terms + other.terms).widened(self.rounding + other.rounding)

    def __sub__(self, other: PauliSum) -> PauliSum:
        return self + -other

    def __neg__(self) -> PauliSum:
        return self * -1

    def __mul__(self, factor: float) -> PauliSum:
        factor = real_number(factor)
        is_exact = abs(math.frexp(factor)[0]) == 0.5
        scale = factor if is_exact else acb(factor)
        scaled = PauliSum.of((string, weight * scale) for string, weight in self.terms)
        return scaled.widened(self.rounding * abs(factor))

    __rmul__ = __mul__

    def __str__(self) -> str:
        parts = []
        for string, weight in self.terms:
            size = "" if abs(weight) == 1 else repr(abs(weight)).removesuffix(".0") + " "
            parts.append(f"{'-' if weight < 0 else '+'} {size}{string_text(string)}")
        text = " ".join(parts)
        return ("-" if text.startswith("-") else "") + text[2:] or "0"

    def __repr__(self) -> str:
        return f"PauliSum.parse({str(self)!r})"


class ComplexPauliSum(NamedTuple):
    """Any operator, as `real` + i `imag` with both Hermitian."""

    real: PauliSum
    imag: PauliSum = PauliSum()

    @classmethod
    def of(cls, terms: WeightedFactors) -> ComplexPauliSum:
        """The sum of `terms`, as for `PauliSum.of`, but with any complex weights."""
        merged: dict[PauliString, complex | acb] = {}
        with ball_arithmetic():
            for factors, given in terms:
                string = _canonical(factors)
                weight = _weight(string, given)
                merged[string] = acb(merged[string]) + acb(weight) if string in merged else weight
                if len(merged) > MAX_PAULI_STRINGS:
                    raise InputError(
                        f"the operator is past the limit of {MAX_PAULI_STRINGS:,} strings"
                    )
            return _rounded(merged)

    @property
    def qubits(self) -> int:
        """The highest index + 1."""
        return max(self.real.qubits, self.imag.qubits)

    @property
    def rounding(self) -> float:
        """Bounds the norm of what rounding took from both parts."""
        return self.real.rounding + self.imag.rounding

    def weights(self) -> dict[PauliString, complex]:
        """The complex weight of each string."""
        weights: dict[PauliString, complex] = dict(self.real.terms)
        for string, weight in self.imag.terms:
            weights[string] = weights.get(string, 0) + 1j * weight
        return weights

    def hermitian(self) -> PauliSum:
        """The same as a `PauliSum`. Raises `InputError` if it is not Hermitian."""
        if self.imag.terms:
            string, _ = max(self.imag.terms, key=lambda term: abs(term[1]))
            raise InputError(
                f"the weight {self.weights()[string]} of {string_text(string)} is not real, so the "
                "operator is not Hermitian; if its conjugate is missing, add it"
            )
        return self.real.widened(self.imag.rounding)


def _canonical(factors: Iterable[tuple[int, str]]) -> PauliString:
    letters: dict[int, str] = {}
    for qubit, letter in factors:
        if letter not in ("I", "X", "Y", "Z"):
            raise InputError(f"{shown(letter)} is no Pauli letter; use X, Y, Z or I")
        if not isinstance(qubit, int | np.integer) or not 0 <= qubit < MAX_QUBITS:
            raise InputError(
                f"{shown(qubit)} is no qubit; use an index from 0 to the limit, {MAX_QUBITS - 1:,}"
            )
        if qubit in letters:
            raise InputError(f"qubit {qubit} appears twice in one Pauli string; give it one letter")
        letters[int(qubit)] = letter
    return tuple(sorted(factor for factor in letters.items() if factor[1] != "I"))


def _rounded(weights: Mapping[PauliString, complex | acb]) -> ComplexPauliSum:
    """Also drops the parts that look like the rounding of others, since each would cost gates."""
    doubles = {string: complex(weight) for string, weight in weights.items()}
    if not math.isfinite(sum(abs(w.real) + abs(w.imag) for w in doubles.values())):
        raise InputError("the weights add up to more than 1e308; rescale the units")
    noise = _ROUNDING * max((abs(weight.real) for weight in doubles.values()), default=0)
    is_real = all(abs(weight.imag) <= noise for weight in doubles.values())
    parts = []
    for name in ("real", "imag"):
        kept, lost = [], 0.0
        for string, double in doubles.items():
            part, exact = getattr(double, name), getattr(weights[string], name)
            is_ball = isinstance(exact, arb)
            is_noise = abs(part) < NOISE * abs(double) or (is_real and name == "imag")
            if is_noise or (is_ball and exact.contains(0)):
                part = 0.0
            lost += float((exact - part).abs_upper()) if is_ball else abs(exact - part)
            if part:
                kept.append((string, part))
        parts.append(PauliSum(tuple(sorted(kept)), rounding=lost))
    return ComplexPauliSum(*parts)


def _weight(string: PauliString, weight: complex | acb) -> complex | acb:
    if isinstance(weight, acb):
        return weight
    weight = weight if isinstance(weight, float | complex) else plain(weight)
    if not isinstance(weight, numbers.Complex) or not cmath.isfinite(weight):
        raise InputError(
            f"the weight {shown(weight)} of {string_text(string)} is not a finite number; use one"
        )
    return complex(weight)

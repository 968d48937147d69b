"""H(t) as a few operators with enclosed coefficients: what every bound starts from."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property, lru_cache

import attrs
import numpy as np

from magnus_ft.analysis.commutators.bracket_norms import Alphabet
from magnus_ft.analysis.commutators.nested import Commutators
from magnus_ft.analysis.enclosures.carriers import Component, components
from magnus_ft.analysis.enclosures.enclosure import TAYLOR_TERMS, Enclosure, enclose, joined
from magnus_ft.problem import Constant, Term

_FEWEST_CELLS, _MOST_CELLS = 128, 1024

# Steps are aligned if each knot is within this share of T of an end of one. Times that were
# rounded for a table may be off by the second share of a step.
_ALIGNED, _NEARLY_ALIGNED = 2.0**-44, 1 / 32
_MOST_ALIGNED_STEPS = 2**18

# A time is divided by T and multiplied by the steps, with a rounding each time.
_ROUNDING_OF_A_TIME = 2.0**-51

_commutators = lru_cache(maxsize=16)(Commutators.of)


@attrs.frozen(eq=False)
class EnclosedHamiltonian:
    """H(t) = sum of f_g(t) H_g. Enclosures hold T f_g as functions of t / T, so they have no units.

    Attributes:
        terms, time, qubits: Those of the model.
        turning: For each term, a bound on the frequency at which a frame turns its operator. If
            given, nothing is assumed of the operators but their norms.
        coarseness: How many times fewer cells and blocks it has than usual.
    """

    terms: tuple[Term, ...]
    time: float
    qubits: int
    turning: tuple[float, ...] | None = None
    coarseness: int = 1

    @cached_property
    def norms(self) -> np.ndarray:
        return np.array([term.operator.norm for term in self.terms])

    @cached_property
    def commutators(self) -> Commutators:
        if self.turning is not None:
            return Commutators.unstructured(self.norms)
        return _commutators(tuple(term.operator for term in self.terms), self.qubits)

    def alphabet(self, layers: Sequence[Sequence[int]] | None = None) -> Alphabet:
        """The terms as letters of words. Unless `layers` divide them up, they form one layer."""
        layer_of = {g: number for number, layer in enumerate(layers or ()) for g in layer}
        still = [isinstance(term.coefficient, Constant) and not self.turning for term in self.terms]
        numbers = tuple(layer_of.get(g, 0) for g in range(len(self.terms)))
        return Alphabet(self.commutators, numbers, tuple(not each for each in still))

    @cached_property
    def break_times(self) -> np.ndarray:
        """The knots, and the starts of rough cells, as fractions of T."""
        return self.cells.edges[:-1][self.cells.breaks] / self.time

    def sliver_lengths(self, steps: int) -> np.ndarray:
        """Bounds on how far each of the `break_times` is from an end of these equal `steps`."""
        positions = self.break_times * steps
        return np.abs(positions - np.rint(positions)) / steps + _ROUNDING_OF_A_TIME

    @cached_property
    def aligned_steps(self) -> int | None:
        """The fewest equal steps that put every knot on the end of a step, if that is moderate.

        >>> from magnus_ft import PauliSum, samples
        >>> ramps = Term(samples([0, 0.3, 0.5, 1], [0, 1, 1, 0]), PauliSum.parse("X0"))
        >>> EnclosedHamiltonian((ramps,), 1.0, 1).aligned_steps
        10
        """
        steps = 1
        while len(missed := self.break_times[self.sliver_lengths(steps) > _ALIGNED]):
            nearest = Fraction(missed[0]).limit_denominator(_MOST_ALIGNED_STEPS)
            previous, steps = steps, math.lcm(steps, nearest.denominator)
            if not previous < steps <= _MOST_ALIGNED_STEPS:
                return None
        return steps

    @cached_property
    def nearly_aligned_steps(self) -> int | None:
        """The steps between evenly spaced knots, even if their times were rounded for a table."""
        gaps = np.diff(self.break_times, prepend=0, append=1)
        spacing = gaps[gaps <= 1.5 * np.median(gaps)].mean()
        # Knots in a cluster may be so close that the reciprocal of their spacing overflows.
        if spacing * (2 * len(gaps) + 0.5) < 1 or (steps := round(1 / spacing)) < 2:
            return None
        return steps if self.sliver_lengths(steps).max() * steps < _NEARLY_ALIGNED else None

    @cached_property
    def components(self) -> list[tuple[int, Component]]:
        """Every component of every coefficient, with the number of its term."""
        return [
            (number, part)
            for number, term in enumerate(self.terms)
            for part in components(term.coefficient, self.time)
        ]

    @property
    def has_carriers(self) -> bool:
        """Whether a coefficient has a sinusoid that a bound can average."""
        return self.turning is None and any(part.phase for _, part in self.components)

    @property
    def cells(self) -> Enclosure:
        """A column for each term."""
        return self._enclosures[0]

    @property
    def envelopes(self) -> Enclosure:
        """A column for each of the `components`, on the same cells."""
        return self._enclosures[1]

    @cached_property
    def _enclosures(self) -> tuple[Enclosure, Enclosure]:
        count = _MOST_CELLS // self.coarseness
        while count > _FEWEST_CELLS and count * len(self.components) > 4 * _MOST_CELLS:
            count //= 2
        envelopes = [enclose(part.envelope, self.time, count) for _, part in self.components]
        wholes = [enclose(term.coefficient, self.time, count) for term in self.terms]
        edges = np.unique(np.concatenate([each.edges for each in envelopes + wholes]))
        cells, parts = (
            joined(same, edges).scaled(np.full(len(same), self.time))
            for same in (wholes, envelopes)
        )
        return cells if self.turning is None else self._turned(cells), parts

    def _turned(self, cells: Enclosure) -> Enclosure:
        """Leibniz's rule for each coefficient times its turning operator."""
        rates = np.array(self.turning) * self.time
        taylor = np.zeros_like(cells.taylor)
        with np.errstate(invalid="ignore", over="ignore"):
            for k in range(TAYLOR_TERMS):
                factor = (rates**k / math.factorial(k))[:, None]
                taylor[..., k:] += factor * cells.taylor[..., : TAYLOR_TERMS - k]
        taylor = np.nan_to_num(taylor, nan=np.inf, posinf=np.inf)
        size, kinks = taylor[..., 0], cells.kinks + rates * cells.jumps
        return attrs.evolve(cells, taylor=taylor, low=-size, high=size, kinks=kinks)

    @cached_property
    def sizes(self) -> np.ndarray:
        """A bound on the 1-norm of H on each cell."""
        return self.cells.taylor[..., 0] @ self.norms

    @cached_property
    def changes(self) -> np.ndarray:
        """How fast H changes on each cell, as a rate that compares with `sizes`. It is no bound."""
        rates = [(self.cells.taylor[..., k] @ self.norms) ** (1 / (k + 1)) for k in (1, 2, 3)]
        return np.max(rates, axis=0)

    def peak(self, derivative: int = 0) -> float:
        """A bound on the norm of this `derivative` of H wherever it is smooth."""
        sizes = self.cells.taylor[..., derivative] @ self.norms
        return float(sizes.max()) * math.factorial(derivative)


@lru_cache(maxsize=256)
def enclosed_hamiltonian(
    terms: tuple[Term, ...], time: float, qubits: int, coarseness: int = 1
) -> EnclosedHamiltonian:
    """One `EnclosedHamiltonian` for equal `terms`, `time`, `qubits` and `coarseness`.

    All formulas on those terms then share its work.
    """
    return EnclosedHamiltonian(terms, time, qubits, coarseness=coarseness)

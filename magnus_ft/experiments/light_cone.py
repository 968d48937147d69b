"""The part of H that can reach the observables in the time given.

Equation numbers refer to docs/theory/experiment-bounds.md. Time is in units of the whole duration.
"""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from bloqs.pauli_strings import PauliString
from magnus_ft.analysis.commutators.pauli_table import PauliTable
from magnus_ft.analysis.enclosed_hamiltonian import enclosed_hamiltonian
from magnus_ft.analysis.enclosures.enclosure import ROUND_UP
from magnus_ft.analysis.model import Model
from magnus_ft.display.notation import upper_bound
from magnus_ft.experiments.observables import Observable, renumbered, support
from magnus_ft.problem import Coefficient, Constant, PauliSum, Piecewise, Problem, Term

Vector = NDArray[np.float64]

# Strings may be dropped from the start, or from the start of any later one of so many stages.
MOST_STAGES = 3

# Only the sizes of the coefficients are needed, so few cells will do.
_COARSENESS = 4

# The series' remainder may grow by the exponential of the action, which doubles must still hold.
_LARGEST_ACTION = 650.0
_REMAINDER_AT_THE_END = 1e-18
# Overlapping pairs of strings. Past this H is too densely connected to have a cone.
_MOST_OVERLAPS = 20_000_000


class Cone(NamedTuple):
    """A smaller problem that gives the observables nearly the same means.

    Attributes:
        problem: On the `qubits`, numbered from 0, and on a clock that starts at 0.
        qubits: The model's number of each.
        bias: A bound on how far any mean has moved, by equation 5.
        stages: The stretches of time that each have their own strings.
        work: The number of strings that are on, averaged over time.
    """

    problem: Problem
    qubits: tuple[int, ...]
    bias: float
    stages: int
    work: float


class LightCone:
    """Bounds on how much each Pauli string of H matters to some observables at the final time.

    Args:
        model: Its terms must all be Pauli sums.
        observables: The bounds hold for each of them.
    """

    def __init__(self, model: Model, observables: Sequence[Observable]) -> None:
        self._model, self._observables = model, observables
        self._terms = model.lab_terms
        self._operators = [cast(PauliSum, term.operator) for term in self._terms]
        self._strings = sorted({string for each in self._operators for string, _ in each.terms})
        self._table = PauliTable.of(self._strings, model.qubits)

    def within(self, bias: float, stages: int = 1) -> Cone | None:
        """The fewest strings that keep the means within `bias`, or None if none can be dropped.

        Args:
            bias: The most that a mean may move.
            stages: 1 to keep the same strings throughout, or `MOST_STAGES` to drop more of them
                as the end nears.
        """
        if self._losses is None:
            return None
        starts, losses = (each[:: MOST_STAGES // stages] for each in self._losses)
        threshold = _largest_threshold(losses, bias / 1.01)
        is_kept = losses > threshold
        if is_kept.all():
            return None
        kept = [{self._strings[index] for index in np.flatnonzero(row)} for row in is_kept]
        edges = [*starts.tolist(), self._model.time]
        touched = {qubit for string in kept[0] for qubit, _ in string}
        qubits = sorted(touched | support(each.operator for each in self._observables))
        return Cone(
            problem=self._problem(kept, edges, qubits),
            qubits=tuple(qubits),
            # To three digits, so that the negligible strings of a larger lattice change nothing.
            bias=float(upper_bound(_total_loss(losses, threshold) * ROUND_UP)),
            stages=stages,
            work=float(is_kept.sum(axis=1) @ np.diff(edges)) / self._model.time,
        )

    def _problem(
        self, kept: list[set[PauliString]], edges: list[float], qubits: list[int]
    ) -> Problem:
        """Each stage has terms of its own, which are off at other times. A frame stays on."""
        numbers = {qubit: new for new, qubit in enumerate(qubits)}

        def part(operator: PauliSum, strings: set[PauliString]) -> PauliSum:
            return renumbered(
                PauliSum(tuple(t for t in operator.terms if t[0] in strings)), numbers
            )

        terms = [
            Term(term.coefficient * _on_during(stage, edges), part(operator, strings))
            for stage, strings in enumerate(kept)
            for term, operator in zip(self._model.terms, self._operators, strict=False)
        ]
        frame = self._model.frame and part(self._model.frame, kept[0])
        smaller = Model(tuple(terms), Constant(0), frame, self._model.time, len(qubits))
        return smaller.problem

    @cached_property
    def _losses(self) -> tuple[Vector, Vector] | None:
        """The start of each stage, and for each the cost of dropping each string from then on.

        That is the integral in equation 5. None if it is too much work to find.
        """
        model = self._model
        if self._table.overlaps(self._table) > _MOST_OVERLAPS:
            return None
        cells = enclosed_hamiltonian(self._terms, model.time, model.qubits, _COARSENESS).cells
        peaks, weights = cells.taylor[..., 0], self._weights()
        graph = _anticommutation(self._table, self._table)
        # Each entry bounds a row sum of the matrix A of equation 4, on one cell.
        pulls = 2 * (graph @ weights)
        rates = np.array([(pulls @ row).max() for row in peaks]) * ROUND_UP
        if not (action := float(rates @ cells.lengths)) < _LARGEST_ACTION:
            return None
        largest = 2 * max(each.half_width for each in self._observables)
        remainder = _REMAINDER_AT_THE_END * math.exp(-action) / (len(rates) + action)
        firsts = cells.edges.searchsorted(np.arange(MOST_STAGES) * model.time / MOST_STAGES)
        commutators, loss, losses = self._final_commutators(), np.zeros(len(self._strings)), []
        for cell in reversed(range(len(rates))):
            sizes = weights @ peaks[cell]
            for length in _slices(cells.lengths[cell], rates[cell]):
                grown = _grown(
                    commutators, graph, 2 * length * sizes, length * rates[cell], remainder
                )
                commutators = np.minimum(grown + remainder * largest, largest)
                loss = loss + length * sizes * commutators
            losses += [loss] * int(np.count_nonzero(firsts == cell))
        return cells.edges[firsts], np.array(losses[::-1])

    def _weights(self) -> sparse.csr_array:
        """The |weight| of each string in each term."""
        index = {string: number for number, string in enumerate(self._strings)}
        rows, columns, sizes = zip(
            *(
                (index[string], number, abs(weight))
                for number, operator in enumerate(self._operators)
                for string, weight in operator.terms
            ),
            strict=True,
        )
        return sparse.csr_array((sizes, (rows, columns)), (len(index), len(self._terms)))

    def _final_commutators(self) -> Vector:
        """For each string P, a bound on the norm of [P, O] for every observable O."""
        bounds = np.zeros(len(self._strings))
        for each in self._observables:
            strings, weights = zip(*each.operator.terms, strict=True)
            clashes = _anticommutation(self._table, PauliTable.of(strings, self._model.qubits))
            bounds = np.maximum(bounds, 2 * np.minimum(clashes @ np.abs(weights), each.half_width))
        return bounds


def _anticommutation(rows: PauliTable, columns: PauliTable) -> sparse.csr_array:
    left, right, _ = rows.anticommuting(columns)
    return sparse.csr_array((np.ones(len(left)), (left, right)), (len(rows), len(columns)))


def _slices(length: float, rate: float) -> Iterator[float]:
    """Equal parts of a cell, so short that `rate` times each is at most 1."""
    count = max(1, math.ceil(length * rate))
    return (length / count for _ in range(count))


def _grown(
    commutators: Vector, graph: sparse.csr_array, couplings: Vector, norm: float, remainder: float
) -> Vector:
    """exp(A) times `commutators` as in equation 4, where A is `graph` times `couplings`.

    With `norm` <= 1 a bound on the row sums of A, the series is cut where the rest of it is below
    `remainder` times the largest entry.
    """
    total = term = commutators
    order, next_size = 1, norm
    while 2 * next_size > remainder:
        term = graph @ (couplings * term) / order
        total, order = total + term, order + 1
        next_size *= norm / order
    return total


def _total_loss(losses: Vector, threshold: float) -> float:
    """With each string dropped at the first stage at which it loses no more than `threshold`."""
    return float(np.where(losses > threshold, 0, losses).max(axis=0).sum())


def _largest_threshold(losses: Vector, bias: float) -> float:
    """Of the distinct `losses`, the largest whose `_total_loss` is within `bias`, or else 0."""
    # A margin keeps mirror images together, whose losses differ only by rounding.
    candidates = np.unique([0.0, *losses.ravel()]) * ROUND_UP
    return candidates[bisect_right(candidates, bias, key=partial(_total_loss, losses)) - 1]


def _on_during(stage: int, edges: list[float]) -> Coefficient:
    if len(edges) == 2:
        return Constant(1)
    return Piecewise(np.array(edges), np.eye(len(edges) - 1)[:, [stage]])

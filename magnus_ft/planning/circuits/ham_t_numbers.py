"""The numbers of the compiled HAM-T on one step."""

import math
from bisect import bisect_right
from collections import defaultdict
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import cast

import attrs
import numpy as np
from flint import arb

from bloqs.framework import bits_for
from bloqs.framework.angles import to_ball, to_fraction
from bloqs.oracles.compiled import Atom, CompiledHamT, PauliBlock, Pieces
from magnus_ft.analysis.enclosed_hamiltonian import EnclosedHamiltonian
from magnus_ft.analysis.enclosures.carriers import Phase
from magnus_ft.analysis.enclosures.taylor import TaylorSeries, series_arithmetic
from magnus_ft.analysis.enclosures.taylor_pieces import natural_cuts
from magnus_ft.planning.circuits.ham_t_shape import columns, constant_alpha
from magnus_ft.planning.circuits.users_oracle import Grid
from magnus_ft.planning.design import OracleDesign
from magnus_ft.problem import Constant, PauliSum
from magnus_ft.problem.operators.block_sources import BlockSource
from magnus_ft.problem.operators.operator import Operator

# A long sum with a few sizes of weight is cheaper as a few sums of equal weights.
_FEWEST_TO_SPLIT, _MOST_SIZES = 64, 4


@lru_cache(maxsize=1024)
def _summands(operator: Operator) -> list[tuple[PauliBlock | BlockSource, Fraction]]:
    """What the oracle selects among, each with its weight, which for strings is their 1-norm."""
    if not isinstance(operator, PauliSum):
        return [(cast(BlockSource, each), Fraction(weight)) for each, weight in operator.terms]
    by_size = defaultdict(list)
    for term in operator.terms:
        by_size[abs(term[1])].append(term)
    splits = len(operator.terms) >= _FEWEST_TO_SPLIT and len(by_size) <= _MOST_SIZES
    blocks: list[tuple[PauliBlock | BlockSource, Fraction]] = []
    for terms in by_size.values() if splits else [list(operator.terms)]:
        strings, weights = zip(*terms, strict=True)
        sizes = tuple(map(abs, weights))
        block = PauliBlock(strings, tuple(weight < 0 for weight in weights), sizes)
        blocks.append((block, sum(map(Fraction, sizes), Fraction(0))))
    return blocks


class OracleCompiler:
    """Builds the compiled HAM-T of any step, as section 8 of docs/theory/bounds.md describes it.

    Args:
        enclosed: The Hamiltonian.
        design: The style, degrees and alpha that all steps share.
        points: The grid points in a step.
        eps: The precision of each rotation.
        self_inverse: Whether the oracle must be its own inverse, which can double a term's cost.
    """

    def __init__(
        self,
        enclosed: EnclosedHamiltonian,
        design: OracleDesign,
        points: int,
        eps: float,
        self_inverse: bool,
    ) -> None:
        self._enclosed, self._design, self._points, self._eps = enclosed, design, points, eps
        self._parts, self._cells = columns(enclosed, design.style)
        self._phases = list(dict.fromkeys(part.phase for _, part in self._parts if part.phase))
        self._rows = points if design.style == "table" else min(design.pieces, points)
        self._has_pieces = design.style != "table" and self._rows > 1

        self._self_inverse = self_inverse
        summands = [_summands(term.operator) for term in enclosed.terms]
        # The oracle numbers the Pauli sums first. Equal summands of two terms stay apart.
        places = [(g, i) for g, own in enumerate(summands) for i in range(len(own))]
        places.sort(key=lambda place: isinstance(summands[place[0]][place[1]][0], BlockSource))
        self._summands = [summands[g][i][0] for g, i in places]
        numbers = {place: number for number, place in enumerate(places)}
        # For each atom, its column and the weight of its summand.
        self._atoms: dict[Atom, tuple[int, Fraction]] = {}
        for column, ((g, part), degree) in enumerate(zip(self._parts, design.degrees, strict=True)):
            carrier = self._phases.index(part.phase) if part.phase else None
            for i, (_, weight) in enumerate(summands[g]):
                for power in range(degree + 1):
                    self._atoms[Atom(numbers[g, i], power, carrier)] = (column, weight)

    def blank(self) -> CompiledHamT:
        """The gates that every step shares, with zeros for data."""
        zeros, design = (0,) * self._rows, self._design
        sources = [each for each in self._summands if isinstance(each, BlockSource)]
        sizes = self._enclosed.qubits, bits_for(self._points)
        return CompiledHamT(
            blocks=tuple(each for each in self._summands if isinstance(each, PauliBlock)),
            encodings=tuple(
                each.circuit(*sizes, self_inverse=self._self_inverse) for each in sources
            ),
            self_inverse=self._self_inverse or all(each.self_inverse for each in sources),
            atoms=tuple(self._atoms),
            alpha=design.alpha,
            time_bitsize=bits_for(self._points),
            system_bitsize=self._enclosed.qubits,
            eps=self._eps,
            fills_alpha=constant_alpha(self._enclosed, design.style) is not None,
            fit_error=design.fit_error,
            most_rotations=design.most_rotations,
            keep_bitsize=design.keep_bitsize,
            by_differences=design.by_differences,
            weights=((0,) * len(self._atoms),) * self._rows,
            pieces=Pieces(zeros, zeros, (1,) * self._rows) if self._has_pieces else None,
            carriers=tuple((0,) * (3 if phase[2] else 2) for phase in self._phases),
        )

    def on(self, grid: Grid) -> CompiledHamT:
        """The oracle of the step that has this `grid`."""
        spans = self._spans(grid)
        windows = [2 ** bits_for(stop - first) for first, stop in spans]
        starts = [
            first - (window - (stop - first)) // 2
            for (first, stop), window in zip(spans, windows, strict=True)
        ]
        with series_arithmetic(terms=max(self._design.degrees) + 2, bits=256):
            rows = [
                self._row(grid, start, window)
                for start, window in zip(starts, windows, strict=True)
            ]

        spare = self._rows - len(rows)
        ends = [stop - 1 for _, stop in spans]
        pieces = Pieces(*((*each, *each[-1:] * spare) for each in (ends, starts, windows)))
        return attrs.evolve(
            self.blank(),
            weights=(*rows, *rows[-1:] * spare),
            pieces=pieces if self._has_pieces else None,
            carriers=tuple(_on_grid(phase, grid) for phase in self._phases),
        )

    def _spans(self, grid: Grid) -> list[tuple[int, int]]:
        """The grid points of each piece, as a range."""
        if self._design.style == "table":
            return list(pairwise(range(grid.points + 1)))
        low, high = (bisect_right(self._cuts, grid.at(index)) for index in (0, grid.points - 1))
        firsts = {
            math.ceil((Fraction(cut) - grid.first) / grid.spacing) for cut in self._cuts[low:high]
        }
        return list(pairwise([0, *sorted(firsts), grid.points]))

    @cached_property
    def _cuts(self) -> list[float]:
        return np.union1d(natural_cuts(self._cells), self._design.cuts).tolist()

    @cached_property
    def _edges(self) -> list[float]:
        return self._cells.edges[:-1].tolist()

    def _row(self, grid: Grid, start: int, window: int) -> tuple[Fraction, ...]:
        """The atoms' weights. The position falls as time rises, and is zero on a lone point."""
        centre = grid.at(start + Fraction(window - 1, 2))
        half_window = window * grid.spacing / 2 if window > 1 else 0
        rough = self._cells.rough[bisect_right(self._edges, centre) - 1]
        time, unit = to_ball(centre), to_ball(-half_window)
        series = []
        for (_, part), is_rough in zip(self._parts, rough, strict=True):
            if isinstance(part.envelope, Constant):
                series.append([part.envelope.value])
            else:
                terms = TaylorSeries(part.envelope, time, unit, centre).terms
                series.append([self._rounded(term) for term in terms[: 1 if is_rough else None]])
        return tuple(
            series[column][atom.power] * weight if atom.power < len(series[column]) else Fraction(0)
            for atom, (column, weight) in self._atoms.items()
        )

    def _rounded(self, term: arb) -> Fraction:
        """The far tail of a Gaussian would otherwise be a fraction of millions of digits."""
        is_negligible = term.abs_upper() * self._enclosed.time < 2.0**-500
        return Fraction(0) if is_negligible else to_fraction(term)


def _on_grid(phase: Phase, grid: Grid) -> tuple[Fraction, ...]:
    """The phase in powers of the grid index, counted from the centre of the step."""
    constant, linear, quadratic = phase
    centre = grid.centre
    value = constant + (linear + quadratic * centre) * centre
    slope = (linear + 2 * quadratic * centre) * grid.spacing
    return (value, slope, quadratic * grid.spacing**2) if quadratic else (value, slope)

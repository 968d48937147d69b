"""What Magnus and Dyson share: a grid, HAM-T, and how the error is split between them."""

import abc
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from itertools import chain, product
from typing import ClassVar, TypeVar

import attrs
from qualtran import Bloq

from bloqs.oracles.interface import HamT
from bloqs.primitives.rotations import PauliRotations
from magnus_ft.analysis.bounds.quadrature import Regularity, regularity
from magnus_ft.analysis.model import Model
from magnus_ft.planning.circuits.ham_t_source import OracleSource, exact_terms
from magnus_ft.planning.design import Design, ErrorBudget, OracleDesign
from magnus_ft.planning.methods.base import Proposal, Route, Stage, SteppedMethod
from magnus_ft.planning.options import MOST_TIME_BITS, Options

# Shares of the error left after truncation, for the grid and for the oracle; then the share of
# what is still left for the series. Synthesis has the rest.
_USUAL_SHARES = ((0.25,), (0.1,), (0.85,))
_ALL_SHARES = ((0.8, 0.3, 0.08, 0.02), (0.5, 0.1, 0.005), (0.98, 0.3))

# The most rotations in one PREPARE before alias sampling takes over. The two cost about the same at
# 3, but alias sampling's registers are too wide to simulate, so small requests hold out longer.
_MOST_ROTATIONS = {"alias": 0, "auto": 3, "small": 16, "toy": 512, "rotations": 2**62}


@attrs.frozen(cache_hash=True, kw_only=True)
class GridDesign(Design):
    """A design that knows H through HAM-T.

    Attributes:
        points: The grid points in each step.
        oracle: How HAM-T is built.
        degree: Of the polynomial in each step. The Dyson series has none.
    """

    points: int
    oracle: OracleDesign
    degree: int | None = None

    @property
    def family(self) -> object:
        return self.oracle.style, self.oracle.degrees, self.oracle.pieces > 1


GridProposal = Proposal[GridDesign]

# The order of a method, or None for one that may leave it open until the steps are known.
OrderT = TypeVar("OrderT", bound=int | None)


@attrs.frozen(cache_hash=True)
class OracleMethod(SteppedMethod[OrderT, GridDesign]):
    """A method that sees H only through HAM-T on a grid of times. Its variants are its orders."""

    design_type = GridDesign
    reads = frozenset({"points", "oracle", "prepare"})
    is_segmented = False

    # Where in its cell each grid point lies.
    grid_offset: ClassVar[Fraction] = Fraction(1, 2)
    needs_self_inverse: ClassVar[bool] = False

    @cached_property
    def source(self) -> OracleSource:
        return OracleSource(
            self.model, self.oracle_choice, self.grid_offset, self.needs_self_inverse
        )

    @cached_property
    def facts(self) -> Regularity:
        return regularity(self.model.enclosed_in_frame)

    @abc.abstractmethod
    def quadrature(self, order: OrderT, steps: int, points: int) -> float:
        """A bound on the error of sums over `points` in each of `steps`, at this `order`.

        The bounds are in section 7 of docs/theory/bounds.md.
        """

    @abc.abstractmethod
    def oracle_gain(self, order: OrderT, strength: float) -> float:
        """By how much a step of `order` amplifies the oracle's error, at alpha h = `strength`."""

    @abc.abstractmethod
    def with_series(
        self, options: Options, order: OrderT, partial: GridProposal, tolerance: float
    ) -> GridProposal | None:
        """Complete a proposal with the shortest series or polynomial that is accurate enough.

        Args:
            options: The request.
            order: The order, or None to choose it here.
            partial: A proposal with its grid and its oracle.
            tolerance: The error that the series may add over all steps.

        Returns:
            The proposal, or None if its steps are too long for any series.
        """

    @abc.abstractmethod
    def least_queries(self, options: Options, order: OrderT, steps: int) -> float:
        """The fewest queries that `options` allow at this `order`, with at least these `steps`.

        It assumes the least alpha that an oracle for H can have.
        """

    def routes(self, options: Options, order: int | None) -> Iterator[Route]:
        yield from super().routes(options, order)
        if options.tries_everything and self.model.frame and self.oracle_choice == "compiled":
            lab = attrs.evolve(self.model, terms=self.model.lab_terms, frame=None)
            yield Route((Stage(0.0, lab.time, lab, method=type(self)(lab)),))

    def least_t_count(self, options: Options, order: OrderT, steps: int) -> float:
        if self.oracle_choice != "compiled":
            return 0.0
        return self.least_queries(options, order, steps) * self.source.least_t_count

    def least_error(self, options: Options, order: OrderT, steps: int, truncation: float) -> float:
        fixed = self.quadrature(order, steps, options.points) if options.points else 0.0
        return super().least_error(options, order, steps, truncation) + fixed

    def proposals(
        self, options: Options, order: OrderT, steps: int, truncation: float, *, thorough: bool
    ) -> Iterator[GridProposal]:
        spare = options.error - OracleMethod.least_error(self, options, order, steps, truncation)
        spare = spare if spare > 0 else options.error / 2
        for_grid, for_oracle, for_series = _ALL_SHARES if thorough else _USUAL_SHARES
        grids = {options.points or self._points(order, steps, share * spare) for share in for_grid}
        for points, share in product(sorted(grids), for_oracle):
            quadrature = self.quadrature(order, steps, points)
            free = spare - (0 if options.points else quadrature)
            for partial, added in self._with_oracles(options, order, steps, points, share * spare):
                error = attrs.evolve(partial.error, truncation=truncation, quadrature=quadrature)
                left = free - added
                partial = Proposal(partial.design, error, left > 0)
                for part in for_series:
                    tolerance = part * (left if left > 0 else spare)
                    if proposal := self.with_series(options, order, partial, tolerance):
                        yield proposal

    def _points(self, order: OrderT, steps: int, tolerance: float) -> int:
        enough = (2**bits for bits in range(MOST_TIME_BITS))
        fitting = (m for m in enough if self.quadrature(order, steps, m) <= tolerance)
        return next(fitting, 2**MOST_TIME_BITS)

    def _with_oracles(
        self, options: Options, order: OrderT, steps: int, points: int, tolerance: float
    ) -> Iterator[tuple[GridProposal, float]]:
        """A proposal for each oracle, with the error that the oracle adds."""
        pointwise = max(tolerance / self.oracle_gain(order, self.facts.size / steps), 1e-100)
        for oracle in chain.from_iterable(
            self.source.designs(steps, points, pointwise, _MOST_ROTATIONS[kind])
            for kind in self._ways_to_prepare(options)
        ):
            error = self.source.error(oracle, steps, points) * self.model.time
            strength = (float(oracle.alpha) * self.model.time + error) / steps
            added = error * self.oracle_gain(order, strength) if error else 0.0
            design = GridDesign(
                method=self.name,
                construction=self.construction,
                order=1 if order is None else order,
                steps=steps,
                points=points,
                oracle=oracle,
            )
            yield Proposal(design, ErrorBudget(oracle=added + self.model.input_error)), added

    def _ways_to_prepare(self, options: Options) -> tuple[str, ...]:
        if options.prepare != "auto":
            return (options.prepare,)
        if options.points and options.points <= 64:
            return ("toy",)
        usual = "small" if is_small(self.model, options) else "auto"
        return (usual, "rotations") if options.counts_qubits else (usual,)

    def strength(self, design: GridDesign) -> Fraction:
        """The oracle's alpha times the length of a step, in `design`."""
        return design.oracle.alpha * self.duration(design)

    def oracle(self, design: GridDesign, step: int | None) -> HamT:
        sizes = design.oracle, design.steps, design.points, design.rotation_error
        return self.source.blank(*sizes) if step is None else self.source.oracle(*sizes, step)

    def check(self, design: GridDesign) -> None:
        if callable(self.oracle_choice):
            # Step 0 stands for all, so an oracle that changes along the way should be caught now.
            for step in (design.steps // 2, design.steps - 1):
                self.oracle(design, step)

    def oracle_and_duration(self, design: GridDesign, step: int | None) -> tuple[HamT, Fraction]:
        """HAM-T on `step` of `design`, and the step's length. Both are blank for step None."""
        oracle = self.oracle(design, step)
        return oracle, 1 / (2 * Fraction(oracle.alpha)) if step is None else self.duration(design)

    def closing(self, design: GridDesign, *, blank: bool) -> Bloq | None:
        """exp(-iAT), which leaves the interaction picture."""
        model = self.model
        if model.frame is None:
            return None
        terms, time = exact_terms(model.frame), Fraction(model.time)
        return PauliRotations(terms, time, model.qubits, design.rotation_error)


def is_small(model: Model, options: Options) -> bool:
    """Whether the user may well want to simulate the circuit for `model` with these `options`."""
    size = regularity(model.enclosed_in_frame).size
    return model.qubits <= 4 and size <= 10 and options.error >= 1e-3

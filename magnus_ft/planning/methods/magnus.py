"""The Magnus expansion, in the paper's construction and in the sort-free one."""

import abc
import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from typing import ClassVar

import attrs

from bloqs.evolution.exponential import Exponential
from bloqs.evolution.qsvt import QsvtExponential
from bloqs.evolution.two_way import TwoWayExponential
from bloqs.framework import Deferred
from bloqs.magnus.generator import MagnusEncoding, sensitivity
from bloqs.magnus.paper import PaperGenerator
from bloqs.magnus.sort_free import SortFreeGenerator
from bloqs.oracles.external import StatedHamT
from bloqs.oracles.interface import HamT, SelfInverseHamT
from magnus_ft.analysis import qsp
from magnus_ft.analysis.bounds.certified import certified_bound
from magnus_ft.analysis.bounds.quadrature import midpoint_quadrature, paper_quadrature
from magnus_ft.analysis.bounds.theorem import theorem_bound
from magnus_ft.planning.methods.oracle_based import GridDesign, GridProposal, OracleMethod
from magnus_ft.planning.options import HIGHEST_ORDER, Options
from magnus_ft.simulation.checks.magnus import PaperChecks, SortFreeChecks

# Unless the steps are fixed, they are short enough for the phase factors to be found.
LARGEST_NORMALIZATION = 1000
LARGEST_FIXED_NORMALIZATION = 1e100
LEAST_STEP_ERROR = 1e-48

# How much fewer the queries can be between two numbers of steps, one twice the other.
_BETWEEN_DOUBLINGS = 1.3


@attrs.frozen
class Polynomial:
    """A way to approximate exp(-i tau x), as three functions of `magnus_ft.analysis.qsp`.

    Attributes:
        degree: The least degree for a tau and an error.
        error: The error for a tau and a degree.
        phases: The phase factors for a tau and a degree.
    """

    degree: Callable[[Fraction | float, float], int]
    error: Callable[[Fraction | float, int], float]
    phases: Callable[[Fraction | float, int], qsp.QsvtPhases | qsp.TwoWayPhases]


@attrs.frozen(cache_hash=True)
class Magnus(OracleMethod[int]):
    """Each step exponentiates a block encoding of the truncated Magnus series, its *generator*.

    Attributes:
        polynomial: How the exponential is approximated.
        exponential: The circuit that applies that polynomial.
    """

    name = "magnus"
    reads = OracleMethod.reads | {"bound", "degree"}

    polynomial: ClassVar[Polynomial]
    exponential: ClassVar[type[Exponential]]

    @staticmethod
    @abc.abstractmethod
    def encode(oracle: HamT, order: int, duration: Fraction, eps: float) -> MagnusEncoding:
        """The generator to `order` over a step of `duration`, with rotations to `eps`.

        It calls `oracle`, the step's HAM-T.
        """

    @staticmethod
    @abc.abstractmethod
    def queries_in_a_step(order: int, degree: int) -> int:
        """The calls of HAM-T in one step of this `order`, with a polynomial of this `degree`."""

    def orders(self, options: Options) -> tuple[int | None, ...]:
        if options.order == "auto":
            return tuple(range(1, HIGHEST_ORDER + 1))
        return options.order if isinstance(options.order, tuple) else (1, 2, 3, 4, 5, 6)

    def least_queries(self, options: Options, order: int, steps: int) -> float:
        """As if the polynomial had all of the error, at the best of a range of steps."""
        least = math.inf
        while steps * self.queries_in_a_step(order, 2) < least:
            tau = _normalization(type(self), order, Fraction(self.facts.size) / steps, 64)
            if tau <= LARGEST_NORMALIZATION or options.steps:
                error = max(options.error / steps, LEAST_STEP_ERROR)
                degree = options.degree or self.polynomial.degree(min(tau, Fraction(10**6)), error)
                least = min(least, steps * self.queries_in_a_step(order, degree))
            steps *= 2
        return least / _BETWEEN_DOUBLINGS

    def truncation(self, options: Options, order: int, steps: int) -> float:
        bound = theorem_bound if options.bound == "theorem" else certified_bound
        return bound(self.model, order, steps)

    def least_error(self, options: Options, order: int, steps: int, truncation: float) -> float:
        tau = _normalization(type(self), order, Fraction(self.facts.size) / steps, 64)
        if tau > LARGEST_NORMALIZATION:
            return math.inf
        fixed = steps * self.polynomial.error(tau, options.degree) if options.degree else 0.0
        return super().least_error(options, order, steps, truncation) + fixed

    def oracle_gain(self, order: int, strength: float) -> float:
        return sensitivity(min(strength, 1e15), range(1, order + 1))

    def with_series(
        self, options: Options, order: int, partial: GridProposal, tolerance: float
    ) -> GridProposal | None:
        design = partial.design
        tau = _normalization(type(self), order, self.strength(design), design.time_bitsize)
        if tau > (LARGEST_FIXED_NORMALIZATION if options.steps else LARGEST_NORMALIZATION):
            return None
        per_step = max(tolerance / design.steps, LEAST_STEP_ERROR)
        degree = options.degree or self.polynomial.degree(tau, per_step)
        error = design.steps * self.polynomial.error(tau, degree)
        return partial._replace(
            design=attrs.evolve(design, degree=degree),
            error=attrs.evolve(partial.error, polynomial=error),
        )

    def generator(self, design: GridDesign, step: int | None) -> MagnusEncoding:
        oracle, duration = self.oracle_and_duration(design, step)
        return self.encode(oracle, design.order, duration, design.rotation_error)

    def normalization(self, design: GridDesign) -> float:
        return self.generator(design, 0).alpha

    def bare_step(self, design: GridDesign, step: int | None) -> Exponential:
        assert design.degree is not None
        generator = self.generator(design, step)
        tau = 0 if step is None else generator.normalization
        phases = Deferred(self.polynomial.phases, (tau, design.degree))
        error = 0.0 if step is None else self.polynomial.error(tau, design.degree)
        return self.exponential(generator, design.degree, phases, error, design.rotation_error)


@lru_cache(maxsize=1024)
def _normalization(method: type[Magnus], order: int, strength: Fraction, bits: int) -> Fraction:
    oracle = StatedHamT(alpha=1, time_bitsize=bits, ancilla_bitsize=1, system_bitsize=1)
    return method.encode(oracle, order, strength, 1.0).normalization


@attrs.frozen(cache_hash=True)
class PaperMagnus(Magnus):
    """The circuit of Fang, Liu and Zhu, which docs/theory/algorithm.md describes."""

    construction = "paper"
    label = "paper's Magnus circuit"
    checks = PaperChecks
    grid_offset = Fraction(0)
    exponential = QsvtExponential
    polynomial = Polynomial(qsp.qsvt_degree, qsp.qsvt_error, qsp.qsvt_phases)

    @staticmethod
    def encode(oracle: HamT, order: int, duration: Fraction, eps: float) -> MagnusEncoding:
        return PaperGenerator(oracle, order, duration, eps)

    @staticmethod
    def queries_in_a_step(order: int, degree: int) -> int:
        return 3 * degree * order * (order + 1) // 2

    def quadrature(self, order: int, steps: int, points: int) -> float:
        return paper_quadrature(self.facts, order, steps, points)


@attrs.frozen(cache_hash=True)
class SortFreeMagnus(Magnus):
    """The circuit with no sorter and no amplification, which docs/theory/sort-free.md describes."""

    construction = "sort-free"
    label = "sort-free Magnus circuit"
    checks = SortFreeChecks
    needs_self_inverse = True
    exponential = TwoWayExponential
    polynomial = Polynomial(qsp.two_way_degree, qsp.two_way_error, qsp.two_way_phases)

    @staticmethod
    def encode(oracle: HamT, order: int, duration: Fraction, eps: float) -> MagnusEncoding:
        self_inverse = oracle if oracle.self_inverse else SelfInverseHamT(oracle)
        return SortFreeGenerator(self_inverse, order, duration, eps)

    @staticmethod
    def queries_in_a_step(order: int, degree: int) -> int:
        return (degree + 2) * order

    def quadrature(self, order: int, steps: int, points: int) -> float:
        return midpoint_quadrature(self.facts, order, steps, points)

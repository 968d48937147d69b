"""Commutator-free Magnus: a step is a few exponentials of constant sums, each by qubitisation."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import product

import attrs

from bloqs.evolution.product import BlockProduct
from bloqs.evolution.two_way import TwoWayExponential
from bloqs.framework import BlockEncodingRoutine, Routine
from bloqs.framework.angles import Real
from magnus_ft.analysis import qsp
from magnus_ft.analysis.bounds.schedule_error import schedule_bound
from magnus_ft.analysis.schedules.formula import Formula, commutator_free
from magnus_ft.analysis.schedules.mesh import Mesh, Steps
from magnus_ft.analysis.schedules.schemes import COMMUTATOR_FREE, scheme_named
from magnus_ft.analysis.segments.step_placement import step_placement
from magnus_ft.planning.circuits import OracleShape, qubitised
from magnus_ft.planning.circuits.encodings import Compiled, FromHamT, NodeRule, OracleRecipe
from magnus_ft.planning.circuits.ham_t_source import OracleSource
from magnus_ft.planning.design import OPEN_PRECISION, ErrorBudget, OracleDesign
from magnus_ft.planning.methods.base import Proposal, Unsuitable
from magnus_ft.planning.methods.magnus import (
    LARGEST_FIXED_NORMALIZATION,
    LARGEST_NORMALIZATION,
    LEAST_STEP_ERROR,
)
from magnus_ft.planning.methods.oracle_based import is_small
from magnus_ft.planning.methods.scheduled import ScheduleDesign, ScheduledMethod, Variant
from magnus_ft.planning.options import Options
from magnus_ft.simulation.checks.scheduled import QubitisedChecks

# Shares of the error left after truncation for the polynomials, and then of what is still left for
# the oracle's draw. Synthesis has the rest. The usual ones make a halving of each cost about alike.
_USUAL_SHARES = ((0.55,), (0.55,))
_ALL_SHARES = ((0.97, 0.8, 0.25), (0.75, 0.4))

# The share of that error within which a rule for the user's oracle is accurate enough.
_SHARE_FOR_QUADRATURE = 0.5

# The share of the whole error that steps of unequal length aim to truncate.
_SHARE_FOR_PLACING = 0.8


@attrs.frozen(cache_hash=True, kw_only=True)
class CommutatorFreeDesign(ScheduleDesign):
    """If all strings commute, a step is rotations, and has none of these.

    Attributes:
        degrees: Of the polynomial of each exponential in a step.
        shape: How each exponent is block-encoded.
        rule: How an exponent is summed from HAM-T, unless it is compiled.
    """

    degrees: tuple[int, ...] = ()
    shape: OracleShape | None = None
    rule: NodeRule | None = None

    @property
    def points(self) -> int | None:
        return self.rule.points if self.rule else None

    @property
    def degree(self) -> int | None:
        return max(self.degrees, default=None)

    @property
    def oracle(self) -> OracleDesign | None:
        return self.rule.oracle if self.rule else None

    @property
    def family(self) -> object:
        return self.shape and (
            attrs.evolve(self.shape, keep_bits=bool(self.shape.keep_bits)),
            self.rule,
        )

    @property
    def recipe(self) -> OracleRecipe:
        """How each exponent is encoded."""
        assert self.shape is not None
        return OracleRecipe(self.shape, self.rule)


@attrs.frozen(cache_hash=True)
class CommutatorFree(ScheduledMethod[CommutatorFreeDesign]):
    """A step is a few exponentials, each of a weighted average of H over the step.

    References:
        Alvermann and Fehske, High-order commutator-free exponential time-propagation of driven
        quantum systems, J. Comput. Phys. 230, 5930 (2011).
    """

    name = "magnus"
    construction = "commutator-free"
    label = "commutator-free Magnus circuit"
    design_type = CommutatorFreeDesign
    checks = QubitisedChecks
    schemes = COMMUTATOR_FREE
    reads = frozenset({"degree", "oracle", "prepare"})

    def variants(self, options: Options, order: int | None) -> list[Variant]:
        """The tables list the optimised schemes last."""
        if self.oracle_choice != "compiled" and self.model.frame is not None:
            raise Unsuitable(
                f"The {self.label} works in the lab frame, and this oracle leaves out the frame. "
                "Use the compiled oracle, or give the frame as a term of H."
            )
        names = [scheme.name for scheme in reversed(self.schemes) if scheme.order == order]
        every = [Variant(name, unequal=self.allows_unequal_steps(options)) for name in names]
        return every[:1] if self.formula(every[0]).exact else every

    def allows_unequal_steps(self, options: Options) -> bool:
        """HAM-T is asked for grids that all have one spacing."""
        return self.oracle_choice == "compiled" and super().allows_unequal_steps(options)

    def formula(self, variant: Variant | CommutatorFreeDesign) -> Formula:
        return commutator_free(self.model, scheme_named(variant.scheme))

    def _encoding(self, variant: Variant | CommutatorFreeDesign) -> Compiled | FromHamT:
        if self.oracle_choice == "compiled":
            return Compiled(self.formula(variant))
        source = OracleSource(self.model, self.oracle_choice, Fraction(1, 2))
        return FromHamT(self.formula(variant), source)

    def _rotates(self, variant: Variant) -> bool:
        encoding = self._encoding(variant)
        return isinstance(encoding, Compiled) and encoding.operators.commute

    def _design(self, variant: Variant, steps: int, **fields: object) -> CommutatorFreeDesign:
        return CommutatorFreeDesign(
            method=self.name,
            construction=self.construction,
            order=scheme_named(variant.scheme).order,
            steps=steps,
            scheme=variant.scheme,
            **fields,  # type: ignore[arg-type]
        )

    def _ways(self, options: Options) -> tuple[str, ...]:
        if options.prepare != "auto":
            return (options.prepare,)
        if is_small(self.model, options):
            return ("toy",)
        return (
            "auto",
            *["narrow"] * options.counts_qubits,
            *["light"] * bool(options.clifford_cost),
        )

    def least_error(
        self, options: Options, variant: Variant, steps: int, truncation: float
    ) -> float:
        error = super().least_error(options, variant, steps, truncation)
        if self._rotates(variant):
            return error
        encoding = Compiled(self.formula(variant))
        alphas = encoding.alphas(steps, OracleRecipe(OracleShape()))
        if max(alphas) > LARGEST_NORMALIZATION or options.degree:
            placed = [each for each, _ in self._placements(options, variant, steps, truncation)]
            alphas = min(
                (encoding.alphas(each, OracleRecipe(OracleShape())) for each in placed), key=max
            )
        if max(alphas) > LARGEST_NORMALIZATION:
            return math.inf
        if options.degree:
            error += steps * sum(qsp.two_way_error(alpha, options.degree) for alpha in alphas)
        return error + self._encoding(variant).least_quadrature(steps)

    def _placements(
        self, options: Options, variant: Variant, steps: int, truncation: float
    ) -> list[tuple[Steps, float]]:
        """Ways to place the steps, with their truncation errors. Some lower the largest alpha."""
        found = {self.most_accurate(variant, steps): truncation}
        if variant.unequal:
            formula, allowed = self.formula(variant), options.error - self.model.input_error
            even = step_placement(formula).for_least_norm(steps, _SHARE_FOR_PLACING * options.error)
            for placed in steps, even or steps:
                if (bound := schedule_bound(formula, placed)) < allowed:
                    found[placed] = bound
        return list(found.items())

    def leanest(
        self, options: Options, variant: Variant, steps: int
    ) -> Iterator[CommutatorFreeDesign]:
        """With the mean of the 1-norm of H for alpha, and all of the error for each part."""
        if self._rotates(variant):
            yield next(self.by_rotations(options, self._design(variant, steps), 0.0)).design
            return
        encoding = self._encoding(variant)
        if isinstance(encoding, FromHamT):
            return
        enclosed = encoding.formula.enclosed
        action = float(enclosed.cells.lengths @ enclosed.cells.taylor[..., 0] @ enclosed.norms)
        alphas = [abs(each.kernel.weights[0]) * action / steps for each in encoding.formula.factors]
        each_error = max(options.error / steps, LEAST_STEP_ERROR)
        degrees = tuple(options.degree or qsp.two_way_degree(each, each_error) for each in alphas)
        for recipe in encoding.recipes(steps, self._ways(options), options.error):
            words = encoding.blank(steps, recipe, OPEN_PRECISION).draw.count
            shape = recipe.shape.within(words, options.error / max(action, options.error))
            yield self._design(variant, steps, degrees=degrees, shape=shape)

    def proposals(
        self, options: Options, variant: Variant, steps: int, truncation: float, *, thorough: bool
    ) -> Iterator[Proposal[CommutatorFreeDesign]]:
        if self._rotates(variant):
            yield from self.by_rotations(options, self._design(variant, steps), truncation)
            return
        for placed, bound in self._placements(options, variant, steps, truncation):
            design = self._design(variant, steps, mesh=placed if isinstance(placed, Mesh) else None)
            yield from self._qubitised(options, design, bound, thorough)

    def _qubitised(
        self, options: Options, placed: CommutatorFreeDesign, truncation: float, thorough: bool
    ) -> Iterator[Proposal[CommutatorFreeDesign]]:
        """Steps that are `placed`, with each recipe for the oracle and each split of the error."""
        encoding, steps = self._encoding(placed), placed.steps
        spare = _or_else(options.error - truncation - self.model.input_error, options.error / 2)
        most = LARGEST_FIXED_NORMALIZATION if options.steps else LARGEST_NORMALIZATION
        for recipe in encoding.recipes(steps, self._ways(options), _SHARE_FOR_QUADRATURE * spare):
            alphas = encoding.alphas(placed.mesh or steps, recipe)
            if max(alphas) > most:
                continue
            action = steps * float(sum(alphas))
            given = action * encoding.given_error(steps, recipe)
            words = encoding.blank(steps, recipe, OPEN_PRECISION).draw.count
            left = _or_else(spare - recipe.quadrature - given, spare)
            for degrees, polynomial, for_draws in _splits(options, alphas, steps, left, thorough):
                shape = recipe.shape.within(words, for_draws / max(action, for_draws))
                rounding = action * shape.draw(words, OPEN_PRECISION).rounding
                error = ErrorBudget(
                    truncation=truncation,
                    quadrature=recipe.quadrature,
                    oracle=self.model.input_error + given + rounding,
                    polynomial=polynomial,
                )
                design = attrs.evolve(placed, degrees=degrees, shape=shape, rule=recipe.rule)
                yield Proposal(design, error)

    def exponentials(
        self, design: CommutatorFreeDesign, step: int | None
    ) -> list[TwoWayExponential]:
        """Those of one `step` of a `design`, in order. Raises `Unsuitable` if it is rotations."""
        if design.shape is None:
            raise Unsuitable(
                "All strings of this H commute, so a step is rotations and has no generator or "
                "oracle. Choose the part step or evolution."
            )
        encoding, eps = self._encoding(design), design.rotation_error
        sizes, placed = (design.steps, design.recipe), (design.mesh or design.steps, design.recipe)
        blank = encoding.blank(*sizes, eps)
        if step is None:
            return [qubitised(blank, degree, eps) for degree in design.degrees]
        relative = blank.draw.rounding + encoding.given_error(*sizes)
        return [
            qubitised(oracle, degree, eps, qsp.two_way_error(alpha, degree), alpha * relative)
            for oracle, alpha, degree in zip(
                encoding.oracles(*placed, eps, step),
                encoding.alphas(*placed),
                design.degrees,
                strict=True,
            )
        ]

    def bare_step(self, design: CommutatorFreeDesign, step: int | None) -> BlockEncodingRoutine:
        if design.batch:
            return super().bare_step(design, step)
        first, *others = self.exponentials(design, step)
        return BlockProduct((first, *others)) if others else first

    def generator(self, design: CommutatorFreeDesign, step: int | None) -> BlockEncodingRoutine:
        """That of the step's first exponential."""
        return self.exponentials(design, step)[0].generator

    def oracle(self, design: CommutatorFreeDesign, step: int | None) -> Routine:
        """That of the step's first exponential."""
        return self.generator(design, step).oracle

    def normalization(self, design: CommutatorFreeDesign) -> float | None:
        """A bound on the alpha of every exponential."""
        if design.shape is None:
            return None
        return float(max(self._encoding(design).alphas(design.mesh or design.steps, design.recipe)))

    def check(self, design: CommutatorFreeDesign) -> None:
        if callable(self.oracle_choice):
            for step in (design.steps // 2, design.steps - 1):
                self.oracle(design, step)


def _or_else(left: float, whole: float) -> float:
    """Where the user's own settings have spent all of the error, the rest still gets its share."""
    return left if left > 0 else whole


def _splits(
    options: Options, alphas: Sequence[Real], steps: int, error: float, thorough: bool
) -> Iterator[tuple[tuple[int, ...], float, float]]:
    """Ways to spend `error`: the degrees, the error that they make, and what the draws may add."""
    for_polynomials, for_draws = _ALL_SHARES if thorough else _USUAL_SHARES
    if options.degree:
        choices = {(options.degree,) * len(alphas)}
    else:
        choices = {_degrees(alphas, share * error / steps) for share in for_polynomials}
    for degrees, share in product(sorted(choices), for_draws):
        polynomial = steps * math.fsum(map(qsp.two_way_error, alphas, degrees))
        yield degrees, polynomial, share * _or_else(error - polynomial, error)


def _degrees(alphas: Sequence[Real], tolerance: float) -> tuple[int, ...]:
    """The degrees of least sum whose errors add up to `tolerance` at most."""
    tolerance = max(tolerance, len(alphas) * LEAST_STEP_ERROR)
    degrees = [qsp.two_way_degree(alpha, tolerance) for alpha in alphas]
    while sum(errors := list(map(qsp.two_way_error, alphas, degrees))) > tolerance:
        degrees[errors.index(max(errors))] += 2
    return tuple(degrees)

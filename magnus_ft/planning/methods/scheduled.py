"""What the compiled methods share: a formula, its bound, and its exponentials in order."""

import abc
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import lru_cache
from typing import ClassVar, NamedTuple, TypeVar

import attrs

from bloqs.baselines.product_formula import LayerExponential, ProductFormulaStep
from bloqs.framework import BlockEncodingRoutine
from magnus_ft.analysis.bounds.schedule_error import schedule_bound
from magnus_ft.analysis.schedules.formula import Exponent, Formula
from magnus_ft.analysis.schedules.mesh import Mesh, Steps
from magnus_ft.analysis.schedules.schemes import Scheme
from magnus_ft.analysis.segments.step_placement import step_placement
from magnus_ft.costs.rollup import cost_model_of, tally
from magnus_ft.planning.circuits import operators_of, rotations
from magnus_ft.planning.design import Design, ErrorBudget
from magnus_ft.planning.methods.base import Proposal, SteppedMethod, Unsuitable
from magnus_ft.planning.options import Options
from magnus_ft.simulation.checks.scheduled import RotationChecks

# The Hamming weight of 2^k - 1 bits fills k bits. Smaller batches only serve to save qubits.
BATCHES = (511, 63, 15, 3, 1)

# Equal steps are simpler to state, so unequal ones must save about this share of them.
_WORTH_A_MESH = 1.015


class Variant(NamedTuple):
    """One kind of schedule.

    Attributes:
        scheme: The name of the table of weights.
        layering: For a product formula, the name of the way in which H is split into layers.
        unequal: Whether its steps may differ in length.
    """

    scheme: str
    layering: str = ""
    unequal: bool = False


@attrs.frozen(cache_hash=True, kw_only=True)
class ScheduleDesign(Design):
    """The design of a schedule.

    Attributes:
        scheme: The name of the table of weights.
        batch: The most equal rotations that are phased together, if a step is made of rotations.
        mesh: Where the steps end, or None if they are equal.
    """

    scheme: str
    batch: int | None = None
    mesh: Mesh | None = None


ScheduleDesignT = TypeVar("ScheduleDesignT", bound=ScheduleDesign)


@attrs.frozen(cache_hash=True)
class ScheduledMethod(SteppedMethod[Variant, ScheduleDesignT]):
    """A method whose steps are exponentials of constant Pauli sums, in the lab frame."""

    is_compiled = True
    checks = RotationChecks

    schemes: ClassVar[tuple[Scheme, ...]]

    @abc.abstractmethod
    def formula(self, variant: Variant | ScheduleDesignT) -> Formula:
        """The formula of a `variant` for the method's model. A design serves as its own variant."""

    @abc.abstractmethod
    def leanest(self, options: Options, variant: Variant, steps: int) -> Iterable[ScheduleDesignT]:
        """Designs of a `variant` with these `steps`, one as cheap as any that meets `options`."""

    def orders(self, options: Options) -> tuple[int | None, ...]:
        known = sorted({scheme.order for scheme in self.schemes})
        asked = options.order if isinstance(options.order, tuple) else known
        if not set(asked) & set(known):
            raise Unsuitable(
                f"No {self.label} has order {asked[0]}. "
                f"Use {', '.join(map(str, known[:-1]))} or {known[-1]}."
            )
        return tuple(order for order in asked if order in known)

    def allows_unequal_steps(self, options: Options) -> bool:
        """Wherever segments are allowed, and by default for any Hamiltonian with knots."""
        if options.segments is not None:
            return options.segments != 1
        is_usual = self.is_segmented or options.tries_everything
        return not options.steps and (is_usual or bool(self.model.enclosed.cells.knots.any()))

    def most_accurate(self, variant: Variant, steps: int) -> Steps:
        """This many `steps` of a `variant`, placed for the least error if that gains enough."""
        return _most_accurate(self.formula(variant), steps) if variant.unequal else steps

    def truncation(self, options: Options, variant: Variant, steps: int) -> float:
        return schedule_bound(self.formula(variant), self.most_accurate(variant, steps))

    def least_t_count(self, options: Options, variant: Variant, steps: int) -> float:
        """As if the rotations had all of the error."""
        prices = cost_model_of(options)

        def t_count(design: ScheduleDesignT) -> float:
            counts = tally(self.step_in_evolution(design, None), prices)
            eps = options.rotation_error or options.error / max(1, steps * counts.rotations)
            return steps * attrs.evolve(counts, precisions={eps: counts.rotations}).t_count

        return min(map(t_count, self.leanest(options, variant, steps)), default=0.0)

    def bare_step(self, design: ScheduleDesignT, step: int | None) -> BlockEncodingRoutine:
        """By rotations, for a formula whose every exponential holds strings that commute."""
        assert design.batch is not None
        formula, sizes = self.formula(design), (design.batch, design.rotation_error)
        if step is None:
            return blank_rotation_step(formula, 0, None, *sizes)
        return rotation_step(formula, formula.exponents(design.mesh or design.steps, step), *sizes)

    def exponents(self, design: ScheduleDesignT) -> Iterator[Exponent]:
        """Those of the whole evolution of a `design` in order, as its circuit has them."""
        formula, steps = self.formula(design), design.mesh or design.steps
        for step in range(design.steps):
            yield from exponents_in_evolution(formula, steps, step)
        if formula.shares_ends:
            yield from formula.exponents(steps, design.steps - 1, first=-1)

    def exponent_count(self, design: ScheduleDesignT) -> int:
        """How many `exponents` a `design` has."""
        formula = self.formula(design)
        return design.steps * (len(formula.members) - formula.shares_ends) + formula.shares_ends

    def by_rotations(
        self, options: Options, design: ScheduleDesignT, truncation: float
    ) -> Iterator[Proposal[ScheduleDesignT]]:
        """A `design` of rotations and its `truncation`, with each batch that `options` call for."""
        error = ErrorBudget(truncation=truncation, oracle=self.model.input_error)
        for batch in BATCHES if options.counts_qubits else BATCHES[:1]:
            yield Proposal(attrs.evolve(design, batch=batch), error)


@lru_cache(maxsize=4096)
def _most_accurate(formula: Formula, steps: int) -> Steps:
    if not (if_equal := schedule_bound(formula, steps)):
        return steps
    mesh = step_placement(formula).for_least_error(steps)
    is_better = (
        mesh and schedule_bound(formula, mesh) * _WORTH_A_MESH**formula.scheme.order < if_equal
    )
    return mesh if mesh and is_better else steps


def exponents_in_evolution(formula: Formula, steps: Steps, step: int) -> list[Exponent]:
    """The exponents of one `step` of a `formula` among its neighbours, out of these `steps`.

    A formula that ends with the layer that it starts with leaves its end to the next step.
    """
    exponents = formula.exponents(steps, step)
    if not formula.shares_ends:
        return exponents
    first, *middle, _ = exponents
    if step:
        earlier = dict(formula.exponents(steps, step - 1, first=-1)[0])
        first = tuple((member, earlier[member] + angle) for member, angle in first)
    return [first, *middle]


def rotation_step(
    formula: Formula, exponents: Iterable[Exponent], batch: int, eps: float
) -> ProductFormulaStep:
    """The `exponents` of a `formula` in turn, each as `rotations` with this `batch` and `eps`."""
    factors: list[LayerExponential] = []
    for exponent in exponents:
        members, angles = zip(*exponent, strict=True)
        factors += rotations(operators_of(formula, members), angles, batch, eps)
    return ProductFormulaStep(tuple(factors), formula.qubits)


@lru_cache(maxsize=1024)
def blank_rotation_step(
    formula: Formula, first: int, stop: int | None, batch: int, eps: float
) -> ProductFormulaStep:
    """A `rotation_step` of `formula`, `batch` and `eps` with no data, from `first` up to `stop`."""
    blanks = (tuple((member, Fraction(0)) for member in each) for each in formula.members)
    return rotation_step(formula, list(blanks)[first:stop], batch, eps)

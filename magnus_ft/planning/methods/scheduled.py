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
from magnus_ft.analysis.schedules.schemes import Scheme
from magnus_ft.costs.rollup import cost_model_of, tally
from magnus_ft.planning.circuits import operators_of, rotations
from magnus_ft.planning.design import Design, ErrorBudget
from magnus_ft.planning.methods.base import Proposal, SteppedMethod, Unsuitable
from magnus_ft.planning.options import Options
from magnus_ft.simulation.checks.scheduled import RotationChecks

# The Hamming weight of 2^k - 1 bits fills k bits. Smaller batches only serve to save qubits.
BATCHES = (511, 63, 15, 3, 1)


class Variant(NamedTuple):
    """One kind of schedule.

    Attributes:
        scheme: The name of the table of weights.
        layering: For a product formula, the name of the way in which H is split into layers.
    """

    scheme: str
    layering: str = ""


@attrs.frozen(cache_hash=True, kw_only=True)
class ScheduleDesign(Design):
    """The design of a schedule.

    Attributes:
        scheme: The name of the table of weights.
        batch: The most equal rotations that are phased together, if a step is made of rotations.
    """

    scheme: str
    batch: int | None = None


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

    def truncation(self, options: Options, variant: Variant, steps: int) -> float:
        return schedule_bound(self.formula(variant), steps)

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
        return rotation_step(formula, formula.exponents(design.steps, step), *sizes)

    def exponents(self, design: ScheduleDesignT) -> Iterator[Exponent]:
        """Those of the whole evolution of a `design` in order, as its circuit has them."""
        formula = self.formula(design)
        for step in range(design.steps):
            yield from exponents_in_evolution(formula, design.steps, step)
        if formula.shares_ends:
            yield from formula.exponents(design.steps, design.steps - 1, first=-1)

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


def exponents_in_evolution(formula: Formula, steps: int, step: int) -> list[Exponent]:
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

"""What a method gives the planner.

A `Method` turns a Hamiltonian into routes: simpler evolutions whose product is close to its own.
A `SteppedMethod` ends the chain, with a circuit of equal steps for all of its model's time.
Segments need nothing from a method, since each is a model of its own.
"""

import abc
from collections.abc import Hashable, Iterable, Iterator
from fractions import Fraction
from functools import lru_cache
from typing import Any, ClassVar, NamedTuple, Self

import attrs
from attrs import frozen
from qualtran import Bloq

from bloqs.evolution.product import Evolution, PhasedStep
from bloqs.framework import BlockEncodingRoutine, Deferred, Routine
from magnus_ft.analysis.enclosures.integral import integral
from magnus_ft.analysis.model import Model
from magnus_ft.errors import InputError
from magnus_ft.planning.circuits.users_oracle import later_by
from magnus_ft.planning.design import Design, ErrorBudget
from magnus_ft.planning.options import Options
from magnus_ft.problem import Constant
from magnus_ft.simulation.checks.base import Checks

EVOLUTION = "evolution"


class Unsuitable(InputError):
    """The method cannot take this request. `compare` leaves it out, and gives this message."""


class Stage(NamedTuple):
    """The evolution under `model`, for all of that model's time.

    Attributes:
        start, stop: The part of the problem's time that it covers. A kick covers none.
        role: `evolution`, `kick` or `frame`. Fixed steps and segments apply to the first alone.
        method: What builds it, at the route's order. By default, the cheapest compiled method.
    """

    start: float
    stop: float
    model: Model
    role: str = EVOLUTION
    method: "SteppedMethod | None" = None


class Route(NamedTuple):
    """Stages whose product, the first acting first, is within `error` of U.

    `error` holds the `input_error` of the method's model, unless a stage's model carries it.
    """

    stages: tuple[Stage, ...]
    error: ErrorBudget = ErrorBudget()


class Proposal(NamedTuple):
    """A design with all of its error but synthesis, which the search adds when it has the counts.

    Attributes:
        faithful: False if something left to the planner could not be made as accurate as intended.
    """

    design: Design
    error: ErrorBudget
    faithful: bool = True


@frozen(cache_hash=True)
class Method(abc.ABC):
    """One way of simulating `model`.

    Attributes:
        label: Its name in a sentence, after "the".
        reads: The options that mean something to it, besides those that every method takes.
        checks: What `verify` expects of its circuits, and the options that make a toy of them.
        is_baseline: In a comparison it chooses its own order, whatever the user asked of Magnus.
        is_compiled: It works the time dependence out classically, so it can build any stage.
        is_segmented: Whether it cuts time into segments when named without `segments`.
    """

    model: Model
    oracle_choice: Any = "compiled"

    name: ClassVar[str]
    construction: ClassVar[str | None] = None
    label: ClassVar[str]
    reads: ClassVar[frozenset[str]] = frozenset()
    checks: ClassVar[type[Checks]] = Checks
    is_baseline: ClassVar[bool] = False
    is_compiled: ClassVar[bool] = False
    is_segmented: ClassVar[bool] = True

    @abc.abstractmethod
    def orders(self, options: Options) -> tuple[int | None, ...]:
        """The orders to plan, rising, with None for one that the method is to choose itself."""

    @abc.abstractmethod
    def routes(self, options: Options, order: Any) -> Iterable[Route]:
        """The routes worth costing. Their own error should leave most of the target unspent."""


@frozen(cache_hash=True)
class SteppedMethod(Method):
    """A method with one circuit shape for every step. Where a `step` is None, the circuit is blank.

    A blank circuit has the non-Clifford gates of the real one and none of its data. The search
    costs those, as many designs share one.
    """

    design_type: ClassVar[type[Design]] = Design

    def routes(self, options: Options, order: Any) -> Iterator[Route]:
        yield Route((Stage(0.0, self.model.time, self.model, method=self),))

    def variants(self, options: Options, order: Any) -> Iterable[Hashable]:
        """The kinds of circuit of this order, each searched apart, the likeliest winner first.

        The same variant is then used on every segment of the model.
        """
        return (order,)

    def least_t_count(self, options: Options, variant: Any, steps: int) -> float:
        """A quick estimate that no design with at least these steps gets below.

        It is first asked for one step, before any bound, to skip a method that cannot win.
        """
        return 0.0

    @abc.abstractmethod
    def truncation(self, options: Options, variant: Any, steps: int) -> float:
        """The part of the error that only more steps can reduce."""

    def least_error(self, options: Options, variant: Any, steps: int, truncation: float) -> float:
        """The error that no proposal with these steps can get below; infinite if there is none."""
        return truncation + self.model.input_error

    @abc.abstractmethod
    def proposals(
        self, options: Options, variant: Any, steps: int, truncation: float, *, thorough: bool
    ) -> Iterator[Proposal]:
        """Designs with these steps, for `options.error`. If `thorough`, more ways to split it."""

    @abc.abstractmethod
    def bare_step(self, design: Any, step: int | None) -> BlockEncodingRoutine:
        """One step, without the phase of the identity term."""

    def step_in_evolution(self, design: Any, step: int | None) -> BlockEncodingRoutine:
        return self.step(design, step)

    def closing(self, design: Any, *, blank: bool) -> Bloq | None:
        return None

    def generator(self, design: Any, step: int | None) -> BlockEncodingRoutine:
        raise InputError(f"The {self.label} has no generator. Choose the part step or evolution.")

    def oracle(self, design: Any, step: int | None) -> Routine:
        raise InputError(f"The {self.label} has no oracle. Choose the part step or evolution.")

    def normalization(self, design: Any) -> float | None:
        """The alpha of the generator, if there is one."""
        return None

    def check(self, design: Any) -> None:
        """Refuse a chosen design now if its circuit would be refused later."""

    def step(self, design: Design, step: int | None) -> BlockEncodingRoutine:
        return self.with_phase(self.bare_step(design, step), design, step)

    def with_phase(
        self, circuit: BlockEncodingRoutine, design: Design, step: int | None
    ) -> BlockEncodingRoutine:
        """The phase is free by itself, but a rotation under control."""
        identity, duration = self.model.identity, self.duration(design)
        if identity == Constant(0):
            return circuit
        area = Fraction(0)
        if step is not None:
            area = integral(identity, step * duration, (step + 1) * duration, self.model.time)
        return PhasedStep(circuit, -area, design.rotation_error)

    def duration(self, design: Design) -> Fraction:
        return Fraction(self.model.time) / design.steps

    def discretization_error(self, error: ErrorBudget) -> float:
        """The part of `error` that the steps' own `epsilon` does not hold, synthesis aside."""
        return error.truncation + error.quadrature + self.model.input_error

    def evolution(self, design: Design, error: ErrorBudget) -> Evolution:
        step_at = Deferred(_step_in_evolution, (self, design))
        closing = self.closing(design, blank=False)
        return Evolution(step_at, design.steps, closing, self.discretization_error(error))

    def blank_evolution(self, design: Design) -> Evolution:
        step = self.step_in_evolution(design, None)
        return Evolution.repeating(step, design.steps, self.closing(design, blank=True))

    @property
    def has_users_oracle(self) -> bool:
        return callable(self.oracle_choice) and "oracle" in self.reads

    def on(self, window: Model, start: float) -> Self:
        """The same method for the part of its model that begins at `start`."""
        if self.has_users_oracle:
            # That oracle is as far from the window as from the whole model.
            share = window.time / self.model.time
            window = attrs.evolve(window, input_error=share * self.model.input_error)
        return attrs.evolve(self, model=window, oracle_choice=later_by(self.oracle_choice, start))


@lru_cache(maxsize=256)
def _step_in_evolution(method: SteppedMethod, design: Design, step: int) -> BlockEncodingRoutine:
    return method.step_in_evolution(design, step)

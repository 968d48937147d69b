"""What a method gives the planner.

A `Method` offers routes: simpler evolutions whose product is close to the one that is wanted. A
`SteppedMethod` also builds an evolution itself, as steps that all have one circuit shape. Segments
need nothing from a method, since each is a model of its own.
"""

import abc
from collections.abc import Callable, Hashable, Iterable, Iterator
from fractions import Fraction
from functools import lru_cache
from typing import ClassVar, Generic, NamedTuple, Self, TypeVar, cast

import attrs
from attrs import frozen
from qualtran import Bloq

from bloqs.evolution.product import Evolution, PhasedStep
from bloqs.framework import BlockEncodingRoutine, Deferred, Routine
from magnus_ft.analysis.enclosures.integral import integral
from magnus_ft.analysis.model import Model
from magnus_ft.analysis.schedules.mesh import span
from magnus_ft.errors import InputError
from magnus_ft.planning.circuits.users_oracle import Grid, later_by
from magnus_ft.planning.design import Design, ErrorBudget
from magnus_ft.planning.options import Options
from magnus_ft.problem import Constant
from magnus_ft.simulation.checks.base import Checks

EVOLUTION = "evolution"

VariantT = TypeVar("VariantT", bound=Hashable)
DesignT = TypeVar("DesignT", bound=Design)


class Unsuitable(InputError):
    """The method cannot take this request. `compare` leaves it out, and gives this message."""


class Stage(NamedTuple):
    """One evolution of a route. It becomes one segment of a plan, or several.

    Attributes:
        start, stop: The stretch of the problem's time that it covers. A kick covers none.
        model: The Hamiltonian to evolve under, for all of that model's own time.
        role: `evolution`, `kick` or `frame`. Fixed steps and segments apply to the first alone.
        method: What builds it, at the route's order. By default, the cheapest compiled method.
    """

    start: float
    stop: float
    model: Model
    role: str = EVOLUTION
    method: "SteppedMethod | None" = None


class Route(NamedTuple):
    """A way to write the evolution U as a product of simpler ones.

    Attributes:
        stages: Those evolutions, in the order in which they act.
        error: A bound on the distance of their exact product from U. It holds the `input_error` of
            the method's model, unless a stage's model carries that.
    """

    stages: tuple[Stage, ...]
    error: ErrorBudget = ErrorBudget()


class Proposal(NamedTuple, Generic[DesignT]):
    """A circuit that a method asks the search to cost.

    Attributes:
        design: Every choice but the precision of the rotations.
        error: Every item but synthesis, which the search adds when it has counted the rotations.
        faithful: False if something left to the planner could not be made as accurate as intended.
    """

    design: DesignT
    error: ErrorBudget
    faithful: bool = True


@frozen(cache_hash=True)
class Method(abc.ABC):
    """One way of simulating a Hamiltonian.

    Attributes:
        model: The Hamiltonian.
        oracle_choice: `compiled`, `exact`, or the user's own function from a grid to HAM-T.
        name, construction: What `--method` and `--construction` call it.
        label: Its name in a sentence, after "the".
        reads: The options that mean something to it, besides those that every method takes.
        checks: What `verify` expects of its circuits, and the options that make a toy of them.
        is_baseline: In a comparison it chooses its own order, whatever the user asked of Magnus.
        is_compiled: It works the time dependence out classically, so it can build any stage.
        is_segmented: Whether it cuts time into segments when named without `segments`.
    """

    model: Model
    oracle_choice: str | Callable[[Grid], Bloq] = "compiled"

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
        """The orders to plan for these `options`, rising. None lets the method choose later."""

    @abc.abstractmethod
    def routes(self, options: Options, order: int | None) -> Iterable[Route]:
        """The routes of this `order` worth costing. They leave most of `options.error` unspent."""


@frozen(cache_hash=True)
class SteppedMethod(Method, Generic[VariantT, DesignT]):
    """A method with one circuit shape for every step.

    It is generic in its *variant*, which names one kind of circuit, such as an order or a scheme,
    and in its design. The search picks a variant and a number of steps, and the method proposes
    designs for them.

    A step is named by its number, from 0. The step None is *blank*: it has the non-Clifford gates
    of a real one and none of its data. The search costs those, as many designs share one.

    Attributes:
        design_type: The class of its designs, for reading them from a saved plan.
    """

    design_type: ClassVar[type[Design]] = Design

    def routes(self, options: Options, order: int | None) -> Iterator[Route]:
        yield Route((Stage(0.0, self.model.time, self.model, method=self),))

    def variants(self, options: Options, order: int | None) -> Iterable[VariantT]:
        """The kinds of circuit of this `order` that `options` allow, the likeliest winner first.

        Each is searched apart, and serves every segment. By default the variant is the order.
        """
        return (cast(VariantT, order),)

    def allows_unequal_steps(self, options: Options) -> bool:
        """Whether the steps of one segment may differ in length, under these `options`."""
        return False

    def step_estimates(self, options: Options, variant: VariantT) -> Iterable[int]:
        """Ever nearer estimates from below of the steps that a `variant` needs to meet `options`.

        They should take far less time than `truncation`, which they may save.
        """
        return ()

    def least_t_count(self, options: Options, variant: VariantT, steps: int) -> float:
        """A quick estimate from below, for `options` and a `variant` with at least these `steps`.

        It is first asked for one step, before any bound, to skip a method that cannot win.
        """
        return 0.0

    @abc.abstractmethod
    def truncation(self, options: Options, variant: VariantT, steps: int) -> float:
        """The error of a `variant` that only more `steps` reduce, by the bound in `options`."""

    def least_error(
        self, options: Options, variant: VariantT, steps: int, truncation: float
    ) -> float:
        """The error that no proposal gets below, or infinity if there is no proposal.

        `options`, `variant`, `steps` and `truncation` are as in `proposals`.
        """
        return truncation + self.model.input_error

    @abc.abstractmethod
    def proposals(
        self, options: Options, variant: VariantT, steps: int, truncation: float, *, thorough: bool
    ) -> Iterator[Proposal[DesignT]]:
        """Designs that aim at the error asked for, each with its own split of that error.

        Args:
            options: The request.
            variant: One of `variants`.
            steps: The number of steps.
            truncation: The truncation error with those steps.
            thorough: Whether to give many splits, or only the usual one.
        """

    @abc.abstractmethod
    def bare_step(self, design: DesignT, step: int | None) -> BlockEncodingRoutine:
        """One `step` of a `design`, without the phase of the identity term."""

    def step(self, design: DesignT, step: int | None) -> BlockEncodingRoutine:
        """One `step` of a `design`, whole and by itself."""
        return self.with_phase(self.bare_step(design, step), design, step)

    def step_in_evolution(self, design: DesignT, step: int | None) -> BlockEncodingRoutine:
        """One `step` of a `design` among its neighbours, with which it may share gates."""
        return self.step(design, step)

    def closing(self, design: DesignT, *, blank: bool) -> Bloq | None:
        """What acts after the last step of a `design`, if anything; with no data if `blank`."""
        return None

    def generator(self, design: DesignT, step: int | None) -> BlockEncodingRoutine:
        """The block encoding that one `step` of a `design` exponentiates."""
        raise InputError(f"The {self.label} has no generator. Choose the part step or evolution.")

    def oracle(self, design: DesignT, step: int | None) -> Routine:
        """The oracle for H that one `step` of a `design` calls."""
        raise InputError(f"The {self.label} has no oracle. Choose the part step or evolution.")

    def normalization(self, design: DesignT) -> float | None:
        """The alpha of the generator of a `design`, if it has one."""
        return None

    def check(self, design: DesignT) -> None:
        """Refuse a chosen `design` now if its circuit would be refused later."""

    def with_phase(
        self, circuit: BlockEncodingRoutine, design: DesignT, step: int | None
    ) -> BlockEncodingRoutine:
        """`circuit` times the phase that the identity term of H gives one `step` of a `design`.

        The phase is free by itself, but a rotation under control.
        """
        identity = self.model.identity
        if identity == Constant(0):
            return circuit
        area = Fraction(0)
        if step is not None:
            area = integral(identity, *self.span(design, step), self.model.time)
        return PhasedStep(circuit, -area, design.rotation_error)

    def duration(self, design: DesignT) -> Fraction:
        """The mean length of a step of a `design`."""
        return Fraction(self.model.time) / design.steps

    def span(self, design: DesignT, step: int) -> tuple[Fraction, Fraction]:
        """When one `step` of a `design` starts and ends, on the clock of the model."""
        return span(design.mesh or design.steps, self.model.time, step)

    def discretization_error(self, error: ErrorBudget) -> float:
        """The share of `error` that the steps' own `epsilon` does not hold, synthesis aside."""
        return error.truncation + error.quadrature + self.model.input_error

    def evolution(self, design: DesignT, error: ErrorBudget) -> Evolution:
        """The whole circuit of a `design` that has this `error`. Steps are built when needed."""
        step_at = Deferred(_step_in_evolution, (self, design))
        closing = self.closing(design, blank=False)
        return Evolution(step_at, design.steps, closing, self.discretization_error(error))

    def blank_evolution(self, design: DesignT) -> Evolution:
        """A circuit with no data that costs what the evolution of a `design` does."""
        step = self.step_in_evolution(design, None)
        return Evolution.repeating(step, design.steps, self.closing(design, blank=True))

    @property
    def has_users_oracle(self) -> bool:
        """Whether its circuits call an oracle that the user gave."""
        return callable(self.oracle_choice) and "oracle" in self.reads

    def on(self, model: Model, start: float) -> Self:
        """The same method for `model`, the stretch of its own model that begins at `start`."""
        if self.has_users_oracle:
            # That oracle is as far from the stretch as from the whole model.
            share = model.time / self.model.time
            model = attrs.evolve(model, input_error=share * self.model.input_error)
        return attrs.evolve(self, model=model, oracle_choice=later_by(self.oracle_choice, start))


@lru_cache(maxsize=256)
def _step_in_evolution(method: SteppedMethod, design: Design, step: int) -> BlockEncodingRoutine:
    return method.step_in_evolution(design, step)

"""What a method gives the planner: designs with their errors, and the circuit of a design."""

import abc
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from typing import Any, ClassVar, NamedTuple

from attrs import frozen
from qualtran import Bloq

from bloqs.evolution.product import Evolution, PhasedStep
from bloqs.framework import BlockEncodingRoutine, Deferred, Routine
from magnus_ft.analysis.functions.integral import integral
from magnus_ft.analysis.model import Model
from magnus_ft.errors import InputError
from magnus_ft.planning.design import Design, ErrorBudget
from magnus_ft.planning.options import Options
from magnus_ft.problem import Constant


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
    """One way of simulating `model`. Where a `step` is None, the circuit is blank.

    A blank circuit has the non-Clifford gates of the real one and none of its data. The search
    costs those, as many designs share one.
    """

    model: Model
    oracle_choice: Any = "compiled"

    name: ClassVar[str]
    construction: ClassVar[str | None] = None
    label: ClassVar[str]

    @abc.abstractmethod
    def orders(self, options: Options) -> tuple[int | None, ...]:
        """The orders to plan, with None for one that `proposals` is to choose."""

    @abc.abstractmethod
    def truncation(self, options: Options, order: Any, steps: int) -> float:
        """The part of the error that only more steps can reduce."""

    def least_error(self, options: Options, order: Any, steps: int, truncation: float) -> float:
        """The error that no proposal with these steps can get below; infinite if there is none."""
        return truncation + self.model.input_error

    @abc.abstractmethod
    def proposals(
        self, options: Options, order: Any, steps: int, truncation: float, *, thorough: bool
    ) -> Iterator[Proposal]: ...

    @abc.abstractmethod
    def bare_step(self, design: Design, step: int | None) -> BlockEncodingRoutine:
        """One step, without the phase of the identity term."""

    def step_in_evolution(self, design: Design, step: int | None) -> BlockEncodingRoutine:
        return self.step(design, step)

    def closing(self, design: Design, *, blank: bool) -> Bloq | None:
        return None

    def generator(self, design: Design, step: int | None) -> BlockEncodingRoutine:
        raise InputError(f"The {self.label} has no generator. Choose the part step or evolution.")

    def oracle(self, design: Design, step: int | None) -> Routine:
        raise InputError(f"The {self.label} has no oracle. Choose the part step or evolution.")

    def step(self, design: Design, step: int | None) -> BlockEncodingRoutine:
        return self.with_phase(self.bare_step(design, step), design, step)

    def with_phase(
        self, circuit: BlockEncodingRoutine, design: Design, step: int | None
    ) -> BlockEncodingRoutine:
        if step is None or self.model.identity == Constant(0):
            return circuit
        duration = self.duration(design)
        area = integral(
            self.model.identity, step * duration, (step + 1) * duration, self.model.time
        )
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


@lru_cache(maxsize=256)
def _step_in_evolution(method: Method, design: Design, step: int) -> BlockEncodingRoutine:
    return method.step_in_evolution(design, step)

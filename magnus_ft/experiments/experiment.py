"""What an experiment asks for."""

from collections.abc import Callable, Mapping
from typing import Any

import attrs

from magnus_ft.display.notation import counted, setting
from magnus_ft.errors import InputError
from magnus_ft.experiments.initial_state import InitialState
from magnus_ft.experiments.observables import Observable
from magnus_ft.planning.options import Options
from magnus_ft.problem import Problem
from magnus_ft.support.faults import Faults

PROVED, SIMULATED, EXTRAPOLATED = EVIDENCE = "proved", "simulated", "extrapolated"


@attrs.frozen(kw_only=True, eq=False)
class Experiment:
    """The mean of each observable at each time, each to an accuracy and a confidence.

    Attributes:
        problem: The Hamiltonian.
        state: At the problem's start.
        observables: What is measured.
        times: In increasing order, and in the user's t.
        accuracy: How far an estimate may be from the true mean.
        confidence: The probability that one estimate is within that.
        options: The keywords of `plan` for each evolution, but for the error.
        small_problems: The problem at sizes that can be simulated, each under a label such as
            "side = 3".
        read_for: Gives the state and the observables for a problem of any size.
    """

    problem: Problem
    state: InitialState
    observables: tuple[Observable, ...]
    times: tuple[float, ...]
    accuracy: float
    confidence: float
    options: Mapping[str, Any]
    small_problems: Mapping[str, Problem] = attrs.field(repr=False)
    read_for: Callable[[Problem], tuple[InitialState, tuple[Observable, ...]]] = attrs.field(
        repr=False
    )

    def at_size(self, label: str) -> "Experiment":
        """The same experiment on the small problem with this `label`.

        Raises:
            InputError: If the state or the observables do not fit it.
        """
        problem, faults = self.small_problems[label], Faults()
        with faults.at(f"calibrate, at {label}"):
            state, observables = self.read_for(problem)
            if len(observables) != len(self.observables):
                raise InputError(
                    f"there are {len(observables)} observables; give {len(self.observables)} at "
                    "every size"
                )
        faults.raise_any()
        return attrs.evolve(self, problem=problem, state=state, observables=observables)

    @property
    def request(self) -> str:
        """The size of the experiment, and what is asked of it."""
        return (
            f"{counted(self.problem.qubits, 'qubit')}, "
            f"{counted(len(self.observables), 'observable')} at "
            f"{counted(len(self.times), 'time')}, each to "
            f"{setting(self.accuracy)} with probability {self.confidence:.12g}"
        )

    @property
    def synthesis(self) -> str:
        """The name of the cost model."""
        return Options.of(self.options).synthesis

    @property
    def largest_half_width(self) -> float:
        """The largest w of any observable."""
        return max(each.half_width for each in self.observables)

    def statistical_error(self, bias: float) -> float:
        """What `bias` leaves of the accuracy, rounded so that the two never add up to more."""
        return (self.accuracy - bias) * (1 - 1e-12)

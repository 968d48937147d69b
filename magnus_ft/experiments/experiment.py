"""What an experiment asks for."""

from collections.abc import Mapping
from typing import Any

import attrs

from magnus_ft.display.notation import counted, setting
from magnus_ft.experiments.initial_state import InitialState
from magnus_ft.experiments.observables import Observable
from magnus_ft.planning.options import Options
from magnus_ft.problem import Problem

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
        small_sizes: The same experiment at sizes that can be simulated, each under a label such as
            "side = 3".
    """

    problem: Problem
    state: InitialState
    observables: tuple[Observable, ...]
    times: tuple[float, ...]
    accuracy: float
    confidence: float
    options: Mapping[str, Any]
    small_sizes: dict[str, "Experiment"] = attrs.field(factory=dict, repr=False)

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

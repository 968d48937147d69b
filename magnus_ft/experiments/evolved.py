"""How one time of an experiment is reached, and the circuit that makes the state at that time."""

from collections.abc import Sequence
from typing import NamedTuple

import attrs

from bloqs.experiments.states import EvolvedState
from magnus_ft.experiments.initial_state import InitialState
from magnus_ft.planning.plans.plan import Plan


class ErrorAtSize(NamedTuple):
    """The largest error of a schedule that a simulation found, up to some time.

    Attributes:
        label: Of the size, such as "side = 3".
        qubits: At that size.
        error: In any observable, on the scale of the real size, and with no margin.
    """

    label: str
    qubits: int
    error: float


@attrs.frozen(kw_only=True)
class Evolved:
    """A plan for one time, with what some kind of evidence says of it.

    Attributes:
        time: The user's t.
        plan: None at the start, when no time has passed.
        qubits: The problem's number of each of the plan's qubits. They include all that the
            observables act on.
        biases: For each observable, how far its mean may be off if the rotations are exact.
        cone_bias: The part of those that is due to a light cone. If it is not 0, the plan and its
            error are those of the cone, on a clock that starts at 0.
        variances: Of each observable, if they were simulated.
        by_size: The simulations that the biases rest on, if any.
    """

    time: float
    plan: Plan | None
    qubits: tuple[int, ...]
    biases: Sequence[float]
    cone_bias: float = 0.0
    variances: Sequence[float] | None = None
    by_size: tuple[ErrorAtSize, ...] = ()

    def circuit(self, state: InitialState, error: float) -> tuple[EvolvedState, dict[int, int]]:
        """The circuit that prepares `state` to within `error` and evolves it.

        Returns:
            The circuit, and the place in its register `system` of each of the problem's qubits
            that it holds.
        """
        preparation, held = state.preparation(self.qubits, error)
        places = {qubit: place for place, qubit in enumerate(held)}
        evolution = self.plan.evolution if self.plan else None
        evolved = tuple(places[qubit] for qubit in self.qubits)
        return EvolvedState(preparation, evolution, evolved), places

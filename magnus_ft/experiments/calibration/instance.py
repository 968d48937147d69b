"""One size of an experiment, small enough for a state vector."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import cast

import attrs
import numpy as np

from magnus_ft.analysis.model import Model, model_of
from magnus_ft.analysis.reference.dense import resolving_cuts
from magnus_ft.errors import InputError
from magnus_ft.problem import PauliSum, Problem
from magnus_ft.simulation.run_time import radians_of
from magnus_ft.simulation.state_vector.pauli_action import PauliAction, mean_of

# The Runge-Kutta solver holds about 25 states, which take 1.7 GB at this size.
MOST_QUBITS = 22

_MOST_SECONDS = 3600


def require_few_qubits(problem: Problem, subject: str, fix: str) -> None:
    """Refuse a `problem` that is too large, with a sentence on `subject` and then a `fix`."""
    if problem.qubits > MOST_QUBITS:
        raise InputError(
            f"{subject} has {problem.qubits:,} qubits, too large to simulate: the limit is "
            f"{MOST_QUBITS}. {fix}."
        )


@attrs.frozen(eq=False, slots=False)
class Instance:
    """One size to simulate.

    Attributes:
        problem: The Hamiltonian at this size, with the real times and coefficients.
        state: The unit vector at the problem's start, with qubit 0 the most significant bit.
        observables: The operators to measure, at this size.
        label: Its name in a table or a message, such as "side = 3".
    """

    problem: Problem
    state: np.ndarray = attrs.field(repr=False)
    observables: tuple[PauliSum, ...]
    label: str

    @property
    def qubits(self) -> int:
        """Those of its problem."""
        return self.problem.qubits

    @cached_property
    def model(self) -> Model:
        """Its problem, as the analysis sees it."""
        return model_of(self.problem)

    @cached_property
    def operators(self) -> list[PauliSum]:
        """The frame and then those of the terms, without the identity, which is only a phase."""
        operators = [self.problem.frame or PauliSum(), *(t.operator for t in self.problem.terms)]
        return [cast(PauliSum, each).without_identity() for each in operators]

    @cached_property
    def widths(self) -> np.ndarray:
        """The `widths_of` its observables."""
        return widths_of(self.observables)

    def require_simulable(self, times: Sequence[float] = ()) -> None:
        """Raise `InputError` unless its parts fit and it can be followed to all `times` in time."""
        qubits, span = self.qubits, self.problem.span
        fix = "Give smaller sizes in calibrate, or use proved evidence"
        require_few_qubits(self.problem, self.label, fix)
        if not all(isinstance(term.operator, PauliSum) for term in self.problem.terms):
            raise InputError(
                f"{self.label} has a block-encoded term, which cannot act on a state vector "
                "here. Use proved evidence."
            )
        if np.shape(self.state) != (2**qubits,):
            raise InputError(
                f"The state of {self.label} has shape {np.shape(self.state)}. "
                f"Give {2**qubits:,} amplitudes."
            )
        if (needed := max(each.qubits for each in self.observables)) > qubits:
            raise InputError(
                f"An observable acts on qubit {needed - 1}, but {self.label} has only {qubits} "
                "qubits. Write its index in terms of the size, or give larger sizes in calibrate."
            )
        for time in times:
            if not span.start <= time <= span.stop:
                raise InputError(
                    f"The time {time:g} is outside the interval of {self.label}, {span.start:g} "
                    f"to {span.stop:g}. In calibrate, use a parameter that does not change it."
                )
        strings, radians = sum(len(each.terms) for each in self.operators), radians_of(self.model)
        # About five passes over the strings for each radian, at a nanosecond for each amplitude.
        if len(times) and 5 * radians * (1e-4 + 1e-9 * strings * 2**qubits) > _MOST_SECONDS:
            raise InputError(
                f"H turns by {radians:.2g} radians on the {qubits} qubits of {self.label}, which "
                "would take over an hour to simulate. Use a smaller size, a shorter time or "
                "proved evidence."
            )

    def cuts_for(self, times: Sequence[float]) -> np.ndarray:
        """The user's `times`, and others between which H is smooth, counted from the start."""
        stops, cuts = np.array(times) - self.problem.start, resolving_cuts(self.model.enclosed)
        last = stops.max() or cuts[1]
        # A knot that is one of the times but for rounding would leave a piece of no length.
        is_apart = np.abs(np.subtract.outer(cuts, stops)).min(axis=1) > 1e-13 * last
        return np.unique([0.0, *cuts[is_apart & (cuts < last)], *stops, last])

    def weights(self, times: np.ndarray, left: float, right: float) -> np.ndarray:
        """The weights of the `operators` at `times` from `left` to `right`, counted from the start.

        A jump may lie at either end, to within rounding, and its other side is never seen.
        """
        problem = self.problem
        margin = min(1e-12 * (abs(problem.start) + problem.time), (right - left) / 4)
        own = problem.start + times.clip(left + margin, right - margin)
        return np.stack([np.ones_like(own), *(t.coefficient(own) for t in problem.terms)], axis=-1)

    def in_widths(self, differences: np.ndarray) -> np.ndarray:
        """The sizes of `differences` between means, each divided by its observable's width."""
        return np.abs(differences) / np.where(self.widths, self.widths, np.inf)

    def model_until(self, time: float) -> Model:
        """The Hamiltonian from its start up to the user's `time`."""
        return model_of(self.problem.until(time))

    def means(self, vector: np.ndarray) -> np.ndarray:
        """The expectation value of each observable in `vector`, which is in `real_form`."""
        pairs = zip(self.observables, self._images(vector), strict=True)
        return np.array([each.identity_weight + mean_of(vector, image) for each, image in pairs])

    def variances(self, vector: np.ndarray) -> np.ndarray:
        """The variance of each observable in `vector`, which is in `real_form`."""
        images = self._images(vector)
        return np.array([each @ each - mean_of(vector, each) ** 2 for each in images]).clip(0)

    def _images(self, vector: np.ndarray) -> Iterator[np.ndarray]:
        return (action.derivative(vector, np.ones(1)) for action in self._actions)

    @cached_property
    def _actions(self) -> list[PauliAction]:
        return [PauliAction([each.without_identity()], self.qubits) for each in self.observables]


def widths_of(observables: Iterable[PauliSum]) -> np.ndarray:
    """For each of the `observables`, a bound on half the width of its spectrum."""
    return np.array([each.without_identity().norm for each in observables])

"""A circuit as steps on a sparse state, with layers gathered and projections placed early."""

import time
from collections.abc import Iterable, Sequence

import cirq
import numpy as np

from magnus_ft.simulation.sparse.branching import apply_blocks, apply_layer
from magnus_ft.simulation.sparse.state import EIGHTH_TURNS, SparseState, TooLargeToSimulate
from magnus_ft.simulation.sparse.translation import GateTranslator, Step
from magnus_ft.support.progress import progress

# Regrouping the state costs as much as thousands of classical gates, so a layer lets this many
# steps on other wires go first in the hope of gathering more gates.
_STEPS_A_LAYER_WAITS = 256

_IDENTITY = np.eye(2, dtype=complex)


class Deadline:
    """A limit on the time from now, or none."""

    def __init__(self, seconds: float | None) -> None:
        self._seconds = seconds
        self._end = float("inf") if seconds is None else time.monotonic() + seconds

    def check(self) -> None:
        if time.monotonic() > self._end:
            raise TooLargeToSimulate(
                f"The simulation did not finish within {self._seconds:g} seconds. "
                "Simulate a smaller circuit, or allow more time."
            )


class SparseProgram:
    """`operations`, followed by the projection on zero of every qubit that is not `kept`.

    Attributes:
        width: The number of wires. The kept qubits are the first, in their order.
    """

    def __init__(
        self, operations: Iterable[cirq.Operation], kept: Sequence[cirq.Qid], deadline: Deadline
    ) -> None:
        translator = GateTranslator(kept)
        steps: list[Step] = []
        # Signal processing repeats the same objects. Holding them keeps their ids their own.
        operations = list(operations)
        translated: dict[int, list[Step]] = {}
        for operation in progress(operations, "Reading gates"):
            own_steps = translated.get(id(operation))
            if own_steps is None:
                deadline.check()
                own_steps = translated[id(operation)] = translator.steps(operation)
            steps += own_steps
        self.width = len(translator.wires)
        self._deadline = deadline
        self._steps = _schedule(steps, kept=len(kept))

    def run(self, state: SparseState) -> None:
        check_deadline = self._deadline.check
        for action, wires, parameter in progress(self._steps, "Simulating gates"):
            check_deadline()
            action(state, wires, parameter)


def _schedule(steps: list[Step], kept: int) -> list[Step]:
    """Gathers one-qubit branching gates, and the projection of finished wires, into layers."""
    last_use = {wire: position for position, step in enumerate(steps) for wire in step[1]}
    finished_at: dict[int, list[int]] = {}
    for wire, position in last_use.items():
        if wire >= kept:
            finished_at.setdefault(position, []).append(wire)

    scheduled: list[Step] = []
    layer: dict[int, np.ndarray] = {}
    waited = 0

    def close_layer() -> None:
        if layer:
            scheduled.append((apply_layer, tuple(layer), list(layer.values())))
            layer.clear()

    for position, step in enumerate(steps):
        action, wires, _ = step
        if len(wires) == 1 and (action is apply_blocks or wires[0] in layer):
            layer[wires[0]] = _one_wire_matrix(step) @ layer.get(wires[0], _IDENTITY)
            waited = 0
        else:
            if layer:
                waited += 1
                is_blocked = action is apply_blocks or not layer.keys().isdisjoint(wires)
                if is_blocked or waited > _STEPS_A_LAYER_WAITS:
                    close_layer()
                    waited = 0
            scheduled.append(step)
        for wire in finished_at.get(position, ()):
            layer[wire] = layer.get(wire, _IDENTITY)[:1]
    close_layer()
    return scheduled


def _one_wire_matrix(step: Step) -> np.ndarray:
    action, _, parameter = step
    if action is apply_blocks:
        return parameter[0]
    if action is SparseState.flip:
        return _IDENTITY[::-1]
    return np.diag([1, EIGHTH_TURNS[parameter] if action is SparseState.turn else parameter])

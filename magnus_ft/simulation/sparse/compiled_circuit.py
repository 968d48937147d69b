"""A circuit as instructions on a sparse state, with ancillas projected as early as can be."""

import time
from collections.abc import Iterable, Sequence

import cirq
import numpy as np

from magnus_ft.simulation.sparse.branching import apply_blocks, apply_to_each_wire
from magnus_ft.simulation.sparse.state import EIGHTH_TURNS, SparseState, TooLargeToSimulate
from magnus_ft.simulation.sparse.translation import GateTranslator, Instruction
from magnus_ft.support.progress import progress

# Regrouping the state costs as much as thousands of classical gates, so branching gates let this
# many instructions on other wires go first, in the hope that more will join them.
_MOST_INSTRUCTIONS_TO_WAIT = 256

_IDENTITY = np.eye(2, dtype=complex)


class Deadline:
    """A limit of so many `seconds` from now, or none."""

    def __init__(self, seconds: float | None) -> None:
        self._seconds = seconds
        self._end = float("inf") if seconds is None else time.monotonic() + seconds

    def check(self) -> None:
        """Raise `TooLargeToSimulate` if the time is up."""
        if time.monotonic() > self._end:
            raise TooLargeToSimulate(
                f"The simulation did not finish within {self._seconds:g} seconds. "
                "Simulate a smaller circuit, or allow more time."
            )


class SparseProgram:
    """`operations`, followed by the projection on zero of every qubit that is not `kept`.

    Both reading and running it stop at the `deadline`.

    Attributes:
        width: The number of wires. The kept qubits are the first, in their order.
    """

    def __init__(
        self, operations: Iterable[cirq.Operation], kept: Sequence[cirq.Qid], deadline: Deadline
    ) -> None:
        translator = GateTranslator(kept)
        instructions: list[Instruction] = []
        # Signal processing repeats the same objects. Holding them keeps their ids their own.
        operations = list(operations)
        translated: dict[int, list[Instruction]] = {}
        for operation in progress(operations, "Reading gates"):
            own_instructions = translated.get(id(operation))
            if own_instructions is None:
                deadline.check()
                own_instructions = translated[id(operation)] = translator.instructions(operation)
            instructions += own_instructions
        self.width = len(translator.wires)
        self._deadline = deadline
        self._instructions = _gathered(instructions, kept=len(kept))

    def run(self, state: SparseState) -> None:
        """Apply the circuit to `state`, in place."""
        check_deadline = self._deadline.check
        for action, wires, parameter in progress(self._instructions, "Simulating gates"):
            check_deadline()
            action(state, wires, parameter)


def _gathered(instructions: list[Instruction], kept: int) -> list[Instruction]:
    """Gathers one-qubit branching gates, and the projection of finished wires, in groups."""
    last_use = {
        wire: position
        for position, instruction in enumerate(instructions)
        for wire in instruction[1]
    }
    finished_at: dict[int, list[int]] = {}
    for wire, position in last_use.items():
        if wire >= kept:
            finished_at.setdefault(position, []).append(wire)

    scheduled: list[Instruction] = []
    pending: dict[int, np.ndarray] = {}
    waited = 0

    def flush() -> None:
        if pending:
            scheduled.append((apply_to_each_wire, tuple(pending), list(pending.values())))
            pending.clear()

    for position, instruction in enumerate(instructions):
        action, wires, _ = instruction
        if len(wires) == 1 and (action is apply_blocks or wires[0] in pending):
            pending[wires[0]] = _one_wire_matrix(instruction) @ pending.get(wires[0], _IDENTITY)
            waited = 0
        else:
            if pending:
                waited += 1
                is_blocked = action is apply_blocks or not pending.keys().isdisjoint(wires)
                if is_blocked or waited > _MOST_INSTRUCTIONS_TO_WAIT:
                    flush()
                    waited = 0
            scheduled.append(instruction)
        for wire in finished_at.get(position, ()):
            pending[wire] = pending.get(wire, _IDENTITY)[:1]
    flush()
    return scheduled


def _one_wire_matrix(instruction: Instruction) -> np.ndarray:
    action, _, parameter = instruction
    if action is apply_blocks:
        return parameter[0]
    if action is SparseState.flip:
        return _IDENTITY[::-1]
    return np.diag([1, EIGHTH_TURNS[parameter] if action is SparseState.turn else parameter])

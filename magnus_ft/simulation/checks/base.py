"""The checks that any method gets."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
from qualtran import Bloq

from bloqs.framework import Controlled
from magnus_ft.simulation import ancillas, run_time
from magnus_ft.simulation.check_result import CheckResult, Measured
from magnus_ft.simulation.checks.protocols import CheckedSegment, ToyRequest
from magnus_ft.simulation.stand_ins import applied, identity_for


class Checks:
    """How one segment is simulated, and what each piece of its circuit should be.

    As it stands, it runs the segment from gates, and `verify` compares that with an ODE solver.
    A subclass adds checks of the pieces in `layers`, and `stand_ins` to take larger circuits. A
    piece is compared with a reference built from the measured pieces inside it. Its bound is then
    its own error alone, and a fault cannot hide in the allowance of another piece.

    Attributes:
        segment: The segment of a plan that is checked.
        patience: A circuit runs from gates alone if that takes no more than so many seconds.
        every: The numbers of all its steps.
        sampled: A first, a middle and a last step.
    """

    # What `stand_ins` gives, in the plural.
    standing_in = "steps"

    def __init__(
        self, segment: CheckedSegment, patience: float = run_time.SECONDS_FOR_GATES
    ) -> None:
        self.segment, self.patience = segment, patience
        # Each subclass knows the types of its own method and design.
        self.method: Any = segment.builder
        self.design: Any = segment.design
        steps = segment.design.steps
        self.every, self.sampled = range(steps), sorted({0, steps // 2, steps - 1})

    @staticmethod
    def toy_options(options: ToyRequest) -> Iterable[dict[str, object]]:
        """Keywords of `plan` to try in turn, given the user's `options`, until one is quick.

        With no checks of the pieces, only a tight bound on the whole would show a small fault.
        """
        return [{"error": 1e-3}, {}]

    def seconds(self) -> float:
        """About how long `whole` and `layers` take."""
        return run_time.gate_seconds(self.circuit)

    def layers(self) -> Iterable[CheckResult]:
        """The checks of the pieces, innermost first. That of the whole is not among them."""
        return ()

    def stand_ins(self) -> dict[Bloq, np.ndarray]:
        """Measured blocks, each `as_used`, to replace sub-circuits if the gates take too long."""
        return {}

    def as_used(self, bloq: Bloq) -> Bloq:
        """`bloq` under the plan's control, if it has one."""
        return Controlled(bloq) if self.segment.controlled else bloq

    @property
    def circuit(self) -> Bloq:
        """The whole segment, as the plan uses it."""
        return self.as_used(self.segment.evolution)

    def evolved(self, states: np.ndarray, patience: float) -> Measured:
        """The block of `circuit` times `states`, from gates if that takes `patience` seconds."""
        is_quick = run_time.gate_seconds(self.circuit, states.shape[1]) <= patience
        return applied(self.circuit, states, {} if is_quick else self.stand_ins(), self.standing_in)

    @cached_property
    def block(self) -> Measured:
        """The block of `circuit`, with the control as its first qubit if there is one."""
        return self.evolved(identity_for(self.circuit), self.patience)

    @property
    def whole(self) -> Measured:
        """The block of the segment, with the control on if there is one."""
        size = 2**self.segment.model.qubits
        return self.block._replace(value=self.block.value[-size:, -size:])

    def leaks(self, step: Bloq, encoding: type, returned: float = 0.0) -> Iterator[CheckResult]:
        """What stand-ins take for granted, checked on the registers that they bypass.

        Args:
            step: A circuit that reflects about the ancillas of an `encoding`.
            returned: How much of a leak comes back within a step.
        """
        yield CheckResult(
            name="reflections",
            against="every ancilla is reflected",
            distance=ancillas.reflection_distance(step, encoding),
            how="gates, with an encoding that fails on purpose",
            steps=(0,),
        )
        yield CheckResult(
            name="failure counter",
            against="no failed amplitude comes back",
            distance=max(ancillas.step_counter_distance(self.segment.evolution), returned),
            how="gates, with steps that fail on purpose",
            steps=self.every,
        )

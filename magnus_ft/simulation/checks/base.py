"""The checks that any method gets."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from qualtran import Bloq

from bloqs.framework import Controlled
from magnus_ft.simulation import ancillas, effort
from magnus_ft.simulation.check_result import CheckResult, Measured
from magnus_ft.simulation.stand_ins import applied, identity_for

if TYPE_CHECKING:
    from magnus_ft.planning.options import Options
    from magnus_ft.planning.plans.segment import Segment


class Checks:
    """How one segment is simulated, and what each level of its circuit should be.

    As it stands, it runs the segment from gates, and `verify` compares that with an ODE solver.
    A subclass adds `layers` below the whole, and `stand_ins` to reach larger circuits. A level is
    compared with a reference built from the measured level below it. Its bound is then its own
    error alone, and a fault cannot hide in the allowance of another level.

    Attributes:
        patience: A circuit runs from gates alone if that takes no more than so many seconds.
        sampled: A first, a middle and a last step.
    """

    # What `stand_ins` gives, in the plural.
    standing_in = "steps"

    def __init__(self, segment: "Segment", patience: float = effort.SECONDS_FOR_GATES) -> None:
        self.segment, self.patience = segment, patience
        self.method: Any = segment.builder
        self.design: Any = segment.design
        self.every = range(self.design.steps)
        self.sampled = sorted({0, self.design.steps // 2, self.design.steps - 1})

    @staticmethod
    def toy_options(options: "Options") -> Iterable[dict[str, Any]]:
        """Keywords of `plan` to try in turn, until a circuit is quick to simulate.

        With no layers, only a tight bound on the whole would show a small fault.
        """
        return [{"error": 1e-3}, {}]

    def seconds(self) -> float:
        """About how long `whole` and `layers` take."""
        return effort.gate_seconds(self.circuit)

    def layers(self) -> Iterable[CheckResult]:
        """The levels below the comparison with the ODE solver, from the bottom up."""
        return ()

    def stand_ins(self) -> dict[Bloq, np.ndarray]:
        """Measured blocks, each `as_used`, to replace sub-circuits if the gates take too long."""
        return {}

    def as_used(self, bloq: Bloq) -> Bloq:
        """Under the plan's control, if it has one."""
        return Controlled(bloq) if self.segment.controlled else bloq

    @property
    def circuit(self) -> Bloq:
        return self.as_used(self.segment.evolution)

    def evolved(self, states: np.ndarray, patience: float) -> Measured:
        """The block of `circuit` times the columns of `states`."""
        is_quick = effort.gate_seconds(self.circuit, states.shape[1]) <= patience
        return applied(self.circuit, states, {} if is_quick else self.stand_ins(), self.standing_in)

    @cached_property
    def block(self) -> Measured:
        """That of `circuit`."""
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
            against="a leak into one ancilla",
            distance=ancillas.reflection_distance(step, encoding),
            how="a leak into every ancilla for the encoding",
            steps=(0,),
        )
        yield CheckResult(
            name="failure counter",
            against="no leak returning",
            distance=max(ancillas.step_counter_distance(self.segment.evolution), returned),
            how="a leak into every ancilla for each step",
            steps=self.every,
        )

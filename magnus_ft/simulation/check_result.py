"""One check of one level of a circuit."""

from collections.abc import Iterable
from typing import Any, NamedTuple, Self

import attrs
import numpy as np
from numpy.typing import ArrayLike

# Allowed on top of every bound, for double precision in the simulation and in its references.
ROUNDING_ALLOWANCE = 1e-9

GATES = "gates"


class Measured(NamedTuple):
    """What a simulation gave, and how it ran."""

    value: np.ndarray
    how: str = GATES
    simulator: str = "sparse"


def _listed(steps: Iterable[int]) -> tuple[int, ...]:
    return tuple(steps)


@attrs.frozen(kw_only=True)
class CheckResult:
    """What was measured of one level of the circuit, and what is claimed for it.

    Attributes:
        against: What it was compared with.
        distance: In operator norm between blocks, and the largest over `steps`.
        bound: What the compiler claims. It leaves out synthesis, as simulated rotations are exact.
        how: `gates`, or what stood in for which sub-circuit.
        simulator: `cirq` for `cirq.Simulator`, `sparse`, or `none` if no gate was simulated.
        steps: The steps that were checked.
        segment: The number of its segment, if the plan has several and it belongs to one.
    """

    name: str
    against: str
    distance: float = attrs.field(converter=float)
    bound: float = attrs.field(default=0.0, converter=float)
    how: str
    simulator: str = "sparse"
    steps: tuple[int, ...] = attrs.field(repr=False, converter=_listed)
    segment: int | None = None

    @classmethod
    def of(
        cls,
        name: str,
        against: str,
        found: Measured,
        expected: ArrayLike,
        steps: Iterable[int],
        bound: float = 0.0,
    ) -> Self:
        """From a matrix, or a stack of them, and what it should be."""
        return cls(
            name=name,
            against=against,
            distance=np.linalg.norm(found.value - np.asarray(expected), 2, axis=(-2, -1)).max(),
            bound=bound,
            how=found.how,
            simulator=found.simulator,
            steps=steps,
        )

    @property
    def passed(self) -> bool:
        return self.distance <= self.bound + ROUNDING_ALLOWANCE

    @property
    def vacuous(self) -> bool:
        """No two blocks of unitaries are further apart than 2, so any circuit meets this bound."""
        return self.bound >= 2

    def to_dict(self) -> dict[str, Any]:
        verdict = {"passed": self.passed, "vacuous": self.vacuous}
        return {**attrs.asdict(self), "steps": list(self.steps), **verdict}


def worst(layers: Iterable[CheckResult]) -> CheckResult:
    """The one that takes the largest share of its bound, standing for the steps of them all."""
    listed = list(layers)
    found = max(listed, key=lambda each: each.distance / (each.bound + ROUNDING_ALLOWANCE))
    return attrs.evolve(found, steps=sorted({step for each in listed for step in each.steps}))

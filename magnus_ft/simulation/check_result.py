"""What one check of `verify` found."""

from collections.abc import Iterable
from typing import NamedTuple, Self

import attrs
import numpy as np
from numpy.typing import ArrayLike

# Allowed on top of every bound, for double precision in the simulation and in its references.
ROUNDING_ALLOWANCE = 1e-9

GATES = "gates"


def stood_in(pieces: str) -> str:
    """How a circuit ran, if the simulated blocks of some `pieces` of it replaced their gates."""
    return f"gates, with a matrix for {pieces}"


class Measured(NamedTuple):
    """The `value` that a simulation gave. `how` and `simulator` are as in `CheckResult`."""

    value: np.ndarray
    how: str = GATES
    simulator: str = "sparse"


def _listed(steps: Iterable[int]) -> tuple[int, ...]:
    return tuple(steps)


@attrs.frozen(kw_only=True)
class CheckResult:
    """What was measured of one piece of the circuit, and what is claimed for it.

    Attributes:
        name: The piece, such as `HAM-T` or `evolution`.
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
        """Compare the matrix `found`, or a stack of them, with what is `expected`.

        Args:
            name, against, steps, bound: The attributes of the result.
        """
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
        """Whether the distance is within the bound, with an allowance for rounding."""
        return self.distance <= self.bound + ROUNDING_ALLOWANCE

    @property
    def vacuous(self) -> bool:
        """No two blocks of unitaries are further apart than 2, so any circuit meets this bound."""
        return self.bound >= 2

    def to_dict(self) -> dict[str, object]:
        """Its entry in the JSON of `verify`."""
        verdict = {"passed": self.passed, "vacuous": self.vacuous}
        return {**attrs.asdict(self), "steps": list(self.steps), **verdict}


def worst(results: Iterable[CheckResult]) -> CheckResult:
    """Of the `results`, the one nearest to failing, standing for the steps of them all."""
    listed = list(results)
    found = max(listed, key=lambda each: each.distance / (each.bound + ROUNDING_ALLOWANCE))
    return attrs.evolve(found, steps=sorted({step for each in listed for step in each.steps}))

"""A circuit that an experiment repeats, and how its measurements become estimates."""

import abc
import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from bloqs.experiments.amplitude_estimation import AmplitudeEstimation
from bloqs.experiments.sampling import SamplingRun
from bloqs.framework import Routine
from magnus_ft.costs.rollup import Cost, cost_of
from magnus_ft.experiments.observables import Group

Measurements: TypeAlias = Mapping[str, NDArray[np.integer]]
"""For each measured register, a row of bits for each run, as in `cirq.Result.measurements`."""


@attrs.frozen(kw_only=True)
class Batch(abc.ABC):
    """Runs of one circuit, which starts with every qubit at zero.

    Attributes:
        time: The time that the circuit evolves to.
        bloq: One run, without its final measurements.
        repetitions: How many runs there are.
        qubits: The problem's number of each qubit in the register `system`.
        synthesis: The name of the cost model.
    """

    time: float
    bloq: Routine = attrs.field(repr=False)
    repetitions: int
    qubits: tuple[int, ...] = attrs.field(repr=False)
    synthesis: str

    _read: ClassVar[tuple[str, ...]]

    @cached_property
    def cost(self) -> Cost:
        """The cost of one run."""
        return cost_of(self.bloq, self.synthesis)

    @property
    def measured(self) -> tuple[str, ...]:
        """The names of the registers that are measured in the Z basis at the end."""
        return tuple(each.name for each in self.bloq.signature if each.name in self._read)

    @abc.abstractmethod
    def estimates(self, measurements: Measurements) -> dict[int, float]:
        """What the `measurements` add to the estimate of each observable, by its number."""

    @abc.abstractmethod
    def scoring(self) -> list[dict[str, Any]]:
        """The numbers that `estimates` uses, as JSON."""

    def to_dict(self) -> dict[str, Any]:
        """Its entry in the command line's JSON."""
        sizes = {"t_count": self.cost.t_count, "qubits": self.cost.qubits}
        return {"time": self.time, "runs": self.repetitions, **sizes}


@attrs.frozen(kw_only=True)
class SamplingBatch(Batch):
    """Runs that measure commuting strings.

    Attributes:
        groups: The strings of each observable that they measure, by its number, on the qubits of
            the register `system`.
    """

    bloq: SamplingRun = attrs.field(repr=False)
    groups: Mapping[int, Group] = attrs.field(repr=False, eq=False)

    _read = ("system", "ancilla")

    def scoring(self) -> list[dict[str, Any]]:
        parities = dict(zip(self.bloq.basis.strings, self.bloq.basis.parities, strict=True))
        return [
            {
                "observable": number,
                "parities": [
                    [parities[string][0] * weight, list(parities[string][1])]
                    for string, weight in group.operator.terms
                ],
                "if_failed": group.centre,
            }
            for number, group in self.groups.items()
        ]

    def estimates(self, measurements: Measurements) -> dict[int, float]:
        signs = 1 - 2 * np.asarray(measurements["system"], dtype=int)
        has_failed = "ancilla" in self.measured and np.any(measurements["ancilla"], axis=1)
        found = {}
        for rule in self.scoring():
            scores = sum(weight * signs[:, bits].prod(axis=1) for weight, bits in rule["parities"])
            found[rule["observable"]] = float(
                np.where(has_failed, rule["if_failed"], scores).mean()
            )
        return found


@attrs.frozen(kw_only=True)
class AmplitudeBatch(Batch):
    """Runs of amplitude estimation, of which the median counts.

    Attributes:
        observable: The number of the one that they estimate.
    """

    bloq: AmplitudeEstimation = attrs.field(repr=False)
    observable: int

    _read = ("counter",)

    @property
    def _scale(self) -> float:
        return math.fsum(abs(weight) for _, weight in self.bloq.observable.terms)

    def scoring(self) -> list[dict[str, Any]]:
        return [{"observable": self.observable, "scale": self._scale}]

    def estimates(self, measurements: Measurements) -> dict[int, float]:
        bits = np.asarray(measurements["counter"])
        turns = bits @ 0.5 ** np.arange(1, bits.shape[1] + 1)
        return {self.observable: self._scale * float(np.median(np.cos(2 * np.pi * turns)))}

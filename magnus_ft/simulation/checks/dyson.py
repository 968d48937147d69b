"""The checks of the truncated Dyson series."""

from collections.abc import Iterator

import attrs
import numpy as np

from bloqs.baselines.dyson import DysonSeries, DysonStep
from bloqs.oracles.interface import HamT
from magnus_ft.analysis.reference.dense import exponential
from magnus_ft.simulation import references
from magnus_ft.simulation.check_result import CheckResult
from magnus_ft.simulation.checks.oracle_based import OracleChecks
from magnus_ft.simulation.stand_ins import adjoint


class DysonChecks(OracleChecks[DysonStep, DysonSeries]):
    """Adds the checks of the series and of its amplitude amplification."""

    encoding = "series"
    regroupings = 4

    def series_checks(self) -> Iterator[CheckResult]:
        found = self.measured([self.encodings[step] for step in self.sampled])
        order, alpha = self.design.order, self.encodings[0].alpha
        sums = [references.dyson_sum(each, order) / alpha for each in self.measured_increments]
        yield CheckResult.of("series", "the discretised series", found, sums, self.sampled)
        amplified = 3 * found.value - 4 * found.value @ adjoint(found.value) @ found.value
        steps = self.measured_steps()
        yield CheckResult.of(
            "amplification", "the amplified series", steps, amplified, self.sampled
        )

    def ideal_step(self, increments: np.ndarray) -> np.ndarray:
        """The propagator of H held constant on each cell."""
        return references.in_turn(map(exponential, increments))

    def series_error(self) -> float:
        return self.segment.error.truncation

    def with_oracle(self, step: DysonStep, oracle: HamT) -> DysonStep:
        return attrs.evolve(step, oracle=oracle)

    def controls_encoding(self) -> bool:
        return self.segment.controlled

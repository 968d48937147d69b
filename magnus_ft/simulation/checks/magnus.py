"""The checks of the paper's Magnus circuit and of the sort-free one."""

import abc
from collections.abc import Iterator, Sequence
from typing import ClassVar

import attrs
import cirq
import numpy as np
import scipy.linalg

from bloqs.evolution.exponential import Exponential
from bloqs.framework.to_cirq import operations
from bloqs.magnus.generator import MagnusEncoding
from bloqs.magnus.paper import PaperGenerator
from bloqs.oracles.interface import HamT
from magnus_ft.analysis.reference.dense import exponential
from magnus_ft.simulation import ancillas, references
from magnus_ft.simulation.check_result import GATES, CheckResult, Measured, stood_in
from magnus_ft.simulation.checks.oracle_based import OracleChecks
from magnus_ft.simulation.checks.protocols import ToyRequest
from magnus_ft.simulation.recording import has_measured_coefficient
from magnus_ft.simulation.stand_ins import (
    KeptCall,
    dilation,
    replaced,
    substituted_blocks,
    with_calls,
)


class MagnusChecks(OracleChecks[Exponential, MagnusEncoding]):
    """Adds the checks of each Magnus term, of their sum, and of signal processing."""

    encoding = "generator"
    regroupings = 16

    # Whether products in which a grid point comes twice are in the sum.
    keeps_ties: ClassVar[bool]

    @staticmethod
    def toy_options(options: ToyRequest) -> list[dict[str, object]]:
        return [{"order": 2, **each} for each in OracleChecks.toy_options(options)]

    @abc.abstractmethod
    def terms(self, generators: list[MagnusEncoding]) -> Iterator[tuple[Measured, float]]:
        """For the `generators`, the blocks of each order with their alpha, and last of the sum."""

    def squares(self) -> Iterator[CheckResult]:
        """The checks that a circuit is its own inverse, if the construction needs that."""
        yield from ()

    def series_checks(self) -> Iterator[CheckResult]:
        sampled, orders = self.sampled, range(1, self.design.order + 1)

        def encoded(orders: Sequence[int], alpha: float) -> list[np.ndarray]:
            return [1j * self.omega(each, orders) / alpha for each in self.measured_increments]

        *terms, (total, alpha) = self.terms([self.encodings[step] for step in sampled])
        for order, (found, own) in zip(orders, terms, strict=True):
            expected = encoded([order], own)
            yield CheckResult.of(f"order {order}", "the discretised term", found, expected, sampled)
        yield CheckResult.of("LCU", "the sum of the terms", total, encoded(orders, alpha), sampled)
        yield from self.squares()
        expected = scipy.linalg.expm(-1j * alpha * total.value)
        steps, bound = self.measured_steps(), self.steps[0].polynomial_error
        yield CheckResult.of(
            "signal processing", "the exponential", steps, expected, sampled, bound
        )

    def omega(self, increments: np.ndarray, orders: Sequence[int]) -> np.ndarray:
        """The sum of the Magnus terms of these `orders`, from the `increments` -i H dt."""
        return references.magnus_sum(increments, orders, self.keeps_ties)

    def ideal_step(self, increments: np.ndarray) -> np.ndarray:
        return exponential(self.omega(increments, range(1, self.design.order + 1)))

    def series_error(self) -> float:
        return self.segment.error.polynomial

    def with_oracle(self, step: Exponential, oracle: HamT) -> Exponential:
        assert isinstance(step.generator, MagnusEncoding)
        return attrs.evolve(step, generator=attrs.evolve(step.generator, oracle=oracle))


class PaperChecks(MagnusChecks):
    """For the paper's circuit, whose generator is a sum of one circuit for each order."""

    keeps_ties = False

    def oracle_callers(self, encoding: MagnusEncoding) -> Sequence[MagnusEncoding]:
        assert isinstance(encoding, PaperGenerator)
        return encoding.terms

    def terms(self, generators: list[MagnusEncoding]) -> Iterator[tuple[Measured, float]]:
        for same in zip(*map(self.oracle_callers, generators), strict=True):
            if has_measured_coefficient(same[0]):
                yield self.measured(same, "HAM-T and the coefficient"), same[0].alpha
            else:
                yield self.measured(same), same[0].alpha
        yield self.measured(generators, "the terms"), generators[0].alpha

    def from_oracles(self, encoding: MagnusEncoding, steps: Sequence[int]) -> np.ndarray:
        if encoding != self.encodings[0]:
            return super().from_oracles(encoding, steps)
        terms = {term: self.from_oracles(term, steps) for term in self.oracle_callers(encoding)}
        return substituted_blocks(encoding, terms)


class SortFreeChecks(MagnusChecks):
    """For the sort-free circuit, whose generator holds all orders at once."""

    keeps_ties = True

    def terms(self, generators: list[MagnusEncoding]) -> Iterator[tuple[Measured, float]]:
        """No circuit holds one order alone, so it is what that order adds to the generator."""
        lower = np.zeros(1)
        for order in range(1, self.design.order + 1):
            up_to = [attrs.evolve(generator, order=order) for generator in generators]
            found, alpha = self.measured(up_to), up_to[0].alpha
            yield found._replace(value=found.value - lower / alpha), alpha
            lower = alpha * found.value
        yield found, alpha

    def squares(self) -> Iterator[CheckResult]:
        """The walk needs the generator to be its own inverse, and that needs HAM-T to be."""
        step = self.design.steps // 2
        generator, unitaries = self.encodings[step], dilation(self.oracles[0][step])
        yield ancillas.oracle_squared(generator.oracle, step)

        def stand_in(call: KeptCall) -> list[cirq.Operation]:
            time, (ancilla, *_) = call.registers.get("time", []), call.registers["ancilla"]
            return [call.apply(unitaries, [*time, ancilla, *call.registers["system"]])]

        if ancillas.inputs_for_square(generator.oracle, generator.order) == ancillas.MOST_INPUTS:
            gates, how = list(operations(generator)), GATES
        else:
            gates = replaced(with_calls(generator, [HamT]), stand_in)
            how = stood_in("HAM-T")
        yield ancillas.squared("generator", generator, gates, how, step)

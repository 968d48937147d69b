"""The checks of a step that is exponentials of constant Pauli sums in turn."""

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.linalg
from qualtran import Bloq

from magnus_ft.analysis.reference.operator_sum import OperatorSum
from magnus_ft.simulation import ancillas, effort, references
from magnus_ft.simulation.check_result import CheckResult, Measured, worst
from magnus_ft.simulation.checks.base import Checks
from magnus_ft.simulation.stand_ins import applied, identity_for, oracle_blocks, substituted_blocks
from magnus_ft.support.progress import progress

if TYPE_CHECKING:
    from magnus_ft.planning.options import Options


class RotationChecks(Checks):
    """Each exponential is rotations, so the circuit equals its schedule."""

    @staticmethod
    def toy_options(options: "Options") -> list[dict[str, Any]]:
        return [{}] if options.order else [{"order": 2}, {"order": 4}]

    def seconds(self) -> float:
        return super().seconds() * (1 + len(self.sampled) / self.design.steps)

    def layers(self) -> Iterator[CheckResult]:
        """Neighbouring steps may share an exponential, so their product is checked too."""
        yield worst([*(self.step_layer(step, {}) for step in self.sampled), self.product("step")])

    @cached_property
    def operators(self) -> OperatorSum:
        formula = self.method.formula(self.design)
        return OperatorSum(formula.operators, formula.qubits)

    def exponents(self, step: int) -> list[Any]:
        return self.method.formula(self.design).exponents(self.design.steps, step)

    def ideal_step(self, step: int) -> np.ndarray:
        states = np.eye(2**self.segment.model.qubits)
        phase = references.identity_phase(self.segment.model, step, self.design.steps)
        return phase * references.multiplied(self.operators, self.exponents(step), states)

    def step_layer(
        self, step: int, stand_ins: dict[Bloq, np.ndarray], bound: float = 0.0
    ) -> CheckResult:
        circuit = self.method.step(self.design, step)
        found = applied(circuit, identity_for(circuit), stand_ins, self.standing_in, "sparse")
        against, expected = "the product of exponentials", self.ideal_step(step)
        return CheckResult.of("step", against, found, expected, [step], bound)

    def product(self, name: str, bound: float = 0.0) -> CheckResult:
        ideal = references.in_turn(map(self.ideal_step, self.every))
        return CheckResult.of(
            name, "the product of exponentials", self.whole, ideal, self.every, bound
        )


class QubitisedChecks(RotationChecks):
    """Each exponential has an oracle and phase factors of its own, unless all strings commute."""

    standing_in = "exponentials"

    @staticmethod
    def toy_options(options: "Options") -> list[dict[str, Any]]:
        """Order 4 is the lowest in which the order of the exponentials and the moments matter."""
        return [{"order": 4, "prepare": "rotations"}]

    def seconds(self) -> float:
        if not self.design.degree:
            return super().seconds()
        is_exact, entries = self.method.oracle_choice == "exact", 4.0**self.segment.model.qubits
        return self.design.steps * sum(
            effort.oracle_seconds(each.generator.oracle, is_exact)
            + effort.reflection_seconds(each.generator, each.degree + 2)
            + effort.PER_REGROUPED_AMPLITUDE * 16 * (each.degree + 2) * entries
            for each in self.method.exponentials(self.design, None)
        )

    def layers(self) -> Iterator[CheckResult]:
        if not self.design.degree:
            yield from super().layers()
            return
        error, middle = self.segment.error, self.design.steps // 2
        yield worst(layer for step in self.every for layer in self._oracle_layers(step))
        first = self.exponentials[middle][0]
        yield ancillas.oracle_squared(first.generator.oracle, middle)

        blocks = {
            each: self._block(each, each) for j in self.sampled for each in self.exponentials[j]
        }
        yield worst(
            self._signal_layer(each, blocks[each], step)
            for step in self.sampled
            for each in self.exponentials[step]
        )
        bound = self.method.bare_step(self.design, 0).epsilon + error.quadrature
        yield worst(self.step_layer(step, blocks, bound) for step in self.sampled)
        within = ancillas.counter_distance(self.method.bare_step(self.design, 0), type(first))
        yield from self.leaks(first, type(first.generator), within)
        yield self.product("product of steps", error.quadrature + error.oracle + error.polynomial)

    def stand_ins(self) -> dict[Bloq, np.ndarray]:
        every = [each for step in self.exponentials for each in step]
        return {self.as_used(each): self._block(self.as_used(each), each) for each in every}

    @cached_property
    def exponentials(self) -> list[list[Any]]:
        steps = self.every if self.design.degree else ()
        return [self.method.exponentials(self.design, step) for step in steps]

    @cached_property
    def _generators(self) -> dict[Bloq, np.ndarray]:
        distinct = dict.fromkeys(each.generator for step in self.exponentials for each in step)
        return {
            each: oracle_blocks(each.oracle)[0][0]
            for each in progress(distinct, "Simulating the oracles")
        }

    def _block(self, circuit: Bloq, exponential: Any) -> np.ndarray:
        generator = exponential.generator
        return substituted_blocks(circuit, {generator: self._generators[generator][None]})[0]

    def _oracle_layers(self, step: int) -> Iterator[CheckResult]:
        for each, exponent in zip(self.exponentials[step], self.exponents(step), strict=True):
            found = Measured(each.generator.alpha * self._generators[each.generator])
            expected = references.exponent_matrix(self.operators, exponent) @ identity_for(each)
            bound = each.generator.epsilon + self.segment.error.quadrature
            yield CheckResult.of("HAM-T", "the exponent", found, expected, [step], bound)

    def _signal_layer(self, exponential: Any, block: np.ndarray, step: int) -> CheckResult:
        generator, bound = exponential.generator, exponential.polynomial_error
        expected = scipy.linalg.expm(-1j * generator.alpha * self._generators[generator])
        found = Measured(block, "measured HAM-T for its circuit")
        return CheckResult.of(
            "signal processing", "the exponential", found, expected, [step], bound
        )

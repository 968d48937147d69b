"""The checks of a step that is exponentials of constant Pauli sums in turn."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import scipy.linalg
from qualtran import Bloq

from bloqs.evolution.exponential import Exponential
from magnus_ft.analysis.reference.operator_sum import OperatorSum
from magnus_ft.analysis.schedules.formula import Exponent
from magnus_ft.simulation import ancillas, references, run_time
from magnus_ft.simulation.check_result import CheckResult, Measured, stood_in, worst
from magnus_ft.simulation.checks.base import Checks
from magnus_ft.simulation.checks.protocols import ToyRequest
from magnus_ft.simulation.stand_ins import applied, identity_for, oracle_blocks, substituted_blocks
from magnus_ft.support.progress import progress


class RotationChecks(Checks):
    """Each exponential is rotations, so the circuit equals its schedule."""

    @staticmethod
    def toy_options(options: ToyRequest) -> list[dict[str, object]]:
        return [{}] if options.order else [{"order": 2}, {"order": 4}]

    def seconds(self) -> float:
        return super().seconds() * (1 + len(self.sampled) / self.design.steps)

    def layers(self) -> Iterator[CheckResult]:
        """Neighbouring steps may share an exponential, so their product is checked too."""
        yield worst([*(self.step_check(step, {}) for step in self.sampled), self.product("step")])

    @cached_property
    def operators(self) -> OperatorSum:
        """The matrices of the operators that the exponents weigh."""
        formula = self.method.formula(self.design)
        return OperatorSum(formula.operators, formula.qubits)

    def exponents(self, step: int) -> list[Exponent]:
        """The exponents of `step`, in the order in which they act."""
        return self.method.formula(self.design).exponents(
            self.design.mesh or self.design.steps, step
        )

    def ideal_step(self, step: int) -> np.ndarray:
        """The product of the exact exponentials of `step`, with the phase of the identity term."""
        states = np.eye(2**self.segment.model.qubits)
        phase = references.identity_phase(self.segment.model, *self.method.span(self.design, step))
        return phase * references.multiplied(self.operators, self.exponents(step), states)

    def step_check(
        self, step: int, stand_ins: dict[Bloq, np.ndarray], bound: float = 0.0
    ) -> CheckResult:
        """Holds `step`, run with `stand_ins`, to within `bound` of its exact exponentials."""
        circuit = self.method.step(self.design, step)
        found = applied(circuit, identity_for(circuit), stand_ins, self.standing_in, "sparse")
        against, expected = "the product of exponentials", self.ideal_step(step)
        return CheckResult.of("step", against, found, expected, [step], bound)

    def product(self, name: str, bound: float = 0.0) -> CheckResult:
        """The check called `name` that the segment is within `bound` of its exact exponentials."""
        ideal = references.in_turn(map(self.ideal_step, self.every))
        return CheckResult.of(
            name, "the product of exponentials", self.whole, ideal, self.every, bound
        )


class QubitisedChecks(RotationChecks):
    """Each exponential has an oracle and phase factors of its own, unless all strings commute."""

    standing_in = "exponentials"

    @staticmethod
    def toy_options(options: ToyRequest) -> list[dict[str, object]]:
        """Order 4 is the lowest in which the order of the exponentials and the moments matter."""
        return [{"order": 4, "prepare": "rotations"}]

    def seconds(self) -> float:
        if not self.design.degree:
            return super().seconds()
        is_exact, entries = self.method.oracle_choice == "exact", 4.0**self.segment.model.qubits
        return self.design.steps * sum(
            run_time.oracle_seconds(each.generator.oracle, is_exact)
            + run_time.reflection_seconds(each.generator, each.degree + 2)
            + run_time.PER_REGROUPED_AMPLITUDE * 16 * (each.degree + 2) * entries
            for each in self.method.exponentials(self.design, None)
        )

    def layers(self) -> Iterator[CheckResult]:
        if not self.design.degree:
            yield from super().layers()
            return
        error, middle = self.segment.error, self.design.steps // 2
        yield worst(check for step in self.every for check in self._oracle_checks(step))
        first = self.exponentials[middle][0]
        yield ancillas.oracle_squared(first.generator.oracle, middle)

        blocks = {
            each: self._block(each, each) for j in self.sampled for each in self.exponentials[j]
        }
        yield worst(
            self._signal_check(each, blocks[each], step)
            for step in self.sampled
            for each in self.exponentials[step]
        )
        bound = self.method.bare_step(self.design, 0).epsilon + error.quadrature
        yield worst(self.step_check(step, blocks, bound) for step in self.sampled)
        within = ancillas.counter_distance(self.method.bare_step(self.design, 0), type(first))
        yield from self.leaks(first, type(first.generator), within)
        yield self.product("product of steps", error.quadrature + error.oracle + error.polynomial)

    def stand_ins(self) -> dict[Bloq, np.ndarray]:
        every = [each for step in self.exponentials for each in step]
        return {self.as_used(each): self._block(self.as_used(each), each) for each in every}

    @cached_property
    def exponentials(self) -> list[list[Exponential]]:
        """For each step, the circuits of its exponentials."""
        steps = self.every if self.design.degree else ()
        return [self.method.exponentials(self.design, step) for step in steps]

    @cached_property
    def _generators(self) -> dict[Bloq, np.ndarray]:
        distinct = dict.fromkeys(each.generator for step in self.exponentials for each in step)
        return {
            each: oracle_blocks(each.oracle)[0][0]
            for each in progress(distinct, "Simulating the oracles")
        }

    def _block(self, circuit: Bloq, exponential: Exponential) -> np.ndarray:
        generator = exponential.generator
        return substituted_blocks(circuit, {generator: self._generators[generator][None]})[0]

    def _oracle_checks(self, step: int) -> Iterator[CheckResult]:
        for each, exponent in zip(self.exponentials[step], self.exponents(step), strict=True):
            found = Measured(each.generator.alpha * self._generators[each.generator])
            expected = references.exponent_matrix(self.operators, exponent) @ identity_for(each)
            bound = each.generator.epsilon + self.segment.error.quadrature
            yield CheckResult.of("HAM-T", "the exponent", found, expected, [step], bound)

    def _signal_check(self, exponential: Exponential, block: np.ndarray, step: int) -> CheckResult:
        generator, bound = exponential.generator, exponential.polynomial_error
        expected = scipy.linalg.expm(-1j * generator.alpha * self._generators[generator])
        found = Measured(block, stood_in("HAM-T"))
        return CheckResult.of(
            "signal processing", "the exponential", found, expected, [step], bound
        )

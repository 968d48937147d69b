"""The blocks of a plan's circuits: from gates where that is quick, and otherwise by layers."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import attrs
import cirq
import numpy as np

from bloqs.baselines.dyson import DysonSeries, DysonStep
from bloqs.framework import width
from bloqs.framework.to_cirq import operations, register_qubits
from bloqs.magnus.paper import PaperGenerator
from magnus_ft.costs.rollup import tally
from magnus_ft.planning.plan import Plan
from magnus_ft.progress import progress
from magnus_ft.simulation import effort
from magnus_ft.simulation.blocks import SimulatorName, apply_block, choose_simulator
from magnus_ft.simulation.recording import (
    has_measured_coefficient,
    recorded_weights,
    sum_of_products,
)
from magnus_ft.simulation.stand_ins import (
    MOST_AMPLITUDES,
    Call,
    replaced,
    selected_blocks,
    substituted_blocks,
    with_calls,
)

GATES = "gates"


class Measured(NamedTuple):
    """What a simulation gave, and how it ran."""

    value: np.ndarray
    how: str
    simulator: SimulatorName = "sparse"


class Measurement:
    """Every block here comes from simulating the plan's Bloqs; none from the Hamiltonian.

    Attributes:
        sampled: A first, a middle and a last step.
    """

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.sampled = sorted({0, plan.steps // 2, plan.steps - 1})
        self._weights: dict[Any, list[np.ndarray]] = {}
        self._blocks: dict[tuple[Any, ...], Measured] = {}

    @cached_property
    def steps(self) -> list[Any]:
        """Each step's circuit, without the phase of the identity term."""
        plan = self.plan
        steps = progress(range(plan.steps), "Building steps")
        return [plan.builder.bare_step(plan.design, step) for step in steps]

    @cached_property
    def encodings(self) -> list[Any]:
        return [effort.encoding_of(step) for step in self.steps]

    @cached_property
    def oracles(self) -> tuple[np.ndarray, float]:
        """The block of HAM-T by step and grid point, and the most that it changed the time by."""
        found = {}
        for oracle in progress(dict.fromkeys(e.oracle for e in self.encodings), "Simulating HAM-T"):
            qubits, spread = register_qubits(oracle), effort.oracle_spread(oracle)
            found[oracle] = selected_blocks(
                operations(oracle),
                qubits.get("time", []),
                qubits["system"],
                2**self.plan.design.time_bitsize,
                spread,
            )
        blocks, moved = zip(*(found[each.oracle] for each in self.encodings), strict=True)
        return np.array(blocks), max(moved)

    def unlike_steps(self) -> int:
        """How many steps differ from the first in more than their oracle."""
        first, oracle = self.steps[0], self.encodings[0].oracle

        def with_first_oracle(step: Any) -> Any:
            if isinstance(step, DysonStep):
                return attrs.evolve(step, oracle=oracle)
            return attrs.evolve(step, generator=attrs.evolve(step.generator, oracle=oracle))

        return sum(with_first_oracle(step) != first for step in self.steps)

    def weights(self, encoding: Any) -> list[np.ndarray]:
        if encoding not in self._weights:
            self._weights[encoding] = recorded_weights(encoding)
        return self._weights[encoding]

    def sampled_encodings(self, encodings: Sequence[Any]) -> Measured:
        """The blocks of a term, a generator or a series, given its circuit on each sampled step."""
        key = tuple(encodings)
        if key not in self._blocks:
            first = encodings[0]
            self._blocks[key] = self._quickly_from_gates(encodings) or Measured(
                self._from_oracles(first, self.sampled), _what_stands_in(first)
            )
        return self._blocks[key]

    def sampled_steps(self) -> Measured:
        stand_in = "series" if isinstance(self.encodings[0], DysonSeries) else "generator"
        return self._quickly_from_gates([self.steps[step] for step in self.sampled]) or Measured(
            self._step_blocks[self.sampled], f"measured {stand_in} for its circuit"
        )

    def evolved(self, states: np.ndarray, seconds_for_gates: float) -> Measured:
        """The block of the whole evolution times the columns of `states`."""
        bloq, columns = self.plan.bloq, states.shape[1]
        simulator: SimulatorName = "sparse"
        if self.plan.points is None or effort.gate_seconds(bloq, columns) <= seconds_for_gates:
            gates, how = list(operations(bloq)), GATES
            simulator = choose_simulator(width(bloq), tally(bloq).gates, columns)
        else:
            blocks = dict(zip(self.steps, self._step_blocks, strict=True))

            def stand_in(call: Call) -> list[cirq.Operation]:
                return [call.apply(blocks[call.bloq][None], call.registers["system"])]

            gates = replaced(with_calls(bloq, [type(self.steps[0])]), stand_in)
            how = "measured steps for their circuits"
        return Measured(_applied(gates, bloq, states, simulator), how, simulator)

    @cached_property
    def _step_blocks(self) -> np.ndarray:
        first = self.encodings[0]
        blocks = self._from_oracles(first, range(self.plan.steps))
        return substituted_blocks(self.steps[0], {first: blocks})

    def _from_oracles(self, encoding: Any, steps: Sequence[int]) -> np.ndarray:
        """Steps differ only in their oracles, so `encoding` gives the other gates of them all."""
        if isinstance(encoding, PaperGenerator):
            terms = {term: self._from_oracles(term, steps) for term in encoding.terms}
            return substituted_blocks(encoding, terms)
        weights, oracles = self.weights(encoding), self.oracles[0]
        return np.array([sum_of_products(weights, oracles[step]) for step in steps])

    def _quickly_from_gates(self, bloqs: Sequence[Any]) -> Measured | None:
        if len(bloqs) * effort.gate_seconds(bloqs[0]) > effort.SECONDS_FOR_GATES:
            return None
        return Measured(np.array([block_from_gates(bloq) for bloq in bloqs]), GATES)

    def of_order(self, order: int) -> list[Any]:
        """On each sampled step, the paper's term of this order, or the generator up to it."""
        generators = [self.encodings[step] for step in self.sampled]
        if isinstance(generators[0], PaperGenerator):
            return [generator.terms[order - 1] for generator in generators]
        return [attrs.evolve(generator, order=order) for generator in generators]


def block_from_gates(bloq: Any) -> np.ndarray:
    return _applied(list(operations(bloq)), bloq, np.eye(2**bloq.system_bitsize), "sparse")


def _applied(
    gates: list[cirq.Operation], bloq: Any, states: np.ndarray, simulator: SimulatorName
) -> np.ndarray:
    system = register_qubits(bloq)["system"]
    return apply_block(gates, system, states, simulator=simulator, max_amplitudes=MOST_AMPLITUDES)


def _what_stands_in(encoding: Any) -> str:
    if isinstance(encoding, PaperGenerator):
        return "measured terms for their circuits"
    if has_measured_coefficient(encoding):
        return "measured HAM-T and coefficient for their circuits"
    return "measured HAM-T for its circuit"

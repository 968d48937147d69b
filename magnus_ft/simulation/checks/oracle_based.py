"""The checks of a step that calls one encoding, which is a sum of products of HAM-T."""

import abc
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cache, cached_property
from typing import ClassVar, Generic, TypeVar

import attrs
import numpy as np
from qualtran import Bloq

from bloqs.baselines.dyson import DysonSeries
from bloqs.framework import BlockEncodingRoutine
from bloqs.magnus.generator import MagnusEncoding
from bloqs.oracles.interface import HamT
from bloqs.primitives.permutations import FactorialProduct
from magnus_ft.analysis.reference.dense import dense_model
from magnus_ft.costs.rollup import tally
from magnus_ft.simulation import ancillas, references, run_time
from magnus_ft.simulation.check_result import CheckResult, Measured, stood_in
from magnus_ft.simulation.checks.base import Checks
from magnus_ft.simulation.checks.protocols import ToyRequest
from magnus_ft.simulation.recording import (
    has_measured_coefficient,
    recorded_weights,
    sum_of_products,
    wiring_faults,
)
from magnus_ft.simulation.stand_ins import block_from_gates, oracle_blocks, substituted_blocks
from magnus_ft.support.progress import progress

Step = TypeVar("Step", bound=BlockEncodingRoutine)
Encoding = TypeVar("Encoding", bound=MagnusEncoding | DysonSeries)

_GRIDS = (4, 16, 64, 256)


class OracleChecks(Checks, abc.ABC, Generic[Step, Encoding]):
    """HAM-T is simulated on every step, and the gates around it once for all steps."""

    # The attribute of a step that holds its encoding.
    encoding: ClassVar[str]

    # How often the simulator regroups the state for each call of the encoding.
    regroupings: ClassVar[int]

    @staticmethod
    def toy_options(options: ToyRequest) -> list[dict[str, object]]:
        return [{"points": points} for points in ([options.points] if options.points else _GRIDS)]

    @abc.abstractmethod
    def series_checks(self) -> Iterator[CheckResult]:
        """The checks of the pieces around HAM-T, up to one step."""

    @abc.abstractmethod
    def ideal_step(self, increments: np.ndarray) -> np.ndarray:
        """What a step aims at, given the `increments` -i H dt on its grid."""

    @abc.abstractmethod
    def series_error(self) -> float:
        """The bound on the distance of all the steps from that, with an exact oracle."""

    @abc.abstractmethod
    def with_oracle(self, step: Step, oracle: HamT) -> Step:
        """The same `step`, but calling another `oracle`."""

    def oracle_callers(self, encoding: Encoding) -> Sequence[Encoding]:
        """The circuits in `encoding` that call HAM-T themselves."""
        return [encoding]

    def seconds(self) -> float:
        step, design = self.method.bare_step(self.design, 0), self.design
        encoding, entries = getattr(step, self.encoding), 4.0**self.segment.model.qubits
        calls = tally(step).queries // tally(encoding).queries
        products = run_time.amplitudes(design.order * design.time_bitsize) * entries
        each_step = (
            run_time.oracle_seconds(encoding.oracle, self.method.oracle_choice == "exact")
            + 2e-9 * products
            + run_time.PER_REGROUPED_AMPLITUDE * calls * self.regroupings * entries
        )
        once = sum(map(_recording_seconds, self.oracle_callers(encoding)))
        return once + run_time.reflection_seconds(encoding, calls) + design.steps * each_step

    def layers(self) -> Iterator[CheckResult]:
        first, (blocks, moved) = self.encodings[0], self.oracles
        alpha, model = float(first.oracle.alpha), self.segment.model
        on_grid = [self.hamiltonian_on_grid(step) for step in self.every]
        bound = max(each.oracle.epsilon for each in self.encodings) / alpha
        against, expected = "H(t) / alpha on the grid", np.array(on_grid) / alpha
        oracle = CheckResult.of("HAM-T", against, Measured(blocks), expected, self.every, bound)
        yield attrs.evolve(oracle, distance=oracle.distance + moved)
        yield from self.series_checks()
        yield from self._wiring()
        yield from self.leaks(self.steps[0], type(first))
        ideal = references.in_turn(self.ideal_step(self.increments(each)) for each in on_grid)
        ideal = dense_model(model).frame_evolution(np.array(model.time)) @ ideal
        ideal *= references.identity_phase(model, Fraction(0), Fraction(model.time))
        against = "the discretised evolution"
        bound = self.segment.error.oracle + self.series_error()
        yield CheckResult.of("product of steps", against, self.whole, ideal, self.every, bound)

    def _wiring(self) -> Iterator[CheckResult]:
        first, callers = self.steps[0], self.oracle_callers(self.encodings[0])
        unlike = sum(self.with_oracle(step, callers[0].oracle) != first for step in self.steps)
        yield CheckResult(
            name="wiring",
            against="only HAM-T touches the system",
            distance=sum(map(wiring_faults, callers)) + unlike,
            how="a count of misplaced gates",
            simulator="none",
            steps=self.every,
        )
        quick = [each for each in callers if _recording_seconds(each) < self.patience / 2]
        if quick and self.controls_encoding():
            yield CheckResult(
                name="control",
                against="the block if on, identity if off",
                distance=max(ancillas.control_distance(each, self.weights(each)) for each in quick),
                how="gates, with HAM-T only noting its time",
                steps=(0,),
            )

    def controls_encoding(self) -> bool:
        """Whether the circuit calls its `oracle_callers` under a control."""
        return True

    def stand_ins(self) -> dict[Bloq, np.ndarray]:
        blocks = self._step_blocks(self.as_used(self.steps[0]))
        return dict(zip(map(self.as_used, self.steps), blocks, strict=True))

    def hamiltonian_on_grid(self, step: int) -> np.ndarray:
        """H at each grid point of `step`, in the interaction picture and without the identity."""
        grid = self.method.source.grid(self.design.steps, self.design.points, step)
        return dense_model(self.segment.model).hamiltonian(grid.times)

    def increments(self, samples: np.ndarray) -> np.ndarray:
        """-i H dt for each cell of the grid, from the `samples` of H."""
        return -1j * self.segment.model.time / (self.design.steps * self.design.points) * samples

    @property
    def measured_increments(self) -> np.ndarray:
        """Those that HAM-T gave on the sampled steps."""
        alpha = float(self.encodings[0].oracle.alpha)
        return self.increments(alpha * self.oracles[0][self.sampled])

    @cached_property
    def steps(self) -> list[Step]:
        """Each step's circuit, without the phase of the identity term."""
        return [
            self.method.bare_step(self.design, j) for j in progress(self.every, "Building steps")
        ]

    @cached_property
    def encodings(self) -> list[Encoding]:
        """The generator or the series of each step."""
        return [getattr(step, self.encoding) for step in self.steps]

    @cached_property
    def oracles(self) -> tuple[np.ndarray, float]:
        """The block of HAM-T by step and grid point, and the most that it changed the time by."""
        distinct = dict.fromkeys(each.oracle for each in self.encodings)
        found = {each: oracle_blocks(each) for each in progress(distinct, "Simulating HAM-T")}
        blocks, moved = zip(*(found[each.oracle] for each in self.encodings), strict=True)
        return np.array(blocks), max(moved)

    @cached_property
    def weights(self) -> Callable[[Bloq], list[np.ndarray]]:
        """`recorded_weights`, remembered for each circuit."""
        return cache(recorded_weights)

    def measured(self, encodings: Sequence[Encoding], how: str = "HAM-T") -> Measured:
        """The blocks of `encodings`, one for each sampled step. `how` names what may stand in."""
        return self._quickly_from_gates(encodings) or Measured(
            self.from_oracles(encodings[0], self.sampled), stood_in(how)
        )

    def measured_steps(self) -> Measured:
        """The blocks of the sampled steps."""
        return self._quickly_from_gates([self.steps[step] for step in self.sampled]) or Measured(
            self._step_blocks(self.steps[0])[self.sampled],
            stood_in(f"the {self.encoding}"),
        )

    def from_oracles(self, encoding: Encoding, steps: Sequence[int]) -> np.ndarray:
        """The blocks on `steps`, which differ from `encoding` only in their oracles."""
        weights, oracles = self.weights(encoding), self.oracles[0]
        return np.array([sum_of_products(weights, oracles[step]) for step in steps])

    @cached_property
    def _step_blocks(self) -> Callable[[Bloq], np.ndarray]:
        """From the circuit of step 0, the blocks of every step."""
        first = self.encodings[0]
        blocks = {first: self.from_oracles(first, self.every)}
        return cache(lambda step: substituted_blocks(step, blocks))

    def _quickly_from_gates(self, bloqs: Sequence[Bloq]) -> Measured | None:
        if len(bloqs) * run_time.gate_seconds(bloqs[0]) > self.patience:
            return None
        return Measured(np.array([block_from_gates(bloq) for bloq in bloqs]))


def _recording_seconds(encoding: MagnusEncoding | DysonSeries) -> float:
    qubits = encoding.ancilla_bitsize - encoding.order * encoding.oracle.ancilla_bitsize
    if has_measured_coefficient(encoding):
        qubits -= FactorialProduct(encoding.order).product_bitsize + 1
    return 8 * run_time.PER_REGROUPED_AMPLITUDE * run_time.amplitudes(qubits)

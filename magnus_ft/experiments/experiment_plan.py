"""One way to carry out a whole experiment, and what it costs."""

from collections.abc import Callable
from decimal import ROUND_FLOOR, Context
from functools import cache
from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from magnus_ft.costs.physical import PhysicalCost, physical_cost
from magnus_ft.costs.rollup import Cost
from magnus_ft.experiments.batch import Batch, Measurements
from magnus_ft.experiments.evolved import Evolved
from magnus_ft.experiments.experiment import PROVED, Experiment
from magnus_ft.planning.plans.plan import Plan

# By default, logical faults may add this share of the accuracy, or of the chance to miss it.
_SHARE_FOR_FAULTS = 0.1


class MachineTime(NamedTuple):
    """An experiment on one surface-code machine, which does its runs one after another.

    Attributes:
        physical_qubits: For the run that needs the most.
        total_time: Of all runs, in seconds.
        longest_run_time: In seconds.
        failure_budget: The accepted chance of a logical fault in one run.
        meets_budget: Whether every run keeps to that.
    """

    physical_qubits: int
    total_time: float
    longest_run_time: float
    failure_budget: float
    meets_budget: bool


@attrs.frozen(kw_only=True, eq=False)
class ExperimentPlan:
    """The circuits of an experiment, for one kind of evidence and one readout.

    Attributes:
        experiment: What was asked.
        evidence: What `bias` rests on: `proved`, `simulated` or `extrapolated`. It is `uncertified`
            in place of `proved` if a Python function in H could only be sampled.
        readout: `sampling`, or `amplitude` for amplitude estimation.
        bias: How far the circuits' own error may move any estimate.
        statistical_error: How far chance may move one, except with a probability of one minus the
            confidence.
        evolutions: How each time is reached.
        batches: Every circuit that is run, with the number of its runs.
    """

    experiment: Experiment = attrs.field(repr=False)
    evidence: str
    readout: str
    bias: float
    statistical_error: float
    evolutions: tuple[Evolved, ...] = attrs.field(repr=False)
    batches: tuple[Batch, ...] = attrs.field(repr=False)

    @property
    def is_proved(self) -> bool:
        """Whether the accuracy and the confidence are guaranteed."""
        return self.evidence == PROVED

    @property
    def plans(self) -> tuple[Plan | None, ...]:
        """The plan for each time, with None for the start."""
        return tuple(each.plan for each in self.evolutions)

    @property
    def runs(self) -> int:
        """The number of runs in the whole experiment."""
        return sum(batch.repetitions for batch in self.batches)

    @property
    def t_count(self) -> int:
        """The T gates of all runs."""
        return sum(batch.repetitions * batch.cost.t_count for batch in self.batches)

    @property
    def deepest_t_count(self) -> int:
        """The T gates of the largest single run."""
        return max(batch.cost.t_count for batch in self.batches)

    @property
    def qubits(self) -> int:
        """The logical qubits of the widest run."""
        return max(batch.cost.qubits for batch in self.batches)

    @property
    def last_batch(self) -> Batch:
        """The batch with the deepest run to the last time."""
        return max(self.batches, key=lambda batch: (batch.time, batch.cost.t_count))

    def estimates(self, measure: Callable[[Batch], Measurements]) -> NDArray[np.float64]:
        """Carry out the experiment, on a simulator or a machine.

        Args:
            measure: Runs a batch's circuit as often as it says, and returns what was measured.

        Returns:
            The estimate of each observable, with a row for each time.
        """
        times = [each.time for each in self.evolutions]
        constants = [each.operator.identity_weight for each in self.experiment.observables]
        found = np.tile(constants, (len(times), 1))
        for batch in self.batches:
            for observable, part in batch.estimates(measure(batch)).items():
                found[times.index(batch.time), observable] += part
        return found

    def machine_time(self, **machine: float) -> MachineTime:
        """The whole experiment on the surface code.

        Args:
            machine: The keywords of `physical_cost`. By default `failure_budget` is so small that
                logical faults add a tenth of the accuracy to sampling, or a tenth of the chance of
                missing it to amplitude estimation.
        """
        machine = {"failure_budget": self._failure_budget(), **machine}

        @cache
        def physical(cost: Cost) -> PhysicalCost:
            return physical_cost(cost, (), **machine)

        runs = [(physical(batch.cost), batch.repetitions) for batch in self.batches]
        return MachineTime(
            physical_qubits=max(run.physical_qubits for run, _ in runs),
            total_time=sum(run.run_time * repetitions for run, repetitions in runs),
            longest_run_time=max(run.run_time for run, _ in runs),
            failure_budget=machine["failure_budget"],
            meets_budget=all(run.meets_budget for run, _ in runs),
        )

    def _failure_budget(self) -> float:
        asked = self.experiment
        if self.readout == "sampling":
            tolerable = min(1.0, asked.accuracy / (2 * asked.largest_half_width))
        else:
            tolerable = (1 - asked.confidence) / self.batches[0].repetitions
        budget = _SHARE_FOR_FAULTS * tolerable * (1 + 1e-12)
        return float(Context(prec=2, rounding=ROUND_FLOOR).create_decimal(budget))

    def describe_run(self) -> dict[str, Any]:
        """All that is needed to score the circuit of `last_batch`, as JSON."""
        batch, observables = self.last_batch, self.experiment.observables
        scoring = [
            {
                **rule,
                "constant": (each := observables[rule["observable"]]).operator.identity_weight,
                "is_whole": self.readout == "amplitude" or len(each.groups) == 1,
            }
            for rule in batch.scoring()
        ]
        registers = {"system_qubits": list(batch.qubits), "measured": list(batch.measured)}
        return {**batch.to_dict(), **registers, "scoring": scoring}

    def totals(self) -> dict[str, int]:
        """The counts for the whole experiment, under their names in JSON."""
        names = ("runs", "t_count", "deepest_t_count", "qubits")
        return {name: getattr(self, name) for name in names}

    def to_dict(self) -> dict[str, Any]:
        """Its entry in the command line's JSON."""
        names = ("evidence", "readout", "bias", "statistical_error")
        return {
            **{name: getattr(self, name) for name in names},
            **self.totals(),
            "plans": [self._plan_entry(each) for each in self.evolutions],
            "batches": [batch.to_dict() for batch in self.batches],
        }

    def _plan_entry(self, evolved: Evolved) -> dict[str, Any] | None:
        if evolved.plan is None:
            return None
        origin = self.experiment.problem.start
        return {
            **evolved.plan.to_dict(),
            "segments": [segment.to_dict(origin) for segment in evolved.plan.segments],
            "cone_bias": evolved.cone_bias,
            "time": evolved.time,
            "evidence": self.evidence,
            "evolved_qubits": list(evolved.qubits),
            "error_by_size": [each._asdict() for each in evolved.by_size],
        }

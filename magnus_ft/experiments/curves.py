"""The observables of a small experiment over time, from its circuits and from an ODE solver."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from magnus_ft.display import notation
from magnus_ft.display.table import Column, Table
from magnus_ft.experiments.calibration import Instance, exact_curves, schedule_curves
from magnus_ft.experiments.evidence import instance_of
from magnus_ft.experiments.evolved import Evolved
from magnus_ft.experiments.experiment import Experiment
from magnus_ft.experiments.experiment_plan import ExperimentPlan
from magnus_ft.experiments.observables import renumbered
from magnus_ft.planning.plans.plan import Plan
from magnus_ft.simulation.run_time import gate_seconds
from magnus_ft.support.progress import progress
from magnus_ft.verification.run import run
from magnus_ft.verification.schedule_check import has_schedule

Means = NDArray[np.float64]

# For all times together. A longer circuit is run as its schedule, if it has one.
_SECONDS_FOR_GATES = 10.0

_POINTS_IN_A_CURVE = 120

# A part of the initial state with less weight than this is rounding.
_NEGLIGIBLE = 1e-24


@attrs.frozen(eq=False)
class Curves:
    """The means that an experiment estimates, with no statistical error.

    Attributes:
        plan: The experiment's circuits.
        circuit: The mean that they give each observable, with a row for each time.
        solver: The same from an ODE solver.
        how: For each time, `gates`, or what was simulated in their place.
    """

    plan: ExperimentPlan = attrs.field(repr=False)
    circuit: Means
    solver: Means
    how: tuple[str, ...]

    @property
    def largest_difference(self) -> float:
        """Between the circuit and the solver, over all times and observables."""
        return float(np.abs(self.circuit - self.solver).max())

    @cached_property
    def solver_curve(self) -> tuple[Means, Means]:
        """Many times up to the last, and the solver's means at each, for a plot."""
        asked = self.plan.experiment
        times = np.linspace(asked.problem.start, asked.times[-1], _POINTS_IN_A_CURVE + 1)
        return times, exact_curves(instance_of(asked, "its own size"), times.tolist())

    def table(self) -> Table:
        """A row for each time and observable."""
        asked = self.plan.experiment
        rows = list(np.ndindex(self.circuit.shape))
        return Table(
            "The mean of each observable",
            [
                Column("time", [asked.times[time] for time, _ in rows], "{:.6g}".format),
                Column("observable", [asked.observables[each].short_name for _, each in rows]),
                Column("circuit", [self.circuit[row] for row in rows], "{:.6g}".format),
                Column("ODE solver", [self.solver[row] for row in rows], "{:.6g}".format),
                Column(
                    "difference",
                    [abs(self.circuit[row] - self.solver[row]) for row in rows],
                    notation.scientific,
                ),
            ],
            [
                f"The largest difference is {notation.scientific(self.largest_difference)}, and "
                f"the {self.plan.evidence} bias is {notation.upper_bound(self.plan.bias)}.",
                f"Simulated from: {'; '.join(dict.fromkeys(self.how))}. Rotations were exact, and "
                "no run was sampled.",
            ],
        )

    def to_dict(self) -> dict[str, Any]:
        """The JSON of `magnus-ft run`."""
        asked = self.plan.experiment
        return {
            "format": 1,
            "times": list(asked.times),
            "observables": [each.name for each in asked.observables],
            "circuit": self.circuit.tolist(),
            "solver": self.solver.tolist(),
            "how": list(self.how),
            "largest_difference": self.largest_difference,
            "experiment": self.plan.to_dict(),
        }


def curves(plan: ExperimentPlan) -> Curves:
    """Simulate the evolutions of an experiment, and solve its ODE.

    Args:
        plan: One of the `experiments` that `magnus_ft.experiment` returns.

    Returns:
        The mean of each observable at each time, both ways.

    Raises:
        InputError: If the experiment is too large to simulate.
    """
    asked = plan.experiment
    whole = instance_of(asked, "its own size")
    solver = exact_curves(whole, asked.times)
    circuit, how = solver.copy(), []
    for row, evolved in enumerate(progress(plan.evolutions, "Simulating each time")):
        if evolved.plan is None:
            how.append("the initial state")
            continue
        circuit[row] = 0
        for weight, part in _mixture(whole, evolved, evolved.plan):
            means, way = _means(evolved.plan, part, asked)
            circuit[row] += weight * means
        how.append(way)
    return Curves(plan, circuit, solver, tuple(how))


def _mixture(whole: Instance, evolved: Evolved, plan: Plan) -> Iterator[tuple[float, Instance]]:
    """The state of the evolved qubits, which may be entangled with others outside the cone."""
    count = whole.problem.qubits
    order = [*evolved.qubits, *sorted(set(range(count)) - set(evolved.qubits))]
    matrix = whole.state.reshape([2] * count).transpose(order).reshape(2 ** len(evolved.qubits), -1)
    states, sizes, _ = np.linalg.svd(matrix, full_matrices=False)
    places = {qubit: place for place, qubit in enumerate(evolved.qubits)}
    operators = tuple(renumbered(each, places) for each in whole.observables)
    for state, weight in zip(states.T, sizes**2, strict=True):
        if weight > _NEGLIGIBLE:
            yield weight, Instance(plan.problem, state.copy(), operators, whole.label)


def _means(plan: Plan, instance: Instance, asked: Experiment) -> tuple[Means, str]:
    is_quick = gate_seconds(plan.bloq, 1) * len(asked.times) <= _SECONDS_FOR_GATES
    if has_schedule(plan) and not is_quick:
        return schedule_curves([plan], instance)[0], "the schedule's exact exponentials"
    outcome = run(plan, instance.state, instance.observables)
    means = np.array([outcome.expectations[each] for each in instance.observables])
    centres = np.array([each.centre for each in asked.observables])
    return centres + outcome.success_probability * (means - centres), outcome.how

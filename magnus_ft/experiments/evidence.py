"""The kinds of evidence for an evolution's bias, each of which plans the evolutions its own way."""

import abc
from collections.abc import Sequence

import attrs
import numpy as np

from magnus_ft.analysis.model import Model, model_of
from magnus_ft.errors import InputError
from magnus_ft.experiments.calibration import (
    Calibrated,
    Calibration,
    Instance,
    require_few_qubits,
)
from magnus_ft.experiments.evolved import ErrorAtSize, Evolved
from magnus_ft.experiments.experiment import EXTRAPOLATED, PROVED, Experiment
from magnus_ft.experiments.light_cone import MOST_STAGES, Cone, LightCone
from magnus_ft.experiments.observables import support
from magnus_ft.planning.methods.scheduled import ScheduledMethod
from magnus_ft.planning.options import BEST, Options
from magnus_ft.planning.planner import plan
from magnus_ft.planning.plans.plan import Plan
from magnus_ft.problem import PauliSum
from magnus_ft.support.progress import progress

# The most of the bias that a light cone may take. Its size grows only as the logarithm of that.
_FOR_THE_CONE = 0.2

# Stages that drop strings as the end nears must save this share of the work, to pay for their cuts.
_LEAST_SAVING = 0.25

# The share of the bias for the proved errors of a simulated schedule's gates.
_FOR_THE_GATES = 0.1

# Coarser plans than this are no cheaper, and the planner's estimates assume a small error.
_LARGEST_ERROR = 0.5

# The options that mean the same to one method by name as they do to `best`.
_FOR_ANY_METHOD = {"method", "minimize", "clifford_cost", "max_qubits", "segments", "synthesis"}


class Evidence(abc.ABC):
    """Plans the evolutions of an experiment to a bias, and says what that bias rests on.

    Args:
        experiment: What is asked.
    """

    def __init__(self, experiment: Experiment) -> None:
        self.experiment = experiment

    @property
    @abc.abstractmethod
    def name(self) -> str:
        """The word that labels every figure that rests on it."""

    @abc.abstractmethod
    def _evolved(self, time: float, bias: float) -> Evolved: ...

    def evolutions(self, times: Sequence[float], bias: float) -> list[Evolved]:
        """For each of the `times`, a plan that moves no mean by more than `bias`, synthesised."""
        asked = self.experiment
        at_the_start = Evolved(
            time=asked.problem.start,
            plan=None,
            qubits=tuple(sorted(support(each.operator for each in asked.observables))),
            biases=[0.0] * len(asked.observables),
        )
        # Reading an observable may have rounded its weights.
        rounding = max(each.operator.rounding for each in asked.observables)
        # The last time costs most, so it goes first and has the say in any choice that is shared.
        found = [
            at_the_start if time == at_the_start.time else self._evolved(time, bias - rounding)
            for time in progress(times[::-1], f"Planning with {self.name} evidence")
        ][::-1]
        return [attrs.evolve(each, biases=[b + rounding for b in each.biases]) for each in found]

    def _from_norm(self, error: float) -> np.ndarray:
        """The biases from an error in norm, by equation 2 of docs/theory/experiment-bounds.md."""
        return np.array([2 * each.half_width * error for each in self.experiment.observables])

    def _to_norm(self, bias: float) -> float:
        return min(float(bias) / (2 * self.experiment.largest_half_width), _LARGEST_ERROR)


class ProvedEvidence(Evidence):
    """The planner's bound in operator norm, on the light cone if that is smaller than H."""

    def __init__(self, experiment: Experiment) -> None:
        super().__init__(experiment)
        self._light_cones: dict[Model, LightCone] = {}
        self._found: dict[tuple[float, float], Evolved] = {}
        self._options = experiment.options

    @property
    def name(self) -> str:
        error = self._to_norm(self.experiment.accuracy)
        return PROVED if model_of(self.experiment.problem, error).certified else "uncertified"

    def _evolved(self, time: float, bias: float) -> Evolved:
        if (time, bias) not in self._found:
            self._found[time, bias] = evolved = self._planned(time, bias)
            self._keep_to_the_method_of(evolved.plan)
        return self._found[time, bias]

    def _keep_to_the_method_of(self, found: Plan | None) -> None:
        """A method with a schedule that has beaten all others is not compared with them again."""
        is_open = self._options["method"] == BEST and self._options.keys() <= _FOR_ANY_METHOD
        if is_open and found and isinstance(found.builder, ScheduledMethod):
            method = found.construction or found.method
            self._options = {"segments": "auto", **self._options, "method": method}

    def _planned(self, time: float, bias: float) -> Evolved:
        problem = self.experiment.problem.until(time)
        model = model_of(problem, self._to_norm(bias))
        options, cone = self._options, self._cone(model, _FOR_THE_CONE * bias)
        if cone is None:
            found = plan(problem, error=self._to_norm(bias), **options)
            return self._within(time, found, tuple(range(problem.qubits)), self._from_norm(0.0))
        before = cone.bias + self._from_norm(model.input_error)
        options = {"segments": "auto", **options} if cone.stages > 1 else options
        found = plan(cone.problem, error=self._to_norm(bias - before.max()), **options)
        if not model.certified:
            # The cone holds the fit of the user's function, and does not know that it is one.
            doubted = attrs.evolve(found.model, certified=False, caveats=model.caveats)
            found = attrs.evolve(found, model=doubted)
        return self._within(time, found, cone.qubits, before)

    def _within(
        self, time: float, found: Plan, qubits: tuple[int, ...], before: np.ndarray
    ) -> Evolved:
        """A plan for a problem that has already moved each mean by up to `before`."""
        if not found.meets_error:
            raise InputError(
                f"The bias needs an evolution to within {found.target:.2g}, but the nearest plan, "
                f"the {found.summary.name}, reaches {found.error.total:.2g}. Allow a larger bias, "
                "or leave the order and the method to the planner."
            )
        biases = before + self._from_norm(found.error.total - found.error.synthesis)
        return Evolved(
            time=time,
            plan=found,
            qubits=qubits,
            biases=biases.tolist(),
            cone_bias=float(before.max()),
        )

    def _cone(self, model: Model, bias: float) -> Cone | None:
        """None if H is not Pauli strings to the planner, as with an oracle of the user's."""
        has_strings = all(isinstance(term.operator, PauliSum) for term in model.terms)
        if not has_strings or callable(self.experiment.options.get("oracle")):
            return None
        if self._from_norm(model.input_error).max() > bias:
            return None
        if model not in self._light_cones:
            self._light_cones[model] = LightCone(model, self.experiment.observables)
        light_cone = self._light_cones[model]
        whole = light_cone.within(bias)
        if whole is None or self.experiment.options.get("segments", "auto") != "auto":
            return whole
        staged = light_cone.within(bias, MOST_STAGES)
        return staged if staged and staged.work < (1 - _LEAST_SAVING) * whole.work else whole


class CalibratedEvidence(Evidence):
    """Steps that are chosen by simulating the schedule. The errors of its gates stay proved.

    Args:
        experiment: What is asked.
        name: `simulated`, at the experiment's own size, or `extrapolated`, from its small sizes.

    Raises:
        InputError: If that cannot be done, such as for a size too large to simulate.
    """

    def __init__(self, experiment: Experiment, name: str) -> None:
        super().__init__(experiment)
        self._name = name
        self._found: dict[float, Calibrated] = {}
        sizes = {"its own size": experiment}
        if name == EXTRAPOLATED:
            sizes = {label: experiment.at_size(label) for label in experiment.small_problems}
        self._times = [time for time in experiment.times if time > experiment.problem.start]
        self._calibration = Calibration(
            experiment.problem,
            tuple(each.operator for each in experiment.observables),
            [instance_of(each, label) for label, each in sizes.items()],
            self._times,
            Options.of(experiment.options),
            extrapolate=name == EXTRAPOLATED,
        )

    @property
    def name(self) -> str:
        return self._name

    def _evolved(self, time: float, bias: float) -> Evolved:
        if bias not in self._found:
            for_gates = self._to_norm(_FOR_THE_GATES * bias)
            tolerances = bias - self._from_norm(for_gates)
            self._found[bias] = self._calibration.plans(tolerances.tolist(), for_gates)
        found, index = self._found[bias], self._times.index(time)
        chosen = found.plans[index]
        assert chosen is not None
        error = chosen.error
        gates = error.quadrature + error.oracle + error.polynomial
        return Evolved(
            time=time,
            plan=chosen,
            qubits=tuple(range(self.experiment.problem.qubits)),
            biases=(found.errors[index] + self._from_norm(gates)).tolist(),
            variances=found.variances[index].tolist(),
            by_size=tuple(
                ErrorAtSize(size.label, size.qubits, float(size.errors[index].max()))
                for size in found.by_size
            ),
        )


def instance_of(experiment: Experiment, label: str) -> Instance:
    """`experiment` as a state vector and operators, under a `label` for its size.

    Raises:
        InputError: If it is too large to simulate.
    """
    require_few_qubits(experiment.problem, "The problem", "Use a smaller size")
    operators = tuple(each.operator for each in experiment.observables)
    return Instance(experiment.problem, experiment.state.vector(), operators, label)

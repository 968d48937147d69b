"""The errors of schedules on one instance: found when first needed, and then remembered."""

import math
from collections.abc import Sequence
from typing import NamedTuple, cast

import numpy as np

from magnus_ft.analysis.model import Model
from magnus_ft.analysis.schedules.formula import Factor, factors
from magnus_ft.experiments.calibration.instance import Instance
from magnus_ft.experiments.calibration.matching import Summands, matched_layers
from magnus_ft.experiments.calibration.reference import reference_for
from magnus_ft.experiments.calibration.schedule_run import states_by_step
from magnus_ft.planning.methods.scheduled import ScheduledMethod, Variant
from magnus_ft.support.progress import progress


class _Run(NamedTuple):
    """The largest errors of a run so far, and the last variances if it went on to its end."""

    errors: np.ndarray
    variances: np.ndarray | None


class Trials:
    """Runs of schedules on one `instance`, against its exact evolution up to the user's `times`.

    Attributes:
        accuracy: Of that evolution, in widths of each observable.
        reference: The evolution.
    """

    def __init__(self, instance: Instance, times: Sequence[float], accuracy: float) -> None:
        self.instance, self.accuracy = instance, accuracy
        self.reference = reference_for(instance, times, accuracy)
        self._models: dict[float, Model] = {}
        self._schedules: dict[object, tuple[tuple[Summands, ...], tuple[Factor, ...]]] = {}
        self._runs: dict[object, _Run] = {}

    def errors(
        self,
        time: float,
        method: ScheduledMethod,
        variant: Variant,
        steps: int,
        limits: np.ndarray | float = math.inf,
    ) -> np.ndarray:
        """For each observable, the largest error at the end of any step, in its widths.

        It includes the `accuracy` of the reference.

        Args:
            time: The user's t at which the schedule ends.
            method, variant, steps: The schedule, for the real problem up to that time.
            limits: The run stops once an error is above its limit, and gives the errors so far.
        """
        key = method, variant, steps
        known = self._runs.get(key)
        if known and (known.variances is not None or (known.errors > limits).any()):
            return known.errors
        model, (layers, sequence) = self._model(time), self._schedule(time, method, variant)
        expected = self.reference.curves(np.linspace(0, model.time, steps + 1)[1:])
        found = states_by_step(self.instance, model, layers, sequence, steps)
        label = f"{self.instance.label}, t = {time:g}, {variant.scheme}"
        errors, done = np.zeros(len(self.instance.widths)), 0
        for vector, true in zip(progress(found, label, steps), expected, strict=True):
            error = self.instance.in_widths(self.instance.means(vector) - true) + self.accuracy
            errors, done = np.maximum(errors, error), done + 1
            if (errors > limits).any():
                break
        self._runs[key] = _Run(errors, self.instance.variances(vector) if done == steps else None)
        return errors

    def variances(
        self, time: float, method: ScheduledMethod, variant: Variant, steps: int
    ) -> np.ndarray:
        """Of the observables at the user's `time`, after `steps` of a `method`'s `variant`."""
        self.errors(time, method, variant, steps)
        return cast(np.ndarray, self._runs[method, variant, steps].variances)

    def matches(self, time: float, method: ScheduledMethod, variant: Variant) -> bool:
        """Whether it fills every layer that `variant` of `method` has, up to the user's `time`."""
        return all(self._schedule(time, method, variant)[0])

    def _model(self, time: float) -> Model:
        if time not in self._models:
            self._models[time] = self.instance.model_until(time)
        return self._models[time]

    def _schedule(
        self, time: float, method: ScheduledMethod, variant: Variant
    ) -> tuple[tuple[Summands, ...], tuple[Factor, ...]]:
        if (method, variant) not in self._schedules:
            real = method.formula(variant)
            layers = matched_layers(real, type(method)(self._model(time)).formula(variant))
            is_alike = len(layers) == len(real.layers)
            sequence = real.factors if is_alike else factors(real.scheme, len(layers))
            self._schedules[method, variant] = layers, sequence
        return self._schedules[method, variant]

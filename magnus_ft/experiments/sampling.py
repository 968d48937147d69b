"""Readout by sampling, in many short runs.

Equation numbers refer to docs/theory/experiment-bounds.md.
"""

import math
from collections.abc import Iterator, Sequence

import attrs

from bloqs.experiments.sampling import BasisChange, SamplingRun
from magnus_ft.costs.rollup import tally
from magnus_ft.experiments.batch import SamplingBatch
from magnus_ft.experiments.evolved import Evolved
from magnus_ft.experiments.experiment import Experiment
from magnus_ft.experiments.experiment_plan import ExperimentPlan
from magnus_ft.experiments.observables import Observable, renumbered, settings

# A simulated variance is raised by this factor before it is relied on.
_VARIANCE_MARGIN = 1.25


def by_sampling(
    experiment: Experiment, evidence: str, evolutions: Sequence[Evolved], state_error: float
) -> ExperimentPlan:
    """The runs that measure every observable at the times of the `evolutions`.

    Args:
        experiment: What is asked.
        evidence: What the biases of the evolutions rest on.
        evolutions: One for each time.
        state_error: What synthesising the initial state's rotations may add, in operator norm.
    """
    bias = max(_bias(experiment, evolved, state_error) for evolved in evolutions)
    error = experiment.statistical_error(bias)
    batches = (_batches(experiment, each, state_error, bias, error) for each in evolutions)
    return ExperimentPlan(
        experiment=experiment,
        evidence=evidence,
        readout="sampling",
        bias=bias,
        statistical_error=error,
        evolutions=tuple(evolutions),
        batches=tuple(batch for each in batches for batch in each),
    )


def _bias(experiment: Experiment, evolved: Evolved, state_error: float) -> float:
    """Equation 2, with the synthesis of every rotation in a run."""
    synthesis = tally(evolved.circuit(experiment.state, state_error)[0]).synthesis_error
    pairs = zip(experiment.observables, evolved.biases, strict=True)
    return max(bias + 2 * each.half_width * synthesis for each, bias in pairs)


def _batches(
    experiment: Experiment, evolved: Evolved, state_error: float, bias: float, error: float
) -> Iterator[SamplingBatch]:
    state, places = evolved.circuit(experiment.state, state_error)
    variances = evolved.variances or [math.inf] * len(experiment.observables)
    totals = [
        _runs(observable, variance, bias, error, experiment.confidence)
        for observable, variance in zip(experiment.observables, variances, strict=True)
    ]
    for setting in settings(experiment.observables):
        # An observable's runs are shared between its groups in proportion to their widths.
        runs = max(
            totals[number] * group.half_width / experiment.observables[number].half_width
            for number, group in setting.items()
        )
        groups = {
            number: attrs.evolve(group, operator=renumbered(group.operator, places))
            for number, group in setting.items()
        }
        strings = {string for group in groups.values() for string, _ in group.operator.terms}
        yield SamplingBatch(
            time=evolved.time,
            bloq=SamplingRun(state, BasisChange(tuple(sorted(strings)), len(places))),
            repetitions=math.ceil(runs),
            qubits=tuple(places),
            synthesis=experiment.synthesis,
            groups=groups,
        )


def _runs(
    observable: Observable, variance: float, bias: float, error: float, confidence: float
) -> float:
    """Hoeffding's bound, equation 6, or Bernstein's with a simulated variance, equation 7."""
    width = observable.half_width
    spread = width**2
    if len(observable.groups) == 1:
        spread = min(spread, _VARIANCE_MARGIN * variance + 2 * width * (bias + error / 3))
    return 2 * spread * math.log(2 / (1 - confidence)) / error**2

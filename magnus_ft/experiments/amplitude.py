"""Readout by amplitude estimation, in a few long runs.

docs/theory/experiment-bounds.md has the proof.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TypeVar

import attrs
from scipy.special import betaincinv

from bloqs.experiments.amplitude_estimation import (
    AmplitudeEstimation,
    ObservableReflection,
    Window,
)
from bloqs.experiments.states import EvolvedState
from magnus_ft.costs.rollup import tally
from magnus_ft.costs.synthesis import COST_MODELS, CostModel
from magnus_ft.errors import InputError
from magnus_ft.experiments.batch import AmplitudeBatch
from magnus_ft.experiments.evolved import Evolved
from magnus_ft.experiments.experiment import Experiment
from magnus_ft.experiments.experiment_plan import ExperimentPlan
from magnus_ft.experiments.observables import Observable, renumbered
from magnus_ft.experiments.window import LEAST_FAILURE, shortest_window
from magnus_ft.planning.plans.plan import Plan
from magnus_ft.planning.plans.segment import Segment

# Shares of the chance that a run fails. The last three go to synthesising rotations.
_FOR_THE_WINDOW, _FOR_THE_EVOLUTION, _FOR_THE_STATE, _FOR_THE_READOUT = 0.85, 0.12, 0.015, 0.015

_Part = TypeVar("_Part", Plan, Segment)


def by_amplitude_estimation(
    experiment: Experiment, evidence: str, evolutions: Sequence[Evolved], state_error: float
) -> ExperimentPlan:
    """A run for each observable at the time of each of the `evolutions`, or a few runs.

    The error of synthesis adds up over the calls in a run. So it is charged to the confidence and
    not to the bias, and the rotations are made finer than for sampling.

    Args:
        experiment: What is asked.
        evidence: What the biases of the evolutions rest on.
        evolutions: One for each time.
        state_error: The most that synthesising the initial state's rotations may add to one call.

    Raises:
        InputError: If the rotations in a Bloq of the user's are too coarse for so many calls.
    """
    bias = max(max(each.biases) for each in evolutions)
    error = experiment.statistical_error(bias)
    repetitions, failure = _repetitions(1 - experiment.confidence)
    windows = [
        shortest_window(error / each.operator.without_identity().norm, _FOR_THE_WINDOW * failure)
        for each in experiment.observables
    ]
    for_each_call = failure / max(window.length for window in windows)
    state_error = min(state_error, _FOR_THE_STATE * for_each_call)
    finer = [_with_finer_rotations(each, _FOR_THE_EVOLUTION * for_each_call) for each in evolutions]

    def batches(evolved: Evolved) -> Iterator[AmplitudeBatch]:
        state, places = evolved.circuit(experiment.state, state_error)
        for number, observable in enumerate(experiment.observables):
            with_precision = partial(_circuit, state, observable, places, windows[number])
            yield AmplitudeBatch(
                time=evolved.time,
                bloq=_within(failure, with_precision, COST_MODELS[experiment.synthesis]),
                repetitions=repetitions,
                qubits=tuple(places),
                synthesis=experiment.synthesis,
                observable=number,
            )

    return ExperimentPlan(
        experiment=experiment,
        evidence=evidence,
        readout="amplitude",
        bias=bias,
        statistical_error=error,
        evolutions=tuple(finer),
        batches=tuple(batch for each in finer for batch in batches(each)),
    )


def _repetitions(failure: float) -> tuple[int, float]:
    """The fewest runs whose median fails at most so often, and how often one of them may fail.

    >>> [_repetitions(failure)[0] for failure in (0.05, 1e-4, 1e-9)]
    [1, 3, 7]
    """
    for majority in itertools.count(1):
        each = float(betaincinv(majority, majority, failure)) * (1 - 1e-9)
        if _FOR_THE_WINDOW * each >= LEAST_FAILURE:
            break
    return 2 * majority - 1, each


def _circuit(
    state: EvolvedState, observable: Observable, places: dict[int, int], window: Window, eps: float
) -> AmplitudeEstimation:
    strings = renumbered(observable.operator.without_identity(), places)
    failure_score = (observable.centre - observable.operator.identity_weight) / strings.norm
    sizes = state.system_bitsize, state.ancilla_bitsize
    reflection = ObservableReflection(strings.terms, failure_score, *sizes, eps)
    return AmplitudeEstimation(state, reflection, window, eps)


def _within(
    failure: float, with_precision: Callable[[float], AmplitudeEstimation], prices: CostModel
) -> AmplitudeEstimation:
    """The run whose own rotations take their share of `failure`."""
    # No other rotation has the precision 1, so that counts these.
    own_rotations = tally(with_precision(1.0)).precisions[1.0]
    run = with_precision(prices.finest_at_same_cost(_FOR_THE_READOUT * failure / own_rotations))
    if (synthesis := tally(run).synthesis_error) > (allowed := (1 - _FOR_THE_WINDOW) * failure):
        raise InputError(
            f"Amplitude estimation calls the circuit {run.window.length - 1:,} times, over which "
            f"the rotations of your own Bloq add up to an error of {synthesis:.1e}, and the "
            f"confidence allows {allowed:.1e}. Give them a smaller eps, or read out by sampling."
        )
    return run


def _with_finer_rotations(evolved: Evolved, synthesis: float) -> Evolved:
    plan = evolved.plan
    if plan is None or plan.error.synthesis <= synthesis:
        return evolved
    factor, prices = synthesis / plan.error.synthesis, plan.cost_model

    def finer(part: _Part) -> _Part:
        eps = prices.finest_at_same_cost(factor * part.design.rotation_error)
        part = attrs.evolve(part, design=attrs.evolve(part.design, rotation_error=eps))
        error = attrs.evolve(part.error, synthesis=tally(part.evolution).synthesis_error)
        return attrs.evolve(part, error=error)

    refined = attrs.evolve(plan, parts=tuple(map(finer, plan.parts)))
    return attrs.evolve(evolved, plan=finer(refined))

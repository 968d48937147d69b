"""The split of the accuracy between bias and statistics that gives the least total."""

import math
from collections.abc import Callable, Sequence

from magnus_ft.errors import InputError
from magnus_ft.experiments.evidence import Evidence
from magnus_ft.experiments.evolved import Evolved
from magnus_ft.experiments.experiment import Experiment
from magnus_ft.experiments.experiment_plan import ExperimentPlan

Readout = Callable[[Experiment, str, Sequence[Evolved], float], ExperimentPlan]

# The bias as a share of the accuracy. If a run costs bias^-g, sampling is cheapest at g / (g + 2)
# and amplitude estimation at g / (g + 1). Both totals are flat there, so steps of two lose little.
_SHARES = (0.015, 0.03, 0.06, 0.12, 0.24, 0.48)
_FIRST = _SHARES.index(0.12)

# Every time is planned again for another share, which a smaller gain is not worth.
_LEAST_GAIN = 1.015

# The share of the bias for synthesising the rotations of a product state, if it has any.
_FOR_THE_STATE = 0.02


def cheapest_split(evidence: Evidence, readout: Readout) -> ExperimentPlan:
    """The experiment of `evidence` by one `readout`, at the bias that suits its last time best."""
    experiment = evidence.experiment
    totals: dict[int, float] = {}

    def total(rung: int) -> float:
        if rung not in totals:
            bias = _SHARES[rung] * experiment.accuracy
            try:
                totals[rung] = with_bias(evidence, readout, bias, experiment.times[-1:]).t_count
            except InputError:
                totals[rung] = math.inf
        return totals[rung]

    best = _FIRST
    for move in (-1, 1):
        while 0 <= best + move < len(_SHARES) and (
            total(best + move) * _LEAST_GAIN < total(best) or (move > 0 and total(best) == math.inf)
        ):
            best += move
        if best != _FIRST:
            break
    return with_bias(evidence, readout, _SHARES[best] * experiment.accuracy, experiment.times)


def with_bias(
    evidence: Evidence, readout: Readout, bias: float, times: Sequence[float]
) -> ExperimentPlan:
    """The experiment of `evidence` by one `readout`, at the `times` and with at most this `bias`.

    Raises:
        InputError: If no circuit has so small a bias.
    """
    experiment = evidence.experiment
    sensitivity = 2 * experiment.largest_half_width
    state_error = _FOR_THE_STATE * bias / sensitivity
    for_the_state = sensitivity * experiment.state.synthesis_error(state_error)
    if for_the_state > bias / 2:
        raise InputError(
            f"The rotations in the state's Bloq may move a mean by {for_the_state:.2g}, over half "
            f"of the bias of {bias:.2g}. Give them a smaller eps."
        )
    evolutions = evidence.evolutions(times, (bias - for_the_state) * (1 - 1e-9))
    return readout(experiment, evidence.name, evolutions, state_error)

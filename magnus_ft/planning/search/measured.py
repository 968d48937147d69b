"""Planning on the measured truncation error of a small system."""

from collections.abc import Callable

import attrs

from magnus_ft.analysis.reference.dense import dense_model, measured_truncation
from magnus_ft.errors import InputError
from magnus_ft.planning.methods.base import SteppedMethod
from magnus_ft.planning.options import Options
from magnus_ft.planning.search.candidate import Candidate, by_rank
from magnus_ft.planning.search.step_count import Search

MOST_QUBITS = 8

# In multiply-adds, with a floor for each step's overhead: about a minute.
_MOST_WORK = 4e11
_ROUNDS = 6

# The ODE solver's own accuracy, for each unit of alpha T.
_NOISE = 1e-13


def cheapest_measured(method: SteppedMethod, options: Options, order: int) -> Candidate | None:
    """The cheapest circuit of a Magnus `method` and `order` for `options`, by its measured error.

    Each measurement takes time in proportion to L. So the search runs on a power law fitted
    to the last measurement, and every design that it returns is then measured in its turn.

    Returns:
        None if its steps are too many to propagate.

    Raises:
        InputError: If the system has too many qubits for dense matrices.
    """
    model = method.model
    if model.qubits > MOST_QUBITS:
        raise InputError(
            f"The measured bound propagates dense matrices, and {model.qubits} qubits are past its "
            f"limit of {MOST_QUBITS}. Use the certified bound."
        )
    work_per_step = (16 * order + order**3 / 2) * (8**model.qubits + 1e5)
    most_steps = int(_MOST_WORK / work_per_step) - len(dense_model(model).cuts)

    def certified(steps: int) -> float:
        return method.truncation(options, order, steps)

    def measured(steps: int) -> float:
        error = measured_truncation(model, order, steps) + _NOISE * (1 + model.enclosed.peak())
        return min(error, certified(steps))

    def at(steps: int) -> Candidate:
        search = Search(method, attrs.evolve(options, steps=steps), order, measured)
        return search.cheapest()._replace(is_measured=True)

    if options.steps:
        return at(options.steps) if options.steps <= most_steps else None
    steps = min(Search(method, options, order).cheapest().steps, most_steps)
    found: dict[int, Candidate] = {}
    while 0 < steps <= most_steps and steps not in found and len(found) < _ROUNDS:
        found[steps] = at(steps)
        scaled = _scaled(certified, order, steps, measured(steps))
        steps = Search(method, options, order, scaled).cheapest().steps
    best = min(found.values(), key=by_rank, default=None)
    return best if best and best.rank.as_asked else None


def _scaled(
    certified: Callable[[int], float], order: int, steps: int, error: float
) -> Callable[[int], float]:
    """A guess at the error near `steps`. Orders 1, 2 and 3 converge as h^2, h^4 and h^4."""
    power = order + 2 - order % 2
    return lambda other: min(certified(other), 1.01 * error * (steps / other) ** power)

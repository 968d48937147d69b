"""The true expectation values, from SciPy's Runge-Kutta solver on a state vector."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import scipy.integrate

from magnus_ft.experiments.calibration.instance import Instance
from magnus_ft.simulation.state_vector.pauli_action import PauliAction, real_form
from magnus_ft.support.progress import progress

# The error that the solver allows itself in one step, in the norm of the state.
_STEP_ERROR = 1e-9


def exact_curves(instance: Instance, times: Sequence[float]) -> np.ndarray:
    """The true expectation values of `instance` at the user's `times`, as [time, observable].

    Raises:
        InputError: If the instance is too large or too fast to simulate, or lacks a time.

    >>> from magnus_ft import PauliSum, Problem
    >>> flip = Problem([("pi*t", "X0")], time=1)
    >>> instance = Instance(flip, np.array([1, 0]), (PauliSum.parse("Z0"),), "one spin")
    >>> exact_curves(instance, [0, 1]).round(6).tolist()
    [[1.0], [-1.0]]
    """
    instance.require_simulable(times)
    action, vector = PauliAction(instance.operators, instance.qubits), real_form(instance.state)
    stops, cuts = [time - instance.problem.start for time in times], instance.cuts_for(times)
    # SciPy holds the root mean square of the entries of an error to its tolerance.
    tolerances = {"rtol": 3e-14, "atol": _STEP_ERROR / math.sqrt(len(vector))}
    means = {0.0: instance.means(vector)}
    for span in progress(pairwise(cuts), f"Solving {instance.label}", len(cuts) - 1):

        def derivative(time: float, at: np.ndarray, span: tuple[float, float] = span) -> np.ndarray:
            return action.derivative(at, instance.weights(np.array(time), *span))

        solver = scipy.integrate.DOP853(derivative, span[0], vector, span[1], **tolerances)
        while solver.status == "running":
            solver.step()
        vector = solver.y
        if span[1] in stops:
            means[span[1]] = instance.means(vector)
    return np.array([means[stop] for stop in stops])

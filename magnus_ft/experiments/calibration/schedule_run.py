"""A schedule on a state vector."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np
from numpy.polynomial import Legendre, Polynomial, legendre

from magnus_ft.analysis.model import Model
from magnus_ft.analysis.reference.dense import resolving_cuts
from magnus_ft.analysis.schedules.formula import Factor
from magnus_ft.analysis.schedules.kernels import Kernel
from magnus_ft.experiments.calibration.instance import Instance
from magnus_ft.experiments.calibration.matching import Summands
from magnus_ft.planning.plans.plan import Plan
from magnus_ft.planning.plans.schedule import Schedule
from magnus_ft.problem import Coefficient
from magnus_ft.simulation.state_vector.pauli_action import action_of, real_form
from magnus_ft.support.progress import progress

_NODES, _WEIGHTS = legendre.leggauss(12)


def schedule_curves(plans: Sequence[Plan], instance: Instance) -> np.ndarray:
    """The expectation values after the schedule of each of the `plans`, as [plan, observable].

    The plans act on the qubits of `instance`, which gives the state and the observables. The
    exponentials are those that `export` writes.

    Raises:
        InputError: If the instance is too large to simulate, or a plan has no schedule.
    """
    instance.require_simulable()
    means = []
    for schedule in map(Schedule.of, plans):
        vector = real_form(instance.state)
        for exponent in progress(schedule.exponents(), "Running the schedule", schedule.length):
            operators = tuple(schedule.operators[member] for member, _ in exponent)
            angles = np.array([float(angle) for _, angle in exponent])
            action_of(operators, instance.problem.qubits).exponentiate(vector, angles)
        means.append(instance.means(vector))
    return np.array(means)


def states_by_step(
    instance: Instance,
    model: Model,
    layers: Sequence[Summands],
    factors: Sequence[Factor],
    steps: int,
) -> Iterator[np.ndarray]:
    """The state after each step of a schedule, in `real_form`. It is one array, changed in place.

    Args:
        instance: It gives the first state.
        model: Its Hamiltonian, over the time that the schedule covers.
        layers: That Hamiltonian in layers.
        factors: The exponentials of one step.
        steps: The number of equal steps.
    """
    acting = [each for each in factors if layers[each.layer]]
    actions = [action_of(tuple(o for _, o in layer), model.qubits) for layer in layers]
    integrals = _Integrals(model, steps, [each.kernel for each in acting])
    angles = [
        np.transpose([integrals.angles(coefficient, kernel) for coefficient, _ in layers[layer]])
        for layer, kernel in acting
    ]
    vector = real_form(instance.state)
    for step in range(steps):
        for factor, own in zip(acting, angles, strict=True):
            actions[factor.layer].exponentiate(vector, own[step])
        yield vector


class _Integrals:
    """The angles of all steps at once, in doubles. A plan's own are exact, but far slower to find.

    Time is counted in steps, and cut into panels at every knot and at both ends of every kernel.
    """

    def __init__(self, model: Model, steps: int, kernels: Sequence[Kernel]) -> None:
        self._starts, self._length = np.arange(steps), model.time / steps
        ends = [float(end) for kernel in kernels for end in (kernel.start, kernel.stop)]
        inner = np.add.outer(self._starts, np.unique([0.0, 1.0, *ends]))
        self._edges = np.union1d(inner, _cuts(model) / self._length)
        radii, centres = np.diff(self._edges) / 2, (self._edges[1:] + self._edges[:-1]) / 2
        self._times = centres[:, None] + radii[:, None] * _NODES
        powers = np.arange(max(len(kernel.weights) for kernel in kernels))[:, None, None]
        in_step = self._times - np.floor(centres)[:, None]
        self._rule = in_step**powers * (self._length * radii[:, None] * _WEIGHTS)
        self._running: dict[Coefficient, np.ndarray] = {}

    def angles(self, coefficient: Coefficient, kernel: Kernel) -> np.ndarray:
        """For each step, the integral of `coefficient` times `kernel`."""
        if coefficient not in self._running:
            panels = (self._rule * coefficient(self._times * self._length)).sum(axis=2)
            self._running[coefficient] = np.pad(panels.cumsum(axis=1), ((0, 0), (1, 0)))
        start, stop = (self._edges.searchsorted(self._starts + float(end)) for end in kernel[:2])
        powers = _powers(kernel)
        running = self._running[coefficient][: len(powers)]
        return powers @ (running[:, stop] - running[:, start])


@lru_cache(maxsize=64)
def _cuts(model: Model) -> np.ndarray:
    return resolving_cuts(model.enclosed)


@lru_cache(maxsize=1024)
def _powers(kernel: Kernel) -> np.ndarray:
    """The kernel as a polynomial in the fraction of the step."""
    weights = [(2 * n + 1) * float(weight) for n, weight in enumerate(kernel.weights)]
    if len(weights) == 1:
        return np.array(weights)
    return (
        Legendre(weights, [float(kernel.start), float(kernel.stop)]).convert(kind=Polynomial).coef
    )

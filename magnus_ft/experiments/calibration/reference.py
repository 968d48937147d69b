"""The curves that a schedule is compared with, at every time along the way.

A Runge-Kutta solver would take five times as long on 20 qubits. This is a splitting of order 6,
refined until two meshes agree. It shares no layer, angle or step with the schedules that it judges:
it groups the problem's own strings, and reads the problem's own coefficients at single times.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import scipy.interpolate

from bloqs.pauli_strings import commuting_sets
from magnus_ft.analysis.enclosures.taylor_pieces import natural_cuts
from magnus_ft.analysis.schedules.schemes import scheme_named
from magnus_ft.experiments.calibration.extrapolation import NoFigure
from magnus_ft.experiments.calibration.instance import Instance
from magnus_ft.problem import PauliSum
from magnus_ft.simulation.state_vector.pauli_action import PauliAction, is_diagonal, real_form
from magnus_ft.support.progress import progress

_SWEEP_TIMES = np.array(scheme_named("BlanesMoan6").sweep_times, float)

# Each piece of the coarsest mesh is cut into so many steps. No mesh holds all of the one before.
_REFINEMENTS = (2, 3, 5, 8, 13, 21, 34, 55, 89, 144, 233)

# In one such piece, the strings on the busiest qubit turn by about this many radians.
_TURN = 4.0

_SPLINE_DEGREE = 7


class Reference(NamedTuple):
    """What the observables of an instance do.

    Attributes:
        curves: Their expectation values, as a function of the time since the start.
        means, variances: Their values at the times asked for, indexed [time, observable].
    """

    curves: scipy.interpolate.BSpline
    means: np.ndarray
    variances: np.ndarray


def reference_for(instance: Instance, times: Sequence[float], accuracy: float) -> Reference:
    """Follow `instance` up to the last of the user's `times`, to an `accuracy` in widths.

    The values on one mesh are compared with the spline through those on the next. That tests the
    splitting and the interpolation at once.

    Raises:
        NoFigure: If no two meshes agree.
    """
    layers, stops = _layers(instance), [time - instance.problem.start for time in times]
    cuts = _coarsest_mesh(instance, instance.cuts_for(times))
    knots = natural_cuts(instance.model.enclosed.cells)
    coarser = None
    for refinement in _REFINEMENTS:
        mesh = np.append(np.linspace(cuts[:-1], cuts[1:], refinement, False).T, cuts[-1])
        means, variances = [], {}
        for time, vector in zip(mesh, _states(instance, layers, mesh), strict=True):
            means.append(instance.means(vector))
            if time in stops:
                variances[time] = instance.variances(vector)
        curves = _spline(mesh, np.array(means), knots)
        if coarser and (instance.in_widths(curves(coarser[0]) - coarser[1]) <= accuracy).all():
            return Reference(curves, curves(stops), np.array([variances[each] for each in stops]))
        coarser = mesh, means
    raise NoFigure(
        f"The evolution of {instance.label} could not be simulated to {accuracy:.0e} of an "
        "observable's width. Allow a larger bias, or use proved evidence."
    )


def _layers(instance: Instance) -> list[PauliAction]:
    """Commuting strings, with the two largest sets at the ends, where they act half as often."""
    strings = sorted({string for each in instance.operators for string, _ in each.terms})
    flipping = [string for string in strings if not is_diagonal(string)]
    sets = [{flipping[i] for i in each} for each in commuting_sets([[s] for s in flipping])]
    sets = [*sorted(sets, key=len, reverse=True), set(strings) - set(flipping)]
    parts = (
        [PauliSum(tuple(t for t in each.terms if t[0] in chosen)) for each in instance.operators]
        for chosen in [*sets[:1], *sets[2:], *sets[1:2]]
    )
    return [PauliAction(operators, instance.qubits) for operators in parts]


def _coarsest_mesh(instance: Instance, cuts: np.ndarray) -> np.ndarray:
    by_qubit = np.zeros((len(instance.operators), instance.qubits))
    for number, operator in enumerate(instance.operators):
        for string, weight in operator.terms:
            by_qubit[number, [qubit for qubit, _ in string]] += abs(weight)
    pieces = [cuts[:1]]
    for left, right in pairwise(cuts):
        sizes = np.abs(instance.weights(np.linspace(left, right, 5), left, right))
        count = math.ceil((sizes @ by_qubit).max() * (right - left) / _TURN)
        pieces.append(np.linspace(left, right, max(count, 1) + 1)[1:])
    return np.concatenate(pieces)


def _states(
    instance: Instance, layers: Sequence[PauliAction], mesh: np.ndarray
) -> Iterator[np.ndarray]:
    """The state at each time of the `mesh`. It is one array, changed in place."""
    vector = real_form(instance.state)
    yield vector
    for left, right in progress(pairwise(mesh), f"Solving {instance.label}", len(mesh) - 1):
        # A forward sweep takes H at its start and a backward one at its end, as its adjoint must.
        times = left + (right - left) * _SWEEP_TIMES
        weights = np.repeat(instance.weights(times[::2], left, right), 2, axis=0)[1:-1]
        angles, last = np.diff(times)[:, None] * weights, np.zeros(weights.shape[1])
        for sweep, own in enumerate(angles):
            first, *others = layers[:: -1 if sweep % 2 else 1]
            # Each sweep leaves its last layer to the next, which starts with the same.
            first.exponentiate(vector, last + own)
            for layer in others[:-1]:
                layer.exponentiate(vector, own)
            last = own if others else 0 * own
        layers[0].exponentiate(vector, last)
        yield vector


def _spline(mesh: np.ndarray, means: np.ndarray, knots: np.ndarray) -> scipy.interpolate.BSpline:
    """A spline that may bend at those `knots` of H that have enough points on both sides."""
    ends = np.union1d(mesh.searchsorted(knots[knots < mesh[-1]]), [0, len(mesh) - 1])
    is_long = np.diff(ends) >= _SPLINE_DEGREE
    ends = ends[np.concatenate([[True], is_long[1:] & is_long[:-1], [True]])]
    degree = min(_SPLINE_DEGREE, len(mesh) - 1)
    pieces = [
        scipy.interpolate.make_interp_spline(mesh[a : b + 1], means[a : b + 1], degree)
        for a, b in pairwise(ends)
    ]
    breaks = np.concatenate([pieces[0].t, *(each.t[degree + 1 :] for each in pieces[1:])])
    return scipy.interpolate.BSpline(breaks, np.concatenate([each.c for each in pieces]), degree)

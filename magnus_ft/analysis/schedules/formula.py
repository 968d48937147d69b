"""A scheme applied to a Hamiltonian: the exponentials of each step, and their angles."""

import math
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import chain, pairwise
from typing import NamedTuple

import attrs
import numpy as np

from magnus_ft.analysis.enclosed_hamiltonian import EnclosedHamiltonian, enclosed_hamiltonian
from magnus_ft.analysis.enclosures.enclosure import ROUND_UP
from magnus_ft.analysis.enclosures.integral import legendre_moments
from magnus_ft.analysis.model import Model
from magnus_ft.analysis.schedules.kernels import Kernel
from magnus_ft.analysis.schedules.layers import layers_of
from magnus_ft.analysis.schedules.mesh import Mesh, Steps, mesh_of, span
from magnus_ft.analysis.schedules.schemes import Scheme
from magnus_ft.problem import Coefficient, Constant, Term
from magnus_ft.problem.operators.operator import Operator

Exponent = tuple[tuple[int, Fraction], ...]
"""Pairs of an operator's index and an angle. It stands for exp(-i sum of angle times operator)."""


class Factor(NamedTuple):
    """One exponential of a step: the operators of one `layer`, with angles set by a `kernel`."""

    layer: int
    kernel: Kernel = Kernel()


@attrs.frozen(cache_hash=True)
class Formula:
    """A step for H(t) = sum of `coefficients[g]`(t) `operators[g]`, repeated over [0, `time`].

    Attributes:
        scheme: The recipe for the step.
        layers: The indices of the operators in each layer. A commutator-free formula has one layer.
        exact: Whether H commutes with itself at all times, and one exponential holds all of it.
        qubits, coarseness: Those of the model.
    """

    scheme: Scheme
    operators: tuple[Operator, ...]
    coefficients: tuple[Coefficient, ...]
    layers: tuple[tuple[int, ...], ...]
    time: float
    qubits: int
    exact: bool
    coarseness: int

    @cached_property
    def enclosed(self) -> EnclosedHamiltonian:
        """Its operators with bounds on their coefficients."""
        terms = tuple(map(Term, self.coefficients, self.operators))
        return enclosed_hamiltonian(terms, self.time, self.qubits, self.coarseness)

    @cached_property
    def factors(self) -> tuple[Factor, ...]:
        """The exponentials of a step, in the order in which they act."""
        return (Factor(0),) if self.exact else factors(self.scheme, len(self.layers))

    @cached_property
    def members(self) -> tuple[tuple[int, ...], ...]:
        """The operators in each exponential of a step, in the order in which those act."""
        return tuple(self.layers[factor.layer] for factor in self.factors)

    @cached_property
    def layer_of(self) -> np.ndarray:
        """The number of each operator's layer."""
        numbers = {member: number for number, layer in enumerate(self.layers) for member in layer}
        return np.array([numbers[member] for member in range(len(self.operators))])

    @property
    def shares_ends(self) -> bool:
        """Whether a step's last exponential merges with the next one's first, by adding angles."""
        return len(self.layers) > 1 and self.factors[0].layer == self.factors[-1].layer

    def exponents(self, steps: Steps, step: int, first: int = 0) -> list[Exponent]:
        """The exponentials of step number `step` out of `steps`, in order from number `first`."""
        start, stop = span(steps, self.time, step)

        def angle(member: int, kernel: Kernel) -> Fraction:
            ends = (start + share * (stop - start) for share in (kernel.start, kernel.stop))
            count = len(kernel.weights)
            moments = legendre_moments(self.coefficients[member], *ends, self.time, count)
            return sum(map(Fraction.__mul__, kernel.weights, moments), Fraction(0))

        return [
            tuple((member, angle(member, kernel)) for member in self.layers[layer])
            for layer, kernel in self.factors[first:]
        ]

    def largest_norms(self, steps: Steps) -> list[float]:
        """For each exponential, a bound over all `steps` on the sum of |angle| times 1-norm."""
        mesh, sizes = mesh_of(steps, self.time), []
        bounds = [self._size_and_change(list(layer), mesh) for layer in self.layers]
        for layer, (start, stop, weights) in self.factors:
            # A higher moment sees only the change, and the mean of |P_n| is below (2n + 1)^-1/2.
            higher = sum(abs(each) * math.sqrt(2 * n + 1) for n, each in enumerate(weights) if n)
            peak, change = bounds[layer]
            largest = ((float(abs(weights[0])) * peak + higher * change / 2) * mesh.lengths).max()
            sizes.append(float(largest) * float(abs(stop - start)) * ROUND_UP)
        return sizes

    def _size_and_change(self, members: list[int], mesh: Mesh) -> tuple[np.ndarray, np.ndarray]:
        """For each run of steps, bounds on the 1-norm of a layer and on its range within a step."""
        cells, norms = self.enclosed.cells, np.zeros(len(self.operators))
        norms[members] = self.enclosed.norms[members]
        first = cells.edges.searchsorted(mesh.edges[:-1], side="right") - 1
        stop = cells.edges.searchsorted(mesh.edges[1:])

        def over_runs(operation: np.ufunc, per_cell: np.ndarray, first: np.ndarray) -> np.ndarray:
            padded = np.concatenate([per_cell, per_cell[-1:]])
            return operation.reduceat(padded, np.column_stack([first, stop]).ravel())[::2]

        # A jump at the left edge of a run's first cell lies inside none of its steps.
        inner = first + ~cells.rough[first].any(axis=1)
        jumps = over_runs(np.add, cells.jumps, inner) * (inner < stop)[:, None]
        slopes = over_runs(np.maximum, cells.taylor[..., 1], first) * mesh.lengths[:, None]
        spread = over_runs(np.maximum, cells.high, first) - over_runs(np.minimum, cells.low, first)
        peak = over_runs(np.maximum, cells.taylor[..., 0] @ norms, first)
        return peak, np.minimum(spread, slopes + jumps) @ norms


@lru_cache(maxsize=1024)
def factors(scheme: Scheme, layers: int) -> tuple[Factor, ...]:
    """The exponentials of a `scheme` on this many `layers`, in the order in which they act.

    Sweeps alternate in direction, so their ends merge.

    >>> from magnus_ft.analysis.schedules.schemes import scheme_named
    >>> [(layer, str(on.stop - on.start)) for layer, on in factors(scheme_named("Strang"), 2)]
    [(0, '1/2'), (1, '1'), (0, '1/2')]
    """
    sequence = [Factor(0, Kernel(weights=row)) for row in scheme.rows]
    for sweep, (start, stop) in enumerate(pairwise(scheme.sweep_times)):
        for layer in range(layers)[:: -1 if sweep % 2 else 1]:
            merges = sequence and sequence[-1].layer == layer
            begins = sequence.pop().kernel.start if merges else start
            sequence.append(Factor(layer, Kernel(begins, stop)))
    return tuple(sequence)


@lru_cache(maxsize=1024)
def commutator_free(model: Model, scheme: Scheme) -> Formula:
    """A `scheme` whose exponentials hold all of a `model`, in the lab frame, but its identity."""
    terms = model.lab_terms
    coefficients = tuple(term.coefficient for term in terms)
    constant = all(isinstance(each, Constant) for each in coefficients)
    sizes = model.time, model.qubits
    exact = constant or enclosed_hamiltonian(terms, *sizes, model.coarseness).commutators.vanish
    operators, layers = tuple(term.operator for term in terms), (tuple(range(len(terms))),)
    return Formula(scheme, operators, coefficients, layers, *sizes, exact, model.coarseness)


@lru_cache(maxsize=1024)
def splitting(model: Model, scheme: Scheme, layering: str) -> Formula:
    """A `scheme` whose exponentials each hold one layer of a `model`, by this `layering`."""
    layers = layers_of(model, layering)
    # Layerings with the same parts then have the same terms, and so share all work on those.
    parts = sorted(chain(*layers), key=lambda part: (part.term, part.operator.terms))
    numbers = {part: number for number, part in enumerate(parts)}
    return Formula(
        scheme,
        operators=tuple(part.operator for part in parts),
        coefficients=tuple(model.lab_terms[part.term].coefficient for part in parts),
        layers=tuple(tuple(numbers[part] for part in layer) for layer in layers),
        time=model.time,
        qubits=model.qubits,
        exact=len(layers) == 1,
        coarseness=model.coarseness,
    )

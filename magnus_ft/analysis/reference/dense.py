"""Dense references for small systems: the propagator, and the Magnus terms exact and discretised.

The Magnus terms are those of the Hamiltonian that the circuits simulate: in the interaction picture
if there is a frame, and without the identity, whose phase is applied apart.
"""

import math
from collections.abc import Iterator
from functools import cached_property, lru_cache, reduce
from itertools import pairwise, product

import numpy as np
import scipy.integrate
from numpy.polynomial import legendre

from magnus_ft.analysis.enclosed_hamiltonian import EnclosedHamiltonian
from magnus_ft.analysis.enclosures.taylor_pieces import extra_cuts, longest_pieces, natural_cuts
from magnus_ft.analysis.model import Model, model_of
from magnus_ft.analysis.reference.magnus_series import magnus_coefficient
from magnus_ft.analysis.reference.operator_sum import OperatorSum
from magnus_ft.errors import InputError, require_counts
from magnus_ft.problem import Constant, PauliSum, Problem, Term
from magnus_ft.support.progress import progress

_NODES = 16
_MOST_PANELS = 200_000
_MOST_SUMMANDS = 2_000_000
_ENTRIES_IN_A_BATCH = 2**21


class DenseModel:
    """The operators of a small `model` as dense matrices. Its times count from the start."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._operators = np.array([term.operator.matrix(model.qubits) for term in model.terms])
        self._frame = np.linalg.eigh((model.frame or PauliSum()).matrix(model.qubits))

    def frame_evolution(self, times: np.ndarray) -> np.ndarray:
        """exp(-i A t) for the frame A, at each of the `times`."""
        energies, basis = self._frame
        return basis * np.exp(-1j * times[..., None, None] * energies) @ basis.conj().T

    def terms_at(self, times: np.ndarray) -> np.ndarray:
        """The sum of the terms at each of the `times`, in the lab frame."""
        values = np.stack([term.coefficient(times) for term in self.model.terms], axis=-1)
        return np.tensordot(values, self._operators, axes=1)

    def hamiltonian(self, times: np.ndarray) -> np.ndarray:
        """H at each of the `times`, in the interaction picture if there is a frame."""
        if self.model.frame is None:
            return self.terms_at(times)
        frame = self.frame_evolution(times)
        return frame.conj().swapaxes(-1, -2) @ self.terms_at(times) @ frame

    @cached_property
    def cuts(self) -> np.ndarray:
        """Times between which H is a polynomial to double precision."""
        return resolving_cuts(self.model.enclosed_in_frame)

    def magnus_terms(self, order: int, edges: np.ndarray) -> Iterator[np.ndarray]:
        """Omega_1 to Omega_`order`, with exact integrals, for each step between `edges`."""
        inner = self.cuts[(self.cuts > edges[0]) & (self.cuts < edges[-1])]
        panels, ends = np.union1d(edges, inner), set(edges.tolist())
        batch = max(1, _ENTRIES_IN_A_BATCH // (_NODES * self._operators[0].size))
        so_far = None
        for first in range(0, len(panels) - 1, batch):
            times = panels[first : first + batch + 1]
            for end, series in zip(times[1:], self._dyson_terms(order, times), strict=True):
                so_far = series if so_far is None else _graded_product(series, so_far)
                if end in ends:
                    yield _graded_logarithm(so_far)[1:]
                    so_far = None

    def _dyson_terms(self, order: int, panels: np.ndarray) -> np.ndarray:
        """The time-ordered integrals over each panel, indexed [panel, grade], by collocation."""
        nodes, weights, running = _gauss_rule()
        radii = np.diff(panels)[:, None] / 2
        times = panels[:-1, None] + radii * (nodes + 1)
        samples = -1j * radii[..., None, None] * self.hamiltonian(times)
        partial = np.broadcast_to(np.eye(samples.shape[-1]), samples.shape)
        terms = [partial[:, 0]]
        for _ in range(order):
            integrand = (samples @ partial).reshape(len(radii), _NODES, -1)
            terms.append((weights @ integrand).reshape(terms[0].shape))
            partial = (running @ integrand).reshape(samples.shape)
        return np.stack(terms, axis=1)


@lru_cache(maxsize=4)
def dense_model(model: Model) -> DenseModel:
    """The shared `DenseModel` of `model`."""
    return DenseModel(model)


def resolving_cuts(enclosed: EnclosedHamiltonian) -> np.ndarray:
    """Times from 0 to T between which `enclosed` is a polynomial to double precision."""
    cells, natural = enclosed.cells, natural_cuts(enclosed.cells)
    with np.errstate(all="ignore"):
        # Taylor's remainder of 1e-11 is far more than Gauss's rule leaves.
        highest = cells.taylor[..., -1] @ enclosed.norms
        allowed = 2 * (1e-11 * enclosed.peak() / highest) ** (1 / 12)
    extra = extra_cuts(cells, allowed.clip(2.0**-44), longest_pieces(cells, natural), _MOST_PANELS)
    if extra is None:
        raise InputError(
            "H(t) oscillates too often for a dense reference. Lower the frequency or the time."
        )
    return np.union1d(natural, extra)


@lru_cache(maxsize=1)
def _gauss_rule() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Nodes, weights, and the matrix that integrates from -1 to each node."""
    nodes, weights = legendre.leggauss(_NODES)
    to_series = np.linalg.inv(legendre.legvander(nodes, _NODES - 1))
    return nodes, weights, legendre.legval(nodes, legendre.legint(to_series, lbnd=-1)).T


def _graded_product(later: np.ndarray, earlier: np.ndarray) -> np.ndarray:
    return np.array([(later[: k + 1] @ earlier[k::-1]).sum(axis=0) for k in range(len(later))])


def _graded_logarithm(series: np.ndarray) -> np.ndarray:
    excess = series.copy()
    excess[0] = 0
    power, total = excess, excess.copy()
    for n in range(2, len(series)):
        power = _graded_product(power, excess)
        total -= (-1) ** n * power / n
    return total


def exponential(generator: np.ndarray) -> np.ndarray:
    """exp of the anti-Hermitian matrix `generator`."""
    energies, basis = np.linalg.eigh(1j * generator)
    return basis * np.exp(-1j * energies) @ basis.conj().T


def _require_span(problem: Problem, start: float, stop: float) -> None:
    """These are the user's times, whereas a model's count from the problem's start."""
    span = problem.span
    if not span.start <= start < stop <= span.stop + 1e-12 * span.largest_time:
        raise InputError(
            f"The span is {start} to {stop}. Give {span.start:g} <= start < stop <= {span.stop}."
        )


def magnus_term(problem: Problem, order: int, start: float, stop: float) -> np.ndarray:
    """One term Omega_k of the Magnus series, with exact integrals.

    Args:
        problem: One that is small enough for dense matrices.
        order: k, the number of factors H.
        start: The first time of the step.
        stop: Its last time.

    Returns:
        A dense anti-Hermitian matrix, in the interaction picture if there is a frame.

    Raises:
        InputError: If the step is not within the problem's time, or the problem is too large.
    """
    require_counts(order=order)
    _require_span(problem, start, stop)
    edges = np.array([start, stop]) - problem.start
    return next(dense_model(model_of(problem)).magnus_terms(order, edges))[-1]


def discretized_magnus_term(
    problem: Problem,
    order: int,
    start: float,
    stop: float,
    points: int,
    construction: str = "sort-free",
) -> np.ndarray:
    """The sum that a circuit applies in place of Omega_k, found by brute force.

    Args:
        problem: One that is small enough for dense matrices.
        order: k, the number of factors H.
        start: The first time of the step.
        stop: Its last time.
        points: The number of grid points in the step.
        construction: `sort-free`, which samples the middle of each cell, or `paper`, its left end.

    Returns:
        A dense matrix, in the interaction picture if there is a frame.

    Raises:
        InputError: If the step is not within the problem's time, or the sum has too many terms.
    """
    require_counts(order=order, points=points)
    _require_span(problem, start, stop)
    if construction not in ("paper", "sort-free"):
        raise InputError(f"The construction is {construction!r}. Use 'paper' or 'sort-free'.")
    if points**order > _MOST_SUMMANDS:
        raise InputError(
            f"{points} points at order {order} make over {_MOST_SUMMANDS:,} terms. Use fewer."
        )
    spacing = (stop - start) / points
    offset = 0.5 if construction == "sort-free" else 0
    times = start - problem.start + spacing * (np.arange(points) + offset)
    samples = -1j * spacing * dense_model(model_of(problem)).hamiltonian(times)
    coefficients = [float(magnus_coefficient(descents, order)) for descents in range(order)]
    total = np.zeros_like(samples[0])
    for indices in product(range(points), repeat=order):
        if construction == "paper" and len(set(indices)) < order:
            continue
        rises = sum(left < right for left, right in pairwise(indices))
        ties = sum(left == right for left, right in pairwise(indices))
        weight = sum(math.comb(ties, up) * coefficients[rises + up] for up in range(ties + 1))
        total += weight / 2**ties * reduce(np.matmul, samples[list(indices)])
    return total


def propagator(
    problem: Problem, start: float | None = None, stop: float | None = None
) -> np.ndarray:
    """The propagator from an ODE solver, which is restarted at every knot and narrow feature.

    Args:
        problem: One that is small enough for dense matrices.
        start: The first time, by default the problem's.
        stop: The last time, by default the problem's.

    Returns:
        A dense unitary in the lab frame, with its global phase.

    Raises:
        InputError: If the times are not within the problem's, or the problem is too large.
    """
    return evolved(problem, PauliSum.parse("I").matrix(problem.qubits), start, stop)


def evolved(
    problem: Problem, states: np.ndarray, start: float | None = None, stop: float | None = None
) -> np.ndarray:
    """`propagator(problem, start, stop)` times the columns of `states`, without forming it."""
    start = problem.start if start is None else start
    stop = problem.span.stop if stop is None else stop
    _require_span(problem, start, stop)
    parts = [problem.frame or PauliSum(), *(term.operator for term in problem.terms)]
    operators = OperatorSum(parts, problem.qubits)
    coefficients = [Constant(1), *(term.coefficient for term in problem.terms)]
    weights = np.array(
        [each(start) if isinstance(each, Constant) else 0.0 for each in coefficients]
    )
    varying = [index for index, each in enumerate(coefficients) if not isinstance(each, Constant)]
    model = model_of(problem)
    with_phase = (*model.terms, Term(model.identity, PauliSum.parse("I")))
    cuts = problem.start + resolving_cuts(EnclosedHamiltonian(with_phase, model.time, model.qubits))
    state = states.astype(complex).ravel()
    for left, right in pairwise(np.unique([start, *cuts[(cuts > start) & (cuts < stop)], stop])):
        # A jump lies at an end, to within rounding, and the solver must not see its other side.
        margin = min(4 * math.ulp(problem.span.largest_time), (right - left) / 2)
        inside = (left + margin, right - margin)

        def derivative(
            time: float, flat: np.ndarray, inside: tuple[float, float] = inside
        ) -> np.ndarray:
            time = min(max(time, inside[0]), inside[1])
            weights[varying] = [coefficients[index](time) for index in varying]
            return -1j * (operators.weighted(weights) @ flat.reshape(states.shape)).ravel()

        solver = scipy.integrate.DOP853(derivative, left, state, right, rtol=3e-14, atol=1e-15)
        while solver.status == "running":
            solver.step()
        state = solver.y
    return state.reshape(states.shape)


def truncation_error(problem: Problem, order: int, steps: int) -> float:
    """The error of truncating the Magnus series, measured on dense matrices. It is no bound.

    Args:
        problem: One that is small enough for dense matrices.
        order: The highest term p that is kept.
        steps: The number of equal steps.

    Returns:
        The distance between the propagator and the product of exp(Omega_1 + ... + Omega_p).
    """
    require_counts(order=order, steps=steps)
    return measured_truncation(model_of(problem), order, steps)


@lru_cache(maxsize=256)
def measured_truncation(model: Model, order: int, steps: int) -> float:
    """The `truncation_error` of a `model`, at this `order` and these `steps`."""
    dense = dense_model(model)
    magnus = np.eye(2**model.qubits, dtype=complex)
    edges = np.linspace(0, model.time, steps + 1)
    for terms in progress(dense.magnus_terms(order, edges), "Measuring steps", steps):
        magnus = exponential(terms.sum(axis=0)) @ magnus
    lab = dense.frame_evolution(np.array(model.time)) @ magnus
    return float(np.linalg.norm(lab - _propagator_without_identity(model), 2))


@lru_cache(maxsize=4)
def _propagator_without_identity(model: Model) -> np.ndarray:
    return propagator(Problem(model.terms, model.time, qubits=model.qubits, frame=model.frame))

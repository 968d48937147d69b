"""HAM-T for a model, whether compiled, exact or the user's own."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator
from fractions import Fraction
from functools import cached_property, lru_cache

import attrs
import numpy as np

from bloqs.framework import Deferred, bits_for
from bloqs.framework.angles import Real
from bloqs.oracles.external import ExactHamT
from bloqs.oracles.frame import FrameEvolution, InteractionPictureHamT
from bloqs.oracles.interface import HamT
from bloqs.pauli_strings import PauliString
from magnus_ft.analysis.model import Model
from magnus_ft.analysis.reference.dense import dense_model
from magnus_ft.costs.rollup import tally
from magnus_ft.costs.synthesis import T_PER_TOFFOLI
from magnus_ft.errors import InputError
from magnus_ft.planning.circuits.ham_t_numbers import OracleCompiler
from magnus_ft.planning.circuits.ham_t_shape import (
    constant_alpha,
    expansion_designs,
    pointwise_design,
)
from magnus_ft.planning.circuits.users_oracle import Grid, OracleChoice
from magnus_ft.planning.design import OPEN_PRECISION, OracleDesign
from magnus_ft.problem import PauliSum
from magnus_ft.problem.operators.block_operator import BlockOperator

_MOST_TABLE_POINTS = 256
_MOST_MATRIX_QUBITS = 11


@attrs.frozen(cache_hash=True)
class OracleSource:
    """Gives the designs of HAM-T for a model, and the oracle of each step.

    In its methods, `steps` and `points` count the equal steps and the grid points of each, and
    `eps` is the precision of each rotation.

    Attributes:
        model: The Hamiltonian.
        choice: `compiled`, `exact`, or a function from a `Grid` to a `HamT`.
        offset: Where in its cell each grid point lies, from 0 to 1.
        self_inverse: Whether a compiled oracle must be its own inverse.
    """

    model: Model
    choice: OracleChoice
    offset: Fraction
    self_inverse: bool = True

    @cached_property
    def least_t_count(self) -> int:
        """Of one compiled query: a Toffoli for each string, and each encoding without rotations."""
        total = 0
        for term in self.model.terms:
            if isinstance(term.operator, BlockOperator):
                circuit = term.operator.source.circuit(self.model.qubits)
                total += tally(circuit).t_count - tally(circuit).rotation_t
            else:
                total += T_PER_TOFFOLI * len(term.operator.terms)
        return total

    def grid(self, steps: int, points: int, step: int) -> Grid:
        """The `points` times at which number `step` of `steps` samples H."""
        spacing = Fraction(self.model.time) / (steps * points)
        return Grid((step * points + self.offset) * spacing, spacing, points, self.model.qubits)

    def designs(
        self, steps: int, points: int, tolerance: float, most_rotations: int
    ) -> Iterator[OracleDesign]:
        """The oracles worth costing, for these `steps` and `points`.

        Args:
            tolerance: They are meant to be within this over T of H.
            most_rotations: A table of weights that needs more rotations uses alias sampling.
        """
        enclosed = self.model.enclosed
        if self.choice == "exact":
            yield pointwise_design(enclosed, "exact")
        elif callable(self.choice):
            alpha = _from_user(self, self.grid(steps, points, 0)).alpha
            yield OracleDesign(style="user", alpha=Fraction(alpha))
        else:
            designs = [*expansion_designs(enclosed, steps, tolerance * 0.75)] if points > 1 else []
            is_constant = constant_alpha(enclosed, "table") is not None
            if points <= (1 if is_constant else _MOST_TABLE_POINTS):
                designs.append(pointwise_design(enclosed, "table"))
            for design in designs:
                design = attrs.evolve(design, keep_bitsize=1, most_rotations=most_rotations)
                if rounding := self.blank(design, steps, points, OPEN_PRECISION).epsilon:
                    # Alias tables have the last quarter of the tolerance; each bit halves it.
                    excess = 4 * rounding * float(design.alpha) * enclosed.time / tolerance
                    more_bits = max(0, math.ceil(math.log2(excess)))
                    design = attrs.evolve(design, keep_bitsize=1 + more_bits)
                yield attrs.evolve(design, by_differences=True)

    def error(self, design: OracleDesign, steps: int, points: int) -> float:
        """A bound on the distance of `design` from H, at all `points` of all `steps`."""
        epsilon = self.blank(design, steps, points, OPEN_PRECISION).epsilon
        if design.style == "user":
            # It encodes the problem, which is not quite the model where a function was fitted.
            return epsilon + self.model.input_error / self.model.time
        return design.fit_error + design.alpha * epsilon

    def oracle(self, design: OracleDesign, steps: int, points: int, eps: float, step: int) -> HamT:
        """HAM-T of this `design` on number `step` of `steps`, with `points` and `eps`.

        Raises:
            InputError: If the user's oracle does not fit the grid, or differs from step 0's.
        """
        grid = self.grid(steps, points, step)
        if design.style == "exact":
            return self._exact(design, grid)
        if design.style == "user":
            inner = _from_user(self, grid)
            _check_like_step_zero(inner, _from_user(self, self.grid(steps, points, 0)), step)
        else:
            inner = _compiler(self, design, points, eps).on(grid)
        return self._in_frame(inner, grid.centre, grid.spacing, eps)

    def blank(self, design: OracleDesign, steps: int, points: int, eps: float) -> HamT:
        """`oracle(design, steps, points, eps, 0)` without data, so equal shapes are costed once."""
        if design.style == "user":
            return self._in_frame(_from_user(self, self.grid(steps, points, 0)), 0, 0, eps)
        shape = attrs.evolve(design, alpha=Fraction(1), fit_error=0.0, cuts=())
        return _blank(self, shape, points, eps)

    def _exact(self, design: OracleDesign, grid: Grid) -> HamT:
        return ExactHamT(
            samples=Deferred(_samples, (self.model, grid)),
            alpha=design.alpha,
            time_bitsize=grid.time_bitsize,
            system_bitsize=grid.qubits,
        )

    def _in_frame(self, oracle: HamT, centre: Real, spacing: Real, eps: float) -> HamT:
        if self.model.frame is None:
            return oracle
        sizes = oracle.time_bitsize, oracle.system_bitsize
        frame = FrameEvolution(exact_terms(self.model.frame), centre, spacing, *sizes, eps)
        return InteractionPictureHamT(oracle, frame)


@lru_cache(maxsize=16)
def exact_terms(operator: PauliSum) -> tuple[tuple[PauliString, Fraction], ...]:
    """The strings of `operator`, with their weights as fractions."""
    return tuple((string, Fraction(weight)) for string, weight in operator.terms)


@lru_cache(maxsize=16)
def _compiler(
    source: OracleSource, design: OracleDesign, points: int, eps: float
) -> OracleCompiler:
    return OracleCompiler(source.model.enclosed, design, points, eps, source.self_inverse)


@lru_cache(maxsize=1024)
def _blank(source: OracleSource, shape: OracleDesign, points: int, eps: float) -> HamT:
    if shape.style == "exact":
        return source._exact(shape, source.grid(1, points, 0))
    return source._in_frame(_compiler(source, shape, points, eps).blank(), 0, 0, eps)


@lru_cache(maxsize=256)
def _from_user(source: OracleSource, grid: Grid) -> HamT:
    assert callable(source.choice)
    oracle = source.choice(grid)
    if not isinstance(oracle, HamT):
        raise InputError(f"The oracle function returned {oracle}. Wrap your Bloq in BloqHamT.")
    if (oracle.time_bitsize, oracle.system_bitsize) != (grid.time_bitsize, grid.qubits):
        raise InputError(
            f"The oracle has {oracle.time_bitsize} time and {oracle.system_bitsize} system qubits, "
            f"where the plan needs {grid.time_bitsize} and {grid.qubits}. Size it from the Grid."
        )
    if oracle.alpha + oracle.epsilon < (least := _least_norm(source.model)) * (1 - 1e-9):
        raise InputError(
            f"The oracle has alpha = {float(oracle.alpha):g}, but the norm of H reaches at least "
            f"{least:g}. Give its true normalisation."
        )
    return oracle


def _check_like_step_zero(oracle: HamT, first: HamT, step: int) -> None:
    """Step 0 stands for every step in the cost and in the error."""
    ours, theirs = tally(oracle), tally(first)
    for name, value, expected, may_be_less in (
        ("alpha", oracle.alpha, first.alpha, False),
        ("ancilla_bitsize", oracle.ancilla_bitsize, first.ancilla_bitsize, False),
        ("epsilon", oracle.epsilon, first.epsilon, True),
        ("T count", ours.t_count, theirs.t_count, True),
        ("synthesis error", ours.synthesis_error, theirs.synthesis_error, True),
    ):
        if value > expected or (value < expected and not may_be_less):
            raise InputError(
                f"The oracle's {name} is {float(value):g} on step {step:,}, but "
                f"{float(expected):g} on step 0. Give every step the same."
            )


@lru_cache(maxsize=16)
def _least_norm(model: Model) -> float:
    """The 2-norm of a Pauli sum's weights is at most its operator norm."""
    if not all(isinstance(term.operator, PauliSum) for term in model.terms):
        return 0.0
    times = np.linspace(0, model.time, 33)
    weights: dict[Hashable, np.ndarray] = defaultdict(lambda: np.zeros_like(times))
    for term in model.terms:
        values = term.coefficient(times)
        for string, weight in term.operator.terms:
            weights[string] += weight * values
    return float(np.linalg.norm(list(weights.values()), axis=0).max())


def _samples(model: Model, grid: Grid) -> np.ndarray:
    qubits = bits_for(grid.points) + 1 + grid.qubits
    if qubits > _MOST_MATRIX_QUBITS:
        raise InputError(
            f"The exact oracle would be a matrix on {qubits} qubits, past the limit of "
            f"{_MOST_MATRIX_QUBITS}. Fix fewer points, or use the compiled oracle."
        )
    return dense_model(model).hamiltonian(grid.times)

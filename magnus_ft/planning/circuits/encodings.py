"""Two ways to block-encode the exponents of a commutator-free step: compiled, or from HAM-T."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import attrs

from bloqs.framework.angles import Real
from bloqs.oracles.constant import ConstantHamT, NodeSumHamT
from bloqs.oracles.interface import HamT, SelfInverseHamT
from magnus_ft.analysis.bounds.nodes import Row, node_quadrature, node_weights
from magnus_ft.analysis.schedules.formula import Formula
from magnus_ft.analysis.schedules.mesh import Steps
from magnus_ft.planning.circuits.constant_oracle import (
    OracleShape,
    constant_oracle,
    draw_shapes,
    oracle_shapes,
)
from magnus_ft.planning.circuits.ham_t_source import OracleSource
from magnus_ft.planning.circuits.string_families import Operators, operators_of
from magnus_ft.planning.design import OracleDesign

# Grid points, and the moments that their weights get right. A rule with fewer moments than points
# has smaller weights. Beyond these the weights grow faster than the error falls.
_RULES = ((1, 1), (2, 2), (4, 4), (8, 6), (16, 8), (16, 10), (32, 12))

# A rule that is accurate enough is tried with this many finer ones, whose weights may be smaller.
_FINER_RULES = 1

# The exact oracle is one matrix, which has room for no more.
_MOST_EXACT_POINTS = 16


@attrs.frozen(cache_hash=True, kw_only=True)
class NodeRule:
    """A sum of `oracle` over `points` grid points, exact for polynomials below degree `moments`."""

    points: int
    moments: int
    oracle: OracleDesign


class OracleRecipe(NamedTuple):
    """One way to encode each exponent.

    Attributes:
        shape: That of the oracle, with its draw not yet at its final precision.
        rule: How the exponent is summed from HAM-T, unless it is compiled.
        quadrature: The error of those sums, over all steps.
    """

    shape: OracleShape
    rule: NodeRule | None = None
    quadrature: float = 0.0


@attrs.frozen(cache_hash=True)
class Compiled:
    """Each exponent of a `formula` has a constant oracle of its own."""

    formula: Formula

    @property
    def operators(self) -> Operators:
        """What each exponent sums."""
        return operators_of(self.formula, self.formula.members[0])

    def recipes(self, steps: int, ways: Sequence[str], tolerance: float) -> Iterator[OracleRecipe]:
        """Those worth costing, in these `ways`, with a quadrature within `tolerance` at `steps`."""
        return map(
            OracleRecipe, (shape for way in ways for shape in oracle_shapes(self.operators, way))
        )

    def least_quadrature(self, steps: int) -> float:
        """The least quadrature error of any recipe with these `steps`."""
        return 0.0

    def alphas(self, steps: Steps, recipe: OracleRecipe) -> Sequence[Real]:
        """For each exponential, a bound on its alpha by a `recipe`, in any of the `steps`."""
        return _largest_norms(self.formula, steps)

    def given_error(self, steps: int, recipe: OracleRecipe) -> float:
        """An oracle's `epsilon` over its alpha for `steps` and a `recipe`, beyond its draw's."""
        return 0.0

    def blank(self, steps: int, recipe: OracleRecipe, eps: float) -> ConstantHamT:
        """The oracle of a `recipe` for these `steps` with no data, and rotations to `eps`."""
        return _blank(self.operators, recipe.shape, eps)

    def oracles(self, steps: Steps, recipe: OracleRecipe, eps: float, step: int) -> list[HamT]:
        """The same as `blank` for `steps`, `recipe` and `eps`, for each exponent of one `step`."""
        return [
            constant_oracle(self.operators, [angle for _, angle in exponent], recipe.shape, eps)
            for exponent in self.formula.exponents(steps, step)
        ]


_largest_norms = lru_cache(maxsize=1024)(Formula.largest_norms)


@lru_cache(maxsize=1024)
def _blank(operators: Operators, shape: OracleShape, eps: float) -> ConstantHamT:
    return constant_oracle(operators, None, shape, eps)


@attrs.frozen(cache_hash=True)
class FromHamT:
    """Each exponent of a `formula` is a weighted sum over the grid of a HAM-T from a `source`.

    That HAM-T is exact or the user's own. The methods mean what those of `Compiled` do.
    """

    formula: Formula
    source: OracleSource

    @property
    def _rows(self) -> tuple[Row, ...]:
        return tuple(factor.kernel.weights for factor in self.formula.factors)

    def _quadratures(self, steps: int) -> Iterator[tuple[int, int, float]]:
        for points, moments in _RULES:
            if points <= _MOST_EXACT_POINTS or callable(self.source.choice):
                error = node_quadrature(self.formula.enclosed, self._rows, steps, points, moments)
                yield points, moments, error

    def recipes(self, steps: int, ways: Sequence[str], tolerance: float) -> Iterator[OracleRecipe]:
        """The coarsest rules within `tolerance` at these `steps`, drawn from in these `ways`."""
        rules = list(self._quadratures(steps))
        tolerance = max(tolerance, self.least_quadrature(steps))
        enough = [rule for rule in rules if rule[2] <= tolerance]
        for points, moments, error in enough[: 1 + _FINER_RULES * bool(enough[0][2])]:
            oracle = next(self.source.designs(steps, points, tolerance, 0))
            rule = NodeRule(points=points, moments=moments, oracle=oracle)
            yield from (
                OracleRecipe(shape, rule, error) for way in ways for shape in draw_shapes(way)
            )

    def least_quadrature(self, steps: int) -> float:
        """The error of the most accurate rule with these `steps`."""
        return min(error for *_, error in self._quadratures(steps))

    def _weights(self, steps: Steps, rule: NodeRule) -> list[Row]:
        assert isinstance(steps, int), "HAM-T has equal steps."
        length = Fraction(self.formula.time) / steps
        rows = (node_weights(row, rule.points, rule.moments) for row in self._rows)
        return [tuple(length * weight for weight in row) for row in rows]

    def alphas(self, steps: Steps, recipe: OracleRecipe) -> Sequence[Real]:
        """For each exponential of `steps`, HAM-T's alpha times the weights of a `recipe`."""
        rule = recipe.rule
        assert rule is not None
        return [rule.oracle.alpha * sum(map(abs, row)) for row in self._weights(steps, rule)]

    def given_error(self, steps: int, recipe: OracleRecipe) -> float:
        """The `epsilon` of HAM-T over its alpha, for `steps` and a `recipe`."""
        assert recipe.rule is not None
        oracle = recipe.rule.oracle
        return self.source.error(oracle, steps, recipe.rule.points) / float(oracle.alpha or 1)

    def blank(self, steps: int, recipe: OracleRecipe, eps: float) -> NodeSumHamT:
        """The sum of a `recipe` for these `steps` with no data, and rotations to `eps`."""
        assert recipe.rule is not None
        inner = self.source.blank(recipe.rule.oracle, steps, recipe.rule.points, eps)
        return _node_sum(inner, (Fraction(0),) * recipe.rule.points, recipe.shape, eps)

    def oracles(self, steps: Steps, recipe: OracleRecipe, eps: float, step: int) -> list[HamT]:
        """The same as `blank` for `steps`, `recipe` and `eps`, for each exponent of one `step`."""
        assert recipe.rule is not None and isinstance(steps, int)
        inner = self.source.oracle(recipe.rule.oracle, steps, recipe.rule.points, eps, step)
        return [
            _node_sum(inner, row, recipe.shape, eps) for row in self._weights(steps, recipe.rule)
        ]


def _node_sum(inner: HamT, weights: Row, shape: OracleShape, eps: float) -> NodeSumHamT:
    oracle = inner if inner.self_inverse else SelfInverseHamT(inner)
    return NodeSumHamT(oracle=oracle, weights=weights, draw=shape.draw(len(weights), eps))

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
    """A sum over `points` grid points of a step, exact for polynomials below degree `moments`."""

    points: int
    moments: int
    oracle: OracleDesign


class Choice(NamedTuple):
    """One way to encode each exponent, with its draw not yet at its final precision."""

    shape: OracleShape
    rule: NodeRule | None = None
    quadrature: float = 0.0


@attrs.frozen(cache_hash=True)
class Compiled:
    """Each exponent has a constant oracle of its own."""

    formula: Formula

    @property
    def operators(self) -> Operators:
        return operators_of(self.formula, self.formula.members[0])

    def choices(self, steps: int, ways: Sequence[str], tolerance: float) -> Iterator[Choice]:
        return map(Choice, (shape for way in ways for shape in oracle_shapes(self.operators, way)))

    def least_quadrature(self, steps: int) -> float:
        return 0.0

    def alphas(self, steps: int, choice: Choice) -> Sequence[Real]:
        """For each exponential, a bound on its alpha in any step."""
        return _largest_norms(self.formula, steps)

    def given_error(self, steps: int, choice: Choice) -> float:
        """An oracle's `epsilon` over its alpha, beyond what its draw adds."""
        return 0.0

    def blank(self, steps: int, choice: Choice, eps: float) -> ConstantHamT:
        return _blank(self.operators, choice.shape, eps)

    def oracles(self, steps: int, choice: Choice, eps: float, step: int) -> list[HamT]:
        return [
            constant_oracle(self.operators, [angle for _, angle in exponent], choice.shape, eps)
            for exponent in self.formula.exponents(steps, step)
        ]


_largest_norms = lru_cache(maxsize=1024)(Formula.largest_norms)


@lru_cache(maxsize=1024)
def _blank(operators: Operators, shape: OracleShape, eps: float) -> ConstantHamT:
    return constant_oracle(operators, None, shape, eps)


@attrs.frozen(cache_hash=True)
class FromHamT:
    """Each exponent is a weighted sum over the grid of a HAM-T that is exact or the user's own."""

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

    def choices(self, steps: int, ways: Sequence[str], tolerance: float) -> Iterator[Choice]:
        rules = list(self._quadratures(steps))
        tolerance = max(tolerance, self.least_quadrature(steps))
        enough = [rule for rule in rules if rule[2] <= tolerance]
        for points, moments, error in enough[: 1 + _FINER_RULES * bool(enough[0][2])]:
            oracle = next(self.source.designs(steps, points, tolerance, 0))
            rule = NodeRule(points=points, moments=moments, oracle=oracle)
            yield from (Choice(shape, rule, error) for way in ways for shape in draw_shapes(way))

    def least_quadrature(self, steps: int) -> float:
        return min(error for *_, error in self._quadratures(steps))

    def _weights(self, steps: int, rule: NodeRule) -> list[Row]:
        length = Fraction(self.formula.time) / steps
        rows = (node_weights(row, rule.points, rule.moments) for row in self._rows)
        return [tuple(length * weight for weight in row) for row in rows]

    def alphas(self, steps: int, choice: Choice) -> Sequence[Real]:
        rule = choice.rule
        assert rule is not None
        return [rule.oracle.alpha * sum(map(abs, row)) for row in self._weights(steps, rule)]

    def given_error(self, steps: int, choice: Choice) -> float:
        assert choice.rule is not None
        oracle = choice.rule.oracle
        return self.source.error(oracle, steps, choice.rule.points) / float(oracle.alpha or 1)

    def blank(self, steps: int, choice: Choice, eps: float) -> NodeSumHamT:
        assert choice.rule is not None
        inner = self.source.blank(choice.rule.oracle, steps, choice.rule.points, eps)
        return _node_sum(inner, (Fraction(0),) * choice.rule.points, choice.shape, eps)

    def oracles(self, steps: int, choice: Choice, eps: float, step: int) -> list[HamT]:
        assert choice.rule is not None
        inner = self.source.oracle(choice.rule.oracle, steps, choice.rule.points, eps, step)
        return [
            _node_sum(inner, row, choice.shape, eps) for row in self._weights(steps, choice.rule)
        ]


def _node_sum(inner: HamT, weights: Row, shape: OracleShape, eps: float) -> NodeSumHamT:
    oracle = inner if inner.self_inverse else SelfInverseHamT(inner)
    return NodeSumHamT(oracle=oracle, weights=weights, draw=shape.draw(len(weights), eps))

"""The truncated Dyson series."""

import math
from fractions import Fraction

import attrs

from bloqs.baselines.dyson import DysonStep, amplified_error, series_tail
from magnus_ft.analysis.bounds.quadrature import staircase_quadrature
from magnus_ft.planning.design import ErrorBudget
from magnus_ft.planning.methods.oracle_based import GridDesign, GridProposal, OracleMethod
from magnus_ft.planning.options import Options
from magnus_ft.simulation.checks.dyson import DysonChecks

_HIGHEST_ORDER = 48


@attrs.frozen(cache_hash=True)
class Dyson(OracleMethod[int | None]):
    """Each step is an amplified Dyson series, bounded in section 9 of docs/theory/bounds.md."""

    name = "dyson"
    label = "Dyson series"
    checks = DysonChecks
    is_baseline = True

    def orders(self, options: Options) -> tuple[int | None, ...]:
        return options.order if isinstance(options.order, tuple) else (None,)

    def truncation(self, options: Options, order: int | None, steps: int) -> float:
        """The tail depends on the oracle's alpha, so `with_series` adds it."""
        return 0.0

    def least_error(
        self, options: Options, order: int | None, steps: int, truncation: float
    ) -> float:
        strength = self.facts.size / steps
        if strength > math.log(2):
            return math.inf
        fixed = _tail_error(strength, order, steps) if order else 0.0
        return super().least_error(options, order, steps, truncation) + fixed

    def least_queries(self, options: Options, order: int | None, steps: int) -> float:
        """The longest steps take the fewest. Amplification takes the series three times."""
        steps = max(steps, math.ceil(self.facts.size / math.log(2)))
        return 3 * steps * (order or _least_order(self.facts.size / steps, steps, options.error))

    def quadrature(self, order: int | None, steps: int, points: int) -> float:
        return staircase_quadrature(self.facts, steps, points)

    def oracle_gain(self, order: int | None, strength: float) -> float:
        return 1.0

    def with_series(
        self, options: Options, order: int | None, partial: GridProposal, tolerance: float
    ) -> GridProposal | None:
        design = partial.design
        steps, strength = design.steps, self.strength(design)
        if strength > Fraction(math.log(2)):
            return None
        order = order or _least_order(float(strength), steps, tolerance)
        return partial._replace(
            design=attrs.evolve(design, order=order),
            error=attrs.evolve(
                partial.error, truncation=_tail_error(float(strength), order, steps)
            ),
        )

    def discretization_error(self, error: ErrorBudget) -> float:
        return super().discretization_error(attrs.evolve(error, truncation=0.0))

    def bare_step(self, design: GridDesign, step: int | None) -> DysonStep:
        oracle, duration = self.oracle_and_duration(design, step)
        return DysonStep(oracle, design.order, duration, design.rotation_error)


def _least_order(strength: float, steps: int, tolerance: float) -> int:
    enough = (k for k in range(1, _HIGHEST_ORDER) if _tail_error(strength, k, steps) <= tolerance)
    return next(enough, _HIGHEST_ORDER)


def _tail_error(strength: float, order: int, steps: int) -> float:
    return steps * amplified_error(series_tail(strength, order))

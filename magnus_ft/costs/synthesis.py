"""The cost model: what a Toffoli and a rotation cost in T gates."""

import math

import sympy
from attrs import frozen

from magnus_ft.errors import InputError

T_PER_TOFFOLI = 4

# Coarser rotations would save a gate or two, outside the range in which the models were fitted.
_COARSEST_PRECISION = 0.1


@frozen
class CostModel:
    """A rotation at precision eps costs `per_bit` log2(1 / eps) + `overhead` T gates, rounded up.

    That is a fit to the mean length of real circuits. It bounds no one angle.
    docs/theory/costs.md proves what each model's precisions add up to.

    Attributes:
        name: The value of `--synthesis`.
        distance: What the total error of a plan bounds.
        has_circuits: Whether a rotation becomes one fixed sequence of gates, which can be exported.

    >>> UNITARY.rotation_t(1e-12), MIXED_FALLBACK.rotation_t(1e-12)
    (120, 27)
    """

    name: str
    per_bit: float
    overhead: float
    distance: str
    has_circuits: bool

    def rotation_t(self, eps: float) -> int:
        """The T gates of one rotation at the precision `eps`, which must be positive."""
        if not eps > 0:
            raise InputError(
                f"A rotation has the precision eps = {eps}. Give a positive precision."
            )
        return math.ceil(self.per_bit * max(0.0, -math.log2(eps)) + self.overhead)

    def rotation_t_formula(self, eps: sympy.Expr) -> sympy.Expr:
        """`rotation_t` for a precision `eps` that may hold symbols, and is at most 1."""
        per_bit, overhead = sympy.Rational(str(self.per_bit)), sympy.Rational(str(self.overhead))
        return sympy.ceiling(per_bit * sympy.log(1 / eps, 2) + overhead)

    def finest_at_same_cost(self, eps: float) -> float:
        """The finest precision that costs no more T gates than `eps`."""
        bits = -math.log2(min(eps, _COARSEST_PRECISION))
        gates = math.ceil(self.per_bit * bits + self.overhead + 1e-6)
        return 2.0 ** (-(gates - self.overhead) / self.per_bit) * (1 + 1e-9)


# An ancilla-free Ross-Selinger circuit, fitted to pygridsynth by benchmarks/synthesis.py.
UNITARY = CostModel("unitary", 3, 0, "operator norm", has_circuits=True)

# A random choice between two measured circuits (Kliuchnikov et al., arXiv:2203.10064), at the price
# of Qualtran's `BeverlandEtAlRotationCost`. The T count is an expected one. Its eps is the whole
# diamond norm, so the sum of the precisions covers half the diamond distance twice over.
MIXED_FALLBACK = CostModel("mixed-fallback", 0.53, 5.3, "half diamond distance", has_circuits=False)

COST_MODELS = {model.name: model for model in (UNITARY, MIXED_FALLBACK)}

"""The gate set: Clifford, T, And, Toffoli, controlled swap and single-qubit rotations."""

import math
from fractions import Fraction
from typing import Any, Self

import sympy
from attrs import field, frozen
from qualtran import Bloq
from qualtran.bloqs import basic_gates
from qualtran.bloqs.mcmt import And
from qualtran.resource_counting import CostKey, GateCounts, QECGatesCost

from bloqs.framework.angles import Angle, Real, reduced

X = basic_gates.XGate()
Y = basic_gates.YGate()
Z = basic_gates.ZGate()
H = basic_gates.Hadamard()
S = basic_gates.SGate()
S_INVERSE = S.adjoint()
T = basic_gates.TGate()
T_INVERSE = T.adjoint()
CNOT = basic_gates.CNOT()
CY = basic_gates.CYGate()
CZ = basic_gates.CZ()
SWAP = basic_gates.TwoBitSwap()
TOFFOLI = basic_gates.Toffoli()
FREDKIN = basic_gates.TwoBitCSwap()
AND = And()
PAULI = {"X": X, "Y": Y, "Z": Z}
CONTROLLED_PAULI = {"X": CNOT, "Y": CY, "Z": CZ}


def power_of_i(power: int) -> Bloq:
    """The global phase i ** `power`, which is a Clifford gate under control."""
    return basic_gates.GlobalPhase(exponent=(power % 4) / 2)


class Rotation:
    """A rotation that is synthesised to `eps` whatever its angle.

    Qualtran counts any angle within 1e-12 of a Clifford angle as free. Ours share one gate
    skeleton over all steps, and a tiny angle still has to be applied, so each is charged in full.
    `exact` keeps the digits that `angle`, a double, loses.
    """

    eps: float
    exact: Angle

    @classmethod
    def by(cls, angle: Angle, eps: float) -> Self:
        """The rotation by `angle`, to be synthesised to the precision `eps`."""
        make: Any = cls
        if isinstance(angle, sympy.Expr):
            return make(angle=angle, eps=eps, exact=angle)
        exact = reduced(angle)
        return make(angle=float(exact), eps=eps, exact=exact)

    def adjoint(self) -> Self:
        """The rotation by the opposite angle."""
        return self.by(-self.exact, self.eps)

    def my_static_costs(self, cost_key: CostKey) -> GateCounts:
        """One rotation, if Qualtran's `cost_key` asks for gates."""
        return GateCounts(rotation=1) if isinstance(cost_key, QECGatesCost) else NotImplemented


@frozen
class RotationY(Rotation, basic_gates.Ry):
    """exp(-i angle Y / 2)."""

    exact: Angle = field(eq=False, repr=False, kw_only=True)

    def __str__(self) -> str:
        return "Ry"


@frozen
class RotationZ(Rotation, basic_gates.Rz):
    """exp(-i angle Z / 2)."""

    exact: Angle = field(eq=False, repr=False, kw_only=True)

    def __str__(self) -> str:
        return "Rz"


@frozen(kw_only=True)
class Phase(basic_gates.GlobalPhase):
    """The global phase exp(i angle): free by itself, a rotation to `eps` under control.

    `exact` is the angle with the digits that `exponent`, a double, loses.
    """

    exact: Real = field(eq=False, repr=False, default=Fraction(0))

    @classmethod
    def by(cls, angle: Real, eps: float) -> "Phase":
        """The phase exp(i `angle`), whose controlled form has the precision `eps`."""
        exact = reduced(angle)
        make: Any = cls
        return make(exponent=float(exact) / math.pi, eps=eps, exact=exact)

    def adjoint(self) -> "Phase":
        return self.by(-self.exact, self.eps)

    def __str__(self) -> str:
        return "Phase"

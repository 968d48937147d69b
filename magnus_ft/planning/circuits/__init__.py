"""From exp(-i sum of angle times operator) to gates: rotations if all commute, else qubitisation.

The non-Clifford gates depend on the operators and never on the angles. Where the angles are None,
the circuit is blank: it has those gates and no data.
"""

from magnus_ft.planning.circuits.constant_oracle import OracleShape, constant_oracle, oracle_shapes
from magnus_ft.planning.circuits.exponentials import qubitised, rotations
from magnus_ft.planning.circuits.string_families import Operators, operators_of

__all__ = [
    "Operators",
    "OracleShape",
    "constant_oracle",
    "operators_of",
    "oracle_shapes",
    "qubitised",
    "rotations",
]

"""From a Hamiltonian's numbers to Bloqs: oracles, and exponentials of constant operators.

An exponential is rotations if all its strings commute, and otherwise qubitisation. Its non-Clifford
gates depend on the operators and never on the angles. Where the angles are None, the circuit is
blank: it has those gates and no data. This package may import `design`, and no method.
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

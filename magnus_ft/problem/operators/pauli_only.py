"""The jobs that need Pauli strings, and why. Everything else works on any `Operator`."""

import enum

from magnus_ft.errors import InputError
from magnus_ft.problem.operators.operator import Operator
from magnus_ft.problem.operators.pauli_sum import PauliSum


class NeedsPauliStrings(InputError):
    """The job cannot be done on an operator that is not a Pauli sum."""


class PauliOnly(enum.Enum):
    """Each value says what the job does with the strings."""

    FRAME = "A frame is fast-forwarded by a rotation for each Pauli string"
    PRODUCT_FORMULA = "A product formula exponentiates each Pauli string by a rotation"
    FLOQUET = "Floquet-Magnus averaging multiplies out the commutators of Pauli strings"
    SCHEDULE = "A schedule lists the Pauli strings of each exponential"

    def strings(self, operator: Operator) -> PauliSum:
        """`operator` as a Pauli sum.

        Raises:
            NeedsPauliStrings: If it is of another kind.
        """
        if not isinstance(operator, PauliSum):
            raise NeedsPauliStrings(
                f"{self.value}, and a block encoding has none. Give that operator as Pauli strings."
            )
        return operator

"""An operator that is given by a block encoding, and of which little else is known."""

from typing import TYPE_CHECKING, Self

import attrs
import numpy as np
from numpy.typing import NDArray

from magnus_ft.errors import InputError
from magnus_ft.problem.operators.block_sources import BlockSource, FromBloq, FromCost
from magnus_ft.problem.operators.operator import CommutatorNorm, Operator
from magnus_ft.problem.operators.oracle_cost import OracleCost
from magnus_ft.problem.operators.pauli_sum import PauliSum
from magnus_ft.support.faults import plain, real_number, shown

if TYPE_CHECKING:
    from qualtran import Bloq


@attrs.frozen(init=False)
class BlockOperator(Operator):
    """A constant Hermitian operator A, given by a circuit that applies A / alpha.

    Args:
        bloq: A Qualtran block encoding, in either of its conventions, or a walk operator.
        alpha: The normalisation. None reads it from the Bloq.
        epsilon: A bound on the distance of alpha times the block from A. None reads it from the
            Bloq.
        self_inverse: Whether the circuit is its own inverse. If not, sort-free and commutator-free
            Magnus call its SELECT twice as often.
        reference: A as Pauli strings, for a toy. `verify` then holds the circuit to it.

    Attributes:
        source: The circuit, without its normalisation.
        weight: What the block is multiplied by. It is alpha, unless the operator has been scaled.
        commutator_norms: What the problem states of commutators that hold it.

    Raises:
        InputError: If the registers fit neither convention, or alpha or epsilon is neither given
            nor declared by the Bloq.

    >>> from qualtran.bloqs.basic_gates import Hadamard
    >>> from qualtran.bloqs.block_encoding import Unitary
    >>> hadamard = BlockOperator(Unitary(Hadamard()), self_inverse=True)
    >>> hadamard.alpha, hadamard.qubits
    (1.0, 1)
    """

    source: BlockSource
    weight: float
    commutator_norms: tuple[CommutatorNorm, ...] = attrs.field(default=(), repr=False)

    def __init__(
        self,
        bloq: "Bloq",
        alpha: float | None = None,
        epsilon: float | None = None,
        self_inverse: bool = False,
        *,
        reference: PauliSum | str | None = None,
    ) -> None:
        from bloqs.oracles import qualtran_encodings  # Whoever has a Bloq has imported Qualtran.

        if not is_bloq(bloq):
            raise InputError(f"{shown(bloq)} is no Bloq; give a Qualtran block encoding")
        try:
            qubits = qualtran_encodings.select_and_prepare(bloq).system_bitsize
        except ValueError as misfit:
            raise InputError(str(misfit)) from None
        declared = qualtran_encodings.own_alpha(bloq)
        alpha = _given_or_declared("alpha", alpha, declared, bloq)
        error = _given_or_declared("epsilon", epsilon, qualtran_encodings.own_epsilon(bloq), bloq)
        if alpha <= 0 or error < 0:
            raise InputError(
                f"alpha = {alpha:g} with epsilon = {error:g} is not allowed; give a positive "
                "alpha, and an epsilon of zero or more"
            )
        if not isinstance(plain(self_inverse), bool):
            raise InputError(f"self_inverse is {shown(self_inverse)}; give True or False")
        source = FromBloq(
            encoding=bloq,
            declared=None if declared is None else declared / alpha,
            qubits=qubits,
            error=error / alpha,
            self_inverse=bool(self_inverse),
            reference=None if reference is None else _reference(reference, qubits) * (1 / alpha),
        )
        self.__attrs_init__(source, alpha, ())

    @classmethod
    def of(
        cls, source: BlockSource, weight: float = 1.0, norms: tuple[CommutatorNorm, ...] = ()
    ) -> Self:
        """`weight` times the block of `source`, of which these commutator `norms` are stated."""
        operator = cls.__new__(cls)
        operator.__attrs_init__(source, weight, norms)
        return operator

    @classmethod
    def of_cost(cls, cost: OracleCost) -> Self:
        """The operator that is known only by this `cost`."""
        error = cost.epsilon / cost.alpha
        source = FromCost(cost=cost, qubits=0, error=error, self_inverse=cost.self_inverse)
        return cls.of(source, cost.alpha)

    @property
    def terms(self) -> tuple[tuple[BlockSource, float], ...]:  # type: ignore[override]
        return ((self.source, self.weight),) if self.weight else ()

    @property
    def alpha(self) -> float:
        """The normalisation, which bounds the norm of what the circuit encodes."""
        return abs(self.weight)

    @property
    def epsilon(self) -> float:
        return self.alpha * self.source.error

    @property
    def qubits(self) -> int:
        return self.source.qubits

    @property
    def identity_weight(self) -> float:
        return 0.0

    def without_identity(self) -> Self:
        return self

    def matrix(self, qubits: int | None = None) -> NDArray[np.complex128]:
        matrix = self.weight * self.source.matrix()
        if qubits not in (None, self.qubits):
            raise InputError(f"{self.source} acts on {self.qubits} qubits, not on {qubits}")
        return matrix

    def __mul__(self, factor: float) -> Self:
        return self.of(self.source, self.weight * real_number(factor), self.commutator_norms)

    __rmul__ = __mul__

    def __neg__(self) -> Self:
        return self * -1

    def __str__(self) -> str:
        return f"{'-' * (self.weight < 0)}{self.source} (alpha = {self.alpha:g})"


def is_bloq(value: object) -> bool:
    """Whether `value` is a Qualtran Bloq, found without importing Qualtran."""
    names = ((kind.__module__.partition(".")[0], kind.__name__) for kind in type(value).__mro__)
    return ("qualtran", "Bloq") in names


def _given_or_declared(name: str, given: object, declared: float | None, bloq: "Bloq") -> float:
    if given is None and declared is None:
        raise InputError(
            f"{bloq} declares no {name}; state it, as in BlockOperator(bloq, {name}=...)"
        )
    try:
        return real_number(declared if given is None else given)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _reference(value: object, qubits: int) -> PauliSum:
    reference = PauliSum.parse(value) if isinstance(value, str) else value
    if not isinstance(reference, PauliSum) or reference.qubits > qubits:
        raise InputError(
            f"reference is {shown(value)}; give Pauli strings on qubits 0 to {qubits - 1}"
        )
    return reference

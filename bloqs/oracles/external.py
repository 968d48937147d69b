"""Oracles that are not compiled from a problem: a matrix, the user's Bloq, or only a cost."""

from functools import cached_property
from typing import TYPE_CHECKING

import attrs
import cirq
import numpy as np
import scipy.linalg
from attrs import frozen
from qualtran import AddControlledT, Bloq, ConnectionT, CtrlSpec, QAny, Signature
from qualtran.bloqs.mcmt.specialized_ctrl import get_ctrl_system_1bit_cv_from_bloqs
from qualtran.resource_counting import CostKey, GateCounts, QECGatesCost, QubitCount

from bloqs.framework import Builder, Deferred, Size, Wires
from bloqs.framework.angles import Real
from bloqs.oracles.interface import HamT

if TYPE_CHECKING:
    from quimb.tensor import Tensor

_Connections = dict[str, ConnectionT]


def with_one_more_control(
    bloq: Bloq, controls: int, ctrl_spec: CtrlSpec
) -> tuple[Bloq, AddControlledT]:
    """`bloq.get_ctrl_system(ctrl_spec)`, for a Bloq that counts its `controls` in that field."""
    return get_ctrl_system_1bit_cv_from_bloqs(
        bloq,
        ctrl_spec,
        current_ctrl_bit=None,
        bloq_with_ctrl=attrs.evolve(bloq, controls=controls + 1),
        ctrl_reg_name=f"ctrl{controls}",
    )


@frozen(cache_hash=True)
class OpaqueGate(Bloq):
    """A gate with no decomposition, known by its cost and perhaps by its matrix.

    It costs the same inverted or controlled.

    Args:
        bitsize: The qubits that it acts on, without controls.
        toffoli: Its Toffoli gates.
        t_gates: Its T gates besides those.
        work_qubits: Qubits that it borrows at zero and returns so.
        matrix: Gives its unitary, if that is known.
        controls: How many controls it has.
        inverted: Whether it is the adjoint of `matrix`.
    """

    bitsize: Size
    toffoli: Size = 0
    t_gates: Size = 0
    work_qubits: Size = 0
    matrix: Deferred[np.ndarray] | None = None
    controls: int = 0
    inverted: bool = False

    @cached_property
    def signature(self) -> Signature:
        controls = {f"ctrl{index}": QAny(1) for index in reversed(range(self.controls))}
        return Signature.build_from_dtypes(**controls, q=QAny(self.bitsize))

    @cached_property
    def cirq_gate(self) -> cirq.Gate:
        """The matrix as a Cirq gate. Raises ValueError if only the cost is known."""
        if self.matrix is None:
            raise ValueError("An oracle known only by its cost has no gates.")
        matrix = self.matrix()
        gate = cirq.MatrixGate(matrix.conj().T if self.inverted else matrix, name="HAM-T")
        return gate.controlled(self.controls)

    def my_tensors(self, incoming: _Connections, outgoing: _Connections) -> list["Tensor"]:
        from quimb.tensor import Tensor  # Slow to import, and rarely needed.

        bits = [(each.name, bit) for each in self.signature for bit in range(each.bitsize)]
        indices = [(side[name], bit) for side in (outgoing, incoming) for name, bit in bits]
        return [Tensor(cirq.unitary(self.cirq_gate).reshape((2,) * len(indices)), indices)]

    def adjoint(self) -> Bloq:
        return attrs.evolve(self, inverted=not self.inverted)

    def get_ctrl_system(self, ctrl_spec: CtrlSpec) -> tuple[Bloq, AddControlledT]:
        return with_one_more_control(self, self.controls, ctrl_spec)

    def my_static_costs(self, cost_key: CostKey) -> GateCounts | Size:
        if isinstance(cost_key, QECGatesCost):
            return GateCounts(toffoli=self.toffoli, t=self.t_gates)
        if isinstance(cost_key, QubitCount):
            return self.bitsize + self.controls + self.work_qubits
        return NotImplemented

    def __str__(self) -> str:
        return "Opaque" if self.matrix is None else "Matrix"


@frozen(cache_hash=True, kw_only=True)
class ExactHamT(HamT):
    """One exact matrix gate with one ancilla, for toy sizes. It is counted as free.

    Args:
        time_bitsize: log2 of the number of grid points, M.
        system_bitsize: The qubits that H acts on, n.
        samples: Gives H at each grid point, as an array of shape (M, 2^n, 2^n).

    Registers:
        time: The grid point m.
        ancilla: One qubit.
        system: What H acts on.
    """

    samples: Deferred[np.ndarray]
    alpha: Real
    time_bitsize: int
    system_bitsize: int

    epsilon = 0.0
    ancilla_bitsize = 1
    self_inverse = True

    def build(self, circuit: Builder, time: Wires, ancilla: Wires, system: Wires) -> None:
        wires = time + ancilla + system
        matrix = Deferred(_dilation, (self.samples, float(self.alpha)))
        circuit.add(OpaqueGate(len(wires), matrix=matrix), wires)


def _dilation(samples: Deferred[np.ndarray], alpha: float) -> np.ndarray:
    blocks = []
    for sample in samples() / alpha:
        values, vectors = np.linalg.eigh(sample)
        rest = (vectors * np.sqrt(np.clip(1 - values**2, 0, None))) @ vectors.conj().T
        blocks.append(np.block([[sample, rest], [rest, -sample]]))
    return scipy.linalg.block_diag(*blocks)


@frozen(cache_hash=True, kw_only=True)
class StatedHamT(HamT):
    """An oracle known only by the cost of one controlled call. Its sizes may be symbols.

    Args:
        time_bitsize, ancilla_bitsize, system_bitsize: The sizes of its registers.
        toffoli: The Toffoli gates of one call.
        t_gates: Its T gates besides those.
        work_qubits: Qubits that it borrows at zero and returns so.

    Registers:
        time, ancilla, system: As for any `HamT`, in the sizes given.
    """

    alpha: Real
    time_bitsize: Size
    ancilla_bitsize: Size
    system_bitsize: Size
    toffoli: Size = 0
    t_gates: Size = 0
    work_qubits: Size = 0
    epsilon: float = 0.0
    self_inverse: bool = True

    def build(self, circuit: Builder, time: Wires, ancilla: Wires, system: Wires) -> None:
        bitsize = self.time_bitsize + self.ancilla_bitsize + self.system_bitsize
        gate = OpaqueGate(bitsize, self.toffoli, self.t_gates, self.work_qubits)
        circuit.add(gate, time, ancilla, system)


@frozen(cache_hash=True, kw_only=True)
class BloqHamT(HamT):
    """The user's own Bloq, with registers named `time`, `ancilla` and `system` in any order.

    Registers:
        time, ancilla, system: Those of `bloq`.
    """

    bloq: Bloq
    alpha: Real
    epsilon: float = 0.0
    self_inverse: bool = False

    def __attrs_post_init__(self) -> None:
        names = [register.name for register in self.bloq.signature]
        if not {"ancilla", "system"} <= set(names) <= {"time", "ancilla", "system"}:
            raise ValueError(
                f"The oracle {self.bloq} has the registers {names}. "
                "Name them time, ancilla and system."
            )

    def _bitsize(self, name: str) -> int:
        return sum(each.total_bits() for each in self.bloq.signature if each.name == name)

    time_bitsize = property(lambda self: self._bitsize("time"))
    ancilla_bitsize = property(lambda self: self._bitsize("ancilla"))
    system_bitsize = property(lambda self: self._bitsize("system"))

    def build(self, circuit: Builder, **registers: Wires) -> None:
        circuit.add(self.bloq, *(registers[register.name] for register in self.bloq.signature))

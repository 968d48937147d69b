"""Small Qualtran block encodings of each convention, and the matrices that they encode."""

import attrs
import cirq
import numpy as np
from qualtran import Bloq, Signature
from qualtran.bloqs.basic_gates import Hadamard, XGate, ZGate
from qualtran.bloqs.block_encoding import LinearCombination, SelectBlockEncoding, Unitary
from qualtran.bloqs.multiplexers.select_pauli_lcu import SelectPauliLCU
from qualtran.bloqs.state_preparation import StatePreparationAliasSampling
from qualtran.resource_counting import GateCounts, QECGatesCost

X, Y, Z = (cirq.unitary(gate) for gate in (cirq.X, cirq.Y, cirq.Z))

UNITARY = Unitary(Hadamard())
COMBINATION = LinearCombination((Unitary(XGate()), Unitary(ZGate())), (0.25, -0.75), lambd_bits=1)
SELECT = SelectPauliLCU(1, 1, [cirq.DensePauliString(letter) for letter in "XZ"])
PREPARE = StatePreparationAliasSampling.from_probabilities([0.5, 1.5], precision=0.5)
SELECT_AND_PREPARE = SelectBlockEncoding(SELECT, PREPARE)

MATRICES = {
    UNITARY: (X + Z) / np.sqrt(2),
    COMBINATION: 0.25 * X - 0.75 * Z,
    SELECT_AND_PREPARE: 0.5 * X + 1.5 * Z,
}


@attrs.frozen
class OnlyACost(Bloq):
    """As many of Qualtran's chemistry Bloqs are. It declares no alpha either."""

    signature = Signature.build(system=4, ancilla=3)

    def my_static_costs(self, cost_key):
        return GateCounts(toffoli=70) if isinstance(cost_key, QECGatesCost) else NotImplemented

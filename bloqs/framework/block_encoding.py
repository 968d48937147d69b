"""Routines that implement Qualtran's `BlockEncoding`."""

from qualtran.bloqs.block_encoding import BlockEncoding
from qualtran.bloqs.reflections.prepare_identity import PrepareIdentity
from qualtran.bloqs.state_preparation.black_box_prepare import BlackBoxPrepare

from bloqs.framework.routine import Routine
from bloqs.framework.wires import Registers


class BlockEncodingRoutine(Routine, BlockEncoding):
    """With `ancilla` at zero before and after, it applies its operator over `alpha`.

    `epsilon` bounds the distance from that operator with exact rotations. Synthesis adds at most
    the sum of their `eps`. Work qubits are allocated inside, so there is no `resource` register.

    Registers:
        system: What the operator acts on.
        ancilla: Every qubit that can be left dirty.
    """

    @property
    def registers(self) -> Registers:
        return {"system": self.system_bitsize, "ancilla": self.ancilla_bitsize}

    @property
    def resource_bitsize(self) -> int:
        return 0

    @property
    def signal_state(self) -> BlackBoxPrepare:
        return BlackBoxPrepare(PrepareIdentity.from_bitsizes([self.ancilla_bitsize]))

"""Circuits in which a measured block stands in for a sub-circuit."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

import cirq
import numpy as np
from qualtran import Bloq

from bloqs.framework import Controlled, Inverse, bits_for, unwrap, width
from bloqs.framework.program import register_bits
from bloqs.framework.to_cirq import operations, register_qubits
from bloqs.oracles.interface import HamT
from magnus_ft.costs.rollup import tally
from magnus_ft.simulation.blocks import SimulatorName, apply_block, choose_simulator
from magnus_ft.simulation.check_result import GATES, Measured, stood_in
from magnus_ft.simulation.sparse.compiled_circuit import Deadline, SparseProgram
from magnus_ft.simulation.sparse.state import SparseState
from magnus_ft.simulation.sparse.translation import BlockDiagonal

# About 2 GB.
MOST_AMPLITUDES = 1 << 24
_AMPLITUDES_IN_A_BATCH = 1 << 18

# The square root would turn a rounding error in a singular value of 1 into a leak of 1e-8.
_LEAST_LEAK = 1e-13

Qubits = Sequence[cirq.Qid]


class KeptCall(NamedTuple):
    """One use of a Bloq that has been left undecomposed, for a stand-in to replace.

    Attributes:
        bloq: The Bloq, with no control and not inverted.
        controls: The qubits that control this use.
        inverted: Whether this use is the inverse.
        registers: The qubits of each of the Bloq's registers.
    """

    bloq: Bloq
    controls: Qubits
    inverted: bool
    registers: dict[str, Qubits]

    def apply(self, blocks: np.ndarray, qubits: Qubits) -> cirq.Operation:
        """`BlockDiagonal(blocks)` on `qubits`, controlled and inverted as this call is."""
        blocks = adjoint(blocks) if self.inverted else blocks
        if self.controls:
            idle = np.broadcast_to(np.eye(blocks.shape[-1]), blocks.shape)
            blocks = np.concatenate([*[idle] * (2 ** len(self.controls) - 1), blocks])
        return BlockDiagonal(blocks).on(*self.controls, *qubits)


class _Placeholder(cirq.Gate):
    def __init__(self, form: Bloq) -> None:
        self.form = form

    def _num_qubits_(self) -> int:
        return register_bits(self.form)

    def call(self, qubits: Qubits) -> KeptCall:
        bloq, controls, inverted = self.form, 0, False
        while isinstance(bloq, Controlled | Inverse):
            controls += isinstance(bloq, Controlled)
            inverted ^= isinstance(bloq, Inverse)
            bloq = bloq.bloq
        rest = iter(qubits[controls:])
        registers: dict[str, Qubits] = {
            register.name: [next(rest) for _ in range(register.total_bits())]
            for register in bloq.signature
        }
        return KeptCall(bloq, qubits[:controls], inverted, registers)


def with_calls(bloq: Bloq, kinds: Iterable[type]) -> list[cirq.Operation | KeptCall]:
    """The gates of `bloq`, with each use of a Bloq of these `kinds` left as a `KeptCall`."""
    if not (kept := tuple(kinds)):
        return list(operations(bloq))

    def placeholder(callee: Bloq) -> cirq.Gate | None:
        return _Placeholder(callee) if isinstance(unwrap(callee), kept) else None

    return [
        each.gate.call(each.qubits) if isinstance(each.gate, _Placeholder) else each
        for each in operations(bloq, stand_in=placeholder)
    ]


def replaced(
    items: Iterable[cirq.Operation | KeptCall],
    stand_in: Callable[[KeptCall], Iterable[cirq.Operation]],
) -> list[cirq.Operation]:
    """The `items`, with each call replaced by the gates that `stand_in` gives for it."""
    return [
        each
        for item in items
        for each in (stand_in(item) if isinstance(item, KeptCall) else [item])
    ]


def adjoint(blocks: np.ndarray) -> np.ndarray:
    """The conjugate transpose of each of the `blocks`."""
    return blocks.conj().swapaxes(-1, -2)


def dilation(blocks: np.ndarray) -> np.ndarray:
    """Each of the `blocks` in a unitary with one more qubit, self-inverse if it is Hermitian.

    >>> dilation(np.array([[[0.6]]])).real.round(12).tolist()
    [[[0.6, 0.8], [0.8, -0.6]]]
    """
    left, values, right = np.linalg.svd(blocks)
    leaks = np.sqrt(np.where(1 - values**2 < _LEAST_LEAK, 0, 1 - values**2))[..., None, :]
    upper = [blocks, left * leaks @ adjoint(left)]
    return np.block([upper, [adjoint(right) * leaks @ right, -adjoint(blocks)]]).astype(complex)


def selected_blocks(
    gates: Iterable[cirq.Operation], selector: Qubits, system: Qubits, count: int, spread: int
) -> tuple[np.ndarray, float]:
    """The block of `gates` on `system`, for each of the first `count` values of `selector`.

    Args:
        spread: About how many amplitudes one basis state turns into.

    Returns:
        The blocks, and the norm of all the amplitudes in which the selector changed.
    """
    kept = [*selector, *system]
    program = SparseProgram(gates, kept, Deadline(None))
    size, batch = 2 ** len(system), max(_AMPLITUDES_IN_A_BATCH // spread, 1)
    blocks, moved = np.zeros((count, size, size), complex), 0.0
    # Idle wires after those of the circuit remember the input.
    wires, label = range(len(kept)), range(program.width, program.width + len(kept))
    for first in range(0, count * size, batch):
        inputs = np.arange(first, min(first + batch, count * size))
        state = SparseState(label.stop, np.ones(len(inputs)), MOST_AMPLITUDES)
        state.write(wires, inputs)
        state.write(label, inputs)
        program.run(state)
        (after, row), (before, column) = (np.divmod(state.read(w), size) for w in (wires, label))
        same, amplitudes = after == before, state.amplitudes()
        blocks[before[same], row[same], column[same]] = amplitudes[same]
        moved = float(np.hypot(moved, np.linalg.norm(amplitudes[~same])))
    return blocks, moved


def substituted_blocks(bloq: Bloq, measured: Mapping[Bloq, np.ndarray]) -> np.ndarray:
    """The blocks of `bloq` on many steps, given the `measured` ones of its callees on each.

    The gates around the callees are the same on every step, so one run serves them all, with a
    register that numbers the steps. Each dilation leaks into the first of its callee's ancillas.
    """
    steps = len(next(iter(measured.values())))
    selector = cirq.NamedQubit.range(bits_for(steps), prefix="step_")
    padding = ((0, 2 ** len(selector) - steps), (0, 0), (0, 0))
    unitaries = {callee: np.pad(dilation(blocks), padding) for callee, blocks in measured.items()}
    made: dict[tuple, cirq.Operation] = {}

    def stand_in(call: KeptCall) -> list[cirq.Operation]:
        qubits = (*selector, call.registers["ancilla"][0], *call.registers["system"])
        key = (call.bloq, call.inverted, *call.controls, *qubits)
        if key not in made:
            made[key] = call.apply(unitaries[call.bloq], qubits)
        return [made[key]]

    gates = replaced(with_calls(bloq, map(type, measured)), stand_in)
    system = _acted_on(bloq)
    return selected_blocks(gates, selector, system, steps, 8 << len(system))[0]


def oracle_blocks(oracle: HamT) -> tuple[np.ndarray, float]:
    """The `selected_blocks` of `oracle` for every value of its time register, from gates."""
    qubits = register_qubits(oracle)
    time, system = qubits.get("time", []), qubits["system"]
    # Each value of the ancillas picks one Pauli string, so the system hardly spreads.
    spread = 2 << oracle.ancilla_bitsize
    return selected_blocks(operations(oracle), time, system, 2 ** len(time), spread)


def applied(
    bloq: Bloq,
    states: np.ndarray,
    measured: Mapping[Bloq, np.ndarray],
    callees: str = "",
    simulator: SimulatorName = "auto",
) -> Measured:
    """The block of `bloq` times `states`, with the `measured` blocks in place of some `callees`.

    If `bloq` is controlled then so are they, and each block has the control as its first qubit.
    The `simulator` is as for `apply_block`, but stand-ins always run in the sparse one.
    """
    blocks = {unwrap(callee): block for callee, block in measured.items()}

    def stand_in(call: KeptCall) -> list[cirq.Operation]:
        qubits = [*call.controls, *call.registers["system"]]
        size = 2 ** len(qubits)
        return [BlockDiagonal(blocks[call.bloq][None, -size:, -size:]).on(*qubits)]

    gates = replaced(with_calls(bloq, set(map(type, blocks))), stand_in)
    if simulator == "auto":
        sizes = width(bloq), tally(bloq).gates, states.shape[1]
        simulator = "sparse" if measured else choose_simulator(*sizes)
    system = _acted_on(bloq)
    value = apply_block(gates, system, states, simulator=simulator, max_amplitudes=MOST_AMPLITUDES)
    how = stood_in(f"the {callees}") if measured else GATES
    return Measured(value, how, simulator)


def block_from_gates(bloq: Bloq) -> np.ndarray:
    """The block of `bloq`, with no stand-in."""
    return applied(bloq, identity_for(bloq), {}, simulator="sparse").value


def identity_for(bloq: Bloq) -> np.ndarray:
    """The identity on the system of `bloq`, and on its control if it has one."""
    return np.eye(2 ** len(_acted_on(bloq)))


def _acted_on(bloq: Bloq) -> Qubits:
    """The control, if there is one, and then the system."""
    qubits = register_qubits(bloq)
    return [*qubits.get("ctrl", []), *qubits["system"]]

"""Checks on the real ancilla registers, of all that a stand-in with one ancilla could hide."""

from collections.abc import Sequence
from itertools import pairwise

import attrs
import cirq
import numpy as np
from qualtran import Bloq

from bloqs.evolution.product import BlockProduct, Evolution
from bloqs.framework import Controlled
from bloqs.framework.to_cirq import operations, register_qubits
from bloqs.oracles.interface import HamT
from magnus_ft.simulation.check_result import GATES, CheckResult
from magnus_ft.simulation.recording import recorded_weights
from magnus_ft.simulation.sparse.compiled_circuit import Deadline, SparseProgram
from magnus_ft.simulation.sparse.state import SparseState
from magnus_ft.simulation.sparse.translation import BlockDiagonal
from magnus_ft.simulation.stand_ins import (
    MOST_AMPLITUDES,
    KeptCall,
    Qubits,
    dilation,
    replaced,
    selected_blocks,
    with_calls,
)

# Any number will do that leaks well and is no special point of a polynomial.
_PROBE = 0.37

# The basis states, and the amplitudes that they may spread into, for the check of a square.
MOST_INPUTS = 64
_AMPLITUDES_FOR_A_SQUARE = 1 << 14


def inputs_for_square(oracle: HamT, calls: int) -> int:
    """How many basis states can pass through so many `calls` of `oracle` and stay sparse."""
    inputs = _AMPLITUDES_FOR_A_SQUARE >> calls * oracle.ancilla_bitsize + oracle.system_bitsize
    return min(max(inputs, 1), MOST_INPUTS)


def oracle_squared(oracle: HamT, step: int) -> CheckResult:
    """The check that `oracle`, which is HAM-T on `step`, is its own inverse."""
    gates, inputs = list(operations(oracle)), inputs_for_square(oracle, 1)
    return squared("HAM-T", oracle, gates, GATES, step, inputs)


def squared(
    name: str,
    bloq: Bloq,
    gates: Sequence[cirq.Operation],
    how: str,
    step: int,
    inputs: int = MOST_INPUTS,
) -> CheckResult:
    """The check that a circuit is its own inverse.

    Args:
        name: What the circuit is called in the result.
        bloq: The circuit, which gives the registers.
        gates: Its gates, perhaps with stand-ins.
        how: What stood in for what, for the result.
        step: The step that it belongs to.
        inputs: The number of basis states in the random state.
    """
    distance, against = _square_from_one(bloq, gates, inputs), "the identity, on a random state"
    return CheckResult(
        name=f"{name} squared", against=against, distance=distance, how=how, steps=[step]
    )


def _square_from_one(bloq: Bloq, gates: Sequence[cirq.Operation], inputs: int) -> float:
    """|U U v - v|, for a random unit vector v on `inputs` basis states of all the registers."""
    qubits = [qubit for register in register_qubits(bloq).values() for qubit in register]
    program = SparseProgram(2 * _without_outer_hadamards(gates, qubits), qubits, Deadline(None))
    random = np.random.default_rng(0)
    bits = np.unique(random.integers(2, size=(len(qubits), inputs)), axis=1)
    vector = np.exp(2j * np.pi * random.random(bits.shape[1])) / np.sqrt(bits.shape[1])
    state = SparseState(program.width, vector, MOST_AMPLITUDES)
    for wire, values in enumerate(bits):
        state.write([wire], values)

    def entries() -> dict[bytes, complex]:
        keys = map(bytes, state.octets(range(len(qubits))).T)
        return dict(zip(keys, state.amplitudes().tolist(), strict=True))

    before = entries()
    program.run(state)
    after = entries()
    return float(np.linalg.norm([after.get(key, 0) - before.get(key, 0) for key in before | after]))


def _without_outer_hadamards(
    gates: Sequence[cirq.Operation], qubits: Qubits
) -> list[cirq.Operation]:
    """H W H squares to one if and only if W does, and W keeps basis states sparse."""
    last = {qubit: index for index, gate in enumerate(gates) for qubit in gate.qubits}
    first = {qubit: index for index, gate in [*enumerate(gates)][::-1] for qubit in gate.qubits}
    ends = [{first[qubit], last[qubit]} for qubit in qubits if qubit in first]
    pairs = [pair for pair in ends if [gates[index].gate for index in pair] == [cirq.H] * 2]
    outer = set().union(*pairs)
    return [gate for index, gate in enumerate(gates) if index not in outer]


def control_distance(encoding: Bloq, weights: Sequence[np.ndarray]) -> float:
    """How far `encoding` under a control is from `weights` when on, and from 1 when off."""
    off, on = (recorded_weights(Controlled(encoding), control=value) for value in (0, 1))
    off[0] = off[0] - 1
    differences = [*off, *(found - expected for found, expected in zip(on, weights, strict=True))]
    # Products of blocks have norm 1 at most, so the sum bounds the distance for any oracle.
    return float(sum(np.abs(difference).sum() for difference in differences))


def reflection_distance(step: Bloq, encoding: type) -> float:
    """How much `step` changes when its `encoding` leaks into all its ancillas instead of one."""
    one, every = (_response(step, encoding, _PROBE, everywhere) for everywhere in (False, True))
    return abs(one - every)


def step_counter_distance(evolution: Evolution) -> float:
    """How much leaked amplitude comes back in `evolution`, when each step leaks a great deal."""
    whole, step = attrs.evolve(evolution, closing=None), type(evolution.step_at(0))
    pair = attrs.evolve(whole, steps=min(whole.steps, 2))
    return max(_returned(whole, step, whole.steps, False), _returned(pair, step, pair.steps, True))


def counter_distance(product: Bloq, factor: type) -> float:
    """How much leaked amplitude comes back in `product`, when each Bloq of type `factor` leaks."""
    if not isinstance(product, BlockProduct):
        return 0.0
    leaky = [each for each in product.factors if each.ancilla_bitsize]
    pairs = {(a.ancilla_bitsize, b.ancilla_bitsize): (a, b) for a, b in pairwise(leaky)}.values()
    spread = (_returned(attrs.evolve(product, factors=pair), factor, 2, True) for pair in pairs)
    return max([_returned(product, factor, len(leaky), False), *spread])


def _returned(product: Bloq, factor: type, count: int, everywhere: bool) -> float:
    # A counter that is too short shows only if amplitude can stay leaked for many factors.
    value = count / (count + 1)
    return abs(abs(_response(product, factor, value, everywhere)) - value**count)


def _response(bloq: Bloq, callee: type, value: float, everywhere: bool) -> complex:
    """The block of `bloq`, when that of each `callee` is the number `value`."""
    unitary = dilation(np.full((1, 1, 1), value))

    def stand_in(call: KeptCall) -> list[cirq.Operation]:
        if not (ancillas := call.registers.get("ancilla")):
            return []
        leak = call.apply(unitary, ancillas[:1])
        if not everywhere:
            return [leak]
        return [*_sharing(ancillas, -1)[::-1], leak, *_sharing(ancillas, 1)]

    gates = replaced(with_calls(bloq, [callee]), stand_in)
    return complex(selected_blocks(gates, [], [], 1, 1)[0].item())


def _sharing(qubits: Qubits, direction: int) -> list[cirq.Operation]:
    """Leaves zero as it is, and turns 10...0 into an equal sum of the states with one bit set."""
    rotations = []
    for index in range(len(qubits) - 1):
        stays = (len(qubits) - index) ** -0.5
        moves = direction * np.sqrt(1 - stays**2)
        matrix = np.eye(4, dtype=complex)
        matrix[1:3, 1:3] = [[stays, moves], [-moves, stays]]
        rotations.append(BlockDiagonal(matrix[None]).on(*qubits[index : index + 2]))
    return rotations

"""An upper bound on the layers of non-Clifford gates, as docs/theory/costs.md proves it.

Each wire has the time at which it is next free. A gate starts when all its wires are free, and a
Clifford gate takes no time. Following every gate would give the true depth, but take too long.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial

from attrs import frozen
from qualtran import Bloq

from bloqs.evolution.product import Evolution, Steps
from bloqs.framework import Routine, Wires, unwrap
from bloqs.framework.flatten import program_of, width, work_qubits
from bloqs.framework.program import Program, register_bits
from bloqs.primitives.grid import GridLookup
from bloqs.primitives.lookup import Lookup
from magnus_ft.costs.synthesis import CostModel
from magnus_ft.costs.tally import MOST_GATES, known_program, tally

# Steps that overlap in time settle into an even pace within a few rounds.
_MOST_ROUNDS = 8


@frozen
class Durations:
    """The layers that each kind of non-Clifford gate takes.

    Attributes:
        gate: Those of a Toffoli, And, controlled swap or T gate.
        rotation: Those of a rotation, or the cost model whose T gates it takes one after another.
    """

    gate: int = 1
    rotation: int | CostModel = 1

    def in_series(self, bloq: Bloq) -> int:
        """The layers of `bloq` if no two of its gates act at once."""
        if isinstance(self.rotation, CostModel):
            counts = tally(bloq, self.rotation)
            for_rotations = counts.rotation_t
        else:
            counts = tally(bloq)
            for_rotations = self.rotation * counts.rotations
        return self.gate * (counts.toffoli + counts.bare_t) + for_rotations


@lru_cache(maxsize=65536)
def depth(bloq: Bloq, durations: Durations) -> int:
    """No fewer layers than `bloq` needs, with gates of these `durations`. It has no symbols."""
    program = _program(bloq)
    if program is None:
        return durations.in_series(bloq)
    free = [0] * width(bloq)
    own = register_bits(bloq)
    _follow(bloq, program, tuple(range(own)), own, free, durations)
    return max(free, default=0)


@lru_cache(maxsize=8192)
def _program(bloq: Bloq) -> Program | None:
    """The calls to follow, or None if the gates of `bloq` are to be taken one after another."""
    if not isinstance(bloq, Routine):
        return known_program(bloq)
    # Which wires a lookup joins depends on its table, and the bound must hold for every step.
    if isinstance(unwrap(bloq), Lookup | GridLookup):
        return None
    counted, counts = program_of(bloq, True) or (), tally(bloq)
    is_long = counts.queries or counts.gates > MOST_GATES or _is_steps(bloq)
    if is_long or all(call.times == 1 and call.wires for call in counted):
        return counted
    return program_of(bloq, False)


@lru_cache(maxsize=65536)
def _is_block(bloq: Bloq) -> bool:
    """Whether `bloq` is taken to hold all its wires from its start to its end.

    That loses little where it computes into work qubits, as uncomputing them makes its wires wait.
    """
    program, own = _program(bloq), register_bits(bloq)
    return (
        program is None
        or bool(tally(bloq).queries)
        or isinstance(unwrap(bloq), Steps)
        or any(call.in_use > own for call in program)
    )


def _is_steps(bloq: Bloq) -> bool:
    return isinstance(unwrap(bloq), Evolution | Steps)


def _follow(
    bloq: Bloq, program: Program, wires: Wires, in_use: int, free: list[int], durations: Durations
) -> None:
    """Move the times in `free` past `bloq`, which is on `wires` with its work from `in_use` on."""
    own = len(wires)
    shift = in_use - own

    def advance(callee: Bloq, placed: Wires, held: int) -> None:
        if _is_block(callee):
            work = range(held, held + work_qubits(callee))
            _hold(free, (*placed, *work), depth(callee, durations))
        else:
            _follow(callee, _program(callee) or (), placed, held, free, durations)

    # A round of steps with no check between them is one call, always on the same wires.
    has_plain_rounds = _is_steps(bloq) and sum(call.times > 1 for call in program) == 1
    for call in program:
        placed = tuple([wires[wire] if wire < own else wire + shift for wire in call.wires])
        if call.times == 1 and (placed or not register_bits(call.bloq)):
            advance(call.bloq, placed, call.in_use + shift)
        elif has_plain_rounds:
            _repeat(partial(advance, call.bloq, placed, call.in_use + shift), call.times, free)
        else:
            every = (*wires, *range(in_use, in_use + work_qubits(bloq)))
            _hold(free, every, call.times * depth(call.bloq, durations))


def _hold(free: list[int], wires: Sequence[int], layers: int) -> None:
    end = max([free[wire] for wire in wires], default=0) + layers
    for wire in wires:
        free[wire] = end


def _repeat(one_round: Callable[[], None], rounds: int, free: list[int]) -> None:
    """No round delays a wire by more than the round before it delayed any."""
    for done in range(1, min(rounds, _MOST_ROUNDS) + 1):
        before = list(free)
        one_round()
        delays = {new - old for new, old in zip(free, before, strict=True)} - {0}
        if len(delays) <= 1 or done == _MOST_ROUNDS:
            rest = (rounds - done) * max(delays, default=0)
            free[:] = [time + rest for time in free]
            return

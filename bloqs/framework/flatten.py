"""A Bloq as a flat stream of gates, and the number of qubits that the stream needs."""

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache, reduce

from qualtran import Adjoint, Bloq, CompositeBloq, DecomposeNotImplementedError, DecomposeTypeError
from qualtran.bloqs.arithmetic import HammingWeightCompute
from qualtran.bloqs.basic_gates import Toffoli, TwoBitCSwap, TwoBitSwap

from bloqs.framework.composite import read_program
from bloqs.framework.program import Call, Program, inverted, register_bits
from bloqs.framework.wires import Size, Wires, larger


@lru_cache(maxsize=8192)
def program_of(bloq: Bloq, counting: bool) -> Program | None:
    """The calls that `bloq` makes, or None for a gate.

    With `counting`, equal rounds are one call with a multiplicity, and angles may be symbols.
    """
    if hasattr(bloq, "program"):
        return bloq.program(counting=counting)
    if isinstance(bloq, Toffoli | TwoBitCSwap | TwoBitSwap):
        return None
    # Qualtran takes quadratic time to invert a decomposition.
    if isinstance(bloq, Adjoint) and (forward := program_of(bloq.subbloq, counting)):
        return inverted(forward)
    try:
        composite = bloq if isinstance(bloq, CompositeBloq) else bloq.decompose_bloq()
        return read_program(bloq, composite)
    except (DecomposeNotImplementedError, DecomposeTypeError):
        return None


@lru_cache(maxsize=65536)
def work_qubits(bloq: Bloq) -> Size:
    """The most qubits that `bloq` holds at once beyond its own registers."""
    # Qualtran takes a second to decompose a wide one, only to show that it borrows nothing.
    if isinstance(bloq.subbloq if isinstance(bloq, Adjoint) else bloq, HammingWeightCompute):
        return 0
    program = program_of(bloq, True)
    if program is None:
        return getattr(bloq, "work_qubits", 0)
    own = register_bits(bloq)
    return most_qubits(program, own) - own


def most_qubits(calls: Iterable[Call], at_least: Size = 0) -> Size:
    """The most qubits that are held at once during `calls`, or `at_least` if that is more."""
    needs = dict.fromkeys(call.in_use + work_qubits(call.bloq) for call in calls)
    return reduce(larger, needs, at_least)


def width(bloq: Bloq) -> Size:
    """The qubits that `bloq` needs, with work qubits reused. It takes no longer for more steps."""
    return register_bits(bloq) + work_qubits(bloq)


def flatten(
    bloq: Bloq, *, keep: Callable[[Bloq], bool] | None = None
) -> Iterator[tuple[Bloq, Wires]]:
    """The gates of `bloq` in order, each with its wires, all below `width(bloq)`.

    The registers of `bloq` take the first wires, in the order of its signature. A Bloq for which
    `keep` is true is yielded whole.
    """

    def expand(callee: Bloq, wires: Wires, in_use: int) -> Iterator[tuple[Bloq, Wires]]:
        program = None if keep and keep(callee) else program_of(callee, False)
        if program is None:
            yield callee, wires
            return
        own = len(wires)
        shift = in_use - own
        for call in program:
            placed = tuple([wires[wire] if wire < own else wire + shift for wire in call.wires])
            yield from expand(call.bloq, placed, call.in_use + shift)

    own = register_bits(bloq)
    return expand(bloq, tuple(range(own)), own)

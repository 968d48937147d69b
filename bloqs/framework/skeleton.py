"""What is left of a circuit without its angles and Clifford data: all that its cost rests on.

Counting lets one round, or one step, stand for many. That is right only if their skeletons agree.
"""

from collections import Counter
from collections.abc import Hashable, Sequence
from functools import lru_cache
from typing import NamedTuple

from attrs import field, frozen
from qualtran import Bloq, Signature
from qualtran.bloqs.bookkeeping import Allocate, Free, Join, Split
from qualtran.resource_counting import CostKey, QECGatesCost, SympySymbolAllocator, get_cost_value

from bloqs.framework import gates
from bloqs.framework.angles import ANY_ANGLE
from bloqs.framework.flatten import most_qubits, program_of, width
from bloqs.framework.program import Call
from bloqs.framework.wires import Size, larger

# A kind of gate, and the precision of a rotation.
_Kind = tuple[str, Hashable]


class Skeleton(NamedTuple):
    """How many non-Clifford `gates` of each kind some calls make, and their most `qubits`."""

    gates: dict[_Kind, Size]
    qubits: Size

    @classmethod
    def of(cls, calls: Sequence[Call]) -> "Skeleton":
        """The skeleton of `calls`."""
        return cls(dict(_gates_of_calls(calls)), most_qubits(calls))

    def stands_for(self, other: "Skeleton") -> bool:
        """Whether `other` has the same gates, on no more qubits."""
        return self.gates == other.gates and larger(self.qubits, other.qubits) == self.qubits

    def __str__(self) -> str:
        listed = ", ".join(
            f"{count} {name}" if eps is None else f"{count} {name} to {eps}"
            for (name, eps), count in self.gates.items()
        )
        return f"{listed or 'only Clifford gates'} on {self.qubits} qubits"


def samples(count: int) -> list[int]:
    """The middle and the last of `count` things, which are checked against the first.

    >>> samples(1), samples(2), samples(9)
    ([], [1], [4, 8])
    """
    return sorted({count // 2, count - 1} - {0})


def require_alike(first: Sequence[Call], later: Sequence[Call], noun: str, number: int) -> None:
    """Refuse a `later` round or step that would be miscounted as the `first`.

    The message calls it by its `noun`, such as "step", and its `number`.

    Raises:
        ValueError: If the skeleton of `first` does not stand for that of `later`.
    """
    if [call.unwired for call in first] == [call.unwired for call in later]:
        return
    counted, true = Skeleton.of(first), Skeleton.of(later)
    if not counted.stands_for(true):
        raise ValueError(
            f"{noun.capitalize()} 0 is counted for every {noun}, but it has {counted}, and {noun} "
            f"{number} has {true}. Give all {noun}s the same non-Clifford gates, or add those "
            "that differ one by one."
        )


def _gates_of_calls(calls: Sequence[Call]) -> Counter[_Kind]:
    total: Counter[_Kind] = Counter()
    for call in calls:
        for kind, count in _gates_of(call.bloq).items():
            total[kind] += count * call.times
    return total


@lru_cache(maxsize=65536)
def _gates_of(bloq: Bloq) -> Counter[_Kind]:
    if isinstance(bloq, gates.Rotation):
        return Counter({("rotation", bloq.eps): 1})
    if isinstance(bloq, gates.Phase):
        return Counter()
    if (program := program_of(bloq, True)) is not None:
        return _gates_of_calls(program)
    counts = get_cost_value(bloq, QECGatesCost())
    kinds = {
        ("Toffoli", None): counts.toffoli + counts.and_bloq + counts.cswap,
        ("T", None): counts.t,
        ("rotation", getattr(bloq, "eps", None)): counts.rotation,
    }
    return Counter({kind: count for kind, count in kinds.items() if count != 0})


@frozen
class _Alike(Bloq):
    """Stands for every Bloq with the name, registers and skeleton of `bloq`."""

    name: str
    signature: Signature
    skeleton: Hashable = field(repr=False)
    bloq: Bloq = field(eq=False, repr=False)

    def build_call_graph(self, ssa: SympySymbolAllocator) -> dict[Bloq, Size]:
        return self.bloq.build_call_graph(ssa)

    def my_static_costs(self, cost_key: CostKey) -> object:
        return self.bloq.my_static_costs(cost_key)

    def __str__(self) -> str:
        return self.name


def generalize_data(bloq: Bloq) -> Bloq | None:
    """A Qualtran generalizer: `bloq` without angles, tables, global phases and bookkeeping.

    Under it, the call graph of each Routine equals its decomposition, so Qualtran's
    `assert_equivalent_bloq_counts` passes.

    >>> generalize_data(gates.RotationZ.by(0.1, 1e-6)).angle
    theta
    """
    if isinstance(bloq, Allocate | Free | Join | Split | gates.Phase):
        return None
    if isinstance(bloq, gates.Rotation):
        return bloq.by(ANY_ANGLE, bloq.eps)
    if not hasattr(bloq, "program"):
        return bloq
    skeleton = frozenset(_gates_of(bloq).items()), width(bloq)
    return _Alike(str(bloq), bloq.signature, skeleton, bloq)

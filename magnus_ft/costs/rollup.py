"""The cost of a circuit, rolled up from its call graph."""

from collections.abc import Sequence
from functools import cached_property
from typing import Protocol, TypeAlias

from attrs import fields_dict, frozen
from qualtran import Bloq

from bloqs.framework import width
from bloqs.framework.wires import is_symbolic
from magnus_ft.costs.clifford import clifford_count
from magnus_ft.costs.depth import Durations, depth
from magnus_ft.costs.synthesis import COST_MODELS, UNITARY, CostModel
from magnus_ft.costs.tally import Tally, tally
from magnus_ft.errors import InputError

_ON_DEMAND = ("clifford", "depth", "synthesized_depth")


class Planned(Protocol):
    """What this package knows of a plan."""

    @property
    def bloq(self) -> Bloq:
        """Its whole circuit."""


Circuit: TypeAlias = Bloq | Planned


@frozen(init=False)
class Cost:
    """What a circuit needs. Two costs are equal if the five attributes below are.

    `clifford`, `depth` and `synthesized_depth` take longer to count, so they are counted when they
    are first read. They are None if the circuit has symbols, or if a cost that is built by hand
    was not given them as keywords.

    Attributes:
        queries: Calls of HAM-T, or None for a method that has no oracle.
        toffoli: Toffoli, And and controlled-swap gates.
        rotations: Rotations to be synthesised.
        t_count: Everything in T gates: 4 a Toffoli, bare T gates, and each rotation's own count.
        qubits: Logical qubits, with work qubits reused.
    """

    queries: int | None
    toffoli: int
    rotations: int
    t_count: int
    qubits: int

    def __init__(
        self,
        queries: int | None,
        toffoli: int,
        rotations: int,
        t_count: int,
        qubits: int,
        *,
        clifford: int | None = None,
        depth: int | None = None,
        synthesized_depth: int | None = None,
    ) -> None:
        self.__attrs_init__(queries, toffoli, rotations, t_count, qubits)
        for name, value in zip(_ON_DEMAND, (clifford, depth, synthesized_depth), strict=True):
            if value is not None:
                object.__setattr__(self, name, value)

    @classmethod
    def of(cls, counts: Tally, qubits: int, bloq: Bloq | None = None) -> "Cost":
        """The cost of these gate `counts` on so many `qubits`, and of the `bloq` that has them."""
        cost = cls(counts.queries or None, counts.toffoli, counts.rotations, counts.t_count, qubits)
        if bloq is not None and not is_symbolic(counts.t_count, counts.gates, qubits):
            object.__setattr__(cost, "_circuit", (bloq, counts.model))
        return cost

    @classmethod
    def in_turn(cls, costs: Sequence["Cost"]) -> "Cost":
        """The cost of circuits with these `costs`, one after another on the same qubits."""

        def total(name: str) -> int | None:
            values = [getattr(cost, name) for cost in costs]
            return None if None in values else sum(values)

        return cls(
            queries=sum(cost.queries or 0 for cost in costs) or None,
            toffoli=sum(cost.toffoli for cost in costs),
            rotations=sum(cost.rotations for cost in costs),
            t_count=sum(cost.t_count for cost in costs),
            qubits=max(cost.qubits for cost in costs),
            **{name: total(name) for name in _ON_DEMAND},
        )

    @cached_property
    def _circuit(self) -> tuple[Bloq, CostModel] | None:
        return None

    @cached_property
    def clifford(self) -> int | None:
        """Two-qubit Clifford gates, besides those inside Toffolis and their uncomputation."""
        return clifford_count(self._circuit[0]).gates if self._circuit else None

    @cached_property
    def clifford_is_exact(self) -> bool:
        """False if `clifford` is scaled up from some steps, or part of the circuit is unknown."""
        return clifford_count(self._circuit[0]).is_exact if self._circuit else False

    @cached_property
    def depth(self) -> int | None:
        """An upper bound on the layers of non-Clifford gates, with a rotation as one gate."""
        return depth(self._circuit[0], Durations()) if self._circuit else None

    @cached_property
    def synthesized_depth(self) -> int | None:
        """`depth` with each rotation as its T gates, one after another."""
        if self._circuit is None:
            return None
        bloq, model = self._circuit
        return depth(bloq, Durations(rotation=model))

    def __getstate__(self) -> dict[str, object]:
        # A circuit may hold a user's function, which cannot be pickled, so its counts go instead.
        names = (*fields_dict(Cost), *_ON_DEMAND, "clifford_is_exact")
        return {name: getattr(self, name) for name in names}

    def __setstate__(self, state: dict[str, object]) -> None:
        for name, value in state.items():
            object.__setattr__(self, name, value)

    @property
    def volume(self) -> int:
        """T gates times qubits."""
        return self.t_count * self.qubits


def bloq_of(subject: Circuit) -> Bloq:
    """`subject` if it is a Bloq, and else the Bloq of that plan."""
    bloq = subject if isinstance(subject, Bloq) else getattr(subject, "bloq", None)
    if not isinstance(bloq, Bloq):
        raise InputError(f"A {type(subject).__name__} has no circuit. Give a plan or a Bloq.")
    return bloq


def cost_model_of(subject: Circuit | None, synthesis: str | None = None) -> CostModel:
    """The model named by `synthesis`, or else that of the plan `subject`, or the default."""
    name = synthesis or getattr(subject, "synthesis", UNITARY.name)
    if not isinstance(name, str) or name not in COST_MODELS:
        raise InputError(f"synthesis is {name!r}. Use one of {', '.join(COST_MODELS)}.")
    return COST_MODELS[name]


def cost_of(subject: Circuit, synthesis: str | None = None) -> Cost:
    """Count a circuit's gates and qubits from its call graph, without visiting each step.

    Args:
        subject: A plan, or any Bloq made of Clifford, T, Toffoli and rotation gates.
        synthesis: The name of the cost model. By default it is the plan's own, or `unitary`.

    Returns:
        The counts, which are sympy expressions if the Bloq has symbols.

    Raises:
        InputError: If a Bloq in the circuit has neither a decomposition nor a cost.
    """
    bloq = bloq_of(subject)
    return Cost.of(tally(bloq, cost_model_of(subject, synthesis)), width(bloq), bloq)

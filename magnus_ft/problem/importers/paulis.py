"""The Pauli operators of Cirq, Qiskit and PennyLane.

Each importer takes one operator, or a list of operators and (coefficient, operator) pairs.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, Unpack

from magnus_ft.errors import InputError
from magnus_ft.problem.faults import shown
from magnus_ft.problem.importers.assembly import (
    Options,
    WeightedStrings,
    as_pairs,
    assemble,
    wrong_type,
)
from magnus_ft.problem.problem import Problem


def from_cirq(
    hamiltonian: Any,
    time: float,
    *,
    qubit_order: Sequence[Any] | None = None,
    time_symbol: str = "t",
    **options: Unpack[Options],
) -> Problem:
    """From a `cirq.PauliSum` or `PauliString`, whose weights may be sympy expressions.

    `LineQubit(k)` is qubit k. Other qubits are numbered in sorted order, unless `qubit_order`
    lists them.
    """
    import cirq

    pairs, kinds = as_pairs(hamiltonian), cirq.PauliSum | cirq.PauliString
    operators = [operator for _, operator in pairs] + [options.get("frame")]
    used: set[Any] = {
        qubit for each in operators if isinstance(each, kinds) for qubit in each.qubits
    }
    if qubit_order is None and all(isinstance(q, cirq.LineQubit) and q.x >= 0 for q in used):
        indices: Mapping[Any, int] = {qubit: qubit.x for qubit in used}
    else:
        indices = _numbered(sorted(used) if qubit_order is None else qubit_order)

    def convert(operator: Any) -> tuple[WeightedStrings, int]:
        if not isinstance(operator, kinds):
            raise wrong_type(operator, "a cirq.PauliSum or cirq.PauliString")
        strings = operator if isinstance(operator, cirq.PauliSum) else [operator]
        return [
            ([(_index(indices, q), str(pauli)) for q, pauli in string.items()], string.coefficient)
            for string in strings
        ], len(indices)

    return assemble(pairs, time, convert, options, time_symbol)


def from_qiskit(
    hamiltonian: Any, time: float, *, time_symbol: str = "t", **options: Unpack[Options]
) -> Problem:
    """From a `SparsePauliOp`, whose weights may hold a `Parameter` named `time_symbol`.

    Qiskit's qubit k is qubit k. It writes labels from the right, so "IIZ" is Z on qubit 0.
    """
    from qiskit.circuit import ParameterExpression
    from qiskit.quantum_info import Pauli, SparsePauliOp

    def plain(weight: Any) -> Any:
        if not isinstance(weight, ParameterExpression):
            return weight
        return weight.sympify() if weight.parameters else weight.numeric()

    def convert(operator: Any) -> tuple[WeightedStrings, int]:
        if isinstance(operator, Pauli):
            operator = SparsePauliOp(operator)
        if not isinstance(operator, SparsePauliOp):
            raise wrong_type(operator, "a SparsePauliOp")
        return [
            (list(zip(qubits, letters, strict=True)), plain(weight))
            for letters, qubits, weight in operator.to_sparse_list()
        ], operator.num_qubits

    pairs = [(plain(coefficient), operator) for coefficient, operator in as_pairs(hamiltonian)]
    return assemble(pairs, time, convert, options, time_symbol)


def from_pennylane(
    hamiltonian: Any,
    time: float,
    *,
    wire_order: Sequence[Hashable] | None = None,
    **options: Unpack[Options],
) -> Problem:
    """From a PennyLane operator that is a sum of Pauli words.

    Wire k is qubit k. Wires with other labels need `wire_order`.
    """
    from pennylane.pauli import PauliSentence, PauliWord

    def convert(operator: Any) -> tuple[WeightedStrings, int]:
        is_bare = isinstance(operator, PauliSentence | PauliWord)
        sentence = getattr(operator, "pauli_rep", None)
        if sentence is None:
            raise wrong_type(operator, "a sum of Pauli words; pennylane.pauli_decompose makes one")
        if wire_order is None:
            wires = (sentence if is_bare else operator).wires
            indices = {wire: wire for wire in wires if isinstance(wire, int)}
        else:
            indices = _numbered(wire_order)
        return [
            ([(_index(indices, wire), letter) for wire, letter in word.items()], complex(weight))
            for word, weight in sentence.items()
        ], max(indices.values(), default=0) + 1

    return assemble(as_pairs(hamiltonian), time, convert, options)


def _numbered(labels: Iterable[Any]) -> dict[Any, int]:
    indices: dict[Any, int] = {}
    for label in labels:
        if label in indices:
            raise InputError(f"{shown(label)} appears twice in the order; list each qubit once")
        indices[label] = len(indices)
    return indices


def _index(indices: Mapping[Any, int], label: Any) -> int:
    if label not in indices:
        raise InputError(f"{shown(label)} has no index; list it in qubit_order or wire_order")
    return indices[label]

"""The Pauli operators of Cirq, Qiskit and PennyLane.

Each importer takes one operator, or a list of operators and (coefficient, operator) pairs.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Unpack

from magnus_ft.errors import InputError
from magnus_ft.problem.coefficients.opaque import Named, name_of
from magnus_ft.problem.importers.assembly import (
    Converted,
    Duration,
    Entry,
    ProblemKeywords,
    as_entries,
    assemble,
    by_time_dependence,
    context_of,
    wrong_type,
)
from magnus_ft.problem.problem import Problem
from magnus_ft.support.faults import plain, shown

if TYPE_CHECKING:
    import cirq
    import pennylane

_MOST_WIRES_FOR_A_MATRIX = 6


def from_cirq(
    hamiltonian: object,
    time: Duration,
    *,
    qubit_order: Sequence["cirq.Qid"] | None = None,
    time_symbol: str = "t",
    **options: Unpack[ProblemKeywords],
) -> Problem:
    """Imports a Hamiltonian from Cirq.

    Args:
        hamiltonian: A `cirq.PauliSum` or `PauliString`, or a list of those and of (coefficient,
            operator) pairs. Weights may be sympy expressions.
        time: The duration, or times of which the first and the last bound the interval.
        qubit_order: Cirq's qubits, in the order of ours. By default `LineQubit(k)` is qubit k, and
            other qubits are numbered in sorted order.
        time_symbol: The name of the sympy symbol that is the time.
        **options: Keywords of `Problem`. The frame may be an operator of Cirq.

    Returns:
        The problem.

    Raises:
        InputError: If an operator is of another kind, or the sum is not Hermitian.
    """
    import cirq

    entries, kinds = as_entries(hamiltonian), cirq.PauliSum | cirq.PauliString
    operators = [entry.operator for entry in entries] + [options.get("frame")]
    used: set[Any] = {
        qubit for each in operators if isinstance(each, kinds) for qubit in each.qubits
    }
    if qubit_order is None and all(isinstance(q, cirq.LineQubit) and q.x >= 0 for q in used):
        indices: Mapping[object, int] = {qubit: qubit.x for qubit in used}
    else:
        indices = _numbered(sorted(used) if qubit_order is None else qubit_order)

    def convert(operator: object) -> Converted:
        if not isinstance(operator, kinds):
            raise wrong_type(operator, "a cirq.PauliSum or cirq.PauliString")
        strings = operator if isinstance(operator, cirq.PauliSum) else [operator]
        return by_time_dependence(
            [
                (
                    [(_index(indices, q), str(pauli)) for q, pauli in string.items()],
                    string.coefficient,
                )
                for string in strings
            ],
            len(indices),
        )

    return assemble(entries, context_of(time, options, time_symbol), convert, options)


def from_qiskit(
    hamiltonian: object,
    time: Duration,
    *,
    time_symbol: str = "t",
    **options: Unpack[ProblemKeywords],
) -> Problem:
    """Imports a Hamiltonian from Qiskit.

    Qiskit's qubit k is qubit k. It writes labels from the right, so "IIZ" is Z on qubit 0.

    Args:
        hamiltonian: A `SparsePauliOp` or `Pauli`, or a list of those and of (coefficient, operator)
            pairs. Weights may hold a `Parameter`.
        time: The duration, or times of which the first and the last bound the interval.
        time_symbol: The name of the `Parameter` that is the time.
        **options: Keywords of `Problem`. The frame may be an operator of Qiskit.

    Returns:
        The problem.

    Raises:
        InputError: If an operator is of another kind, or the sum is not Hermitian.
    """
    from qiskit.circuit import ParameterExpression
    from qiskit.quantum_info import Pauli, SparsePauliOp

    def unwrapped(weight: object) -> object:
        if not isinstance(weight, ParameterExpression):
            return weight
        return weight.sympify() if weight.parameters else weight.numeric()

    def convert(operator: object) -> Converted:
        if isinstance(operator, Pauli):
            operator = SparsePauliOp(operator)
        if not isinstance(operator, SparsePauliOp):
            raise wrong_type(operator, "a SparsePauliOp")
        return by_time_dependence(
            [
                (list(zip(qubits, letters, strict=True)), unwrapped(weight))
                for letters, qubits, weight in operator.to_sparse_list()
            ],
            operator.num_qubits,
        )

    entries = [
        each._replace(coefficient=unwrapped(each.coefficient)) for each in as_entries(hamiltonian)
    ]
    return assemble(entries, context_of(time, options, time_symbol), convert, options)


def from_pennylane(
    hamiltonian: object,
    time: Duration,
    *,
    params: Sequence[object] | None = None,
    wire_order: Sequence[Hashable] | None = None,
    **options: Unpack[ProblemKeywords],
) -> Problem:
    """Imports a Hamiltonian from PennyLane.

    Args:
        hamiltonian: An operator that is a sum of Pauli words or has a small matrix, a list of those
            and of (coefficient, operator) pairs, or a `ParametrizedHamiltonian`.
        time: The duration, or times of which the first and the last bound the interval.
        params: Those with which PennyLane would call the `ParametrizedHamiltonian`.
        wire_order: The wires, in the order of our qubits. By default wire k is qubit k.
        **options: Keywords of `Problem`. The frame may be an operator of PennyLane.

    Returns:
        The problem.

    Raises:
        InputError: If a wire has no index, an operator cannot be read, or the sum is not Hermitian.
    """
    from pennylane.pauli import PauliSentence, PauliWord, pauli_decompose
    from pennylane.pulse import ParametrizedHamiltonian

    def convert(operator: "pennylane.operation.Operator") -> Converted:
        is_bare = isinstance(operator, PauliSentence | PauliWord)
        sentence = getattr(operator, "pauli_rep", None)
        if sentence is None and getattr(operator, "has_matrix", False):
            if len(operator.wires) > _MOST_WIRES_FOR_A_MATRIX:
                raise wrong_type(operator, "it as a sum of Pauli words, as it has many wires")
            sentence = pauli_decompose(
                operator.matrix(), wire_order=operator.wires, pauli=True, check_hermitian=False
            )
        if sentence is None:
            raise wrong_type(operator, "an operator that is a sum of Pauli words, or has a matrix")
        if wire_order is None:
            wires = (sentence if is_bare else operator).wires
            indices = {wire: plain(wire) for wire in wires if isinstance(plain(wire), int)}
        else:
            indices = _numbered(wire_order)
        return by_time_dependence(
            [
                (
                    [(_index(indices, wire), letter) for wire, letter in word.items()],
                    complex(weight),
                )
                for word, weight in sentence.items()
            ],
            max(indices.values(), default=0) + 1,
        )

    if isinstance(hamiltonian, ParametrizedHamiltonian):
        entries = _pulse_entries(hamiltonian, [] if params is None else params)
    elif params is None:
        entries = as_entries(hamiltonian)
    else:
        raise InputError("params: only a ParametrizedHamiltonian takes them; leave them out")
    return assemble(entries, context_of(time, options), convert, options)


def _pulse_entries(
    hamiltonian: "pennylane.pulse.ParametrizedHamiltonian", params: Sequence[object]
) -> list[Entry]:
    functions, given = hamiltonian.coeffs_parametrized, len(params)
    # The two quadratures of a hardware drive share their parameters.
    if hasattr(hamiltonian, "reorder_fn"):
        try:
            params = hamiltonian.reorder_fn(params, functions)
        except IndexError:
            params = []
    if len(params) != len(functions):
        raise InputError(
            f"params: {given} entries do not fit this Hamiltonian; give one for each of its "
            "functions, as in H(params, t)"
        )
    pulses = [Named(partial(f, p), name_of(f)) for f, p in zip(functions, params, strict=True)]
    coefficients = [*hamiltonian.coeffs_fixed, *pulses]
    return [Entry(*pair) for pair in zip(coefficients, hamiltonian.ops, strict=True)]


def _numbered(labels: Iterable[object]) -> dict[object, int]:
    indices: dict[object, int] = {}
    for label in labels:
        if label in indices:
            raise InputError(f"{shown(label)} appears twice in the order; list each qubit once")
        indices[label] = len(indices)
    return indices


def _index(indices: Mapping[object, int], label: object) -> int:
    if label not in indices:
        raise InputError(f"{shown(label)} has no index; list it in qubit_order or wire_order")
    return indices[label]

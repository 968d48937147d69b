"""The Pauli operators of Cirq, Qiskit and PennyLane.

Each importer takes one operator, or a list of operators and (coefficient, operator) pairs.
"""

import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import partial, reduce
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
from flint import acb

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
from magnus_ft.problem.importers.matrices import Decomposer
from magnus_ft.problem.problem import Problem
from magnus_ft.problem.sites.weights import Weights, ball_arithmetic, operator_product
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
    if qubit_order is None and not all(isinstance(q, cirq.LineQubit) and q.x >= 0 for q in used):
        qubit_order = sorted(used)
    convert = partial(converted_cirq, indices=_numbered(qubit_order))
    return assemble(entries, context_of(time, options, time_symbol), convert, options)


def converted_cirq(operator: object, indices: Mapping[Hashable, int] | None) -> Converted:
    """Converts Cirq's `operator`. Without `indices` for its qubits, `LineQubit(k)` is qubit k."""
    import cirq

    if not isinstance(operator, cirq.PauliSum | cirq.PauliString):
        raise wrong_type(operator, "a cirq.PauliSum or cirq.PauliString")
    if indices is None:
        indices = {qubit: qubit.x for qubit in operator.qubits if isinstance(qubit, cirq.LineQubit)}
    strings = [
        ([(_index(indices, q), str(pauli)) for q, pauli in string.items()], string.coefficient)
        for string in (operator if isinstance(operator, cirq.PauliSum) else [operator])
    ]
    return by_time_dependence(strings, len(indices))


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
        **options: Keywords of `Problem`. The frame may be an operator of Qiskit. In
            `parameters`, a list gives the values of a `ParameterVector`.

    Returns:
        The problem.

    Raises:
        InputError: If an operator is of another kind, or the sum is not Hermitian.
    """
    entries = [
        each._replace(coefficient=_unwrapped(each.coefficient)) for each in as_entries(hamiltonian)
    ]
    parameters: dict[str, float | str] = {}
    for name, value in options.get("parameters", {}).items():
        name = getattr(name, "name", name)
        if np.ndim(value) == 1:
            parameters |= {
                f"{name}_{k}": entry for k, entry in enumerate(np.asarray(value).tolist())
            }
        else:
            parameters[_plain_name(name)] = value
    options["parameters"] = parameters
    context = context_of(time, options, _plain_name(time_symbol))
    return assemble(entries, context, converted_qiskit, options)


def converted_qiskit(operator: object) -> Converted:
    """Converts Qiskit's `operator`."""
    from qiskit.quantum_info import Pauli, SparsePauliOp

    if isinstance(operator, Pauli):
        operator = SparsePauliOp(operator)
    if not isinstance(operator, SparsePauliOp):
        raise wrong_type(operator, "a SparsePauliOp")
    strings = [
        (list(zip(qubits, letters, strict=True)), _unwrapped(weight))
        for letters, qubits, weight in operator.to_sparse_list()
    ]
    return by_time_dependence(strings, operator.num_qubits)


def _unwrapped(weight: object) -> object:
    """A Qiskit expression as a number, or in sympy with the name `v_0` for an element `v[0]`."""
    import sympy
    from qiskit.circuit import ParameterExpression

    if not isinstance(weight, ParameterExpression):
        return weight
    if not weight.parameters:
        return weight.numeric()
    expression = weight.sympify()
    elements = expression.atoms(sympy.Indexed) or expression.free_symbols
    return expression.xreplace({each: sympy.Symbol(_plain_name(str(each))) for each in elements})


def _plain_name(name: str) -> str:
    return re.sub(r"\[([0-9]+)\]$", r"_\1", name) if isinstance(name, str) else name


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
    from pennylane.pulse import ParametrizedHamiltonian

    if isinstance(hamiltonian, ParametrizedHamiltonian):
        entries = _pulse_entries(hamiltonian, [] if params is None else params)
    elif params is None:
        entries = as_entries(hamiltonian)
    else:
        raise InputError("params: only a ParametrizedHamiltonian takes them; leave them out")
    context = context_of(time, options)
    convert = partial(converted_pennylane, indices=_numbered(wire_order), time=context.time)
    return assemble(entries, context, convert, options)


def converted_pennylane(
    operator: object, indices: Mapping[Hashable, int] | None, time: float
) -> Converted:
    """Converts PennyLane's `operator`, in a problem of duration `time`.

    Without `indices` for its wires, wire k is qubit k.
    """
    if indices is None:
        wires = getattr(operator, "wires", ())
        indices = {wire: plain(wire) for wire in wires if isinstance(plain(wire), int)}
    with ball_arithmetic():
        weights = _pennylane_weights(operator, indices, time)
    return by_time_dependence(list(weights.items()), max(indices.values(), default=0) + 1)


def _pennylane_weights(
    operator: "pennylane.operation.Operator", indices: Mapping[Hashable, int], time: float
) -> Weights:
    """From the leaves up, since PennyLane's own expansion of a matrix drops weights below 1e-8."""
    from pennylane.ops import Prod, SProd, Sum

    weights_of = partial(_pennylane_weights, indices=indices, time=time)
    if isinstance(operator, SProd):
        return operator_product({(): acb(complex(operator.scalar))}, weights_of(operator.base))
    if isinstance(operator, Prod):
        return reduce(operator_product, map(weights_of, operator.operands), {(): acb(1)})
    if isinstance(operator, Sum):
        terms = [term for operand in operator.operands for term in weights_of(operand).items()]
    elif (sentence := getattr(operator, "pauli_rep", None)) is not None:
        terms = [
            (
                tuple((_index(indices, wire), letter) for wire, letter in word.items()),
                acb(complex(w)),
            )
            for word, w in sentence.items()
        ]
    elif not getattr(operator, "has_matrix", False):
        raise wrong_type(operator, "an operator that is a sum of Pauli words, or has a matrix")
    elif len(operator.wires) > _MOST_WIRES_FOR_A_MATRIX:
        raise wrong_type(operator, "it as a sum of Pauli words, as it has many wires")
    else:
        qubits = [_index(indices, wire) for wire in operator.wires]
        local = Decomposer(time).weights(operator.matrix())
        terms = [(tuple((qubits[k], letter) for k, letter in s), w) for s, w in local.items()]
    total: Weights = {}
    for factors, weight in terms:
        string = tuple(sorted(factors))
        total[string] = total.get(string, 0) + weight
    return total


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


def _numbered(labels: Iterable[Hashable] | None) -> dict[Hashable, int] | None:
    if labels is None:
        return None
    indices: dict[Hashable, int] = {}
    for label in labels:
        if label in indices:
            raise InputError(f"{shown(label)} appears twice in the order; list each qubit once")
        indices[label] = len(indices)
    return indices


def _index(indices: Mapping[Hashable, int], label: Hashable) -> int:
    if label not in indices:
        raise InputError(
            f"{shown(label)} has no index; number it from 0, or list it in qubit_order or "
            "wire_order"
        )
    return indices[label]

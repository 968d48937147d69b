"""An observable of a problem, from text, a matrix or an operator of another library."""

from magnus_ft.errors import InputError
from magnus_ft.problem.foreign_objects import library_of
from magnus_ft.problem.importers.assembly import Converted, wrong_type
from magnus_ft.problem.importers.matrices import Decomposer
from magnus_ft.problem.importers.openfermion_operators import openfermion_converter
from magnus_ft.problem.importers.pauli_operators import (
    converted_cirq,
    converted_pennylane,
    converted_qiskit,
)
from magnus_ft.problem.importers.qutip_form import qutip_matrix
from magnus_ft.problem.operators.pauli_sum import PauliSum
from magnus_ft.problem.parsing.coefficient_text import constant_value
from magnus_ft.problem.problem import Problem
from magnus_ft.problem.terms import as_operator
from magnus_ft.support.faults import Faults, shown, warn


def observable_of(value: object, problem: Problem, *, or_qubits: bool = False) -> PauliSum:
    """Reads a Hermitian operator on the sites of a problem.

    Args:
        value: Text as for a term's operator, which may use the problem's parameters and levels; a
            `PauliSum`; a matrix of the whole system; or an operator of QuTiP, OpenFermion, Cirq,
            Qiskit or PennyLane. Fermions are mapped by Jordan-Wigner.
        problem: Gives the sites and the parameters.
        or_qubits: Whether text that is refused on sites with levels is read on their qubits
            instead, with a warning.

    Returns:
        The operator on the problem's qubits.

    Raises:
        InputError: If it is malformed, is not Hermitian or does not fit the problem.

    >>> print(observable_of("g*n[1]", Problem([(1, "X0 X1")], 1, parameters={"g": 4})))
    2 I - 2 Z1
    """
    faults = Faults()
    with faults.at(f"observable {shown(value)}".replace("\n", " ")):
        operator = _operator(value, problem)
        if operator.qubits > problem.qubits:
            raise InputError(
                f"it acts on qubit {operator.qubits - 1}; use qubits 0 to {problem.qubits - 1}"
            )
        return operator
    if or_qubits and problem.levels and isinstance(value, str) and _names_qubits(value, problem):
        warn(
            f"The observable {shown(value)} does not fit the sites, so its indices are read as "
            "qubits. To say so, give it as PauliSum.parse(...)."
        )
        return PauliSum.parse(value, problem.parameters)
    raise faults.error()


def _names_qubits(text: str, problem: Problem) -> bool:
    try:
        return PauliSum.parse(text, problem.parameters).qubits <= problem.qubits
    except InputError:
        return False


def _operator(value: object, problem: Problem) -> PauliSum:
    names = {**problem.parameters, "T": problem.time}
    if isinstance(value, str | PauliSum):
        return as_operator(value, names, None, problem.sites).hermitian()
    operator = PauliSum()
    for weight, part in _converted(value, problem).terms:
        operator += part.hermitian() * constant_value(str(weight), names)
    return operator


def _converted(value: object, problem: Problem) -> Converted:
    levels = problem.sites.listed
    match library_of(value):
        case "openfermion":
            return openfermion_converter(problem.sites)(value)
        case "cirq":
            return converted_cirq(value, None)
        case "pennylane":
            return converted_pennylane(value, None, 1.0)
        case "qiskit" if hasattr(value, "input_dims") and hasattr(value, "reverse_qargs"):
            value = value.reverse_qargs().data
        case "qiskit":
            return converted_qiskit(value)
        case "qutip":
            value, own = qutip_matrix(value)
            Decomposer(1.0, levels).expect(own)
    if not hasattr(value, "shape") and not isinstance(value, list | tuple):
        raise wrong_type(value, "text such as 'Z0 Z1', a matrix or another library's operator")
    is_on_qubits = getattr(value, "shape", ()) == (2**problem.qubits,) * 2
    levels = (2,) * problem.qubits if is_on_qubits else levels
    return Decomposer(1.0, levels, is_local=True).matrix(value)

"""Hamiltonians as users give them: the data model, files, importers and built-in models.

`problem` and `terms` hold the `Problem` itself, and `limits` the largest input that is accepted.
Each subpackage may import those below it in this list.

- `files`: problem files, saved problems, tables of samples and other programs' files.
- `importers`: problems from the objects of other libraries. These two build a `Problem`.
- `operators`: the constant operator of a term.
- `parsing`: the text of coefficients, operators and parameters.
- `sites`: what H acts on, which is sites with their levels, and the lattices that they form.
- `coefficients`: the function of time in a term.

Outside itself, this package imports only `magnus_ft.support`, `magnus_ft.errors` and `bloqs`.
"""

from bloqs.pauli_strings import PauliString, anticommute
from magnus_ft.problem import models
from magnus_ft.problem.coefficients.coefficient import (
    Coefficient,
    Constant,
    Function,
    Piecewise,
    Power,
    Product,
    Sum,
    Time,
    apply,
)
from magnus_ft.problem.coefficients.complex_valued import ComplexCoefficient
from magnus_ft.problem.coefficients.interpolation import samples
from magnus_ft.problem.coefficients.opaque import Opaque
from magnus_ft.problem.files.loading import example_names, example_path, experiment_table, load
from magnus_ft.problem.files.openfermion_text import parse_openfermion
from magnus_ft.problem.files.problem_json import problem_from_dict, problem_to_dict
from magnus_ft.problem.files.sample_table import read_samples
from magnus_ft.problem.importers.analog import from_analog_program
from magnus_ft.problem.importers.matrices import from_matrix
from magnus_ft.problem.importers.observables import observable_of
from magnus_ft.problem.importers.openfermion_operators import from_openfermion
from magnus_ft.problem.importers.pauli_operators import from_cirq, from_pennylane, from_qiskit
from magnus_ft.problem.importers.pulser_sequence import from_pulser
from magnus_ft.problem.importers.qutip_form import from_qutip
from magnus_ft.problem.importers.rydberg import RUBIDIUM_C6, rydberg_array
from magnus_ft.problem.importers.states import product_state_of, state_vector_of
from magnus_ft.problem.operators.pauli_sum import PauliSum
from magnus_ft.problem.parsing.coefficient_text import parse_coefficient
from magnus_ft.problem.parsing.sympy_expression import from_sympy
from magnus_ft.problem.problem import Problem
from magnus_ft.problem.sites.product_state import ProductState, SiteState
from magnus_ft.problem.terms import Term

__all__ = [
    "RUBIDIUM_C6",
    "Coefficient",
    "ComplexCoefficient",
    "Constant",
    "Function",
    "Opaque",
    "PauliString",
    "PauliSum",
    "Piecewise",
    "Power",
    "Problem",
    "Product",
    "ProductState",
    "SiteState",
    "Sum",
    "Term",
    "Time",
    "anticommute",
    "apply",
    "example_names",
    "example_path",
    "experiment_table",
    "from_analog_program",
    "from_cirq",
    "from_matrix",
    "from_openfermion",
    "from_pennylane",
    "from_pulser",
    "from_qiskit",
    "from_qutip",
    "from_sympy",
    "load",
    "models",
    "observable_of",
    "parse_coefficient",
    "parse_openfermion",
    "problem_from_dict",
    "problem_to_dict",
    "product_state_of",
    "read_samples",
    "rydberg_array",
    "samples",
    "state_vector_of",
]

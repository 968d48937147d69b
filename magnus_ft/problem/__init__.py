"""Hamiltonians: the data model, the problem file, importers and built-in models."""

from magnus_ft.problem.coefficient import (
    Coefficient,
    Constant,
    Function,
    Opaque,
    Piecewise,
    Power,
    Product,
    Sum,
    Time,
    apply,
)
from magnus_ft.problem.expression import parse_coefficient
from magnus_ft.problem.pauli import PauliString, PauliSum, anticommute
from magnus_ft.problem.problem import Problem, Term
from magnus_ft.problem.sampling import samples

__all__ = [
    "Coefficient",
    "Constant",
    "Function",
    "Opaque",
    "PauliString",
    "PauliSum",
    "Piecewise",
    "Power",
    "Problem",
    "Product",
    "Sum",
    "Term",
    "Time",
    "anticommute",
    "apply",
    "parse_coefficient",
    "samples",
]

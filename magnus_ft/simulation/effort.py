"""Estimates of the time that a simulation takes, in seconds on one ordinary core.

They choose sizes and routes from counts alone, so a result never depends on the machine's load.
"""

from typing import Any

import numpy as np

from bloqs.framework import unwrap, width
from bloqs.primitives.permutations import FactorialProduct
from magnus_ft.analysis.enclosed_hamiltonian import enclosed_hamiltonian
from magnus_ft.analysis.model import Model
from magnus_ft.costs.rollup import tally
from magnus_ft.problem import PauliSum, Term
from magnus_ft.simulation.recording import has_measured_coefficient
from magnus_ft.simulation.stand_ins import MOST_AMPLITUDES

# A layer runs from gates alone if it takes no longer than this.
SECONDS_FOR_GATES = 3.0
MOST_SECONDS = 600.0

_PER_GATE = 8e-5
_PER_GATE_AND_AMPLITUDE = 6e-9
# In HAM-T and in product formulas, few gates branch while the state is at its largest.
_PER_FORMULA_GATE_AND_AMPLITUDE = 1e-9
_PER_ORACLE_GATE_AND_AMPLITUDE = 5e-10
PER_REGROUPED_AMPLITUDE = 1.5e-7
PER_MULTIPLICATION = 1e-9
PER_STEP = 0.007
_PER_ENTRY = 2e-9
# The solver's own sums of states cost as much as this many entries in each row of H.
_ENTRIES_OF_OVERHEAD = 8

_UNREACHABLE = 1e30


def amplitudes(qubits: int) -> float:
    return 2.0**qubits if qubits < MOST_AMPLITUDES.bit_length() else _UNREACHABLE


def gate_seconds(bloq: Any, columns: int | None = None) -> float:
    """For the block of a block encoding from gates alone, or for some of its columns."""
    plain: Any = unwrap(bloq)
    qubits = plain.system_bitsize + (plain is not bloq)
    ancillas, rate = plain.ancilla_bitsize, _PER_GATE_AND_AMPLITUDE
    if not ancillas:
        # A product formula measures commuting strings into work qubits: n bits of them at most.
        ancillas, rate = min(qubits, width(bloq) - qubits), _PER_FORMULA_GATE_AND_AMPLITUDE
    held = amplitudes(ancillas + qubits) * (columns or amplitudes(qubits))
    return tally(bloq).gates * (_PER_GATE + rate * held)


def oracle_seconds(oracle: Any, is_exact: bool) -> float:
    """For the block at every grid point of one step."""
    qubits = oracle.time_bitsize + oracle.system_bitsize
    if is_exact:
        return PER_STEP + PER_MULTIPLICATION * 8 * amplitudes(qubits) ** 3
    held = amplitudes(oracle.ancilla_bitsize + 1) * amplitudes(qubits)
    each_gate = _PER_GATE + _PER_ORACLE_GATE_AND_AMPLITUDE * held
    return PER_STEP + tally(oracle).gates * each_gate


def recording_seconds(encoding: Any) -> float:
    qubits = encoding.ancilla_bitsize - encoding.order * encoding.oracle.ancilla_bitsize
    if has_measured_coefficient(encoding):
        qubits -= FactorialProduct(encoding.order).product_bitsize + 1
    return 8 * PER_REGROUPED_AMPLITUDE * amplitudes(qubits)


def reflection_seconds(encoding: Any, calls: int) -> float:
    """A reflection takes two gates for each ancilla of each call."""
    return 8 * _PER_GATE * calls * encoding.ancilla_bitsize


def solver_seconds(model: Model, columns: int | None = None) -> float:
    """For the lab-frame propagator, or some of its columns.

    It takes about 60 evaluations of H for each radian that the state or a coefficient turns.
    """
    terms = (*model.lab_terms, Term(model.identity, PauliSum.parse("I")))
    enclosed = enclosed_hamiltonian(terms, model.time, model.qubits)
    lengths, sizes, slopes = enclosed.cells.lengths, *enclosed.cells.taylor.transpose(2, 0, 1)[:2]
    changes = lengths @ np.nan_to_num(slopes, posinf=0.0) / sizes.max(axis=0).clip(1e-300)
    radians = lengths @ sizes @ enclosed.norms + changes.max()
    return 60 * radians * (3e-5 + product_seconds(model, columns))


def product_seconds(model: Model, columns: int | None = None) -> float:
    """For H times so many states. A row of H has an entry for each way of flipping qubits."""
    strings = (string for term in model.lab_terms for string, _ in term.operator.terms)
    flips = {tuple(qubit for qubit, letter in string if letter != "Z") for string in strings}
    size = 2**model.qubits
    return _PER_ENTRY * size * (len(flips) + _ENTRIES_OF_OVERHEAD) * (1 + (columns or size))

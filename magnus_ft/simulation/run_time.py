"""Estimates of the time that a simulation takes, in seconds on one ordinary core.

They come from counts alone, so no choice of size or route depends on the machine's load.
"""

import numpy as np
from qualtran import Bloq

from bloqs.framework import BlockEncodingRoutine, width
from bloqs.oracles.interface import HamT
from magnus_ft.analysis.enclosed_hamiltonian import enclosed_hamiltonian
from magnus_ft.analysis.model import Model
from magnus_ft.costs.rollup import tally
from magnus_ft.problem import PauliSum, Term
from magnus_ft.simulation.periodic import period_of
from magnus_ft.simulation.stand_ins import MOST_AMPLITUDES

# A circuit runs from gates alone, with no stand-in, if that takes no longer than this.
SECONDS_FOR_GATES = 3.0
MOST_SECONDS = 600.0

PER_STEP = 0.007
PER_REGROUPED_AMPLITUDE = 1.5e-7
_PER_GATE = 8e-5


def amplitudes(qubits: int) -> float:
    """The size of a state of `qubits`, or a size that rules it out if it would not fit."""
    return 2.0**qubits if qubits < MOST_AMPLITUDES.bit_length() else 1e30


def gate_seconds(bloq: Bloq, columns: int | None = None) -> float:
    """The time to find the block of `bloq` from gates alone, or only so many `columns` of it."""
    sizes = {register.name: register.total_bits() for register in bloq.signature}
    qubits, ancillas = sizes["system"] + sizes.get("ctrl", 0), sizes.get("ancilla", 0)
    # A product formula has no ancillas, but reads commuting strings into work qubits.
    spread, rate = (ancillas, 6e-9) if ancillas else (min(qubits, width(bloq) - qubits), 1e-9)
    held = amplitudes(spread + qubits) * (columns or amplitudes(qubits))
    return tally(bloq).gates * (_PER_GATE + rate * held)


def oracle_seconds(oracle: HamT, is_exact: bool) -> float:
    """The time to find `oracle` at every grid point. If `is_exact`, it is one matrix gate."""
    inputs = amplitudes(oracle.time_bitsize + oracle.system_bitsize)
    if is_exact:
        return PER_STEP + 8e-9 * inputs**3
    held = amplitudes(oracle.ancilla_bitsize + 1) * inputs
    return PER_STEP + tally(oracle).gates * (_PER_GATE + 5e-10 * held)


def reflection_seconds(encoding: BlockEncodingRoutine, calls: int) -> float:
    """The time to check the reflections about the ancillas of so many `calls` of `encoding`."""
    return 8 * _PER_GATE * calls * encoding.ancilla_bitsize


def solver_seconds(model: Model, columns: int | None = None) -> float:
    """The time for the ODE solver to find the propagator of `model`, or so many `columns` of it."""
    share, period = 1.0, period_of(model)
    if period is not None:
        share, columns = 2 * period / model.time, None
    return 60 * share * radians_of(model) * (3e-5 + product_seconds(model, columns))


def radians_of(model: Model) -> float:
    """About how far a state or a coefficient of `model` turns, which sets the work of a solver."""
    terms = (*model.lab_terms, Term(model.identity, PauliSum.parse("I")))
    enclosed = enclosed_hamiltonian(terms, model.time, model.qubits)
    lengths, sizes, slopes = enclosed.cells.lengths, *enclosed.cells.taylor.transpose(2, 0, 1)[:2]
    changes = lengths @ np.nan_to_num(slopes, posinf=0.0) / sizes.max(axis=0).clip(1e-300)
    return lengths @ sizes @ enclosed.norms + changes.max()


def product_seconds(model: Model, columns: int | None = None) -> float:
    """The time to multiply so many `columns`, or a whole matrix, by the H of `model`."""
    sums = (term.operator for term in model.lab_terms if isinstance(term.operator, PauliSum))
    strings = (string for operator in sums for string, _ in operator.terms)
    # A row of H has one entry for each way of flipping qubits, and the solver's sums cost eight.
    flips = {tuple(qubit for qubit, letter in string if letter != "Z") for string in strings}
    size = 2**model.qubits
    return 2e-9 * size * (len(flips) + 8) * (1 + (columns or size))

"""Estimates of the time that a simulation takes, in seconds on one ordinary core.

They choose sizes and routes from counts alone, so a result never depends on the machine's load.
"""

from typing import Any

from bloqs.baselines.dyson import DysonSeries
from bloqs.framework import width
from bloqs.magnus.paper import PaperGenerator
from bloqs.primitives.permutations import FactorialProduct
from magnus_ft.analysis.drive import Drive
from magnus_ft.analysis.model import model_of
from magnus_ft.costs.rollup import tally
from magnus_ft.planning.plan import Plan
from magnus_ft.problem import PauliSum, Problem, Term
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
_PER_REGROUPED_AMPLITUDE = 1.5e-7
_PER_MULTIPLICATION = 1e-9
_PER_STEP = 0.007

_UNREACHABLE = 1e30


def _amplitudes(qubits: int) -> float:
    return 2.0**qubits if qubits < MOST_AMPLITUDES.bit_length() else _UNREACHABLE


def gate_seconds(bloq: Any, columns: int | None = None) -> float:
    """For the block of a block encoding from gates alone, or for some of its columns."""
    qubits, ancillas, rate = bloq.system_bitsize, bloq.ancilla_bitsize, _PER_GATE_AND_AMPLITUDE
    if not ancillas:
        # A product formula measures commuting strings into work qubits: n bits of them at most.
        ancillas, rate = min(qubits, width(bloq) - qubits), _PER_FORMULA_GATE_AND_AMPLITUDE
    amplitudes = _amplitudes(ancillas + qubits) * (columns or _amplitudes(qubits))
    return tally(bloq).gates * (_PER_GATE + rate * amplitudes)


def oracle_spread(oracle: Any) -> int:
    """Each value of the ancillas picks one Pauli string, so the system hardly spreads."""
    return 2 << oracle.ancilla_bitsize


def oracle_seconds(plan: Plan, oracle: Any) -> float:
    """For the block at every grid point of one step."""
    qubits = oracle.time_bitsize + oracle.system_bitsize
    if plan.oracle == "exact":
        return _PER_STEP + _PER_MULTIPLICATION * 8 * _amplitudes(qubits) ** 3
    amplitudes = _amplitudes(oracle.ancilla_bitsize + 1) * _amplitudes(qubits)
    each_gate = _PER_GATE + _PER_ORACLE_GATE_AND_AMPLITUDE * amplitudes
    return _PER_STEP + tally(oracle).gates * each_gate


def recording_seconds(encoding: Any) -> float:
    qubits = encoding.ancilla_bitsize - encoding.order * encoding.oracle.ancilla_bitsize
    if has_measured_coefficient(encoding):
        qubits -= FactorialProduct(encoding.order).product_bitsize + 1
    return 8 * _PER_REGROUPED_AMPLITUDE * _amplitudes(qubits)


def encoding_of(step: Any) -> Any:
    """The Magnus generator or the Dyson series that a step calls."""
    return step.generator if hasattr(step, "generator") else step.series


def layered_seconds(plan: Plan) -> float:
    """For the block of the whole evolution, with each layer standing in for itself in the next."""
    if plan.points is None:
        # Up to three steps are also checked by themselves.
        return gate_seconds(plan.bloq) * (1 + min(3 / plan.steps, 1))
    step = plan.builder.bare_step(plan.design, 0)
    encoding, entries = encoding_of(step), 4.0**plan.problem.qubits
    calls = tally(step).queries // tally(encoding).queries
    terms = encoding.terms if isinstance(encoding, PaperGenerator) else [encoding]
    products = _amplitudes(plan.order * plan.design.time_bitsize) * entries
    regroupings = calls * (4 if isinstance(encoding, DysonSeries) else 16)
    each_step = (
        oracle_seconds(plan, encoding.oracle)
        + 2 * _PER_MULTIPLICATION * products
        + _PER_REGROUPED_AMPLITUDE * regroupings * entries
    )
    # The check of the reflections takes two gates for each ancilla of each call.
    once = sum(map(recording_seconds, terms)) + 8 * _PER_GATE * calls * encoding.ancilla_bitsize
    return once + plan.steps * each_step


def solver_seconds(problem: Problem) -> float:
    """For the lab-frame propagator, which takes about 60 evaluations of H for each radian."""
    model = model_of(problem)
    phase = Term(model.identity, PauliSum.parse("I"))
    radians = Drive((*model.lab_terms, phase), model.time, model.qubits).peak()
    return 60 * radians * (3e-5 + _PER_MULTIPLICATION * 8.0**model.qubits / 4)

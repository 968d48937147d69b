"""Running a plan on an initial state."""

import numbers
from collections.abc import Iterable

import attrs
import numpy as np
from numpy.typing import ArrayLike

from magnus_ft.errors import InputError
from magnus_ft.planning.circuits.users_oracle import require_gates
from magnus_ft.planning.plans.plan import Plan, require_plan
from magnus_ft.problem import PauliSum
from magnus_ft.simulation import run_time
from magnus_ft.support.faults import shown
from magnus_ft.verification.selection import MOST_QUBITS, too_large
from magnus_ft.verification.whole_plan import PlanChecks, check_seconds

_NORM_TOLERANCE = 1e-6

# Below this, what is left of the state is rounding error.
_LEAST_PROBABILITY = 1e-20


@attrs.frozen(kw_only=True, eq=False)
class Outcome:
    """The result of a run in which every ancilla ended at zero.

    Attributes:
        state: The normalised lab-frame state, with its global phase.
        expectations: Of each observable, under the text or the `PauliSum` that it was given as.
        success_probability: That every ancilla ends at zero.
        how: `gates`, or what stood in for which sub-circuit.
        simulator: `cirq` for `cirq.Simulator`, or `sparse`.
    """

    state: np.ndarray
    expectations: dict[str | PauliSum, float]
    success_probability: float
    how: str
    simulator: str


def run(
    plan: Plan,
    state: str | int | ArrayLike = 0,
    observables: str | PauliSum | Iterable[str | PauliSum] = (),
) -> Outcome:
    """Simulate a plan's circuit on a state.

    Args:
        plan: The plan. If it is controlled, it runs with its control on.
        state: A unit vector, a bit string such as "0110", or a basis index. Qubit 0 is the first
            bit of a string, and the most significant bit of an index.
        observables: Operators to measure at the end, as text or as `PauliSum`s.

    Returns:
        The final state, the expectation values, and the probability of success.

    Raises:
        InputError: If the plan is too large to simulate, or the state or an observable does not
            fit it.

    >>> import magnus_ft
    >>> flip = magnus_ft.plan(magnus_ft.Problem([("pi*t", "X0")], time=1), method="trotter")
    >>> round(run(flip, "0", observables=["Z0"]).expectations["Z0"], 9)
    -1.0
    """
    require_plan(plan)
    require_gates(plan.oracle, "simulate it", plan.problem)
    qubits = plan.problem.qubits
    with_stand_ins = check_seconds(plan) if qubits <= MOST_QUBITS else np.inf
    if min(run_time.gate_seconds(plan.bloq, 1), with_stand_ins) > run_time.MOST_SECONDS:
        raise too_large(plan)
    initial = _vector(state, qubits)
    if isinstance(observables, str) or not isinstance(observables, Iterable):
        observables = [observables]
    operators = [(each, _operator(each, qubits)) for each in observables]

    start = np.kron([0, 1], initial) if plan.controlled else initial
    found = PlanChecks(plan).evolved(
        start[:, None], max(with_stand_ins, run_time.SECONDS_FOR_GATES)
    )
    image = found.value[-len(initial) :, 0]
    probability = float(np.linalg.norm(image)) ** 2
    if probability < _LEAST_PROBABILITY:
        raise InputError(
            f"The circuit succeeds with probability {probability:.1e}, so it leaves no state. "
            f"Its error bound is {plan.error.total:.2g}; plan for a smaller error."
        )
    final = image / probability**0.5
    return Outcome(
        state=final,
        expectations={key: _expectation(operator, final, qubits) for key, operator in operators},
        success_probability=min(probability, 1.0),
        how=found.how,
        simulator=found.simulator,
    )


def _vector(state: str | int | ArrayLike, qubits: int) -> np.ndarray:
    size = 2**qubits
    if isinstance(state, str):
        if len(state) != qubits or set(state) - {"0", "1"}:
            raise InputError(
                f"state is {shown(state)}. Give a 0 or 1 for each of the {qubits} qubits."
            )
        state = int(state, 2)
    if isinstance(state, numbers.Integral) and not isinstance(state, bool):
        if not 0 <= int(state) < size:
            raise InputError(f"state is {state}. Give a basis index from 0 to {size - 1:,}.")
        return (np.arange(size) == state).astype(complex)
    try:
        vector = np.asarray(state, dtype=complex)
    except (TypeError, ValueError):
        vector = np.zeros(0)
    if vector.shape != (size,):
        raise InputError(
            f"state is {shown(state)}. Give a vector of {size:,} amplitudes, a bit string or a "
            "basis index."
        )
    norm = np.linalg.norm(vector)
    if not abs(norm - 1) <= _NORM_TOLERANCE:
        raise InputError(f"state has norm {norm:.6g}. Give a unit vector.")
    return vector / norm


def _operator(observable: object, qubits: int) -> PauliSum:
    try:
        operator = PauliSum.parse(observable) if isinstance(observable, str) else observable
    except InputError as error:
        raise InputError(f"observable {shown(observable)}: {error}") from None
    if not isinstance(operator, PauliSum):
        raise InputError(
            f"observable {shown(observable)} is no operator. Give text such as 'Z0 Z1', or a "
            "PauliSum."
        )
    if operator.qubits > qubits:
        raise InputError(
            f"observable {shown(observable)} acts on qubit {operator.qubits - 1}. "
            f"Use qubits 0 to {qubits - 1}."
        )
    return operator


def _expectation(operator: PauliSum, state: np.ndarray, qubits: int) -> float:
    """String by string, as the state may be too large for a matrix."""
    paulis = {letter: PauliSum.parse(f"{letter}0").matrix() for letter in "XYZ"}
    total = 0.0
    for string, weight in operator.terms:
        image = state
        for qubit, letter in string:
            image = paulis[letter] @ image.reshape(-1, 2, 2 ** (qubits - 1 - qubit))
        total += weight * np.vdot(state, image).real
    return float(total)

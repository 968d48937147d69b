"""Running a plan on an initial state."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, MappingView, Sequence, Set
from typing import cast

import attrs
import numpy as np

from magnus_ft.errors import InputError
from magnus_ft.planning.circuits.users_oracle import require_gates
from magnus_ft.planning.plans.plan import Plan, require_plan
from magnus_ft.problem import PauliSum, observable_of, state_vector_of
from magnus_ft.simulation import run_time
from magnus_ft.simulation.state_vector.pauli_action import expectation
from magnus_ft.verification.selection import MOST_QUBITS, too_large
from magnus_ft.verification.whole_plan import PlanChecks, check_seconds

# Below this, what is left of the state is rounding error.
_LEAST_PROBABILITY = 1e-20


@attrs.frozen(kw_only=True, eq=False)
class Outcome:
    """The result of a run in which every ancilla ended at zero.

    Attributes:
        state: The normalised lab-frame state, on the qubits, with its global phase.
        expectations: Of each observable, under its name if it has one, or else under the text or
            the `PauliSum` that it was given as, or else under its place in the list.
        success_probability: That every ancilla ends at zero.
        how: `gates`, or what stood in for which sub-circuit.
        simulator: `cirq` for `cirq.Simulator`, or `sparse`.
    """

    state: np.ndarray
    expectations: dict[Hashable, float]
    success_probability: float
    how: str
    simulator: str


def run(
    plan: Plan,
    state: object = 0,
    observables: object = (),
) -> Outcome:
    """Simulate a plan's circuit on a state.

    Args:
        plan: The plan. If it is controlled, it runs with its control on.
        state: A unit vector or a QuTiP ket, text such as "0110" with one level for each site, or
            the index of a basis state of the qubits. Qubit 0 is the most significant bit.
        observables: One operator to measure at the end, a list of them, or a dict of them by name.
            Each is text, a `PauliSum`, a matrix, or an operator of QuTiP or another library.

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
    initial = state_vector_of(state, plan.problem)
    operators = {
        key: observable_of(value, plan.problem, or_qubits=True)
        for key, value in _named(observables)
    }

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
        expectations={key: expectation(each, final) for key, each in operators.items()},
        success_probability=min(probability, 1.0),
        how=found.how,
        simulator=found.simulator,
    )


def _named(observables: object) -> Iterator[tuple[Hashable, object]]:
    if isinstance(observables, Mapping):
        yield from observables.items()
        return
    # Some libraries' operators can be iterated too, over their strings or their rows.
    is_several = isinstance(observables, Sequence | Set | Iterator | MappingView)
    is_several |= isinstance(observables, np.ndarray) and observables.ndim != 2
    listed = observables if is_several and not isinstance(observables, str) else [observables]
    for place, each in enumerate(cast(Iterable[object], listed)):
        yield each if isinstance(each, str | PauliSum) else place, each

"""A plan's schedule, multiplied out with no gates. That reaches real plans, and not only toys."""

import numpy as np

from magnus_ft.analysis.reference.operator_sum import MOST_DENSE_QUBITS, OperatorSum
from magnus_ft.errors import InputError
from magnus_ft.planning.plans.plan import Plan
from magnus_ft.planning.plans.schedule import Schedule
from magnus_ft.simulation import run_time
from magnus_ft.simulation.check_result import CheckResult, Measured
from magnus_ft.simulation.references import Solution, multiplied
from magnus_ft.support.progress import progress

# So many random states are evolved, if the whole matrix would take longer than this.
_STATES, _SECONDS_FOR_THE_MATRIX = 4, 10.0

_PER_ANGLE, _PER_DENSE_EXPONENTIAL, _PER_SPARSE_EXPONENTIAL = 2e-4, 2e-4, 2e-3
_PRODUCTS_IN_AN_EXPONENTIAL = 20


def has_schedule(plan: Plan) -> bool:
    """Whether every segment of `plan` is exponentials of constant operators in turn."""
    try:
        Schedule.of(plan)
    except InputError:
        return False
    return True


def schedule_seconds(plan: Plan) -> float:
    """About how long the check of the schedule of `plan` takes."""
    return _seconds(plan, columns_for(plan))


def columns_for(plan: Plan) -> int:
    """How many states the schedule of `plan` is applied to: a whole basis, if that is quick."""
    size = 2**plan.model.qubits
    allowed = max(_SECONDS_FOR_THE_MATRIX, 2 * _seconds(plan, _STATES))
    return size if _seconds(plan, size) <= allowed else _STATES


def schedule_check(plan: Plan, solution: Solution) -> CheckResult:
    """Holds the exponentials that `export` writes for `plan` to the `solution` of its problem."""
    schedule = Schedule.of(plan)
    operators = OperatorSum(schedule.operators, schedule.qubits)
    exponents = progress(schedule.exponents(), "Multiplying out the schedule", schedule.length)
    phase = np.exp(-1j * float(schedule.phase))
    product = phase * multiplied(operators, exponents, solution.initial)
    found = Measured(product, f"exact exponentials ({schedule.length:,})", "none")
    bound = plan.error.truncation + plan.error.oracle
    return CheckResult.of(
        "schedule", solution.against, found, solution.final, range(plan.steps), bound
    )


def _seconds(plan: Plan, columns: int) -> float:
    schedule, model = Schedule.of(plan), plan.model
    each = _PER_DENSE_EXPONENTIAL
    if model.qubits > MOST_DENSE_QUBITS:
        products = _PRODUCTS_IN_AN_EXPONENTIAL * run_time.product_seconds(model, columns)
        each = _PER_SPARSE_EXPONENTIAL + products
    multiplying = _PER_ANGLE * schedule.angle_count + each * schedule.length
    return multiplying + run_time.solver_seconds(model, columns)

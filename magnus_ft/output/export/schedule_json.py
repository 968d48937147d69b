"""A plan's exponentials as JSON, for a simulator of the user's own."""

import json
import math
from collections.abc import Sequence
from fractions import Fraction

from bloqs.framework.angles import reduced
from bloqs.pauli_strings import PauliString, string_text
from magnus_ft.errors import InputError
from magnus_ft.planning.plans.plan import Plan
from magnus_ft.planning.plans.schedule import Schedule
from magnus_ft.problem.operators.pauli_only import PauliOnly

FORMAT = 1

# Each angle is an integral in extended precision, so this many take some minutes.
MOST_ANGLES = 1_000_000


def schedule_json(
    plan: Plan, qubit_numbers: Sequence[int] | None = None, qubits: int | None = None
) -> str:
    """The operators and exponentials of `plan`, as docs/reference/exports.md describes them.

    For a plan of part of a larger system, its qubit i is written as `qubit_numbers[i]`, of `qubits`
    in all.

    Raises:
        InputError: If it has no schedule, too many angles, or no room to round them to doubles.
    """
    schedule = Schedule.of(plan)
    sums = list(map(PauliOnly.SCHEDULE.strings, schedule.operators))
    if schedule.angle_count > MOST_ANGLES:
        raise InputError(
            f"The schedule has {schedule.angle_count:,} angles, past the limit of "
            f"{MOST_ANGLES:,}. Use a higher order or a larger error."
        )
    norms = [operator.norm for operator in schedule.operators]
    exponentials = []
    moved: list[float] = []
    for exponent in schedule.exponents():
        exponentials.append([[index, float(angle)] for index, angle in exponent])
        moved += (abs(angle - Fraction(float(angle))) * norms[index] for index, angle in exponent)
    _check_rounding(plan, math.fsum(moved))
    numbers = qubit_numbers or range(schedule.qubits)

    def renumbered(string: PauliString) -> str:
        return string_text(tuple(sorted((numbers[qubit], letter) for qubit, letter in string)))

    operators = [
        [[weight, renumbered(string)] for string, weight in operator.terms] for operator in sums
    ]
    phase = float(reduced(schedule.phase))
    heading = json.dumps({"format": FORMAT, "qubits": qubits or schedule.qubits, "phase": phase})
    return (
        f'{heading[:-1]},\n "operators": {_one_a_line(operators)},\n'
        f' "exponentials": {_one_a_line(exponentials)}}}\n'
    )


def _check_rounding(plan: Plan, rounding: float) -> None:
    """The schedule has neither polynomials nor synthesis, so doubles may use their error."""
    free = plan.error.polynomial + plan.error.synthesis
    if rounding > free:
        raise InputError(
            f"Writing the angles as doubles would move the product by {rounding:.1e}, and the "
            f"plan's error has room for {free:.1e}. Plan with a larger error."
        )


def _one_a_line(entries: list) -> str:
    return "[\n  " + ",\n  ".join(map(json.dumps, entries)) + "]"

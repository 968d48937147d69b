"""What is said about plans, in the same words in a terminal, a notebook and the report."""

import re
from collections.abc import Sequence

from magnus_ft.costs.physical import PhysicalCost
from magnus_ft.output.notation import counted, one_line, setting, upper_bound
from magnus_ft.planning.circuits.users_oracle import OracleCost
from magnus_ft.planning.plans.estimate import Estimate
from magnus_ft.planning.plans.plan import Plan
from magnus_ft.problem import Coefficient, PauliSum, Problem

_MOST_STRINGS = 4

_AIMS = {"t_count": "", "queries": "the fewest queries", "volume": "the least T gates times qubits"}


def title(problem: Problem) -> str:
    return one_line(problem.title) or "Untitled problem"


def request(plan: Plan) -> str:
    """The size of the problem, and the error asked for."""
    problem = plan.problem
    frame = " and a frame" if problem.frame else ""
    start = f" from t = {problem.start:g}" if problem.start else ""
    control = ", controlled" if plan.controlled else ""
    return (
        f"{counted(problem.qubits, 'qubit')}, {counted(len(problem.terms), 'term')}{frame}, "
        f"T = {problem.time:g}{start}, target error {setting(plan.target)}{control}"
    )


def formula(coefficient: Coefficient) -> str:
    """For reading, with its numbers cut to six digits."""
    return one_line(_shortened(str(coefficient)), 120)


def operator(strings: PauliSum) -> str:
    """Its first few Pauli strings, and how many there are.

    >>> operator(PauliSum.parse("X[i] for i in range(100)"))
    'X0 + X1 + X2 + X3 + ... (100 strings)'
    """
    first = one_line(_shortened(str(PauliSum.of(strings.terms[:_MOST_STRINGS]))), 120)
    size = len(strings.terms)
    return first if size <= _MOST_STRINGS else f"{first} + ... ({counted(size, 'string')})"


def _shortened(text: str) -> str:
    return re.sub(r"\d+\.\d{6,}", lambda number: f"{float(number[0]):g}", text)


def method_name(plan: Plan) -> str:
    """Such as "Sort-free Magnus", to head a row or a curve."""
    label = plan.builder.label.removesuffix(" circuit")
    return label[0].upper() + label[1:]


def plan_name(plan: Plan) -> str:
    return f"{plan.builder.label} of {_size(plan)}"


def _size(plan: Plan) -> str:
    segments = f" and {len(plan.segments):,} segments" if len(plan.segments) > 1 else ""
    return f"order {plan.order} in {counted(plan.steps, 'step')}{segments}"


def standing(plan: Plan) -> str:
    """How the error is known: `proved`, `measured` or `uncertified`."""
    return "proved" if plan.certified else "measured" if plan.bound == "measured" else "uncertified"


def price(plan: Plan) -> str:
    cost = plan.cost
    aside = ", HAM-T aside," if has_free_oracle(plan) else ""
    return f"{counted(cost.t_count, 'T gate')}{aside} on {counted(cost.qubits, 'logical qubit')}"


def outcome(plan: Plan) -> str:
    error = upper_bound(plan.error.total)
    known = {
        "proved": f"a proved error of at most {error}",
        "measured": f"a measured error of {error}",
        "uncertified": f"an uncertified error of {error}",
    }
    return f"{price(plan)}, with {known[standing(plan)]}"


def compares_methods(estimate: Estimate) -> bool:
    kinds = {(plan.method, plan.construction) for plan in estimate.plans}
    return estimate.across_methods or len(kinds) > 1


def recommendation(estimate: Estimate) -> str:
    """It says "use" only of a plan that is the cheapest of every method."""
    best = estimate.best
    if not best.meets_error:
        return (
            f"No plan meets the target error of {setting(best.target)}; the nearest is the "
            f"{plan_name(best)}: {outcome(best)}."
        )
    aim = _AIMS[estimate.minimize]
    if compares_methods(estimate):
        return f"{f'For {aim}, use' if aim else 'Use'} the {plan_name(best)}: {outcome(best)}."
    subject = (
        f"The order of this circuit with {aim}" if aim else "The cheapest order of this circuit"
    )
    return (
        f"{subject} is {_size(best)}: {outcome(best)}. Another method may be cheaper; compare "
        "tries them all."
    )


def alternatives(estimate: Estimate) -> list[str]:
    """The narrow plan, and the methods that have no plan."""
    reasons = [f"Left out, {each.method}: {each.reason}" for each in estimate.left_out]
    if (narrow := estimate.narrow) is None:
        return reasons
    return [
        f"For half the qubits, use the {plan_name(narrow)}: {price(narrow)}. It is the best plan "
        f"with max_qubits = {estimate.best.cost.qubits // 2}.",
        *reasons,
    ]


def pricing(plan: Plan) -> str:
    model = plan.cost_model
    return f"Rotations are priced by {model.name} synthesis, and the error is in {model.distance}."


def has_free_oracle(plan: Plan) -> bool:
    return plan.oracle == "exact" and plan.cost.queries is not None


def caveats(plans: Sequence[Plan]) -> list[str]:
    """What a reader must know before trusting the numbers of `plans`."""
    standings = set(map(standing, plans))
    with_oracle = [plan for plan in plans if plan.cost.queries is not None]
    applies = {
        "The exact oracle is counted as free, so the gate counts leave out HAM-T.": any(
            map(has_free_oracle, plans)
        ),
        "HAM-T is counted at the cost that was stated for it.": any(
            isinstance(plan.oracle, OracleCost) for plan in with_oracle
        ),
        "A measured error comes from a numerical solution of this problem; it is not a proof.": (
            "measured" in standings
        ),
        "An uncertified error rests on samples of a Python function; it is not a proof.": (
            "uncertified" in standings
        ),
        "An error of 2 or more guarantees nothing.": all(plan.error.total >= 2 for plan in plans),
        "To reach the target, fix fewer of the steps, points, degree and rotation error, or raise "
        "the order or the error.": not any(plan.meets_error for plan in plans),
    }
    found = [sentence for sentence, holds in applies.items() if holds]
    encoding = filter(None, [plans[0].problem.encoding])
    return [pricing(plans[0]), *found, *plans[0].model.caveats, *encoding]


def machine_notes(costs: Sequence[PhysicalCost]) -> list[str]:
    machine = costs[0].machine
    notes = [
        f"Surface code with one CCZ factory, a physical error rate of {setting(machine.error_rate)}"
        f", a cycle time of {setting(machine.cycle_time)} s and a failure budget of "
        f"{setting(machine.failure_budget)} for each run."
    ]
    if not all(cost.meets_budget for cost in costs):
        notes.append(
            "Over budget: at this error rate no two-level factory that was tried is reliable "
            "enough for so many gates. Lower the error rate or raise the failure budget."
        )
    return notes

"""The physical costs of an estimate, with the best plan's frontier spread over narrower plans."""

from collections.abc import Mapping
from typing import Any

from magnus_ft.costs.physical import PhysicalCost, physical_cost
from magnus_ft.errors import InputError
from magnus_ft.planning import planner
from magnus_ft.planning.plans.estimate import Estimate
from magnus_ft.planning.plans.plan import Plan

# Each narrower plan takes a search of its own.
_MOST_NARROWER = 2

# A factory is as large as about 100 logical qubits, so halving fewer ancillas than this is futile.
_FEWEST_ANCILLAS = 40


def physical_costs(
    estimate: Estimate, machine: Mapping[str, float], *, search: bool = True
) -> list[PhysicalCost]:
    """The physical cost of each plan of `estimate` on a `machine`.

    With `search`, the frontier of the best plan also holds the layouts of its `narrower_plans`.
    """
    narrower = narrower_plans(estimate.best) if search else []
    return [
        physical_cost(plan, narrower if plan is estimate.best else (), **machine)
        for plan in estimate.plans
    ]


def narrower_plans(plan: Plan) -> list[Plan]:
    """Plans of the method and order of `plan`, each with at most half the ancillas of the last."""
    request: dict[str, Any] = {
        "error": plan.target,
        "method": plan.construction or plan.method,
        "order": plan.order,
        "segments": "auto" if plan.parts else None,
        "oracle": plan.oracle if plan.cost.queries else "compiled",
        "synthesis": plan.synthesis,
        "controlled": plan.controlled,
    }
    found, system = [plan], plan.model.qubits
    while found[-1].meets_error and len(found) <= _MOST_NARROWER:
        if (ancillas := found[-1].cost.qubits - system) < _FEWEST_ANCILLAS:
            break
        try:
            found.append(planner.plan(plan.problem, max_qubits=system + ancillas // 2, **request))
        except InputError:
            break
    return [each for each in found[1:] if each.meets_error]

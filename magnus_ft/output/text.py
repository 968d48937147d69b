"""Plans as text for a terminal."""

from magnus_ft.planning.planner import Estimate


def estimate_text(estimate: Estimate) -> str:
    return "\n".join(str(plan.to_dict()) for plan in estimate.plans)

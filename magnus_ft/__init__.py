"""Fault-tolerant time-dependent Hamiltonian simulation by the Magnus expansion.

Names load on first use, because importing Qualtran takes seconds.
"""

from importlib import import_module
from typing import Any

__version__ = "0.3.0"

_MODULES = {
    "bloqs.oracles.external": ("BloqHamT",),
    "magnus_ft.errors": ("InputError",),
    "magnus_ft.problem": ("PauliSum", "Problem", "load", "samples"),
    "magnus_ft.analysis.reference.magnus_series": ("magnus_coefficient",),
    "magnus_ft.analysis.reference.dense": (
        "discretized_magnus_term",
        "magnus_term",
        "propagator",
        "truncation_error",
    ),
    "magnus_ft.analysis.bounds.theorem": ("alpha_comm", "alpha_comm_bar"),
    "magnus_ft.analysis.floquet.effective": ("EffectiveHamiltonian", "effective_hamiltonian"),
    "magnus_ft.costs.rollup": ("Cost", "cost_of"),
    "magnus_ft.planning.circuits.users_oracle": ("Grid",),
    "magnus_ft.problem.operators.block_operator": ("BlockOperator",),
    "magnus_ft.problem.operators.oracle_cost": ("OracleCost",),
    "magnus_ft.planning.plans.plan": ("Plan",),
    "magnus_ft.planning.planner": ("compare", "estimate", "plan"),
    "magnus_ft.planning.plans.estimate": ("Estimate",),
    "magnus_ft.planning.plans.storage": ("load_plan", "save_plan"),
    "magnus_ft.planning.sweep": ("sweep",),
    "magnus_ft.costs.breakdown": ("breakdown",),
    "magnus_ft.costs.physical": ("physical_cost",),
    "magnus_ft.costs.symbolic": ("symbolic_cost",),
    "magnus_ft.verification.verify": ("verify",),
    "magnus_ft.verification.run": ("run",),
    "magnus_ft.experiments.planner": ("experiment",),
    "magnus_ft.experiments.estimate": ("ExperimentEstimate",),
    "magnus_ft.experiments.experiment_plan": ("ExperimentPlan",),
    "magnus_ft.experiments.curves": ("curves",),
    "magnus_ft.output.export": ("export",),
    "magnus_ft.output.experiment_export": ("export_run",),
    "magnus_ft.output.graphs": ("call_graph", "use_bundled_graphviz", "wiring_diagram"),
    "magnus_ft.output.report": ("report",),
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "problem":
        return import_module("magnus_ft.problem")
    if name not in _HOMES:
        raise AttributeError(f"module 'magnus_ft' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__

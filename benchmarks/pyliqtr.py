"""The Hubbard model beside the estimates in pyLIQTR's notebooks."""

import math
from functools import cache
from typing import NamedTuple

import magnus_ft
from benchmarks.common import table
from benchmarks.literature import verdict
from magnus_ft import Cost, Problem


class Published(NamedTuple):
    side: int
    repulsion: float
    time: float
    error: float
    t_count: int
    qubits: int


PUBLISHED = (
    Published(8, 4, 80, 1e-3, 250_944_154, 148),
    Published(16, 4, 160, 1e-3, 4_915_897_228, 536),
    Published(10, 2, 2000 * math.pi, 4.81e-9, 49_496_090_538, 228),
)


def hubbard(case: Published) -> Problem:
    hops = f"cdag[i, s] c[j, s] for i, j in torus({case.side}, {case.side}) for s in range(2)"
    hopping = {"coefficient": -1, "operator": hops, "add_conjugate": True}
    repulsion = case.repulsion, f"n[i, up] n[i, down] for i in range({case.side**2})"
    return Problem([hopping, repulsion], time=case.time)


@cache
def our_cost(case: Published, minimize: str) -> Cost:
    plan = magnus_ft.plan(
        hubbard(case), error=case.error, method="commutator-free", minimize=minimize
    )
    if not (plan.certified and plan.meets_error):
        raise RuntimeError(f"The plan for {case} is not proved to meet the error.")
    return plan.cost


def t_counts_and_qubits() -> list[tuple[tuple[int, int], Cost]]:
    """Their T gates and qubits for each problem, and the cost of our plan."""
    return [((case.t_count, case.qubits), our_cost(case, "t_count")) for case in PUBLISHED]


def comparison() -> str:
    rows: list[tuple[object, ...]] = []
    for case in PUBLISHED:
        name = f"{case.side} x {case.side}, u = {case.repulsion}, T = {case.time:.4g}"
        rows.append((f"{name}, error {case.error:g}", "pyLIQTR", case.t_count, case.qubits, "", ""))
        for label, minimize in (("Ours", "t_count"), ("Ours, least volume", "volume")):
            cost = our_cost(case, minimize)
            verdicts = verdict(cost.t_count, case.t_count), verdict(cost.qubits, case.qubits)
            rows.append(("", label, cost.t_count, cost.qubits, *verdicts))
    return table(["Problem", "Circuit", "T gates", "Qubits", "In T gates", "In qubits"], rows)

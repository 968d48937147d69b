"""Cliffords, depth and layouts for problems of the suite, beside the QDK's estimates."""

import json
import math
import os
from functools import cache
from pathlib import Path

import magnus_ft
from benchmarks.common import table
from magnus_ft.costs.objective import Objective
from magnus_ft.costs.physical import PhysicalCost
from magnus_ft.display import notation
from magnus_ft.support.progress import progress

SUITE = Path(__file__).with_name("suite")

_PROBLEMS = ("lih_laser", "glass64", "heisenberg100", "anneal100")
_CLIFFORD_COST = 0.25

# A round of the QDK's default machine is four gates of 50 ns and two measurements of 100 ns.
_QDK_CYCLE_TIME = 4e-7


@cache
def _best(name: str, **options: object) -> magnus_ft.Plan:
    problem = magnus_ft.load(SUITE / f"{name}.toml")
    return magnus_ft.plan(problem, error=1e-6, method="best", **options)


def counts() -> str:
    def row(name: str) -> tuple[object, ...]:
        plan = _best(name)
        cost, method = plan.cost, plan.construction or plan.method
        depths = notation.upper_bound(cost.depth), notation.upper_bound(cost.synthesized_depth)
        return f"`{name}`", method, cost.toffoli, plan.summary.cliffords, *depths

    header = ["Problem", "Method", "Toffolis", "Cliffords", "Depth", "Synthesised depth"]
    rows = table(header, map(row, _PROBLEMS))
    return f"The best plans at error 1e-6, from `python -m benchmarks machine_counts`:\n\n{rows}"


def clifford_cost() -> str:
    price = Objective(clifford_cost=_CLIFFORD_COST).price

    def row(name: str) -> tuple[object, ...]:
        plain, light = _best(name), _best(name, clifford_cost=_CLIFFORD_COST)
        saving = f"{1 - price(light.cost) / price(plain.cost):.1%}"
        method = light.construction or light.method
        return f"`{name}`", price(plain.cost), price(light.cost), saving, method, light.cost.t_count

    names = sorted(path.stem for path in SUITE.glob("*.toml"))
    header = ["Problem", "Default plan", "With the option", "Saving", "Its method", "Its T gates"]
    return (
        f"T gates plus {_CLIFFORD_COST} for each Clifford, for the best plans at error 1e-6, from "
        "`python -m benchmarks clifford_cost`. Cliffords of long plans with an oracle are scaled "
        f"up from a few steps.\n\n{table(header, map(row, progress(names, 'Pricing Cliffords')))}"
    )


def frontier() -> str:
    def row(name: str) -> tuple[object, ...]:
        found = magnus_ft.physical_cost(_best(name))
        least = min(found.frontier, key=lambda each: each.qubit_seconds)
        chosen = magnus_ft.physical_cost(_best(name, minimize="spacetime")).frontier
        leanest = min(chosen, key=lambda each: each.qubit_seconds)
        saving = f"{1 - leanest.qubit_seconds / least.qubit_seconds:.1%}"
        return f"`{name}`", _layout(found), _layout(least), _layout(leanest), saving

    header = ["Problem", "One factory", "Least spacetime", "With `--minimize spacetime`", "Saving"]
    return (
        "Physical qubits, run time and factories for the best plans at error 1e-6 on the default "
        f"machine, from `python -m benchmarks frontier`:\n\n{table(header, map(row, _PROBLEMS))}"
    )


def against_qdk() -> str:
    def row(name: str) -> tuple[object, ...]:
        (qubits, seconds, factories), ours = nearest_to_qdk(_best(name, synthesis="mixed-fallback"))
        theirs = f"{qubits:,}, {notation.duration(seconds)}, {factories}"
        ratios = f"{ours.physical_qubits / qubits:.2f}", f"{ours.run_time / seconds:.2f}"
        return f"`{name}`", theirs, _layout(ours), *ratios

    header = ["Problem", "The QDK", "Our nearest layout", "Ratio of qubits", "Ratio of times"]
    return (
        "Physical qubits, run time and factories for the best plans at error 1e-6, from "
        f"`python -m benchmarks qdk`:\n\n{table(header, map(row, _PROBLEMS))}"
    )


def nearest_to_qdk(plan: magnus_ft.Plan) -> tuple[tuple[int, float, int], PhysicalCost]:
    """The QDK's qubits, seconds and factories, and the point of our frontier nearest to them."""
    os.environ["QDK_PYTHON_TELEMETRY"] = "none"
    from qdk.estimator import LogicalCounts

    logical = LogicalCounts(json.loads(magnus_ft.export(plan, format="counts").text))
    budget = {"logical": 0.005, "tStates": 0.005, "rotations": plan.error.synthesis}
    found = logical.estimate({"errorBudget": budget})["physicalCounts"]
    qubits, seconds = found["physicalQubits"], found["runtime"] / 1e9

    def distance(layout: PhysicalCost) -> float:
        ratios = layout.physical_qubits / qubits, layout.run_time / seconds
        return max(abs(math.log(ratio)) for ratio in ratios)

    layouts = magnus_ft.physical_cost(plan, cycle_time=_QDK_CYCLE_TIME).frontier
    return (qubits, seconds, found["breakdown"]["numTfactories"]), min(layouts, key=distance)


def _layout(layout: PhysicalCost) -> str:
    return f"{layout.physical_qubits:,}, {notation.duration(layout.run_time)}, {layout.factories}"

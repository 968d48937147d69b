"""The sparse simulator beside `cirq.Simulator`, and the widest circuit that it verifies."""

import resource
import sys
import time

import numpy as np

import magnus_ft
from bloqs.framework import width
from bloqs.framework.to_cirq import operations, register_qubits
from magnus_ft.simulation.blocks import apply_block, block_of
from magnus_ft.simulation.references import Solution
from magnus_ft.simulation.sparse.state import TooLargeToSimulate
from magnus_ft.verification.schedule_check import columns_for, schedule_check

QUBIT = magnus_ft.Problem([("cos(2*t)", "X0"), ("t - 0.4", "Z0")], time=1.4)

SECONDS = 60
BYTES = 4e9

# Generators of growing width, as (construction, order, points, oracle).
LADDER = [("paper", 3, 4, "compiled"), ("sort-free", 7, 2, "exact"), ("sort-free", 8, 2, "exact")]


def beside_cirq() -> dict[str, float | int | str]:
    """One column of the block of the same list of gates, in double precision in both."""
    plan = magnus_ft.plan(QUBIT, order=2, steps=2, points=8)
    generator = plan.part("generator", 1)
    gates, system = list(operations(generator)), register_qubits(generator)["system"]
    seconds, columns = {}, {}
    for simulator in ("sparse", "cirq"):
        start = time.process_time()
        columns[simulator] = apply_block(gates, system, np.array([0.6, 0.8j]), simulator=simulator)
        seconds[simulator] = time.process_time() - start
    return {
        "circuit": _described(plan),
        "qubits": len({qubit for gate in gates for qubit in gate.qubits}),
        "gates": len(gates),
        "cirq_seconds": seconds["cirq"],
        "sparse_seconds": seconds["sparse"],
        "speedup": seconds["cirq"] / seconds["sparse"],
        "difference": float(np.linalg.norm(columns["cirq"] - columns["sparse"])),
    }


def widest() -> dict[str, float | int | str]:
    """The widest generator on the ladder that matches the brute-force sum, from gates alone.

    All the rungs share the one allowance of time, which keeps the benchmark short.
    """
    found: dict[str, float | int | str] = {}
    end = time.process_time() + SECONDS
    for construction, order, points, oracle in LADDER:
        plan = magnus_ft.plan(
            QUBIT, construction=construction, order=order, steps=2, points=points, oracle=oracle
        )
        generator, start = plan.part("generator", 1), time.process_time()
        gates, system = list(operations(generator)), register_qubits(generator)["system"]
        try:
            block = block_of(gates, system, simulator="sparse", seconds=end - start)
        except TooLargeToSimulate:
            break
        seconds = time.process_time() - start
        omega = sum(
            magnus_ft.discretized_magnus_term(QUBIT, k, 0.7, 1.4, points, construction)
            for k in range(1, order + 1)
        )
        distance = float(np.linalg.norm(generator.alpha * block - 1j * omega, 2))
        if distance > generator.epsilon + 1e-9:
            raise AssertionError(f"The {_described(plan)} is {distance:.1e} from its sum.")
        if _peak_bytes() > BYTES:
            break
        found = {
            "widest_circuit": _described(plan),
            "widest_qubits": width(generator),
            "widest_gates": len(gates),
            "widest_seconds": seconds,
            "widest_gigabytes": _peak_bytes() / 1e9,
            "widest_distance": distance,
        }
    return found


def with_stand_ins() -> dict[str, float | int | str]:
    """A whole evolution that `verify` reaches with measured blocks in place of sub-circuits."""
    start = time.process_time()
    result = magnus_ft.verify(QUBIT, construction="paper", order=4, steps=8, points=4)
    if not result.passed:
        raise AssertionError(f"The verification failed: {result}")
    return {
        "layered_circuit": f"{result.plan.steps} steps of the {_described(result.plan)}",
        "layered_qubits": result.plan.cost.qubits,
        "check_seconds": time.process_time() - start,
    }


def real_schedule() -> dict[str, float | int | str]:
    """The schedule of a real plan on the most qubits that `verify` takes."""
    problem = magnus_ft.load("example:anneal100", overrides={"n": 10, "T": 10.0})
    plan, start = magnus_ft.plan(problem, method="trotter", error=1e-6), time.process_time()
    layer = schedule_check(plan, Solution.of(problem, columns_for(plan)))
    if not layer.passed:
        raise AssertionError(f"The schedule is outside its bound: {layer}")
    return {
        "schedule_plan": f"a product formula for 10 spins at error 1e-6, {layer.how}",
        "schedule_distance": layer.distance,
        "schedule_bound": layer.bound,
        "schedule_seconds": time.process_time() - start,
    }


def _described(plan: magnus_ft.Plan) -> str:
    return (
        f"{plan.construction} generator of order {plan.order}, M = {plan.points}, "
        f"{plan.oracle} oracle"
    )


def _peak_bytes() -> int:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else 1024 * peak


def measure() -> dict[str, float | int | str]:
    # The peak memory is that of the whole process, so the figure that reports it comes first.
    return {**widest(), **with_stand_ins(), **real_schedule(), **beside_cirq()}


if __name__ == "__main__":
    for name, value in measure().items():
        print(f"{name}: {value:.3g}" if isinstance(value, float) else f"{name}: {value}")

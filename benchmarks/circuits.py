"""Gate counts, which are the same on every machine."""

from fractions import Fraction

from qualtran.bloqs.chemistry.ising.walk_operator import get_walk_operator_for_1d_ising_model
from qualtran.bloqs.hamiltonian_simulation.hamiltonian_simulation_by_gqsp import (
    HamiltonianSimulationByGQSP,
)
from qualtran.resource_counting import QECGatesCost, get_cost_value

import magnus_ft
from benchmarks import synthesis as synthesis_benchmark
from benchmarks.common import example, table
from bloqs.magnus.paper import PaperGenerator
from bloqs.magnus.sort_free import SortFreeGenerator
from bloqs.oracles.external import StatedHamT
from magnus_ft.costs.rollup import tally
from magnus_ft.planning.plans.plan import Plan
from magnus_ft.problem import Problem


def both_constructions() -> tuple[Plan, Plan]:
    paper, ours = (
        magnus_ft.plan(example("anneal100"), error=1e-6, order=4, steps=12000, construction=name)
        for name in ("paper", "sort-free")
    )
    return paper, ours


def constructions() -> str:
    paper, ours = both_constructions()
    rows: list[tuple[object, ...]] = [
        ("Time bits", paper.design.time_bitsize, ours.design.time_bitsize, ""),
        ("Degree", paper.degree, ours.degree, ""),
    ]
    names = {"queries": "Queries", "toffoli": "Toffolis", "t_count": "T gates", "qubits": "Qubits"}
    for field, label in names.items():
        theirs, own = getattr(paper.cost, field), getattr(ours.cost, field)
        rows.append((label, theirs, own, f"{theirs / own:.1f}"))
    share = magnus_ft.breakdown(ours.bloq).oracle_t_count / ours.cost.t_count
    query = tally(ours.part("oracle").controlled())
    return (
        f"{table(['', 'Paper', 'Sort-free', 'Ratio'], rows)}\n\n"
        f"In the sort-free circuit {share:.1%} of the T gates are inside HAM-T. One controlled "
        f"call has {query.toffoli} Toffolis and {query.rotations} rotations."
    )


def scaling() -> str:
    def row(order: int, bits: int) -> tuple[int, ...]:
        oracle = StatedHamT(alpha=1, time_bitsize=bits, ancilla_bitsize=1, system_bitsize=1)
        kinds = (PaperGenerator, SortFreeGenerator)
        return order, bits, *(tally(k(oracle, order, Fraction(1, 2), 1e-10)).toffoli for k in kinds)

    rows = [row(order, 20) for order in (2, 4, 8, 16)] + [row(4, bits) for bits in (4, 16, 28, 40)]
    return table(["p", "log₂ M", "Paper", "Sort-free"], rows)


def static_toffolis() -> tuple[int, int]:
    """Ours, and those of Qualtran's own simulation of the same model."""
    walk, _ = get_walk_operator_for_1d_ising_model(100, 1e-6)
    counts = get_cost_value(HamiltonianSimulationByGQSP(walk, t=1, precision=1e-6), QECGatesCost())
    ours = magnus_ft.plan(example("static_ising100"), error=1e-6).cost.toffoli
    return ours, int(counts.and_bloq + counts.cswap + counts.toffoli)


def static() -> str:
    ours, theirs = static_toffolis()
    return (
        f"`static_ising100` at error 1e-6 takes {ours:,} Toffolis. Qualtran's "
        f"`HamiltonianSimulationByGQSP` on its own walk for that\nmodel takes {theirs:,}, which is "
        f"{theirs / ours:.1f} times as many."
    )


def frequency() -> str:
    framed = example("strong_field4", g=1000)
    cases = {
        "`driven3`, frequency 1e4": example("driven3", w=1e4),
        "`driven3`, frequency 1e8": example("driven3", w=1e8),
        "`strong_field4`, frame times 100": example("strong_field4", g=100),
        "`strong_field4`, frame times 1e6": example("strong_field4", g=1e6),
        "`strong_field4`, frame times 1,000": framed,
        "The same H with no frame": Problem([*framed.terms, (1, framed.frame)], framed.time),
    }
    plans = {name: magnus_ft.plan(problem) for name, problem in cases.items()}
    rows = [
        (name, plan.order, plan.design.time_bitsize, plan.cost.queries, plan.cost.t_count)
        for name, plan in plans.items()
    ]
    return table(["Problem", "Order", "Time bits", "Queries", "T gates"], rows)


def synthesis() -> str:
    rows = [
        (f"{row['eps']:g}", f"{row['mean']:.1f}", f"{row['deviation']:.1f}", row["model"])
        for row in synthesis_benchmark.measure()["rows"]
    ]
    return table(["Precision", "Mean T count", "Standard deviation", "Model"], rows)

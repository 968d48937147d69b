"""Terms that are block encodings: molecules, the Hubbard model, a lattice, and soundness."""

import subprocess
import sys
from itertools import product

import numpy as np
from qualtran.bloqs.chemistry.hubbard_model.qubitization import get_walk_operator_for_hubbard_model
from qualtran.bloqs.chemistry.thc.walk_operator import get_walk_operator_for_thc_ham

import magnus_ft
from benchmarks.common import example, table
from magnus_ft import BlockOperator, PauliSum, Plan, Problem, propagator
from magnus_ft.analysis.reference.operator_sum import OperatorSum
from magnus_ft.planning.plans.schedule import Schedule
from magnus_ft.problem import models
from magnus_ft.simulation.references import multiplied
from tests.block_terms.soundness import magnus_errors, random_problem

_ERROR = 1e-3
_SIDE = 8
_SEEDS = 40


def _counts(plan: Plan) -> tuple[object, ...]:
    assert plan.meets_error
    return plan.cost.queries or "", plan.cost.t_count, plan.cost.qubits


def _seconds_in_a_new_process(call: str) -> str:
    program = f"import time, magnus_ft; {call}; print(time.process_time())"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, check=True)
    return f"{float(done.stdout):.0f}"


def hypercontraction() -> Problem:
    """`femoco_laser`, with Qualtran's walk of that size in place of the stated cost."""
    rng = np.random.default_rng(0)
    one_body, leaves, core = (rng.normal(size=shape) for shape in (54, (350, 54), (350, 350)))
    walk = get_walk_operator_for_thc_ham(one_body, leaves, core + core.T, 10, 16, kr1=16, kr2=16)
    stated = example("femoco_laser")
    molecule = BlockOperator(walk, alpha=306.3, self_inverse=True)
    return Problem([(1, molecule), stated.terms[1]], stated.time)


def femoco() -> str:
    problems = {
        "Stated cost": (
            "problem = magnus_ft.load('example:femoco_laser')",
            example("femoco_laser"),
        ),
        "Qualtran's walk": (
            "import benchmarks.block_terms as b; problem = b.hypercontraction()",
            hypercontraction(),
        ),
    }
    rows = []
    for name, (source, problem) in problems.items():
        methods = ("commutator-free", "sort-free", "paper", "dyson")
        for method in ("best", *methods[1:]) if name == "Stated cost" else ("best", "sort-free"):
            plan = magnus_ft.plan(problem, error=_ERROR, method=method)
            call = f"{source}; magnus_ft.plan(problem, error={_ERROR}, method={method!r})"
            label = f"best: {plan.construction}" if method == "best" else method
            per_radian = f"{plan.cost.queries / (306.3 * problem.time):.2f}"
            rows.append((name, label, per_radian, *_counts(plan), _seconds_in_a_new_process(call)))
    header = ["Molecule", "Method", "Queries / αT", "Queries", "T gates", "Qubits", "Seconds"]  # noqa: RUF001
    return table(header, rows)


def _hubbard_strings(hopping: float, repulsion: float) -> PauliSum:
    """By Jordan-Wigner in Qualtran's order, which has all sites of one spin and then the other."""
    sites, terms = _SIDE**2, []
    for spin, x, y in product((0, sites), range(_SIDE), range(_SIDE)):
        here = spin + x + _SIDE * y
        terms.append(([(here, "Z")], -repulsion / 4))
        for there in (spin + (x + 1) % _SIDE + _SIDE * y, spin + x + _SIDE * ((y + 1) % _SIDE)):
            low, high = sorted((here, there))
            between = [(qubit, "Z") for qubit in range(low + 1, high)]
            terms += [([(low, end), *between, (high, end)], -hopping / 2) for end in "XY"]
    terms += [([(site, "Z"), (site + sites, "Z")], repulsion / 4) for site in range(sites)]
    return PauliSum.of(terms)


def hubbard() -> str:
    signs = [(-1) ** (site % _SIDE + site // _SIDE) for site in range(2 * _SIDE**2)]
    drive = "0.5*cos(3*t)", PauliSum.of(([(q, "Z")], -sign / 2) for q, sign in enumerate(signs))
    walk = BlockOperator(get_walk_operator_for_hubbard_model(_SIDE, _SIDE, 1, 4), self_inverse=True)
    strings = Problem([(1, _hubbard_strings(1, 4)), drive], time=10)
    # Each of the 256 hops changes the staggered potential by 2, and nothing else changes it.
    stated = Problem([(1, walk), drive], time=10, commutator_norms={"1,2": 512})
    cases = [
        ("Qualtran's walk", Problem([(1, walk), drive], time=10), "best"),
        ("The walk, with one commutator norm stated", stated, "best"),
        ("Pauli strings", strings, "commutator-free"),
        ("Pauli strings", strings, "trotter"),
    ]
    rows = []
    for name, problem, method in cases:
        plan = magnus_ft.plan(problem, error=_ERROR, method=method)
        alpha = f"{problem.terms[0].operator.norm:g}"
        rows.append((name, alpha, plan.construction or plan.method, *_counts(plan)))
    return table(["Static part", "Its norm", "Method", "Queries", "T gates", "Qubits"], rows)


def lattice() -> str:
    rows = []
    for qubits in (6, 8, 12, 16):
        problem = models.shaken_lattice(qubits)
        in_frame = magnus_ft.plan(problem, error=_ERROR)
        in_lab = magnus_ft.plan(problem, error=_ERROR, method="commutator-free", order=2)
        rows.append((f"2^{qubits}", *_counts(in_frame), *_counts(in_lab)[:2]))
    header = [
        "Points",
        "Queries",
        "T gates",
        "Qubits",
        "Queries with no frame",
        "T gates with none",
    ]
    return table(header, rows)


def _schedule_errors(problem: Problem, order: int, steps: int) -> tuple[float, float]:
    plan = magnus_ft.plan(problem, error=0.5, method="commutator-free", order=order, steps=steps)
    schedule = Schedule.of(plan)
    operators = OperatorSum(schedule.operators, problem.qubits)
    found = multiplied(operators, schedule.exponents(), np.eye(2**problem.qubits, dtype=complex))
    distance = np.linalg.norm(np.exp(-1j * float(schedule.phase)) * found - propagator(problem), 2)
    return float(distance), plan.error.truncation + plan.error.oracle


def soundness() -> str:
    found: dict[str, list[tuple[float, float]]] = {"Magnus series": [], "Commutator-free": []}
    for seed in range(_SEEDS):
        problem, steps = random_problem(seed), (6, 16, 50)[seed % 3]
        found["Magnus series"].append(magnus_errors(problem, 1 + seed % 4, steps))
        found["Commutator-free"].append(_schedule_errors(problem, (2, 4)[seed % 2], steps))
    rows = []
    for name, pairs in found.items():
        # The references are right to about 1e-12.
        violations = sum(measured > bound + 1e-11 for measured, bound in pairs)
        ratios = [measured / bound for measured, bound in pairs if bound > 1e-9]
        rows.append(
            (name, len(pairs), violations, f"{np.median(ratios):.3f}", f"{max(ratios):.3f}")
        )
    return table(["Bound", "Problems", "Violations", "Median true / bound", "Largest"], rows)

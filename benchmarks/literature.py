"""Published figures beside our plans for the same problems.

docs/reference/literature.md has the sources.
"""

import math
import random
from collections.abc import Iterator

import numpy as np
from qualtran.bloqs.chemistry.trotter.hubbard.trotter_step import (
    build_plaq_hwp_unitary_second_order_suzuki,
)
from qualtran.resource_counting import QECGatesCost, get_cost_value

import magnus_ft
from benchmarks.common import table
from magnus_ft.analysis.schedules.schemes import scheme_named
from magnus_ft.costs.rollup import Cost
from magnus_ft.costs.synthesis import COST_MODELS, T_PER_TOFFOLI, UNITARY, CostModel
from magnus_ft.planning.plans.plan import Plan
from magnus_ft.problem import Problem

ERROR = 1e-3

CHAIN_SPINS = 128
CASARES_STEPS = 4096
_CASARES_EXPONENTIALS = 2

RING_SPINS = 50
# By order, the factor a and the power b of their empirical number of steps, a n^b rounded up.
_CHILDS_FITS = {
    4: (4.034530593241404, 1.554526451252546),
    6: (1.788782171117122, 1.311258229512891),
    8: (1.144579960605601, 1.140694313868143),
}

HUBBARD_SIDE = 8
HUBBARD_U = 4
HUBBARD_TIME = 1.0
# One step of length h is within this times h^3 of the evolution, for that side and u.
_CAMPBELL_CONSTANT = 530
# The modes, and the Ands that find the Hamming weight of a batch of 32 rotations.
_CAMPBELL_QUBITS = 2 * HUBBARD_SIDE**2 + 31


def driven_chain(spins: int) -> Problem:
    generator, weight = random.Random(0), 1 / (4 * spins)
    drives = [
        (f"{weight}*cos({generator.uniform(0, math.tau)} + {generator.random()}*t)", f"Z{site}")
        for site in range(spins)
    ]
    bonds = f"X[i] X[j] + Y[i] Y[j] + Z[i] Z[j] for i, j in chain({spins})"
    return Problem([(weight, bonds), *drives], time=spins)


def random_field_ring(spins: int) -> Problem:
    generator = random.Random(0)
    fields = " ".join(f"{generator.uniform(-1, 1):+} Z{site}" for site in range(spins))
    bonds = f"X[i] X[j] + Y[i] Y[j] + Z[i] Z[j] for i, j in ring({spins})"
    return Problem([(1, bonds), (1, fields)], time=spins)


def hubbard(side: int) -> Problem:
    """On a torus, by Jordan-Wigner with spin up first. A site's energy is (u / 4) Z_up Z_down."""
    sites = side * side
    hops = [
        " ".join([f"0.5 {end}{low}", *(f"Z{k}" for k in range(low + 1, high)), f"{end}{high}"])
        for first in (0, sites)
        for low, high in (sorted((first + a, first + b)) for a, b in _torus_bonds(side))
        for end in "XY"
    ]
    repulsion = f"Z[i] Z[i + {sites}] for i in range({sites})"
    return Problem([(-1, " + ".join(hops)), (HUBBARD_U / 4, repulsion)], time=HUBBARD_TIME)


def _torus_bonds(side: int) -> Iterator[tuple[int, int]]:
    for row, column in np.ndindex(side, side):
        yield row * side + column, row * side + (column + 1) % side
        yield row * side + column, (row + 1) % side * side + column


def suzuki_sweeps(order: int) -> int:
    return 2 * 5 ** (order // 2 - 1)


def childs_steps(order: int, spins: int) -> int:
    factor, power = _CHILDS_FITS[order]
    return math.ceil(factor * spins**power)


def campbell_plan(model: CostModel) -> tuple[int, int]:
    """T gates and steps, for the best split of the error between the formula and the rotations."""
    step = build_plaq_hwp_unitary_second_order_suzuki(
        HUBBARD_SIDE, HUBBARD_U, 0.01, strip_layer=True
    )
    gates = get_cost_value(step, QECGatesCost())
    at_one_step = _CAMPBELL_CONSTANT * HUBBARD_TIME**3

    def t_count(steps: int) -> int:
        eps = (ERROR - at_one_step / steps**2) / (steps * gates.rotation)
        rotation_t = gates.rotation * model.rotation_t(eps)
        return steps * (gates.t + T_PER_TOFFOLI * gates.and_bloq + rotation_t)

    fewest = math.floor(math.sqrt(at_one_step / ERROR)) + 1
    return min((t_count(steps), steps) for steps in range(fewest, 2 * fewest))


def sweeps(plan: Plan) -> int:
    """Of a product formula: how many times each term is exponentiated, before any ends merge."""
    designs = (segment.design for segment in plan.segments)
    return sum(each.steps * (len(scheme_named(each.scheme).sweep_times) - 1) for each in designs)


def exponentials(plan: Plan) -> int:
    """Of all of H, in a commutator-free plan."""
    designs = (segment.design for segment in plan.segments)
    return sum(each.steps * len(scheme_named(each.scheme).rows) for each in designs)


def verdict(ours: int, theirs: int) -> str:
    """
    >>> verdict(300, 100), verdict(10, 2345), verdict(101, 100)
    ('**We lose** by 3.0 times', 'We win by 234 times', 'Level')
    """
    ratio = max(ours, theirs) / min(ours, theirs)
    if ratio < 1.05:
        return "Level"
    factor = f"{ratio:.1f}" if ratio < 10 else f"{ratio:,.0f}"
    return f"{'**We lose**' if ours > theirs else 'We win'} by {factor} times"


def _proved(problem: Problem, **options: object) -> Plan:
    plan = magnus_ft.plan(problem, error=ERROR, **options)
    if not (plan.certified and plan.meets_error):
        raise RuntimeError(f"The plan with {options} is not proved to meet the error.")
    return plan


def _formula_name(plan: Plan) -> str:
    return f"Our product formula, order {plan.order}"


def casares() -> str:
    problem = driven_chain(CHAIN_SPINS)
    magnus = _proved(problem, construction="commutator-free", order=4, segments=1)
    formula = _proved(problem, method="trotter")
    their_exponentials = CASARES_STEPS * _CASARES_EXPONENTIALS
    their_sweeps = their_exponentials * suzuki_sweeps(4)
    rows = [
        ("Their CF4:2", CASARES_STEPS, their_exponentials, their_sweeps, "", ""),
        (
            f"Our commutator-free Magnus, {magnus.design.scheme}",
            *(magnus.steps, exponentials(magnus), "", magnus.cost.t_count),
            f"{verdict(exponentials(magnus), their_exponentials)} in exponentials",
        ),
        (
            _formula_name(formula),
            *(formula.steps, "", sweeps(formula), formula.cost.t_count),
            f"{verdict(sweeps(formula), their_sweeps)} in sweeps",
        ),
    ]
    return table(["Method", "Steps", "Exponentials of H", "Sweeps", "T gates", "Verdict"], rows)


def childs() -> str:
    problem = random_field_ring(RING_SPINS)
    steps = {order: childs_steps(order, RING_SPINS) for order in _CHILDS_FITS}
    theirs = {order: count * suzuki_sweeps(order) for order, count in steps.items()}
    their_t = {order: _childs_t_count(count) for order, count in theirs.items()}
    best = min(theirs, key=theirs.__getitem__)
    formulas = [_proved(problem, method="trotter", order=order) for order in (4, 6)]
    qubitised = _proved(problem, construction="commutator-free")

    def their_row(order: int) -> tuple[object, ...]:
        name = f"Their Suzuki order {order}, empirical"
        return name, steps[order], theirs[order], their_t[order], RING_SPINS, "", ""

    def our_row(name: str, plan: Plan, count: int | None) -> tuple[object, ...]:
        cost, in_sweeps = plan.cost, verdict(count, theirs[best]) if count else ""
        in_t_gates = verdict(cost.t_count, their_t[best])
        return name, plan.steps, count or "", cost.t_count, cost.qubits, in_sweeps, in_t_gates

    rows = [
        *map(their_row, steps),
        *(our_row(_formula_name(plan), plan, sweeps(plan)) for plan in formulas),
        our_row("Our qubitisation", qubitised, None),
    ]
    header = ["Method", "Steps", "Sweeps", "T gates", "Qubits", "In sweeps", "In T gates"]
    fewest = min(map(sweeps, formulas))
    return (
        f"{table(header, rows)}\n\n"
        f"Verdicts are against their best, order {best}. Our best proved formula takes {fewest:,} "
        f"sweeps, which is {'within' if fewest <= 2 * theirs[best] else 'more than'} twice their "
        f"{theirs[best]:,}."
    )


def _childs_t_count(count: int) -> int:
    """Each two sweeps rotate the 3n bond strings twice and the n fields once, on half the error."""
    rotations = count // 2 * 7 * RING_SPINS
    return rotations * UNITARY.rotation_t(ERROR / 2 / rotations)


def t_counts_and_qubits() -> list[tuple[tuple[int, int], Cost]]:
    """For the two problems with a circuit, its best T count and its qubits, and our cost."""
    their_sweeps = min(
        childs_steps(each, RING_SPINS) * suzuki_sweeps(each) for each in _CHILDS_FITS
    )
    cases = (
        (random_field_ring(RING_SPINS), _childs_t_count(their_sweeps), RING_SPINS),
        (hubbard(HUBBARD_SIDE), campbell_plan(UNITARY)[0], _CAMPBELL_QUBITS),
    )
    return [
        ((t_count, qubits), _proved(problem, construction="commutator-free").cost)
        for problem, t_count, qubits in cases
    ]


def campbell() -> str:
    problem, rows = hubbard(HUBBARD_SIDE), []
    for name, model in COST_MODELS.items():
        their_t, their_steps = campbell_plan(model)
        formula = _proved(problem, method="trotter", synthesis=name)
        qubitised = _proved(problem, construction="commutator-free", synthesis=name)
        label = "Campbell's plaquettes, order 2"
        rows.append((f"`{name}`", label, their_steps, their_t, _CAMPBELL_QUBITS, "", ""))
        for label, plan in ((_formula_name(formula), formula), ("Our qubitisation", qubitised)):
            t_count, qubits = plan.cost.t_count, plan.cost.qubits
            verdicts = verdict(t_count, their_t), verdict(qubits, _CAMPBELL_QUBITS)
            rows.append(("", label, plan.steps, t_count, qubits, *verdicts))
    header = ["Synthesis", "Method", "Steps", "T gates", "Qubits", "In T gates", "In qubits"]
    return table(header, rows)

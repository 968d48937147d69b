"""Whether the bounds hold, and how much they give away."""

import json
from collections import defaultdict
from functools import partial
from math import pi
from pathlib import Path

import magnus_ft
from benchmarks.common import comparisons_by_name, example, table
from magnus_ft.analysis.bounds.certified import certified_bound
from magnus_ft.analysis.bounds.schedule_error import schedule_bound
from magnus_ft.analysis.bounds.theorem import theorem_bound
from magnus_ft.analysis.model import model_of
from magnus_ft.analysis.schedules.formula import commutator_free, splitting
from magnus_ft.analysis.schedules.schemes import scheme_named
from magnus_ft.display import notation
from magnus_ft.planning.search.step_count import least_steps
from tests.free_fermions import exact_rotation, ising_chain, schedule_error
from tests.segment_soundness import segmented_comparisons
from tests.soundness import NOISE, Comparison, comparisons, formula_error

_PROBLEMS = 300

# Planning takes far longer than a bound, so one problem in this many is planned, by one method.
_PLANNED_EVERY = 5


def queries() -> str:
    variants = {
        "Paper, theorem": {"construction": "paper", "bound": "theorem"},
        "Paper, certified": {"construction": "paper"},
        "Sort-free, certified": {},
        "Commutator-free": {"construction": "commutator-free"},
        "Dyson": {"method": "dyson"},
    }
    rows = []
    for error in (1e-3, 1e-6, 1e-9):
        plans = [magnus_ft.plan(example("anneal100"), error=error, **o) for o in variants.values()]
        cells = [f"{notation.scientific(p.cost.queries)} (order {p.order})" for p in plans]
        rows.append([notation.setting(error), *cells])
    return table(["Error", *variants], rows)


def step_ratios() -> dict[tuple[str, float], dict[int, tuple[float, float]]]:
    """The steps that the certified bound and the theorem ask for, over those really needed."""
    reference = json.loads((Path(__file__).parents[1] / "tests/data/reference.json").read_text())
    ratios: dict[tuple[str, float], dict[int, tuple[float, float]]] = defaultdict(dict)
    for name, by_error in reference["fewest_steps"].items():
        model = model_of(example(name))
        for error_label, by_order in by_error.items():
            for order_label, fewest in by_order.items():
                error, order = float(error_label.split()[1]), int(order_label.split()[1])
                certified, theorem = (
                    least_steps(partial(bound, model, order), error) / fewest
                    for bound in (certified_bound, theorem_bound)
                )
                ratios[name, error][order] = certified, theorem
    return ratios


def tightness() -> str:
    rows = [
        (f"`{name}`", notation.setting(error), *(f"{a:.2f} ({b:.0f})" for a, b in row.values()))
        for (name, error), row in step_ratios().items()
    ]
    problem = example("anneal4")
    model, exact = model_of(problem), magnus_ft.propagator(problem)
    second, fourth = (
        least_steps(partial(schedule_bound, formula), 1e-3)
        / least_steps(partial(formula_error, formula, exact), 1e-3)
        for formula in (splitting(model, scheme_named(n), "terms") for n in ("Strang", "Suzuki4"))
    )
    return (
        f"{table(['Problem', 'Error', 'Order 2', 'Order 3', 'Order 4', 'Order 6'], rows)}\n\n"
        f"For product formulas on `anneal4` at error 1e-3 the ratio is {second:.1f} at order 2 and "
        f"{fourth:.1f} at order 4."
    )


def free_fermions() -> str:
    """Anneals of 100 spins for a time of 100, at the steps that the bound needs for 1e-6."""
    rows = []
    for label, disorder in (("Uniform", 0.0), ("Disordered", 0.5)):
        problem = ising_chain(100, 100, disorder)
        model, exact = model_of(problem), exact_rotation(problem)
        for formula in (
            commutator_free(model, scheme_named("CF6:5Opt")),
            splitting(model, scheme_named("BlanesMoan6"), "terms"),
        ):
            steps = least_steps(partial(schedule_bound, formula), 1e-6)
            errors = (schedule_error(formula, exact, each) for each in (steps, steps // 2))
            rows.append((label, formula.scheme.name, steps, *map(notation.scientific, errors)))
    return table(["Chain", "Scheme", "Steps", "True error", "With half the steps"], rows)


def _listed(seed: int) -> list[Comparison]:
    planned = () if seed % _PLANNED_EVERY else segmented_comparisons(seed // _PLANNED_EVERY)
    return [*comparisons(seed), *planned]


def soundness() -> str:
    by_bound = comparisons_by_name(_listed, _PROBLEMS)
    rows = [
        (
            name,
            len(cases),
            sum(not case.holds for case in cases),
            f"{max(c.true / c.bound for c in cases if c.true > 100 * NOISE and c.bound < 2):.3f}",
        )
        for name, cases in by_bound.items()
    ]
    long_steps = sum(case.strength > pi for case in by_bound["certified"])
    return (
        f"{table(['Bound', 'Cases', 'Violations', 'Largest true error / bound'], rows)}\n\n"
        f"There are {_PROBLEMS} problems. In {long_steps:,} Magnus cases, alpha h is above pi."
    )

"""The problems and the counting behind docs/reference/literature.md."""

import json
from collections import Counter

import numpy as np
import pytest

import magnus_ft
from benchmarks import literature
from magnus_ft.costs.synthesis import UNITARY
from magnus_ft.problem import from_openfermion


def weights(problem):
    """At t = 0."""
    found = Counter()
    for term in problem.terms:
        for string, weight in term.operator.terms:
            found[string] += weight * term.coefficient(0.0)
    return found


def test_the_hubbard_model_is_openfermions():
    openfermion = pytest.importorskip("openfermion")
    fermions = openfermion.fermi_hubbard(4, 4, 1.0, 4.0, particle_hole_symmetry=True)
    by_spin = openfermion.reorder(fermions, openfermion.up_then_down)
    qubits = openfermion.jordan_wigner(by_spin)
    qubits.compress()
    assert weights(literature.hubbard(4)) == pytest.approx(weights(from_openfermion(qubits, 1.0)))


def test_the_chains_have_the_published_terms():
    ring = np.array(list(weights(literature.random_field_ring(50)).values()))
    assert (ring == 1).sum() == 150 and (abs(ring) < 1).sum() == 50
    chain = literature.driven_chain(8)
    sizes = np.array(list(weights(chain).values())) * 32
    assert chain.time == 8 and (sizes == 1).sum() == 21 and (abs(sizes) < 1).sum() == 8


def test_the_fits_give_the_published_steps():
    assert [literature.childs_steps(order, 50) for order in (4, 6)] == [1766, 303]


def test_campbells_plan_has_the_gates_of_his_step():
    """A step has 768 T gates, and 8 batches of 32 equal rotations: 31 Ands and 6 rotations each."""
    t_count, steps = literature.campbell_plan(UNITARY)
    spare = literature.ERROR - 530 / steps**2
    each = UNITARY.rotation_t(spare / (48 * steps))
    assert spare > 0 and t_count == steps * (768 + 8 * 31 * 4 + 48 * each)


def exported(plan):
    return json.loads(magnus_ft.export(plan, format="schedule").text)["exponentials"]


def test_sweeps_and_exponentials_are_those_of_the_exported_schedule():
    problem = magnus_ft.Problem([(1, "X0"), ("t", "Z0")], time=1)
    formula = magnus_ft.plan(problem, method="trotter", order=4, steps=3)
    # With two layers, each sweep shares one of its two exponentials with the next.
    assert literature.sweeps(formula) + 1 == len(exported(formula))
    magnus = magnus_ft.plan(problem, construction="commutator-free", order=4, steps=3)
    assert literature.exponentials(magnus) == len(exported(magnus))

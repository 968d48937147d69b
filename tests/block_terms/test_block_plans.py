"""Plans with block-encoded terms: their gates, their costs, and what `verify` catches."""

import numpy as np
import pytest
from qualtran.bloqs.basic_gates import SGate
from qualtran.bloqs.block_encoding import Unitary
from scipy.integrate import solve_ivp

import magnus_ft
from magnus_ft import BlockOperator, InputError, OracleCost, Problem
from magnus_ft.display.summary import caveats
from magnus_ft.problem import models
from magnus_ft.verification.block_claims import claim_checks
from tests.block_terms import toys
from tests.checker import block_on

TOYS = {
    "sort-free": {"order": 2, "steps": 1, "points": 2, "degree": 4},
    "commutator-free": {"order": 2, "steps": 1, "degree": 4},
    "paper": {"order": 1, "steps": 1, "points": 2, "degree": 4},
    "dyson": {"order": 2, "steps": 1, "points": 2},
}
COSTS = Problem(
    [
        (1, OracleCost(alpha=3, ancillas=4, toffoli=900, work_qubits=50, self_inverse=True)),
        ("sin(t)", OracleCost(alpha=1, ancillas=2, toffoli=100)),
        ("t", "0.1 Z0 + 0.1 Z1"),
    ],
    time=1,
    qubits=20,
    commutator_norms={"1,2": 0.5, "1,3": 0.1},
)


def solved(hamiltonian, time):
    """The propagator, by a solver that knows nothing of the project."""
    size = len(hamiltonian(0))

    def slope(t, flat):
        return (-1j * hamiltonian(t) @ flat.reshape(size, size)).ravel()

    start = np.eye(size, dtype=complex).ravel()
    return solve_ivp(slope, (0, time), start, rtol=1e-10, atol=1e-12).y[:, -1].reshape(size, size)


@pytest.mark.parametrize("method", TOYS)
@pytest.mark.parametrize("bloq", toys.MATRICES, ids=["unitary", "combination", "select"])
def test_every_gate_of_a_toy_matches_the_ode_solver(bloq, method):
    operator = BlockOperator(bloq, self_inverse=bloq is not toys.UNITARY)
    problem = Problem([("1 - t", -1 / operator.alpha * operator), (0.25, "Y0")], time=0.15)
    plan = magnus_ft.plan(problem, error=0.02, method=method, **TOYS[method])
    matrix = toys.MATRICES[bloq] / operator.alpha
    expected = solved(lambda t: (t - 1) * matrix + 0.25 * toys.Y, 0.15)
    assert np.linalg.norm(block_on(plan.bloq) - expected, 2) <= plan.error.total <= 0.02


def test_the_lattice_matches_a_dense_solver_on_8_points():
    positions, momenta = 2 * np.pi * np.arange(8) / 8, np.arange(8) - 4
    waves = np.exp(1j * np.outer(positions, momenta)) / np.sqrt(8)

    def hamiltonian(t):
        potential = np.diag(2 * np.cos(positions - np.sin(3 * t)))
        return np.diag(momenta**2 / 2) + waves.conj().T @ potential @ waves

    problem = models.shaken_lattice(3, time=0.2)
    np.testing.assert_allclose(problem.hamiltonian(0.13), hamiltonian(0.13), atol=1e-12)
    plan = magnus_ft.plan(problem, error=0.02, order=1, steps=3, points=2, degree=4)
    distance = np.linalg.norm(block_on(plan.bloq) - solved(hamiltonian, 0.2), 2)
    assert distance <= plan.error.total < 0.1


def test_the_queries_of_the_lattice_do_not_grow_with_its_points():
    small, large = (magnus_ft.plan(models.shaken_lattice(n), error=1e-3, order=2) for n in (6, 10))
    assert small.meets_error and large.meets_error
    assert large.cost.queries <= 1.2 * small.cost.queries


def test_femoco_takes_at_most_eight_queries_for_each_radian():
    plan = magnus_ft.plan(magnus_ft.load("example:femoco_laser"), error=1e-3, order=1)
    assert plan.meets_error and plan.cost.queries <= 8 * 126_500
    assert plan.cost.qubits > 108 + 40 + 1950


@pytest.mark.parametrize(
    ("method", "calls"), [("sort-free", 2), ("commutator-free", 2), ("dyson", 1)]
)
def test_each_query_pays_for_each_term_and_twice_if_it_must_be_symmetrised(method, calls):
    plan = magnus_ft.plan(COSTS, error=1e-3, method=method, order=2)
    parts = {part.name: part.t_count for part in magnus_ft.breakdown(plan).parts}
    assert sum(parts.values()) == plan.cost.t_count
    # Joining two controls takes a Toffoli.
    assert parts["HAM-T: Term 1"] / (4 * plan.cost.queries) == pytest.approx(900, abs=1)
    assert parts["HAM-T: Term 2"] / (4 * plan.cost.queries) == pytest.approx(100 * calls, abs=3)


def test_the_breakdown_and_the_graph_show_the_users_own_bloqs():
    problem = Problem([("t", toys.SELECT_AND_PREPARE), (1, "Y0")], time=0.1)
    plan = magnus_ft.plan(problem, error=1e-2, order=1)
    names = {part.name for part in magnus_ft.breakdown(plan).parts}
    assert f"HAM-T: {toys.PREPARE}" in names
    assert toys.PREPARE in plan.part("oracle").call_graph()[0]


def test_a_plan_of_costs_is_saved_and_says_what_it_took_on_trust(tmp_path):
    plan = magnus_ft.plan(COSTS, error=1e-3, method="commutator-free", order=2)
    magnus_ft.save_plan(plan, tmp_path / "plan.json")
    again = magnus_ft.load_plan(tmp_path / "plan.json")
    assert (again.problem, again.cost) == (COSTS, plan.cost)
    assert plan.to_dict()["taken_on_trust"] == list(COSTS.taken_on_trust)
    assert "Taken on trust: Term 2 is Hermitian, with alpha = 1" in " ".join(
        caveats([plan.summary])
    )


@pytest.mark.parametrize(
    ("operator", "message"),
    [
        (OracleCost(alpha=1, ancillas=1), "Term 2 has no circuit, as it is given only by its cost"),
        (BlockOperator(toys.OnlyACost(), 1, 0), "Term 2 has no circuit, as OnlyACost is a cost"),
    ],
)
def test_a_cost_is_estimated_but_exporting_or_verifying_it_names_the_part(operator, message):
    plan = magnus_ft.plan(Problem([("t", "X3"), (1, operator)], time=0.1), error=0.01, order=1)
    for action in (plan.to_cirq, lambda: magnus_ft.verify(plan), lambda: magnus_ft.run(plan)):
        with pytest.raises(InputError, match=message):
            action()


def test_the_advice_to_give_a_bloq_leads_to_the_evolution():
    def problem(operator):
        return Problem([("t", operator)], time=1, qubits=1)

    stated = problem(OracleCost(alpha=1, ancillas=1))
    with pytest.raises(InputError, match="give a Bloq"):
        stated.hamiltonian(0)
    with pytest.raises(InputError, match="Give a Bloq that decomposes into gates"):
        magnus_ft.run(magnus_ft.plan(stated, error=0.01, order=1))
    plan = magnus_ft.plan(problem(toys.UNITARY), error=0.01, method="commutator-free", order=2)
    hadamard = np.array([[1, 1], [1, -1]]) / np.sqrt(2)
    exact = np.cos(0.5) * np.eye(2) - 1j * np.sin(0.5) * hadamard
    assert np.linalg.norm(magnus_ft.run(plan, "0").state - exact[:, 0]) <= plan.error.total


@pytest.mark.parametrize("method", ["trotter", "floquet"])
def test_the_methods_that_need_strings_say_so(method):
    with pytest.raises(InputError, match=r"Pauli string.* block encoding"):
        magnus_ft.plan(COSTS, method=method)


@pytest.mark.parametrize(
    ("operator", "norm", "failed"),
    [
        (BlockOperator(toys.COMBINATION, self_inverse=True), 1.582, []),
        (BlockOperator(toys.COMBINATION), 1.58, ["commutator 1,2"]),
        (BlockOperator(toys.COMBINATION, alpha=0.9), 2, ["term 1 alpha"]),
        (BlockOperator(toys.COMBINATION, reference="0.25 X0 + 0.75 Z0"), 2, ["term 1 alpha"]),
        (BlockOperator(Unitary(SGate())), 2, ["term 1 Hermitian"]),
        (BlockOperator(Unitary(SGate()), 1, 1, self_inverse=True), 2, ["term 1 self-inverse"]),
    ],
)
def test_false_claims_are_caught(operator, norm, failed):
    problem = Problem([("t", operator), (1, "Y0")], time=0.2, commutator_norms={"1,2": norm})
    assert [check.name for check in claim_checks(problem) if not check.passed] == failed


@pytest.mark.parametrize(("alpha", "passed"), [(1.0, True), (1.01, False)])
def test_verify_reports_the_claims(alpha, passed):
    problem = Problem([("t", BlockOperator(toys.UNITARY, alpha)), (1, "Y0")], time=0.2)
    result = magnus_ft.verify(problem, method="commutator-free", **TOYS["commutator-free"])
    assert (result.passed, result.layer("term 1 alpha").passed) == (passed, passed)

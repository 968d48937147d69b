from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest
from qualtran import BloqBuilder
from qualtran.bloqs.basic_gates import Hadamard, Ry, ZGate
from qualtran.bloqs.block_encoding import BlockEncoding, Product
from qualtran.bloqs.mcmt import And

import magnus_ft
from bloqs.framework.to_cirq import operations, register_qubits
from bloqs.magnus.paper import PaperGenerator, PaperTerm, PermutationCoefficient
from bloqs.magnus.sort_free import SortFreeGenerator
from bloqs.oracles.external import BloqHamT, StatedHamT
from bloqs.oracles.interface import SelfInverseHamT
from magnus_ft import Problem, discretized_magnus_term
from magnus_ft.analysis.reference.dense import exponential
from magnus_ft.costs.rollup import tally
from magnus_ft.simulation.blocks import apply_block
from tests.checker import block_on, check, check_counts

ONE = Problem([("cos(2*t)", "X0"), ("t - 0.4", "Z0"), ("0.3*t**2", "Y0")], time=1.4)
TWO = Problem([("cos(2*t)", "X0 + 0.5 Y1"), ("t - 0.4", "Z0 Z1")], time=1.4)


def toy(problem, **options):
    return magnus_ft.plan(problem, **{"steps": 2, "points": 4, "oracle": "exact", **options})


def omega(plan, step, orders=None):
    duration = plan.problem.time / plan.steps
    span = (step * duration, (step + 1) * duration)
    return sum(
        discretized_magnus_term(plan.problem, k, *span, plan.points, plan.construction)
        for k in orders or range(1, plan.order + 1)
    )


@pytest.mark.parametrize("order", [1, 2, 3, 4, 5])
def test_sort_free_generator_is_the_sum_over_the_cube(order):
    plan = toy(ONE, order=order, points=4 if order < 5 else 2)
    generator = plan.part("generator", 1)
    check(generator, block=1j * omega(plan, 1) / plan.normalization)
    assert tally(generator).queries == order


@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_sort_free_generator_squares_to_one_on_any_state(order):
    generator = toy(ONE, order=order, points=2).part("generator", 1)
    qubits = [qubit for register in register_qubits(generator).values() for qubit in register]
    state = np.random.default_rng(order).normal(size=2 ** len(qubits))
    twice = apply_block(2 * list(operations(generator)), qubits, state)
    np.testing.assert_allclose(twice, state, atol=1e-9)


@pytest.mark.parametrize("order", [1, 2])
def test_paper_generator_in_every_form(order):
    plan = toy(ONE, order=order, construction="paper")
    check(plan.part("generator", 1), block=1j * omega(plan, 1) / plan.normalization)


def test_paper_third_order_circuit_on_two_qubits():
    plan = toy(TWO, order=3, construction="paper")
    generator = plan.part("generator", 1)
    check_counts(generator)
    np.testing.assert_allclose(
        generator.alpha * block_on(generator), 1j * omega(plan, 1), atol=1e-9
    )
    assert tally(generator).queries == 6


@pytest.mark.parametrize("order", [2, 3, 4])
def test_permutation_coefficient(order):
    bloq = PermutationCoefficient(order)
    check_counts(bloq)
    bits = (order - 1).bit_length()
    states = np.zeros((2 ** (bits * order), 1))
    for permutation in permutations(range(order)):
        states[int("".join(f"{value:0{bits}b}" for value in permutation), 2)] = 1
    found = apply_block(operations(bloq), register_qubits(bloq)["permutation"], states)
    factor = np.prod(range(1, order + 1)) / 2 ** (bloq.signature[-1].bitsize - 1)
    for permutation in permutations(range(order)):
        descents = int((np.diff(permutation) < 0).sum())
        index = int("".join(f"{value:0{bits}b}" for value in permutation), 2)
        assert found[index] == pytest.approx(factor * magnus_ft.magnus_coefficient(descents, order))


@pytest.mark.parametrize("construction", ["paper", "sort-free"])
@pytest.mark.parametrize(("order", "points"), [(1, 1), (2, 2)])
def test_step_is_the_exponential(construction, order, points):
    plan = toy(ONE, order=order, points=points, construction=construction, steps=3, degree=8)
    step = plan.part("step", 1)
    assert step.epsilon < 1e-2
    check(step, block=exponential(omega(plan, 1)), atol=step.epsilon)


@pytest.mark.parametrize("construction", ["paper", "sort-free"])
def test_a_whole_evolution_runs_in_the_cirq_simulator(construction):
    problem = Problem([("t", "X0"), (0.5, "Z0 + 2 I")], time=0.4)
    plan = toy(problem, order=1, points=2, oracle="compiled", construction=construction, error=0.05)
    found = block_on(plan.bloq, simulator="cirq")
    assert plan.meets_error
    assert np.linalg.norm(found - magnus_ft.propagator(problem), 2) <= plan.bloq.epsilon <= 0.05
    check(plan.bloq, block=found)


def test_leaked_amplitude_does_not_return():
    plan = toy(ONE, order=1, points=1, steps=4, degree=2)
    product = np.eye(2)
    for step in range(4):
        product = block_on(plan.part("step", step)) @ product
    np.testing.assert_allclose(block_on(plan.bloq), product, atol=1e-10)


def test_a_long_product_is_nested_and_keeps_its_order(monkeypatch):
    monkeypatch.setattr("bloqs.evolution.product._FAN_OUT", 2)
    plan = toy(ONE, method="trotter", order=2, steps=11)
    check(plan.bloq, block=magnus_ft.propagator(ONE), atol=plan.error.truncation)


def test_a_trillion_steps_decompose_one_level_at_once():
    plan = toy(ONE, order=1, steps=3 * 10**12 + 5, oracle="compiled")
    callees = plan.bloq.decompose_bloq().build_call_graph(None)
    assert sum(tally(callee).t_count * n for callee, n in callees.items()) == plan.cost.t_count


def users_bloq(angle):
    """cos(angle / 2) X at time 0, and minus that at time 1. It is not its own inverse."""
    builder = BloqBuilder()
    system, time, ancilla = (
        builder.add_register(name, 1) for name in ("system", "time", "ancilla")
    )
    ancilla = builder.add(Ry(angle, eps=1e-12), q=ancilla)
    system = builder.add(Hadamard(), q=builder.add(ZGate(), q=builder.add(Hadamard(), q=system)))
    (time, ancilla), both = builder.add(And(1, 0), ctrl=[time, ancilla])
    both = builder.add(ZGate(), q=both)
    time, ancilla = builder.add(And(1, 0).adjoint(), ctrl=[time, ancilla], target=both)
    return builder.finalize(system=system, time=time, ancilla=ancilla)


def test_an_oracle_that_is_not_its_own_inverse_costs_double_and_is_right():
    flip = magnus_ft.samples([0, 0.3, 1], [0.6, -0.6, -0.6], interpolation="hold")
    problem = Problem([(flip, "X0")], time=0.6)
    oracle = BloqHamT(bloq=users_bloq(2 * np.arccos(0.6)), alpha=1)
    plan = magnus_ft.plan(problem, order=2, steps=1, points=2, degree=8, oracle=lambda grid: oracle)
    assert plan.cost.queries == 2 * 2 * (8 + 2)
    np.testing.assert_allclose(block_on(plan.bloq), np.eye(2), atol=1e-6)
    expected = 0.6 * np.kron(np.diag([1, -1]), [[0, 1], [1, 0]])
    np.testing.assert_allclose(
        block_on(SelfInverseHamT(oracle), ["time", "system"]), expected, atol=1e-12
    )
    with pytest.raises(ValueError, match="SelfInverseHamT"):
        SortFreeGenerator(oracle, 2, 0.1, 1e-9)


def test_encodings_work_in_qualtrans_own_composites():
    generator = toy(ONE, order=1, points=2).part("generator")
    assert isinstance(generator, BlockEncoding) and generator.signal_state is not None
    matrix = generator.tensor_contract().reshape(2, 4, 2, 4)[:, 0, :, 0]
    np.testing.assert_allclose(matrix, block_on(generator), atol=1e-10)
    assert Product((generator, generator)).alpha == pytest.approx(generator.alpha**2)


def overhead(generator, order, bits):
    oracle = StatedHamT(alpha=1, time_bitsize=bits, ancilla_bitsize=1, system_bitsize=1)
    return tally(generator(oracle, order, Fraction(1, 2), 1e-10)).t_count


@pytest.mark.parametrize("generator", [PaperGenerator, SortFreeGenerator])
def test_cost_beside_the_oracle_is_polynomial_in_p_and_logarithmic_in_m(generator):
    assert overhead(generator, 16, 20) < 2**4 * overhead(generator, 8, 20)
    costs = [overhead(generator, 4, bits) for bits in range(4, 41, 6)]
    assert len(set(np.diff(costs))) == 1


def test_a_bad_order_is_refused():
    with pytest.raises(ValueError, match="at least 1"):
        PaperTerm(toy(ONE, order=1).part("oracle"), 0, 0.1)

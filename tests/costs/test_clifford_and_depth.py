"""The rolled-up Cliffords and depth, against a walk over every gate."""

import pickle
from collections import Counter
from pathlib import Path

import attrs
import numpy as np
import pytest
import sympy
from qualtran.bloqs.basic_gates import GlobalPhase
from qualtran.bloqs.mcmt import And

import magnus_ft
from bloqs.baselines.product_formula import Layer, LayerExponential, ProductFormulaStep
from bloqs.evolution.product import Evolution
from bloqs.framework import Controlled, Deferred, flatten, gates
from bloqs.oracles.external import OpaqueGate
from bloqs.primitives.arithmetic import Comparison
from magnus_ft.costs import clifford, rollup
from magnus_ft.costs.depth import Durations, depth
from magnus_ft.costs.rollup import Cost, cost_of
from magnus_ft.costs.synthesis import UNITARY
from magnus_ft.gallery import examples

SAVED = Path(__file__).parents[1] / "planning" / "saved_plans"
TOYS = ["paper", "sort-free", "dyson", "commutator-free", "floquet", "splitting", "segments"]
TWO_QUBIT = {gates.CNOT, gates.CY, gates.CZ, gates.SWAP}
ONE_LAYER = {gates.TOFFOLI, gates.FREDKIN, gates.T, gates.T_INVERSE}


def walked(bloq, rotation=lambda eps: 1):
    """The two-qubit Cliffords, and the layers if each gate acts as soon as it can."""
    free, cliffords = Counter(), 0
    for gate, wires in flatten(bloq):
        if isinstance(gate, GlobalPhase):
            continue
        cliffords += len(wires) == 2 and gate in TWO_QUBIT
        layers = not gate.uncompute if isinstance(gate, And) else gate in ONE_LAYER
        if isinstance(gate, gates.Rotation):
            layers = rotation(gate.eps)
        elif isinstance(gate, OpaqueGate):
            layers = gate.toffoli + gate.t_gates
        end = max(free[wire] for wire in wires) + layers
        for wire in wires:
            free[wire] = end
    return cliffords, max(free.values(), default=0)


def assert_counted(bloq):
    cost, (cliffords, layers) = cost_of(bloq), walked(bloq)
    assert cost.clifford == cliffords, bloq
    assert layers <= cost.depth <= 2 * layers, bloq


@pytest.mark.parametrize("name", TOYS)
def test_on_a_toy_of_each_method_cliffords_are_exact_and_depth_is_within_twice(name):
    plan = magnus_ft.load_plan(SAVED / f"{name}.plan.json")
    assert_counted(plan.bloq)
    assert plan.cost.clifford_is_exact


def test_so_they_are_for_each_bloq_of_the_gallery():
    for bloq in examples().values():
        assert_counted(bloq)


@pytest.fixture(scope="module")
def driven():
    """A plan whose tables differ from step to step."""
    problem = magnus_ft.Problem([("cos(3*t)", "X0 + 0.3 X1"), ("t - 1", "Z0 Z1")], time=2)
    options = {"order": 2, "steps": 12, "degree": 2, "prepare": "alias"}
    return magnus_ft.plan(problem, method="commutator-free", error=0.1, **options)


def test_every_step_is_counted_with_its_own_tables_in_every_form(driven):
    assert len({cost_of(driven.part("step", step)).clifford for step in range(12)}) > 1
    for form in (driven.bloq.adjoint(), Controlled(Controlled(driven.bloq))):
        assert_counted(form)


def test_synthesised_depth_has_each_rotation_as_its_t_gates(driven):
    _, layers = walked(driven.bloq, UNITARY.rotation_t)
    assert layers <= driven.cost.synthesized_depth <= 2 * layers


def test_a_long_evolution_is_sampled_in_a_few_steps_and_says_so(driven):
    built = set()

    def step_at(number):
        built.add(number)
        return driven.bloq.step_at(number * 12 // 10**12)

    cost = cost_of(Evolution(Deferred(step_at), 10**12))
    for_each_step = cost_of(Evolution.repeating(step_at(0), 10**12)).clifford / 10**12
    shift = np.mean([cost_of(driven.part("step", step)).clifford for step in range(12)])
    shift -= cost_of(step_at(0)).clifford
    assert cost.clifford / 10**12 == pytest.approx(for_each_step + shift, rel=0.03)
    assert cost.depth > 10**12 and not cost.clifford_is_exact and len(built) < 20


def random_formula(rng, qubits, steps):
    def layer():
        sites = rng.permutation(qubits).tolist() if rng.random() < 0.5 else list(range(qubits))
        size, letter = rng.integers(1, 3), rng.choice(list("XYZ")).item()
        starts = range(rng.integers(1, qubits - size + 2))
        strings = [tuple((q, letter) for q in sorted(sites[i : i + size])) for i in starts]
        terms = tuple((string, rng.choice([1, rng.random()]).item()) for string in strings)
        return LayerExponential(Layer(terms, batch=rng.choice([1, 1, 7]).item()), 0.1, qubits, 1e-3)

    step = ProductFormulaStep(tuple(layer() for _ in range(rng.integers(1, 4))), qubits)
    return Evolution.repeating(step, steps)


@pytest.mark.parametrize("seed", range(12))
def test_steps_that_overlap_in_time_keep_the_depth_within_twice(seed):
    rng = np.random.default_rng(seed)
    evolution = random_formula(rng, int(rng.integers(3, 12)), int(rng.integers(1, 30)))
    assert_counted(Controlled(evolution) if seed % 4 == 0 else evolution)
    assert cost_of(Evolution.repeating(evolution.step_at(0), 10**15)).clifford_is_exact


def test_rotations_on_separate_qubits_share_a_layer():
    fields = Layer(tuple((((qubit, "X"),), 1) for qubit in range(50)), batch=1)
    step = ProductFormulaStep((LayerExponential(fields, 0.1, 50, 1e-3),), 50)
    assert depth(Evolution.repeating(step, 10**9 + 7), Durations()) == 10**9 + 7


def test_an_oracle_with_no_circuit_makes_the_count_inexact():
    plan = magnus_ft.load_plan(SAVED / "stated.plan.json")
    assert not plan.cost.clifford_is_exact and "+ unknown" in str(plan)


def test_neither_is_counted_until_it_is_read(monkeypatch):
    for module, name in ((rollup, "clifford_count"), (rollup, "depth"), (clifford, "_callees")):
        monkeypatch.setattr(module, name, None)
    problem = magnus_ft.Problem([("t", "X0"), (1, "Z0")], time=0.3)
    assert magnus_ft.plan(problem, method="trotter", order=2).cost.t_count > 0


def test_a_cost_is_still_its_five_numbers():
    counted = cost_of(Comparison(4))
    by_hand = Cost(None, 4, 0, 16, 13)
    assert counted == by_hand and hash(counted) == hash(by_hand)
    assert attrs.astuple(counted) == (None, 4, 0, 16, 13)
    assert (by_hand.clifford, by_hand.depth) == (None, None)
    assert attrs.evolve(counted, toffoli=5).depth is None
    copied = pickle.loads(pickle.dumps(counted))
    assert (copied, copied.clifford, copied.depth) == (counted, 20, 4)
    both = Cost.in_turn([counted, Cost(2, 1, 0, 4, 3, clifford=1, depth=1)])
    assert (both, both.clifford, both.depth) == (Cost(2, 5, 0, 20, 13), 21, 5)


def test_a_circuit_with_symbols_has_neither():
    cost = cost_of(Comparison(sympy.Symbol("n", positive=True, integer=True)))
    assert (cost.clifford, cost.depth) == (None, None)

import numpy as np
import pytest
from scipy.linalg import expm

import magnus_ft
from magnus_ft import InputError, Problem
from tests.checker import block_on, check

CHAIN = Problem(
    [("1 - t", "X0 + X1 + X2"), ("sin(t)", "Z0 Z1 + Z1 Z2 + Z0 Z2 + I"), (0.3, "Y1 + X0 Z1")],
    time=1,
)
QUBIT = Problem([("cos(3*t)", "X0"), ("t", "Z0")], time=0.6)


@pytest.mark.parametrize(("order", "points"), [(1, 2), (3, 1), (3, 2)])
def test_dyson_series_is_that_of_the_staircase(order, points):
    plan = magnus_ft.plan(
        QUBIT, method="dyson", order=order, steps=2, points=points, oracle="exact"
    )
    step, spacing = plan.part("step", 1), 0.3 / points
    # In a block-shift matrix, block k of the exponential is the k-th term of the series.
    series = np.eye(2 * (order + 1))
    for time in 0.3 + spacing * (np.arange(points) + 0.5):
        series = (
            expm(np.kron(np.eye(order + 1, k=1), -1j * spacing * QUBIT.hamiltonian(time))) @ series
        )
    half = series[:2].reshape(2, order + 1, 2).sum(axis=1) / 2
    check(step.series, block=half)
    check(step, block=3 * half - 4 * half @ half.conj().T @ half)


def test_dyson_refuses_a_step_that_it_cannot_amplify():
    with pytest.raises(InputError, match="more steps"):
        magnus_ft.plan(CHAIN, method="dyson", steps=1)


@pytest.mark.parametrize("order", [1, 2, 4])
def test_product_formula_converges_at_its_order(order):
    exact = magnus_ft.propagator(CHAIN)
    errors = []
    for steps in (8, 16):
        plan = magnus_ft.plan(CHAIN, method="trotter", order=order, steps=steps)
        errors.append(np.linalg.norm(block_on(plan.bloq, simulator="sparse") - exact, 2))
        assert errors[-1] <= plan.error.truncation
    assert np.log2(errors[0] / errors[1]) == pytest.approx(order, abs=0.05)


@pytest.mark.parametrize("order", [1, 2, 4])
def test_sharing_the_end_layers_leaves_the_product_unchanged(order):
    plan = magnus_ft.plan(CHAIN, method="trotter", order=order, steps=2)
    check(plan.bloq, block=block_on(plan.part("step", 1)) @ block_on(plan.part("step", 0)))

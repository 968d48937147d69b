import attrs
import numpy as np
import pytest

import magnus_ft
from magnus_ft import InputError, PauliSum, Problem, samples
from magnus_ft.analysis.model import model_of
from magnus_ft.analysis.schedules.formula import splitting
from magnus_ft.analysis.schedules.schemes import scheme_named
from magnus_ft.experiments.calibration import (
    Calibration,
    Instance,
    NoFigure,
    exact_curves,
    schedule_curves,
    trials,
)
from magnus_ft.experiments.calibration.matching import matched_layers
from magnus_ft.experiments.calibration.reference import reference_for
from magnus_ft.experiments.calibration.step_search import fewest_steps
from magnus_ft.planning.options import Options
from tests.experiments.calibration.chains import (
    Chain,
    ising,
    not_integrable,
    product_state,
    true_and_claimed,
)
from tests.free_fermions import exact_means, schedule_means

BONDS, FIELD = "Z[i] Z[j] for i, j in chain(n)", "X[i] for i in range(n)"
DRIVEN = Chain([(1, BONDS), ("1 + 0.5*sin(2*t)", FIELD)], 3.0, "0")

# A frame, a start, jumps, kinks, a Python function and an identity term.
AWKWARD = Instance(
    Problem(
        [
            (samples([-1, -0.3, 0.4, 1], [1, -2, 0.5, 0.5], "hold"), "X0 + 0.5 Y1 + I"),
            (samples([-1, 0.1, 1], [0, 2, -1]), "X1 X2 + Y1 Y2"),
            (lambda t: np.cos(3 * t), "Z0 Y2"),
        ],
        time=2,
        start=-1,
        frame="3 Z0 + Z1 Z2",
    ),
    product_state("0+1", 3),
    [PauliSum.parse("Z0"), PauliSum.parse("2 X1 Z2 - Y0 + 3 I"), PauliSum.parse("I")],
    "three spins",
)


def dense_moments(instance, time, power=1):
    state = instance.state
    if time > instance.problem.start:
        state = magnus_ft.propagator(instance.problem, stop=time) @ state
    matrices = (
        np.linalg.matrix_power(o.matrix(instance.qubits), power) for o in instance.observables
    )
    return np.array([np.vdot(state, each @ state).real for each in matrices])


def simulated(instance, times, **options):
    real, options = (instance.problem, instance.observables), Options(**options)
    return Calibration(*real, [instance], times, options, extrapolate=False)


def test_both_solvers_agree_with_dense_matrices():
    times, between = [0.4, -1, 1], np.array([-0.77, -0.29, 0.09, 0.55])
    expected = np.array([dense_moments(AWKWARD, time) for time in times])
    np.testing.assert_allclose(exact_curves(AWKWARD, times), expected, atol=1e-8)
    reference = reference_for(AWKWARD, times, 1e-6)
    np.testing.assert_allclose(reference.means, expected, atol=1e-6)
    squares = [dense_moments(AWKWARD, time, 2) for time in times]
    np.testing.assert_allclose(reference.variances, squares - expected**2, atol=1e-5)
    along = exact_curves(AWKWARD, between)
    assert AWKWARD.in_widths(reference.curves(between + 1) - along).max() <= 1e-6


@pytest.mark.parametrize("method", ["trotter", "commutator-free"])
def test_simulated_errors_cover_those_of_the_plans_own_schedules(method):
    times, tolerances = [-1, 0.2, 1], [3e-3, 2e-2, 1e-3]
    found = simulated(AWKWARD, times, method=method, order=4).plans(tolerances, 1e-4)
    assert found.plans[0] is None and not found.errors[0].any()
    assert [plan.problem.span.stop for plan in found.plans[1:]] == pytest.approx(times[1:])
    exact = exact_curves(AWKWARD, times)
    true = np.abs(schedule_curves(found.plans[1:], AWKWARD) - exact[1:])
    assert (true <= found.errors[1:] + 1e-12).all() and (found.errors <= tolerances).all()
    assert (found.errors[1:] / tolerances).max(axis=1).min() > 0.2
    np.testing.assert_allclose(found.means, exact, atol=1e-4)
    assert all(attrs.evolve(p.error, truncation=0).total <= 1e-4 for p in found.plans[1:])


@pytest.mark.parametrize("method", ["trotter", "commutator-free"])
def test_the_quick_angles_are_the_plans_own(method):
    """With one step, the largest error along the way is the error at the end."""
    found = simulated(AWKWARD, [1], method=method, order=4, steps=1).plans([2, 6, 1], 1e-3)
    true = np.abs(schedule_curves(found.plans, AWKWARD) - exact_curves(AWKWARD, [1]))
    np.testing.assert_allclose(found.errors, true, atol=5e-4)
    assert true[0, :2].min() > 0.01


def test_the_variance_is_also_that_of_the_circuits_state():
    instance = attrs.evolve(DRIVEN.instance(4), observables=[PauliSum.parse("Z0 + Z1 + Z2 + Z3")])
    found = simulated(instance, [3], method="trotter", order=1, steps=1).plans([8], 1e-3)
    exact = dense_moments(instance, 3, 2) - dense_moments(instance, 3) ** 2
    square = PauliSum.parse("4 I + (2 Z[i] Z[j] for i in range(4) for j in range(i))")
    both = attrs.evolve(instance, observables=[*instance.observables, square])
    ((mean, squared),) = schedule_curves(found.plans, both)
    assert found.variances[0, 0] == pytest.approx(max(exact[0], squared - mean**2), rel=1e-3)


def test_free_fermions_agree_with_the_state_vector():
    for state in ("0", "011", "++-"):
        chain = DRIVEN._replace(state=state, time=1.0)
        instance, given = chain.instance(5), (state, chain.operators(5))
        plan = magnus_ft.plan(instance.problem, method="trotter", order=1, steps=2)
        (exact,), (scheduled,) = exact_curves(instance, [1]), schedule_curves([plan], instance)
        np.testing.assert_allclose(exact_means(instance.problem, *given), exact, atol=1e-8)
        np.testing.assert_allclose(schedule_means(plan, *given), scheduled, atol=1e-12)


@pytest.mark.parametrize(
    ("chain", "spins"), [(ising(2), 100), (ising(7), 100), (not_integrable(4), 13)]
)
def test_the_extrapolated_figure_covers_the_true_bias(chain, spins):
    true, claimed = true_and_claimed(chain, spins, [6, 8, 10], method="trotter", order=4)
    assert (true <= claimed).all() and chain.bias / 3 < claimed.max() <= chain.bias


def test_the_error_is_the_largest_along_the_way_and_not_that_at_the_end():
    chain = DRIVEN._replace(time=12.0, observables=("X[i]/n for i in range(n)",))
    calibration = chain.calibration(100, [8, 10], method="trotter", order=4, steps=24)
    found, small = calibration.plans([0.1], 1e-4), chain.instance(10)
    own = magnus_ft.plan(small.problem, method="trotter", order=4, steps=24)
    assert own.design.scheme == found.plans[0].design.scheme
    at_the_end = abs(schedule_curves([own], small) - exact_curves(small, [12]))
    assert found.by_size[-1].errors > 2 * at_the_end
    with pytest.raises(NoFigure, match="With 24 steps"):
        calibration.plans([3e-3], 1e-4)


def test_more_steps_must_pass_too():
    def load(steps):
        return 0.5 if steps in (10, 11) else (30 / steps) ** 2

    assert 30 <= fewest_steps(load, 2, 10, 1000) <= 31
    assert fewest_steps(load, 2, 10, 29) is None


def test_sizes_are_compared_by_the_width_of_the_observable():
    mean, total = (
        DRIVEN._replace(observables=(text,)).calibration(50, [4, 6], method="trotter", order=2)
        for text in ("X[i]/n for i in range(n)", "(X[i] + 2 I) for i in range(n)")
    )
    one, fifty = mean.plans([0.01], 1e-3), total.plans([0.5], 1e-3)
    assert one.plans[0].steps == fifty.plans[0].steps > 10
    np.testing.assert_allclose(50 * one.errors, fifty.errors)
    np.testing.assert_allclose(50 * one.means + 100, fifty.means)
    np.testing.assert_allclose(50 * one.by_size[0].errors, fifty.by_size[0].errors)
    assert [each.qubits for each in one.by_size] == [4, 6]
    assert one.errors >= 1.5 * one.by_size[-1].errors


def test_an_error_that_grows_with_the_size_gives_no_figure():
    every_pair = "Z[i] Z[j] for i in range(n) for j in range(i)"
    chain = DRIVEN._replace(terms=[(0.3, every_pair), DRIVEN.terms[1]], time=1.0)
    with pytest.raises(NoFigure, match=r"still grows with the size: .* at n = 3, .* at n = 7"):
        chain.calibration(40, [3, 5, 7], method="trotter", order=2).plans([1e-2] * 2, 1e-3)


def test_nothing_is_simulated_until_asked_or_twice(monkeypatch):
    runs, states_by_step = [], trials.states_by_step
    monkeypatch.setattr(trials, "states_by_step", lambda *a: runs.append(a) or states_by_step(*a))
    calibration = DRIVEN.calibration(4, [4], method="trotter", order=2)
    assert not runs
    first, count = calibration.plans([1e-2] * 2, 1e-3), len(runs)
    assert calibration.plans([1e-2] * 2, 1e-4).plans[0].steps == first.plans[0].steps
    assert len(runs) == count > 0


def test_the_best_is_no_dearer_than_any_one_order():
    def t_count(**options):
        return DRIVEN.calibration(4, [4], **options).plans([3e-3] * 2, 1e-3).plans[0].cost.t_count

    assert t_count() <= 1.05 * min(t_count(method="trotter", order=order) for order in (1, 2, 4, 6))


def test_qutrits():
    problem = Problem([("cos(t)", "b[0] + bdag[0]"), (1, "n[0] n[1]")], time=1, levels=[3, 3])
    state = magnus_ft.problem.state_vector_of("12", problem)
    instance = Instance(problem, state, [magnus_ft.problem.observable_of("n[0]", problem)], "two")
    found = simulated(instance, [1], method="trotter").plans([1e-3], 1e-4)
    true = abs(schedule_curves(found.plans, instance) - dense_moments(instance, 1))
    assert true <= found.errors <= 1e-3


def layers_by_letters(terms, layering, real, small):
    def formula(size):
        problem = Problem(terms, time=1, parameters={"n": size})
        return splitting(model_of(problem), scheme_named("Strang"), layering)

    def letters(operators):
        return {"".join(letter for _, letter in s) for each in operators for s, _ in each.terms}

    whole, matched = formula(real), matched_layers(formula(real), formula(small))
    assert sum(o.norm for layer in matched for _, o in layer) == sum(
        each.norm for each in formula(small).operators
    )
    expected = [letters(whole.operators[member] for member in layer) for layer in whole.layers]
    return [letters(operator for _, operator in layer) for layer in matched], expected


@pytest.mark.parametrize("layering", ["terms", "letters", "bonds"])
def test_a_short_ladder_takes_the_layers_of_the_long_one(layering):
    hopping = "cdag[i, s] c[j, s] + cdag[j, s] c[i, s] for i, j in grid(n, 2) for s in range(2)"
    found, expected = layers_by_letters([("cos(t)", hopping), (4, BONDS)], layering, 12, 3)
    assert all(own <= real for own, real in zip(found, expected, strict=True))


def test_a_small_lattice_puts_its_own_layers_in_the_real_order():
    """The fields are the largest layer at the small size alone, so it would put them first."""
    terms = [(1, "Z[i] Z[j] for i, j in grid(n, n)"), ("t", "X[i] for i in range(n*n + 5)")]
    found, expected = layers_by_letters(terms, "terms", 10, 3)
    assert found == expected


@pytest.mark.parametrize(
    ("sizes", "options", "message"),
    [
        ([4], {}, "at least two sizes"),
        ([4, 4], {}, "another number of qubits"),
        ([4, 6], {"method": "dyson"}, "no schedule"),
        ([4, 6], {"method": "trotter", "order": 3}, "has order 3"),
        ([4, 6], {"times": [3.5]}, "outside the interval"),
    ],
)
def test_refusals(sizes, options, message):
    with pytest.raises(InputError, match=message):
        DRIVEN.calibration(100, sizes, **options)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"problem": DRIVEN.problem(23)}, "23 qubits, too large to simulate"),
        ({"problem": Problem([("cos(1e9*t)", "X3")], time=3)}, "over an hour"),
        ({"state": np.ones(3)}, "Give 16 amplitudes"),
        ({"observables": [PauliSum.parse("Z7")]}, "in terms of the size"),
    ],
)
def test_an_instance_that_cannot_be_simulated(changes, message):
    with pytest.raises(InputError, match=message):
        simulated(attrs.evolve(DRIVEN.instance(4), **changes), [3], method="best")

"""QuTiP's inputs, against QuTiP's own solver."""

import math
import warnings

import numpy as np
import pytest

import magnus_ft
from magnus_ft.analysis.model import model_of
from magnus_ft.errors import InputError, InputWarning
from magnus_ft.problem import Problem, from_matrix, from_qutip, problem_from_dict, problem_to_dict

qt = pytest.importorskip("qutip")
pytestmark = [
    pytest.mark.filterwarnings("error::magnus_ft.errors.InputWarning"),
    pytest.mark.filterwarnings("ignore:.*[Cc]ython"),
]
X, Z = qt.sigmax(), qt.sigmaz()


def solved(hamiltonian, times, **keys):
    """With a short step, so that the solver sees every window."""
    options = {"atol": 1e-11, "rtol": 1e-11, "nsteps": 10**6, "max_step": 0.02, "method": "dop853"}
    evolving = qt.QobjEvo(hamiltonian, **keys)
    solver = qt.SESolver(evolving, options=options)
    return solver.run(qt.qeye(evolving.dims[0]), [times[0], times[-1]]).states[-1].full()


@pytest.mark.parametrize("first", [-1, 5])
def test_a_pulse_on_times_that_do_not_start_at_zero(first):
    tlist = np.linspace(first, first + 2, 200)
    terms = [Z, [X, 6 * np.exp(-(((tlist - first - 1) / 0.145) ** 2))]]
    problem = from_qutip(terms, time=tlist, tlist=tlist)
    assert problem == from_qutip(terms, tlist)
    assert abs(magnus_ft.propagator(problem)[1, 0]) ** 2 == pytest.approx(0.9538, abs=1e-4)


def test_half_a_pulse_gets_a_warning():
    tlist = np.linspace(-1, 1, 200)
    with pytest.warns(InputWarning, match="start = -1"):
        problem = from_qutip([Z, [X, 6 * np.exp(-((tlist / 0.145) ** 2))]], time=1, tlist=tlist)
    assert abs(magnus_ft.propagator(problem)[1, 0]) ** 2 == pytest.approx(0.478, abs=1e-3)


def random_problem(rng, seed):
    dims = [[2], [3], [2, 2], [3, 2], [5], [3, 3], [2]][seed % 7]
    tlist = rng.uniform(-3, 3) + np.linspace(0, 1.5, 7)
    args = {"w": rng.uniform(1, 6), "c": tlist[0] + rng.uniform(0.3, 1.2), "g": rng.normal() + 0.5j}

    def operator():
        site = rng.integers(len(dims))
        lower = qt.tensor([qt.destroy(d) if k == site else qt.qeye(d) for k, d in enumerate(dims)])
        return lower if rng.random() < 0.5 else qt.rand_unitary(dims, seed=rng).to("csr")

    def hermitian():
        return qt.rand_herm(dims, seed=rng)

    steps = ["np.heaviside(t-c, 1)", "0.5*(t>c)", "cos(t) if t>c else 0", "np.sign(np.sin(w*t))"]
    steps += ["min(t, c)", "t % 0.7", "asinh(t) + log10(9 + t)*np.e", "real(g*exp(1j*w*t))"]
    a, values = operator(), rng.normal(size=7) + 1j * rng.normal(size=7)
    first, second = hermitian(), hermitian()
    kinds = [
        [[a, "g*exp(-1j*w*t)*(t < c)"], [a.dag(), "conj(g)*exp(1j*w*t)*(t < c)"]],
        [[a, values], [a.dag(), values.conj()]],
        [[a, lambda t, w: np.exp(1j * np.sin(w * t))], [a.dag(), "exp(-1j*sin(w*t))"]],
        [[first, lambda t, c, w: np.cos(w * t) if t < c else 0.3]],
        [[first, lambda t, w: math.sin(w * t)]],
        [lambda t, w: first + np.sin(w * t) * second],
    ]
    terms = [hermitian(), [hermitian(), steps[seed % len(steps)]], *kinds[seed % len(kinds)]]
    if seed % 5 == 4:
        evolving = qt.QobjEvo([a, lambda t: 1j * t])
        terms = qt.QobjEvo(terms, args=args, tlist=tlist) + evolving + evolving.dag()
    return terms, tlist, {"args": args, "tlist": tlist, "order": [0, 1, 3][seed % 3]}


@pytest.mark.parametrize("seed", range(11))
def test_random_problems_propagate_as_in_qutip(seed):
    terms, tlist, keys = random_problem(np.random.default_rng(seed), seed)
    problem, expected = from_qutip(terms, tlist, **keys), solved(terms, tlist, **keys)
    warnings.simplefilter("ignore", InputWarning)
    used, model = np.ix_(problem.basis_states, problem.basis_states), model_of(problem)
    assert model.certified == (seed % 6 < 4 and seed % 5 < 4)
    # What is compiled is the model, so it is held to the same result.
    compiled = Problem([*model.terms, (model.identity, "I")], model.time, qubits=model.qubits)
    for each in (problem, compiled):
        assert np.abs(magnus_ft.propagator(each)[used] - expected).max() < 1e-7


@pytest.mark.parametrize(("dims", "qubits"), [([3, 3], 4), ([40], 6)])
def test_qudits_are_padded_with_levels_that_nothing_couples_to(dims, qubits):
    a = qt.tensor([qt.destroy(size) for size in dims])
    terms = [a.dag() * a, [a, "exp(1j*t)"], [a.dag(), "exp(-1j*t)"]]
    problem = from_qutip(terms, 1)
    states = [0, 1, 2, 4, 5, 6, 8, 9, 10] if len(dims) == 2 else list(range(40))
    expected = np.zeros((2**qubits, 2**qubits), dtype=complex)
    expected[np.ix_(states, states)] = qt.QobjEvo(terms)(0.3).full()
    assert np.allclose(problem.hamiltonian(0.3), expected, atol=1e-13)
    assert problem.basis_states.tolist() == states
    assert f"{dims[0]} levels on qubits 0 to" in problem.encoding
    assert problem_from_dict(problem_to_dict(problem)).encoding == problem.encoding
    assert from_matrix(terms[0].full(), 1, dims=dims).terms == problem.terms[:1]


def test_a_space_past_the_limit_is_refused_at_once():
    large = qt.tensor([qt.num(3)] * 9)
    with pytest.raises(InputError, match=r"18 qubits.*limit of 16.*as text"):
        from_qutip(large, 1)
    with pytest.raises(InputError, match=r"18 qubits.*limit of 7"):
        from_qutip(lambda t: t * large, 1)
    with pytest.raises(InputError, match=r"term 2: it is on the levels \[2, 3\]"):
        from_qutip([qt.num(3) & Z, Z & qt.num(3)], 1)


@pytest.mark.parametrize("wrap", [lambda function: function, qt.QobjEvo])
def test_a_function_that_returns_an_operator_is_marked_as_sampled(wrap):
    problem = from_qutip(wrap(lambda t: Z + np.sin(t) * X), 2)
    assert np.allclose(problem.hamiltonian(0.3), (Z + np.sin(0.3) * X).full())
    with pytest.warns(InputWarning, match="sampled"):
        assert not model_of(problem).certified


def test_a_pair_is_told_from_two_terms():
    expected = Problem([(1, "Z0"), ("t", "X0")], 1)
    assert from_qutip([Z, (X, "t")], 1) == from_qutip([Z, [X, "t"]], 1) == expected
    with pytest.raises(InputError, match=r"term 1: lambda\(t\) failed at t = 0: .*division"):
        from_matrix(lambda t: 1 / t * X.full(), 1)


def test_the_strings_of_a_qobjevo_are_certified():
    evolving = qt.QobjEvo([Z, [X, "cos(w*t)"]], args={"w": 3})
    assert np.allclose(
        from_qutip(evolving, 1, args={"w": 2}).hamiltonian(1), evolving(1, w=2).full()
    )
    assert model_of(from_qutip(evolving, 1)).certified


@pytest.mark.parametrize("w", [np.int64(3), np.float32(3), 3 + 0j, np.array(3.0)])
def test_arguments_are_as_in_qutip(w):
    args = {"w": w, "on": True, "cap": math.inf, "T": 7, "e": 9, "sin": None, "H": Z, "a b": 1}
    terms = [[X, "on*cos(w*t/T)*np.e"], [Z, lambda t, w: np.sin(w * t)]]
    problem = from_qutip(terms, 2, args=args)
    expected = math.cos(1.5 / 7) * math.e * X + math.sin(1.5) * Z
    assert problem.time == 2 and np.allclose(problem.hamiltonian(0.5), expected.full(), atol=1e-15)
    assert model_of(problem).certified
    with pytest.raises(InputError, match=r"args\['cap'\]: inf is not finite"):
        from_qutip([X, "cap*t"], 1, args=args)


@pytest.mark.parametrize(
    ("text", "args"),
    [
        ("pi*t + np.pi", {"pi": 3}),
        ("imag(log(t - 3 + 0j))", {}),
        ("real(log(t - 3 + z)) + imag(log(t - 3 + z))", {"z": 0j}),
        ("imag(sqrt(t - 1.5 + 0j)) + real((t - 1.5 + 0j)**1.5)", {}),
    ],
)
def test_a_string_has_qutips_value(text, args):
    found, expected = from_qutip([Z, text], [1, 2], args=args), qt.coefficient(text, args=args)
    for t in (1.2, 1.9):
        assert found.hamiltonian(t)[0, 0] == pytest.approx(expected(t))


def test_the_imaginary_part_of_an_undefined_real_value_is_refused():
    with pytest.raises(InputError, match="not finite and real"):
        from_qutip([Z, "imag(log(t - 3))"], 1)


def test_a_function_is_not_called_outside_the_interval():
    for hamiltonian in ([Z, lambda t: 1 / t], [Z, lambda t, a: a / t], lambda t, a: a / t * Z):
        assert from_qutip(hamiltonian, [1, 2], args={"a": 1}).hamiltonian(2)[0, 0] == 0.5


def test_open_systems_and_the_list_form_in_problem_are_named():
    for read in (lambda: from_qutip(qt.liouvillian(Z), 1), lambda: from_qutip(Z, 1, c_ops=[Z])):
        with pytest.raises(InputError, match="open systems are not simulated"):
            read()
    for hamiltonian in ([Z, [Z, "t"]], [[Z, "t"], Z], Z + Z):
        with pytest.raises(InputError, match=r"^the Hamiltonian holds .*from_qutip instead$"):
            magnus_ft.Problem(hamiltonian, time=2)
        assert from_qutip(hamiltonian, time=2).hamiltonian(1)[0, 0] == 2


def test_a_space_of_restricted_excitations_is_one_site():
    a, b = qt.enr_destroy([3, 3], 2)
    hop = a.dag() * b + b.dag() * a
    problem = from_qutip(hop, 1)
    assert problem.levels == (6,) and np.allclose(problem.hamiltonian(0)[:6, :6], hop.full())

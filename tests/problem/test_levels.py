"""Bosons and spins, against QuTiP's matrices."""

import numpy as np
import pytest

import magnus_ft
from magnus_ft.errors import InputError
from magnus_ft.problem import (
    Problem,
    from_openfermion,
    from_qutip,
    load,
    problem_from_dict,
    problem_to_dict,
)

qt = pytest.importorskip("qutip")


def on(site, operator, dims):
    return qt.tensor([operator if k == site else qt.qeye(size) for k, size in enumerate(dims)])


def on_used_states(problem, t=0.0):
    """Also checks that nothing couples them to the others."""
    matrix, used = problem.hamiltonian(t), problem.basis_states
    assert np.allclose(np.delete(matrix[used], used, axis=1), 0, atol=1e-13)
    return matrix[np.ix_(used, used)]


def bose_hubbard(sites, levels):
    b = [on(site, qt.destroy(levels), [levels] * sites) for site in range(sites)]
    hops = sum(b[site - 1].dag() * b[site] for site in range(sites))
    return hops + hops.dag(), sum(each.dag() ** 2 * each**2 for each in b)


@pytest.mark.parametrize("seed", range(12))
def test_random_products_are_those_of_qutip(seed):
    rng = np.random.default_rng(seed)
    dims = rng.integers(2, 7, 3).tolist()
    makers = {"b": qt.destroy, "bdag": qt.create, "n": qt.num}
    for name, axis in zip(("Sx", "Sy", "Sz", "Sp", "Sm"), "xyz+-", strict=True):
        makers[name] = lambda size, axis=axis: qt.jmat((size - 1) / 2, axis)
    text, expected = "0.3j", 0.3j
    for name, site in zip(rng.choice(list(makers), 4), rng.integers(3, size=4), strict=True):
        text += f" ({name}[{site}] + 0.5)"
        expected *= on(site, makers[name](dims[site]), dims) + 0.5
    term = {"coefficient": 1, "operator": text, "add_conjugate": True}
    found = on_used_states(Problem([term], time=1, levels=dims))
    assert np.allclose(found, (expected + expected.dag()).full(), atol=1e-12)


def test_the_examples_are_the_models_that_they_name():
    hops, repulsion = bose_hubbard(3, 3)
    ring = load("example:bose_hubbard100", overrides={"sites": 3, "d": 3})
    expected = -(1 + 0.3 * np.sin(4 * 0.7)) * hops + 2 * repulsion
    assert np.allclose(on_used_states(ring, 0.7), expected.full())

    dims = [6, 2, 2]
    dicke = load("example:dicke50", overrides={"spins": 2, "d": 6})
    b = on(0, qt.destroy(6), dims)
    x, z = (on(1, qt.jmat(0.5, axis), dims) + on(2, qt.jmat(0.5, axis), dims) for axis in "xz")
    evolving = qt.QobjEvo([b.dag() * b + z, [(b + b.dag()) * x, lambda t: t / 2 / 2**0.5]])
    start = qt.basis(dims, [1, 0, 1])
    solved = qt.sesolve(evolving, start, [0, 2], options={"atol": 1e-12, "rtol": 1e-10})
    used = dicke.basis_states
    found = magnus_ft.propagator(dicke)[np.ix_(used, used)] @ start.full()
    assert np.allclose(found, solved.states[-1].full(), atol=1e-7)


@pytest.mark.parametrize("levels", [3, 4])
def test_six_sites_are_the_same_as_text_from_openfermion_and_from_qutip(levels):
    openfermion = pytest.importorskip("openfermion")
    text = "-bdag[i] b[j] - bdag[j] b[i] + 2 (n[i]^2 - n[i]) for i, j in ring(6)"
    hops, repulsion = bose_hubbard(6, levels)
    expected = Problem([(1, text)], time=1, levels=levels)
    for problem in (
        from_qutip(2 * repulsion - hops, time=1),
        from_openfermion(openfermion.bose_hubbard(6, 1, 1.0, 4.0), time=1, levels=levels),
    ):
        assert problem.levels == (levels,) * 6 and problem.qubits == 12
        assert (problem.terms[0].operator - expected.terms[0].operator).norm < 1e-12


def test_a_hundred_sites_of_a_boson_operator():
    openfermion = pytest.importorskip("openfermion")
    problem = from_openfermion(openfermion.bose_hubbard(100, 1, 1.0, 4.0), time=1, levels=4)
    # Each bond has 32 strings, and each site 3 beside the identity.
    assert (problem.qubits, len(problem.terms[0].operator.terms)) == (200, 3501)


def test_paulis_and_fermions_find_their_own_qubits():
    mixed = Problem([(1, "Z1 + cdag[1] c[3] + cdag[3] c[1]")], time=1, levels={0: 3, 2: 16})
    assert mixed.levels == (3, 2, 16, 2)
    assert str(mixed.terms[0].operator) == "0.5 X2 X7 + 0.5 Y2 Y7 + Z2"


def test_the_cutoff_is_said_to_be_outside_the_proof_and_is_saved():
    problem = Problem([(1, "n[99]")], time=1, levels=4)
    assert "4 levels on qubits 0 to 199 (sites 0 to 99)" in problem.encoding
    assert "your own cutoff, and is outside the proof" in problem.encoding
    assert problem_from_dict(problem_to_dict(problem)).encoding == problem.encoding


@pytest.mark.parametrize(
    ("operator", "options", "message", "mended"),
    [
        ("b[0] + bdag[0]", {}, "as in levels = 4", {"levels": 4}),
        ("n[2]", {"levels": [3, 3]}, "no site 2.*list more", {"levels": [3, 3, 3]}),
        ("n[1]", {"levels": 4, "qubits": 2}, "set qubits = 4", {"levels": 4, "qubits": 4}),
        ("X0", {"levels": 3}, "site 0 has 3 levels", {"levels": {1: 3}}),
        ("n[0]", {"levels": 2.5}, "whole number", {"levels": 3.0}),
        ("n[0]", {"levels": 10**9}, "limit, 4,096", {"levels": 4096}),
    ],
)
def test_refusals_and_their_advice(operator, options, message, mended):
    with pytest.raises(InputError, match=message):
        Problem([(1, operator)], time=1, **options)
    assert Problem([(1, operator)], time=1, **mended).terms[0].operator.terms

"""Seeded fast problems, and the bound on their averages beside the error from an ODE solver."""

import numpy as np
from numpy.polynomial import legendre
from scipy.linalg import expm

from magnus_ft import InputError, PauliSum, Problem, effective_hamiltonian, samples
from magnus_ft.analysis.enclosures.taylor import knots_of
from tests.random_problems import random_operator
from tests.soundness import Comparison, distance, in_turn

# Where the formula with a kink has it, as a share of T.
KINK = 0.37

# No random problem turns through a radian in one of these steps.
_STEPS, _STAGES = 2500, 5


def solved(problem, start, stop, steps):
    """The lab-frame propagator, by the Gauss-Legendre Runge-Kutta method of order 10.

    There are about `steps` in all of [0, T], and none crosses a knot.
    """
    knots = {knot for term in problem.terms for knot in knots_of(term.coefficient)}
    times = np.union1d(np.linspace(0, problem.time, steps + 1), [*knots, KINK * problem.time])
    times = np.array([start, *times[(start < times) & (times < stop)], stop])
    halves, size = np.diff(times)[:, None] / 2, 2**problem.qubits

    nodes, weights = legendre.leggauss(_STAGES)
    to_series = np.linalg.inv(legendre.legvander(nodes, _STAGES - 1))
    tableau = legendre.legval(nodes, legendre.legint(to_series, lbnd=-1)).T
    at = (times[:-1, None] + halves * (nodes + 1))[..., None, None]
    hamiltonians = np.zeros_like(at) + (problem.frame or PauliSum()).matrix(problem.qubits)
    for term in problem.terms:
        hamiltonians += term.coefficient(at) * term.operator.matrix(problem.qubits)
    slopes = -1j * halves[..., None, None] * hamiltonians

    # The stages solve k_i = A_i (1 + the sum of a_ij k_j).
    system = np.einsum("ij,siab->siajb", tableau, slopes).reshape(-1, *[_STAGES * size] * 2)
    stages = np.linalg.solve(np.eye(_STAGES * size) - system, slopes.reshape(len(at), -1, size))
    return in_turn(np.eye(size) + np.einsum("i,siab->sab", weights, stages.reshape(slopes.shape)))


def averaged(effective, steps):
    """The product of the kicks, the slow evolutions between them, and the frame."""
    slow, now = effective.problem, 0.0
    unitary = np.eye(2**slow.qubits)
    for time, operator in (*effective.kicks, (slow.time, effective.frame * slow.time)):
        if time > now:
            unitary, now = solved(slow, now, time, steps) @ unitary, time
        unitary = expm(-1j * operator.matrix(slow.qubits)) @ unitary
    return unitary


def random_envelope(rng, time):
    a, b = (repr(float(value)) for value in rng.uniform(-1, 1, 2))
    knots = np.linspace(0, time, rng.integers(3, 6))
    formulas = [
        a,
        a,
        f"{a} + {b}*t/T",
        f"{a}*sin(pi*t/T)**2",
        f"{a}*exp(-((t - 0.4*T)/(0.3*T))**2)",
        f"{a}*tanh(3*t/T + {b})",
        f"{a}*abs(t/T - {KINK}) + {b}",
    ]
    kinds = ("hold", "linear", "cubic")
    sampled = [samples(knots, rng.uniform(-1, 1, len(knots)), kind) for kind in kinds]
    fine = np.linspace(0, time, 200)
    sampled.append(samples(fine, np.cos(rng.uniform(1, 4) * fine), rng.choice(kinds[:2])))
    return [*formulas, *sampled][rng.integers(len(formulas) + len(sampled))]


def random_fast_problem(seed):
    """One to three qubits and tones. By turns: unrelated tones, exact resonances, near ones.

    Every other problem has a strong field, which is declared as a frame in half of them.
    """
    rng = np.random.default_rng(seed)
    qubits, time = int(rng.integers(1, 4)), float(rng.uniform(0.5, 1.5))
    base = float(rng.integers(100, 250))
    count = int(rng.integers(1, 4))

    def frequencies(count):
        multiples = base * rng.integers(1, 3, count)
        offsets = (base * rng.uniform(0, 1, count), np.zeros(count), rng.uniform(-2, 2, count))
        return (multiples + offsets[seed % 3]).tolist()

    terms = [(random_envelope(rng, time), random_operator(rng, qubits))]
    for frequency in frequencies(count):
        chirp = float(rng.uniform(-2, 2) * (rng.random() < 0.1))
        carrier = f"{rng.uniform(1, 3)}*cos({frequency}*t + {chirp}*t**2 + {rng.uniform(0, 6)})"
        factors = Problem([(carrier, "X0"), (random_envelope(rng, time), "X0")], time).terms
        operator = random_operator(rng, qubits) + PauliSum.parse("I") * rng.uniform(-1, 1)
        terms.append((factors[0].coefficient * factors[1].coefficient, operator))
    field = PauliSum.of(([(q, "Z")], w / 2) for q, w in enumerate(frequencies(qubits)))
    if seed % 4 == 1:
        terms.append((1, field))
    return Problem(terms, time, qubits=qubits, frame=field if seed % 4 == 3 else None)


def comparisons(seed):
    """At two errors with the rounds left open, and at one given number of rounds."""
    problem = random_fast_problem(seed)
    exact = solved(problem, 0, problem.time, _STEPS)
    for name, options in (
        ("error 1e-3", {"error": 1e-3}),
        ("error 1e-7", {"error": 1e-7}),
        ("0, 1 or 2 rounds", {"error": 1e-5, "order": seed // 12 % 3}),
    ):
        try:
            effective = effective_hamiltonian(problem, **options)
        except InputError:
            continue
        yield Comparison(name, distance(averaged(effective, _STEPS), exact), effective.error)

"""Seeded random problems, for showing that no bound is ever below the true error."""

import numpy as np

from magnus_ft import PauliSum, Problem, samples

KINDS = ("polynomial", "oscillating", "pulsed", "kinked")
TABLES = ("uneven", "rounded", "noisy")

# The pieces of a table.
ROWS = 19


def random_coefficient(rng, kind, time):
    a, b, c, d = (repr(float(value)) for value in rng.uniform(-1, 1, 4))
    where = float(rng.uniform(0.1, 0.9) * time)
    frequency = float(10 ** rng.uniform(0, 2.3))
    knots = np.sort([0, *rng.uniform(0, time, rng.integers(1, 12)), time])
    options = {
        "polynomial": [a, f"{a} + {b}*t/T", f"{a} + {b}*t/T + {c}*(t/T)**2 + {d}*(t/T)**5"],
        "oscillating": [
            f"{a}*cos({frequency}*t + {b})",
            f"{c} + ({a} + {b}*t/T)*sin({frequency}*t)",
            f"{a}*cos({frequency}*t*(1 + {b}*t/T))",
        ],
        "pulsed": [
            f"3*{a}*exp(-((t - {where})/(T*{float(10 ** rng.uniform(-3, -0.7))}))**2)",
            f"{a}*tanh({frequency}*(t - {where}))",
        ],
        "kinked": [
            f"{a}*abs(t - {where})/T + {b}",
            f"{a}*sqrt(t/T)",
            *(
                samples(knots, rng.uniform(-1, 1, len(knots)), interpolation=interpolation)
                for interpolation in ("hold", "linear", "cubic")
            ),
        ],
    }[kind]
    return options[rng.integers(len(options))]


def random_table(rng, kind, time):
    """Samples of a smooth function, with uneven times, times of four digits, or noisy values."""
    times = np.linspace(0, time, ROWS + 1)
    if kind == "uneven":
        times[1:-1] += rng.uniform(-0.45, 0.45, ROWS - 1) * time / ROWS
    if kind == "rounded":
        times[1:-1] = [float(f"{each:.4g}") for each in times[1:-1]]
    values = np.cos(rng.uniform(1, 6) * times / time + rng.uniform(0, 6))
    values += (kind == "noisy") * rng.normal(0, 0.1, ROWS + 1)
    return samples(times, values, rng.choice(["linear", "linear", "cubic", "hold"]).item())


def random_operator(rng, qubits):
    strings = [rng.choice(list("IXYZ"), qubits) for _ in range(rng.integers(1, 4))]
    strings[0][rng.integers(qubits)] = rng.choice(list("XYZ"))
    return PauliSum.of((enumerate(map(str, each)), rng.uniform(-1, 1)) for each in strings)


def random_problem(seed):
    """One to four qubits, with a frame for one seed in eight.

    The first coefficient is of the seed's kind. From seed 12 on, one in three is a table instead.
    """
    rng = np.random.default_rng(seed)
    qubits, time = int(rng.integers(1, 5)), float(rng.uniform(0.5, 5))
    kinds = [KINDS[seed % 4], *rng.choice(KINDS[: 1 + seed % 4], rng.integers(1, 3))]
    terms = [(random_coefficient(rng, kind, time), random_operator(rng, qubits)) for kind in kinds]
    frame = PauliSum.of(([(qubit, "Z")], rng.uniform(-8, 8)) for qubit in range(qubits))
    has_frame = rng.random() < 1 / 8
    if seed >= 12 and seed % 3 == 0:
        terms[0] = random_table(rng, TABLES[seed // 3 % 3], time), terms[0][1]
    return Problem(terms, time, qubits=qubits, frame=frame if has_frame else None)

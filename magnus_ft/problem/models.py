"""Built-in models. Each has a file in `examples/` that gives the same problem."""

import math

import attrs

from magnus_ft.problem.importers.rydberg import rydberg_array
from magnus_ft.problem.problem import Problem


def landau_zener(*, rate: float = 1.0, gap: float = 1.0, time: float = 20.0) -> Problem:
    """An avoided crossing: H = rate (t - T/2) Z / 2 + gap X / 2.

    Args:
        rate: How fast the two energies move apart.
        gap: Their least distance.
        time: The duration T.
    """
    return Problem(
        [("0.5*rate*(t - T/2)", "Z0"), ("0.5*gap", "X0")],
        time,
        title="Landau-Zener sweep",
        parameters={"rate": rate, "gap": gap},
    )


def ising_anneal(spins: int = 4, *, time: float = 10.0) -> Problem:
    """A linear anneal on a ring: H = -(1 - t/T) sum X - (t/T) sum ZZ.

    Args:
        spins: The length of the ring.
        time: The duration T.
    """
    return Problem(
        [("-(1 - t/T)", "X[i] for i in range(n)"), ("-t/T", "Z[i] Z[j] for i, j in ring(n)")],
        time,
        title="Ising anneal on a ring",
        parameters={"n": spins},
    )


def floquet_chain(
    spins: int = 3, *, amplitude: float = 0.5, frequency: float = 7.0, time: float = 5.0
) -> Problem:
    """A driven open chain: H = sum ZZ + amplitude cos(frequency t) sum X.

    Args:
        spins: The length of the chain.
        amplitude: The strength of the drive.
        frequency: Its angular frequency.
        time: The duration T.
    """
    return Problem(
        [(1, "Z[i] Z[j] for i, j in chain(n)"), ("a*cos(w*t)", "X[i] for i in range(n)")],
        time,
        title="Floquet-driven Ising chain",
        parameters={"n": spins, "a": amplitude, "w": frequency},
    )


def lattice_ramp(
    rows: int = 4, columns: int = 4, *, field: float = 3.0, time: float = 5.0
) -> Problem:
    """A smooth ramp on an open square lattice: H = -sum ZZ - field sin^2(pi t / 2T) sum X.

    Args:
        rows, columns: The sides of the lattice.
        field: The transverse field at the end.
        time: The duration T.
    """
    return Problem(
        [
            (-1, "Z[i] Z[j] for i, j in grid(rows, columns)"),
            ("-h*sin(pi*t/(2*T))^2", "X[i] for i in range(rows*columns)"),
        ],
        time,
        title="Field ramp on a square Ising lattice",
        parameters={"rows": rows, "columns": columns, "h": field},
    )


def rydberg_sweep(
    atoms: int = 5,
    *,
    spacing: float = 7.0,
    rabi: float = 2 * math.pi * 2,
    detuning: float = 2 * math.pi * 5,
    time: float = 2.0,
) -> Problem:
    """A chain swept from -detuning to +detuning into Z2 order, in um, us and rad/us.

    Args:
        atoms: The length of the chain.
        spacing: The distance between neighbours.
        rabi: The Rabi frequency, which is ramped up and down in a tenth of the time each.
        detuning: The detuning at the end.
        time: The duration T.
    """
    times = [0, 0.1 * time, 0.9 * time, time]
    problem = rydberg_array(
        [spacing * atom for atom in range(atoms)],
        rabi=(times, [0, rabi, rabi, 0]),
        detuning=(times, [-detuning, -detuning, detuning, detuning]),
    )
    return attrs.evolve(problem, title="Rydberg sweep into the Z2 phase")


def tilted_chain(spins: int = 4, *, tilt: float = 100.0, time: float = 2.0) -> Problem:
    """An XY chain in the interaction picture of a field gradient, tilt sum (k + 1) Z_k.

    Args:
        spins: The length of the chain.
        tilt: The difference in field between neighbours.
        time: The duration T.
    """
    return Problem(
        [(0.5, "X[i] X[j] + Y[i] Y[j] for i, j in chain(n)")],
        time,
        frame="tilt*(i + 1) Z[i] for i in range(n)",
        title="XY chain in a strong field gradient",
        parameters={"n": spins, "tilt": tilt},
    )


def shaken_lattice(
    qubits: int = 6,
    *,
    depth: float = 2.0,
    amplitude: float = 1.0,
    frequency: float = 3.0,
    wells: int = 1,
    time: float = 2.0,
) -> Problem:
    """A particle on a ring, in a lattice that is shaken to and fro, with p^2 / 2 as the frame.

    H = p^2 / 2 + depth cos(wells x - amplitude sin(frequency t)), for x from 0 to 2 pi. The qubits
    hold the momentum plus half the number of points, so the frame is a sum of Z strings, and the
    potential is two block encodings whose norms do not depend on the number of points.

    Args:
        qubits: log2 of the number of grid points.
        depth: Half the height of a barrier.
        amplitude: How far the lattice moves, in radians of its own period.
        frequency: The angular frequency of the shaking.
        wells: The number of wells around the ring.
        time: The duration T.
    """
    # The momentum is -1/2 less the sum of 2^(n - 2 - i) Z_i.
    kinetic = (
        "(4^n + 2)/24 I + (2^(n - 3 - i) Z[i] for i in range(n))"
        " + (2^(2*n - 4 - i - j) Z[i] Z[j] for i, j in pairs(n))"
    )
    return Problem(
        [
            ("depth*cos(a*sin(w*t))", {"cosine": "wells"}),
            ("depth*sin(a*sin(w*t))", {"sine": "wells"}),
        ],
        time,
        qubits=qubits,
        frame=kinetic,
        title="Particle in a shaken optical lattice",
        parameters={"n": qubits, "depth": depth, "a": amplitude, "w": frequency, "wells": wells},
        commutator_norms={"1,2": 0},
    )

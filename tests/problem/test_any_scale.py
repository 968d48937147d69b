"""Through every importer, at scales from 1e-12 to 1e12, the charge for the input is honest."""

import itertools
import json
from fractions import Fraction

import cirq
import mpmath
import numpy as np
import pytest
import scipy.linalg
import sympy

import magnus_ft
from magnus_ft import problem as problems
from magnus_ft.analysis.model import model_of
from magnus_ft.problem import PauliSum, Problem, from_matrix, from_qutip

qt, qml = pytest.importorskip("qutip"), pytest.importorskip("pennylane")
openfermion = pytest.importorskip("openfermion")
info = pytest.importorskip("qiskit.quantum_info")

POWERS = range(-12, 13, 2)
LABELS = ["".join(pair) for pair in itertools.product("IXYZ", repeat=2)]
X, Z = PauliSum.parse("X0").matrix(), PauliSum.parse("Z0").matrix()


def factors(label):
    return [(qubit, letter) for qubit, letter in enumerate(label) if letter != "I"]


def dense(label):
    return PauliSum.of([(factors(label), 1)]).matrix(2)


def exact_weights(terms):
    """Those of a list of labels and weights, or by traces those of a matrix, in fractions."""
    if not isinstance(terms, np.ndarray):
        return [sum(Fraction(w) for each, w in terms if each == label) for label in LABELS]
    products = [(dense(label).T * terms).real.ravel().tolist() for label in LABELS]
    return [sum(map(Fraction, entries)) / 4 for entries in products]


def through_every_importer(terms, time, folder):
    """Each problem, with the weights of exactly what its importer was given."""
    matrix, listed = sum(w * dense(label) for label, w in terms), exact_weights(terms)
    text = " + ".join(f"{w!r} {a}0 {b}1" for (a, b), w in terms)
    yield Problem([(1, text)], time), listed
    yield from_matrix(matrix, time), exact_weights(matrix)
    symbolic = [(problems.from_sympy(sympy.Float(w)), f"{a}0 {b}1") for (a, b), w in terms]
    yield Problem(symbolic, time), listed
    yield from_qutip(qt.Qobj(matrix, dims=[[2, 2]] * 2), time), exact_weights(matrix)
    yield problems.from_pennylane(qml.Hermitian(matrix, [0, 1]), time), exact_weights(matrix)
    words = [qml.pauli.string_to_pauli_word(label) for label, _ in terms]
    yield problems.from_pennylane(qml.dot([w for _, w in terms], words), time), listed
    sparse = info.SparsePauliOp.from_list([(label[::-1], w) for label, w in terms])
    yield problems.from_qiskit(sparse, time), listed
    strings = [cirq.DensePauliString(k, coefficient=w)(*cirq.LineQubit.range(2)) for k, w in terms]
    yield problems.from_cirq(strings, time), listed
    operators = [openfermion.QubitOperator(tuple(factors(label)), w) for label, w in terms]
    yield problems.from_openfermion(operators, time), listed
    (folder / "h.json").write_text(json.dumps([[dict(factors(k)), w] for k, w in terms]))
    yield problems.load(folder / "h.json", overrides={"T": time}), listed
    lines = (f"{w!r} [{' '.join(f'{p}{q}' for q, p in factors(k))}]" for k, w in terms)
    (folder / "h.data").write_text("QubitOperator:\n" + " +\n".join(lines))
    yield problems.load(folder / "h.data", overrides={"T": time}), listed


def assert_charged(problem, exact):
    """The constant H that would be planned is within its charge of the `exact` weights."""
    problem = problems.problem_from_dict(problems.problem_to_dict(problem))
    model, missing = model_of(problem), dict(zip(LABELS, exact, strict=True))
    missing["II"] -= model.identity.value
    for term in model.terms:
        for string, weight in term.operator.terms:
            label = "".join(dict(string).get(qubit, "I") for qubit in range(2))
            missing[label] -= term.coefficient.value * Fraction(weight)
    difference = sum(float(weight) * dense(label) for label, weight in missing.items())
    assert np.linalg.norm(difference, 2) * problem.time <= model.input_error * (1 + 1e-9)
    return model.input_error


@pytest.mark.parametrize("power", POWERS)
def test_the_charge_covers_what_an_importer_of_operators_changed(power, tmp_path):
    rng, scale = np.random.default_rng(power + 12), 10.0**power
    sizes = scale * rng.normal(size=6) * 10.0 ** rng.choice([0, 0, -5, -9, -14], 6)
    terms = list(zip([*rng.choice(LABELS, 4).tolist(), "ZI", "II"], sizes.tolist(), strict=True))
    terms.append(("II", scale * 10 ** rng.uniform(6, 11)))
    for problem, exact in through_every_importer(terms, 1 / scale, tmp_path):
        assert assert_charged(problem, exact) < 1e-4


@pytest.mark.parametrize("power", POWERS)
def test_the_charge_covers_what_reading_an_fcidump_changed(power, tmp_path):
    rng, scale = np.random.default_rng(power + 12), 10.0**power
    one, two = (scale * rng.normal(size=2) * 10.0 ** rng.permutation([0, -9])).tolist()
    core = scale * 10 ** rng.uniform(6, 11)
    lines = ["&FCI NORB=1 /", f"{two!r} 1 1 1 1", f"{one!r} 1 1 0 0", f"{core!r} 0 0 0 0"]
    (tmp_path / "FCIDUMP").write_text("\n".join(lines))
    problem = problems.load(tmp_path / "FCIDUMP", overrides={"T": 1 / scale})
    exact = exact_weights([("II", core), *occupied(Fraction(one), Fraction(two))])
    assert assert_charged(problem, exact) < 1e-4


def occupied(each, both):
    """`each` (n0 + n1) + `both` n0 n1, as labels and weights."""
    single = -each / 2 - both / 4
    return [("II", each + both / 4), ("ZI", single), ("IZ", single), ("ZZ", both / 4)]


def two_atoms(rabi, detuning, phase, c6, distance, unit=1):
    """The weights of a Rydberg pair in Braket's convention, to 40 digits, times `unit`."""
    with mpmath.workdps(40):
        cos, sin = (Fraction(str(part(phase))) for part in (mpmath.cos, mpmath.sin))
    x, y = Fraction(rabi) / 2 * cos, -Fraction(rabi) / 2 * sin
    drive = [("XI", x), ("IX", x), ("YI", y), ("IY", y)]
    diagonal = occupied(-Fraction(detuning), Fraction(c6) / Fraction(distance) ** 6)
    return [weight * unit for weight in exact_weights([*drive, *diagonal])]


def random_fields(power):
    """A detuning is the only way to add a large multiple of the identity to a Rydberg array."""
    rng, scale = np.random.default_rng(power + 12), 10.0**power
    rabi, phase = scale * rng.uniform(0.5, 2), rng.uniform(0, 6)
    return scale, rabi, scale * 10 ** rng.uniform(6, 9), phase


@pytest.mark.parametrize("power", POWERS)
def test_the_charge_covers_what_a_rydberg_array_changed_in_any_units(power):
    scale, rabi, detuning, phase = random_fields(power)
    with mpmath.workdps(40):
        turn = Fraction(str(2 * mpmath.pi))
    for units, unit in {"rad/us": 1, "MHz": turn, "rad/s": Fraction(1, 10**6)}.items():
        distance = 6.1e-6 if units == "rad/s" else 6.1
        c6 = scale * distance**6 / 3
        fields = {"rabi": rabi, "detuning": detuning, "phase": phase}
        problem = problems.rydberg_array(
            [0, distance], **fields, time=1 / scale, units=units, c6=c6
        )
        assert assert_charged(problem, two_atoms(rabi, detuning, phase, c6, distance, unit)) < 1e-3


@pytest.mark.parametrize("power", POWERS)
def test_the_charge_covers_what_reading_an_analog_program_changed(power):
    scale, rabi, detuning, phase = random_fields(power)
    fields = {
        name: {
            "time_series": {"times": [0, 1 / scale], "values": [value] * 2},
            "pattern": "uniform",
        }
        for name, value in {"amplitude": rabi, "detuning": detuning, "phase": phase}.items()
    }
    register = {"sites": [[0, 0], [6.1e-6, 0]], "filling": [1, 1]}
    program = {"setup": {"ahs_register": register}, "hamiltonian": {"drivingFields": [fields]}}
    c6 = scale / 20
    problem = problems.from_analog_program(program, c6=c6)
    in_si = Fraction(c6) / 10**30
    exact = two_atoms(rabi, detuning, phase, in_si, 6.1e-6, Fraction(1, 10**6))
    assert assert_charged(problem, exact) < 1e-3


@pytest.mark.parametrize("power", POWERS)
def test_the_charge_covers_what_reading_a_pulser_sequence_changed(power):
    """Pulser counts whole nanoseconds and fixes C6, so the time cannot grow as the fields fall."""
    pulser = pytest.importorskip("pulser")
    scale, rabi, detuning, phase = random_fields(power)
    distance = 14 * scale ** (-1 / 6)
    register = pulser.Register({"a": (0, 0), "b": (distance, 0)})
    sequence = pulser.Sequence(register, pulser.MockDevice)
    sequence.declare_channel("all", "rydberg_global")
    sequence.add(pulser.Pulse.ConstantPulse(1000, rabi, detuning, phase), "all")
    problem = problems.from_pulser(sequence, time=min(1, 1 / scale))
    exact = two_atoms(rabi, detuning, -phase, sequence.device.interaction_coeff, distance)
    assert assert_charged(problem, exact) < 1e-3


@pytest.mark.parametrize("power", [-12, -4, 5, 12])
def test_a_driven_circuit_is_within_its_bound_with_its_phase(power):
    rng, scale = np.random.default_rng(power + 12), 10.0**power
    time, rate, drive = 1 / scale, *(scale * rng.uniform(0.5, 2, 2))
    high, low = scale * (10 ** rng.uniform(9, 11) + rng.normal(size=2))
    rotating = {"coefficient": f"exp(-1j*{rate}*t)", "operator": [[0, drive], [0, 0]]}
    problem = from_matrix([np.diag([high, low]), rotating | {"add_conjugate": True}], time)
    chosen = magnus_ft.plan(problem, error=1e-4, method="trotter", order=2)
    # In the frame that turns with the drive, H is constant.
    with mpmath.workdps(40):
        phase = complex(mpmath.expj(-(mpmath.mpf(high) + low) / 2 * time))
    turned = scipy.linalg.expm(-1j * time * ((high - low - rate) / 2 * Z + drive * X))
    exact = phase * scipy.linalg.expm(-0.5j * rate * time * Z) @ turned
    distance = np.linalg.norm(magnus_ft.run(chosen, "0").state - exact[:, 0])
    assert distance <= chosen.error.total <= 1e-4

"""The pulses of PennyLane, Bloqade and Pulser."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

from magnus_ft.errors import InputError
from magnus_ft.problem import from_pennylane, from_pulser, from_qutip, load, rydberg_array

# Written by the save function of bloqade-analog 0.16.9: two tasks, with peaks of 10 and 12 rad/us.
BATCH = Path(__file__).with_name("bloqade_batch.json")


def bloqade_chain(peak, **options):
    return rydberg_array(
        [[0, 0], [6, 0], [12, 0]],
        rabi=([0, 0.1, 0.4, 0.5], [0, peak, peak, 0]),
        detuning=([0, 0.5], [-5, 5]),
        phase=([0, 0.2, 0.5], [0, 0.7, 0.7]),
        **options,
    )


def test_pennylane_pulses_with_numpy_wires():
    qml = pytest.importorskip("pennylane")
    a, b = np.arange(2)
    plain = 2 * qml.Z(a) @ qml.Hadamard(b) + (lambda p, t: p[0] * np.sin(p[1] * t)) * qml.X(b)
    atoms = qml.pulse.rydberg_interaction([[0, 0], [9, 0]]) + qml.pulse.rydberg_drive(
        lambda p, t: p * t, lambda p, t: p + t, lambda p, t: p * t * t, [0, 1]
    )
    for hamiltonian, params in ((plain, [np.array([0.5, 3])]), (atoms, [0.2, 0.3, 0.4])):
        problem = from_pennylane(hamiltonian, [1, 2], params=params)
        expected = qml.matrix(hamiltonian(params, 1.3), wire_order=[0, 1])
        assert np.allclose(problem.hamiltonian(1.3), expected)
        with pytest.raises(InputError, match="params: 0 entries"):
            from_pennylane(hamiltonian, 1)


def test_a_bloqade_batch_and_one_of_its_tasks(tmp_path):
    assert load(BATCH, overrides={"task": 1}) == bloqade_chain(12)
    with pytest.raises(InputError, match="set task to a number from 0 to 1"):
        load(BATCH)
    (batch,) = json.loads(BATCH.read_text()).values()
    (task,) = batch["tasks"][0][1].values()
    # As task_ir.json() writes it.
    (tmp_path / "p.json").write_text(json.dumps(task["task_ir"]).replace('"global"', '"global_"'))
    assert load(tmp_path / "p.json") == bloqade_chain(10)


def test_the_other_sign_of_the_phase_conjugates_h():
    other = load(BATCH, overrides={"task": 0, "phase_sign": -1}).hamiltonian(0.3)
    assert other.imag.any() and np.allclose(other, bloqade_chain(10).hamiltonian(0.3).conj())


def pulser_sequence():
    pulser = pytest.importorskip("pulser")
    register = pulser.Register({"a": (0, 0), "b": (7, 0)})
    sequence = pulser.Sequence(register, pulser.MockDevice)
    sequence.declare_channel("all", "rydberg_global")
    sequence.declare_channel("one", "rydberg_local", initial_target="b")
    sequence.add(pulser.Pulse.ConstantAmplitude(4, pulser.RampWaveform(101, -5, 5), 0.7), "all")
    sequence.add(pulser.Pulse.ConstantPulse(60, 3, 2, -0.4), "one")
    return sequence


def test_a_pulser_sequence_has_the_hamiltonian_of_pulsers_manual():
    sequence = pulser_sequence()
    problem, one, n = from_pulser(sequence), np.eye(2), np.diag([0, 1])

    def drive(rabi, detuning, phase):
        lowering = rabi / 2 * np.exp(-1j * phase) * np.array([[0, 1], [0, 0]])
        return lowering + lowering.conj().T - detuning * n

    blockade = sequence.device.interaction_coeff / 7**6 * np.kron(n, n)
    early, late = drive(4, -2.45, 0.7), drive(3, 2, -0.4)
    assert problem.time == 0.161
    assert np.allclose(
        problem.hamiltonian(0.0255), blockade + np.kron(early, one) + np.kron(one, early)
    )
    assert np.allclose(problem.hamiltonian(0.13), blockade + np.kron(one, late))
    assert max(len(getattr(term.coefficient, "knots", [])) for term in problem.terms) == 4


def test_a_pulser_sequence_in_another_basis_is_refused():
    pulser, sequence = pytest.importorskip("pulser"), pulser_sequence()
    sequence.declare_channel("raman", "raman_local", initial_target="a")
    sequence.add(pulser.Pulse.ConstantPulse(20, 1, 0, 0), "raman")
    with pytest.raises(InputError, match="digital basis"):
        from_pulser(sequence)


def one_atom(*channels):
    pulser = pytest.importorskip("pulser")
    sequence = pulser.Sequence(pulser.Register({"a": (0, 0)}), pulser.MockDevice)
    for number, kind in enumerate(channels):
        sequence.declare_channel(str(number), kind)
    return pulser, sequence


def test_a_microwave_channel_is_refused_even_if_it_only_waits():
    _, sequence = one_atom("mw_global")
    sequence.delay(100, "0")
    with pytest.raises(InputError, match="XY basis"):
        from_pulser(sequence)


@pytest.mark.filterwarnings("ignore")
def test_the_advice_for_another_basis_gives_the_flip_of_a_half_pi_pulse():
    emulation = pytest.importorskip("pulser_simulation")
    pulser, sequence = one_atom("raman_global")
    sequence.add(pulser.Pulse.ConstantDetuning(pulser.BlackmanWaveform(52, np.pi / 2), 0, 0), "0")
    with pytest.raises(InputError) as refusal:
        from_pulser(sequence)
    emulator = emulation.QutipEmulator.from_sequence(sequence)
    code = re.search("use (from_qutip.*)", str(refusal.value))[1]
    problem = eval(code, {"from_qutip": from_qutip, "emulator": emulator})
    # Its one operator commutes with itself, so the area of the pulse gives the flip.
    times = np.linspace(0, problem.time, 53)
    area = np.trapezoid([problem.hamiltonian(t)[0, 1] for t in times], times)
    assert np.sin(abs(area)) ** 2 == pytest.approx(0.5, abs=1e-4)


def test_a_constant_pulse_ends_and_a_cutoff_is_positive():
    pulser, sequence = one_atom("rydberg_global")
    sequence.add(pulser.Pulse.ConstantPulse(100, 2, 0, 0), "0")
    for options in ({"time": 100}, {"start": -0.05}, {"start": 0.05, "time": 0.1}):
        with pytest.raises(InputError, match=r"0 to 0.1 us.*in microseconds"):
            from_pulser(sequence, **options)
    assert from_pulser(sequence, time=0.1).time == 0.1
    with pytest.raises(InputError, match="cutoff: -1 is not positive"):
        from_pulser(sequence, cutoff=-1)


def test_the_phases_of_two_channels_do_not_add():
    pulser, sequence = one_atom("rydberg_global", "rydberg_global")
    for channel in "01":
        sequence.add(pulser.Pulse.ConstantPulse(100, 2, 0, np.pi / 2), channel)
    for t in (0.05, 0.15):
        assert np.allclose(from_pulser(sequence).hamiltonian(t), [[0, -1j], [1j, 0]])


def test_pulsers_json_directly_and_in_a_problem_file(tmp_path):
    sequence = pulser_sequence()
    (tmp_path / "s.json").write_text(sequence.to_abstract_repr(skip_validation=True))
    assert load(tmp_path / "s.json") == from_pulser(sequence)
    (tmp_path / "p.toml").write_text('[rydberg]\nfile = "s.json"\nframe = true')
    assert load(tmp_path / "p.toml") == from_pulser(sequence, frame=True)
    with pytest.raises(InputError, match="unknown key 'c6'"):
        load(tmp_path / "s.json", overrides={"c6": 1})
    (tmp_path / "s.json").write_text((tmp_path / "s.json").read_text().replace("7.0", "NaN", 1))
    with pytest.raises(InputError, match="position of an atom is not finite"):
        load(tmp_path / "s.json")
    (tmp_path / "s.json").write_text('{"register": [], "channels": {}, "operations": []}')
    with pytest.raises(InputError, match="Pulser cannot read"):
        load(tmp_path / "s.json")

"""Third-party files, which the repository cannot hold. These tests skip without them."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

from magnus_ft.problem import RUBIDIUM_C6, load

DATA = Path(__file__).resolve().parents[3] / "shared" / "data"
pytestmark = pytest.mark.skipif(not DATA.is_dir(), reason="the third-party files are absent")


def coefficient(folder, time, name, keys):
    (folder / "p.toml").write_text(
        f"time = {time}\n[[terms]]\noperator = 'X0'\n"
        f"[terms.coefficient]\nfile = '{DATA / name}'\n{keys}"
    )
    return load(folder / "p.toml").terms[0].coefficient


def test_annealing_schedule(tmp_path):
    name = "dwave_advantage4.1_fast_schedule.csv"
    keys = "time = 's'\nvalue = 'A(s) (GHz)'\ntime_scale = 'T'\nscale = '-pi'"
    table = np.loadtxt(DATA / name, delimiter=",", skiprows=1, encoding="utf-8")
    assert np.allclose(
        coefficient(tmp_path, 5, name, keys)(5 * table[:, 0]), -math.pi * table[:, 1]
    )


@pytest.mark.parametrize("keys", ["", "time = 'tlist'\nvalue = 'pulse amplitude'"])
def test_optimised_pulse(tmp_path, keys):
    times, values = np.loadtxt(DATA / "krotov_transmon_pulse.dat").T
    assert np.allclose(coefficient(tmp_path, 10, "krotov_transmon_pulse.dat", keys)(times), values)


def test_rydberg_program():
    path = DATA / "quera_ahs_1D_Z2.json"
    program, problem = json.loads(path.read_text()), load(path)
    assert (problem.qubits, problem.time) == (9, 3)
    detuning = program["effective_hamiltonian"]["rydberg"]["detuning"]["global"]["values"][0] / 1e6
    spacing = math.dist(*program["lattice"]["sites"][:2]) * 1e6
    both_excited = problem.hamiltonian(0)[0b110000000, 0b110000000]
    assert both_excited == pytest.approx(RUBIDIUM_C6 / spacing**6 - 2 * detuning)


def test_hydrogen_molecule():
    energies = np.linalg.eigvalsh(load(DATA / "openfermion_H2_JW.data").hamiltonian(0))
    assert energies[0] == pytest.approx(-1.137, abs=1e-3)


def test_examples_equal_the_benchmarks_written_out():
    files = sorted(DATA.with_name("problems").glob("*.toml"))
    assert [file.stem for file in files if load(file) != load(f"example:{file.stem}")] == []
    assert files

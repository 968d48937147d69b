"""FCIDUMP, HamLib's JSON, and the other files that hold one operator."""

import itertools
import json
import re

import numpy as np
import pytest

from magnus_ft.errors import InputError, InputWarning
from magnus_ft.problem import PauliSum, from_openfermion, from_qiskit, load

# Hydrogen at 1.4 bohr in the STO-3G basis, from Szabo and Ostlund's Modern Quantum Chemistry.
HYDROGEN = """ &FCI NORB=  2,NELEC=2,MS2=0,
  ORBSYM=1,5,
  ISYM=1,
 &END
 0.6746  1  1  1  1
 0.1813  2  1  2  1
 0.6636  2  2  1  1
 0.6975  2  2  2  2
-1.2528  1  1  0  0
-0.4756  2  2  0  0
 0.7143  0  0  0  0
"""


@pytest.fixture
def read(tmp_path):
    def written(content, name="h.txt", **overrides):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return load(tmp_path / name, overrides=overrides)

    return written


def test_hydrogen_has_its_known_energy_however_the_file_is_written(read):
    problem = read(HYDROGEN, "FCIDUMP")
    assert np.linalg.eigvalsh(problem.hamiltonian(0))[0] == pytest.approx(-1.1373, abs=1e-4)
    for text in (
        HYDROGEN.lower().replace("&end", "/").replace("\n", "\r\n\r\n"),
        HYDROGEN.replace("0.6636", "6.636D-01").replace("&", "$"),
        HYDROGEN + "0.1813 1 2 2 1\n-0.578 1 0 0 0\n",
    ):
        assert read(text) == problem
    as_term = 'time = 1\n[[terms]]\ncoefficient = 1\noperator = { file = "FCIDUMP" }'
    assert read(as_term, "p.toml") == problem


def test_random_integrals_give_the_hamiltonian_of_openfermion(read):
    openfermion, rng = pytest.importorskip("openfermion"), np.random.default_rng(0)
    one, two = rng.normal(size=(3, 3)), rng.normal(size=(3,) * 4)
    for axes in ((1, 0, 2, 3), (0, 1, 3, 2), (2, 3, 0, 1)):
        two = two + two.transpose(axes)
    one = one + one.T
    lines = ["&FCI NORB=3 /", "0.5 0 0 0 0"]
    for p, q in itertools.combinations_with_replacement(range(3), 2):
        lines.append(f"{one[p, q]:.17g} {p + 1} {q + 1} 0 0")
        for r, s in itertools.combinations_with_replacement(range(3), 2):
            lines.append(f"{two[p, q, r, s]:.17g} {p + 1} {q + 1} {r + 1} {s + 1}")
    spinful = openfermion.chem.molecular_data.spinorb_from_spatial(one, two.transpose(0, 2, 3, 1))
    molecule = openfermion.InteractionOperator(0.5, spinful[0], spinful[1] / 2)
    expected = openfermion.get_sparse_operator(molecule).toarray()
    assert np.allclose(read("\n".join(lines)).hamiltonian(0), expected)


def test_an_fcidump_without_its_last_line_is_warned_of(read):
    with pytest.warns(InputWarning, match="end may be missing"):
        read(HYDROGEN.rpartition(" 0.7143")[0])


def test_hamlib_terms(read):
    terms = [[{"0": "X", "2": "Z"}, 0.5], [{}, "(2+0j)"], [{"1": "Y"}, [-1, 0]]]
    problem = read(json.dumps(terms, indent=1), "ham.json", T=3)
    assert problem.terms[0].operator == PauliSum.parse("0.5 X0 Z2 + 2 - Y1")
    assert (problem.time, problem.title) == (3, "ham")
    as_term = 'time = 3\n[[terms]]\ncoefficient = 1\noperator = { file = "ham.json" }'
    assert read(as_term, "p.toml") == problem


def test_a_boson_operator_in_text_needs_levels(read):
    with pytest.raises(InputError, match="levels = 4"):
        read("BosonOperator:\n2 [0^ 0]")
    assert np.allclose(
        read("BosonOperator:\n2 [0^ 0]", levels=4).hamiltonian(0), np.diag([0, 2, 4, 6])
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HYDROGEN.replace("ISYM=1", "UHF=.TRUE."), "UHF is set"),
        (HYDROGEN.replace("&END", ""), "no end"),
        (HYDROGEN.replace("NORB=  2", "NORB=1"), "line 6: orbital 2 is past NORB"),
        (HYDROGEN.replace("0.6746", "(0.6746, 0.1)"), "line 5: .*one real number"),
        (HYDROGEN + "0.2 1 2 1 2", "lines 6 and 12"),
        (HYDROGEN[:-8], "line 11"),
        ('[[{"0": "X", "0": "Z"}, 1]]', "'0' appears twice"),
        ('[[{"0": "X"}, 1], [{"a": "X"}, 1]]', "entry 2"),
        ('[[{"0": "X"}, [0, 1]]]', "not Hermitian"),
        ("", "is empty"),
        (" []\n", "is empty"),
        ("{}", "is empty"),
        ("QubitOperator:\n", "QubitOperator is empty"),
    ],
    ids=range(13),
)
def test_bad_files(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_the_advice_for_openfermions_binary_form(read, tmp_path):
    openfermion = pytest.importorskip("openfermion")
    openfermion.save_operator(openfermion.QubitOperator("X1", 2), "binary", str(tmp_path))
    with pytest.raises(InputError, match=r"binary form.*load_operator.*from_openfermion"):
        load(tmp_path / "binary.data")
    operator = openfermion.load_operator("binary", str(tmp_path))
    assert str(from_openfermion(operator, 1).terms[0].operator) == "2 X1"


@pytest.mark.parametrize(
    "data",
    [[["XZ", 0.5], ["IY", 2]], {"XZ": 0.5, "IY": 2}, {"paulis": ["XZ", "IY"], "coeffs": [0.5, 2]}],
)
def test_the_advice_for_other_json_is_code_that_runs(read, data):
    info = pytest.importorskip("qiskit.quantum_info")
    with pytest.raises(InputError) as refusal:
        read(json.dumps(data))
    code = re.search(r"give (.*) to from_qiskit", str(refusal.value))[1]
    operator = eval(code, {"SparsePauliOp": info.SparsePauliOp, "data": data})
    assert from_qiskit(operator, 1).terms[0].operator == PauliSum.parse("0.5 Z0 X1 + 2 Y0")

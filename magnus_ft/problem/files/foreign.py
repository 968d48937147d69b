"""Name a file of another program for what it is, and say how to bring its Hamiltonian in."""

import re

from magnus_ft.errors import InputError
from magnus_ft.support.faults import Table

_BY_FIRST_BYTES = {
    rb"\x89HDF\r\n": (
        "an HDF5 file; read it in Python (h5py, or OpenFermion's MolecularData) and give the "
        "operator to from_openfermion, or save a pulse in it as a text table"
    ),
    rb"\x80[\x02-\x05]": (
        "a Python pickle, which is never opened here because it can run code; if you trust it, "
        "load it in Python and give the operator to an importer such as from_qutip"
    ),
    rb"(?s)[)\xa9(\xa8]\x02.{1,8}?(?:Qubit|Fermion|Boson|Quad)Operator": (
        "an operator in OpenFermion's binary form, which is unsafe to open; give what "
        "openfermion.load_operator reads to from_openfermion, or save it with plain_text=True"
    ),
    rb"QISKIT": "a Qiskit circuit; give the Hamiltonian behind it to from_qiskit",
    rb"MATLAB \d": "a MATLAB file; give the matrix that scipy.io.loadmat reads to from_matrix",
    rb"%PDF-": "a PDF document; write its Hamiltonian as a problem file",
}
_BY_CONTENT = {
    r"^OPENQASM \d": "an OpenQASM circuit; write the Hamiltonian behind it as a problem file",
    r"^(?:import [\w.]+|from [\w.]+ import )": (
        "a Python script, which is never run here; in the script, give the Hamiltonian to an "
        "importer such as from_qutip, and the result to magnus_ft.plan"
    ),
    r"\A(?:---\n|#.*\n|\n)*+[a-z_]+:\s": "YAML; write it in TOML, with key = value and [[terms]]",
}
_JSON_START = re.compile(r"""(?:\s|//.*+|/\*(?s:.*?)\*/)*+(?:\{|(?:\[\s*+)++["{\d.+-])""")
_PAULI_TERMS = (
    'write its terms in a problem file, as operator = "0.5 X0 X1 - Z0", or give '
    "SparsePauliOp.from_list({}) to from_qiskit, whose labels have qubit 0 on the right"
)


class ForeignFileError(InputError):
    """The content shows what the file is, or that it is empty, whatever its name ends in."""


def refuse_foreign_bytes(data: bytes) -> None:
    """Raises `ForeignFileError` if `data` starts as a known binary format does."""
    for start, kind in _BY_FIRST_BYTES.items():
        if re.match(start, data):
            raise ForeignFileError(f"this is {kind}")


def refuse_foreign_text(text: str) -> None:
    """Raises `ForeignFileError` if `text` is in a known language that is not read."""
    for sign, kind in _BY_CONTENT.items():
        if re.search(sign, text[:4096], re.MULTILINE):
            raise ForeignFileError(f"this is {kind}")


def is_json(text: str) -> bool:
    """Whether `text` starts as JSON does, even after comments, which are then named as faults."""
    return bool(_JSON_START.match(text))


def refuse_foreign_json(document: Table | list[object]) -> None:
    """Raises `InputError` if `document` is another program's JSON that is not read."""
    if isinstance(document, list):
        if not re.search(r"'[IXYZ][IXYZ\d ]*'", repr(document[:3])):
            raise InputError(
                "this is a JSON list; if it is a matrix, give it to from_matrix in Python"
            )
        is_pairs = re.match(r"\[\['[IXYZ]+', [-\d]", repr(document[:1]))
        advice = _PAULI_TERMS.format("data" if is_pairs else "its pairs of a label and a weight")
        raise InputError(f"this is a JSON list of Pauli terms; {advice}")
    if {"_build", "__module__"} <= document.keys():
        raise InputError(
            "this is Pulser's legacy JSON, which is never opened here because it can run code; "
            "save the sequence with to_abstract_repr()"
        )
    if "cells" in document and "nbformat" in document:
        raise InputError(
            "this is a Jupyter notebook, which is never run here; in the notebook, give the "
            "Hamiltonian to an importer such as from_qutip"
        )
    if "cirq_type" in document:
        raise InputError(
            "this is Cirq's JSON; read it with cirq.read_json and give it to from_cirq"
        )
    pairs = None
    if "terms" in document and "format" not in document:
        pairs = "its pairs of a label and a weight"
    elif "paulis" in document:
        pairs = 'zip(data["paulis"], data["coeffs"])'
    elif all(re.fullmatch("[IXYZ]+", key) for key in document or "?"):
        pairs = "data.items()"
    if pairs:
        advice = _PAULI_TERMS.format(pairs)
        raise InputError(f"this JSON holds Pauli terms, but is no saved problem; {advice}")

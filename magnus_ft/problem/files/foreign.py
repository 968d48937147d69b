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
    rb"QISKIT": "a Qiskit circuit; give the Hamiltonian behind it to from_qiskit",
    rb"MATLAB \d": "a MATLAB file; give the matrix that scipy.io.loadmat reads to from_matrix",
    rb"%PDF-": "a PDF document; write its Hamiltonian as a problem file",
}
_BY_CONTENT = {
    r"\A\s*[&$](?i:FCI)\b": (
        "an FCIDUMP file of molecular integrals; read it with pyscf.tools.fcidump, make an "
        "OpenFermion InteractionOperator of them, and give that to from_openfermion"
    ),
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
    "SparsePauliOp.from_list(terms) to from_qiskit, whose labels have qubit 0 on the right"
)


class ForeignFileError(InputError):
    """The content shows what the file is, whatever its name ends in."""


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
        has_labels = re.search(r"'[IXYZ][IXYZ\d ]*'", repr(document[:3]))
        raise InputError(
            f"this is a JSON list of Pauli terms; {_PAULI_TERMS}"
            if has_labels
            else "this is a JSON list; if it is a matrix, give it to from_matrix in Python"
        )
    if {"register", "channels", "operations"} <= document.keys():
        raise InputError(
            "this is a Pulser sequence; read it with pulser.Sequence.from_abstract_repr and give "
            "it to from_pulser"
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
    has_terms = "terms" in document and "format" not in document
    if (
        has_terms
        or "paulis" in document
        or all(re.fullmatch("[IXYZ]+", key) for key in document or "?")
    ):
        raise InputError(f"this JSON holds Pauli terms, but is no saved problem; {_PAULI_TERMS}")

"""Logical counts, read back by the QDK's estimator."""

import json
from collections import Counter

import pytest
from qualtran.bloqs.mcmt import And

import magnus_ft
from benchmarks.machine import nearest_to_qdk
from bloqs.framework import flatten, gates
from tests.output.samples import plan


@pytest.mark.parametrize("method", ["sort-free", "trotter"])
def test_the_counts_are_those_of_the_gates(method, tmp_path):
    chosen = plan(method)
    magnus_ft.export(chosen, tmp_path / "step.counts.json", part="step")
    counts = json.loads((tmp_path / "step.counts.json").read_text())
    found = Counter()
    for gate, _ in flatten(chosen.part("step")):
        found["measurementCount"] += isinstance(gate, And) and gate.uncompute
        found["cczCount"] += isinstance(gate, And) and not gate.uncompute
        found["cczCount"] += gate in (gates.TOFFOLI, gates.FREDKIN)
        found["tCount"] += gate in (gates.T, gates.T_INVERSE)
        found["rotationCount"] += isinstance(gate, gates.Rotation)
    assert {name: counts[name] for name in found} == found
    assert 0 < counts["rotationDepth"] <= counts["rotationCount"]


def test_a_point_of_the_frontier_is_near_the_qdks_estimate():
    problem = magnus_ft.load("example:anneal100")
    fixed = {"order": 2, "steps": 1000, "rotation_error": 1e-8, "synthesis": "mixed-fallback"}
    (qubits, seconds, _), point = nearest_to_qdk(magnus_ft.plan(problem, method="trotter", **fixed))
    assert 1 / 1.5 < point.physical_qubits / qubits < 1.5
    assert 1 / 1.5 < point.run_time / seconds < 1.5

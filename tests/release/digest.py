"""A short fingerprint of a circuit."""

import hashlib
from types import SimpleNamespace

import attrs
import cirq
import numpy as np

from bloqs.evolution.two_way import TwoWayExponential
from bloqs.framework import Deferred, flatten


def circuit_digest(bloq):
    """Of every gate in order, with its wires, and its angle to nine places.

    Many sets of phase factors give one two-way polynomial, and the processor's rounding chooses
    among them. So the polynomial's values stand for those angles.
    """
    digest = hashlib.sha256()
    for gate, wires in flatten(bloq, keep=lambda callee: isinstance(callee, TwoWayExponential)):
        if isinstance(gate, TwoWayExponential):
            values = [_response(gate.phases(), angle) for angle in (0.3, 1.1, 2.9)]
            without_angles = attrs.evolve(gate, phases=Deferred(_zeros, (gate.degree,)))
            entry = values, [_entry(*each) for each in flatten(without_angles)], wires
        else:
            entry = _entry(gate, wires)
        digest.update(repr(entry).encode())
    return digest.hexdigest()[:16]


def _entry(gate, wires):
    inverted = getattr(gate, "uncompute", False) or getattr(gate, "is_adjoint", False)
    return type(gate).__name__, bool(inverted), _rounded(getattr(gate, "exact", 0)), wires


def _rounded(value):
    return round(float(value), 9) + 0.0


def _zeros(degree):
    return SimpleNamespace(z_angles=[0] * (degree + 1), y_angles=[0] * (degree + 1), last=0)


def _response(phases, angle):
    """The circuit in the docstring of `TwoWayPhases`, on an eigenvector of the walk."""
    z = np.exp(1j * angle)
    state = np.array([1, 1 / z])
    for layer, (a, b) in enumerate(zip(phases.z_angles, phases.y_angles, strict=True)):
        state = state * [z, 1 / z] if layer else state
        state = cirq.unitary(cirq.ry(float(b))) @ cirq.unitary(cirq.rz(float(a))) @ state
    value = [1, z] @ cirq.unitary(cirq.rz(float(phases.last))) @ state / 2
    assert abs(abs(value) - 1) < 0.1
    return _rounded(value.real), _rounded(value.imag)

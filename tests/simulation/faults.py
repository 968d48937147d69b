"""Ways to break a Bloq for the length of a test."""

import attrs

from bloqs.framework import Builder
from bloqs.framework.flatten import program_of, work_qubits
from bloqs.framework.program import register_bits
from magnus_ft.costs.tally import _counts
from magnus_ft.planning.methods.base import _step_in_evolution
from magnus_ft.planning.methods.magnus import _normalization

_CACHES = program_of, work_qubits, register_bits, _counts
_CACHES += _step_in_evolution, _normalization


def forget_circuits():
    """Bloqs that are equal share their programs, whether or not they have been patched."""
    for cache in _CACHES:
        cache.cache_clear()


def edit_calls(patch, routine, edit):
    """Passes the calls that `routine` makes, as a list, through `edit`."""
    build = routine.build

    def edited(self, circuit: Builder, **registers):
        with circuit.scope():
            build(self, circuit, **registers)
        circuit.calls[:] = edit(circuit.calls)

    patch.setattr(routine, "build", edited)


def edit_arguments(patch, routine, edit):
    build = routine.build

    def edited(self, circuit, **registers):
        changed, replacements = edit(self, **registers)
        build(changed, circuit, **{**registers, **replacements})

    patch.setattr(routine, "build", edited)


def missing_last_ancilla(patch, routine, size="ancilla_bitsize", register="ancilla"):
    """The stand-ins leak into the first ancilla, so the last is the one that they could hide."""

    def shorten(self, **registers):
        shorter = attrs.evolve(self, **{size: getattr(self, size) - 1})
        return shorter, {register: registers[register][:-1]}

    edit_arguments(patch, routine, shorten)


def ignoring_control(patch, routine):
    build = routine.build

    def edited(self, circuit, **registers):
        circuit.control = ()
        build(self, circuit, **registers)

    patch.setattr(routine, "build", edited)

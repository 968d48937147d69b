"""A Pulser sequence, read through Pulser's own sampler."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from magnus_ft.errors import InputError
from magnus_ft.problem.coefficients.coefficient import Array, Coefficient, Constant
from magnus_ft.problem.coefficients.sampling import real_samples
from magnus_ft.problem.importers.assembly import wrong_type
from magnus_ft.problem.importers.rydberg import interactions, occupations
from magnus_ft.problem.operators.pauli_sum import PauliSum
from magnus_ft.problem.problem import Problem
from magnus_ft.support.faults import Table, real_number

if TYPE_CHECKING:
    import pulser

_BASIS = "ground-rydberg"
_SAMPLES_IN_A_MICROSECOND = 1000

# Differences of this size, relative to the largest sample, are the sampler's rounding.
_ROUNDING = 1e-14


def from_pulser(
    sequence: "pulser.Sequence",
    time: float | None = None,
    *,
    start: float = 0.0,
    modulation: bool = False,
    cutoff: float | None = None,
    frame: bool = False,
) -> Problem:
    """The problem of a `Sequence`, in microseconds. The k-th atom of the register is qubit k.

    The drives are linear between Pulser's samples, which are 1 ns apart. |1> is the Rydberg state.

    Args:
        sequence: A `pulser.Sequence` that is built, and so has no open variables.
        time: The duration. By default the problem ends with the sequence.
        start: The first time.
        modulation: Whether to smooth the pulses as the device's modulators would.
        cutoff: Atoms more than this many micrometres apart do not interact.
        frame: Whether to simulate in the interaction picture of the C6 terms.

    Returns:
        The problem, with the C6 coefficient of the sequence's device.

    Raises:
        InputError: If the sequence is empty, has open variables or uses another basis.
    """
    from pulser import Sequence
    from pulser.sampler import sample

    if not isinstance(sequence, Sequence):
        raise wrong_type(sequence, "a pulser.Sequence")
    if sequence.is_parametrized() or sequence.is_register_mappable():
        raise InputError("the sequence has open variables or atoms; give sequence.build(...)")
    atoms = list(sequence.register.qubits)
    duration = sequence.get_duration(include_fall_time=modulation)
    if not duration:
        raise InputError("the sequence is empty; add a pulse or a delay")
    sampled = sample(sequence, modulation=modulation, extended_duration=duration)
    if others := sorted(sampled.used_bases - {_BASIS}):
        raise InputError(
            f"the sequence drives the {others[0]} basis, and only {_BASIS} is read; give Pulser's "
            "own Hamiltonian, QutipEmulator.get_hamiltonian, to from_qutip as a function"
        )
    positions = np.array([np.asarray(place) for place in sequence.register.qubits.values()])
    radius = math.inf if cutoff is None else real_number(cutoff)
    interaction = PauliSum.of(interactions(positions, sequence.device.interaction_coeff, radius))
    terms = _merged(_drives(sampled.to_nested_dict(), atoms))
    if interaction.terms and not frame:
        terms.append((Constant(1), interaction))
    end = sampled.max_duration / _SAMPLES_IN_A_MICROSECOND
    return Problem(
        terms,
        end - real_number(start) if time is None else time,
        start=start,
        qubits=len(atoms),
        frame=interaction if frame else None,
    )


def _drives(nested: Table, atoms: list[str]) -> Iterator[tuple[Array, PauliSum]]:
    """Omega/2 (cos phi X + sin phi Y) - delta n, for all the atoms and for single ones."""
    fields = [(nested["Global"][_BASIS], atoms)] if _BASIS in nested["Global"] else []
    fields += [(field, [atom]) for atom, field in nested["Local"].get(_BASIS, {}).items()]
    for field, targets in fields:
        qubits = [atoms.index(atom) for atom in targets]
        for letter, part in (("X", np.cos), ("Y", np.sin)):
            factors = part(field["phase"])
            operator = PauliSum.of(([(qubit, letter)], 0.5) for qubit in qubits)
            yield field["amp"] * np.where(np.abs(factors) > _ROUNDING, factors, 0), operator
        yield field["det"], -occupations(np.isin(range(len(atoms)), qubits).astype(float))


def _merged(drives: Iterator[tuple[Array, PauliSum]]) -> list[tuple[Coefficient, PauliSum]]:
    """Drives of one shape, such as those of a detuning map, share a term."""
    shapes: dict[bytes, Array] = {}
    operators: dict[bytes, PauliSum] = defaultdict(PauliSum)
    for values, operator in drives:
        if peak := values[np.abs(values).argmax()]:
            key = ((values / peak).round(12) + 0.0).tobytes()
            shapes.setdefault(key, values / peak)
            operators[key] += operator * peak
    return [(_through(shape), operators[key]) for key, shape in shapes.items()]


def _through(values: Array) -> Coefficient:
    """With knots only where the line bends. The last sample is held for its nanosecond."""
    values = np.append(values, values[-1])
    bends = 1 + np.flatnonzero(np.abs(np.diff(values, 2)) > _ROUNDING)
    kept = np.array([0, *bends, len(values) - 1])
    # Bends that are each too slight to see may still add up.
    everywhere = np.arange(len(values))
    if np.abs(np.interp(everywhere, kept, values[kept]) - values).max() > 100 * _ROUNDING:
        kept = everywhere
    if (values == values[0]).all():
        return Constant(values[0])
    return real_samples(kept / _SAMPLES_IN_A_MICROSECOND, values[kept])

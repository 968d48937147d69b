"""A Pulser sequence, read through Pulser's own sampler."""

import dataclasses
import json
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from magnus_ft.errors import InputError
from magnus_ft.problem.coefficients.coefficient import Array, Coefficient, Constant
from magnus_ft.problem.coefficients.interpolation import real_samples
from magnus_ft.problem.importers.assembly import wrong_type
from magnus_ft.problem.importers.rydberg import interactions, occupations
from magnus_ft.problem.operators.pauli_sum import PauliSum
from magnus_ft.problem.problem import Problem
from magnus_ft.support.faults import Table, real_number

if TYPE_CHECKING:
    import pulser
    from pulser.sampler.samples import SequenceSamples

PULSER_OPTIONS = ("start", "modulation", "cutoff", "frame")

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
        InputError: If the sequence is empty, has open variables, uses another basis, or is
            shorter than the time.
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
    # A microwave channel changes the interaction, even if it plays no pulse.
    declared = {channel.basis for channel in sequence.declared_channels.values()} & {"XY"}
    if others := sorted((sampled.used_bases | declared) - {_BASIS}):
        raise InputError(
            f"the sequence has a channel in the {others[0]} basis, and only {_BASIS} is read; with "
            "emulator = QutipEmulator.from_sequence(sequence), which counts in ns, use from_qutip("
            f"lambda t: emulator.get_hamiltonian(min(1000 * t, {duration})), {duration / 1000!r})"
        )
    end, first = sampled.max_duration / _SAMPLES_IN_A_MICROSECOND, real_number(start)
    time = end - first if time is None else real_number(time)
    if not 0 <= first < first + time <= end * (1 + _ROUNDING):
        raise InputError(
            f"the sequence runs from 0 to {end:g} us, and the problem from {first:g} to "
            f"{first + time:g}; give start and time in microseconds, within the sequence"
        )
    positions = np.array([np.asarray(place) for place in sequence.register.qubits.values()])
    if not np.isfinite(positions).all():
        raise InputError("register: the position of an atom is not finite; correct it")
    interaction = interactions(positions, sequence.device.interaction_coeff, cutoff)
    terms = _merged(_drives(sampled, atoms))
    if interaction.terms and not frame:
        terms.append((Constant(1), interaction))
    return Problem(
        terms, time, start=first, qubits=len(atoms), frame=interaction if frame else None
    )


def is_pulser_json(document: Table) -> bool:
    """Whether the parsed `document` has the keys of a sequence in Pulser's abstract form."""
    return isinstance(document, dict) and {"register", "channels", "operations"} <= document.keys()


def parse_pulser(document: Table) -> "pulser.Sequence":
    """The sequence that Pulser makes of the parsed JSON `document`, after its own checks."""
    try:
        from pulser import Sequence
    except ImportError:
        raise InputError("this is a Pulser sequence; to read it, install pulser-core") from None
    try:
        return Sequence.from_abstract_repr(json.dumps(document))
    # Pulser and the validators of its schema raise many kinds of error.
    except Exception as error:
        raise InputError(
            f"Pulser cannot read this sequence ({_cause(error)}); save it again with "
            "to_abstract_repr()"
        ) from error


def _cause(error: BaseException) -> str:
    """A schema's error quotes the whole file, so this finds a fault of the form that fits best."""
    while error.__cause__:
        error = error.__cause__
    while inner := getattr(error, "context", None):
        faults = Counter(each.relative_schema_path[0] for each in inner)
        error = min(inner, key=lambda e: (faults[e.relative_schema_path[0]], -len(e.absolute_path)))
    place = f"at {error.json_path}, " if hasattr(error, "json_path") else ""
    return place + str(error).strip().partition("\n")[0][-150:]


def _drives(sampled: "SequenceSamples", atoms: list[str]) -> Iterator[tuple[Array, PauliSum]]:
    """Omega/2 (cos phi X + sin phi Y) - delta n, for all the atoms and for single ones.

    Each channel is read alone, since Pulser would add the phases of those on the same atoms.
    """
    totals: dict[tuple[int, ...], Array] = defaultdict(lambda: np.zeros((3, sampled.max_duration)))
    for name, samples in sampled.channel_samples.items():
        nested = dataclasses.replace(
            sampled, channels=[name], samples_list=[samples]
        ).to_nested_dict()
        fields = [(nested["Global"][_BASIS], atoms)] if _BASIS in nested["Global"] else []
        fields += [(field, [atom]) for atom, field in nested["Local"].get(_BASIS, {}).items()]
        for field, targets in fields:
            factors = np.array([np.cos(field["phase"]), np.sin(field["phase"])])
            quadratures = field["amp"] * np.where(np.abs(factors) > _ROUNDING, factors, 0)
            totals[tuple(map(atoms.index, targets))] += [*quadratures, field["det"]]
    for qubits, (in_phase, quadrature, detuning) in totals.items():
        for letter, values in (("X", in_phase), ("Y", quadrature)):
            yield values, PauliSum.of(([(qubit, letter)], 0.5) for qubit in qubits)
        yield detuning, -occupations(np.isin(range(len(atoms)), qubits).astype(float))


def _merged(drives: Iterator[tuple[Array, PauliSum]]) -> list[tuple[Coefficient, PauliSum]]:
    """Drives of one shape, such as those of a detuning map, share a term.

    A last operator with no strings stands for the most that this, and rounding, can change.
    """
    shapes: dict[bytes, Coefficient] = {}
    operators: dict[bytes, PauliSum] = defaultdict(PauliSum)
    lost = 0.0
    for values, operator in drives:
        if peak := values[np.abs(values).argmax()]:
            key = ((values / peak).round(12) + 0.0).tobytes()
            if key not in shapes:
                shapes[key] = _through(values / peak)
            operators[key] += operator * peak
            times = np.arange(len(values)) / _SAMPLES_IN_A_MICROSECOND
            gap = np.abs(peak * shapes[key](times) - values).max()
            lost += (gap + 2 * _ROUNDING * abs(peak)) * operator.norm
    rest = [(Constant(1), PauliSum(rounding=float(lost)))] if lost else []
    return [*((shape, operators[key]) for key, shape in shapes.items()), *rest]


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

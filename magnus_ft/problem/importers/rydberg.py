"""The Hamiltonian of an array of Rydberg atoms, with |0> the ground and |1> the Rydberg state.

    H = sum_k Omega/2 (e^(i phi) |0><1| + e^(-i phi) |1><0|)_k - sum_k (Delta + h_k Delta_local) n_k
        + sum_(j<k) C6 / r_jk^6 n_j n_k

Whatever the units of the input, the problem is in microseconds and radians per microsecond.
"""

import itertools
import math
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bloqs.pauli_strings import PauliString
from magnus_ft.errors import InputError
from magnus_ft.problem.coefficients.coefficient import Array, Coefficient, Constant, Piecewise
from magnus_ft.problem.coefficients.interpolation import check_coverage, real_samples
from magnus_ft.problem.coefficients.span import Span
from magnus_ft.problem.limits import MAX_ATOMS
from magnus_ft.problem.operators.pauli_sum import PauliSum
from magnus_ft.problem.problem import Problem
from magnus_ft.support.faults import Faults, real_array, real_number, shown, suggestion

RUBIDIUM_C6 = 2 * math.pi * 862_690
"""C6 of the 70S state of rubidium-87, in rad um^6 / us."""

Waveform = float | tuple[ArrayLike, ArrayLike]
"""A constant, or times and values."""


class _Units(NamedTuple):
    """Lengths and times are multiplied by 10**shift; frequencies are divided by it."""

    shift: int
    radians: float


# Bounds the relative rounding of a few operations on doubles: a sixth power, 2 pi or a cosine.
_ROUNDING = 2.0**-48

_UNITS = {"rad/us": _Units(0, 1.0), "MHz": _Units(0, 2 * math.pi), "rad/s": _Units(6, 1.0)}


def rydberg_array(
    sites: ArrayLike,
    *,
    rabi: Waveform,
    detuning: Waveform = 0.0,
    phase: Waveform = 0.0,
    local_detunings: Sequence[tuple[Waveform, ArrayLike]] = (),
    time: float | None = None,
    start: float = 0.0,
    units: str = "rad/us",
    c6: float | None = None,
    cutoff: float | None = None,
    frame: bool = False,
    phase_sign: int = 1,
) -> Problem:
    """A Rydberg problem in which atom k is qubit k.

    Args:
        sites: The position of each atom.
        rabi: Omega, linear between its samples.
        detuning: Delta, linear between its samples.
        phase: phi in radians, held from each sample to the next.
        local_detunings: Pairs of a waveform and one factor h_k for each atom.
        time: The duration. By default the problem ends with the longest waveform.
        start: The first time.
        units: Of every argument. `rad/us` and `MHz` (cycles, so 2 pi is applied) go with
            micrometres and microseconds; `rad/s` goes with metres and seconds.
        c6: By default `RUBIDIUM_C6`.
        cutoff: Atoms further apart than this do not interact. By default all pairs do.
        frame: Whether to simulate in the interaction picture of the C6 terms.
        phase_sign: -1 for the convention of Braket's local simulator and of Pulser, in which
            e^(-i phi) stands before |0><1|.

    Returns:
        The problem, in microseconds and radians per microsecond.

    Raises:
        InputError: If two atoms coincide, or a waveform is malformed or too short.
    """
    if real_number(phase_sign) not in (1, -1):
        raise InputError(f"phase_sign: {shown(phase_sign)} is not allowed; use 1 or -1")
    if units not in _UNITS:
        raise InputError(f"unknown units {shown(units)}; {suggestion(units, _UNITS)}")
    shift, radians = scale = _UNITS[units]
    positions = _shifted(sites, shift)
    positions = positions[:, None] if positions.ndim == 1 else positions
    if positions.ndim != 2 or not 1 <= len(positions) <= MAX_ATOMS:
        raise InputError(f"sites: give one position for each of 1 to {MAX_ATOMS:,} atoms")
    waveforms = {"rabi": rabi, "detuning": detuning, "phase": phase}
    local_names = [f"local detuning {k + 1}" for k in range(len(local_detunings))]
    waveforms.update(zip(local_names, (pair[0] for pair in local_detunings), strict=True))
    fields, span = _fields(waveforms, scale, start, time)

    everywhere = np.ones(len(positions))
    in_phase, quadrature = _quadratures(fields["rabi"], fields["phase"])
    terms = [
        (in_phase, PauliSum.of(([(k, "X")], 0.5) for k in range(len(positions)))),
        (quadrature, PauliSum.of(([(k, "Y")], -0.5 * phase_sign) for k in range(len(positions)))),
        (fields["detuning"], -occupations(everywhere)),
    ]
    for name, (_, pattern) in zip(local_names, local_detunings, strict=True):
        factors = real_array(pattern)
        if factors.shape != everywhere.shape:
            raise InputError(f"{name}: give one factor for each of the {len(positions)} atoms")
        terms.append((fields[name], -occupations(factors)))
    strength = RUBIDIUM_C6 if c6 is None else float(_shifted(c6, 5 * shift)) * radians
    terms = [(value, _in_doubles(operator)) for value, operator in terms]
    interaction = interactions(positions, strength, cutoff, shift)
    if not frame:
        terms.append((Constant(1), interaction))
    return Problem(
        [(value, operator) for value, operator in terms if value != Constant(0) and operator.terms],
        span.time,
        start=span.start,
        qubits=len(positions),
        frame=interaction if frame else None,
    )


def _shifted(values: ArrayLike, digits: int) -> Array:
    """Times 10**digits in decimal, so that 3e-6 s is exactly 3 us."""
    array = real_array(values)
    shifted = [float(Decimal(repr(value)).scaleb(digits)) for value in array.ravel().tolist()]
    return real_array(shifted).reshape(array.shape)


def _fields(
    waveforms: dict[str, Waveform], units: _Units, start: float, time: float | None
) -> tuple[dict[str, Coefficient], Span]:
    faults = Faults()
    fields: dict[str, Coefficient] = {}
    for name, waveform in waveforms.items():
        shift, radians = (0, 1.0) if name == "phase" else (-units.shift, units.radians)
        with faults.at(name):
            if isinstance(waveform, tuple | list) and len(waveform) == 2:
                times, values = _shifted(waveform[0], units.shift), _shifted(waveform[1], shift)
                rule = "hold" if name == "phase" else "linear"
                fields[name] = real_samples(times, values * radians, rule)
            else:
                fields[name] = Constant(float(_shifted(real_number(waveform), shift)) * radians)
    faults.raise_any()
    sampled = {name: field for name, field in fields.items() if isinstance(field, Piecewise)}
    if time is None and not sampled:
        raise InputError("time: every field is constant; give the total time")
    ends = [float(field.knots[-1]) for field in sampled.values()]
    first = float(_shifted(real_number(start), units.shift))
    if time is None and first >= max(ends):
        raise InputError(f"start: the waveforms end at {max(ends):g} us; start before that")
    total = max(ends) - first if time is None else float(_shifted(real_number(time), units.shift))
    if total <= 0:
        raise InputError(f"time: {shown(time)} is not positive; give a total time above 0")
    span = Span(first, total)
    for name, field in sampled.items():
        with faults.at(name):
            check_coverage(field.knots, span)
        starts = field.coefficients[:, 0]
        if (starts == starts[0]).all() and not field.coefficients[:, 1:].any():
            fields[name] = Constant(starts[0])
    faults.raise_any()
    return fields, span


def _quadratures(rabi: Coefficient, phase: Coefficient) -> tuple[Coefficient, Coefficient]:
    """Omega cos(phi) and Omega sin(phi)."""
    if not isinstance(phase, Piecewise):
        return rabi * math.cos(phase(0.0)), rabi * math.sin(phase(0.0))
    knots = np.union1d(phase.knots, rabi.knots) if isinstance(rabi, Piecewise) else phase.knots
    lines, angles = real_samples(knots, rabi(knots)).coefficients, phase(knots[:-1])[:, None]
    return Piecewise(knots, lines * np.cos(angles)), Piecewise(knots, lines * np.sin(angles))


def occupations(factors: Array) -> PauliSum:
    """The sum of `factors`[k] n_k, with n = (I - Z) / 2."""
    spins = [([(k, "Z")], -factor / 2) for k, factor in enumerate(factors)]
    return PauliSum.of([([], factors.sum() / 2), *spins])


def interactions(positions: Array, c6: float, cutoff: float | None, shift: int = 0) -> PauliSum:
    """The sum of `c6` n_j n_k / r^6 over the atoms at `positions`.

    Pairs further apart than `cutoff` times 10^`shift` are left out, if there is a cutoff.
    """
    radius = math.inf if cutoff is None else float(_shifted(real_number(cutoff), shift))
    if radius <= 0:
        raise InputError(f"cutoff: {cutoff!r} is not positive; give a distance above 0")
    strings: list[tuple[PauliString, float]] = []
    for (j, here), (k, there) in itertools.combinations(enumerate(positions.tolist()), 2):
        distance = math.dist(here, there)
        if distance < 1e-6:
            raise InputError(f"sites: atoms {j} and {k} are in the same place; move one")
        # The margin keeps a pair whose distance is the cutoff up to rounding.
        if distance <= radius * (1 + 1e-9):
            quarter = c6 * distance**-6 / 4
            strings += [((), quarter), (((j, "Z"),), -quarter), (((k, "Z"),), -quarter)]
            strings.append((((j, "Z"), (k, "Z")), quarter))
    return _in_doubles(PauliSum.of(strings))


def _in_doubles(operator: PauliSum) -> PauliSum:
    return operator.widened(_ROUNDING * operator.norm)

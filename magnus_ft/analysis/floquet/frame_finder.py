"""Frames worth trying. Any commuting Pauli sum is an exact frame, so no bound rests on this."""

from collections import defaultdict, deque
from fractions import Fraction
from itertools import product
from typing import NamedTuple

import numpy as np

from bloqs.pauli_strings import PauliString
from magnus_ft.analysis.commutators.frames import Frame
from magnus_ft.analysis.commutators.pauli_table import PauliTable
from magnus_ft.analysis.floquet.budget import MOST_PRODUCTS_AT_ONCE
from magnus_ft.analysis.floquet.tones import STEADY, ToneTerm
from magnus_ft.analysis.model import Model
from magnus_ft.problem import PauliSum

# A constant string is large if it outweighs this many times all that anticommutes with it.
_DOMINANCE = 4

# A frame must turn something through this many radians over [0, T].
_LEAST_TURN = 10

# A transition is nearly resonant if it is detuned by less than this share of its frequencies.
NEAR_RESONANCE = 1 / 8

_MOST_STRINGS_IN_A_RESONANCE = 4
_SAMPLES = 257


class _Resonance(NamedTuple):
    """Holds if `frequency` + 2 sum of sign x weight = 0, over these strings of the frame."""

    signs: dict[PauliString, int]
    frequency: Fraction


def frames_to_try(model: Model, terms: list[ToneTerm]) -> list[PauliSum]:
    """The declared frame, the one that turns with the drives, the large constant part, and none.

    Args:
        model: The Hamiltonian.
        terms: Its `tone_terms`.
    """
    times = np.linspace(0, model.time, _SAMPLES)
    peaks = [
        abs(float(factor)) * (np.nanmax(np.abs(tone.envelope(times))) if tone.envelope else 1)
        for tone, factor, _ in terms
    ]
    large = _large_part(terms, peaks, model)
    found = [_tuned(large, terms, peaks), large] if large.terms else []
    declared = [model.frame] if model.frame else []
    return list(dict.fromkeys([*declared, *found, PauliSum()]))


def _large_part(terms: list[ToneTerm], peaks: list[float], model: Model) -> PauliSum:
    """The large strings. They commute, as neither of two can outweigh the other four times over."""
    constants: dict[PauliString, float] = defaultdict(float)
    varying: dict[PauliString, float] = defaultdict(float)
    for (tone, factor, operator), peak in zip(terms, peaks, strict=True):
        steady, scale = tone == STEADY, float(factor)
        for string, weight in operator.terms:
            constants[string] += steady * scale * weight
            varying[string] += (not steady) * peak * abs(weight)
    strings, weights = list(constants), np.array(list(constants.values()))
    turns = 2 * np.abs(weights) * model.time >= _LEAST_TURN
    if not turns.any():
        return PauliSum()
    table = PauliTable.of(strings, model.qubits)
    if table.overlaps(table) > MOST_PRODUCTS_AT_ONCE:
        return PauliSum()
    left, right, _ = table.anticommuting(table)
    sizes = np.abs(weights) + list(varying.values())
    against = np.bincount(left, sizes[right], len(strings))
    large = turns & (np.abs(weights) >= _DOMINANCE * against)
    if not against[large].any():
        return PauliSum()
    return PauliSum.of((strings[row], weights[row]) for row in np.flatnonzero(large))


def _tuned(large: PauliSum, terms: list[ToneTerm], peaks: list[float]) -> PauliSum:
    """`large` with its weights moved a little, so that near resonances become exact.

    Each resonance with one free weight fixes it, and that spreads along the couplings. So a driven
    qubit turns at the drive's frequency, and so do the qubits that it nearly swaps with.
    """
    resonances, weights = _resonances(large, terms, peaks), dict(large.terms)
    touching = defaultdict(list)
    for resonance in resonances:
        for string in resonance.signs:
            touching[string].append(resonance)
    free = set(weights)
    for first in resonances:
        pending = deque([first])
        for string in [string for string in first.signs if string in free][1:]:
            free.remove(string)
            pending.extend(touching[string])
        while pending:
            signs, frequency = pending.popleft()
            if len(unknown := free.intersection(signs)) == 1:
                (string,) = unknown
                others = sum(signs[s] * Fraction(weights[s]) for s in signs if s != string)
                weights[string] = float(-signs[string] * (frequency / 2 + others))
                free.remove(string)
                pending.extend(touching[string])
    return PauliSum.of(weights.items())


def _resonances(large: PauliSum, terms: list[ToneTerm], peaks: list[float]) -> list[_Resonance]:
    """The near resonances: those of the fewest strings first, and then the strongest."""
    frame, ranked = Frame(large), []
    for (tone, _, operator), peak in zip(terms, peaks, strict=True):
        for string, weight in operator.terms:
            felt = dict(frame.felt_by(string))
            if not 0 < len(felt) <= _MOST_STRINGS_IN_A_RESONANCE:
                continue
            choices = np.array(list(product((1, -1), repeat=len(felt))))
            detunings = np.abs(float(tone.frequency) + 2 * choices @ list(felt.values()))
            if detunings.min() < NEAR_RESONANCE * 2 * min(map(abs, felt.values())):
                signs = dict(zip(felt, choices[detunings.argmin()].tolist(), strict=True))
                ranked.append(((len(felt), -peak * abs(weight)), _Resonance(signs, tone.frequency)))
    return [resonance for _, resonance in sorted(ranked, key=lambda pair: pair[0])]

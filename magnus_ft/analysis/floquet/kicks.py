"""The kick K(t) as constant operators, at both ends and wherever it jumps too far to ignore."""

from typing import NamedTuple

import numpy as np

from magnus_ft.analysis.floquet.jumps import cuts_of
from magnus_ft.analysis.floquet.rounds import Round
from magnus_ft.analysis.floquet.series import Entries, ToneSeries
from magnus_ft.problem import PauliSum


class Kick(NamedTuple):
    """exp(-i `operator`), applied at `time`."""

    time: float
    operator: PauliSum


def kicks_of(used: Round, proved: Round, allowance: float) -> tuple[tuple[Kick, ...], float]:
    """The kicks that a circuit applies, by section 4 of docs/theory/floquet.md.

    Args:
        used: The round whose kick is applied.
        proved: The round that the proof is about, which may be a later one.
        allowance: The error that may be spent on leaving out small jumps and strings.

    Returns:
        The kicks in the order in which they act, and their error. That is their distance from the
        kick of `proved`, and the cost of its jumps that are left out.
    """
    edges = proved.kick.envelopes.edges.tolist()
    # Even with no allowance left, a jump far below the residual is not worth a cut.
    for_jumps = max(allowance / 2, proved.residual / 100)
    cuts, error = cuts_of(proved.kick, proved.slow.norm, for_jumps)

    # Each place is a time, a piece, and whether K is wanted at the stop of that piece.
    places = [(0.0, 0, False)]
    for cut in cuts:
        places += [(edges[cut + 1], cut, True), (edges[cut + 1], cut + 1, False)]
    places.append((edges[-1], len(edges) - 2, True))

    kicks = []
    for done, (time, piece, at_stop) in enumerate(places):
        value, rounding = _value(proved.kick, piece, at_stop)
        if used is not proved:
            exact, (value, _) = value, _value(used.kick, piece, at_stop)
            difference, lost = value.plus(-exact)
            error += difference.norm + lost
        value, dropped = value.pruned((allowance - error) / (len(places) - done))
        error += rounding + dropped
        if len(value):
            strings = value.strings[value.entries.row].strings()
            weights = value.entries.weight * (1 if at_stop else -1)
            kicks.append(Kick(time, PauliSum.of(zip(strings, weights.tolist(), strict=True))))
    return tuple(kicks), error


def _value(kick: ToneSeries, piece: int, at_stop: bool) -> tuple[ToneSeries, float]:
    """K at one end of a piece, as a constant series, and a bound on its rounding."""
    envelopes, entries, (shapes, kinds) = kick.envelopes, kick.entries, kick.shapes
    time, end = float(envelopes.edges[piece + at_stop]), (int(at_stop), piece)
    ends = {each: envelopes.at_ends(each) for each in {shape[0] for shape in shapes}}
    waves = {each: kick.waves(each, [time])[:, 0] for each in {shape[1] for shape in shapes}}
    middles = np.array([ends[m][0][end] * waves[rate][sine] for m, rate, sine in shapes])[kinds]
    radii = np.array([ends[monomial][1][end] for monomial, _, _ in shapes])[kinds]
    zeros = np.zeros_like(entries.row)
    constant = Entries(entries.row, zeros, zeros, zeros.astype(bool), entries.weight * middles)
    value, rounding = kick.with_entries(constant).merged()
    return value, rounding + float(np.abs(entries.weight) @ radii)

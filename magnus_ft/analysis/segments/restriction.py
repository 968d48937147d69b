"""A stretch of a model's time as a model of its own, on a clock that starts at zero.

Equal stretches of a periodic drive give equal models, so they are planned and costed once. What
this costs in error is proved under "Segments" in docs/theory/changes-to-h.md.
"""

import math
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import attrs
import numpy as np

from magnus_ft.analysis.enclosures.enclosure import ROUND_UP, enclose
from magnus_ft.analysis.model import Model
from magnus_ft.problem import (
    Coefficient,
    Constant,
    PauliSum,
    Piecewise,
    Term,
    Time,
)
from magnus_ft.problem.coefficients.coefficient import add

# A part of the time changes less than the whole, so fewer cells resolve it.
COARSENESS_OF_A_SEGMENT = 4

# Enough to bound a coefficient's size within a small factor.
_FEW_CELLS = 8

# A constant stretch is timed to this many digits if that costs next to nothing. The periods of a
# square wave then have equal lengths, as their ends' differences in doubles do not.
_DIGITS_OF_A_LENGTH = 12


class Restriction(NamedTuple):
    """A stretch of a longer evolution.

    Attributes:
        model: The Hamiltonian of the stretch.
        start: Where its clock starts, in the longer evolution.
        lost: A bound on the distance between the evolution under `model` and the true one.
        is_constant: Whether `model` does not depend on time.
    """

    model: Model
    start: float
    lost: float
    is_constant: bool


@lru_cache(maxsize=32768)
def restricted(model: Model, start: float, stop: float, negligible: float) -> Restriction:
    """The stretch of a `model` from `start` to `stop`.

    Terms are dropped where they would add less than `negligible` over all of the model's time. The
    ends move to the nearest multiples of the last bit of T, so that the length and the knots are
    exact in doubles. Neighbouring stretches move their common end alike.
    """
    grain = math.ulp(model.time)
    first, last = (round(end / grain) * grain for end in (start, stop))
    moved = abs(first - start) + abs(last - stop)
    clock = _Clock(first, start, stop)
    length, cells = last - first, model.enclosed.cells
    inside = slice(cells.edges.searchsorted(start, "right") - 1, cells.edges.searchsorted(stop))
    # Over all of T, a term that stayed at its largest here would move U by this much.
    effects = cells.taylor[inside, :, 0].max(axis=0) * model.enclosed.norms
    terms, lost = [], 0.0
    for term, effect in zip(model.terms, effects, strict=True):
        if (coefficient := clock.read(term.coefficient)) == Constant(0):
            continue
        if effect <= negligible / len(model.terms):
            lost += effect * (stop - start) / model.time
        else:
            terms.append(Term(coefficient, term.operator))
    stretch = attrs.evolve(
        model,
        terms=tuple(terms) or (Term(Constant(0), PauliSum.parse("Z0")),),
        identity=clock.read(model.identity),
        time=length,
        input_error=0.0,
        coarseness=COARSENESS_OF_A_SEGMENT,
    )
    if moved:
        # Between a cut and the end that stands for it, H may be read from the wrong piece.
        lost += moved * (_size(model) + _size(stretch))
    is_constant = all(isinstance(each, Constant) for each in _coefficients(stretch))
    if is_constant:
        rounded = float(f"{length:.{_DIGITS_OF_A_LENGTH}g}")
        slip = abs(rounded - length) * (_size(stretch) + (model.frame or PauliSum()).norm)
        if slip <= negligible * length / model.time:
            stretch, lost = attrs.evolve(stretch, time=rounded), lost + slip
    return Restriction(stretch, first, lost * ROUND_UP, is_constant)


def _coefficients(model: Model) -> list[Coefficient]:
    return [model.identity, *(term.coefficient for term in model.terms)]


@lru_cache(maxsize=1024)
def _size(model: Model) -> float:
    """A bound on the norm of H, without the frame."""
    norms = [1.0, *(term.operator.norm for term in model.terms)]
    peaks = [
        abs(float(each.value))
        if isinstance(each, Constant)
        else enclose(each, model.time, _FEW_CELLS).taylor[..., 0].max()
        for each in _coefficients(model)
    ]
    return float(np.dot(norms, peaks))


@attrs.frozen
class _Clock:
    """Reads coefficients from `origin` on, keeping only the pieces between `start` and `stop`."""

    origin: float
    start: float
    stop: float

    def read(self, node: Coefficient) -> Coefficient:
        match node:
            case Time():
                return node + self.origin
            case Piecewise():
                return self._pieces(node)
        return node.map(self.read)

    def _pieces(self, node: Piecewise) -> Coefficient:
        inner = node.knots[1:-1]
        first, last = inner.searchsorted(self.start, "right"), inner.searchsorted(self.stop)
        knots, rows = node.knots[first : last + 2], node.coefficients[first : last + 1]
        if not rows[:, 1:].any() and (rows[:, 0] == rows[0, 0]).all():
            return Constant(rows[0, 0])
        offset = Time() + (Fraction(self.origin) - Fraction(knots[0]))
        opening = add(value * offset**degree for degree, value in enumerate(rows[0].tolist()))
        if first == last:
            return opening
        # Later knots lose no bit when the origin is taken off, but the first may.
        shifted = knots - self.origin
        shifted[-1] = max(shifted[-1], self.stop - self.origin)
        if Fraction(shifted[0]) == Fraction(knots[0]) - Fraction(self.origin):
            return Piecewise(shifted, rows)
        is_first = np.arange(len(rows))[:, None] == 0
        return Piecewise(shifted, rows * ~is_first) + opening * Piecewise(shifted, 1.0 * is_first)

"""The slow series as the terms of a problem, and as few of them as will do."""

from fractions import Fraction

import numpy as np

from bloqs.pauli_strings import PauliString
from magnus_ft.analysis.floquet.envelopes import ROUNDING
from magnus_ft.analysis.floquet.series import ToneSeries
from magnus_ft.problem import Coefficient, PauliSum, Term, Time, apply
from magnus_ft.problem.coefficients.coefficient import add

# Below this frequency a cosine is 1 to within the rounding of a double.
_STILL = 2.0**-26

# Past this many entries, a sum for each string would repeat the same functions too often.
_MOST_SUMMANDS = 400


def slow_terms(slow: ToneSeries, allowance: float) -> tuple[list[Term], float]:
    """Terms in real time, and the integral of their distance from `slow`.

    Small entries are dropped up to `allowance`. The distance is ε_slow in section 5 of
    docs/theory/floquet.md.
    """
    entries = slow.entries
    still = (slow.rates < _STILL) & ~entries.sine
    settled = entries._replace(frequency=np.where(still, 0, entries.frequency))
    slow, rounding = slow.with_entries(settled).merged()
    slow, dropped = slow.pruned(allowance - rounding)
    return _terms(slow), rounding + dropped + 2 * ROUNDING * slow.norm


def _terms(slow: ToneSeries) -> list[Term]:
    """One term for each function of time, or one for each string if those are fewer."""
    shapes, kinds = slow.shapes
    factors, strings = [_shape(slow, *shape) for shape in shapes], slow.strings.strings()
    weights = slow.entries.weight * np.array([constant for constant, _ in factors])[kinds]
    entries = zip(slow.entries.row.tolist(), kinds.tolist(), weights.tolist(), strict=True)
    if len(strings) < len(shapes) and len(slow) <= _MOST_SUMMANDS:
        sums: list[list[Coefficient]] = [[] for _ in strings]
        for row, kind, weight in entries:
            sums[row].append(weight * factors[kind][1])
        pairs = zip(sums, strings, strict=True)
        return [Term(add(summands), PauliSum.of([(string, 1)])) for summands, string in pairs]
    operators: list[list[tuple[PauliString, float]]] = [[] for _ in shapes]
    for row, kind, weight in entries:
        operators[kind].append((strings[row], weight))
    return [Term(factors[kind][1], PauliSum.of(each)) for kind, each in enumerate(operators)]


def _shape(slow: ToneSeries, monomial: int, frequency: int, sine: int) -> tuple[float, Coefficient]:
    """A constant and a function, whose product is the shape in radians per unit of real time."""
    constant, envelope = slow.envelopes.coefficient(monomial)
    wave = apply("sin" if sine else "cos", slow.real_rate(frequency) * Time())
    return float(constant / Fraction(slow.envelopes.time)), envelope * wave

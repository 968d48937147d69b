"""A model as constant operators times envelopes times pure tones, and the same in a frame."""

import math
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from flint import ctx

from bloqs.framework.angles import PI, WORKING_BITS, to_ball
from bloqs.pauli_strings import PauliString
from magnus_ft.analysis.commutators.frames import Frame
from magnus_ft.analysis.commutators.pauli_table import PauliTable
from magnus_ft.analysis.enclosures.carriers import Component, components
from magnus_ft.analysis.floquet.budget import CannotAverage
from magnus_ft.analysis.floquet.envelopes import Envelopes
from magnus_ft.analysis.floquet.series import Entries, Frequencies, ToneSeries
from magnus_ft.analysis.model import Model
from magnus_ft.problem import Coefficient, Constant, PauliSum, Product, Sum, Time, apply
from magnus_ft.problem.operators.pauli_only import PauliOnly


class Tone(NamedTuple):
    """`envelope`(t) cos(`frequency` t + `phase`), in real time. No envelope stands for 1."""

    envelope: Coefficient | None = None
    frequency: Fraction = Fraction(0)
    phase: Fraction = Fraction(0)


STEADY = Tone()


class ToneTerm(NamedTuple):
    """One summand of H: `factor` times `tone` times `operator`."""

    tone: Tone
    factor: Fraction
    operator: PauliSum


def tone_terms(model: Model) -> list[ToneTerm]:
    """Summands that add up to the lab-frame H of `model`, without its identity."""
    terms = [ToneTerm(STEADY, Fraction(1), model.frame)] if model.frame else []
    for term in model.terms:
        operator = PauliOnly.FLOQUET.strings(term.operator)
        for component in components(term.coefficient, model.time):
            for envelope, frequency, phase in _without_chirp(component, Fraction(model.time)):
                constant, factor, rest = _affine(envelope)
                terms.append(ToneTerm(Tone(None, frequency, phase), constant, operator))
                terms.append(ToneTerm(Tone(rest, frequency, phase), factor, operator))
    return [term for term in terms if term.factor]


def _without_chirp(
    component: Component, time: Fraction
) -> Iterator[tuple[Coefficient, Fraction, Fraction]]:
    """A chirp is its middle frequency, with the rest of its phase moved to the envelope."""
    phase, frequency, chirp = component.phase or (Fraction(0),) * 3
    if not chirp:
        yield component.envelope, frequency, phase
        return
    rest, middle = chirp * Time() * (Time() - time), frequency + chirp * time
    yield component.envelope * apply("cos", rest), middle, phase
    yield component.envelope * apply("sin", rest), middle, phase + PI / 2


def _affine(function: Coefficient) -> tuple[Fraction, Fraction, Coefficient | None]:
    """`function` as a + b g(t), so that multiples of one envelope g are seen to share it."""
    match function:
        case Constant(value):
            return value, Fraction(0), None
        case Sum((Constant(value), *terms)):
            constant, factor, rest = _affine(terms[0] if len(terms) == 1 else Sum(tuple(terms)))
            return value + constant, factor, rest
        case Product((Constant(value), *others)):
            inner = others[0] if len(others) == 1 else Product(tuple(others))
            constant, factor, rest = _affine(inner)
            return value * constant, value * factor, rest
    return Fraction(0), Fraction(1), function


def in_frame(
    terms: list[ToneTerm], frame: PauliSum, time: float, qubits: int
) -> tuple[ToneSeries, float]:
    """H in the frame F, which is exp(iFt) (H - F) exp(-iFt): section 2 of docs/theory/floquet.md.

    Args:
        terms: The summands of H.
        frame: F, whose strings commute.
        time: The duration T.
        qubits: The size of the system.

    Returns:
        The series, and a bound on what rounding lost of it.
    """
    weights = _exact_weights([*terms, ToneTerm(STEADY, Fraction(-1), frame)])
    turning, distinct = Frame(frame), {string for each in weights.values() for string in each}
    if frame.terms and not turning.can_turn(distinct):
        raise CannotAverage("the frame turns H into too many strings")
    turned = {string: turning.turned(string) for string in distinct}

    functions = list(dict.fromkeys(tone.envelope for tone in weights if tone.envelope))
    envelopes, duration = Envelopes(functions, time), Fraction(time)
    rates = [tone.frequency for tone in weights] + [Fraction(w) for _, w in frame.terms]
    denominator = math.lcm(*(rate.denominator for rate in rates))
    frequencies = Frequencies(denominator * duration.denominator)

    def whole(rate: Fraction) -> int:
        return rate.numerator * (denominator // rate.denominator) * duration.numerator

    rows: dict[PauliString, int] = {}
    entries = []
    for tone, strings in weights.items():
        monomial, scale = 0, duration
        if tone.envelope:
            number = functions.index(tone.envelope)
            monomial = envelopes.number(((number, 0),))
            scale *= Fraction(envelopes.scales[number])
        for string, weight in strings.items():
            amplitude = float(weight * scale) * _phasor(tone.phase)
            # The turned string is Hermitian, so times cos(x) it is the real part of it times e^ix.
            for shift, result, share in turned[string]:
                rate, value = whole(tone.frequency) + whole(shift), amplitude * share
                place = rows.setdefault(result, len(rows)), monomial, frequencies.number(rate)
                entries.append((*place, False, value.real))
                if rate:
                    entries.append((*place, True, -value.imag if rate > 0 else value.imag))
    row, monomials, waves, sine, values = np.array(entries).reshape(-1, 5).T
    table = Entries(row.astype(int), monomials.astype(int), waves.astype(int), sine > 0, values)
    series = ToneSeries(envelopes, frequencies, PauliTable.of(list(rows), qubits), table)
    return series.merged()


def _exact_weights(terms: list[ToneTerm]) -> dict[Tone, dict[PauliString, Fraction]]:
    """Added as fractions, because H - F may be far smaller than the rounding of either."""
    weights: dict[Tone, dict[PauliString, Fraction]] = defaultdict(lambda: defaultdict(Fraction))
    for tone, factor, operator in terms:
        same_tone = weights[tone]
        for string, weight in operator.terms:
            same_tone[string] += factor * Fraction(weight)
    return {tone: {s: w for s, w in each.items() if w} for tone, each in weights.items()}


@lru_cache(maxsize=1024)
def _phasor(phase: Fraction) -> complex:
    with ctx.workprec(WORKING_BITS):
        sine, cosine = to_ball(phase).sin_cos()
    return complex(float(cosine), float(sine))

"""A coefficient as a sum of envelopes times fast carriers."""

from fractions import Fraction
from functools import lru_cache
from itertools import product

from attrs import frozen

from bloqs.framework.angles import PI
from magnus_ft.problem import Coefficient, Constant, Function, Power, Product, Sum, Time, apply
from magnus_ft.problem.coefficients.polynomials import as_quadratic

# The coefficients of 1, t and t^2.
Phase = tuple[Fraction, Fraction, Fraction]

# A sinusoid that turns through less than this over [0, T] is left to its Taylor series.
_LEAST_SWEEP = 10
_MOST_COMPONENTS = 64


@frozen
class Component:
    """`envelope` times cos(`phase`), or the envelope alone."""

    envelope: Coefficient
    phase: Phase | None = None

    @property
    def whole(self) -> Coefficient:
        """The envelope times the carrier, as one coefficient."""
        if self.phase is None:
            return self.envelope
        constant, linear, quadratic = map(Constant, self.phase)
        return self.envelope * apply("cos", constant + (linear + quadratic * Time()) * Time())


@lru_cache(maxsize=1024)
def components(function: Coefficient, time: float) -> tuple[Component, ...]:
    """Components that add up to `function`. A phase is linear in t, or quadratic for a chirp.

    A sinusoid counts as a carrier only if it turns many times within the duration `time`.

    >>> from magnus_ft.problem import parse_coefficient
    >>> drive = parse_coefficient("1 + t*cos(1000*t)", {})
    >>> [(str(part.envelope), part.phase and int(part.phase[1])) for part in components(drive, 1)]
    [('1', None), ('t', 1000)]
    """
    parts = _Splitter(Fraction(time)).split(function)
    return tuple(parts) if any(part.phase for part in parts) else (Component(function),)


@frozen
class _Splitter:
    time: Fraction

    def split(self, node: Coefficient) -> list[Component]:
        parts = None
        match node:
            case Sum(terms):
                parts = self._merged([part for term in terms for part in self.split(term)])
            case Product(factors):
                parts = self._product(list(factors))
            case Power(base, exponent) if exponent in range(2, 9):
                parts = self._product([base] * int(exponent))
            case Function("sin" | "cos" as name, argument):
                parts = self._sinusoid(name, argument)
        return parts if parts and any(part.phase for part in parts) else [Component(node)]

    def _product(self, factors: list[Coefficient]) -> list[Component] | None:
        parts = self.split(factors[0])
        for factor in factors[1:]:
            pairs = product(parts, self.split(factor))
            parts = self._merged([part for pair in pairs for part in _times(*pair)])
            if len(parts) > _MOST_COMPONENTS:
                return None
        return parts

    def _sinusoid(self, name: str, argument: Coefficient) -> list[Component] | None:
        phase, rest = _quadratic_part(argument)
        if not self._is_fast(phase):
            return None
        cosine = (phase[0] - PI / 2 * (name == "sin"), phase[1], phase[2])
        minus_sine = (cosine[0] + PI / 2, phase[1], phase[2])
        return self._merged(
            [Component(apply("cos", rest), cosine), Component(apply("sin", rest), minus_sine)]
        )

    def _is_fast(self, phase: Phase) -> bool:
        return abs(phase[1]) * self.time + abs(phase[2]) * self.time**2 >= _LEAST_SWEEP

    def _merged(self, parts: list[Component]) -> list[Component]:
        envelopes: dict[Phase | None, Coefficient] = {}
        for part in parts:
            envelope, phase = part.envelope, part.phase
            if phase and not self._is_fast(phase):
                envelope, phase = part.whole, None
            envelopes[phase] = envelopes.get(phase, Constant(0)) + envelope
        return [Component(each, phase) for phase, each in envelopes.items() if each != Constant(0)]


def _times(first: Component, second: Component) -> list[Component]:
    envelope = first.envelope * second.envelope
    if not (first.phase and second.phase):
        return [Component(envelope, first.phase or second.phase)]
    (a0, a1, a2), (b0, b1, b2) = first.phase, second.phase
    beats = ((a0 + b0, a1 + b1, a2 + b2), (a0 - b0, a1 - b1, a2 - b2))
    return [Component(envelope / 2, phase) for phase in beats]


def _quadratic_part(node: Coefficient) -> tuple[Phase, Coefficient]:
    """`node` as a polynomial of degree 2 at most, plus the rest."""
    zero = Fraction(0)
    match node:
        case Sum(terms):
            phases, rests = zip(*map(_quadratic_part, terms), strict=True)
            constant, linear, quadratic = (sum(same, zero) for same in zip(*phases, strict=True))
            return (constant, linear, quadratic), sum(rests, Constant(0))
        case Product((Constant(scale), Sum() as inner)):
            (constant, linear, quadratic), rest = _quadratic_part(inner)
            return (scale * constant, scale * linear, scale * quadratic), rest * scale
    polynomial = as_quadratic(node)
    if polynomial is None:
        return (zero, zero, zero), node
    constant, linear, quadratic, *_ = *polynomial, zero, zero
    return (constant, linear, quadratic), Constant(0)

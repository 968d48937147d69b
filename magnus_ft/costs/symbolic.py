"""The cost of the Magnus circuits as formulas. docs/theory/costs.md derives the bounds."""

import numbers
from functools import cached_property, reduce
from typing import NamedTuple

import attrs
import sympy

from bloqs.evolution.product import Evolution
from bloqs.evolution.qsvt import QsvtExponential
from bloqs.evolution.two_way import TwoWayExponential
from bloqs.framework import Deferred, Size, bits_for, width
from bloqs.framework.wires import alternatives, is_symbolic, larger
from bloqs.magnus.paper import MOST_TOY_BITS, PaperGenerator, PaperTerm
from bloqs.magnus.sort_free import SortFreeGenerator
from bloqs.oracles.external import StatedHamT
from magnus_ft.costs.rollup import cost_model_of, tally
from magnus_ft.costs.synthesis import T_PER_TOFFOLI, CostModel
from magnus_ft.errors import InputError
from magnus_ft.support.faults import shown, suggestion

_CIRCUITS = {
    "sort-free": (SortFreeGenerator, TwoWayExponential),
    "paper": (PaperGenerator, QsvtExponential),
}
_COUNTS = ("queries", "toffoli", "rotations", "qubits")
_HIGHEST_ORDER = 16
_EPSILON = sympy.Symbol("epsilon", positive=True)


class _Sizes(NamedTuple):
    time_bits: Size
    ancillas: Size
    oracle_toffoli: Size
    system_qubits: Size
    degree: Size
    steps: Size
    work_qubits: Size


_SYMBOLS = _Sizes(*sympy.symbols("m a C n d L w", positive=True, integer=True))
_LEAST = _Sizes(0, 1, 0, 1, 2, 1, 0)


@attrs.frozen
class SymbolicCost:
    """Counts for the whole evolution, as sympy expressions.

    Attributes:
        queries, toffoli, rotations, qubits: As in `Cost`.
        exact: If not, as with a symbolic order, all but `queries` are upper bounds.
        synthesis: The name of the cost model, if one was asked for.
        t_count: Under that model, with `epsilon` for a plan's `rotation_error`.
    """

    queries: sympy.Expr
    toffoli: sympy.Expr
    rotations: sympy.Expr
    qubits: sympy.Expr
    exact: bool = True
    synthesis: str | None = None
    t_count: sympy.Expr | None = None

    @property
    def _counts(self) -> dict[str, sympy.Expr]:
        names = (*_COUNTS, "t_count") if self.synthesis else _COUNTS
        return {name: getattr(self, name) for name in names}

    @property
    def symbols(self) -> dict[str, sympy.Symbol]:
        """The symbols in the counts, by name."""
        found = set().union(*(count.free_symbols for count in self._counts.values()))
        return {str(symbol): symbol for symbol in sorted(found, key=str)}

    def subs(self, **values: float | sympy.Expr) -> "SymbolicCost":
        """The same counts with `values` for some of the symbols, given by name."""
        symbols = self.symbols
        for name in values:
            if name not in symbols:
                raise InputError(f"There is no symbol {shown(name)}; {suggestion(name, symbols)}")
        chosen = {symbols[name]: _value(symbols[name], values[name]) for name in values}
        counts = {name: count.xreplace(chosen) for name, count in self._counts.items()}
        return attrs.evolve(self, **counts)

    def _relations(self, at_most: str) -> list[tuple[str, str, sympy.Expr]]:
        labels = {"t_count": f"T gates ({self.synthesis})"}
        return [
            (labels.get(name, name), "=" if self.exact or name == "queries" else at_most, count)
            for name, count in self._counts.items()
        ]

    def latex(self) -> str:
        """An `aligned` environment, for use in math mode with amsmath."""
        lines = " \\\\\n".join(
            rf"\text{{{name}}} &{relation} {sympy.latex(count)}"
            for name, relation, count in self._relations(r"\le")
        )
        return f"\\begin{{aligned}}\n{lines}\n\\end{{aligned}}"

    def _repr_latex_(self) -> str:
        return f"$${self.latex()}$$"

    def __str__(self) -> str:
        return "\n".join(" ".join(map(str, line)) for line in self._relations("<="))


def symbolic_cost(
    order: Size,
    construction: str = "sort-free",
    *,
    time_bits: Size = _SYMBOLS.time_bits,
    ancillas: Size = _SYMBOLS.ancillas,
    oracle_toffoli: Size = _SYMBOLS.oracle_toffoli,
    system_qubits: Size = _SYMBOLS.system_qubits,
    degree: Size = _SYMBOLS.degree,
    steps: Size = _SYMBOLS.steps,
    work_qubits: Size = 0,
    synthesis: str | None = None,
) -> SymbolicCost:
    """Roll up the Magnus circuit on a self-inverse HAM-T that is known by its sizes.

    Each size is a whole number, or an expression in symbols that are positive integers.

    Args:
        order: p. A number gives exact counts, and a symbol gives upper bounds.
        construction: `sort-free` or `paper`.
        time_bits: log2 of the grid points M; by default m.
        ancillas: The qubits that HAM-T can leave dirty; by default a.
        oracle_toffoli: The Toffolis in one controlled call of HAM-T; by default C.
        system_qubits: By default n.
        degree: Of the polynomial, which is even; by default d.
        steps: By default L.
        work_qubits: Those that HAM-T borrows at zero and returns so.
        synthesis: `unitary` or `mixed-fallback` adds the T count under that cost model.

    Returns:
        The counts for the whole evolution, as expressions in the sizes that are symbols.

    Raises:
        InputError: If a size or a name is not allowed.

    >>> symbolic_cost(4).queries
    4*L*(d + 2)
    """
    if construction not in _CIRCUITS:
        raise InputError(f"construction is {shown(construction)}. Use {' or '.join(_CIRCUITS)}.")
    model = cost_model_of(None, synthesis)
    given = (time_bits, ancillas, oracle_toffoli, system_qubits, degree, steps, work_qubits)
    sizes = _Sizes(*map(_size, _Sizes._fields, given, _LEAST))
    if sympy.sympify(sizes.degree).is_odd:
        raise InputError(f"degree is {degree}, which is odd. Use {degree + 1}.")
    order = _size("order", order, 1)
    if is_symbolic(order):
        bounds = _paper_bounds if construction == "paper" else _sort_free_bounds
        queries, toffoli, rotations, qubits = bounds(order, sizes)
        # No rotation is finer than one under a control, which halves its precision.
        t_count = T_PER_TOFFOLI * toffoli + rotations * model.rotation_t_formula(_EPSILON / 2)
        return _named([queries, toffoli, rotations, qubits, t_count], synthesis, exact=False)
    if order > _HIGHEST_ORDER:
        raise InputError(f"order is {order}. Give at most {_HIGHEST_ORDER}, or a symbol.")
    generator, exponential = _CIRCUITS[construction]
    counts = _rolled_up(generator, exponential, order, sizes, model)
    if construction == "paper" and is_symbolic(sizes.time_bits):
        toy = _rolled_up(_ToyGenerator, exponential, order, sizes, model)
        counts = [
            sympy.Piecewise((usual, sizes.time_bits > MOST_TOY_BITS), (small, True))
            for usual, small in zip(counts, toy, strict=True)
        ]
    return _named(counts, synthesis, exact=True)


def _named(counts: list[sympy.Expr], synthesis: str | None, *, exact: bool) -> SymbolicCost:
    queries, toffoli, rotations, qubits, t_count = counts
    t_count = t_count if synthesis else None
    return SymbolicCost(queries, toffoli, rotations, qubits, exact, synthesis, t_count)


def _value(symbol: sympy.Symbol, value: object) -> sympy.Expr:
    if symbol != _EPSILON:
        return sympy.sympify(_size(str(symbol), value, 1))
    if isinstance(value, sympy.Expr) and value.free_symbols:
        return value
    if isinstance(value, numbers.Real) and 0 < float(value) < 1:
        return sympy.Rational(float(value))
    raise InputError(f"epsilon is {shown(value)}. Give a precision between 0 and 1, such as 1e-9.")


def _size(name: str, value: object, least: int) -> Size:
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        if int(value) >= least:
            return int(value)
    elif isinstance(value, sympy.Expr) and value.is_integer and value.is_positive:
        return value
    raise InputError(
        f"{name} is {shown(value)}. Give a whole number from {least}, or a symbol such as "
        "sympy.Symbol('x', positive=True, integer=True)."
    )


@attrs.frozen(cache_hash=True)
class _ToyTerm(PaperTerm):
    @property
    def key_bitsize(self) -> int:
        toy_oracle = StatedHamT(
            alpha=1, time_bitsize=MOST_TOY_BITS, ancilla_bitsize=1, system_bitsize=1
        )
        return PaperTerm(toy_oracle, self.order, self.duration).key_bitsize


@attrs.frozen(cache_hash=True)
class _ToyGenerator(PaperGenerator):
    """What the paper's generator is when its symbolic time register turns out to be small."""

    @cached_property
    def terms(self) -> list[PaperTerm]:
        return [_ToyTerm(self.oracle, k, self.duration) for k in range(1, self.order + 1)]


def _rolled_up(
    generator: type[SortFreeGenerator | PaperGenerator],
    exponential: type[TwoWayExponential | QsvtExponential],
    order: int,
    sizes: _Sizes,
    model: CostModel,
) -> list[sympy.Expr]:
    oracle = StatedHamT(
        alpha=1,
        time_bitsize=sizes.time_bits,
        ancilla_bitsize=sizes.ancillas,
        system_bitsize=sizes.system_qubits,
        toffoli=sizes.oracle_toffoli,
        work_qubits=sizes.work_qubits,
    )
    # No count depends on a duration or a phase. At precision 1, each rotation shows its share.
    step = exponential(generator(oracle, order, 1, 1.0), sizes.degree, Deferred(tuple), 0.0, 1.0)
    evolution = Evolution.repeating(step, sizes.steps)
    counts = tally(evolution)
    rotation_t = sum(
        _collected(count, sizes) * model.rotation_t_formula(sympy.Rational(share) * _EPSILON)
        for share, count in counts.precisions.items()
    )
    return [
        sympy.factor(counts.queries),
        _collected(counts.toffoli, sizes),
        _collected(counts.rotations, sizes),
        _qubits(evolution),
        _collected(T_PER_TOFFOLI * counts.toffoli + counts.bare_t, sizes) + rotation_t,
    ]


def _collected(count: Size, sizes: _Sizes) -> sympy.Expr:
    """By steps, and within a step by degree."""
    steps, degree = (
        [size] if isinstance(size, sympy.Symbol) else [] for size in (sizes.steps, sizes.degree)
    )
    return sympy.collect(sympy.expand(count), steps, lambda part: sympy.collect(part, degree))


def _qubits(evolution: Evolution) -> sympy.Expr:
    """A lone step has no count of failures, which can be the widest part of a longer circuit."""
    usual = _common_part_first(width(evolution))
    if not is_symbolic(evolution.steps):
        return usual
    lone = _common_part_first(width(attrs.evolve(evolution, steps=1)))
    if _common_part_first(usual.xreplace({bits_for(evolution.steps): 0})) == lone:
        return usual
    return sympy.Piecewise((usual, evolution.steps > 1), (lone, True))


def _common_part_first(qubits: Size) -> sympy.Expr:
    choices = [sympy.expand(each) for each in alternatives(larger(qubits, 0))]
    factors = [each.as_coefficients_dict() for each in choices]
    common = sympy.Add(*(term * min(each[term] for each in factors) for term in list(factors[0])))
    return common + reduce(larger, (each - common for each in choices))


def _sort_free_bounds(p: sympy.Expr, sizes: _Sizes) -> list[sympy.Expr]:
    m, a, oracle, n, d, steps, w = sizes
    b, counter = bits_for(p), bits_for(steps)
    ancillas = p * (m + a + 1) + b + 1
    generator = p * (oracle + sympy.Rational(1, 2) * (3 * m + a) + 2 * b + 8 * p + 10)
    return [
        steps * (d + 2) * p,
        steps * ((d + 2) * (generator + ancillas) + counter),
        steps * (d + 2) * (2 * p**2 + 4 * p + 2),
        n + w + 2 * (ancillas + counter) + p + 4 * b + 1,
    ]


def _paper_bounds(p: sympy.Expr, sizes: _Sizes) -> list[sympy.Expr]:
    m, a, oracle, n, d, steps, w = sizes
    b, counter = bits_for(p), bits_for(steps)
    ancillas = p * (m + a + 3 * b + 3) + b + 2
    calls = p * (p + 1) / 2
    generator = calls * (oracle + (2 * p + b**2 + b + 2) * m + 4 * p * b**2 + 3 * (b + 2) ** 3)
    return [
        3 * steps * d * calls,
        steps * (3 * d * generator + 3 * (d + 1) * ancillas + counter),
        12 * steps * d * p,
        n + w + 2 * (ancillas + counter + 2) + p**2 * b + p * (b + 3) ** 2 / 2,
    ]

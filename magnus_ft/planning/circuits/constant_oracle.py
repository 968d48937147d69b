"""The numbers of the constant oracle, and the choice of its shape."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import count
from typing import NamedTuple, TypeVar

import attrs

from bloqs.framework import bits_for
from bloqs.oracles.constant import ConstantHamT
from bloqs.pauli_strings import PauliString
from bloqs.primitives.draw import AliasDraw, Draw, RotationDraw
from bloqs.primitives.grid import GridSelect
from bloqs.primitives.lookup import SelectPaulis
from magnus_ft.costs.rollup import tally
from magnus_ft.planning.circuits.string_families import Operators

# Long blocks shorten the table but lengthen its words. These limits, as powers of two, are tried.
_MEMBER_BITS = (0, 3, 40)

# Alias sampling is compared at this precision, which is about what an error of 1e-6 needs.
_USUAL_KEEP_BITS = 36

# With more blocks than this, rotations cost more than alias sampling under any synthesis.
_MOST_ROTATED_BLOCKS = 16

# The cost of a grid is jagged in its sides, so a search goes this far past the best so far.
_PATIENCE = 4

_Choice = TypeVar("_Choice")


@attrs.frozen(cache_hash=True, kw_only=True)
class OracleShape:
    """How a constant oracle is built.

    Attributes:
        member_bits: No block has more than 2 ** `member_bits` strings.
        column_bits: The columns of SELECT's grid, as a power of two; 0 for unary iteration.
        keep_bits: The precision of alias sampling; 0 to draw a block by rotations.
        table_rows: The rows of the alias table's grid; 0 for unary iteration.
        by_differences: Whether tables are written with fewer CNOTs.
    """

    member_bits: int = 0
    column_bits: int = 0
    keep_bits: int = 0
    table_rows: int = 0
    by_differences: bool = False

    def draw(self, words: int, eps: float) -> Draw:
        """What draws one of this many `words`, with any rotations at precision `eps`."""
        if self.keep_bits:
            return AliasDraw(words, self.keep_bits, self.table_rows, self.by_differences)
        return RotationDraw(words, eps)

    def within(self, words: int, rounding: float) -> "OracleShape":
        """With the fewest `keep_bits` that draw one of these many `words` to this `rounding`."""
        if not self.keep_bits:
            return self
        excess = math.ceil(math.log2(self.draw(words, 1.0).rounding / rounding))
        return attrs.evolve(self, keep_bits=max(2, self.keep_bits + excess))


class _Block(NamedTuple):
    """Strings of one family, with weights of this `size`, each with whether it is negative."""

    strings: tuple[tuple[PauliString, bool], ...]
    family: int
    size: float


@lru_cache(maxsize=256)
def _blocks(operators: Operators, member_bits: int) -> tuple[_Block, ...]:
    """Longest first, so that each starts at a multiple of its length."""
    blocks = []
    for number, family in enumerate(operators.families):
        by_size = defaultdict(list)
        for string, weight in family.terms:
            by_size[abs(weight)].append((string, weight < 0))
        for size, equal in by_size.items():
            start = 0
            while start < len(equal):
                length = 2 ** min(member_bits, (len(equal) - start).bit_length() - 1)
                blocks.append(_Block(tuple(equal[start : start + length]), number, size))
                start += length
    # Neighbouring strings act on the same qubits, which keeps the ranks in SELECT's grid low.
    return tuple(sorted(blocks, key=lambda block: (-len(block.strings), block.strings[0])))


@lru_cache(maxsize=256)
def _select(
    operators: Operators, member_bits: int, column_bits: int, by_differences: bool
) -> SelectPaulis:
    signed = (each for block in _blocks(operators, member_bits) for each in block.strings)
    strings, negative = zip(*signed, strict=True)
    if column_bits:
        return GridSelect(strings, negative, operators.qubits, column_bits, by_differences)
    return SelectPaulis(strings, negative, operators.qubits)


def constant_oracle(
    operators: Operators, angles: Sequence[Fraction] | None, shape: OracleShape, eps: float
) -> ConstantHamT:
    """The block encoding of the sum of angle times operator, over its exact 1-norm.

    Args:
        operators: The operators.
        angles: One for each, or None for a blank circuit.
        shape: How it is built.
        eps: The precision of each rotation.
    """
    blocks = _blocks(operators, shape.member_bits)
    encoded = operators.encoded
    weights: tuple[Fraction | int, ...] = (0,) * (len(blocks) + len(encoded))
    if angles:
        scales = [family.angle(angles) for family in operators.families]
        weights = tuple(
            scales[block.family] * Fraction(block.size) * len(block.strings) for block in blocks
        )
        weights += tuple(angles[index] * Fraction(each.weight) for index, each in encoded.items())
    sources = (each.source for each in encoded.values())
    grid = shape.member_bits, shape.column_bits, shape.by_differences
    return ConstantHamT(
        select=_select(operators, *grid) if blocks else None,
        sizes=tuple(len(block.strings) for block in blocks),
        weights=weights,
        draw=shape.draw(len(weights), eps),
        encodings=tuple(each.circuit(operators.qubits, self_inverse=True) for each in sources),
    )


def draw_shapes(way: str) -> list[OracleShape]:
    """The same as `oracle_shapes` for this `way`, for a short table that is only drawn from."""
    by_alias = OracleShape(keep_bits=_USUAL_KEEP_BITS, table_rows=1)
    return {"auto": [OracleShape(), by_alias], "alias": [by_alias], "light": []}.get(
        way, [OracleShape()]
    )


@lru_cache(maxsize=256)
def oracle_shapes(operators: Operators, way: str) -> tuple[OracleShape, ...]:
    """Shapes worth costing, whose `keep_bits` are still to be set by `OracleShape.within`.

    Args:
        operators: What the oracle sums.
        way: `auto` for few T gates, with `alias` or `rotations` to fix how a block is drawn;
            `narrow` for few qubits; `light` for few Clifford gates; `toy` for few qubits in
            superposition.
    """
    shapes = _shapes(operators, "auto" if way == "light" else way)
    if way == "light":
        shapes = tuple(
            attrs.evolve(shape, column_bits=bits, table_rows=rows)
            for shape in shapes
            for bits in (shape.column_bits, max(shape.column_bits - 1, 0), 0)
            for rows in (shape.table_rows, min(shape.table_rows, 1))
        )
    return tuple(attrs.evolve(shape, by_differences=True) for shape in dict.fromkeys(shapes))


@lru_cache(maxsize=256)
def _shapes(operators: Operators, way: str) -> tuple[OracleShape, ...]:
    """Without `by_differences`, which has the same Toffolis and is slower to count."""
    longest = _MEMBER_BITS[-1]
    if way == "toy":
        return (OracleShape(member_bits=longest),)
    if way == "narrow":
        rotated = (OracleShape(member_bits=bits) for bits in (0, longest))
        return (*rotated, OracleShape(member_bits=longest, keep_bits=_USUAL_KEEP_BITS))
    shapes = []
    if way != "rotations":
        # The reflection in each walk step costs one more And for each ancilla.
        def walk_toffolis(shape: OracleShape) -> int:
            oracle = constant_oracle(operators, None, shape, 1.0)
            return tally(oracle).toffoli + oracle.ancilla_bitsize

        layouts = {_blocks(operators, bits): bits for bits in _MEMBER_BITS}
        best = (_by_alias(operators, bits, walk_toffolis) for bits in layouts.values())
        shapes.append(min(best, key=walk_toffolis))
    is_short = len(_blocks(operators, longest)) + len(operators.encoded) <= _MOST_ROTATED_BLOCKS
    if way == "rotations" or (way == "auto" and is_short):
        shapes.append(OracleShape(member_bits=longest, column_bits=_columns(operators, longest)))
    return tuple(shapes)


def _by_alias(
    operators: Operators, member_bits: int, cost: Callable[[OracleShape], int]
) -> OracleShape:
    shape = OracleShape(
        member_bits=member_bits,
        column_bits=_columns(operators, member_bits),
        keep_bits=_USUAL_KEEP_BITS,
    )
    return _first_minimum((attrs.evolve(shape, table_rows=rows) for rows in count(1)), cost)


@lru_cache(maxsize=256)
def _columns(operators: Operators, member_bits: int) -> int:
    """The `column_bits` of the cheapest SELECT."""

    def toffolis(column_bits: int) -> int:
        return tally(_select(operators, member_bits, column_bits, False)).toffoli

    if (strings := sum(len(family.terms) for family in operators.families)) < 2:
        return 0
    grid = _first_minimum(range(max(1, bits_for(strings) - 1), 0, -1), toffolis)
    return min(0, grid, key=toffolis)


def _first_minimum(choices: Iterable[_Choice], cost: Callable[[_Choice], int]) -> _Choice:
    """The cheapest of the `choices`, looking no further than `_PATIENCE` past it."""
    tried: list[tuple[int, int, _Choice]] = []
    for number, choice in enumerate(choices):
        tried.append((cost(choice), number, choice))
        if number - min(tried)[1] == _PATIENCE:
            break
    return min(tried)[2]

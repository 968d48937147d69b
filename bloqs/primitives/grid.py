"""Tables laid out on a grid, and read with Ands alone, so that erasing a word is free.

The row and the column are decoded into one wire each. Any function of the row alone, or of the
column alone, is then a parity of those wires, which takes only CNOTs. A bit of the table is a
matrix over GF(2), and one of rank r takes r / 2 Ands. docs/theory/schedules.md has the algebra.

Qualtran's `QROAMClean` also takes about the square root of N, but its adjoint has no circuit.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property, partial
from itertools import pairwise
from typing import ClassVar, NamedTuple

from attrs import frozen
from qualtran import Bloq

from bloqs.framework import Builder, Controlled, Registers, Routine, Wires, bits_for, gates
from bloqs.primitives.differences import nearest_first, sparser_basis
from bloqs.primitives.lookup import SelectPaulis

# SELECT holds this many bits of a string's masks at a time, which limits its width.
_MASK_BITS_HELD = 32


@frozen
class OneHot(Routine):
    """Sets wire `x` of `hot`, with `count` - 2 Ands. An `x` that is too large loses its top bit.

    Registers:
        x: A number.
        hot: A new wire for each of the `count` values.
    """

    count: int

    outputs: ClassVar = ("hot",)

    @property
    def registers(self) -> Registers:
        return {"x": bits_for(self.count), "hot": self.count}

    @property
    def spans(self) -> list[int]:
        """How many values of `x` set each wire.

        >>> OneHot(3).spans
        [1, 2, 1]
        """
        size = 2 ** bits_for(self.count)
        return [1 + (self.count <= wire + size // 2 < size) for wire in range(self.count)]

    def build(self, circuit: Builder, x: Wires, hot: Wires) -> None:
        circuit.add(gates.X, hot[0])
        for level, bit in enumerate(reversed(x)):
            known = 2**level
            for low in circuit.repeat(min(known, self.count - known)):
                if level or circuit.control:
                    circuit.place(gates.AND, hot[low], bit, hot[low + known])
                else:
                    circuit.place(gates.CNOT, bit, hot[1])
                circuit.place(gates.CNOT, hot[low + known], hot[low])

    def __str__(self) -> str:
        return f"OneHot({self.count})"


def decoded(circuit: Builder, x: Wires, count: int, control: Wires = ()) -> Wires:
    """`x` as one of `count` wires for the scope of `circuit`, or as none if `control` is off."""
    return circuit.computed(Controlled(OneHot(count)) if control else OneHot(count), control, x)


class Quadratic(NamedTuple):
    """One bit of a table: the parity `linear` plus `products` of two parities, modulo 2.

    A parity is a bit set over the rows' wires followed by the columns'.
    """

    linear: int
    products: tuple[tuple[int, int], ...]

    @classmethod
    def of(cls, ones: Iterable[int], rows: int, columns: int) -> "Quadratic":
        """The bit that is set in the cells `ones` of a grid, with at most `rows` // 2 products.

        Cells are numbered row by row, and a row has `columns` of them.

        >>> len(Quadratic.of([0, 4, 8], rows=3, columns=3).products)
        1
        """
        matrix: dict[int, int] = defaultdict(int)
        for cell in ones:
            matrix[cell // columns] |= 1 << (rows + cell % columns)
        # Some row is always set, so the first one's pattern can stand in every row for nothing.
        linear = matrix[0]
        rest = range(1, rows) if linear else sorted(matrix)
        terms = _outer_products({row: matrix[row] ^ linear for row in rest})
        products = []
        for (r1, c1), (r2, c2) in zip(terms[::2], [*terms[1::2], (0, 0)], strict=False):
            # r1 c1 + r2 c2 = (r1 + c2) (r2 + c1) + r1 r2 + c1 c2, and the last two are parities.
            products.append((r1 | c2, r2 | c1))
            linear ^= r1 & r2 | c1 & c2
        return cls(linear, tuple(products))


def _outer_products(matrix: dict[int, int]) -> list[tuple[int, int]]:
    """Pairs of rows and columns, as many as the rank, by Gaussian elimination."""
    terms = []
    while matrix := {row: pattern for row, pattern in matrix.items() if pattern}:
        pattern = next(iter(matrix.values()))
        holders = [row for row in matrix if matrix[row] & pattern & -pattern]
        terms.append((sum(1 << row for row in holders), pattern))
        for row in holders:
            matrix[row] ^= pattern
    return terms


@frozen(cache_hash=True)
class GridLookup(Routine):
    """Writes the `bits` of one cell, with an And for each of their products.

    `hot_bitsize` is the number of rows and columns together.

    Registers:
        hot: The decoded row, then the decoded column.
        junk: The products that the adjoint needs, in order to be free.
        word: The cell's value.
    """

    bits: tuple[Quadratic, ...]
    hot_bitsize: int

    outputs: ClassVar = ("junk", "word")

    @classmethod
    def of(cls, table: Sequence[int], word_bitsize: int, rows: int) -> "GridLookup":
        """A lookup whose Ands do not depend on the values that it holds.

        Args:
            table: The word of each cell, row by row. It fills the grid.
            word_bitsize: The bits of a word.
            rows: The rows of the grid.
        """
        columns = len(table) // rows
        entries = [(cell, word) for cell, word in enumerate(table) if word]
        bits = []
        for shift in reversed(range(word_bitsize)):
            ones = (cell for cell, word in entries if word >> shift & 1)
            linear, products = Quadratic.of(ones, rows, columns)
            bits.append(Quadratic(linear, products + ((0, 0),) * (rows // 2 - len(products))))
        return cls(tuple(bits), rows + columns)

    @cached_property
    def junk_bitsize(self) -> int:
        return sum(len(bit.products[1:]) for bit in self.bits)

    @property
    def is_empty(self) -> bool:
        """Whether every cell holds zero."""
        return not any(bit.linear or any(map(any, bit.products)) for bit in self.bits)

    @property
    def registers(self) -> Registers:
        return {"hot": self.hot_bitsize, "junk": self.junk_bitsize, "word": len(self.bits)}

    def read(self, circuit: Builder, hot: Wires) -> Wires:
        """The word of the cell that `hot` names, for the rest of the scope of `circuit`."""
        return circuit.computed(self, hot, circuit.work(self.junk_bitsize))

    def build(self, circuit: Builder, hot: Wires, junk: Wires, word: Wires) -> None:
        if circuit.counting and not circuit.control:
            self._count(circuit)
            return

        add_parity = partial(_add_parity, circuit, hot)

        def add_product(parities: tuple[int, int], target: int) -> None:
            with circuit.scope():
                factors = circuit.work(2)
                loads = list(zip(parities, factors, strict=True))
                for load in loads:
                    add_parity(*load)
                circuit.add(gates.AND, factors, target)
                for load in loads:
                    add_parity(*load)

        spare = iter(junk)
        for bit, target in zip(self.bits, word, strict=True):
            for number, parities in enumerate(bit.products):
                holder = next(spare) if number else target
                add_product(parities, holder)
                if number:
                    circuit.place(gates.CNOT, holder, target)
            add_parity(bit.linear, target, circuit.control)

    def _count(self, circuit: Builder) -> None:
        """What `build` would do, without visiting each of what may be a million CNOTs."""
        products = [each for bit in self.bits for each in bit.products]
        loads = sum(left.bit_count() + right.bit_count() for left, right in products)
        linear = sum(bit.linear.bit_count() for bit in self.bits)
        circuit.work(2 * bool(products))
        circuit.count(gates.AND, len(products))
        circuit.count(gates.CNOT, 2 * loads + self.junk_bitsize + linear)

    def __str__(self) -> str:
        return f"GridLookup({len(self.bits)} bits)"


class _Route(NamedTuple):
    """How `GridLookupByDifferences` goes through its parities, all in the changed basis.

    Attributes:
        basis: The control and target of each CNOT that changes the basis of the decoded wires.
        order: The numbers of the products, as they are computed.
        moves: What is added to the two factors before each product, and last to clear them.
        linear: The linear part of each bit.
    """

    basis: list[tuple[int, int]]
    order: list[int]
    moves: list[tuple[int, int]]
    linear: list[int]


@frozen(cache_hash=True)
class GridLookupByDifferences(GridLookup):
    """`GridLookup` with the same Ands and qubits, and under half the CNOTs for a large table.

    It keeps the two factors from one product to the next and adds only what differs, takes the
    products in an order in which little does, and first adds up wires that are used together.

    Registers:
        hot, junk, word: As in `GridLookup`.
    """

    @cached_property
    def _route(self) -> _Route:
        products = [pair for bit in self.bits for pair in bit.products]
        linear = [bit.linear for bit in self.bits]
        if self.is_empty:
            return _Route([], list(range(len(products))), [*products, (0, 0)], linear)
        tour = nearest_first(products, self.hot_bitsize)
        held = pairwise([(0, 0, 0), *tour, (0, 0, 0)])
        moves = [old[side] ^ new[side] for old, new in held for side in (1, 2)]
        basis, sparse = sparser_basis([*moves, *linear], self.hot_bitsize)
        moves, linear = sparse[: len(moves)], sparse[len(moves) :]
        pairs = list(zip(moves[::2], moves[1::2], strict=True))
        return _Route(basis, [number for number, *_ in tour], pairs, linear)

    def build(self, circuit: Builder, hot: Wires, junk: Wires, word: Wires) -> None:
        basis, order, moves, linear = self._route
        factors = circuit.work(2 * bool(order))
        if circuit.counting and not circuit.control:
            parities = [*linear, *(parity for move in moves for parity in move)]
            cnots = sum(map(int.bit_count, parities)) + 2 * len(basis) + self.junk_bitsize
            circuit.count(gates.AND, len(order))
            circuit.count(gates.CNOT, cnots)
            return
        spare = iter(junk)
        # For each product, the wire that holds it and the bit of the word that it belongs to.
        places = [
            (next(spare) if number else target, target)
            for bit, target in zip(self.bits, word, strict=True)
            for number in range(len(bit.products))
        ]
        for source, target in basis:
            circuit.compute(gates.CNOT, hot[source], hot[target])
        for number, move in zip([*order, None], moves, strict=True):
            for parity, factor in zip(move, factors, strict=False):
                _add_parity(circuit, hot, parity, factor)
            if number is not None:
                circuit.add(gates.AND, factors, places[number][0])
        for holder, target in places:
            if holder != target:
                circuit.place(gates.CNOT, holder, target)
        for parity, target in zip(linear, word, strict=True):
            _add_parity(circuit, hot, parity, target, circuit.control)


def _add_parity(
    circuit: Builder, hot: Wires, parity: int, target: int, control: Wires = ()
) -> None:
    while parity:
        source = parity.bit_length() - 1
        circuit.add_if(control, gates.CNOT, hot[source], target)
        parity ^= 1 << source


@frozen(cache_hash=True)
class GridSelect(SelectPaulis):
    """SELECT by looking up a string's X and Z masks, which then apply it with Clifford gates.

    The Ands go with the qubits rather than the strings. An `index` past the last string applies
    some string or nothing. With `by_differences`, `GridLookupByDifferences` reads the masks.

    Registers:
        index: The row, then `column_bitsize` bits for the column.
        system: What the strings act on.
    """

    column_bitsize: int
    by_differences: bool = False

    @property
    def _grid(self) -> tuple[int, int]:
        columns = 2**self.column_bitsize
        return -(-len(self.strings) // columns), columns

    @cached_property
    def _masks(self) -> list[tuple[Bloq, Wires, Quadratic]]:
        """Each gate, its qubit and when it acts. A string is i^k X^x Z^z, because Y = i X Z."""
        phases: tuple[list[int], list[int]] = [], []
        z_cells, x_cells = defaultdict(list), defaultdict(list)
        for cell, (string, negative) in enumerate(zip(self.strings, self.negative, strict=True)):
            power = 2 * negative
            for qubit, letter in string:
                power += letter == "Y"
                if letter != "X":
                    z_cells[qubit].append(cell)
                if letter != "Z":
                    x_cells[qubit].append(cell)
            for position, cells in enumerate(phases):
                cells += [cell] * (power >> position & 1)
        masks: list[tuple[Bloq, Wires, list[int]]] = [
            (gates.S, (), phases[0]),
            (gates.Z, (), phases[1]),
        ]
        masks += [(gates.CZ, (qubit,), cells) for qubit, cells in z_cells.items()]
        masks += [(gates.CNOT, (qubit,), cells) for qubit, cells in x_cells.items()]
        return [(gate, on, Quadratic.of(cells, *self._grid)) for gate, on, cells in masks if cells]

    def build(self, circuit: Builder, index: Wires, system: Wires) -> None:
        rows, columns = self._grid
        cut = len(index) - self.column_bitsize
        hot = decoded(circuit, index[:cut], rows, circuit.control)
        hot += decoded(circuit, index[cut:], columns, circuit.control)
        lookup = GridLookupByDifferences if self.by_differences else GridLookup
        for start in range(0, len(self._masks), _MASK_BITS_HELD):
            held = self._masks[start : start + _MASK_BITS_HELD]
            with circuit.scope():
                flags = lookup(tuple(bit for *_, bit in held), len(hot)).read(circuit, hot)
                for (gate, qubits, _), flag in zip(held, flags, strict=True):
                    circuit.place(gate, flag, *(system[qubit] for qubit in qubits))

    def __str__(self) -> str:
        return f"GridSelect({len(self.strings)})"

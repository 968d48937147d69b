"""HAM-T for constant operators whose coefficients are piecewise polynomials times carriers."""

from fractions import Fraction
from functools import cached_property

from attrs import frozen

from bloqs.framework import BlockEncodingRoutine, Builder, Wires, bits_for, chunks, gates, split
from bloqs.framework.angles import Real
from bloqs.oracles.interface import HamT, shared_ancilla_bitsize
from bloqs.oracles.time_functions import Carrier, FindPiece, Position
from bloqs.pauli_strings import PauliString
from bloqs.primitives.arithmetic import adder
from bloqs.primitives.bitwise import spread
from bloqs.primitives.lookup import SelectPaulis, looked_up, word_of
from bloqs.primitives.prepare import (
    AliasPrepare,
    Prepare,
    RotationPrepare,
    UniformPrepare,
    Weights,
    scale,
    scale_weights,
)


@frozen(cache_hash=True)
class PauliBlock:
    """A sum of Pauli strings, which the oracle applies divided by its 1-norm.

    Attributes:
        strings: The Pauli strings.
        negative: Whether the weight of each is negative.
        sizes: The absolute value of each weight.
    """

    strings: tuple[PauliString, ...]
    negative: tuple[bool, ...]
    sizes: tuple[float, ...]

    @cached_property
    def is_uniform(self) -> bool:
        """Whether all sizes are equal, so that a string is drawn with no table."""
        return len(set(self.sizes)) == 1


@frozen
class Atom:
    """Block number `block`, times the position to a `power`, times carrier number `carrier`."""

    block: int
    power: int = 0
    carrier: int | None = None


@frozen(cache_hash=True)
class Pieces:
    """A step cut into runs of grid points.

    Piece i ends with point `ends[i]`. Its position runs from 1 to -1 over a window of `windows[i]`
    points, a power of two, that covers the piece and begins with point `starts[i]`, modulo M.
    """

    ends: tuple[int, ...]
    starts: tuple[int, ...]
    windows: tuple[int, ...]


@frozen(cache_hash=True, kw_only=True)
class CompiledHamT(HamT):
    """H(t_m) as a linear combination of atoms, applied as PREPARE, SELECT, PREPARE-adjoint.

    SELECT is a product of commuting factors, so the oracle is its own inverse if the `encodings`
    are. Its non-Clifford gates depend on the shapes of the arguments, never on their values.

    Args:
        blocks: The constant operators that are Pauli sums.
        encodings: The other constant operators, which are numbered after the `blocks`.
        atoms: Each is one of those operators times a function of time.
        time_bitsize: log2 of the number of grid points, M.
        system_bitsize: The qubits that H acts on.
        eps: The precision of each rotation.
        weights: A row of signed weights of the atoms for each piece, each with a 1-norm of at most
            `alpha`. With no `pieces` there is one row, or else one for each grid point.
        carriers: The phase coefficients of each `Carrier`.
        fills_alpha: Every row's 1-norm is exactly `alpha`, so the block needs no scaling down.
        fit_error: A bound on the distance from H of the sum of weighted atoms.
        most_rotations: A PREPARE that needs more rotations than this uses alias sampling.
        keep_bitsize: The precision of alias sampling.
        self_inverse: Whether all the `encodings` are their own inverses.
        by_differences: Whether alias tables are written with fewer CNOTs, as in `Lookup`.

    Registers:
        time: The grid point m.
        ancilla: The random bits of each `Position`, the target of the carriers, then the ancillas
            that draw the atom, the scale and the string, then those that the `encodings` share.
        system: What H acts on.
    """

    blocks: tuple[PauliBlock, ...]
    atoms: tuple[Atom, ...]
    weights: Weights
    alpha: Real
    time_bitsize: int
    system_bitsize: int
    eps: float
    pieces: Pieces | None = None
    carriers: tuple[tuple[Real, ...], ...] = ()
    fills_alpha: bool = False
    fit_error: float = 0.0
    most_rotations: float = 16
    keep_bitsize: int = 32
    encodings: tuple[BlockEncodingRoutine, ...] = ()
    self_inverse: bool = True
    by_differences: bool = False

    def _prepare(self, weights: Weights) -> Prepare:
        rotations = 2 ** bits_for(len(weights)) * (2 ** bits_for(len(weights[0])) - 1)
        if rotations <= self.most_rotations:
            return RotationPrepare(weights, self.eps)
        return AliasPrepare(weights, self.keep_bitsize, self.by_differences)

    @cached_property
    def _sizes(self) -> dict[tuple[Real, ...], tuple[Real, ...]]:
        """Rows repeat, above all in padding, so each distinct one is worked on once."""
        return {row: tuple(max(weight, -weight) for weight in row) for row in set(self.weights)}

    @cached_property
    def _atom_prepare(self) -> Prepare:
        return self._prepare(tuple(map(self._sizes.__getitem__, self.weights)))

    @cached_property
    def _scale_prepare(self) -> Prepare:
        if self.fills_alpha:
            return UniformPrepare(1, self.eps)
        factors = {row: sum(sizes) / Fraction(self.alpha) for row, sizes in self._sizes.items()}
        if max(factors.values()) > 1:
            raise ValueError(f"The weights exceed alpha = {float(self.alpha)}. Raise alpha.")
        rows = {row: scale_weights(factor) if factor else (1, 1) for row, factor in factors.items()}
        return self._prepare(tuple(map(rows.__getitem__, self.weights)))

    @cached_property
    def _string_prepares(self) -> list[Prepare]:
        return [
            UniformPrepare(len(block.sizes), self.eps)
            if block.is_uniform
            else self._prepare((block.sizes,))
            for block in self.blocks
        ]

    @cached_property
    def _prepares(self) -> list[Prepare]:
        """Blocks with the same sizes share one index register."""
        return [self._atom_prepare, self._scale_prepare, *dict.fromkeys(self._string_prepares)]

    @cached_property
    def _degree(self) -> int:
        return max(atom.power for atom in self.atoms)

    @cached_property
    def _ancilla_bitsizes(self) -> list[int]:
        positions = self._degree * (self.time_bitsize + 1)
        prepares = (each.ancilla_bitsize for each in self._prepares)
        return [positions, bool(self.carriers), *prepares, shared_ancilla_bitsize(self.encodings)]

    @property
    def ancilla_bitsize(self) -> int:
        return max(1, sum(self._ancilla_bitsizes))

    @property
    def epsilon(self) -> float:  # type: ignore[override]
        strings = max((prepare.rounding for prepare in self._string_prepares), default=0)
        rounding = self._atom_prepare.rounding + self._scale_prepare.rounding + strings
        return self.fit_error + float(self.alpha) * rounding

    def build(self, circuit: Builder, time: Wires, ancilla: Wires, system: Wires) -> None:
        positions, phase, for_atom, for_scale, *for_strings, shared = split(
            ancilla, *self._ancilla_bitsizes
        )
        if self.pieces:
            piece = circuit.computed(FindPiece(self.pieces.ends, len(time)), time)
        else:
            piece = time if len(self.weights) > 1 else ()
        if not self.fills_alpha:
            scale(circuit, self._scale_prepare, for_scale, piece)
        atom = self._atom_prepare.draw(circuit, for_atom, piece)
        indices = {
            prepare: prepare.draw(circuit, wires)
            for prepare, wires in zip(self._prepares[2:], for_strings, strict=True)
        }
        negative, block_flags, power_flags, carrier_flags = self._decode(circuit, piece + atom)
        circuit.name(positions=positions, carrier=phase, atom=for_atom, scale=for_scale)
        circuit.name(strings=for_strings, sign=negative, blocks=block_flags, powers=power_flags)

        circuit.place(gates.Z, negative)
        for block, prepare, flag in zip(
            self.blocks, self._string_prepares, block_flags, strict=False
        ):
            select = SelectPaulis(block.strings, block.negative, self.system_bitsize)
            circuit.add_if(flag, select, indices[prepare], system)
        for encoding, flag in zip(self.encodings, block_flags[len(self.blocks) :], strict=True):
            circuit.add_if(flag, encoding, system, shared[: encoding.ancilla_bitsize])
        spread(circuit, phase, len(phase))
        for coefficients, flag in zip(self.carriers, carrier_flags, strict=True):
            circuit.place(Carrier(coefficients, len(time), self.eps), flag, time, phase)
        if self._degree:
            mask = self._enter_window(circuit, time, piece) if self.pieces else ()
            registers = chunks(positions, self._degree, len(time) + 1)
            for flag, register in zip(power_flags, registers, strict=True):
                circuit.place(Position(len(time), bool(mask)), flag, time, mask, register)

    def _decode(self, circuit: Builder, address: Wires) -> list[Wires]:
        """The flags of the atom drawn. They carry the control, so nothing after them needs it."""
        operators = len(self.blocks) + len(self.encodings)
        sizes = (1, operators, self._degree, len(self.carriers))
        words = [
            word_of(
                [atom.block == block for block in range(operators)]
                + [atom.power > power for power in range(self._degree)]
                + [atom.carrier == carrier for carrier in range(len(self.carriers))]
            )
            for atom in self.atoms
        ]
        sign = 1 << (sum(sizes) - 1)
        padding = [0] * (2 ** bits_for(len(words)) - len(words))
        rows = {
            row: [word + sign * (weight < 0) for word, weight in zip(words, row, strict=True)]
            + padding
            for row in self._sizes
        }
        table = tuple(word for row in self.weights for word in rows[row])
        table = table[: len(table) - len(padding)]
        return split(looked_up(circuit, table, sum(sizes), address, circuit.control), *sizes)

    def _enter_window(self, circuit: Builder, time: Wires, piece: Wires) -> Wires:
        """Count `time` from the start of its window, and return the window's mask."""
        assert self.pieces is not None
        bitsize = len(time)
        table = tuple(
            (-start % 2**bitsize) << bitsize | (window - 1)
            for start, window in zip(self.pieces.starts, self.pieces.windows, strict=True)
        )
        shift, mask = chunks(looked_up(circuit, table, 2 * bitsize, piece), 2, bitsize)
        circuit.compute(adder(bitsize), shift, time)
        return mask

"""A sparse state vector, and the gates that send each basis state to one basis state."""

from collections.abc import Sequence

import numpy as np

from magnus_ft.errors import InputError
from magnus_ft.simulation.sparse.bits import (
    Plane,
    bits_of,
    full_plane,
    integers_of,
    is_empty,
    octets_of,
    octets_of_integers,
    planes_of,
)

# At the peak of a branching gate on 200 qubits, this many amplitudes take about 4 GB.
DEFAULT_MAX_AMPLITUDES = 1 << 25

# Entries of a gate's matrix that differ by no more than this are taken to be equal.
ROUNDING = 5e-16

EIGHTH_TURNS = np.array([1, 1 + 1j, 1j, -1 + 1j, -1, -1 - 1j, -1j, 1 - 1j])
EIGHTH_TURNS[1::2] *= np.sqrt(0.5)

Wires = tuple[int, ...]


class TooLargeToSimulate(InputError):
    """A simulation would pass its limit on amplitudes or on time."""


class TooManyAmplitudes(TooLargeToSimulate):
    """The limit on amplitudes is the one passed, so fewer input states at once may fit."""

    @classmethod
    def needing(cls, amplitudes: int, limit: int) -> "TooManyAmplitudes":
        """The error for so many `amplitudes`, which are more than `limit`."""
        return cls(
            f"The simulation needs {amplitudes:,} amplitudes at once, and the limit is {limit:,}. "
            "Simulate a smaller circuit, or raise max_amplitudes if there is memory for it."
        )


class SparseState:
    """Distinct basis states and their amplitudes.

    Qubits are numbered and called wires. The basis states are bit-sliced, one plane for each
    wire, so a Toffoli gate is two bitwise operations on all of them at once.

    The gates take `(wires, parameter)`. The last wires are acted on, the most significant first,
    and any before them are controls.

    Args:
        width: The number of wires. All start at zero, so `write` must make the states distinct.
        amplitudes: One for each basis state.
        max_amplitudes: The most that it may grow to.
    """

    def __init__(self, width: int, amplitudes: np.ndarray, max_amplitudes: int) -> None:
        self.max_amplitudes = max_amplitudes
        self.require_room(len(amplitudes))
        self.initial_norm = float(np.linalg.norm(amplitudes))
        self.planes: list[Plane] = [0] * width
        self.everywhere: Plane = full_plane(len(amplitudes))
        self._amplitudes = amplitudes.astype(complex)
        # Phases not yet multiplied in: one for all states, and for each state a three-bit count
        # of eighths of a turn, which makes Z, S and T exact and as cheap as classical gates.
        self._common_factor: complex = 1
        self._eighths: list[Plane] = [0, 0, 0]

    def __len__(self) -> int:
        return len(self._amplitudes)

    def require_room(self, amplitudes: int) -> None:
        """Raise `TooManyAmplitudes` if so many `amplitudes` are past the limit."""
        if amplitudes > self.max_amplitudes:
            raise TooManyAmplitudes.needing(amplitudes, self.max_amplitudes)

    def amplitudes(self) -> np.ndarray:
        """The amplitude of each basis state, with every phase multiplied in."""
        if not all(map(is_empty, self._eighths)):
            phases = self._common_factor * EIGHTH_TURNS
            self._amplitudes *= phases.take(octets_of(self._eighths, len(self))[0])
        elif self._common_factor != 1:
            self._amplitudes *= self._common_factor
        self._common_factor, self._eighths = 1, [0, 0, 0]
        return self._amplitudes

    def octets(self, wires: Sequence[int]) -> np.ndarray:
        """The values of `wires` in each state, eight wires to a byte."""
        return octets_of([self.planes[wire] for wire in wires], len(self))

    def read(self, wires: Sequence[int]) -> np.ndarray:
        """The integer that up to 63 `wires` hold in each state."""
        return integers_of(self.octets(wires[::-1]))

    def write(self, wires: Sequence[int], values: np.ndarray) -> None:
        """Set `wires` to one of the integer `values` in each state."""
        self._write_octets(wires[::-1], octets_of_integers(values, len(wires)))

    def is_constant(self, wire: int) -> bool:
        """Whether `wire` has the same value in every state."""
        plane = self.planes[wire]
        return is_empty(plane) or is_empty(plane ^ self.everywhere)

    def varying_wires(self, excluded: Sequence[int]) -> list[int]:
        """The wires that are neither constant nor `excluded`."""
        return [
            wire
            for wire in range(len(self.planes))
            if not self.is_constant(wire) and wire not in excluded
        ]

    def replace(self, amplitudes: np.ndarray, wires: Sequence[int], octets: np.ndarray) -> None:
        """Changes to new basis states, in which `wires` hold `octets`.

        Other wires keep their value if it is constant, and are otherwise left for the caller to
        write. The new amplitudes must derive from `amplitudes()`, so that no phase is pending.
        """
        self._amplitudes = amplitudes
        self.everywhere = full_plane(len(amplitudes))
        self.planes = [0 if is_empty(plane) else self.everywhere for plane in self.planes]
        self._write_octets(wires, octets)

    def where(self, controls: Wires) -> Plane:
        """The plane that marks the states in which all `controls` are 1."""
        if not controls:
            return self.everywhere
        planes = self.planes
        marked = planes[controls[0]]
        for control in controls[1:]:
            marked = marked & planes[control]
        return marked

    def flip(self, wires: Wires, _: None) -> None:
        """X on the last of the `wires`."""
        self.planes[wires[-1]] = self.planes[wires[-1]] ^ self.where(wires[:-1])

    def swap(self, wires: Wires, _: None) -> None:
        """Exchange the last two of the `wires`."""
        first, second = self.planes[wires[-2]], self.planes[wires[-1]]
        if len(wires) == 2:
            first, second = second, first
        else:
            change = (first ^ second) & self.where(wires[:-2])
            first, second = first ^ change, second ^ change
        self.planes[wires[-2]], self.planes[wires[-1]] = first, second

    def turn(self, controls: Wires, eighths: int) -> None:
        """Multiply by so many `eighths` of a turn where all `controls` are 1."""
        marked, counter = self.where(controls), self._eighths
        for digit in range(3):
            if eighths >> digit & 1:
                carry = marked
                for place in range(digit, 2):
                    counter[place], carry = counter[place] ^ carry, counter[place] & carry
                counter[2] = counter[2] ^ carry

    def multiply(self, controls: Wires, factor: complex) -> None:
        """Multiply by `factor` where all `controls` are 1."""
        if not controls:
            self._common_factor *= factor
        elif not is_empty(marked := self.where(controls)):
            self._amplitudes *= np.array([1, factor]).take(bits_of(marked, len(self)))

    def multiply_by_table(self, wires: Wires, diagonal: np.ndarray) -> None:
        """Multiply by the entry of `diagonal` that the last `wires` select."""
        controls, targets = split_controls(wires, len(diagonal))
        active = bits_of(self.where(controls), len(self))
        self._amplitudes *= np.where(active, diagonal[self.read(targets)], 1)

    def permute(self, wires: Wires, images: np.ndarray) -> None:
        """Replace the value of the last `wires` by its entry in `images`."""
        controls, targets = split_controls(wires, len(images))
        active = bits_of(self.where(controls), len(self))
        values = self.read(targets)
        self.write(targets, np.where(active, images[values], values))

    def _write_octets(self, wires: Sequence[int], octets: np.ndarray) -> None:
        if wires:
            for wire, plane in zip(wires, planes_of(octets, len(wires)), strict=True):
                self.planes[wire] = plane


def split_controls(wires: Wires, dimension: int) -> tuple[Wires, Wires]:
    """The leading `wires`, and the last ones, which span `dimension` values."""
    boundary = len(wires) - (dimension.bit_length() - 1)
    return wires[:boundary], wires[boundary:]

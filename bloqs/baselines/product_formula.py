"""Product formulas: exponentials of layers of commuting Pauli strings."""

from collections import defaultdict
from fractions import Fraction
from functools import cached_property

from attrs import frozen

from bloqs.framework import BlockEncodingRoutine, Builder, Registers, Routine, Wires
from bloqs.framework.angles import Real
from bloqs.pauli_strings import PauliString
from bloqs.primitives.rotations import HammingWeightRotations, PauliRotations

_Terms = tuple[tuple[PauliString, Real], ...]

# Three equal rotations become two and an And; fewer gain nothing.
_FEWEST_TO_BATCH = 3


@frozen(cache_hash=True)
class Layer:
    """Commuting strings and their weights, in `terms`. Up to `batch` equal ones turn together."""

    terms: tuple[tuple[PauliString, float], ...]
    batch: int

    @cached_property
    def batches(self) -> list[tuple[type[PauliRotations], _Terms]]:
        """The strings in groups, each with the Bloq that rotates it."""
        by_size = defaultdict(list)
        for string, weight in self.terms:
            by_size[abs(weight)].append((string, Fraction(weight)))
        batches: list[tuple[type[PauliRotations], _Terms]] = []
        single: list[tuple[PauliString, Real]] = []
        for equal in by_size.values():
            for start in range(0, len(equal), self.batch):
                batch = equal[start : start + self.batch]
                if len(batch) >= _FEWEST_TO_BATCH:
                    batches.append((HammingWeightRotations, tuple(batch)))
                else:
                    single += batch
        return [*batches, (PauliRotations, tuple(single))] if single else batches


@frozen(cache_hash=True)
class LayerExponential(Routine):
    """exp(-i `angle` `layer`) on `system_bitsize` qubits, with each rotation to precision `eps`.

    Registers:
        system: What the strings act on.
    """

    layer: Layer
    angle: Real
    system_bitsize: int
    eps: float

    @property
    def registers(self) -> Registers:
        return {"system": self.system_bitsize}

    def build(self, circuit: Builder, system: Wires) -> None:
        for rotations, terms in self.layer.batches:
            circuit.add(rotations(terms, self.angle, self.system_bitsize, self.eps), system)


@frozen(cache_hash=True)
class ProductFormulaStep(BlockEncodingRoutine):
    """The `factors` in turn, on this many `qubits`. It is exactly unitary, and has no ancilla.

    Registers:
        system: What H acts on.
    """

    factors: tuple[LayerExponential, ...]
    qubits: int

    alpha = property(lambda self: 1.0)
    epsilon = property(lambda self: 0.0)
    ancilla_bitsize = property(lambda self: 0)
    system_bitsize = property(lambda self: self.qubits)

    def build(self, circuit: Builder, system: Wires, ancilla: Wires) -> None:
        for factor in self.factors:
            circuit.add(factor, system)

"""The two circuits of an exponential."""

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache

from bloqs.baselines.product_formula import Layer, LayerExponential
from bloqs.evolution.two_way import TwoWayExponential
from bloqs.framework import Deferred
from bloqs.oracles.constant import ConstantGenerator
from bloqs.oracles.interface import HamT
from magnus_ft.analysis import qsp
from magnus_ft.planning.circuits.string_families import Operators


def rotations(
    operators: Operators, angles: Sequence[Fraction] | None, batch: int, eps: float
) -> tuple[LayerExponential, ...]:
    """The exponential of operators whose strings all commute, with one rotation a string at most.

    Args:
        operators: The operators.
        angles: One for each, or None for a blank circuit.
        batch: The most equal rotations that are phased together by their Hamming weight.
        eps: The precision of each rotation.
    """
    return tuple(
        LayerExponential(layer, family.angle(angles) if angles else 0, operators.qubits, eps)
        for family, layer in zip(operators.families, _layers(operators, batch), strict=True)
    )


@lru_cache(maxsize=4096)
def _layers(operators: Operators, batch: int) -> list[Layer]:
    return [Layer(family.terms, batch) for family in operators.families]


def qubitised(
    oracle: HamT, degree: int, eps: float, polynomial_error: float = 0.0, oracle_error: float = 0.0
) -> TwoWayExponential:
    """exp(-i G) by two-way signal processing.

    Args:
        oracle: A self-inverse block encoding of G with no time register, at its own alpha.
        degree: That of the polynomial.
        eps: The precision of each rotation.
        polynomial_error, oracle_error: Bounds that hold for this exponential in every step.
    """
    phases = Deferred(qsp.two_way_phases, (oracle.alpha, degree))
    generator = ConstantGenerator(oracle, oracle_error)
    return TwoWayExponential(generator, degree, phases, polynomial_error, eps)

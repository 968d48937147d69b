"""Each level of a plan's circuit, compared with what it should be.

A level above HAM-T is compared with a reference built from the measured level below it. Its bound
is then its own error alone, and a fault cannot hide in the allowance of another level.
"""

import math
from collections.abc import Iterable, Iterator

import cirq
import numpy as np
import scipy.linalg

from bloqs.framework.to_cirq import operations
from bloqs.magnus.paper import PaperGenerator
from bloqs.oracles.interface import HamT
from magnus_ft.analysis.dense import propagator
from magnus_ft.simulation import ancillas, effort, references
from magnus_ft.simulation.measurement import GATES, Measured, Measurement, block_from_gates
from magnus_ft.simulation.recording import wiring_faults
from magnus_ft.simulation.stand_ins import Call, dilation, replaced, with_calls
from magnus_ft.simulation.verification import Layer

_INPUTS_FOR_A_SQUARE = 64
_AMPLITUDES_FOR_A_SQUARE = 1 << 14


def _distance(found: np.ndarray, expected: np.ndarray | list[np.ndarray]) -> float:
    return float(np.linalg.norm(found - np.asarray(expected), 2, axis=(-2, -1)).max())


def _layer(
    name: str,
    against: str,
    found: Measured,
    expected: np.ndarray | list[np.ndarray],
    steps: Iterable[int],
    bound: float = 0.0,
) -> Layer:
    return Layer(
        name=name,
        against=against,
        distance=_distance(found.value, expected),
        bound=bound,
        how=found.how,
        simulator=found.simulator,
        steps=tuple(steps),
    )


def layers_of(measurement: Measurement, whole: Measured) -> Iterator[Layer]:
    """From the bottom up. `whole` is the block of the evolution."""
    plan, error = measurement.plan, measurement.plan.error
    steps = range(plan.steps)
    if plan.method == "trotter":
        yield _product_formula(measurement)
    else:
        yield _oracle(measurement)
        yield from (_dyson if plan.method == "dyson" else _magnus)(measurement)
        yield from _real_ancillas(measurement)
        bound = error.oracle + (error.truncation if plan.method == "dyson" else error.polynomial)
        ideal = references.discretized_evolution(plan)
        yield _layer("product of steps", "the discretised evolution", whole, ideal, steps, bound)
    bound = math.fsum([error.truncation, error.quadrature, error.oracle, error.polynomial])
    yield _layer("evolution", "the ODE solver", whole, propagator(plan.problem), steps, bound)


def _oracle(measurement: Measurement) -> Layer:
    plan, (blocks, moved) = measurement.plan, measurement.oracles
    oracles = [encoding.oracle for encoding in measurement.encodings]
    alpha, steps = float(oracles[0].alpha), range(plan.steps)
    distances = [
        _distance(blocks[j], references.hamiltonian_on_grid(plan, j) / alpha) for j in steps
    ]
    return Layer(
        name="HAM-T",
        against="H(t) / alpha on the grid",
        distance=max(distances) + moved,
        bound=max(oracle.epsilon for oracle in oracles) / alpha,
        how=GATES,
        steps=tuple(steps),
    )


def _measured_hamiltonians(measurement: Measurement) -> np.ndarray:
    alpha = float(measurement.encodings[0].oracle.alpha)
    return alpha * measurement.oracles[0][measurement.sampled]


def _magnus(measurement: Measurement) -> Iterator[Layer]:
    plan, sampled = measurement.plan, measurement.sampled
    generators = [measurement.encodings[step] for step in sampled]
    hamiltonians = _measured_hamiltonians(measurement)

    def encoded(orders: range, alpha: float) -> list[np.ndarray]:
        return [1j * references.magnus_sum(plan, each, orders) / alpha for each in hamiltonians]

    lower = np.zeros(1)
    for order in range(1, plan.order + 1):
        encodings = measurement.of_order(order)
        found, alpha = measurement.sampled_encodings(encodings), encodings[0].alpha
        if plan.construction != "paper":
            # No circuit holds one order alone, so it is what this order adds to the generator.
            found, lower = found._replace(value=found.value - lower / alpha), alpha * found.value
        term = encoded(range(order, order + 1), alpha)
        yield _layer(f"order {order}", "the discretised term", found, term, sampled)

    found, alpha = measurement.sampled_encodings(generators), generators[0].alpha
    total = encoded(range(1, plan.order + 1), alpha)
    yield _layer("LCU", "the sum of the terms", found, total, sampled)
    if plan.construction != "paper":
        yield from _squares(measurement)
    exponentials = scipy.linalg.expm(-1j * alpha * found.value)
    steps, bound = measurement.sampled_steps(), measurement.steps[0].polynomial_error
    yield _layer("signal processing", "the exponential", steps, exponentials, sampled, bound)


def _squares(measurement: Measurement) -> Iterator[Layer]:
    """The walk needs the generator to be its own inverse, and the generator needs that of HAM-T."""
    step = measurement.plan.steps // 2
    generator = measurement.encodings[step]
    oracle, unitaries = generator.oracle, dilation(measurement.oracles[0][step])

    def inputs(calls: int) -> int:
        return _AMPLITUDES_FOR_A_SQUARE >> calls * oracle.ancilla_bitsize + oracle.system_bitsize

    def stand_in(call: Call) -> list[cirq.Operation]:
        time, (ancilla, *_) = call.registers.get("time", []), call.registers["ancilla"]
        return [call.apply(unitaries, [*time, ancilla, *call.registers["system"]])]

    def squared(name: str, distance: float, how: str) -> Layer:
        against = "1, on a random state"
        return Layer(
            name=f"{name} squared", against=against, distance=distance, how=how, steps=(step,)
        )

    count = min(max(inputs(1), 1), _INPUTS_FOR_A_SQUARE)
    gates, how = list(operations(oracle)), GATES
    yield squared("HAM-T", ancillas.distance_of_square_from_one(oracle, gates, count), how)
    if inputs(generator.order) >= _INPUTS_FOR_A_SQUARE:
        gates = list(operations(generator))
    else:
        gates = replaced(with_calls(generator, [HamT]), stand_in)
        how = "measured HAM-T for its circuit"
    distance = ancillas.distance_of_square_from_one(generator, gates, _INPUTS_FOR_A_SQUARE)
    yield squared("generator", distance, how)


def _dyson(measurement: Measurement) -> Iterator[Layer]:
    plan, sampled = measurement.plan, measurement.sampled
    series = [measurement.encodings[step] for step in sampled]
    found, hamiltonians = measurement.sampled_encodings(series), _measured_hamiltonians(measurement)
    sums = [references.dyson_sum(plan, each) / series[0].alpha for each in hamiltonians]
    yield _layer("series", "the discretised series", found, sums, sampled)
    cubed = found.value @ found.value.conj().swapaxes(1, 2) @ found.value
    steps, amplified = measurement.sampled_steps(), 3 * found.value - 4 * cubed
    yield _layer("amplification", "3 A - 4 A A* A", steps, amplified, sampled)


def _product_formula(measurement: Measurement) -> Layer:
    plan, sampled = measurement.plan, measurement.sampled
    found = Measured(np.array([block_from_gates(plan.part("step", j)) for j in sampled]), GATES)
    expected = [
        references.identity_phase(plan, j, j) * references.product_formula_step(plan, j)
        for j in sampled
    ]
    return _layer("step", "the product of exponentials", found, expected, sampled)


def _real_ancillas(measurement: Measurement) -> Iterator[Layer]:
    """What the stand-ins take for granted, checked on the registers that they bypass."""
    plan, step, encoding = measurement.plan, measurement.steps[0], measurement.encodings[0]
    parts = encoding.terms if isinstance(encoding, PaperGenerator) else [encoding]
    yield Layer(
        name="wiring",
        against="what the stand-ins assume",
        distance=sum(map(wiring_faults, parts)) + measurement.unlike_steps(),
        how="a count of violations",
        simulator="none",
        steps=tuple(range(plan.steps)),
    )
    quick = [
        part for part in parts if effort.recording_seconds(part) < effort.SECONDS_FOR_GATES / 2
    ]
    if plan.method == "magnus" and quick:
        yield Layer(
            name="control",
            against="the block if on, 1 if off",
            distance=max(ancillas.control_distance(p, measurement.weights(p)) for p in quick),
            how="a record of the time for HAM-T",
            steps=(0,),
        )
    yield Layer(
        name="reflections",
        against="a leak into one ancilla",
        distance=ancillas.reflection_distance(step, type(encoding)),
        how="a leak into every ancilla for the encoding",
        steps=(0,),
    )
    yield Layer(
        name="failure counter",
        against="no leak returning",
        distance=ancillas.counter_distance(plan.bloq, type(step)),
        how="a leak into every ancilla for each step",
        steps=tuple(range(plan.steps)),
    )

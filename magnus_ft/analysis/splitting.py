"""Product formulas: the layers of a Hamiltonian, and the order in which they act."""

from fractions import Fraction
from functools import cache, lru_cache
from itertools import pairwise
from typing import NamedTuple

from flint import arb, ctx

from bloqs.framework.angles import WORKING_BITS, to_fraction
from magnus_ft.analysis.drive import Drive
from magnus_ft.analysis.functions.carriers import components
from magnus_ft.analysis.model import Model
from magnus_ft.problem import PauliString, PauliSum, Term
from magnus_ft.problem.pauli import earlier_clashes

FORMULA_ORDERS = (1, 2, 4)


class Factor(NamedTuple):
    """The exact evolution under one layer, between two fractions of the step."""

    layer: int
    start: Fraction
    stop: Fraction


@cache
def sweep_times(order: int) -> list[Fraction]:
    """Each pair of neighbours bounds one sweep through the layers. Order 4 is Suzuki's."""
    if order == 1:
        return [Fraction(0), Fraction(1)]
    stages = [Fraction(0), Fraction(1)]
    if order == 4:
        with ctx.workprec(WORKING_BITS):
            share = to_fraction(1 / (4 - arb(4).root(3)))
        stages[1:1] = [share, 2 * share, 1 - 2 * share, 1 - share]
    return sum(([(start + stop) / 2, stop] for start, stop in pairwise(stages)), stages[:1])


@cache
def factors(order: int, layers: int) -> list[Factor]:
    """In the order in which they act. Sweeps alternate in direction, so their ends merge.

    >>> [(layer, str(stop - start)) for layer, start, stop in factors(2, 2)]
    [(0, '1/2'), (1, '1'), (0, '1/2')]
    """
    sequence: list[Factor] = []
    for sweep, (start, stop) in enumerate(pairwise(sweep_times(order))):
        for layer in range(layers)[:: -1 if sweep % 2 else 1]:
            merges = sequence and sequence[-1].layer == layer
            sequence.append(Factor(layer, sequence.pop().start if merges else start, stop))
    return sequence


@lru_cache(maxsize=16)
def layered(model: Model) -> Drive:
    """The lab-frame H as layers of commuting strings, each with one coefficient."""
    layers = [
        Term(term.coefficient, operator)
        for term in model.lab_terms
        for operator in _commuting_sets(term.operator)
    ]

    def is_slow(layer: Term) -> bool:
        return not any(part.phase for part in components(layer.coefficient, model.time))

    # The two end layers act half as often as the others, so the largest go there. The bound can
    # average a fast drive only against the layers after it.
    layers.sort(key=lambda layer: -len(layer.operator.terms))
    layers = layers[:1] + layers[2:] + layers[1:2]
    return Drive(tuple(sorted(layers, key=is_slow)), model.time, model.qubits)


def _commuting_sets(operator: PauliSum) -> list[PauliSum]:
    """Greedy colouring, with the members of each colour as a bit set."""
    by_letters = sorted(operator.terms, key=lambda term: [letter for _, letter in term[0]])
    members: list[int] = []
    sets: list[list[tuple[PauliString, float]]] = []
    for index, clashes in enumerate(earlier_clashes(string for string, _ in by_letters)):
        colour = next((i for i, mask in enumerate(members) if not mask & clashes), len(sets))
        if colour == len(sets):
            members.append(0)
            sets.append([])
        members[colour] |= 1 << index
        sets[colour].append(by_letters[index])
    return [PauliSum.of(terms) for terms in sets]

"""Observables, split into groups of commuting strings that one run can measure together."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property, lru_cache

import attrs
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from bloqs.pauli_strings import PauliString, commuting_sets
from magnus_ft.display.notation import one_line
from magnus_ft.problem import PauliSum

# Strings that overlap on up to so many qubits have their spectrum found from a matrix.
_MOST_DENSE_QUBITS = 8
# Of an eigenvalue of that matrix, relative to the sum of the |weights|.
_ROUNDING = 1e-12


@attrs.frozen
class Group:
    """Commuting strings, and an interval that holds every value that a measurement can give them.

    Attributes:
        operator: The strings with their weights.
        centre, half_width: Of that interval.
    """

    operator: PauliSum
    centre: float
    half_width: float

    @classmethod
    def of(cls, operator: PauliSum) -> "Group":
        """The group of the strings of `operator`, which must commute."""
        lows, highs = zip(*map(_spectrum, _clusters(operator)), strict=True)
        low, high = math.fsum(lows), math.fsum(highs)
        return cls(operator, (high + low) / 2, (high - low) / 2)


@attrs.frozen
class Observable:
    """What is to be measured.

    Attributes:
        name: The text that the user gave, or else a short form of the operator.
        operator: On the problem's qubits.
    """

    name: str
    operator: PauliSum

    @property
    def short_name(self) -> str:
        """The name on one line, cut to fit a table or a legend."""
        return one_line(self.name, 36)

    @cached_property
    def groups(self) -> tuple[Group, ...]:
        """All strings but the identity. The heaviest are placed first, as they need most runs."""
        terms = sorted(self.operator.without_identity().terms, key=lambda term: -abs(term[1]))
        sets = commuting_sets([[string] for string, _ in terms])
        return tuple(Group.of(PauliSum.of(terms[index] for index in each)) for each in sets)

    @cached_property
    def half_width(self) -> float:
        """w: every eigenvalue is within this of the `centre`."""
        return math.fsum(group.half_width for group in self.groups)

    @property
    def centre(self) -> float:
        """What a failed run scores."""
        return self.operator.identity_weight + math.fsum(group.centre for group in self.groups)


def settings(observables: Sequence[Observable]) -> list[dict[int, Group]]:
    """The ways to measure the system that together cover all `observables`.

    Returns:
        For each setting, the groups that it measures at once, by the number of their observable.
        Two groups of one observable never commute, so no setting holds both.
    """
    groups = [(number, group) for number, each in enumerate(observables) for group in each.groups]
    groups.sort(key=lambda entry: -entry[1].half_width)
    sets = commuting_sets([[string for string, _ in group.operator.terms] for _, group in groups])
    return [dict(groups[index] for index in each) for each in sets]


def support(operators: Iterable[PauliSum]) -> set[int]:
    """The qubits on which any of the `operators` acts."""
    return {qubit for each in operators for string, _ in each.terms for qubit, _ in string}


def renumbered(operator: PauliSum, numbers: Mapping[int, int]) -> PauliSum:
    """`operator` with each qubit q moved to `numbers[q]`."""
    return PauliSum.of((_moved(string, numbers), weight) for string, weight in operator.terms)


def _moved(string: PauliString, numbers: Mapping[int, int]) -> PauliString:
    return tuple((numbers[qubit], letter) for qubit, letter in string)


def _clusters(operator: PauliSum) -> Iterator[PauliSum]:
    """The parts of `operator` that share no qubit, each moved to the first qubits."""
    links = [(string[0][0], qubit) for string, _ in operator.terms for qubit, _ in string]
    size = operator.qubits
    graph = sparse.coo_array((np.ones(len(links)), tuple(np.transpose(links))), (size, size))
    _, cluster_of = connected_components(graph, directed=False)
    clusters = defaultdict(list)
    for term in operator.terms:
        clusters[cluster_of[term[0][0][0]]].append(term)
    for terms in clusters.values():
        part = PauliSum(tuple(terms))
        yield renumbered(part, {qubit: new for new, qubit in enumerate(sorted(support([part])))})


@lru_cache(maxsize=1024)
def _spectrum(cluster: PauliSum) -> tuple[float, float]:
    """An interval that holds the eigenvalues."""
    norm = cluster.norm
    if len(cluster.terms) == 1 or cluster.qubits > _MOST_DENSE_QUBITS:
        return -norm, norm
    low, high = np.linalg.eigvalsh(cluster.matrix())[[0, -1]].tolist()
    return max(low - _ROUNDING * norm, -norm), min(high + _ROUNDING * norm, norm)

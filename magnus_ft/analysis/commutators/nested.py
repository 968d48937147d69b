"""Bounds on nested commutators of a few operators: exact to a budget, and by locality past it.

This is the paragraph Commutators in section 2 of docs/theory/bounds.md. The *grade* of a commutator
is the number of operators in it. In an array `sizes`, entry [..., g] bounds the coefficient of H_g.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations, zip_longest
from typing import NamedTuple

import numpy as np
from attrs import frozen
from scipy import sparse

from bloqs.pauli_strings import PauliString, string_product
from magnus_ft.analysis.commutators.from_norms import bounded_by_norms
from magnus_ft.analysis.commutators.pauli_table import PauliTable, TermsByQubit
from magnus_ft.problem import PauliSum
from magnus_ft.problem.operators.operator import Operator

# The work allowed on one grade. It grows with H, so a longer chain reaches the same grade.
_WORK_PER_STRING = 4000
_LEAST_WORK, _MOST_WORK = 4_000_000, 24_000_000
_MOST_WORDS = 20_000
_HIGHEST_GRADE = 12
_MOST_NEIGHBOURHOODS = 64


class ExpandedGrade(NamedTuple):
    """The commutators of one grade, up to a power of i, with a row for each and a column a string.

    Only those whose innermost two operators are in increasing order are held.

    Attributes:
        weights: The weight of each string in each commutator.
        errors: For each, a bound on the 1-norm of its rounding.
    """

    weights: sparse.csr_array
    errors: np.ndarray


@frozen(eq=False)
class Commutators:
    """Norms of right-nested commutators of operators H_g.

    Attributes:
        norms: Entry [g1, ..., gq] of `norms[q - 1]` bounds the 1-norm of [H_g1, [..., H_gq]],
            or its operator norm if some H_g is no Pauli sum.
        neighbours: For every string P, some row bounds in entry g the weight of the strings of
            H_g that anticommute with P.
        expansions: For each grade, the commutators themselves, if they are known.
    """

    norms: list[np.ndarray]
    neighbours: np.ndarray
    expansions: Sequence[ExpandedGrade] = ()

    @classmethod
    def unstructured(cls, norms: np.ndarray) -> "Commutators":
        """For operators of which nothing is known but their `norms`."""
        return cls([norms], norms[None, :])

    @classmethod
    def of(cls, operators: Sequence[Operator], qubits: int) -> "Commutators":
        """For these `operators` on this many `qubits`, expanded as far as the budget goes."""
        sums = [each for each in operators if isinstance(each, PauliSum)]
        if len(sums) == len(operators):
            return cls._of_strings(sums, qubits)
        return cls._of_any(operators, cls._of_strings(sums, qubits) if sums else None)

    @classmethod
    def _of_any(cls, operators: Sequence[Operator], exact: "Commutators | None") -> "Commutators":
        """Operator norms, by docs/theory/block-encodings.md.

        `exact` is for the Pauli sums among them.
        """
        count = len(operators)
        strings = [g for g, each in enumerate(operators) if isinstance(each, PauliSum)]
        grades = range(1, _HIGHEST_GRADE + 1)
        depth = max(q for q in grades if q <= 1 + (count <= 1000) or count**q <= _MOST_WORDS)
        known = [exact.table(grade) for grade in grades[:depth]] if exact else []
        norms = bounded_by_norms(operators, depth, strings, known)
        expanded = exact.expansions if exact else ()
        expansions = [
            _apart_but_for_strings(table, strings, own, grade)
            for table, own, grade in zip_longest(norms, known, expanded[:depth])
        ]
        return cls(norms, norms[0][None, :], expansions)

    @classmethod
    def _of_strings(cls, operators: Sequence[PauliSum], qubits: int) -> "Commutators":
        strings = [string for operator in operators for string, _ in operator.terms]
        table = PauliTable.of(strings, qubits)
        owners = np.repeat(np.arange(len(operators)), [len(each.terms) for each in operators])
        places = np.array([np.arange(len(strings)), owners], dtype=np.int32)
        values = np.array([weight for operator in operators for _, weight in operator.terms])
        weights = sparse.csr_array((values, tuple(places)), shape=(len(strings), len(operators)))
        first = cls([abs(weights).sum(axis=0)], _neighbours(table, abs(weights)))
        if len(operators) == 1 or not first.neighbours.any():
            return first._vanishing()
        norms, expansions = zip(*_grades(table, weights, first), strict=True)
        if len(norms) > 1 and norms[1].max() < 1e-9 * norms[0].max() and _all_commute(operators):
            return first._vanishing()
        return cls(list(norms), first.neighbours, [each for each in expansions if each])

    def _vanishing(self) -> "Commutators":
        return Commutators([self.norms[0], np.zeros((len(self.norms[0]),) * 2)], self.neighbours)

    @property
    def depth(self) -> int:
        """The highest grade that was expanded."""
        return len(self.norms)

    @property
    def vanish(self) -> bool:
        """Whether all the operators are proved to commute."""
        return self.depth > 1 and not self.norms[1].any()

    def total(self, sizes: np.ndarray) -> np.ndarray:
        """A bound on the 1-norm of the sum of f_g H_g, for coefficients within `sizes`."""
        return sizes @ self.norms[0]

    def local(self, sizes: np.ndarray) -> np.ndarray:
        """The most weight that anticommutes with one string, for coefficients within `sizes`."""
        return (sizes @ self.neighbours.T).max(axis=-1)

    def growth(self, sizes: np.ndarray, grade: int | np.ndarray) -> np.ndarray:
        """Lemma 1: the most that a commutator with a sum within `sizes` enlarges one of `grade`."""
        return 2 * np.minimum(self.total(sizes), grade * self.local(sizes))

    def table(self, grade: int) -> np.ndarray:
        """`norms[grade - 1]`, for any grade."""
        if grade <= self.depth:
            return self.norms[grade - 1]
        growth = self.growth(np.eye(len(self.norms[0])), grade - 1)
        return np.multiply.outer(growth, self.table(grade - 1))

    def additions(self, words: np.ndarray) -> float:
        """The work that `norms_of_sums` would take on these `words`."""
        weights, _ = self.expansions[words.shape[1] - 1]
        return np.diff(weights.indptr)[self._rows(words)].sum(dtype=float)

    def norms_of_sums(
        self, words: np.ndarray, coefficients: np.ndarray, sums: np.ndarray
    ) -> np.ndarray:
        """Bounds on the 1-norms of combinations of commutators.

        Sum number `sums[i]` holds `coefficients[i]` times that of the operators in `words[i]`.
        """
        (weights, errors), rows = self.expansions[words.shape[1] - 1], self._rows(words)
        signed = coefficients * np.sign(words[:, -1] - words[:, -2])
        # With wider indices than theirs, the product would first copy all the `weights`.
        places = sums.astype(np.int32), rows.astype(np.int32)
        added = sparse.csr_array((signed, places), (sums.max() + 1, errors.size)) @ weights
        sizes = self.norms[errors.ndim - 1]
        rounding = (errors + (len(rows) + weights.shape[1]) * 2.0**-51 * sizes).flat[rows]
        return _sizes(added).sum(axis=1) + np.bincount(sums, np.abs(coefficients) * rounding)

    def _rows(self, words: np.ndarray) -> np.ndarray:
        ordered = *words[:, :-2].T, *np.sort(words[:, -2:], axis=1).T
        return np.ravel_multi_index(ordered, (len(self.norms[0]),) * words.shape[1])


def _apart_but_for_strings(
    norms: np.ndarray, strings: list[int], own: np.ndarray | None, exact: ExpandedGrade | None
) -> ExpandedGrade:
    """Each commutator has a column to itself, so it cancels against nothing but itself.

    Those of the Pauli sums, which are the operators numbered in `strings`, keep their `exact` rows
    wherever their `own` norms are the least known.
    """
    sizes, errors = norms.flatten(), np.zeros(norms.size)
    columns = []
    if own is not None and exact is not None:
        rows = np.arange(norms.size).reshape(norms.shape)[np.ix_(*[strings] * norms.ndim)].ravel()
        kept = np.flatnonzero(own.ravel() <= sizes[rows])
        placed = (np.ones(len(kept)), (rows[kept], kept))
        columns.append(sparse.csr_array(placed, (norms.size, len(rows))) @ exact.weights)
        sizes[rows[kept]], errors[rows[kept]] = 0, exact.errors.flat[kept]
    weights = sparse.hstack([*columns, sparse.diags_array(sizes)], format="csr")
    return ExpandedGrade(weights, errors.reshape(norms.shape))


def _neighbours(table: PauliTable, sizes: sparse.csr_array) -> np.ndarray:
    if table.overlaps(table) <= _MOST_WORK:
        rows = _anticommuting_weights(table, table, sizes)
    else:
        rows = table.x @ (table.z.T @ sizes) + table.z @ (table.x.T @ sizes)
    if rows.shape[0] * rows.shape[1] <= _MOST_WORK:
        distinct = np.unique(rows.toarray(), axis=0)
        if len(distinct) <= _MOST_NEIGHBOURHOODS:
            return distinct
    return rows.max(axis=0).toarray().reshape(1, -1)


def _grades(
    table: PauliTable, weights: sparse.csr_array, first: Commutators
) -> Iterator[tuple[np.ndarray, ExpandedGrade | None]]:
    """The norms of each grade, with the commutators. The last may be bounded without them."""
    groups = weights.shape[1]
    budget = min(max(_WORK_PER_STRING * len(table), _LEAST_WORK), _MOST_WORK)
    # `words` has a row for each commutator, and a column for each of the `strings`.
    strings, words, norms, errors = table, weights.T.tocsr(), first.norms[0], np.zeros(groups)
    yield norms, ExpandedGrade(words, errors)
    for grade in range(2, _HIGHEST_GRADE + 1):
        overlaps = table.overlaps(strings)
        if groups**grade > _MOST_WORDS or overlaps > budget:
            return
        # Terms cancel, so rounding is bounded by what they would add up to if they did not.
        growth = first.growth(np.eye(groups), grade - 1)
        errors = np.multiply.outer(growth, errors + len(table) * 2.0**-51 * norms)
        errors *= np.triu(np.ones((groups, groups)), 1)
        words_per_string = max(1, words.nnz / max(len(strings), 1) / 4)
        length = max(1, (strings.x.nnz + strings.z.nnz) / max(len(strings), 1) / 8)
        if overlaps * max(words_per_string, length) > budget:
            felt = _anticommuting_weights(strings, table, abs(weights))
            sizes = 2 * (_sizes(words) @ felt).T.toarray().reshape(errors.shape)
            yield _mirrored(sizes + errors), None
            return
        strings, words = _bracketed(table, weights, strings, words, innermost=grade == 2)
        norms = _sizes(words).sum(axis=1).reshape(errors.shape)
        yield _mirrored(norms + errors), ExpandedGrade(words, errors)


def _bracketed(
    table: PauliTable,
    weights: sparse.csr_array,
    strings: PauliTable,
    words: sparse.csr_array,
    *,
    innermost: bool,
) -> tuple[PauliTable, sparse.csr_array]:
    """The commutator of each operator with each row of `words`."""
    products, actions = _actions(table, weights, strings, innermost)
    words = sparse.vstack([words @ each for each in actions], format="csr")
    # Strings that have cancelled in every commutator are dropped.
    is_alive = np.zeros(len(products), dtype=bool)
    is_alive[words.indices] = True
    columns = (np.cumsum(is_alive, dtype=np.int32) - 1)[words.indices]
    shape = words.shape[0], is_alive.sum()
    alive = products[np.flatnonzero(is_alive)]
    return alive, sparse.csr_array((words.data, columns, words.indptr), shape)


def _actions(
    table: PauliTable, weights: sparse.csr_array, strings: PauliTable, innermost: bool
) -> tuple[PauliTable, Iterator[sparse.csr_array]]:
    """The products, and for each operator the map from `strings` to their commutators with it."""
    left, right, swaps = table.anticommuting(strings)
    products, result, signs = table.brackets(strings, left, right, swaps)
    owners, shape = weights.indices[left], (len(strings), len(products))

    def action(group: int) -> sparse.csr_array:
        own = (owners == group) & (weights.indices[right] > group if innermost else True)
        values = 2 * signs[own] * weights.data[left[own]]
        return sparse.csr_array((values, (right[own], result[own])), shape)

    return products, (action(group) for group in range(weights.shape[1]))


def _sizes(matrix: sparse.csr_array) -> sparse.csr_array:
    """`abs` would first sort every row, to look for entries that are held twice."""
    return sparse.csr_array((np.abs(matrix.data), matrix.indices, matrix.indptr), matrix.shape)


def _mirrored(norms: np.ndarray) -> np.ndarray:
    """Fills in [..., [H_b, H_a]] from [..., [H_a, H_b]] with a < b."""
    upper = np.triu(norms, 1)
    return upper + upper.swapaxes(-1, -2)


def _anticommuting_weights(
    strings: PauliTable, table: PauliTable, sizes: sparse.csr_array
) -> sparse.csr_array:
    """For each string and each operator, the weight of the operator that anticommutes with it."""
    left, right, _ = strings.anticommuting(table)
    return sparse.csr_array((np.ones(len(left)), (left, right)), (len(strings), len(table))) @ sizes


def _all_commute(operators: Sequence[PauliSum]) -> bool:
    """In exact arithmetic, so that a conserved quantity costs nothing rather than 1e-16."""
    for first, second in combinations(operators, 2):
        others = TermsByQubit(second)
        commutator: dict[PauliString, Fraction] = defaultdict(Fraction)
        for string, weight in first.terms:
            for other, other_weight in others.near(string):
                phase, result = string_product(string, other)
                commutator[result] += int(phase.imag) * Fraction(weight) * Fraction(other_weight)
        if any(commutator.values()):
            return False
    return True

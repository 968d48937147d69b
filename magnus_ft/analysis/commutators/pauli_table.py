"""Many Pauli strings at once, as sparse bit matrices, so work is linear in a lattice's size."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from itertools import count, pairwise

import numpy as np
from attrs import frozen
from scipy import sparse

from bloqs.pauli_strings import PauliString
from magnus_ft.analysis.commutators.numbering import numbered
from magnus_ft.problem import PauliSum

# Millions of products are made in batches of this many, which saves memory and time.
_PAIRS_AT_ONCE = 2**17


class TermsByQubit:
    """Finds the terms of `operator` that share a qubit with a string, without trying the rest."""

    def __init__(self, operator: PauliSum) -> None:
        self._on_qubit = defaultdict(set)
        for term in operator.terms:
            for qubit, _ in term[0]:
                self._on_qubit[qubit].add(term)

    def near(self, string: PauliString) -> set[tuple[PauliString, float]]:
        """The strings that share a qubit with `string`, each with its weight."""
        return set().union(*(self._on_qubit[qubit] for qubit, _ in string))


@frozen(eq=False)
class PauliTable:
    """Row r is the string i^(x.z) X^x Z^z, with x and z its rows in the 0/1 matrices `x` and `z`.

    This is the bulk form of `bloqs.pauli_strings`, and is tested against it.
    """

    x: sparse.csr_array
    z: sparse.csr_array

    @classmethod
    def of(cls, strings: Sequence[PauliString], qubits: int) -> "PauliTable":
        """A row for each of the `strings`, with a column for each of the `qubits`."""

        def bits(absent: str) -> sparse.csr_array:
            rows = [[qubit for qubit, letter in each if letter != absent] for each in strings]
            columns = np.array([qubit for row in rows for qubit in row], dtype=np.int32)
            starts = np.cumsum([0, *map(len, rows)], dtype=np.int32)
            ones = np.ones(len(columns), dtype=np.int8)
            return sparse.csr_array((ones, columns, starts), shape=(len(strings), qubits))

        return cls(bits("Z"), bits("X"))

    def __len__(self) -> int:
        return self.x.shape[0]

    def __getitem__(self, rows: np.ndarray) -> "PauliTable":
        return PauliTable(self.x[rows], self.z[rows])

    @cached_property
    def y_counts(self) -> np.ndarray:
        """The number of letters Y in each string."""
        return np.diff((self.x * self.z).tocsr().indptr)

    def overlaps(self, other: "PauliTable") -> int:
        """The work that `anticommuting` would take with `other`."""
        pairs = ((self.x, other.z), (self.z, other.x))
        return sum(int(ours.sum(axis=0) @ theirs.sum(axis=0)) for ours, theirs in pairs)

    def anticommuting(self, other: "PauliTable") -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """All pairs of a string here and a string of `other` that anticommute.

        Returns:
            For each pair its row here, its row there, and whether z.x' is odd, which gives the
            sign of its product.
        """
        # int8 sums wrap, which keeps their parity.
        swaps = _odd(self.z @ other.x.T)
        pairs = (swaps - _odd(self.x @ other.z.T)).tocoo()
        return pairs.row, pairs.col, pairs.data > 0

    def brackets(
        self, other: "PauliTable", left: np.ndarray, right: np.ndarray, swaps: np.ndarray
    ) -> tuple["PauliTable", np.ndarray, np.ndarray]:
        """The commutators -i [P, Q] / 2 = sign R of some anticommuting pairs.

        Args:
            other: Holds the strings Q. The strings P are here.
            left, right, swaps: What `anticommuting` returned, or some of its pairs.

        Returns:
            The distinct strings R, and for each pair the row of its R and its sign.
        """

        def products(pairs: np.ndarray) -> sparse.csr_array:
            return self._bits[left[pairs]] != other._bits[right[pairs]]

        for seed in count():
            first, result = numbered(self._hashes(seed)[left] ^ other._hashes(seed)[right])
            bits = sparse.vstack(list(map(products, _batches(first))), format="csr")
            repeats = _batches(np.delete(np.arange(len(left), dtype=np.int32), first))
            if not any((products(each) != bits[result[each]]).nnz for each in repeats):
                break
        bits, qubits = bits.astype(np.int8), self.x.shape[1]
        distinct = PauliTable(bits[:, :qubits], bits[:, qubits:])
        quarter_turns = self.y_counts[left] + other.y_counts[right] - distinct.y_counts[result]
        return distinct, result, 1 - (quarter_turns + np.int8(2) * swaps - 1) % 4

    def strings(self) -> list[PauliString]:
        """The rows as Pauli strings."""
        codes = (self.x + 2 * self.z).tocsr().sorted_indices()
        letters = ["IXZY"[code] for code in codes.data.tolist()]
        factors = list(zip(codes.indices.tolist(), letters, strict=True))
        return [tuple(factors[start:stop]) for start, stop in pairwise(codes.indptr.tolist())]

    def distinct(self) -> tuple["PauliTable", np.ndarray]:
        """The distinct strings, and where each row went. Hashes find them, and are then checked."""
        for seed in count():
            first, inverse = numbered(self._hashes(seed))
            if not (self._bits[first[inverse]] != self._bits).nnz:
                break
        return self[first], inverse

    @cached_property
    def _bits(self) -> sparse.csr_array:
        """`x` and `z` side by side. Those of a product are set where its factors' differ."""
        return sparse.hstack([self.x, self.z], format="csr", dtype=bool).sorted_indices()

    def _hashes(self, seed: int) -> np.ndarray:
        """The hash of a product is the exclusive or of its factors' hashes."""
        keys = np.random.default_rng(seed).integers(2**63, size=self._bits.shape[1])
        running = np.append(0, np.bitwise_xor.accumulate(keys[self._bits.indices]))
        return running[self._bits.indptr[1:]] ^ running[self._bits.indptr[:-1]]


def _batches(pairs: np.ndarray) -> list[np.ndarray]:
    return np.array_split(pairs, 1 + len(pairs) // _PAIRS_AT_ONCE)


def _odd(matrix: sparse.sparray) -> sparse.csr_array:
    odd = matrix.tocsr()
    odd.data &= 1
    odd.eliminate_zeros()
    return odd

"""Holds what was stated of block-encoded terms to their own gates. Every bound rests on it.

Each distance is divided by the alphas of its terms, so that it has no units.
"""

import math
from collections.abc import Iterator
from functools import reduce

import numpy as np

from bloqs.oracles.block_matrix import block_matrix
from bloqs.oracles.block_term import BlockTerm
from magnus_ft.problem import Problem
from magnus_ft.problem.operators.block_sources import BlockSource, FromBloq
from magnus_ft.problem.operators.block_terms import numbered_blocks
from magnus_ft.problem.operators.operator import CommutatorNorm
from magnus_ft.simulation.check_result import CheckResult, Measured


def claim_checks(problem: Problem) -> Iterator[CheckResult]:
    """The checks of each block-encoded term of `problem`, and of each stated commutator norm."""
    blocks = numbered_blocks(term.operator for term in problem.terms)
    for number, block in blocks:
        yield from _term_checks(f"term {number}", block.source)
    for _, block in blocks:
        yield from (_commutator_check(each, problem.qubits) for each in block.commutator_norms)


def _term_checks(term: str, source: BlockSource) -> Iterator[CheckResult]:
    meant, circuit = source.matrix(), BlockTerm(source.bloq(source.qubits))
    block = source.block if isinstance(source, FromBloq) else block_matrix(circuit)
    hermitian = (block + block.conj().T) / 2
    yield _result(f"{term} Hermitian", "its Hermitian part", block - hermitian, source.error)
    if not isinstance(source, FromBloq) or source.reference is not None:
        yield _result(f"{term} alpha", "the operator that is meant", block - meant, source.error)
    elif source.declared is not None:
        excess = (1 - source.declared) * block
        yield _result(f"{term} alpha", "the alpha of its Bloq", excess, source.error)
    if source.self_inverse:
        twice = block_matrix(circuit, calls=2)
        yield _result(f"{term} self-inverse", "the identity", twice - np.eye(len(block)), 0.0)


def _commutator_check(stated: CommutatorNorm, qubits: int) -> CheckResult:
    operators = [each.without_identity() for each in stated.operators]
    norms = [each.norm or 1.0 for each in operators]
    matrices = [each.matrix(qubits) / norm for each, norm in zip(operators, norms, strict=True)]
    nested = reduce(lambda inner, outer: (outer @ inner - inner @ outer) / 2, reversed(matrices))
    slack = math.prod(1 + each.epsilon / norm for each, norm in zip(operators, norms, strict=True))
    bound = min(2 * stated.norm / math.prod(2 * norm for norm in norms), 1) + slack - 1
    return _result(f"commutator {stated.terms}", "its stated norm", nested, bound)


def _result(name: str, against: str, difference: np.ndarray, bound: float) -> CheckResult:
    return CheckResult.of(name, against, Measured(difference), 0, (), bound)

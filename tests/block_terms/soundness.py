"""Random problems whose block-encoded terms have known matrices and true commutator norms."""

from functools import reduce
from itertools import product

import numpy as np
from qualtran.bloqs.basic_gates import Identity
from qualtran.bloqs.block_encoding import Unitary

from magnus_ft import BlockOperator, PauliSum, Problem
from magnus_ft.analysis.bounds.certified import certified_bound
from magnus_ft.analysis.model import model_of
from magnus_ft.analysis.reference.dense import measured_truncation

_COEFFICIENTS = ("1", "1", "t", "cos(3*t)", "cos(3*t)", "exp(-t)", "abs(t - 0.37)", "sin(9*t)^2")


def nested_norm(matrices):
    """The operator norm of [A_1, [A_2, ... A_q]]."""
    nested = reduce(lambda inner, outer: outer @ inner - inner @ outer, reversed(matrices))
    return float(np.linalg.norm(nested, 2))


def random_problem(seed):
    """Two to four terms on two qubits, of which at least one is known only as a block."""
    rng = np.random.default_rng(seed)
    operators = []
    for number in range(rng.integers(2, 5)):
        strings = rng.choice(list("IXYZ"), (rng.integers(1, 5), 2))
        operator = PauliSum.of((enumerate(each), rng.normal()) for each in strings)
        if not number or rng.random() < 0.5:
            # The bounds never run the circuit, so any will do beside the reference.
            alpha = np.linalg.norm(operator.matrix(2), 2) * (1 + 1e-12)
            operator = BlockOperator(Unitary(Identity(2)), alpha, reference=operator)
        operators.append(operator)
    words = (
        word
        for length in (2, 3, 4)
        for word in product(range(len(operators)), repeat=length)
        if word[-1] != word[-2] and any(isinstance(operators[g], BlockOperator) for g in word)
    )
    share = rng.choice([0, 0.3, 1])
    stated = {
        ",".join(str(g + 1) for g in word): nested_norm([operators[g].matrix(2) for g in word])
        for word in words
        if rng.random() < share
    }
    terms = [(str(rng.choice(_COEFFICIENTS)), each) for each in operators]
    frame = "0.7 Z0 + 2 Z0 Z1" if rng.random() < 0.2 else None
    return Problem(terms, time=1, frame=frame, commutator_norms=stated)


def magnus_errors(problem, order, steps):
    """The measured error of truncating the Magnus series, and its bound."""
    model = model_of(problem)
    return measured_truncation(model, order, steps), certified_bound(model, order, steps)

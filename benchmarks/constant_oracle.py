"""What one call of the constant oracle costs, for sums of several kinds."""

import numpy as np

from benchmarks.common import table
from bloqs.framework import width
from magnus_ft.costs.rollup import tally
from magnus_ft.planning.circuits import Operators, constant_oracle, oracle_shapes
from magnus_ft.problem import PauliSum

_SUMS = {
    "Ising ring": "(X[i] for i in range(100)) + (0.5 Z[i] Z[j] for i, j in ring(100))",
    "Heisenberg chain": "X[i] X[j] + Y[i] Y[j] + Z[i] Z[j] for i, j in chain(100)",
    "Spin glass": "(X[i] for i in range(64)) + (sin(i*i + j) Z[i] Z[j] for i, j in grid(8, 8))",
    "Long range": "(Y[i] for i in range(40)) + (X[i] X[j] / (j - i)^1.2 for i, j in pairs(40))",
}


def costs() -> str:
    rng = np.random.default_rng(0)
    sums = {name: PauliSum.parse(text) for name, text in _SUMS.items()}
    letters = rng.choice(list("IXYZ"), (5000, 16))
    sums["Random strings and weights"] = PauliSum.of((enumerate(s), rng.normal()) for s in letters)

    def row(name: str, operator: PauliSum) -> tuple[object, ...]:
        operators = Operators((operator,), operator.qubits)
        (shape,) = oracle_shapes(operators, "alias")
        oracle = constant_oracle(operators, None, shape, 1.0)
        toffolis = tally(oracle.select).toffoli, tally(oracle).toffoli
        sizes = operator.qubits, len(operator.terms), len(oracle.sizes)
        return name, *sizes, *toffolis, width(oracle)

    header = ["Sum", "System", "Strings", "Blocks", "Toffolis in SELECT", "In one call", "Qubits"]
    rows = table(header, (row(*each) for each in sums.items()))
    return f"One call with μ = 36, from `python -m benchmarks constant-oracle`:\n\n{rows}"

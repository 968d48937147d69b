"""The true bias of a proved experiment on a long Ising chain, solved as free fermions."""

import magnus_ft
from magnus_ft.experiments.observables import renumbered
from tests.experiments.calibration.chains import ising
from tests.free_fermions import exact_means, schedule_means

_OBSERVABLES = ("X[n//2]", "Z[n//3] Z[n//3 + 1] - 0.5 X[n//3]", "X[i]/n for i in range(n)", "X0")


def true_and_proved_bias(seed, longest_time=None):
    """All but one of the observables are local, so that their plans rest on a light cone."""
    chain, spins = ising(seed), 100 + 20 * (seed // 4 % 4)
    problem = chain._replace(time=min(chain.time, longest_time or chain.time)).problem(spins)
    found = magnus_ft.experiment(
        problem,
        state=f"{chain.state}...",
        observables=_OBSERVABLES[seed % 4],
        accuracy=3 * chain.bias,
        bias=chain.bias,
        evidence="proved",
        readout="sampling",
        method="commutator-free" if seed % 5 == 4 else "trotter",
        order=4,
    ).best
    (evolved,), operator = found.evolutions, found.experiment.observables[0].operator
    inside = renumbered(operator, {qubit: place for place, qubit in enumerate(evolved.qubits)})
    state = "".join((chain.state * spins)[qubit] for qubit in evolved.qubits)
    (circuit,) = schedule_means(evolved.plan, state, [inside])
    (exact,) = exact_means(problem, chain.state, [operator])
    # The schedule has no synthesis, so that part of the bias is not its to spend.
    return abs(circuit - exact), evolved.biases[0]

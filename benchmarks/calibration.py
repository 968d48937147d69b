"""How often an extrapolated figure covers the true bias, and how long a calibration takes."""

import time

import numpy as np

from benchmarks.common import table
from magnus_ft.support.progress import progress
from tests.experiments.calibration.chains import Chain, ising, not_integrable, true_and_claimed

_SEEDS, _SIZES = range(100, 120), (8, 10, 12)


def rates() -> str:
    rows = []
    for label, draw, spins in (("Ising", ising, 100), ("Not integrable", not_integrable, 18)):
        found = [true_and_claimed(draw(seed), spins, _SIZES) for seed in progress(_SEEDS, label)]
        shares = np.array([(true / claimed).max() for true, claimed in filter(None, found)])
        counts = len(found), int((shares <= 1).sum()), found.count(None)
        rows.append((label, spins, *counts, f"{np.median(shares):.2f}", f"{shares.max():.2f}"))
    header = ["Chains", "Spins", "Problems", "Covered", "No figure"]
    return table([*header, "Median true bias / figure", "Largest"], rows)


def speed() -> str:
    """Simulated evidence for one spin of a driven chain, with the method `best`."""
    terms = [
        (1, "Z[i] Z[j] for i, j in chain(n)"),
        ("1 + 0.5*sin(2*t)", "X[i] for i in range(n)"),
        (0.5, "Z[i] for i in range(n)"),
    ]
    chain, rows = Chain(terms, 5.0, "0", ("Z[n//2]",)), []
    chain.calibration(4, [4]).plans([chain.bias], chain.bias / 10)  # This compiles the loops.
    for spins in (12, 16, 20):
        start = time.process_time()
        (plan,) = chain.calibration(spins, [spins]).plans([chain.bias], chain.bias / 10).plans
        rows.append((spins, plan.design.scheme, plan.steps, f"{time.process_time() - start:.0f}"))
    return table(["Spins", "Scheme", "Steps", "Processor seconds"], rows)

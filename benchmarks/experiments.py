"""Whole experiments: the cost of four studies, and proved biases beside true ones."""

import json
import resource
import subprocess
import sys
from pathlib import Path

import numpy as np

import magnus_ft
from benchmarks.common import table
from magnus_ft.display import notation
from magnus_ft.support.progress import progress
from tests.proved_bias import true_and_proved_bias

STUDIES = Path(__file__).parent / "studies" / "experiments"

_SEEDS = 20


def costs() -> str:
    """Each study in a process of its own, so that its time and memory are its own."""
    rows = []
    cases = [(path.stem, path, {}) for path in sorted(STUDIES.glob("*.toml"))]
    cases.insert(2, ("local_probe, 10,000 sites", STUDIES / "local_probe.toml", {"sites": 10_000}))
    for name, path, overrides in progress(cases, "Studies"):
        command = [sys.executable, "-m", __name__, str(path), json.dumps(overrides)]
        found = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
        for entry in found["experiments"]:
            sizes = [entry[key] for key in ("deepest_t_count", "qubits", "runs")]
            effort = [f"{found['seconds']:.0f}", f"{found['megabytes']:.0f}"]
            is_first = entry is found["experiments"][0]
            rows.append(
                [name * is_first, entry["evidence"], *sizes, *(e * is_first for e in effort)]
            )
    return table(["Study", "Evidence", "Deepest run", "Qubits", "Runs", "Seconds", "MB"], rows)


def proved_bias() -> str:
    pairs = [true_and_proved_bias(seed) for seed in progress(range(_SEEDS), "Chains")]
    true, proved = np.transpose(pairs)
    ratios = [notation.scientific(each) for each in np.quantile(true / proved, [0.5, 1])]
    header = ["Chains", "Within the proved bias", "True over proved, median", "Largest"]
    return table(header, [[_SEEDS, int((true <= proved).sum()), *ratios]])


def _measured(path: str, overrides: dict[str, float]) -> dict[str, object]:
    found = magnus_ft.experiment(
        path, bias=0.003, readout="sampling", overrides=overrides
    ).to_dict()
    used = resource.getrusage(resource.RUSAGE_SELF)
    megabytes = used.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return {**found, "seconds": used.ru_utime + used.ru_stime, "megabytes": megabytes}


if __name__ == "__main__":
    print(json.dumps(_measured(sys.argv[1], json.loads(sys.argv[2]))))

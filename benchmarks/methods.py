"""The suite: every method on every problem, beside the first release, in one run."""

import io
import json
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib.style
from matplotlib.figure import Figure

from benchmarks.common import table
from magnus_ft.display import notation
from magnus_ft.output.report.plots import METHOD_STYLES, STYLE
from magnus_ft.planning.methods import METHODS

ROOT = Path(__file__).parents[1]
SUITE = ROOT / "benchmarks" / "suite"
FIRST_RELEASE = "d90a156"

NAMES = [method.construction or method.name for method in METHODS]

Result = dict[str, Any]


class Row(NamedTuple):
    problem: str
    release: Result
    best: Result
    methods: dict[str, Result | None]

    @property
    def saving(self) -> float:
        return self.release["t_count"] / self.best["t_count"]


def planned(tree: Path, problem: Path, *methods: str) -> dict[str, Any]:
    """By the source in `tree`, in a process of its own."""
    command = [sys.executable, "-P", Path(__file__).with_name("suite_worker.py"), problem, *methods]
    output = subprocess.check_output(command, env={**os.environ, "PYTHONPATH": str(tree)})
    return json.loads(output)


@cache
def rows() -> list[Row]:
    archive = subprocess.check_output(["git", "archive", FIRST_RELEASE], cwd=ROOT)
    with tempfile.TemporaryDirectory() as release, ThreadPoolExecutor(os.cpu_count()) as pool:
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(release, filter="data")

        def row(problem: Path) -> Row:
            return Row(
                problem.stem,
                planned(Path(release), problem, "compare")["compare"],
                planned(ROOT, problem, "best")["best"],
                planned(ROOT, problem, *reversed(NAMES)),
            )

        return list(pool.map(row, sorted(SUITE.glob("*.toml"))))


def mean_saving() -> float:
    return statistics.geometric_mean(row.saving for row in rows())


def wins() -> str:
    counts = Counter(row.best["method"] for row in rows()).most_common()
    return ", ".join(f"`{name}` on {count}" for name, count in counts)


def median_seconds() -> tuple[float, float]:
    """Of `best`, and of the first release's `compare`."""
    now, before = zip(*((r.best["seconds"], r.release["seconds"]) for r in rows()), strict=True)
    return statistics.median(now), statistics.median(before)


def best() -> str:
    _draw(ROOT / "docs" / "methods.png")
    header = ["Problem", "Winner", "T gates", "Qubits", "Seconds", "MB"]
    header += ["T gates in 0.1.0", "Saving", "Seconds in 0.1.0"]
    lines = [
        (
            f"[`{row.problem}`](../benchmarks/suite/{row.problem}.toml)",
            f"{row.best['method']} {row.best['order']}",
            *(row.best[name] for name in ("t_count", "qubits")),
            *(f"{row.best[name]:.0f}" for name in ("seconds", "megabytes")),
            row.release["t_count"],
            f"{row.saving:,.1f}",
            f"{row.release['seconds']:.0f}",
        )
        for row in rows()
    ]
    now, before = median_seconds()
    return (
        f"{table(header, lines)}\n\nThe winner is {wins()}. The geometric mean of the savings is "
        f"{mean_saving():.0f}.\nThe median time is {now:.0f} s, against {before:.0f} s."
    )


def every_method() -> str:
    def cell(found: Result | None) -> str:
        if found is None:
            return "-"
        t_count = notation.count(found["t_count"], below=1e4)
        return f"{t_count} ({found['qubits']:,}; {found['seconds']:.0f} s)"

    lines = [(f"`{row.problem}`", *(cell(row.methods[name]) for name in NAMES)) for row in rows()]
    return table(["Problem", *NAMES], lines)


def _draw(path: Path) -> None:
    ordered = sorted(rows(), key=lambda row: row.best["t_count"])
    with matplotlib.style.context(["default", STYLE]):
        figure = Figure(figsize=(9, 5), layout="constrained")
        axes = figure.subplots()
        for name, (colour, marker) in zip(NAMES, METHOD_STYLES, strict=True):
            found = [(r.methods[name], place) for place, r in enumerate(ordered)]
            points = [(float(each["t_count"]), place) for each, place in found if each]
            axes.plot(*zip(*points, strict=True), marker, color=colour, label=name)
        axes.set_yticks(range(len(ordered)), [row.problem for row in ordered])
        axes.set(xscale="log", xlabel="T gates at a proved error of 1e-6")
        axes.grid(axis="y")
        figure.legend(loc="outside upper center", ncols=len(NAMES))
        figure.savefig(path, dpi=130, metadata={"Software": None})

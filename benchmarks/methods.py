"""The suite: every method on every problem."""

import json
import os
import statistics
import subprocess
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

from benchmarks.common import table
from magnus_ft.display import notation
from magnus_ft.output.report.plots import METHOD_STYLES, STYLE
from magnus_ft.planning.methods import METHODS

ROOT = Path(__file__).parents[1]
SUITE = ROOT / "benchmarks" / "suite"

NAMES = [method.construction or method.name for method in METHODS]

# In place of a method: the paper's circuit, with the bound of the paper's theorem.
THEOREM = "theorem"

Result = dict[str, Any]


def planned(problem: Path, *methods: str) -> dict[str, Result]:
    """In a process of its own, so that no cache is warm. A method that refuses is left out."""
    command = [sys.executable, "-m", "benchmarks.suite_worker", problem, *methods]
    return json.loads(subprocess.check_output(command, cwd=ROOT))


@cache
def rows(*methods: str) -> dict[str, dict[str, Result]]:
    problems = sorted(SUITE.glob("*.toml"))
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        found = pool.map(lambda problem: planned(problem, *methods), problems)
        return {problem.stem: each for problem, each in zip(problems, found, strict=True)}


def winners() -> dict[str, Result]:
    return {problem: found["best"] for problem, found in rows("best").items()}


def wins() -> str:
    counts = Counter(each["method"] for each in winners().values()).most_common()
    return ", ".join(f"`{name}` on {count}" for name, count in counts)


def median_seconds() -> float:
    return statistics.median(each["seconds"] for each in winners().values())


def best() -> str:
    lines = [
        (
            f"[`{problem}`](../../benchmarks/suite/{problem}.toml)",
            f"{found['method']} {found['order']}",
            *(found[name] for name in ("t_count", "qubits")),
            *(f"{found[name]:.0f}" for name in ("seconds", "megabytes")),
        )
        for problem, found in winners().items()
    ]
    return (
        f"{table(['Problem', 'Winner', 'T gates', 'Qubits', 'Seconds', 'MB'], lines)}\n\n"
        f"The winner is {wins()}. The median time is {median_seconds():.0f} s."
    )


def every_method() -> str:
    def cell(found: Result | None) -> str:
        if found is None:
            return "-"
        t_count = notation.count(found["t_count"], below=1e4)
        return f"{t_count} ({found['qubits']:,}; {found['seconds']:.0f} s)"

    found = rows(*reversed(NAMES))
    _draw(found, ROOT / "docs" / "reference" / "methods.png")
    lines = [(f"`{key}`", *(cell(row.get(name)) for name in NAMES)) for key, row in found.items()]
    return table(["Problem", *NAMES], lines)


def _draw(found: dict[str, dict[str, Result]], path: Path) -> None:
    ordered = sorted(found, key=lambda key: min(each["t_count"] for each in found[key].values()))
    with matplotlib.style.context(["default", STYLE]):
        figure = Figure(figsize=(9, 5), layout="constrained")
        axes = figure.subplots()
        for name, (colour, marker) in zip(NAMES, METHOD_STYLES, strict=True):
            plans = [(found[key].get(name), place) for place, key in enumerate(ordered)]
            points = [(float(each["t_count"]), place) for each, place in plans if each]
            axes.plot(*zip(*points, strict=True), marker, color=colour, label=name)
        axes.set_yticks(range(len(ordered)), ordered)
        axes.set(xscale="log", xlabel="T gates at a proved error of 1e-6")
        axes.grid(axis="y")
        figure.legend(loc="outside upper center", ncols=len(NAMES))
        figure.savefig(path, dpi=130, metadata={"Software": None})

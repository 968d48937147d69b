"""Time and memory. Each case runs in a new process, so imports count and no cache is warm."""

import os
import platform
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks import simulator as simulator_benchmark
from benchmarks.common import table
from benchmarks.methods import SUITE
from magnus_ft.analysis import qsp

_PULSE = """time = 10
terms = [{coefficient = {file = "pulse.csv"}, operator = "X0 + X1"},
         {coefficient = 1, operator = "Z0 Z1"}]"""

_ANNEAL = """time = 20
terms = [{coefficient = {file = "field.csv"}, operator = "X[i] for i in range(40)"},
         {coefficient = "t/T", operator = "Z[i] Z[j] for i, j in ring(40)"}]"""

_SQUARE_WAVE = """time = 20
[[terms]]
coefficient = "t % 1 < 0.5"
operator = "(Z[i] Z[j] for i, j in ring(10)) + 0.9*(Z[i] for i in range(10))"
[[terms]]
coefficient = "t % 1 >= 0.5"
operator = "0.8 X[i] for i in range(10)"
"""

# Forking from a large process would count its memory too, so a small one starts the command.
_LAUNCHER = """
import resource, subprocess, sys
subprocess.run([sys.executable, "-m", "magnus_ft", *sys.argv[1:]], check=True, capture_output=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def run_command(command: str) -> tuple[float, float]:
    """Seconds, and peak megabytes."""
    start = time.perf_counter()
    peak = int(subprocess.check_output([sys.executable, "-c", _LAUNCHER, *command.split()]))
    return time.perf_counter() - start, peak / (1e6 if sys.platform == "darwin" else 1e3)


def _pulse(count: int) -> tuple[float, float]:
    times = np.linspace(0, 10, count)
    noise = 0.02 * np.random.default_rng(0).normal(size=count)
    values = np.sin(times) * np.exp(-((times - 5) ** 2) / 8) + noise
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(Path(folder, "pulse.csv"), np.column_stack([times, values]), delimiter=",")
        Path(folder, "pulse.toml").write_text(_PULSE)
        return run_command(f"estimate {folder}/pulse.toml")


def planning() -> str:
    chain = "estimate example:heisenberg100 --error 1e-6"
    paper = "estimate example:anneal100 --error 1e-6 --construction paper --bound theorem"
    commands = ("--help", paper, "compare example:anneal100 --error 1e-6", chain)
    runs = {f"`{command}`": run_command(command) for command in commands}
    runs["The same with 1,000 spins"] = long_chain = run_command(f"{chain} --set n=1000")
    runs["`estimate` on a noisy pulse of 4,096 samples"] = short = _pulse(4096)
    runs["The same with 40,960 samples"] = long = _pulse(40960)
    rows = [(name, f"{seconds:.1f}", f"{peak:.0f}") for name, (seconds, peak) in runs.items()]
    return (
        f"{table(['Command', 'Seconds', 'Peak MB'], rows)}\n\n"
        f"Ten times the spins take {long_chain[0] / runs[f'`{chain}`'][0]:.1f} times as long. Ten "
        f"times the samples take {long[0] / short[0]:.1f} times as long and "
        f"{long[1] / short[1]:.1f} times the memory.\nThe machine: {os.cpu_count()} "
        f"{platform.machine()} cores, {platform.system()}, Python {platform.python_version()}."
    )


def segments() -> str:
    def best(problem: str) -> tuple[float, float]:
        return run_command(f"estimate {problem} --method best --error 1e-6")

    runs = {"`idle_pulse`": best(f"{SUITE}/idle_pulse.toml")}
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "wave.toml").write_text(_SQUARE_WAVE)
        short, long = (best(f"{folder}/wave.toml --set T={periods}") for periods in (20, 200))
    runs |= {"`square_wave10`": best(f"{SUITE}/square_wave10.toml")}
    runs |= {"The same as a formula": short, "That with 200 periods in place of 20": long}
    rows = [(name, f"{seconds:.1f}", f"{peak:.0f}") for name, (seconds, peak) in runs.items()]
    return (
        f"{table(['Problem', 'Seconds', 'Peak MB'], rows)}\n\n"
        f"Ten times the periods take {long[0] / short[0]:.1f} times as long."
    )


def tables() -> str:
    def best(rows: int) -> tuple[float, float]:
        times = np.sort([0, 20, *np.random.default_rng(0).uniform(0, 20, rows - 2)])
        with tempfile.TemporaryDirectory() as folder:
            columns = np.column_stack([times, 2.2 * (1 - times / 20) ** 2.5])
            np.savetxt(Path(folder, "field.csv"), columns, delimiter=",")
            Path(folder, "anneal.toml").write_text(_ANNEAL)
            return run_command(f"estimate {folder}/anneal.toml --method best --error 1e-6")

    runs = {rows: best(rows) for rows in (181, 1810)}
    lines = [(rows, f"{seconds:.1f}", f"{peak:.0f}") for rows, (seconds, peak) in runs.items()]
    return (
        f"{table(['Rows', 'Seconds', 'Peak MB'], lines)}\n\n"
        f"Ten times the rows take {runs[1810][0] / runs[181][0]:.1f} times as long."
    )


def phases() -> str:
    rows = []
    for tau in (1e-6, 1.0, 100.0, 1000.0):
        degree, start = qsp.two_way_degree(tau, 1e-14), time.perf_counter()
        residual = qsp.two_way_phases(tau, degree).residual
        rows.append((f"{tau:g}", degree, f"{residual:.1e}", f"{time.perf_counter() - start:.2f}"))
    return table(["τ", "Degree", "Residual", "Seconds"], rows)


def simulator() -> str:
    # It reports its own peak memory, so it too gets a process to itself.
    output = subprocess.check_output([sys.executable, simulator_benchmark.__file__], text=True)
    rows = (line.split(": ", 1) for line in output.splitlines())
    return table(["Quantity", "Value"], [(name.replace("_", " "), value) for name, value in rows])

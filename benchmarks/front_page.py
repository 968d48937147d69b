"""The README's sample answer, and its headline against outside baselines."""

import statistics
import textwrap
from collections.abc import Collection

import magnus_ft
from benchmarks import literature, methods, pyliqtr
from benchmarks.common import example, table
from magnus_ft.display import notation
from magnus_ft.display.table import Column, Table


def demo() -> str:
    found = magnus_ft.compare(example("anneal100"), error=1e-6)
    plans = found.plans
    columns = [
        Column("method", [plan.construction or plan.method for plan in plans]),
        Column("T gates", [plan.cost.t_count for plan in plans], lambda count: f"{count:,}"),
        Column("qubits", [plan.cost.qubits for plan in plans], notation.count),
    ]
    lines = [*Table("", columns).lines(), "", *textwrap.wrap(found.summary.recommendation, 100)]
    return "\n".join(["```text", *lines, "```"])


def _theorem_t_counts() -> dict[str, int]:
    rows = methods.rows(methods.THEOREM).items()
    return {name: row[methods.THEOREM]["t_count"] for name, row in rows if row}


def against_the_theorem() -> str:
    best = methods.winners()
    rows = [
        (f"`{name}`", t_count, round(t_count / best[name]["t_count"]))
        for name, t_count in _theorem_t_counts().items()
    ]
    return table(["Problem", "T gates", "Times those of `--method best`"], rows)


def headline() -> str:
    best = methods.winners()
    theorem = [count / best[name]["t_count"] for name, count in _theorem_t_counts().items()]
    pairs = [*literature.t_counts_and_qubits(), *pyliqtr.t_counts_and_qubits()]
    fewer_t = [theirs[0] / ours.t_count for theirs, ours in pairs]
    more_qubits = [ours.qubits / theirs[1] for theirs, ours in pairs]
    rows = [
        (
            f"The paper's circuit with its own theorem, on {len(theorem)} problems",
            *_spread(theorem),
        ),
        (f"{len(pairs)} published estimates", *_spread(fewer_t)),
    ]
    header = ["Times fewer T gates than", "Median", "Geometric mean", "Least", "Most"]
    return (
        f"{table(header, rows)}\n\nAgainst those published estimates, we take "
        f"{min(more_qubits):.1f} to {max(more_qubits):.1f} times the qubits."
    )


def _spread(ratios: Collection[float]) -> list[str]:
    figures = statistics.median(ratios), statistics.geometric_mean(ratios), min(ratios), max(ratios)
    return [f"{each:.1f}" if each < 10 else notation.count(round(each), 1e5) for each in figures]

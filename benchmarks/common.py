"""What the benchmarks share."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import magnus_ft
from magnus_ft.display import notation
from magnus_ft.problem import Problem
from magnus_ft.support.progress import progress


def example(name: str, **overrides: float) -> Problem:
    return magnus_ft.load(f"example:{name}", overrides=overrides)


def comparisons_by_name(of_seed: Callable[[int], list[Any]], seeds: int) -> dict[str, list[Any]]:
    """The comparisons of bound and true error for each seed, run in parallel and grouped."""
    by_name = defaultdict(list)
    with ProcessPoolExecutor() as pool:
        for found in progress(pool.map(of_seed, range(seeds)), "Random problems", seeds):
            for comparison in found:
                by_name[comparison.bound_name].append(comparison)
    return by_name


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Markdown, with whole numbers shortened past 100,000."""

    def line(cells: Iterable[object]) -> str:
        shown = (notation.count(c, below=1e5) if isinstance(c, int) else str(c) for c in cells)
        return f"| {' | '.join(shown)} |"

    return "\n".join([line(header), line(["---"] * len(header)), *map(line, rows)])

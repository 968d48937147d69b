"""What the benchmarks share."""

from collections.abc import Iterable, Sequence

import magnus_ft
from magnus_ft.output import notation
from magnus_ft.problem import Problem


def example(name: str, **overrides: float) -> Problem:
    return magnus_ft.load(f"example:{name}", overrides=overrides)


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Markdown, with whole numbers shortened past 100,000."""

    def line(cells: Iterable[object]) -> str:
        shown = (notation.count(c, below=1e5) if isinstance(c, int) else str(c) for c in cells)
        return f"| {' | '.join(shown)} |"

    return "\n".join([line(header), line(["---"] * len(header)), *map(line, rows)])

"""The README's sample output and headline figures."""

import magnus_ft
from benchmarks import methods
from benchmarks.common import example
from magnus_ft.output.text import estimate_text


def demo() -> str:
    text = estimate_text(magnus_ft.compare(example("anneal100"), error=1e-6))
    without_budget = text.partition("\nError budget")[0].rstrip()
    return f"```text\n{without_budget}\n```"


def headline() -> str:
    return (
        f"On a suite of {len(methods.winners())} problems, the cheapest method is {methods.wins()}."
        f"\n`--method best` plans one in a median of {methods.median_seconds():.0f} seconds."
    )

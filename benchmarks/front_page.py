"""The README's sample output and headline figures."""

import magnus_ft
from benchmarks.circuits import both_constructions, static_toffolis
from benchmarks.common import example
from benchmarks.error_bounds import step_ratios
from magnus_ft.output.text import estimate_text


def demo() -> str:
    text = estimate_text(magnus_ft.estimate(example("anneal100"), error=1e-6))
    without_budget = text.partition("\nError budget")[0].rstrip()
    return f"```text\n{without_budget}\n```"


def headline() -> str:
    paper, ours = both_constructions()
    static, qualtran = static_toffolis()
    certified, theorem = zip(
        *(pair for row in step_ratios().values() for pair in row.values()), strict=True
    )
    saving = paper.cost.t_count / ours.cost.t_count
    return (
        f"- The sort-free circuit takes **{saving:.1f} times fewer T gates** than the paper's, on "
        "a 100-spin anneal\n  with the same order and steps.\n"
        f"- The certified bound asks for **{min(certified):.1f} to {max(certified):.1f} times** "
        "the steps really needed, on four small problems.\n  The paper's theorem asks for "
        f"{min(theorem):.0f} to {max(theorem):,.0f} times.\n"
        f"- A static 100-spin Ising model takes **{qualtran / static:.1f} times fewer Toffolis** "
        "than Qualtran's own simulation of it."
    )

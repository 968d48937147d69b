"""Each public Bloq with the cost of its example, and the call graph on the front page."""

import inspect
from pathlib import Path

import magnus_ft
from benchmarks import common
from magnus_ft.costs.rollup import cost_of
from magnus_ft.display import notation
from magnus_ft.gallery import examples
from magnus_ft.output.graphs.calls import draw, landmark_tree

_SIZES = ("order", "degree", "steps", "count", "bitsize", "time_bitsize", "key_bitsize")

_FRONT_PAGE = Path(__file__).parents[1] / "docs" / "call-graph.svg"


def table() -> str:
    rows = []
    for name, bloq in sorted(examples().items(), key=lambda each: (each[1].__module__, each[0])):
        cost, kind = cost_of(bloq), type(bloq)
        sizes = [f"{size} {getattr(bloq, size)}" for size in _SIZES if getattr(bloq, size, None)]
        summary = inspect.cleandoc(kind.__doc__ or "").partition("\n")[0].replace("|", "\\|")
        link = f"[`{name}`](../../{kind.__module__.replace('.', '/')}.py)"
        rows.append((link, summary, ", ".join(sizes), cost.toffoli, cost.rotations, cost.qubits))
    return common.table(
        ["Bloq", "What it does", "Example", "Toffolis", "Rotations", "Qubits"], rows
    )


def call_graph() -> str:
    """Draws docs/call-graph.svg, and gives it with a sentence to go under it."""
    plan = magnus_ft.plan(common.example("anneal4"), construction="paper", order=3)
    draw(landmark_tree(plan), downward=True).save(_FRONT_PAGE)
    return (
        f"![The call graph of the paper's circuit](../{_FRONT_PAGE.name})\n\n"
        f"The paper's circuit of order {plan.order} for `example:anneal4` at error "
        f"{notation.setting(plan.target)}, with the smaller Bloqs left out."
    )

"""The call graph, with rolled-up T and qubit counts on its nodes."""

import numbers
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from bloqs.framework import width
from magnus_ft.costs.rollup import tally
from magnus_ft.errors import InputError
from magnus_ft.output.graphs.graphviz import FAINT, Drawing, digraph, stacked, text
from magnus_ft.output.graphs.tree import Branch, drawable
from magnus_ft.output.notation import count, counted, percent
from magnus_ft.problem.faults import shown

KEY = (
    "A box says how often its caller calls it, the T gates and qubits of one call, and then all "
    "such calls with their share of the T count.",
    "A range covers a Bloq's sizes, adjoints and controlled forms. Clifford-only Bloqs are left "
    "out. A dashed box hides its calls.",
)

# Unless a depth is given, a box with less of the T count than this is left closed.
_LEAST_SHARE = 0.1

# The shade of a box, by the least share of the T count that earns it.
_SHADES = ((0.5, "#c9dff3"), (0.1, "#e3eef9"), (0.0, "#f7f9fb"))

_TIMES = "\N{MULTIPLICATION SIGN}"


class Box(NamedTuple):
    """One node's three lines of text, its look, and the nodes below it."""

    name: str
    one_call: str
    all_calls: str
    shade: str
    hides_calls: bool
    callees: list["Box"]


def call_graph(
    subject: Any,
    *,
    depth: int | None = None,
    gates: bool = False,
    title: str = "",
    key: Iterable[str] = KEY,
) -> Drawing:
    """The call graph of a Plan or a Bloq. A Bloq has a box under each of its callers.

    Args:
        depth: How many levels of calls to draw. By default the graph follows the calls that lead
            to HAM-T or hold a tenth of the T count.
        gates: Also draw single gates, which are otherwise only counted in their callers.
        title: Drawn above the graph.
        key: The lines that explain the graph, drawn under the title.
    """
    layout = "rankdir=LR, nodesep=0.1, ranksep=0.45, splines=line"
    root = call_tree(subject, depth=depth, gates=gates)
    return digraph(_statements(root, "n", _widths(root)), layout=layout, title=title, key=key)


def call_tree(subject: Any, *, depth: int | None = None, gates: bool = False) -> Box:
    """What `call_graph` draws."""
    if depth is not None and not (isinstance(depth, numbers.Integral) and int(depth) >= 0):
        raise InputError(f"depth is {shown(depth)}. Give a whole number from 0 up.")
    root = Branch.root(drawable(subject))

    def box(branch: Branch, level: int) -> Box:
        share = branch.t_count / (root.t_count or 1)
        below = [each for each in branch.branches if gates or not each.is_gate]
        matters = share >= _LEAST_SHARE or any(each.makes_queries for each in below)
        is_open = matters if depth is None else level < depth
        repeats = _span(branch.repeats)
        t_gates = _span(int(tally(form).t_count) for form in branch.calls)
        qubits = _span(int(width(form)) for form in branch.calls)
        return Box(
            name=branch.name if repeats == "1" else f"{repeats} {_TIMES} {branch.name}",
            one_call=f"{t_gates} T, {qubits} qubit{'' if qubits == '1' else 's'}",
            all_calls=f"{counted(branch.calls.total(), 'call')}, {percent(share)}",
            shade=next(colour for least, colour in _SHADES if share >= least),
            hides_calls=bool(below) and not is_open,
            callees=[box(callee, level + 1) for callee in below if is_open],
        )

    return box(root, 0)


def _widths(root: Box) -> list[float]:
    """Of each level's boxes, in inches. With equal widths no line can cut a neighbour's corner."""
    widths, level = [], [root]
    while level:
        points = max(max(6.6 * len(box.name), 5.4 * len(box.one_call)) for box in level)
        widths.append(max(1.6, (points + 18) / 72))
        level = [callee for box in level for callee in box.callees]
    return widths


def _statements(box: Box, node: str, widths: list[float]) -> Iterator[str]:
    label = stacked(
        text(box.name, bold=True),
        text(box.one_call, size=10),
        text(box.all_calls, size=10, colour=FAINT),
    )
    style = "rounded,filled,dashed" if box.hides_calls else "rounded,filled"
    yield (
        f'{node} [shape=box, style="{style}", fillcolor="{box.shade}", width={widths[0]:.2f}, '
        f'margin="0.1,0.04", label=<{label}>]'
    )
    for index, callee in enumerate(box.callees):
        yield from _statements(callee, f"{node}_{index}", widths[1:])
        yield f"{node}:e -> {node}_{index}:w [arrowhead=none]"


def _span(values: Iterable[int]) -> str:
    ordered = sorted(values)
    return "\N{EN DASH}".join(dict.fromkeys(map(count, (ordered[0], ordered[-1]))))

"""The call graph, with rolled-up T and qubit counts on its nodes."""

import numbers
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from bloqs.magnus.paper import PaperTerm
from bloqs.oracles.foreign_calls import declared_width
from magnus_ft.costs.rollup import Circuit, cost_model_of
from magnus_ft.costs.synthesis import T_PER_TOFFOLI, CostModel
from magnus_ft.display.notation import count, counted, percent
from magnus_ft.errors import InputError
from magnus_ft.output.graphs.call_tree import LANDMARKS, Branch
from magnus_ft.output.graphs.graphviz import FAINT, Drawing, digraph, stacked, text
from magnus_ft.support.faults import shown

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
_CAPTION = "#b34700"

_TIMES = "\N{MULTIPLICATION SIGN}"


class Box(NamedTuple):
    """One node's lines of text, its look, and the nodes below it.

    Attributes:
        name, caption, one_call, all_calls: The lines.
        share: Its part of the whole T count.
        is_open: Whether its `callees` are shown.
        has_calls: Whether it has any, though `callees` may not list them.
    """

    name: str
    caption: str
    one_call: str
    all_calls: str
    share: float
    is_open: bool
    has_calls: bool
    callees: list["Box"]

    @property
    def shade(self) -> str:
        """The colour that its share earns."""
        return next(colour for least, colour in _SHADES if self.share >= least)


def call_graph(
    subject: Circuit,
    *,
    depth: int | None = None,
    gates: bool = False,
    title: str = "",
    key: Iterable[str] = KEY,
    synthesis: str | None = None,
) -> Drawing:
    """The call graph of a Plan or a Bloq. A Bloq has a box under each of its callers.

    Args:
        subject: A Plan, or a Bloq without symbols.
        depth: How many levels of calls to draw. By default the graph follows the calls that hold a
            tenth of the T count, or lead to HAM-T or to one of the paper's subroutines.
        gates: Also draw single gates, which are otherwise only counted in their callers.
        title: Drawn above the graph.
        key: The lines that explain the graph, drawn under the title with the cost model's name.
        synthesis: The cost model. By default it is the plan's own.

    Returns:
        A drawing, which Jupyter displays and `save` writes.
    """
    root = call_tree(subject, depth=depth, gates=gates, synthesis=synthesis)
    lines = list(key)
    return draw(root, title, lines and [*lines, prices(cost_model_of(subject, synthesis))])


def prices(model: CostModel) -> str:
    """The sentence of a key that says how `model` counts T gates."""
    return f"A Toffoli counts as {T_PER_TOFFOLI} T, and a rotation by {model.name} synthesis."


def call_tree(
    subject: Circuit,
    *,
    depth: int | None = None,
    gates: bool = False,
    synthesis: str | None = None,
    hidden_levels: int = 0,
) -> Box:
    """The boxes of `call_graph(subject, depth, gates, synthesis)`, and `hidden_levels` more."""
    if depth is not None and not (isinstance(depth, numbers.Integral) and int(depth) >= 0):
        raise InputError(f"depth is {shown(depth)}. Give a whole number from 0 up.")
    root = Branch.root(subject, synthesis)

    def box(branch: Branch, level: int, sought: frozenset[type], may_open: bool, left: int) -> Box:
        below = [each for each in branch.branches if gates or not each.is_gate]
        shares = list(_shared_out(sought, branch, below))
        matters = branch.t_count >= _LEAST_SHARE * root.t_count or any(shares)
        is_open = (may_open and matters) if depth is None else level < depth
        # The orders of the paper's series are alike, so the costliest speaks for the rest.
        orders = [each for each in below if isinstance(each.bloq, PaperTerm)][1:]
        callees = [
            box(each, level + 1, share, is_open and each not in orders, left - (not is_open))
            for each, share in zip(below, shares, strict=True)
            if is_open or left
        ]
        return _box(branch, root, is_open, bool(below), callees)

    return box(root, 0, LANDMARKS, True, hidden_levels)


def landmark_tree(subject: Circuit, *, synthesis: str | None = None) -> Box:
    """Only the calls of `subject` that lead to HAM-T or to one of the paper's subroutines.

    Each order of the series has a box too. `synthesis` names the cost model.
    """
    root = Branch.root(subject, synthesis)

    def box(branch: Branch, sought: frozenset[type]) -> Box:
        shares = _shared_out(sought, branch, branch.branches)
        callees = [
            box(each, share)
            for each, share in zip(branch.branches, shares, strict=True)
            if share or isinstance(each.bloq, PaperTerm)
        ]
        return _box(branch, root, True, bool(callees), callees)

    return box(root, LANDMARKS)


def _shared_out(
    sought: frozenset[type], branch: Branch, below: list[Branch]
) -> Iterator[frozenset[type]]:
    """For each branch `below`, the landmarks of which it is the costliest holder."""
    sought = frozenset(kind for kind in sought if not isinstance(branch.bloq, kind))
    for each in below:
        yield sought & each.landmarks
        sought -= each.landmarks


def _box(branch: Branch, root: Branch, is_open: bool, has_calls: bool, callees: list[Box]) -> Box:
    share = branch.t_count / (root.t_count or 1)
    qubits = _span(int(declared_width(form)) for form in branch.calls)
    return Box(
        name=_repeated(branch),
        caption=branch.caption,
        one_call=f"{_span(branch.t_counts)} T, {qubits} qubit{'' if qubits == '1' else 's'}",
        all_calls=f"{counted(branch.calls.total(), 'call')}, {percent(share)}",
        share=share,
        is_open=is_open,
        has_calls=has_calls,
        callees=callees,
    )


def _repeated(branch: Branch) -> str:
    most = max(branch.repeats)
    if most == 1:
        return branch.name
    repeats = _span(branch.repeats) if all(branch.repeats) else f"up to {count(most)}"
    return f"{repeats} {_TIMES} {branch.name}"


def _span(values: Iterable[int]) -> str:
    ordered = sorted(values)
    return "\N{EN DASH}".join(dict.fromkeys(map(count, (ordered[0], ordered[-1]))))


def draw(root: Box, title: str = "", key: Iterable[str] = (), *, downward: bool = False) -> Drawing:
    """The boxes from `root` down, under a `title` and the lines of a `key`.

    They run from left to right, or `downward`, which suits a tree with few leaves.
    """
    layout = (
        "rankdir=TB, nodesep=0.12, ranksep=0.26"
        if downward
        else "rankdir=LR, nodesep=0.1, ranksep=0.45"
    )
    statements = _statements(root, "n", _widths(root), "sn" if downward else "ew")
    return digraph(statements, layout=f"{layout}, splines=line", title=title, key=key)


def _shown(box: Box) -> list[Box]:
    return box.callees if box.is_open else []


def _widths(root: Box) -> list[float]:
    """Of each level's boxes, in inches. With equal widths no line can cut a neighbour's corner."""
    widths, level = [], [root]
    while level:
        points = max(
            max(6.2 * len(box.name), 5.7 * len(box.caption), 5.2 * len(box.one_call))
            for box in level
        )
        widths.append(max(1.4, (points + 16) / 72))
        level = [callee for box in level for callee in _shown(box)]
    return widths


def _statements(box: Box, node: str, widths: list[float], sides: str) -> Iterator[str]:
    label = stacked(
        *([text(box.caption, colour=_CAPTION, bold=True)] if box.caption else []),
        text(box.name, bold=True),
        text(box.one_call, size=10),
        text(box.all_calls, size=10, colour=FAINT),
    )
    style = "rounded,filled,dashed" if box.has_calls and not box.is_open else "rounded,filled"
    yield (
        f'{node} [shape=box, style="{style}", fillcolor="{box.shade}", width={widths[0]:.2f}, '
        f'margin="0.1,0.04", label=<{label}>]'
    )
    for index, callee in enumerate(_shown(box)):
        yield from _statements(callee, f"{node}_{index}", widths[1:], sides)
        yield f"{node}:{sides[0]} -> {node}_{index}:{sides[1]} [arrowhead=none]"

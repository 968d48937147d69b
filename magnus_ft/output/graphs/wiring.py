"""The wiring diagram of one Bloq: a circuit of its calls, with like qubits bundled into lanes.

Qualtran's own diagram draws every split and join, which buries a Bloq with a hundred ancillas.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate, groupby
from typing import Any, NamedTuple

from qualtran import Bloq

from bloqs.framework import Wires
from bloqs.framework.flatten import program_of
from bloqs.framework.program import Call, register_bits
from magnus_ft.costs.rollup import tally
from magnus_ft.output.graphs.graphviz import FAINT, INK, Drawing, digraph, stacked, text
from magnus_ft.output.graphs.tree import drawable, find
from magnus_ft.output.notation import count, one_line

_KEY = (
    "Time runs to the right. Each column is one call, and its boxes name the callee's registers.",
    "C[ ] marks a controlled form, \N{DAGGER} an adjoint, and *n a gate applied n times side by "
    "side. Work qubits start and end at zero.",
)

# A long Bloq repeats itself, so its middle is drawn as one column.
_FIRST_CALLS, _LAST_CALLS, _MOST_CALLS = 8, 4, 32

# In points.
_LANE_HEIGHT, _LETTER_WIDTH, _COLUMN_GAP = 24, 6.2, 16


class _Column(NamedTuple):
    """`ports` names the register of the callee that each wire enters."""

    name: str
    t_count: int
    ports: dict[int, str]

    @property
    def cost(self) -> str:
        return f"{count(self.t_count)} T"

    @property
    def width(self) -> float:
        words = (self.name, self.cost, *self.ports.values())
        return _LETTER_WIDTH * max(map(len, words)) + _COLUMN_GAP


def wiring_diagram(subject: Any, name: str | None = None, *, title: str = "") -> Drawing:
    """The diagram of a Plan or a Bloq, or of the Bloq called `name` in its call graph."""
    bloq = drawable(subject) if name is None else find(drawable(subject), name)
    columns = _columns(bloq)
    lanes = _lanes(bloq, columns)
    edges = list(accumulate((column.width for column in columns), initial=_COLUMN_GAP / 2))
    statements = [
        statement
        for row, (label, _) in enumerate(lanes)
        for statement in _draw_lane(row, label, edges[-1] + _COLUMN_GAP / 2)
    ]
    for index, column in enumerate(columns):
        ports = [column.ports.get(wire) for _, wire in lanes]
        statements += _draw_column(f"call{index}", column, ports, edges[index] + column.width / 2)
    layout = "layout=neato, inputscale=72, splines=false, outputorder=edgesfirst"
    heading = f"{one_line(title, 60)}: {bloq}" if title else str(bloq)
    return digraph(statements, layout=layout, title=heading, key=_KEY)


def _columns(bloq: Bloq) -> list[_Column]:
    own = tuple(range(register_bits(bloq)))
    program = program_of(bloq, False)
    calls = [Call(bloq, own, len(own))] if program is None else program

    def column(call: Call) -> _Column:
        name = one_line(str(call.bloq), 40)
        return _Column(name, int(tally(call.bloq).t_count), _ports(call.bloq, call.wires))

    if len(calls) <= _MOST_CALLS:
        return list(map(column, calls))
    first, last = list(map(column, calls[:_FIRST_CALLS])), list(map(column, calls[-_LAST_CALLS:]))
    middle = calls[_FIRST_CALLS:-_LAST_CALLS]
    t_count = int(tally(bloq).t_count) - sum(each.t_count for each in first + last)
    ports = {wire: "..." for call in middle for wire in call.wires}
    return [*first, _Column(f"{len(middle):,} more calls", t_count, ports), *last]


def _ports(bloq: Bloq, wires: Wires) -> dict[int, str]:
    names = (register.name for register in bloq.signature for _ in range(register.total_bits()))
    return dict(zip(wires, names, strict=True))


def _lanes(bloq: Bloq, columns: list[_Column]) -> list[tuple[str, int]]:
    """The label and one wire of each set of a register's wires that all columns treat alike."""
    own = _ports(bloq, tuple(range(register_bits(bloq))))
    registers: dict[str | None, list[int]] = defaultdict(list)
    for wire in sorted({*own, *(wire for column in columns for wire in column.ports)}):
        registers[own.get(wire)].append(wire)
    lanes = []
    for name, wires in registers.items():
        bundles: dict[tuple[str | None, ...], list[int]] = defaultdict(list)
        for position, wire in enumerate(wires):
            bundles[tuple(column.ports.get(wire) for column in columns)].append(position)
        lanes += [(_label(name or "work", each), wires[each[0]]) for each in bundles.values()]
    return lanes


def _label(register: str, positions: list[int]) -> str:
    """
    >>> _label("x", [3]), _label("x", [2, 3, 4]), _label("x", [0, 2, 4])
    ('x[3]', 'x[2:5]', 'x, 3 qubits')
    """
    first, last = positions[0], positions[-1]
    if last - first >= len(positions):
        return f"{register}, {len(positions)} qubits"
    return f"{register}[{first}]" if first == last else f"{register}[{first}:{last + 1}]"


def _at(x: float, row: float) -> str:
    return f'pos="{x:.1f},{-_LANE_HEIGHT * row:.1f}!"'


def _draw_lane(row: int, label: str, length: float) -> Iterator[str]:
    centre = -_LETTER_WIDTH * len(label) / 2
    shape = 'shape=plaintext, height=0, width=0, margin="0.05,0"'
    yield f"in{row} [{shape}, {_at(centre, row)}, label=<{text(label, size=10)}>]"
    yield f"out{row} [shape=point, style=invis, width=0, {_at(length, row)}]"
    yield f"in{row} -> out{row} [arrowhead=none]"


def _draw_column(node: str, column: _Column, ports: list[str | None], x: float) -> Iterator[str]:
    cost = text(column.cost if column.t_count else "", size=9, colour=FAINT)
    label = stacked(text(column.name, size=10, bold=column.t_count > 0), cost)
    yield f"{node} [shape=plain, {_at(x, -1.4)}, label=<{label}>]"
    shade, previous, row = "#c9dff3" if column.t_count else "#f7f9fb", None, 0
    for port, run in groupby(ports):
        rows = len(list(run))
        if port is not None:
            box, height = f"{node}_{row}", (_LANE_HEIGHT * rows - 7) / 72
            yield (
                f'{box} [shape=box, style=filled, fillcolor="{shade}", width=0.25, '
                f'height={height:.3f}, margin="0.05,0", {_at(x, row + (rows - 1) / 2)}, '
                f"label=<{text(port, size=9)}>]"
            )
            style = f'color="{INK}"' if previous else "style=dotted"
            yield f"{previous or node} -> {box} [arrowhead=none, {style}]"
            previous = box
        row += rows

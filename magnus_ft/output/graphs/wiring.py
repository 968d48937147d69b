"""The wiring diagram of one Bloq: a circuit of its calls, with like qubits bundled into lanes.

Qualtran's own diagram draws every split and join, which buries a Bloq with a hundred ancillas.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import accumulate, groupby
from typing import NamedTuple

from qualtran import Bloq

from bloqs.framework import Routine, unwrap
from bloqs.framework.flatten import program_of
from bloqs.framework.program import Call, register_bits
from magnus_ft.costs.rollup import Circuit, cost_model_of, tally
from magnus_ft.costs.synthesis import CostModel
from magnus_ft.display.notation import count, one_line
from magnus_ft.output.graphs.call_tree import drawable, find, segment_captions
from magnus_ft.output.graphs.calls import prices
from magnus_ft.output.graphs.graphviz import FAINT, INK, LINE, Drawing, digraph, stacked, text
from magnus_ft.output.graphs.symbols import Letter, Mark, Symbol, look_of, register_names

_KEY = (
    "Time runs to the right. A thick line is several qubits, and a gate on it acts on each. Work "
    "qubits start and end at zero.",
    "The boxes of a call name the callee's registers, and \N{DAGGER} marks an adjoint.",
)

# A long Bloq repeats itself, so its middle is drawn as one column.
_FIRST_CALLS, _LAST_CALLS, _MOST_CALLS = 12, 6, 36

# Names of a callee's registers that say nothing about what the caller keeps there.
_VAGUE = frozenset({"ancilla", "address", "ctrl", "q", "target", "values", "word", "x", "y", "..."})

# In points.
_LANE_HEIGHT, _LETTER_WIDTH, _COLUMN_GAP, _RADIUS = 24, 6.0, 14, 6


class _Column(NamedTuple):
    """Wires may share a lane only if they have the same `ports` in every column."""

    heading: str
    t_count: int
    marks: Mapping[int, Mark]
    ports: dict[int, str]

    @property
    def cost(self) -> str:
        return f"{count(self.t_count)} T" if self.t_count else ""

    @property
    def width(self) -> float:
        boxes = (mark for mark in self.marks.values() if isinstance(mark, str))
        letters = max(2, *map(len, (self.heading, self.cost, *boxes)))
        return _LETTER_WIDTH * letters + _COLUMN_GAP


class _Lane(NamedTuple):
    """Wires that every column treats alike: what they hold, and their place in a register."""

    name: str
    place: str
    wires: list[int]


def wiring_diagram(
    subject: Circuit, name: str | None = None, *, title: str = "", synthesis: str | None = None
) -> Drawing:
    """The diagram of a Plan or a Bloq, or of the Bloq called `name` that it uses.

    Args:
        subject: A Plan, or a Bloq without symbols.
        title: Drawn above the diagram.
        name: That of a box in the call graph, of a class, or of a subroutine in the paper.
        synthesis: The cost model. By default it is the plan's own.

    Returns:
        A drawing, which Jupyter displays and `save` writes.

    Raises:
        InputError: If no Bloq has that name.
    """
    bloq = drawable(subject) if name is None else find(drawable(subject), name)
    model = cost_model_of(subject, synthesis)
    columns = _columns(bloq, model, segment_captions(subject))
    lanes = _lanes(bloq, columns)
    edges = list(accumulate((column.width for column in columns), initial=_COLUMN_GAP / 2))
    statements = list(_draw_lanes(lanes, edges[-1] + _COLUMN_GAP / 2))
    for index, column in enumerate(columns):
        marks = [column.marks.get(lane.wires[0]) for lane in lanes]
        statements += _draw_column(f"call{index}", column, marks, edges[index] + column.width / 2)
    layout = "layout=neato, inputscale=72, splines=false, outputorder=edgesfirst"
    heading = f"{one_line(title, 60)}: {bloq}" if title else str(bloq)
    key = (_KEY[0], f"{_KEY[1]} {prices(model)}")
    return digraph(statements, layout=layout, title=heading, key=key)


def _columns(bloq: Bloq, model: CostModel, captions: dict[Bloq, str]) -> list[_Column]:
    own = tuple(range(register_bits(bloq)))
    program = program_of(bloq, False)
    calls = [Call(bloq, own, len(own))] if program is None else program

    def column(call: Call) -> _Column:
        heading, marks = look_of(call.bloq)
        t_count = int(tally(call.bloq, model).t_count)
        # The two controls of a Toffoli are one register, but each needs its own dot.
        is_one_gate = not isinstance(call.bloq, Routine) and len(call.wires) <= 3
        ports = map(str, call.wires) if is_one_gate else register_names(call.bloq)
        return _Column(
            captions.get(unwrap(call.bloq), heading),
            t_count,
            dict(zip(call.wires, marks, strict=True)),
            dict(zip(call.wires, ports, strict=True)),
        )

    if len(calls) <= _MOST_CALLS:
        return list(map(column, calls))
    first, last = list(map(column, calls[:_FIRST_CALLS])), list(map(column, calls[-_LAST_CALLS:]))
    middle = calls[_FIRST_CALLS:-_LAST_CALLS]
    t_count = int(tally(bloq, model).t_count) - sum(each.t_count for each in first + last)
    dots = {wire: "..." for call in middle for wire in call.wires}
    return [*first, _Column(f"{len(middle):,} more calls", t_count, dots, dots), *last]


def _lanes(bloq: Bloq, columns: list[_Column]) -> list[_Lane]:
    own = dict(enumerate(register_names(bloq)))
    given = bloq.wire_names() if isinstance(bloq, Routine) else {}
    registers: dict[str, list[int]] = defaultdict(list)
    for wire in sorted({*own, *(wire for column in columns for wire in column.marks)}):
        registers[own.get(wire, "work")].append(wire)
    lanes = []
    for register, wires in registers.items():
        bundles: dict[tuple[str | None, ...], list[int]] = defaultdict(list)
        for position, wire in enumerate(wires):
            ports = (column.ports.get(wire) for column in columns)
            bundles[(given.get(wire), *ports)].append(position)
        for (name, *_), positions in bundles.items():
            bundle, place = [wires[position] for position in positions], _place(register, positions)
            if not name and register in ("ancilla", "work"):
                uses = (column.marks.get(bundle[0]) for column in columns)
                name = next((str(use) for use in uses if _is_telling(use)), None)
            lanes.append(_Lane(name, place, bundle) if name else _Lane(place, "", bundle))
    return lanes


def _is_telling(mark: Mark | None) -> bool:
    return isinstance(mark, str) and not isinstance(mark, Letter) and mark not in _VAGUE


def _place(register: str, positions: list[int]) -> str:
    """
    >>> _place("x", [3]), _place("x", [2, 3, 4]), _place("x", [0, 2, 4])
    ('x[3]', 'x[2:5]', 'x, 3 qubits')
    """
    first, last = positions[0], positions[-1]
    if last - first >= len(positions):
        return f"{register}, {len(positions)} qubits"
    return f"{register}[{first}]" if first == last else f"{register}[{first}:{last + 1}]"


def _at(x: float, y: float) -> str:
    return f'pos="{x:.1f},{-y:.1f}!"'


def _line(node: str, start: tuple[float, float], end: tuple[float, float], style: str) -> list[str]:
    point = "shape=point, style=invis, width=0"
    return [
        f"{node}a [{point}, {_at(*start)}]",
        f"{node}b [{point}, {_at(*end)}]",
        f"{node}a -> {node}b [arrowhead=none, headclip=false, tailclip=false, {style}]",
    ]


def _draw_lanes(lanes: list[_Lane], length: float) -> Iterator[str]:
    """Each line, and to its left the lane's name and, in a column of their own, the places."""
    names = _LETTER_WIDTH * max((len(lane.name) for lane in lanes), default=0) + 10
    places = _LETTER_WIDTH * max((len(lane.place) for lane in lanes), default=0) + 4
    for row, lane in enumerate(lanes):
        y = _LANE_HEIGHT * row
        labels = (
            (text(lane.name, size=10, bold=True), names, -4 - names / 2),
            (text(lane.place, size=9, colour=FAINT), places, -4 - names - places / 2),
        )
        for index, (words, width, centre) in enumerate(labels):
            cell = f'<td align="right" width="{width:.0f}">{words}</td>'
            table = f'<table border="0"><tr>{cell}</tr></table>'
            yield f"label{row}_{index} [shape=plain, {_at(centre, y)}, label=<{table}>]"
        thickness = 2.4 if len(lane.wires) > 1 else 0.9
        yield from _line(f"lane{row}", (0, y), (length, y), f"penwidth={thickness}")


def _draw_column(node: str, column: _Column, marks: list[Mark | None], x: float) -> Iterator[str]:
    label = stacked(
        text(column.heading, size=10, bold=column.t_count > 0),
        text(column.cost, size=9, colour=FAINT),
    )
    yield f"{node} [shape=plain, {_at(x, -1.4 * _LANE_HEIGHT)}, label=<{label}>]"
    heights = [_LANE_HEIGHT * row for row, mark in enumerate(marks) if mark is not None]
    if not heights:
        return
    if column.heading or column.cost:
        leader = (x, -0.8 * _LANE_HEIGHT), (x, heights[0])
        yield from _line(f"{node}_leader", *leader, "style=dotted")
    # The same one-qubit gate on several lanes is several gates, which no line joins.
    if not all(isinstance(mark, Letter) for mark in column.marks.values()):
        yield from _line(f"{node}_spine", (x, heights[0]), (x, heights[-1]), f'color="{INK}"')
    shade, row = "#c9dff3" if column.t_count else "#f7f9fb", 0
    for mark, run in groupby(marks):
        rows = len(list(run))
        if isinstance(mark, Symbol):
            for each in range(row, row + rows):
                yield from _draw_symbol(f"{node}_{each}", mark, x, _LANE_HEIGHT * each)
        elif mark is not None:
            height, y = (_LANE_HEIGHT * rows - 7) / 72, _LANE_HEIGHT * (row + (rows - 1) / 2)
            border = INK if isinstance(mark, Letter) else LINE
            yield (
                f'{node}_{row} [shape=box, style=filled, fillcolor="{shade}", color="{border}", '
                f'width=0.25, height={height:.3f}, margin="0.04,0", {_at(x, y)}, '
                f"label=<{text(mark, size=9)}>]"
            )
        row += rows


def _draw_symbol(node: str, symbol: Symbol, x: float, y: float) -> Iterator[str]:
    radius, fill, strokes = {
        Symbol.CONTROL: (_RADIUS / 2, INK, ()),
        Symbol.CONTROL_ON_ZERO: (_RADIUS / 2, "white", ()),
        Symbol.FLIP: (_RADIUS, "none", ((_RADIUS, 0), (0, _RADIUS))),
        Symbol.SWAP: (0, "none", ((4, 4), (4, -4))),
    }[symbol]
    if radius:
        yield (
            f'{node} [shape=circle, fixedsize=true, width={2 * radius / 72:.3f}, label="", '
            f'style=filled, fillcolor="{fill}", color="{INK}", {_at(x, y)}]'
        )
    for index, (dx, dy) in enumerate(strokes):
        yield from _line(f"{node}_{index}", (x - dx, y - dy), (x + dx, y + dy), f'color="{INK}"')

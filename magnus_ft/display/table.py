"""A table, and how it is written as text, CSV, Markdown, LaTeX and HTML."""

import csv
import html
import io
import math
import re
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

from attrs import frozen

from magnus_ft.display.notation import one_line
from magnus_ft.support.spreadsheet import as_text

_LATEX = {
    **{special: "\\" + special for special in "#$%&_{}"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    # At the start of a row, these would be read as arguments of the line break before it.
    "[": "{[}",
    "*": "{*}",
}


# In points, for LaTeX's `article` class at the size \footnotesize.
_TEXT_WIDTH, _LETTER_WIDTH, _COLUMN_GAP, _WIDEST_COLUMN = 345, 4.2, 6, 190

_BLANK = ' class="blank"'
_SCALED = re.compile(r"(\D*?)(-?[\d.]+)e(-?\d+)(.*)")


@frozen
class Column:
    """A `heading` and its `values`. With `show` to write them they are numbers, and else words."""

    heading: str
    values: Sequence[Any]
    show: Callable[[Any], str] | None = None

    @property
    def cells(self) -> list[str]:
        """The text of each value, with a dash for None."""
        show = self.show or (lambda value: one_line(str(value)))
        return ["-" if value is None else show(value) for value in self.values]

    @property
    def latex_width(self) -> float:
        """In points. A power of ten takes the room of three more letters."""
        letters = (len(cell) + 3 * bool(_SCALED.fullmatch(cell)) for cell in self.cells)
        return min(_LETTER_WIDTH * max([len(self.heading), *letters]), _WIDEST_COLUMN)

    @property
    def latex_alignment(self) -> str:
        """The column's letter in a `tabular`, or a paragraph if it is too wide."""
        if self.latex_width == _WIDEST_COLUMN:
            return f"p{{{_WIDEST_COLUMN}pt}}"
        return "r" if self.show else "l"


@frozen
class Table:
    """A `caption` over `columns` of equal length.

    Attributes:
        notes: Sentences that belong under the table. CSV has no place for them or the caption.
        marked: The row to emphasise.
    """

    caption: str
    columns: Sequence[Column]
    notes: Sequence[str] = ()
    marked: int | None = None

    def _rows(
        self, words: Callable[[str], str], number: Callable[[str], str]
    ) -> list[Sequence[str]]:
        """The headings and then each row, with every cell escaped."""
        columns = [
            [words(one_line(column.heading)), *map(number if column.show else words, column.cells)]
            for column in self.columns
        ]
        return list(zip(*columns, strict=True))

    def _aligned(self, rows: list[Sequence[str]]) -> list[list[str]]:
        widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
        pads = [str.rjust if column.show else str.ljust for column in self.columns]
        return [
            [pad(cell, width) for pad, cell, width in zip(pads, row, widths, strict=True)]
            for row in rows
        ]

    def lines(self) -> list[str]:
        """The headings and rows alone, aligned for a terminal."""
        return ["  ".join(row).rstrip() for row in self._aligned(self._rows(str, str))]

    def csv(self) -> str:
        """With every digit of each value."""

        def cell(value: object) -> object:
            return as_text(one_line(value)) if isinstance(value, str) else value

        columns = [map(cell, (column.heading, *column.values)) for column in self.columns]
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(zip(*columns, strict=True))
        return text.getvalue()

    def markdown(self) -> str:
        """The caption, the grid and the notes, with every cell escaped."""
        head, *body = self._aligned(self._rows(_markdown, _markdown))
        rule = [
            "-" * max(2, len(heading) - 1) + (":" if column.show else "-")
            for heading, column in zip(head, self.columns, strict=True)
        ]
        grid = "\n".join(f"| {' | '.join(row)} |" for row in (head, rule, *body))
        caption = f"**{_markdown(one_line(self.caption, 400))}**"
        return "\n\n".join([caption, grid, *map(_markdown, self.notes)]) + "\n"

    def latex(self) -> str:
        """A float that needs no package, and fits the text of a plain `article`."""
        caption = _latex(" ".join([one_line(self.caption, 400) + ".", *self.notes]))
        grids = (Table(self.caption, columns)._tabular() for columns in _tiers(self.columns))
        lines = [
            r"\begin{table}",
            rf"\caption{{{caption}}}",
            r"\smallskip\centering\footnotesize\renewcommand{\arraystretch}{1.25}",
            rf"\setlength{{\tabcolsep}}{{{_COLUMN_GAP // 2}pt}}",
            "\n\\par\\medskip\n".join(grids),
            r"\end{table}",
        ]
        return "\n".join(lines) + "\n"

    def _tabular(self) -> str:
        rows = self._aligned(self._rows(_latex, _latex_number))
        head, *body = (" & ".join(row).rstrip() + r" \\" for row in rows)
        alignment = "".join(column.latex_alignment for column in self.columns)
        inside = (r"\hline", head, r"\hline", *body, r"\hline")
        return "\n".join([rf"\begin{{tabular}}{{{alignment}}}", *inside, r"\end{tabular}"])

    def html(self) -> str:
        """The grid alone. Each cell carries its heading, so that a narrow page can stack them."""
        headings, *body = self._rows(html.escape, _html_number)
        sides = [f'style="text-align:{"right" if each.show else "left"}"' for each in self.columns]
        head = "".join(f"<th {s}>{text}</th>" for s, text in zip(sides, headings, strict=True))
        rows = []
        for index, row in enumerate(body):
            cells = "".join(
                f'<td {side}{_BLANK * (text == "-")} data-heading="{heading}">{text}</td>'
                for side, heading, text in zip(sides, headings, row, strict=True)
            )
            emphasis = ' class="marked" style="font-weight:600"' if index == self.marked else ""
            rows.append(f"<tr{emphasis}>{cells}</tr>")
        return f"<table><thead><tr>{head}</tr></thead><tbody>{''.join(rows)}</tbody></table>"


def _tiers(columns: Sequence[Column]) -> list[list[Column]]:
    """The fewest groups that each fit the page, about equally long. Each has the first column."""
    first, *rest = columns
    for most in range(len(rest), 0, -1):
        count = math.ceil(len(rest) / most)
        cuts = [math.ceil(len(rest) * index / count) for index in range(count + 1)]
        tiers = [[first, *rest[start:stop]] for start, stop in pairwise(cuts)]
        widths = (sum(column.latex_width + _COLUMN_GAP for column in tier) for tier in tiers)
        if max(widths) <= _TEXT_WIDTH:
            return tiers
    return [[first]]


def _html_number(text: str) -> str:
    return re.sub(r"\^(\d+)", r'<sup style="line-height:0">\1</sup>', html.escape(text))


def _markdown(text: str) -> str:
    return re.sub(r"([\\`*_\[\]|$~])", r"\\\1", html.escape(text, quote=False))


def _latex(text: str) -> str:
    return "".join(_LATEX.get(character, character) for character in text).replace("--", "-{}-")


def _latex_number(text: str) -> str:
    if scaled := _SCALED.fullmatch(text):
        before, digits, exponent, after = scaled.groups()
        return rf"{_latex(before)}${digits} \times 10^{{{exponent}}}${_latex(after)}"
    if power := re.fullmatch(r"2\^(\d+)", text):
        return f"$2^{{{power[1]}}}$"
    return "--" if text == "-" else _latex(text)

"""Keeping CSV cells from running as formulas when a spreadsheet opens them."""

import re

_FORMULA_STARTS = ("=", "+", "-", "@")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def as_text(cell: str) -> str:
    """`cell` with an apostrophe before it if a spreadsheet would evaluate it. Numbers stay.

    >>> as_text("=1+1"), as_text("-2.5e-3"), as_text("anneal")
    ("'=1+1", '-2.5e-3', 'anneal')
    """
    evaluated = cell.startswith(("\t", "\r")) or cell.lstrip().startswith(_FORMULA_STARTS)
    return f"'{cell}" if evaluated and not _NUMBER.fullmatch(cell) else cell

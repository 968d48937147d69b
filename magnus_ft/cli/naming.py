"""Names that come from the problem file's own."""

import argparse
from pathlib import Path


def output_name(arguments: argparse.Namespace, ending: str) -> str:
    """A file in the working folder.

    >>> output_name(argparse.Namespace(file="example:anneal4"), "calls.svg")
    'anneal4-calls.svg'
    """
    return f"{Path(arguments.file.removeprefix('example:')).stem}-{ending}"

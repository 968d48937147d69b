"""Where a command writes, checked before any long work."""

import argparse
from pathlib import Path

from magnus_ft.errors import InputError
from magnus_ft.support.writing import check_writable


def destination(arguments: argparse.Namespace, ending: str) -> str:
    """The path after -o in `arguments`, or else the problem's name and `ending`."""
    name = Path(arguments.file.removeprefix("example:")).stem
    path = f"{name}-{ending}" if arguments.output is None else arguments.output
    check_output(path, arguments.file)
    return path


def check_output(path: str, problem_file: str) -> None:
    """Raise InputError unless `path` can be written and is not the `problem_file` itself."""
    if not path:
        raise InputError("-o is empty. Give the name of a file.")
    check_writable(path)
    if Path(path).resolve() == Path(problem_file).resolve():
        raise InputError(f"-o {path} is the problem file itself. Choose another path.")

"""The entry point. Commands import what they need when they run, so that `--help` is instant."""

import argparse
import io
import sys
from collections.abc import Sequence
from typing import NoReturn

import magnus_ft
from magnus_ft.cli import compare, estimate, export, graph, report, sweep, verify
from magnus_ft.errors import InputError

# Each module has a one-line docstring, `add_arguments(parser)` and `run(arguments) -> exit status`.
COMMANDS = (estimate, compare, verify, export, graph, report, sweep)

_BAD_INPUT, _INTERRUPTED = 2, 130


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See '{self.prog} --help'.")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="magnus-ft",
        description="Compile a time-dependent Hamiltonian to a fault-tolerant circuit and cost it.",
        epilog="To begin: magnus-ft estimate example:anneal4 --error 1e-6",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {magnus_ft.__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in COMMANDS:
        name = module.__name__.rpartition(".")[2]
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A title may hold characters that the terminal's encoding lacks.
            stream.reconfigure(errors="backslashreplace")
    try:
        arguments = build_parser().parse_args(argv)
        return arguments.run(arguments)
    except InputError as error:
        print(f"magnus-ft: {error}", file=sys.stderr)
        return _BAD_INPUT
    except KeyboardInterrupt:
        return _INTERRUPTED

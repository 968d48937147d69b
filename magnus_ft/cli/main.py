"""The entry point. Commands import what they need when they run, so that `--help` is instant."""

import argparse
import io
import os
import re
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NoReturn

import magnus_ft
from magnus_ft.cli import compare, estimate, experiment, export, graph, report, run, sweep, verify
from magnus_ft.errors import InputError, InputWarning
from magnus_ft.support.memory import rare_collections

# Each module has a one-line docstring, `add_arguments(parser)` and `run(arguments) -> exit status`.
COMMANDS = (estimate, compare, experiment, run, verify, export, graph, report, sweep)

_BAD_INPUT, _INTERRUPTED, _PIPE_CLOSED = 2, 130, 141


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See '{self.prog} --help'.")


def build_parser() -> argparse.ArgumentParser:
    """The parser of every command. It raises InputError where argparse would exit."""
    parser = _Parser(
        prog="magnus-ft",
        description="Compile a time-dependent Hamiltonian to a fault-tolerant circuit and cost it.",
        epilog="To begin: magnus-ft compare example:anneal4 --error 1e-6",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {magnus_ft.__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in COMMANDS:
        name = module.__name__.rpartition(".")[2]
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


@contextmanager
def _plain_warnings() -> Iterator[None]:
    """Prints each warning about the input once, without a line of our source."""
    show_others, seen = warnings.showwarning, set()

    def show(message: Warning | str, category: type[Warning], *place: Any) -> None:
        if not issubclass(category, InputWarning):
            show_others(message, category, *place)
        elif str(message) not in seen:
            seen.add(str(message))
            print(f"magnus-ft: warning: {message}", file=sys.stderr)

    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = show  # type: ignore[assignment]
        yield


def _with_dashes_joined(words: Sequence[str]) -> list[str]:
    """argparse would take a state such as -+- for an option.

    >>> _with_dashes_joined(["--state", "--+", "--observable", "-Z0", "--state", "--json"])
    ['--state=--+', '--observable=-Z0', '--state', '--json']
    """
    joined: list[str] = []
    for word in words:
        if joined[-1:] in (["--state"], ["--observable"]) and not re.match(r"--[a-z]", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command in `argv`, by default the process's own, and return the exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A title may hold characters that the terminal's encoding lacks.
            stream.reconfigure(errors="backslashreplace")
    try:
        arguments = build_parser().parse_args(
            _with_dashes_joined(sys.argv[1:] if argv is None else argv)
        )
        with _plain_warnings(), rare_collections():
            return arguments.run(arguments)
    except InputError as error:
        print(f"magnus-ft: {error}", file=sys.stderr)
        return _BAD_INPUT
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        # A reader such as `head` has had enough. Python would complain again as it flushed.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED

"""The arguments that the commands share."""

import argparse
import re
from typing import TYPE_CHECKING, Any

from magnus_ft.errors import InputError

if TYPE_CHECKING:
    from magnus_ft.problem import Problem


def whole_number(text: str) -> int:
    """The number that `text` gives as digits, a multiple of a power of ten, or a power of two.

    >>> whole_number("12"), whole_number("1e4"), whole_number("2^40")
    (12, 10000, 1099511627776)
    """
    if power := re.fullmatch(r"2(?:\^|\*\*)(\d{1,3})", text):
        return 2 ** int(power[1])
    if scaled := re.fullmatch(r"([-+]?\d{1,40})(?:[eE](\d\d?))?", text):
        return int(scaled[1]) * 10 ** int(scaled[2] or 0)
    raise argparse.ArgumentTypeError(f"{text!r} is no whole number; write it as 64, 1e4 or 2^20")


def _segments(text: str) -> int | str:
    return text if text == "auto" else whole_number(text)


_PLANNING: dict[str, dict[str, Any]] = {
    "error": {"type": float, "metavar": "E", "help": "the target error (default 1e-3)"},
    "order": {"metavar": "P", "help": "an order, a range, or auto (default 1-6)"},
    "method": {"help": "magnus (default), dyson, trotter, a construction, or best"},
    "construction": {"help": "sort-free (default), paper, commutator-free or floquet"},
    "bound": {"help": "certified (default), theorem or measured"},
    "steps": {"type": whole_number, "metavar": "L", "help": "fix the number of steps"},
    "points": {"type": whole_number, "metavar": "M", "help": "fix the grid points in a step"},
    "degree": {"type": whole_number, "metavar": "N", "help": "fix the polynomial's degree"},
    "rotation_error": {"type": float, "metavar": "E", "help": "fix each rotation's precision"},
    "oracle": {"choices": ("compiled", "exact"), "help": "exact is one matrix gate, for toy sizes"},
    "prepare": {"help": "how HAM-T loads weights: auto (default), rotations or alias"},
    "minimize": {"help": "t_count (default), queries, volume or spacetime"},
    "clifford_cost": {"type": float, "metavar": "C", "help": "price a Clifford at C T gates"},
    "max_qubits": {"type": whole_number, "metavar": "N", "help": "cap the logical qubits"},
    "segments": {"type": _segments, "metavar": "N", "help": "auto, or at most N lengths of step"},
    "synthesis": {"help": "a rotation's price: unitary (default) or mixed-fallback"},
    "controlled": {"action": "store_const", "const": True, "help": "add a control qubit"},
}


def add_problem_arguments(
    parser: argparse.ArgumentParser, *, without: tuple[str, ...] = ()
) -> None:
    """Give `parser` the file, and the planner's options other than those in `without`."""
    parser.add_argument("file", metavar="FILE", help="a problem file, or example:NAME")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="override a parameter of the file, or T",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object, and no more")
    group = parser.add_argument_group("planning")
    for name, settings in _PLANNING.items():
        if name not in without:
            group.add_argument(f"--{name.replace('_', '-')}", **settings)


def planning_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keywords for `plan` that were given among `arguments`."""
    given = {name: getattr(arguments, name, None) for name in _PLANNING}
    return {name: value for name, value in given.items() if value is not None}


def overrides(arguments: argparse.Namespace) -> dict[str, float]:
    """The value of each parameter that `arguments` change with --set."""
    values = {}
    for setting in arguments.set:
        name, _, value = setting.partition("=")
        try:
            values[name.strip()] = float(value)
        except ValueError:
            raise InputError(f"--set {setting!r} gives no number. Write it as w=5.") from None
    return values


def load_problem(arguments: argparse.Namespace) -> "Problem":
    """The problem in the file that `arguments` name, with their overrides."""
    from magnus_ft.problem import load

    return load(arguments.file, overrides=overrides(arguments))

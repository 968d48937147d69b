"""The arguments that describe an experiment, for the commands that take one."""

import argparse
from typing import TYPE_CHECKING, Any

import magnus_ft
from magnus_ft.cli.arguments import add_problem_arguments, overrides, planning_options
from magnus_ft.experiments import NOT_FOR_EXPERIMENTS

if TYPE_CHECKING:
    from magnus_ft.experiments.estimate import ExperimentEstimate

_KEYWORDS = (
    *("state", "observables", "times", "calibrate"),
    *("accuracy", "confidence", "bias", "evidence", "readout"),
)


def add_experiment_arguments(parser: argparse.ArgumentParser) -> None:
    """Give `parser` the file, the planner's options that an experiment takes, and its own."""
    add_problem_arguments(parser, without=NOT_FOR_EXPERIMENTS)
    parser.epilog = (
        "Here the default method is best. The first four options of the experiment replace those "
        "in the file's [experiment] table."
    )
    add = parser.add_argument_group("experiment").add_argument
    add("--state", help="0, 1, + or - for each qubit; a closing ... repeats the pattern")
    add(
        "--observable",
        action="append",
        dest="observables",
        metavar="OPERATOR",
        help="such as 'Z0 Z1'; may be repeated",
    )
    add("--times", type=_times, metavar="T,T", help="a list, or how many to space evenly")
    add("--calibrate", type=_sizes, metavar="NAME=N,N", help="small sizes at which to simulate")
    add("--accuracy", type=float, metavar="D", help="of each estimate (default 0.01)")
    add("--confidence", type=float, metavar="P", help="of reaching it (default 0.95)")
    add("--bias", type=float, metavar="B", help="the circuit's part of D (default: chosen)")
    add(
        "--evidence",
        choices=("proved", "simulated", "extrapolated"),
        help="what the bias rests on (default: all that apply)",
    )
    add("--readout", choices=("sampling", "amplitude"), help="default: both")


def experiment_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keywords for `experiment` that were given among `arguments`."""
    own = {name: value for name in _KEYWORDS if (value := getattr(arguments, name)) is not None}
    return {**own, **planning_options(arguments), "overrides": overrides(arguments)}


def files_experiment(arguments: argparse.Namespace) -> "ExperimentEstimate | None":
    """The experiment in the file that `arguments` name, under the options that apply to it."""
    if not magnus_ft.problem.experiment_table(arguments.file):
        return None
    options = planning_options(arguments)
    options = {name: each for name, each in options.items() if name not in NOT_FOR_EXPERIMENTS}
    if options.get("bound") == "measured":
        del options["bound"]
    return magnus_ft.experiment(arguments.file, overrides=overrides(arguments), **options)


def _times(text: str) -> int | list[str]:
    """
    >>> _times("8"), _times("8,"), _times("2.5, T")
    (8, ['8'], ['2.5', 'T'])
    """
    return int(text) if text.isdecimal() else [each.strip() for each in text.split(",") if each]


def _sizes(text: str) -> dict[str, list[float]]:
    name, _, values = text.partition("=")
    try:
        return {name.strip(): [float(each) for each in values.split(",")]}
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} gives no sizes; write side=2,3,4") from None

"""write an HTML report"""

import argparse
import json
import sys
from pathlib import Path

from magnus_ft.cli.arguments import add_problem_arguments, load_problem, planning_options
from magnus_ft.cli.destination import destination
from magnus_ft.cli.experiment_arguments import files_experiment
from magnus_ft.cli.machine import add_machine_arguments, machine_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Give `parser` the options of the planner, the comparison and the machine."""
    add_problem_arguments(parser)
    parser.add_argument("-o", "--output", metavar="PATH", help="default NAME-report.html")
    comparison = parser.add_mutually_exclusive_group()
    comparison.add_argument(
        "--errors",
        type=_errors,
        metavar="E,E",
        help="where to plot cost against error, besides the target (default: two more)",
    )
    comparison.add_argument(
        "--no-baselines",
        action="store_true",
        help="leave out that plot and the other methods, which take most of the time",
    )
    add_machine_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    """Write the report that `arguments` ask for, and return the exit status."""
    path = destination(arguments, "report.html")
    problem = load_problem(arguments)
    from magnus_ft.output.report import report

    machine = machine_options(arguments)
    experiment = files_experiment(arguments)
    # Only the file's name, so that a report can be shared without its author's folders.
    settings = (word for setting in arguments.set for word in ("--set", setting))
    made = report(
        problem,
        path,
        errors=arguments.errors,
        baselines=not arguments.no_baselines,
        source=[Path(arguments.file).name, *settings],
        experiment=experiment,
        **planning_options(arguments),
        **machine,
    )
    if arguments.json:
        comparison = None if arguments.no_baselines else made.headline.to_dict()
        own = {"comparison": comparison, "experiment": experiment and experiment.to_dict()}
        print(json.dumps({**made.estimate.to_dict(), **own, "path": path}))
    else:
        # On standard error, so that -o /dev/stdout gives the page alone.
        print(f"{made.headline.summary.recommendation}\nWrote {path}.", file=sys.stderr)
    return 0


def _errors(text: str) -> list[float]:
    try:
        return [float(word) for word in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is no list; write it as 1e-2,1e-6") from None

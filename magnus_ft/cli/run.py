"""simulate a small experiment beside an ODE solver"""

import argparse
import json

import magnus_ft
from magnus_ft.cli.arguments import load_problem
from magnus_ft.cli.destination import check_output
from magnus_ft.cli.experiment_arguments import add_experiment_arguments, experiment_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Give `parser` the arguments of `run`."""
    add_experiment_arguments(parser)
    parser.add_argument(
        "-o", "--output", metavar="PATH", help="draw the curves: .svg, .png or .pdf"
    )


def run(arguments: argparse.Namespace) -> int:
    """Simulate the experiment that `arguments` describe, print it, and return the exit status."""
    problem, path = load_problem(arguments), arguments.output
    from magnus_ft.experiments.calibration import require_few_qubits
    from magnus_ft.experiments.curves import curves
    from magnus_ft.output.experiment_plots import plot_format, save_curves
    from magnus_ft.output.experiment_text import curves_text

    if path is not None:
        check_output(path, arguments.file)
        plot_format(path)
    require_few_qubits(problem, "The problem", "Make it smaller, such as with --set NAME=VALUE")
    options = {"evidence": "proved", "readout": "sampling", **experiment_options(arguments)}
    found = curves(magnus_ft.experiment(arguments.file, **options).best)
    if path is not None:
        save_curves(found, path)
    print(json.dumps({**found.to_dict(), "path": path}) if arguments.json else curves_text(found))
    return 0

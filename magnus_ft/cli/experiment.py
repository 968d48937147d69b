"""the whole cost of measuring observables to an accuracy"""

import argparse
import json

import magnus_ft
from magnus_ft.cli.arguments import load_problem
from magnus_ft.cli.destination import check_output
from magnus_ft.cli.experiment_arguments import add_experiment_arguments, experiment_options
from magnus_ft.cli.machine import add_machine_arguments, machine_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Give `parser` the arguments of `experiment`."""
    add_experiment_arguments(parser)
    parser.add_argument(
        "-o", "--output", metavar="PATH", help="write one run of the best plan, as export would"
    )
    add_machine_arguments(parser).add_argument(
        "--physical", action="store_true", help="add it; any of the options above implies this"
    )


def run(arguments: argparse.Namespace) -> int:
    """Cost the experiment that `arguments` describe, print it, and return the exit status."""
    path = arguments.output
    if path is not None:
        check_output(path, arguments.file)
    # A bad file waits for no import.
    load_problem(arguments)
    from magnus_ft.output.experiment_export import export_run
    from magnus_ft.output.experiment_text import experiment_text

    given = machine_options(arguments)
    machine = given if given or arguments.physical else None
    found = magnus_ft.experiment(arguments.file, **experiment_options(arguments))
    if not arguments.json:
        print(experiment_text(found, machine), flush=True)
    about = {}
    try:
        if path is not None:
            format = export_run(found.best, path).format
            about = {"path": path, "file_format": format, "run": found.best.describe_run()}
    finally:
        # The costs took long to find, and hold even if the run cannot be written.
        if arguments.json:
            print(json.dumps(found.to_dict(machine) | about))
    if about and not arguments.json:
        print(f"\nWrote a run of the best plan, with {found.best.evidence} evidence, to {path}.")
    return 0

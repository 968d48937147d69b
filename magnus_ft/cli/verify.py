"""simulate a toy size and check it"""

import argparse
import json

from magnus_ft.cli.arguments import add_problem_arguments, load_problem, planning_options
from magnus_ft.cli.one_plan import saved_plan

_FAILED = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem_arguments(parser)
    parser.epilog = (
        "Here the defaults differ: an error of 0.1, order 2, and steps and points that are quick "
        "to simulate. The exit status is 1 if a measured error is above its bound. FILE "
        "may also be a saved plan."
    )


def run(arguments: argparse.Namespace) -> int:
    subject = saved_plan(arguments) or load_problem(arguments)
    from magnus_ft.output.verification_text import verification_text
    from magnus_ft.simulation.verify import verify

    result = verify(subject, **planning_options(arguments))
    print(json.dumps(result.to_dict()) if arguments.json else verification_text(result))
    return 0 if result.passed else _FAILED

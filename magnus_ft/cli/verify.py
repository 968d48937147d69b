"""simulate a toy size and check it"""

import argparse
import json

from magnus_ft.cli.arguments import add_problem_arguments, planning_options
from magnus_ft.cli.one_plan import plan_or_problem

_FAILED = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Give `parser` the arguments of `verify`."""
    add_problem_arguments(parser, without=("error",))
    parser.add_argument(
        "--error",
        type=float,
        metavar="E",
        help="check the plan for this error (default: a toy plan that is quick to simulate)",
    )
    parser.epilog = (
        "An order, steps and points that are left open are chosen to be quick to simulate. If the "
        "method has a schedule, that of the plan which estimate gives is multiplied out too. "
        "The exit status is 1 if a measured error is above its bound. FILE may also be a saved "
        "plan."
    )


def run(arguments: argparse.Namespace) -> int:
    """Verify what the `arguments` name, print the result, and return the exit status."""
    subject = plan_or_problem(arguments)
    from magnus_ft.output.verification_text import verification_text
    from magnus_ft.verification.verify import verify

    result = verify(subject, **planning_options(arguments))
    print(json.dumps(result.to_dict()) if arguments.json else verification_text(result))
    return 0 if result.passed else _FAILED

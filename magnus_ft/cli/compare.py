"""the best plan of each method"""

import argparse
import json

from magnus_ft.cli.arguments import add_problem_arguments, load_problem, planning_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem_arguments(parser, without=("method", "construction"))


def run(arguments: argparse.Namespace) -> int:
    problem = load_problem(arguments)
    from magnus_ft.output.text import estimate_text
    from magnus_ft.planning.planner import compare

    found = compare(problem, **planning_options(arguments))
    print(json.dumps(found.to_dict()) if arguments.json else estimate_text(found))
    return 0

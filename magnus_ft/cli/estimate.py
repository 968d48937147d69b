"""a plan and its cost for each order"""

import argparse

from magnus_ft.cli.arguments import add_problem_arguments
from magnus_ft.cli.tabulate import add_table_arguments, tabulate


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Give `parser` the planner's options and those of the tables."""
    add_problem_arguments(parser)
    add_table_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    """Print each order's plan for `arguments`, and return the exit status."""
    return tabulate(arguments, "estimate")

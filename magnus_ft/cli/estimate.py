"""a plan and its cost for each order"""

import argparse

from magnus_ft.cli.arguments import add_problem_arguments
from magnus_ft.cli.tabulate import add_table_arguments, tabulate


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem_arguments(parser)
    add_table_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    return tabulate(arguments, "estimate")

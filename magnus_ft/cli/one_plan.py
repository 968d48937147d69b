"""For the commands that work on one part of one plan."""

import argparse
from typing import TYPE_CHECKING

import magnus_ft
from magnus_ft.cli.arguments import load_problem, planning_options, whole_number
from magnus_ft.errors import InputError

if TYPE_CHECKING:
    from magnus_ft.planning.plans.plan import Plan
    from magnus_ft.problem import Problem


def add_part_arguments(parser: argparse.ArgumentParser) -> None:
    """Give `parser` the choice of a part of the circuit, and of its step."""
    parser.epilog = "FILE may also be a plan saved by export --format plan."
    add = parser.add_argument_group("part of the circuit").add_argument
    parts = ("oracle", "generator", "step", "evolution")
    add("--part", choices=parts, default="evolution", help="default evolution")
    add("--step", type=whole_number, default=0, metavar="J", help="the part's step, from 0")


def saved_plan(arguments: argparse.Namespace) -> "Plan | None":
    """The plan in the file that `arguments` name, or None if that holds a problem."""
    from magnus_ft.planning.plans.plan_file import is_saved_plan

    if not is_saved_plan(arguments.file):
        return None
    if (options := planning_options(arguments)) or arguments.set:
        flag = next(iter(options), "set").replace("_", "-")
        raise InputError(
            f"{arguments.file} is a finished plan, which --{flag} cannot change. "
            "Leave that out, or give the problem file."
        )
    return magnus_ft.load_plan(arguments.file)


def plan_or_problem(arguments: argparse.Namespace) -> "Plan | Problem":
    """What the file of `arguments` holds. Read it first, so a bad file waits for no import."""
    return saved_plan(arguments) or load_problem(arguments)


def one_plan(subject: "Plan | Problem", arguments: argparse.Namespace) -> "Plan":
    """`subject` if it is a plan, and else its cheapest plan under the options in `arguments`."""
    if isinstance(subject, magnus_ft.Plan):
        return subject
    return magnus_ft.plan(subject, **planning_options(arguments))

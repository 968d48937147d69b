"""What `estimate` and `compare` share: the options for their tables, and the printing."""

import argparse
import json
from pathlib import Path

import magnus_ft
from magnus_ft.cli.arguments import load_problem, planning_options
from magnus_ft.cli.destination import check_output
from magnus_ft.cli.machine import add_machine_arguments, machine_options
from magnus_ft.cli.one_plan import saved_plan
from magnus_ft.errors import InputError
from magnus_ft.support.writing import write_whole

_FORMS = {".csv": "csv", ".md": "markdown", ".tex": "latex"}


def add_table_arguments(parser: argparse.ArgumentParser) -> None:
    """Give `parser` the options for tables and for physical costs."""
    parser.add_argument("--table", choices=_FORMS.values(), help="give the tables in this form")
    parser.add_argument(
        "-o", "--output", metavar="PATH", help="write the tables to a .csv, .md or .tex file"
    )
    group = add_machine_arguments(parser)
    group.add_argument(
        "--physical", action="store_true", help="add it; any of the options above implies this"
    )


def tabulate(arguments: argparse.Namespace, planner: str) -> int:
    """Print or write the plans that `planner`, "estimate" or "compare", gives for `arguments`."""
    form = _table_form(arguments)
    options = planning_options(arguments)
    # With options, a saved plan stands for its problem.
    saved = saved_plan(arguments) if planner == "estimate" and not options else None
    problem = saved.problem if saved else load_problem(arguments)
    machine = machine_options(arguments)
    from magnus_ft.output.cost_tables import estimate_table
    from magnus_ft.output.frontier import physical_costs
    from magnus_ft.output.text import estimate_text

    found = (
        magnus_ft.Estimate((saved,)) if saved else getattr(magnus_ft, planner)(problem, **options)
    )
    # A circuit that is saved or fixed is costed as it is, without a search for narrower ones.
    is_free = not (saved or options.keys() & {"steps", "points", "degree", "rotation_error"})
    on_hardware = arguments.physical or machine
    physical = physical_costs(found, machine, search=is_free) if on_hardware else []
    if form and arguments.output:
        write_whole(arguments.output, estimate_table(found, form, physical))
    if arguments.json:
        document = found.to_dict()
        for entry, cost in zip(document["plans"], physical, strict=False):
            entry["physical"] = cost.to_dict()
        print(json.dumps(document))
    elif form and not arguments.output:
        print(estimate_table(found, form, physical), end="")
    else:
        print(estimate_text(found, physical))
    return 0


def _table_form(arguments: argparse.Namespace) -> str | None:
    if arguments.output is None:
        if arguments.table and arguments.json:
            raise InputError("--table and --json both want standard output. Add -o PATH.")
        return arguments.table
    check_output(arguments.output, arguments.file)
    if form := arguments.table or _FORMS.get(Path(arguments.output).suffix.lower()):
        return form
    raise InputError(
        f"-o {arguments.output} names no table format. End it in .csv, .md or .tex, or add --table."
    )

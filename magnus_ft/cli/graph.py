"""draw the call graph, or the wiring of one Bloq"""

import argparse
import json
import sys
from typing import Any

from magnus_ft.cli.arguments import add_problem_arguments, whole_number
from magnus_ft.cli.destination import destination
from magnus_ft.cli.one_plan import add_part_arguments, one_plan, plan_or_problem
from magnus_ft.errors import InputError
from magnus_ft.output.file_formats import DRAWING_FORMATS, drawing_format


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Give `parser` the planner's options, and the choice of a part and a drawing."""
    add_problem_arguments(parser)
    add_part_arguments(parser)
    add = parser.add_argument_group("drawing").add_argument
    add("-o", "--output", metavar="PATH", help="default NAME-calls.svg or NAME-wiring.svg")
    add("--format", choices=DRAWING_FORMATS, help="default: the ending of PATH, or svg")
    add("--depth", type=whole_number, metavar="N", help="levels to draw (default: the costly)")
    add("--gates", action="store_true", help="draw single gates too")
    add(
        "--wiring",
        nargs="?",
        const="",
        metavar="BLOQ",
        help="draw the wiring of the part, or of the Bloq in it with this name or class",
    )


def run(arguments: argparse.Namespace) -> int:
    """Draw the part that `arguments` name, and return the exit status."""
    _check(arguments)
    subject = "calls" if arguments.wiring is None else "wiring"
    path = destination(arguments, f"{subject}.{arguments.format or 'svg'}")
    form = drawing_format(path, arguments.format)
    chosen = one_plan(plan_or_problem(arguments), arguments)
    from magnus_ft.display.problem_text import title
    from magnus_ft.display.summary import caveats
    from magnus_ft.output.graphs import call_graph, wiring_diagram
    from magnus_ft.output.graphs.calls import KEY
    from magnus_ft.planning.plans.estimate import Estimate

    bloq, summary = chosen.part(arguments.part, arguments.step), chosen.summary
    # The plan itself can say what kind of segment each of its Bloqs is.
    drawn = chosen if arguments.part == "evolution" else bloq
    style: dict[str, Any] = {"title": title(chosen.problem), "synthesis": chosen.synthesis}
    if arguments.wiring is None:
        missed = "" if chosen.meets_error else ", which misses the target error"
        # The graph names its cost model itself, so the first caveat is left out.
        key = [f"The {summary.name}{missed}.", *caveats([summary])[1:], *KEY]
        drawing = call_graph(drawn, depth=arguments.depth, gates=arguments.gates, key=key, **style)
    else:
        drawing = wiring_diagram(drawn, arguments.wiring or None, **style)
    drawing.save(path, form)
    if arguments.json:
        print(json.dumps({**Estimate((chosen,)).to_dict(), "path": path}))
    else:
        # On standard error, so that -o /dev/stdout gives the drawing alone.
        print(f"Wrote {path}: the {summary.name}.", file=sys.stderr)
    return 0


def _check(arguments: argparse.Namespace) -> None:
    for name in ("depth", "step"):
        if (getattr(arguments, name) or 0) < 0:
            raise InputError(f"--{name} is {getattr(arguments, name)}. Give 0 or more.")
    if arguments.wiring is not None and (arguments.depth is not None or arguments.gates):
        raise InputError("--depth and --gates are for the call graph. Drop them, or drop --wiring.")

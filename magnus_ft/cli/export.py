"""write a circuit, or save a plan"""

import argparse
import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from magnus_ft.cli.arguments import add_problem_arguments
from magnus_ft.cli.one_plan import add_part_arguments, one_plan, plan_or_problem
from magnus_ft.errors import InputError
from magnus_ft.output.file_formats import FORMATS

if TYPE_CHECKING:
    from magnus_ft.output.export import Export


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Give `parser` the planner's options, and the choice of a part and a format."""
    add_problem_arguments(parser)
    add_part_arguments(parser)
    group = parser.add_argument_group("output")
    group.add_argument("-o", "--output", metavar="PATH", help="default: standard output")
    group.add_argument(
        "--format",
        choices=tuple(FORMATS),
        help="default: by the ending, such as .qasm or .plan.json, and else cirq",
    )
    group.add_argument(
        "--clifford-t", action="store_true", help="use only Clifford and T gates, by pygridsynth"
    )


def run(arguments: argparse.Namespace) -> int:
    """Write the part that `arguments` name, and return the exit status."""
    subject = plan_or_problem(arguments)
    from magnus_ft.output.export import chosen_format, export

    path, source = arguments.output, Path(arguments.file)
    request = {"part": arguments.part, "clifford_t": arguments.clifford_t}
    format = chosen_format(path, arguments.format, synthesis=arguments.synthesis, **request)
    if path is None and arguments.json:
        name = source.stem.removeprefix("example:").removesuffix(".plan")
        path = name + FORMATS[format].suffixes[0]
    if path is not None and Path(path).resolve() == source.resolve():
        raise InputError(f"{path} is the input file. Write to another path with -o.")
    plan = one_plan(subject, arguments)
    written = export(plan, path, format=format, step=arguments.step, **request)
    if arguments.json:
        facts = {name: getattr(written, name) for name in ("width", "gates", "t_gates")}
        where = {
            "path": path,
            "file_format": format,
            "part": arguments.part,
            "step": arguments.step,
        }
        print(json.dumps({"format": 1, "best": 0, "plans": [plan.to_dict()], **where, **facts}))
        return 0
    print(written.text if path is None else _summary(written, arguments.part, path), end="")
    if not plan.meets_error:
        print(
            f"magnus-ft: this plan's error bound is {plan.error.total:.2g}, above the target of "
            f"{plan.target:g}.",
            file=sys.stderr,
        )
    return 0


def _summary(written: "Export", part: str, path: str) -> str:
    sizes = {"qubits": written.width, "gates": written.gates, "T gates": written.t_gates}
    listed = ", ".join(f"{size:,} {name}" for name, size in sizes.items() if size is not None)
    what = "the plan" if written.format == "plan" else f"the {part} as {written.format}"
    return f"Wrote {what} to {path}: {listed}.\n"

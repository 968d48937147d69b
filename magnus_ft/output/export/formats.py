"""The choice of a format, and the writing of a plan in it."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import attrs

from bloqs.framework import Routine, width
from magnus_ft.costs.rollup import cost_model_of, tally
from magnus_ft.errors import InputError
from magnus_ft.output.export.cirq_json import cirq_json
from magnus_ft.output.export.clifford_t import in_clifford_t
from magnus_ft.output.export.gridsynth import require_gridsynth
from magnus_ft.output.export.qasm import qasm
from magnus_ft.output.export.qref import qref
from magnus_ft.output.export.schedule_json import schedule_json
from magnus_ft.planning.plans.plan import Plan, require_plan
from magnus_ft.planning.plans.storage import plan_to_json
from magnus_ft.support.faults import shown
from magnus_ft.support.writing import check_writable, write_whole


class Format(NamedTuple):
    """One format that `export` writes.

    Attributes:
        suffixes: The endings of a file name that choose it. The first is the usual one.
        write_gates: For a format that lists every gate, gives its text and the number of gates.
        write_plan: For a format that holds a whole plan, gives its text.
    """

    suffixes: tuple[str, ...]
    write_gates: Callable[[Routine], tuple[str, int]] | None = None
    write_plan: Callable[[Plan], str] | None = None


FORMATS = {
    "cirq": Format((".cirq.json",), cirq_json),
    "qasm": Format((".qasm",), qasm),
    "qref": Format((".qref.json", ".qref")),
    "schedule": Format((".schedule.json",), write_plan=schedule_json),
    "plan": Format((".plan.json", ".plan"), write_plan=plan_to_json),
}


@attrs.frozen(kw_only=True)
class Export:
    """What `export` wrote.

    Attributes:
        text: The whole file.
        format: Its key in `FORMATS`.
        width: The qubits of the part.
        gates: The gates in `text`, if it lists them.
        t_gates: The T gates among them, if it is in Clifford+T.
    """

    text: str = attrs.field(repr=False)
    format: str
    width: int
    gates: int | None = None
    t_gates: int | None = None


def export(
    plan: Plan,
    path: str | os.PathLike[str] | None = None,
    *,
    format: str | None = None,
    part: str = "evolution",
    step: int = 0,
    clifford_t: bool = False,
) -> Export:
    """Write a part of `plan` for another tool. Without a `path`, only return the text.

    Args:
        plan: What to write.
        path: The file, which is written whole or not at all.
        format: `cirq`, `qasm`, `qref`, `schedule` or `plan`. By default the one that `path` ends
            in, or `cirq`.
        part: The whole `evolution`, or the `step`, `generator` or `oracle` of one step.
        step: Which step, from 0.
        clifford_t: Synthesise every gate from Clifford and T gates, with pygridsynth.

    Returns:
        The text, with its counts of qubits and gates.

    Raises:
        InputError: If the format cannot hold the part, or there are too many gates to list.
    """
    require_plan(plan)
    format = chosen_format(path, format, part=part, clifford_t=clifford_t, synthesis=plan.synthesis)
    if write_gates := FORMATS[format].write_gates:
        bloq = plan.flat_part(part, step)
        bloq = in_clifford_t(bloq) if clifford_t else bloq
        text, gates = write_gates(bloq)
    else:
        bloq, gates = plan.part(part, step), None
        write_plan = FORMATS[format].write_plan
        text = write_plan(plan) if write_plan else qref(bloq, plan.cost_model)
    if path is not None:
        write_whole(path, text)
    t_gates = tally(bloq).t_count if clifford_t else None
    return Export(text=text, format=format, width=width(bloq), gates=gates, t_gates=t_gates)


def chosen_format(
    path: str | os.PathLike[str] | None,
    format: str | None,
    *,
    part: str,
    clifford_t: bool,
    synthesis: str | None = None,
) -> str:
    """The format to write, once all has been checked that can be without a plan.

    `path`, `format`, `part` and `clifford_t` are as in `export`, and `synthesis` is the plan's.
    """
    if path is not None:
        check_writable(path)
    if format is None:
        name = Path(path or "").name.lower()
        format = next(
            (key for key, each in FORMATS.items() if name.endswith(each.suffixes)), "cirq"
        )
    if format not in FORMATS:
        raise InputError(f"format is {shown(format)}. Use one of {', '.join(FORMATS)}.")
    if FORMATS[format].write_plan and part != "evolution":
        raise InputError(
            f"part is {shown(part)}, but a {format} is saved whole. Leave out the part."
        )
    if clifford_t:
        if not FORMATS[format].write_gates:
            raise InputError(
                f"The format {format} lists no gates. For Clifford+T use cirq or qasm."
            )
        if not cost_model_of(None, synthesis).has_circuits:
            raise InputError(
                f"The synthesis {synthesis} tosses a coin and measures at each rotation, so it has "
                "no fixed Clifford+T circuit. Plan with --synthesis unitary, or leave out "
                "--clifford-t to keep the rotations."
            )
        require_gridsynth()
    return format

"""The choice of a format, and the writing of a plan in it."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path

import attrs

from bloqs.framework import Routine, width
from magnus_ft.costs.rollup import cost_model_of
from magnus_ft.costs.tally import MOST_GATES, tally
from magnus_ft.errors import InputError
from magnus_ft.output.export.cirq_json import cirq_json
from magnus_ft.output.export.clifford_t import in_clifford_t
from magnus_ft.output.export.counts import counts_json
from magnus_ft.output.export.gridsynth import require_gridsynth
from magnus_ft.output.export.qasm import qasm
from magnus_ft.output.export.qref import qref
from magnus_ft.output.export.schedule_json import schedule_json
from magnus_ft.output.file_formats import FORMATS
from magnus_ft.planning.plans.plan import Plan, require_plan
from magnus_ft.planning.plans.storage import plan_to_json
from magnus_ft.support.faults import shown
from magnus_ft.support.writing import check_writable, write_whole

# The writer of each format, by what it holds. One of gates also says how many there are.
_OF_GATES = {"cirq": cirq_json, "qasm": qasm}
_OF_COSTS = {"qref": qref, "counts": lambda bloq, model: counts_json(bloq)}
_OF_PLAN: dict[str, Callable[[Plan], str]] = {"schedule": schedule_json, "plan": plan_to_json}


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
        format: `cirq`, `qasm`, `qref`, `counts`, `schedule` or `plan`. By default the one that
            `path` ends in, or `cirq`.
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
    holds = FORMATS[format].holds
    bloq = plan.flat_part(part, step) if holds == "gates" else plan.part(part, step)
    if holds != "plan":
        return export_circuit(
            bloq, path, format=format, synthesis=plan.synthesis, clifford_t=clifford_t
        )
    return _saved(Export(text=_OF_PLAN[format](plan), format=format, width=width(bloq)), path)


def export_circuit(
    bloq: Routine,
    path: str | os.PathLike[str] | None = None,
    *,
    format: str | None = None,
    measured: Sequence[str] = (),
    synthesis: str = "unitary",
    clifford_t: bool = False,
) -> Export:
    """Write any circuit, as `export` writes a part of a plan.

    Args:
        bloq: The circuit.
        path, format, clifford_t: As in `export`, but the format cannot be one of a whole plan.
        measured: The names of registers to measure at the end. A format of costs ignores them.
        synthesis: The name of the cost model.
    """
    format = chosen_format(path, format, clifford_t=clifford_t, synthesis=synthesis)
    if FORMATS[format].holds == "plan":
        others = ", ".join([*_OF_GATES, *_OF_COSTS])
        raise InputError(f"The format {format} holds a plan, not a circuit. Use one of {others}.")
    if FORMATS[format].holds == "costs":
        text = _OF_COSTS[format](bloq, cost_model_of(None, synthesis))
        return _saved(Export(text=text, format=format, width=width(bloq)), path)
    if (size := tally(bloq).gates) > MOST_GATES:
        raise InputError(
            f"The circuit has about {size:.2e} gates, past the limit of {MOST_GATES:,}. Make it "
            f"smaller, or use a format that lists no gates: {', '.join(_OF_COSTS)}."
        )
    bloq = in_clifford_t(bloq) if clifford_t else bloq
    text, gates = _OF_GATES[format](bloq, measured)
    t_gates = tally(bloq).t_count if clifford_t else None
    made = Export(text=text, format=format, width=width(bloq), gates=gates, t_gates=t_gates)
    return _saved(made, path)


def _saved(made: Export, path: str | os.PathLike[str] | None) -> Export:
    if path is not None:
        write_whole(path, made.text)
    return made


def chosen_format(
    path: str | os.PathLike[str] | None,
    format: str | None,
    *,
    part: str = "evolution",
    clifford_t: bool = False,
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
    if FORMATS[format].holds == "plan" and part != "evolution":
        raise InputError(
            f"part is {shown(part)}, but a {format} is saved whole. Leave out the part."
        )
    if clifford_t:
        if FORMATS[format].holds != "gates":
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

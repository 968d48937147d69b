"""A call graph with its costs in QREF, the format that Bartiq compiles."""

import json
import re
from collections import Counter
from typing import Any

from qualtran import Bloq
from qualtran.resource_counting import get_bloq_callee_counts

from bloqs.framework import Routine
from bloqs.oracles.foreign_calls import declared_width
from magnus_ft.costs.rollup import tally
from magnus_ft.costs.synthesis import UNITARY, CostModel

_ADDITIVE = ("t_count", "toffoli", "rotations", "queries")


def qref(bloq: Routine, model: CostModel = UNITARY) -> str:
    """The call graph of `bloq`, with rotations priced by `model`.

    Costs stand on the leaves and equal calls are one repetition, so no step is unrolled. Qualtran's
    own export would charge 11 T for any rotation and 7 for a controlled swap.
    """
    program = _routine(bloq, model)
    program["meta"]["synthesis"] = model.name
    return json.dumps({"version": "v1", "program": program}, separators=(",", ":")) + "\n"


def _routine(bloq: Bloq, model: CostModel) -> dict[str, Any]:
    own = {name: getattr(tally(bloq, model), name) for name in _ADDITIVE}
    children = []
    for callee, times in get_bloq_callee_counts(bloq) if isinstance(bloq, Routine) else ():
        counts = tally(callee, model)
        if isinstance(callee, Routine) and (counts.t_count or counts.rotations or counts.queries):
            children.append(_repeated(_routine(callee, model), times))
            for name in own:
                own[name] -= times * getattr(counts, name)
    # A routine's own resource would replace the sum over its children, so its gates are a child.
    resources = [_resource(name, "additive", value) for name, value in own.items()]
    if children and any(own.values()):
        children.append({"name": "own_gates", "resources": resources})
    return {
        "name": _name(bloq),
        "meta": {"registers": {each.name: each.total_bits() for each in bloq.signature}},
        "resources": [
            *([] if children else resources),
            _resource("qubits", "qubits", declared_width(bloq)),
        ],
        "children": _with_distinct_names(children),
    }


def _repeated(routine: dict[str, Any], times: int) -> dict[str, Any]:
    if times == 1:
        return routine
    repetition = {"count": times, "sequence": {"type": "constant", "multiplier": 1}}
    return {"name": f"repeat_{routine['name']}", "repetition": repetition, "children": [routine]}


def _resource(name: str, kind: str, value: int) -> dict[str, Any]:
    return {"name": name, "type": kind, "value": value}


def _name(bloq: Bloq) -> str:
    label = str(bloq).replace("†", " adjoint").replace("C[", "controlled ")
    return re.sub(r"^(?=\d|$)", "_", "_".join(re.findall("[A-Za-z0-9]+", label)))


def _with_distinct_names(routines: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The double underscore is in no other name."""
    seen: Counter[str] = Counter()
    for routine in routines:
        seen[routine["name"]] += 1
        if (count := seen[routine["name"]]) > 1:
            routine["name"] += f"__{count}"
    return routines

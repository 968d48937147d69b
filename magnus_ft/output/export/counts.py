"""A circuit's logical counts, as the QDK's resource estimator takes them."""

import json

from bloqs.framework import Routine, width
from magnus_ft.costs.depth import Durations, depth
from magnus_ft.costs.tally import measurements, tally


def counts_json(bloq: Routine) -> str:
    """The argument of `qdk.estimator.LogicalCounts` for `bloq`.

    Rotations are left whole, as the estimator synthesises them itself.
    """
    counts = tally(bloq)
    logical = {
        "numQubits": width(bloq),
        "tCount": counts.bare_t,
        "rotationCount": counts.rotations,
        "rotationDepth": depth(bloq, Durations(gate=0)),
        "cczCount": counts.toffoli,
        "ccixCount": 0,
        "measurementCount": measurements(bloq),
    }
    return json.dumps({name: int(value) for name, value in logical.items()}, indent=1) + "\n"

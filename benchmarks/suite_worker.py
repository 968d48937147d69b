"""Plans one problem in a fresh process, and prints the result as JSON.

The arguments are the problem's file and then methods.
"""

import json
import resource
import sys
import time
from typing import Any

import magnus_ft
from magnus_ft import load, plan

ERROR = 1e-6

_OPTIONS = {"best": {"method": "best"}, "theorem": {"method": "paper", "bound": "theorem"}}


def planned(path: str, method: str) -> dict[str, Any] | None:
    """None if the method cannot take the problem. The seconds leave out imports."""
    started = time.process_time()
    try:
        options = _OPTIONS.get(method, {"method": method, "segments": "auto"})
        found = plan(load(path), error=ERROR, **options)
    except magnus_ft.InputError:
        return None
    assert found.meets_error and found.certified
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return {
        "method": found.construction or found.method,
        "order": found.order,
        "t_count": found.cost.t_count,
        "qubits": found.cost.qubits,
        "seconds": time.process_time() - started,
        "megabytes": peak / (1e6 if sys.platform == "darwin" else 1e3),
    }


if __name__ == "__main__":
    results = {method: planned(sys.argv[1], method) for method in sys.argv[2:]}
    print(json.dumps({method: found for method, found in results.items() if found}))

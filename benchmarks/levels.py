"""The time that it takes to read and plan the examples whose sites have levels."""

import time

import magnus_ft
from benchmarks.common import table


def planning() -> str:
    """Each example with the default method, and with the search over all methods."""
    rows = []
    for name in ("bose_hubbard100", "dicke50"):
        for label, options in (("default", {}), ("`best`", {"method": "best"})):
            start = time.process_time()
            problem = magnus_ft.load(f"example:{name}")
            t_count = magnus_ft.plan(problem, **options).cost.t_count
            seconds = time.process_time() - start
            strings = sum(len(term.operator.terms) for term in problem.terms)
            sizes = (problem.qubits, f"{strings:,}", label, f"{t_count:,}", f"{seconds:.0f}")
            rows.append([f"`{name}`", *sizes])
    return table(["Example", "Qubits", "Pauli strings", "Method", "T gates", "Seconds"], rows)

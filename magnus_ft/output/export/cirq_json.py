"""A circuit in Cirq's own JSON."""

from collections import defaultdict
from collections.abc import Sequence

import cirq

from bloqs.framework import Routine
from bloqs.framework.to_cirq import layout, operations, register_qubits
from magnus_ft.support.progress import progress


def cirq_json(bloq: Routine, measured: Sequence[str] = ()) -> tuple[str, int]:
    """The text that `cirq.read_json` opens as `to_circuit(bloq)`, and the number of gates.

    The `measured` registers are measured last, each under its own name.

    Building that circuit for `cirq.to_json` would take several times the memory and the time. Most
    operations recur, so each is spelled once and then referred to, which Cirq reads for any value
    but writes only for subcircuits.
    """
    references: dict[tuple[cirq.Gate | None, tuple[cirq.Qid, ...]], str] = {}

    def spelled(operation: cirq.Operation) -> str:
        if known := references.get((operation.gate, operation.qubits)):
            return known
        key = len(references)
        references[operation.gate, operation.qubits] = f'{{"cirq_type":"REF","key":{key}}}'
        value = cirq.to_json(operation, indent=None, separators=(",", ":"))
        return f'{{"cirq_type":"VAL","key":{key},"val":{value}}}'

    moments: defaultdict[int, list[str]] = defaultdict(list)
    depths = dict.fromkeys(layout(bloq), 0)
    for operation in progress(operations(bloq), "Writing gates"):
        earliest = max((depths[qubit] for qubit in operation.qubits), default=0)
        moments[earliest].append(spelled(operation))
        depths.update(dict.fromkeys(operation.qubits, earliest + 1))
    moments[0] += (spelled(cirq.I(qubit)) for qubit, depth in depths.items() if not depth)
    for name in measured:
        moments[max(1, *depths.values())].append(
            spelled(cirq.measure(*register_qubits(bloq)[name], key=name))
        )
    lines = ",\n".join(
        f'{{"cirq_type":"Moment","operations":[{",".join(moment)}]}}' for moment in moments.values()
    )
    return f'{{"cirq_type":"Circuit","moments":[\n{lines}]}}\n', sum(map(len, moments.values()))

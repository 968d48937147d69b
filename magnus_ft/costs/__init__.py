"""What a Bloq costs: gates and qubits, where its T gates go, and hardware to run it on.

`rollup` sums gates over a call graph, and `synthesis` prices them in T gates. `physical` turns the
counts into physical qubits and seconds. This package may import `bloqs`, `support` and `problem`,
and knows a plan only as something that has a Bloq.
"""

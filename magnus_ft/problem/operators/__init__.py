"""The operators that the terms of H multiply: one interface, and each kind that implements it.

A new kind of operator is a subclass of `operator.Operator`, in a file of its own here. The layers
above ask that interface, and `pauli_only` lists the few jobs that need Pauli strings instead.
There are two kinds: `pauli_sum`, and `block_operator`, whose helpers are the other `block_` files.

It may import `coefficients`, `parsing` and `support`. Importing it must not import Qualtran.
"""

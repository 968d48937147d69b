"""A dense state vector under Pauli sums and their exponentials, with no gates and no matrices.

It serves about 20 qubits. It imports `problem` and `bloqs.pauli_strings`, and compiles with Numba.
"""

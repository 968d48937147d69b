"""A simulator for wide circuits whose gates are mostly classical.

It works on Cirq operations, and imports only `errors` and `support` from this project.
"""

from magnus_ft.simulation.sparse.simulator import SparseSimulator

__all__ = ["SparseSimulator"]

"""A simulator for wide circuits whose gates are mostly classical."""

from magnus_ft.simulation.sparse.simulator import SparseSimulator

__all__ = ["SparseSimulator"]

"""Nested commutators of Pauli sums, and the free algebra in which errors are expanded."""

"""Fault-tolerant time-dependent Hamiltonian simulation by the Magnus expansion."""

"""Arithmetic, sorting, lookups, state preparation and reflections.

A Bloq belongs here if it knows nothing of Hamiltonian simulation. These modules may import only
`bloqs.framework`, `bloqs.pauli_strings` and each other. In all of them `circuit` is the `Builder`
of the calling Routine, and `eps` is the precision of each rotation.
"""

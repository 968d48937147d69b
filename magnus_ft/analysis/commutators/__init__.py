"""Norms of nested commutators, and the free algebra in which errors are expanded.

`nested` bounds the commutators of the operators of H, `words` expands an error in letters, and
`bracket_norms` joins the two. `pauli_table` and `frames` hold the algebra of Pauli strings that
these need. It may import `enclosures` and `problem`.
"""

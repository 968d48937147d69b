"""What a Hamiltonian acts on: sites, their levels, their ladder operators and their lattices.

Of `problem`, it imports only `limits`.
"""

"""Where to cut time into segments, and the Hamiltonian of each.

This package may import the model and `enclosures`, and knows nothing of methods or costs.
"""

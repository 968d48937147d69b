"""Where to cut time into segments, the Hamiltonian of each, and where its steps should end.

This package may import the model, `bounds` and `enclosures`, and knows nothing of methods or costs.
"""

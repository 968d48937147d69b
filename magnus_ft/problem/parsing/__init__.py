"""Text into coefficients, Pauli strings and parameter values. No text is ever run as Python.

Of `problem`, it imports `sites`, `coefficients` and `limits`.
"""

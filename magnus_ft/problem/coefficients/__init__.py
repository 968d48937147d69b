"""The function of time in a term: its expression tree, and how samples and functions become one.

Nothing here is proved; `analysis.enclosures` does that. Of `problem`, it imports only `limits`.
"""

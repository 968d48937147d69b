"""What the planner returns: a `Plan` of segments, an `Estimate` of plans, and their saved form.

These are frozen results, from which the circuit and its costs follow. They may import `methods` to
build circuits and `display` to show themselves, but nothing of the search.
"""

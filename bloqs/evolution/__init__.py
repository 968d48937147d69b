"""From a generator to its exponential, and from one step to the whole evolution.

This package may import `framework` and `primitives`, and knows nothing of H.
"""

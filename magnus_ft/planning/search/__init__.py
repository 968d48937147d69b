"""The search for the cheapest circuit.

`alternatives` lays out a tree of choices, `tree` searches it, and `step_count` searches each leaf.
Every level returns a `Candidate`, and `rank` says which of two is better. This package may import
`methods` and `plans`, and names no method.
"""

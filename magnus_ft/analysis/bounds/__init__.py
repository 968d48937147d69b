"""Proved bounds on the error of cutting time into steps.

docs/theory/bounds.md holds the proofs, and the sections and equations that are named here are its
own. Start at `certified` for the Magnus series, and at `schedule_error` for product formulas and
commutator-free Magnus. This package may import `schedules`, `commutators`, `enclosures` and the
model, and knows nothing of plans.
"""

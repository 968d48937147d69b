"""Proved error bounds. docs/bounds.md holds the proofs, in the same notation."""

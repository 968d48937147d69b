"""Proved facts about one coefficient at a time: its range, derivatives, jumps and integrals.

An *enclosure* is an interval that is proved to hold a value, by ball arithmetic. The argument is in
section 2 of docs/theory/bounds.md. This package imports `problem`, and nothing else of `analysis`.
"""

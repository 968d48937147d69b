"""Floquet-Magnus averaging, with the bound that docs/theory/floquet.md proves.

Time is in units of T here, so a weight or a frequency is in radians over the whole evolution.

Start at `effective`. It may import `commutators`, `enclosures` and `model`.
"""

"""The circuits, as Qualtran Bloqs. They take only numbers and other Bloqs.

This is the lowest layer, and imports nothing from `magnus_ft`. Inside it, `framework` is the base,
`primitives` rest on that, and `oracles`, `magnus`, `evolution` and `baselines` on both.
"""

"""Block encodings of the Magnus generator: the paper's construction, and the sort-free one.

It may import `bloqs.framework`, `bloqs.primitives` and `bloqs.oracles`.
"""

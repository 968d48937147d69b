"""Block encodings of the Magnus generator: the paper's construction, and the sort-free one."""
